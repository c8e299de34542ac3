"""Open a file that may hold a scene or an instance."""

from pathlib import PurePath

from engine import formats
from engine.errors import InputError
from engine.formats.text import decode
from explorer.state import scene_file
from explorer.state.scene import Scene


def open_scene(data: bytes, name: str, *, sign: str | None = None) -> tuple[Scene, tuple[str, ...]]:
    """The scene, and what had to be assumed to read it."""
    if scene_file.is_scene(data):
        try:
            return scene_file.from_json(decode(data)), ()
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    reading = formats.parse(data, name, sign=sign)
    return Scene.of(reading.instance, PurePath(name).name), reading.assumptions
