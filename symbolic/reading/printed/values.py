"""Values as papers print them: in tables, with units, and with either decimal mark."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import groupby, takewhile

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.numerals import uses_decimal_commas
from epiderive.symbolic.latex.tokens import tokens_of
from epiderive.symbolic.latex.tree import key_of
from epiderive.symbolic.model.names import GREEK_NAMES, canonical
from epiderive.symbolic.reading import limits
from epiderive.symbolic.reading.arithmetic import FUNCTIONS
from epiderive.symbolic.reading.draft import Entry
from epiderive.symbolic.reading.printed.latex import typed_head
from epiderive.symbolic.reading.printed.statements import Statement

_EITHER = re.compile(r"(?<![\d.,])([1-9]\d{0,2})(,|\{,\}|\.)(\d{3})(?![\d]|[.,]\d)")
_DECIMAL_POINT = re.compile(r"(?<![\d.,])0\.\d")
_RULES = re.compile(r"\\\\|\\(?:hline|(?:top|mid|bottom)rule)|</?\w+>")
_ARITHMETIC = re.compile(r"(?:[\d\s.,+−/*×·^(){}%⁰¹²³⁴-⁹⁻-]|(?<=\d)[eE](?=[-+\d])|\\(?:[dt]?frac|times|cdot|[,;% ]))++")
_MULTIPLES = {"thousand": 3, "ribu": 3, "million": 6, "juta": 6, "billion": 9, "miliar": 9, "percent": -2}
_OTHER_TABLE = re.compile(r"sensiti|elastic|PRCC|\binde(?:x|ks)|indices", re.IGNORECASE)
_SIGNED = re.compile(r"[\t|&] *\$?[-−+] ?\d")
_RANGE = re.compile(r"\d\s*(?:-+|–|−|,\s|to\b|±|\\pm)\s*\d|\d\s+\(?\d")


@dataclass(frozen=True)
class Row:
    statement: Statement | None
    name: str
    about: str


class DecimalMark:
    """Settles 1,250 and 1.250 by the other numbers of the same text, where they agree on a mark."""

    def __init__(self, text: str) -> None:
        self.comma, self.point = uses_decimal_commas(text), _DECIMAL_POINT.search(text) is not None

    def settled(self, formula: str) -> str:
        return _EITHER.sub(self._one, formula)

    def _one(self, number: re.Match[str]) -> str:
        if self.comma == self.point or (self.point and number[2] == "."):
            return number[0]
        if self.point:
            return number[1] + number[3]
        # Among decimal commas, 1.250 is passed on as 1,250, which is refused with its two readings.
        return f"{number[1]}{',' if number[2] == '.' else '.'}{number[3]}"


def without_unit(text: str, known: Collection[str]) -> str:
    """`0.5` for `0.5 per day`, `0.5/day` and `0.5 (contact rate)`; `S + I` for `S + I people`."""
    text = re.sub(r"(?<=\d) ?%", "/100", text)
    for word in re.finditer(r"(?:(?<=[\w)⁰¹²³⁴-⁹])\s+\(?|(?<=\d)\s*/\s*)([A-Za-z][a-z]{2,})\b", text):
        if word[1] not in known and word[1] not in GREEK_NAMES and word[1] not in FUNCTIONS:
            return _scaled(text[: word.start()], text[word.start() :])
    return text


def _scaled(number: str, unit: str) -> str:
    multiple = _MULTIPLES.get(unit.strip().partition(" ")[0].lower().removesuffix("s"))
    return number if multiple is None else f"({number})*10^{{{multiple}}}"


def table_rows(text: str, names: Collection[str]) -> Iterator[Row]:
    """The rows of tables that hold one of `names`, with its value if just one cell after it is a number."""
    keys = {key_of(name): name for name in names}
    lines = list(_lines_of_tables(text))
    limits.require_at_most(len(lines), limits.NAMES, "rows of tables")
    for number, line in lines:
        cells = [cell.strip() for cell in re.split(r"[\t|&]", _RULES.sub("", line))] if len(line) < 1000 else []
        cells = [cell for cell in cells if cell]
        heads = [_head(cell) for cell in cells[:3]] if len(cells) > 1 and "=" not in line else []
        place = next((i for i, head in enumerate(heads) if key_of(head.removesuffix("(0)")) in keys), None)
        if place is None:
            continue
        name = keys[key_of(heads[place].removesuffix("(0)"))]
        values = list(filter(None, map(_number, cells[place + 1 :])))
        words = [
            cell
            for cell in takewhile(lambda c: not _number(c), cells[place + 1 :])
            if re.match(r"[^\W\d]{3}[^$\\]*$", cell)
        ]
        statement = None
        if len(values) == 1:
            entry = Entry(values[0], number, latex="\\" in values[0] or "{" in values[0])
            statement = Statement("initial" if heads[place].endswith("(0)") else "definition", name, entry)
        yield Row(statement, name, words[0].replace("*", "") if words else "")


def _lines_of_tables(text: str) -> Iterator[tuple[int, str]]:
    """But for tables of sensitivities, which look just like tables of values."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if _RULES.sub("", line).strip()]
    for is_table, group in groupby(lines, key=lambda pair: not set(pair[1].strip()).isdisjoint("\t|&")):
        rows = list(group)
        if is_table and not _OTHER_TABLE.search(rows[0][1]) and not any(_SIGNED.search(row) for _, row in rows):
            yield from rows


def _head(cell: str) -> str:
    cell = _bare(cell)
    try:
        return (typed_head(tokens_of(cell)) if len(cell) < 40 else None) or canonical(cell)
    except InputError:
        return ""


def _number(cell: str) -> str | None:
    cell = _bare(re.sub(r"\\num\b|\\cite\w*\{[^}]*\}|\[[\d, -]+\]$", "", cell))
    found = _ARITHMETIC.match(cell)
    if found is None or not re.match(r"\d|\.\d|\\[dt]?frac", cell) or _RANGE.search(cell):
        return None
    rest = cell[found.end() :]
    if rest and not re.match(r"[A-Za-z]{3}|\\(?:text|mathrm)|\[", rest):
        return None
    digits = re.sub(r"(?:[\s/(]|\\[,; ])+$", "", found[0])
    return _scaled(re.sub(r"\\?%", "/100", digits), rest)


def _bare(cell: str) -> str:
    return re.sub(r"\$|\\[()]|^[*;]+|[*;]+$", "", cell).strip()
