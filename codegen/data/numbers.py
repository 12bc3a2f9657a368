"""Numbers as people write them: with a decimal point or comma, with grouped thousands, with gaps."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from epiderive.codegen.data.cells import Cell
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message

MARKS = {"point": ".", "comma": ","}
_GAPS = {"", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil", "missing", "n.d.", "nd", "?", "\\n", "<na>"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{group} '’])(?:\d\d(?P=group))*\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(rf"(?P<whole>{grouped}|\d*)(?:[{decimal}](?P<part>\d*))?(?P<power>[eEdD][+-]?\d{{1,3}})?", re.A)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def is_gap(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float) and math.isnan(cell)
    return cell.casefold() in _GAPS or not cell.strip("-–—−.…") or _SPREADSHEET_ERROR.fullmatch(cell) is not None


@lru_cache(maxsize=4096)
def readings(cell: Cell) -> dict[str, float]:
    """The value of `cell` under each decimal mark that can read it."""
    if not isinstance(cell, str):
        return dict.fromkeys(MARKS, cell) if isinstance(cell, float) and math.isfinite(cell) else {}
    if not cell.isascii():
        cell = "".join(_plain(letter) for letter in cell)
    signed = re.fullmatch(r"(?P<sign>[+-]?) ?(?P<digits>.*?) ?(?P<percent>%?)", cell)
    found = {}
    for mark, pattern in _PATTERNS.items():
        number = signed and pattern.fullmatch(signed["digits"])
        if signed and number and (number["whole"] or number["part"]):
            whole, power = re.sub(r"\D", "", number["whole"]), int((number["power"] or "e0")[1:])
            value = float(f"{signed['sign']}{whole}.{number['part'] or 0}e{power - 2 * bool(signed['percent'])}")
            if math.isfinite(value):
                found[mark] = value
    return found


def _plain(letter: str) -> str:
    if letter in "−–‐‑":
        return "-"
    return unicodedata.normalize("NFKC", letter) if "！" <= letter <= "～" else str(unicodedata.decimal(letter, letter))


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    return {next(iter(found)) for cell in cells if len(found := readings(cell)) == 1}


def read_numbers(
    name: str,
    cells: Sequence[tuple[int, Cell]],
    *,
    decimal: str | None,
    elsewhere: set[str],
    delimiter: str | None,
    notes: list[Message],
) -> list[float]:
    """The column `name`, given as (line, cell), with NaN for a gap. `elsewhere` is what the other columns show."""
    filled = [(line, cell) for line, cell in cells if not is_gap(cell)]
    for line, cell in filled:
        if not readings(cell):
            remedy = "Correct it, or leave the cell empty."
            if str(cell).startswith("="):
                remedy = "Open and save the file in a spreadsheet, so that its formulas are computed."
            raise InputError(f"{shown(cell)} in column {name!r} is not a number", line=line, remedy=remedy)
    mark = decimal or _decide(name, filled, elsewhere, delimiter, notes)
    for line, cell in filled:
        if mark not in readings(cell):
            cause = f"{shown(cell)} in column {name!r} is not a number with a decimal {mark}"
            raise InputError(cause, line=line, remedy="Write all the numbers in one way, and check --decimal.")
    return [math.nan if is_gap(cell) else readings(cell)[mark] for _, cell in cells]


def shown(cell: Cell) -> str:
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def _decide(
    name: str, cells: list[tuple[int, Cell]], elsewhere: set[str], delimiter: str | None, notes: list[Message]
) -> str:
    for _, cell in cells:
        if len(readings(cell)) == 1:
            return next(iter(readings(cell)))
    doubtful = [(line, str(cell)) for line, cell in cells if len(set(readings(cell).values())) > 1]
    if not doubtful:
        return "point"
    if len(elsewhere) == 1:
        return next(iter(elsewhere))
    line, cell = doubtful[0]
    as_point, as_comma = (readings(cell)[mark] for mark in MARKS)
    # Programs write 1.234 between commas; but 952 followed by 1.234 may well be a count.
    like_counts = "." in cell and any(str(other).isdigit() and other != "0" for _, other in cells[1:])
    if delimiter == "," and not like_counts:
        template = Message(
            "{text} in column {column} is read as {value}. If it means {other}, use --decimal comma.",
            text=cell,
            column=name,
            value=as_point,
            other=as_comma,
        )
        notes.append(template)
        return "point"
    raise InputError(
        f"{cell!r} in column {name!r} may mean {as_point:g} or {as_comma:g}",
        line=line,
        remedy="Give --decimal point for the first reading, or --decimal comma for the second.",
    )
