"""A CSV file or a worksheet as rows of cells."""

import csv
import io
import itertools
import numbers
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.reading.text import decode

MOST_BYTES = 20_000_000
MOST_UNPACKED_BYTES = 100_000_000
MOST_ROWS = 100_000
MOST_COLUMNS = 1000

Cell = str | float | datetime  # an empty cell is ""
_DELIMITERS = ("\t", ";", "|", ",")
_END = "\ufeff"  # decoding leaves none in the text
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[Cell, ...]  # without the empty ones at the end

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    name: str  # empty for a text file
    rows: tuple[Row, ...]  # those that are not empty
    delimiter: str | None = None


def read_sheets(path: Path) -> list[Sheet]:
    """The one table of a text file, or every visible worksheet that holds anything."""
    if not path.is_file():
        raise InputError("this is a folder" if path.is_dir() else "no such file", remedy="Give a CSV or xlsx file.")
    if path.stat().st_size > MOST_BYTES:
        raise _too_large(f"{MOST_BYTES // 10**6} MB")
    content = path.read_bytes()
    if content.startswith(_OLD_EXCEL):
        raise InputError("this is an old or encrypted Excel file", remedy="Save it as xlsx or CSV, with no password.")
    sheets = _workbook(content) if content.startswith(b"PK\x03\x04") else [_text_table(decode(content).text)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError("the file holds no data", remedy="Give a row of column names, then a row for each time.")
    return [sheet for sheet in sheets if sheet.rows]


def tidy(text: str) -> str:
    """`text` with one plain space between words, and without invisible marks or a spreadsheet's guards."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", "".join(c for c in text if unicodedata.category(c) != "Cf"))
    text = " ".join(text.split())
    guarded = re.fullmatch(r'="(.*)"|\'(.*?)\'?', text)
    return (guarded[1] or guarded[2] or "").strip() if guarded else text


def _text_table(text: str) -> Sheet:
    declared = re.match(r'\s*"?sep=(.)"?[,;\t]*\n', text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    text = re.sub(r"(?m)^[ \t]*#(?![A-Z]+[/!?]|[,;\t]).*", "", text)  # comments, but not #N/A or a column named #
    delimiter = declared[1] if declared else _find_delimiter(text)
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for fields in reader:
            if fields == [_END]:
                break
            if any(_swallows_rows(field, delimiter) for field in fields if "\n" in field):
                raise InputError("a quotation mark is never closed", line=line, remedy="Close it or remove it.")
            rows.append(_row(line, [tidy(field) for field in fields]))
            line = reader.line_num + 1
            if line > 2**20 + 1:  # a spreadsheet may save all its empty rows
                raise _too_large(f"{MOST_ROWS} rows")
    except csv.Error as error:
        raise InputError(f"cannot read this row: {error}", line=line, remedy="Check its quotation marks.") from None
    return _sheet("", rows, delimiter)


def _swallows_rows(field: str, delimiter: str) -> bool:
    """Whether a quoted field runs to the end of the file, or over lines that look like rows of data."""
    return field.endswith(_END) or sum(line[:1].isdigit() and delimiter in line for line in field.split("\n")[1:]) > 1


def _find_delimiter(text: str) -> str:
    """The mark that splits the most lines alike. Commas lose a near tie, since numbers may hold them."""
    lines = list(itertools.islice((line for line in text.split("\n") if line.strip()), 200))
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    scores = {}
    for mark in _DELIMITERS:
        counts = Counter(line.count(mark) for line in bare if mark in line)
        scores[mark] = counts.total()
    best = next(mark for mark in _DELIMITERS if scores[mark] >= 0.7 * max(scores.values()))
    return best if 3 * scores[best] > len(lines) or any("," in line for line in lines[:1]) else " "


def _workbook(content: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise _too_large(f"{MOST_UNPACKED_BYTES // 10**6} MB when unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return [_worksheet(sheet, formulas[sheet.title]) for sheet in visible]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile or the XML parser raises
        remedy = "Save it again as xlsx or CSV."
        raise InputError(f"this is no xlsx workbook, or it is damaged ({error})", remedy=remedy) from None


def _worksheet(values: Any, formulas: Any) -> Sheet:
    values.reset_dimensions()  # the size that a file states is often wrong
    formulas.reset_dimensions()
    rows = []
    for line, (computed, typed) in enumerate(zip(values.values, formulas.values, strict=False), 1):
        # A formula that no spreadsheet has computed stays as its text, so that it is not taken for a gap.
        cells = [as_cell(source if value is None else value) for value, source in zip(computed, typed, strict=False)]
        if (row := _row(line, cells)).cells:
            rows.append(row)
        if len(rows) > MOST_ROWS:
            raise _too_large(f"{MOST_ROWS} rows")
    return _sheet(values.title, rows, None)


def as_cell(value: Any) -> Cell:
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
    return "" if value is None else tidy(str(value))


def _row(line: int, cells: list[Cell]) -> Row:
    while cells and cells[-1] == "":
        cells.pop()
    if len(cells) > MOST_COLUMNS:
        raise _too_large(f"{MOST_COLUMNS} columns")
    return Row(line, tuple(cells))


def _sheet(name: str, rows: list[Row], delimiter: str | None) -> Sheet:
    filled = tuple(row for row in rows if row.cells)
    if len(filled) > MOST_ROWS:
        raise _too_large(f"{MOST_ROWS} rows")
    return Sheet(name, filled, delimiter)


def _too_large(limit: str) -> InputError:
    return InputError(f"the data is larger than {limit}", remedy="Keep only the rows and columns to be fitted.")
