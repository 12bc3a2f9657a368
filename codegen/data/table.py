"""Finds the header and the rows of data among titles, notes and totals."""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from epiderive.codegen.data.cells import Cell, Row, Sheet, as_cell, read_sheets, tidy
from epiderive.codegen.data.dates import ORDERS, date_readings, month_number
from epiderive.codegen.data.numbers import MARKS, is_gap, marks_shown, read_numbers, readings, shown
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.names import canonical

UNITS = ("day", "week", "month", "year")
_SUMMARY = re.compile(r"(grand |sub-?)?total|sum|mean|average|median|jumlah|rata-rata|summe|gesamt", re.I)


@dataclass(frozen=True)
class Format:
    """What the user says about the file, where it does not speak for itself."""

    time: str | None = None
    origin: str | float | None = None
    time_unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices = {"time-unit": (self.time_unit, UNITS), "decimal": (self.decimal, tuple(MARKS))}
        for option, (value, allowed) in (choices | {"date-order": (self.date_order, ORDERS)}).items():
            if value is not None and value not in allowed:
                raise InputError(f"--{option} cannot be {value!r}", remedy=f"Choose from: {', '.join(allowed)}.")


@dataclass
class Table:
    names: tuple[str, ...]
    rows: list[Row]
    form: Format
    delimiter: str | None = None
    notes: list[Message] = field(default_factory=list)  # what was left out or assumed

    def column(self, name: str) -> int:
        """The position of the column `name`. Capitals matter only where they tell two columns apart."""
        for key in (spelling, loose_spelling):
            found = [index for index, other in enumerate(self.names) if key(other) == key(name)]
            if len(found) > 1:
                raise InputError(f"{len(found)} columns are named {name!r}", remedy="Rename all but one of them.")
            if found:
                return found[0]
        close = difflib.get_close_matches(name, self.names, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The columns are: {self.listing}."
        raise InputError(f"there is no column {name!r}", remedy=hint)

    @property
    def listing(self) -> str:
        named = [shown(name) for name in self.names if name]
        return ", ".join(named[:20]) + (", ..." if len(named) > 20 else "")

    def cells(self, column: int) -> list[tuple[int, Cell]]:
        return [(row.line, row.at(column)) for row in self.rows]

    def numbers(self, column: int) -> list[float]:
        """The column's values, with NaN for a gap."""
        options = {"decimal": self.form.decimal, "delimiter": self.delimiter}
        return read_numbers(self.names[column], self.cells(column), elsewhere=self._marks, notes=self.notes, **options)

    def keep_timed_rows(self, time: int, observed: Sequence[int]) -> None:
        """Leave out what holds no observation at a time: units, repeated headers, footnotes, totals."""
        kept, totals = [], []
        for row in self.rows:
            label = row.at(time)
            if is_value(label):
                if len(row.cells) > len(self.names) and self.delimiter and readings(row.cells[-1]):
                    cause = f"this row has {len(row.cells)} cells, but the header has {len(self.names)}"
                    remedy = "Name every column. If numbers hold commas, put them in quotes or use semicolons."
                    raise InputError(cause, line=row.line, remedy=remedy)
                kept.append(row)
            elif any(isinstance(cell, str) and _SUMMARY.match(cell) for cell in row.cells):
                totals.append(row.line)
            elif any(readings(row.at(column)) for column in observed):
                cause = "the time is missing" if is_gap(label) else f"{shown(label)} is neither a number nor a date"
                remedy = "Correct it, remove the row, or name the column of times with --time."
                raise InputError(f"in column {self.names[time]!r}, {cause}", line=row.line, remedy=remedy)
        if totals:
            self.notes.append(Message("Rows of totals are left out (line {lines}).", lines=tuple(totals[:10])))
        if not kept:
            raise InputError(f"column {self.names[time]!r} holds no times", remedy="Name the right one with --time.")
        self.rows = kept

    @cached_property
    def _marks(self) -> set[str]:
        return marks_shown(cell for row in self.rows[:1000] for cell in row.cells)


def spelling(name: str) -> str:
    return canonical(tidy(name))


def loose_spelling(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", spelling(name).casefold())


def is_value(cell: Cell) -> bool:
    """Whether `cell` is a number, a date or a month."""
    return bool(readings(cell) or date_readings(cell, 2000) or (isinstance(cell, str) and month_number(cell)))


def read_table(path: Path, form: Format, wanted: Callable[[str], bool]) -> Table:
    """The table in a file. `wanted` knows the columns that will be asked for, which helps to find the header."""
    sheets = read_sheets(path)
    listing = ", ".join(repr(sheet.name) for sheet in sheets)
    if form.sheet is not None:
        sheets = [sheet for sheet in sheets if loose_spelling(sheet.name) == loose_spelling(form.sheet)]
        if not sheets:
            remedy = "Leave out --sheet for a CSV file." if listing == "''" else f"The sheets with data are: {listing}."
            raise InputError(f"there is no sheet {form.sheet!r}", remedy=remedy)
    headers = [(sheet, at) for sheet in sheets if (at := _find_header(sheet, wanted)) is not None]
    headers = [(sheet, at) for sheet, at in headers if _count_wanted(sheet.rows[at], wanted)] or headers
    if not headers:
        remedy = "Give a row that names the column of times and the observed columns, then a row for each time."
        raise InputError("there is no row of column names with numbers below it", remedy=remedy)
    if len(headers) > 1:
        rivals = ", ".join(repr(sheet.name) for sheet, _ in headers)
        raise InputError(f"several sheets hold data: {rivals}", remedy="Choose one with --sheet.")
    sheet, at = headers[0]
    names = tuple(cell if isinstance(cell, str) else shown(cell)[1:-1] for cell in sheet.rows[at].cells)
    return Table(names, list(sheet.rows[at + 1 :]), form, sheet.delimiter)


def _find_header(sheet: Sheet, wanted: Callable[[str], bool]) -> int | None:
    """Of the rows of words above the data, the one with the most wanted names; then the widest, then the last."""
    candidates: list[tuple[int, int, int]] = []
    for index, row in enumerate(sheet.rows[:200]):
        values = sum(map(is_value, row.cells))
        words = sum(not is_gap(cell) for cell in row.cells) - values
        hits = _count_wanted(row, wanted)
        if values >= 2 and any(hit for hit, _, _ in candidates):
            break
        if len(row.cells) >= 2 and words and (hits or not values):
            candidates.append((hits, words, index))
    last_values = max((index for index, row in enumerate(sheet.rows[:201]) if any(map(readings, row.cells))), default=0)
    return max((found for found in candidates if found[2] < last_values), default=(0, 0, None))[2]


def _count_wanted(row: Row, wanted: Callable[[str], bool]) -> int:
    return sum(isinstance(cell, str) and cell != "" and wanted(cell) for cell in row.cells)


def table_of_columns(columns: Any, form: Format) -> Table:
    """The table of a dictionary of lists, or of a data frame. Its first row counts as line 1."""
    try:
        names, lists = zip(*((str(name), list(cells)) for name, cells in columns.items()), strict=True)
        rows = [Row(line, tuple(map(as_cell, row))) for line, row in enumerate(zip(*lists, strict=True), 1)]
    except (AttributeError, TypeError, ValueError):
        remedy = "Give a file, a data frame, or a dictionary of lists of one length."
        raise InputError("the data is not a table", remedy=remedy) from None
    return Table(names, rows, form)
