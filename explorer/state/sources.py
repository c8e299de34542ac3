"""Tells when something must be worked out again."""


class Sources:
    """Scenes and their parts are frozen, so it is enough to ask whether they are the same objects as last time."""

    def __init__(self) -> None:
        self._last: tuple[object, ...] | None = None

    def changed(self, *sources: object) -> bool:
        last, self._last = self._last, sources
        return last is None or list(map(id, last)) != list(map(id, sources))
