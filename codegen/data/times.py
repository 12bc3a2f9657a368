"""Turns a column of numbers, dates or months into the model's time."""

import calendar
import itertools
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from epiderive.codegen.data.dates import date_readings, month_number, read_dates
from epiderive.codegen.data.numbers import readings, shown
from epiderive.codegen.data.table import Table, is_value, loose_spelling
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message

_WORDS = {
    "time": "t time times waktu zeit temps tiempo tempo",
    "date": "date dates datetime timestamp tanggal tgl datum fecha data",
    "day": "day days hari tag jour dia",
    "week": "week weeks minggu pekan woche semaine semana",
    "month": "month months bulan monat mois mes",
    "year": "year years tahun jahr annee ano",
}
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}


@dataclass(frozen=True)
class Clock:
    times: list[float]  # one for each row
    unit: str | None = None  # known where the file gives dates or months
    origin: str | None = None  # the date or month at time 0


def kind_of(text: str) -> str | None:
    """Which word for time, as `day` or `month`, a column's name or a unit holds."""
    words = re.findall(r"[^\W\d_]+", loose_spelling(text))
    return next((kind for word in words for kind, known in _WORDS.items() if word in known.split()), None)


def find_time_column(table: Table, observed: list[int]) -> int:
    if table.form.time is not None:
        return table.column(table.form.time)
    usable = [
        index
        for index in range(len(table.names))
        if index not in observed and any(is_value(row.at(index)) for row in table.rows[:50])
    ]
    for whole in (True, False):  # `day` before `cases per day`
        for kind in _WORDS:
            for index in usable:
                words = re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*", "", table.names[index]))
                if words and kind_of(words[0]) == kind and (len(words) == 1 or not whole):
                    return index
    if not usable:
        raise InputError("there is no column of times", remedy="Add one, or name it with --time.")
    if len(usable) > 1:
        name = table.names[usable[0]] or usable[0] + 1
        table.notes.append(Message("Times are taken from column {column}; --time names another.", column=name))
    return usable[0]


def read_clock(table: Table, column: int, model_unit: str | None) -> Clock:
    name, cells = table.names[column], table.cells(column)
    months = [month_number(cell) if isinstance(cell, str) else None for _, cell in cells]
    if (dates := _dates_in_parts(table, column)) is not None:
        return _from_dates(table, dates, None, model_unit)
    if all(months):
        return _from_month_names(table, column, [month or 0 for month in months], model_unit)
    numeric = sum(bool(readings(cell)) and not re.fullmatch(r"(19|20)\d{6}", shown(cell)[1:-1]) for _, cell in cells)
    if numeric == len(cells) and kind_of(name) == "date" and all(2e4 < n < 8e4 for n in table.numbers(column)):
        counted = [_SPREADSHEET_EPOCH + timedelta(days=n) for n in table.numbers(column)]  # they have lost their format
        return _from_dates(table, counted, None, model_unit)
    if 2 * numeric > len(cells):
        return _from_numbers(table, column)
    texts = [(line, shown(cell)[1:-1] if isinstance(cell, float) else cell) for line, cell in cells]
    dates, order = read_dates(name, texts, table.form.date_order)
    return _from_dates(table, dates, order, model_unit)


def _from_numbers(table: Table, column: int) -> Clock:
    times, start = table.numbers(column), table.form.origin
    falls = [row.line for row, (a, b) in zip(table.rows[1:], itertools.pairwise(times), strict=True) if b < a]
    if kind_of(table.names[column]) in ("week", "month") and falls and len(falls) < len(times) / 2 and max(times) <= 53:
        table.notes.append(
            Message(
                "The times fall back at line {line}. If a new year begins there, add a column of years.", line=falls[0]
            )
        )
    first, span = min(times), max(times) - min(times)
    if start is None and (first < 0 or first > (1 if first >= 1000 else 3) * span > 0):
        remedy = f"Give the time at which the initial values hold, as --origin {first:.15g}"
        cause = f"the times in column {table.names[column]!r} begin at {first:.15g}, not near 0"
        raise InputError(cause, remedy=remedy + ("." if first < 0 else " or --origin 0."))
    found = readings(start.strip() if isinstance(start, str) else float(start or 0))
    if not found:
        raise InputError(f"--origin {start} is not a number, though the times are", remedy="Give a number.")
    origin = found.get(table.form.decimal or "point", next(iter(found.values())))
    return Clock([time - origin for time in times])


