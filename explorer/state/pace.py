"""How often a chart follows a running solver."""

import time

from engine.solvers.progress import Progress


class Pace:
    """Each update takes time from the solver, and long runs change slowly: the pauses grow to three times `seconds`."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._last = seconds, 0.0

    def is_due(self, record: Progress) -> bool:
        now = time.monotonic()
        due = bool(record.outcome) or now - self._last > self.seconds * min(3, 1 + record.seconds / 2)
        self._last = now if due else self._last
        return due
