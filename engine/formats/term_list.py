"""The term list: one term a line, labels and then the coupling. Rudy files are term lists with a count on top."""

import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

import numpy as np

from engine.errors import InputError
from engine.formats.text import is_number, number, plain, quoted, split_cells
from engine.model import Instance, Label

VERSION = 1
SIGNS = ("minus", "plus")
_STATEMENT = re.compile(r"#\s*(sign|offset|labels|isolated|vartype|pspin-terms)\s*[:=](.*)", re.IGNORECASE)
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Reading:
    """An instance, and in words what had to be assumed to read it."""

    instance: Instance
    assumptions: tuple[str, ...]


@dataclass
class _Contents:
    rows: list[Row] = field(default_factory=list)
    statements: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)


def format_terms(instance: Instance) -> str:
    lines = ["# sign: minus", f"# pspin-terms: {VERSION}"]
    if any(isinstance(label, str) for label in instance.labels):
        lines.append("# labels: text")
    if instance.offset:
        lines.append(f"# offset: {instance.offset!r}")
    isolated = np.flatnonzero(np.diff(instance.stars.indptr) == 0)
    if len(isolated):
        lines.append("# isolated: " + " ".join(_written(instance.labels[site]) for site in isolated))
    for labels, coupling in instance.terms():
        lines.append(" ".join([*map(_written, labels), repr(coupling).removesuffix(".0")]))
    return "\n".join(lines) + "\n"


def _written(label: Label) -> str:
    # A lone percent sign stands for the empty label.
    return (quote(label, safe="") or "%") if isinstance(label, str) else str(label)


def parse_terms(text: str, *, sign: str | None = None, default_sign: str = "plus") -> Reading:
    """`sign` overrides what the file states; `default_sign` holds if it states none."""
    contents = _split(plain(text))
    statements, assumptions = contents.statements, contents.assumptions
    _check_statements(statements)
    as_text = statements.get("labels", "").lower() == "text"
    rows = _without_titles(contents.rows, assumptions, as_text)
    if not rows and "pspin-terms" not in statements:
        raise InputError("The file has no terms. Each line should hold a term's labels and then its coupling.")
    extra = [_label(word, as_text) for word in statements.get("isolated", "").split()]
    if "pspin-terms" not in statements and (n_spins := _rudy_size(rows)):
        assumptions.append(f"Line {rows[0][0]} is a rudy header: {n_spins} spins and {len(rows) - 1} terms.")
        rows, extra = rows[1:], list(range(1, n_spins + 1))
    sign = sign or statements.get("sign", "").lower() or None
    if sign is None:
        sign = default_sign
        formula = "−Σ J Π s" if sign == "minus" else "+Σ c Π s"
        assumptions.append(f"The file states no sign, so it is read as H = {formula} ('# sign: {sign}').")
    if sign not in SIGNS:
        raise InputError(f"The sign must be 'minus' or 'plus', not {quoted(sign)}.")
    factor = 1 if sign == "minus" else -1
    terms = [_term(row, factor, as_text) for row in rows]
    try:
        offset = number(statements.get("offset", "0"))
    except InputError as error:
        raise InputError(f"The offset {error}.") from None
    return Reading(Instance.from_terms(terms, offset=offset, labels=extra), tuple(assumptions))


def _split(text: str) -> _Contents:
    contents = _Contents()
    for line_number, line in enumerate(text.split("\n"), 1):
        line = line.replace('"', "").strip()
        if statement := _STATEMENT.match(line):
            key, value = statement[1].lower(), statement[2].partition("#")[0].strip(" \t,;")
            if contents.statements.setdefault(key, value) != value:
                raise InputError(f"Line {line_number}: '{key}' is stated twice, with different values.")
        elif words := split_cells(line.partition("#")[0].strip()):
            contents.rows.append((line_number, words))
    return contents


def _check_statements(statements: dict[str, str]) -> None:
    if statements.get("pspin-terms", str(VERSION)) != str(VERSION):
        raise InputError(f"This term list has version {quoted(statements['pspin-terms'])}; update pspin to read it.")
    if statements.get("vartype", "spin").lower() != "spin":
        raise InputError(f"The file states vartype {quoted(statements['vartype'])}, but only ±1 spins can be read.")


def _without_titles(rows: list[Row], assumptions: list[str], as_text: bool) -> list[Row]:
    """Drop the lines above the first term that are a title, a column header or a lone count."""
    for index, (line_number, words) in enumerate(rows):
        if len(words) > 1 and is_number(words[-1 if as_text else 0]):
            return rows[index:]
        if len(words) > 1 and all(map(is_number, words[1:])) and any(map(str.isdigit, words[0])):
            return rows[index:]  # a term with a damaged first label, which must not pass for a title
        assumptions.append(f"Line {line_number} is taken as a title: {quoted(' '.join(words))}.")
    return []


def _rudy_size(rows: list[Row]) -> int:
    """The number of spins if the first row is `N M` and M bonds among sites 1 to N follow; else 0."""
    if len(rows) < 2 or len(rows[0][1]) != 2 or not all(word.isdecimal() and len(word) < 8 for word in rows[0][1]):
        return 0
    n_spins, n_terms = map(int, rows[0][1])
    bonds = [words for _, words in rows[1:]]
    if not all(
        len(words) == 3 and all(is_number(w) and 1 <= number(w) <= n_spins for w in words[:2]) for words in bonds
    ):
        return 0
    # A count this close to right is a header on a cut-off file, not a field.
    if n_terms != len(bonds) and n_terms >= max(n_spins, 20):
        raise InputError(f"Line {rows[0][0]} looks like a rudy header for {n_terms} terms, but {len(bonds)} follow.")
    return n_spins if n_terms == len(bonds) else 0


def _term(row: Row, factor: int, as_text: bool) -> tuple[list[Label], float]:
    line_number, words = row
    try:
        if len(words) < 2:
            raise InputError("a term needs at least one label and a coupling")
        labels = [_label(word, as_text) for word in words[:-1]]
        is_field = len(labels) == 2 and labels[0] == labels[1]
        return labels[:1] if is_field else labels, factor * number(words[-1])
    except InputError as error:
        raise InputError(f"Line {line_number}: {error}.") from None


def _label(word: str, as_text: bool) -> Label:
    digits = word.removeprefix("-")
    if digits.isascii() and digits.isdigit() and len(digits) < 100 and not (as_text and str(int(word)) != word):
        return int(word)
    if as_text:
        return "" if word == "%" else unquote(word)
    if is_number(word) and number(word).is_integer() and abs(number(word)) < 2**53:
        return int(number(word))
    raise InputError(f"the label {quoted(word)} is not a whole number (named spins need the line '# labels: text')")