def _dates_in_parts(table: Table, column: int) -> list[datetime] | None:
    """The dates, where a column of years goes with one of months, of weeks, or of months and days."""
    kinds = {kind_of(name): index for index, name in enumerate(table.names) if " " not in name}
    own = next((kind for kind, index in kinds.items() if index == column), None)
    wanted = {"day": ("year", "month", "day"), "week": ("year", "week"), "month": ("year", "month")}.get(own or "")
    if wanted is None or not all(kind in kinds for kind in wanted):
        return None
    dates: list[datetime] = []
    year, filled_down = 0, False
    for row in table.rows:
        cells = [row.at(kinds[kind]) for kind in wanted]
        written, *rest = (int(readings(cell).get("point") or month_number(str(cell)) or 0) for cell in cells)
        year, filled_down = written or year, filled_down or not written  # a merged cell holds its year once
        if year < 1000:
            return None
        try:
            if own == "week":  # week 53 of another calendar than ISO's must not be refused
                dates.append(datetime.fromisocalendar(year, 1, 1) + timedelta(weeks=rest[0] - 1))
            else:
                dates.append(datetime(year, rest[0], [*rest, 1][1]))
        except (ValueError, OverflowError):
            return None
    return None if filled_down and dates != sorted(dates) else dates


def _from_month_names(table: Table, column: int, months: list[int], model_unit: str | None) -> Clock:
    """Months without years follow one another down the rows."""
    count = [0]
    for (line, cell), (before, month) in zip(table.cells(column)[1:], itertools.pairwise(months), strict=True):
        if not 0 < (month - before) % 12 <= 6:
            cause = f"{shown(cell)} does not follow the month above it, so its year is unclear"
            raise InputError(cause, line=line, remedy="Write each month with its year, as 2020-08.")
        count.append(count[-1] + (month - before) % 12)
    first = str(table.rows[0].at(column))
    origin = first if table.form.origin is None else str(table.form.origin)
    if (start := month_number(origin)) is None:
        raise InputError(f"--origin {origin} is not a month, though the times are", remedy="Give a month's name.")
    unit = table.form.time_unit or model_unit or "month"
    return Clock([(n + (months[0] - start) % 12) * (_DAYS["month"] / _DAYS[unit]) for n in count], unit, origin)


def _from_dates(table: Table, dates: list[datetime], order: str | None, model_unit: str | None) -> Clock:
    origin = min(dates)
    if table.form.origin is not None:
        found = date_readings(str(table.form.origin).strip())
        if not found or (len(set(found.values())) > 1 and order not in found):
            raise InputError(f"--origin {table.form.origin} is not a clear date", remedy="Write it as 2020-03-31.")
        origin = found.get(order or "", next(iter(found.values())))
    distinct = sorted(set(dates))
    month_ends = all(date.day == calendar.monthrange(date.year, date.month)[1] for date in distinct)
    monthly = len(distinct) > 1 and (month_ends or len({(date.day, date.time()) for date in distinct}) == 1)
    unit = table.form.time_unit or model_unit
    if unit is None:
        unit = "month" if monthly else "day"
        step = min(((b - a).days for a, b in itertools.pairwise(distinct)), default=0)
        if step >= 7 and monthly:
            table.notes.append(Message("The model's unit of time is taken to be a month; --time-unit gives another."))
        elif step >= 7:
            table.notes.append(Message("The model's unit of time is taken to be a day; --time-unit gives another."))
    if monthly and unit in ("month", "year") and (origin in distinct or origin.day == distinct[0].day):
        whole_months = [12 * (date.year - origin.year) + date.month - origin.month for date in dates]
        times = [count / (12 if unit == "year" else 1) for count in whole_months]
    else:
        times = [(date - origin) / timedelta(days=_DAYS[unit]) for date in dates]
    return Clock(times, unit, origin.isoformat(" ", "minutes").removesuffix(" 00:00"))
