"""Reading and writing instance files."""

from dataclasses import replace
from pathlib import Path

from engine.errors import InputError
from engine.formats.term_list import Reading, format_terms, parse_terms
from engine.formats.text import decode, read_bytes, write_whole
from engine.model import Instance
from engine.recognition import recognise

_MINUS_EXTENSIONS = {".sg", ".gsg"}


def parse(data: bytes, name: str = "", *, sign: str | None = None) -> Reading:
    """Read the contents of a file called `name`, and recognise its lattice."""
    default_sign = "minus" if _MINUS_EXTENSIONS & set(Path(name.lower()).suffixes) else "plus"
    try:
        reading = parse_terms(decode(data), sign=sign, default_sign=default_sign)
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None
    return replace(reading, instance=recognise(reading.instance))


def read(path: str | Path, *, sign: str | None = None) -> Instance:
    """Read an instance file. `sign` ("minus" or "plus") overrides what the file states; unstated, it is plus."""
    return parse(read_bytes(path), str(path), sign=sign).instance


def write(instance: Instance, path: str | Path) -> None:
    """Write the integer model if the name ends in `.lp` or `.mps`, and otherwise a `# sign: minus` term list."""
    suffix = Path(path).suffix.lower()
    if suffix in (".lp", ".mps"):
        from engine.solvers.integer_model import model_text  # PuLP is slow to import

        write_whole(path, model_text(instance, suffix))
    else:
        write_whole(path, format_terms(instance))
