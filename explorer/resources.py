"""Finds the files in `assets/`: inside the package once installed, beside it in a checkout."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


@cache
def web(*names: str) -> str:
    """Scripts or style sheets, joined."""
    return "\n".join((ASSETS / "web" / name).read_text(encoding="utf-8") for name in names)
