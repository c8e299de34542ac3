"""Reading a state of an instance from a file."""

import io
import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.formats.text import decode, is_number, number, plain, quoted, split_cells, start_of_content, without_fences
from engine.model import Instance


@dataclass(frozen=True)
class Claim:
    """A state, and the energy that its file gives for it, if any."""

    spins: Array
    energy: float | None = None
    assumptions: tuple[str, ...] = ()


def parse_state(instance: Instance, data: bytes, name: str = "") -> Claim:
    """JSON, a list of ±1 or 0/1, a `+-` string, label–value pairs, or `.npy`."""
    try:
        if data.startswith(b"\x93NUMPY"):
            return _claim(instance, _array(data))
        text = without_fences(plain(decode(data)))
        body = text[start_of_content(text) :].strip()
        if not body:
            raise InputError("The file holds no state.")
        return _from_json(instance, body) if body.startswith(("{", "[")) else _from_text(instance, text)
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None


def signs_text(spins: Array) -> str:
    return np.where(spins > 0, ord("+"), ord("-")).astype(np.uint8).tobytes().decode()


def parse_signs(text: str) -> Array:
    if text.strip("+-"):
        raise InputError("A state written as text may hold only + and -.")
    return np.where(np.frombuffer(text.encode(), np.uint8) == ord("+"), 1, -1)


def _array(data: bytes) -> list[Any]:
    try:
        return list(np.load(io.BytesIO(data), allow_pickle=False).ravel().tolist())
    except Exception:  # numpy raises many kinds of error for a damaged header
        raise InputError("The .npy file is damaged, or holds something other than numbers.") from None


def _from_json(instance: Instance, text: str) -> Claim:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.startswith("["):  # as numpy prints it
            return _from_text(instance, text.replace("[", " ").replace("]", " "))
        raise InputError(f"The state is not valid JSON: {error}.") from None
    if not (isinstance(found, dict) and "spins" in found):
        return _claim(instance, found)
    energy = found.get("energy")
    is_stated = isinstance(energy, int | float) or (isinstance(energy, str) and is_number(energy))
    return _claim(instance, found["spins"], number(str(energy)) if is_stated else None)


def _from_text(instance: Instance, text: str) -> Claim:
    stated = re.search(r"^#\s*energy\s*[:=]\s*(\S+)", text, re.IGNORECASE | re.MULTILINE)
    energy = number(stated[1].rstrip(",;")) if stated else None
    lines = [line.partition("#")[0].replace(":", " ").strip() for line in text.split("\n")]
    rows = [(line_number, words) for line_number, line in enumerate(lines, 1) if (words := split_cells(line))]
    joined = "".join(word for _, words in rows for word in words)
    if joined and not joined.strip("+-"):
        return _claim(instance, joined, energy)
    if len(joined) == instance.n_spins and not joined.strip("01"):
        return _claim(instance, [int(digit) for digit in joined], energy)
    while rows and not is_number(rows[0][1][-1]):  # a title or a column header
        rows.pop(0)
    _check_columns(rows, instance.n_spins)
    paired = all(len(words) == 2 for _, words in rows) and 2 * len(rows) != instance.n_spins
    for line_number, words in rows:
        for word in words[paired:]:
            if not is_number(word):
                raise InputError(f"Line {line_number}: {quoted(word)} is not a spin value.")
    if not paired:
        return _claim(instance, [number(word) for _, words in rows for word in words], energy)
    named = {_label_text(label): number(value) for _, (label, value) in rows}
    if len(named) < len(rows):
        raise InputError("The state gives one spin two values. Each line should hold a label and then its value.")
    return _claim(instance, named, energy)


def _check_columns(rows: list[tuple[int, list[str]]], n_spins: int) -> None:
    """About one line for each spin means a table, whose odd line out can be named."""
    widths = [len(words) for _, words in rows]
    if len(rows) >= max(n_spins - 1, 4) and sum(widths) != n_spins and (usual := int(np.median(widths))) > 1:
        for line_number, words in rows:
            if len(words) != 2:
                reason = "holds no value" if len(words) < usual else f"has {len(words)} cells"
                raise InputError(f"Line {line_number} {reason}. Each line should hold a label and then its value.")


def _label_text(word: str) -> str:
    return str(int(number(word))) if not word.isdigit() and is_number(word) and number(word).is_integer() else word


def _claim(instance: Instance, found: Any, energy: float | None = None) -> Claim:
    if isinstance(found, str):
        return Claim(instance.state(parse_signs(found)), energy)
    values = list(found.values()) if isinstance(found, dict) else found
    if not isinstance(values, list) or not all(isinstance(value, int | float) for value in values):
        raise InputError("A state is a list of ±1, or an object that maps labels to ±1.")
    assumptions: tuple[str, ...] = ()
    if 0 in values and -1 not in values:
        values = [{0: -1, 1: 1}.get(value, value) for value in values]
        assumptions = ("The state is written in 0 and 1, and 0 is read as −1.",)
    spins = dict(zip(found, values, strict=True)) if isinstance(found, dict) else values
    return Claim(instance.state(spins), energy, assumptions)
