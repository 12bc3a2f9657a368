"""Dates and month names as people write them."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache

from epiderive.codegen.data.cells import Cell
from epiderive.codegen.data.numbers import shown
from epiderive.symbolic.errors import InputError

ORDERS = ("dmy", "mdy", "ymd")
# English, Indonesian, Malay, Dutch, German, French, Spanish, Portuguese and Italian, without accents.
_MONTHS = (
    "january januari januar janvier enero janeiro gennaio",
    "february februari pebruari februar fevrier febrero fevereiro febbraio",
    "march maret mac maart mrt marz mrz mars marzo marco",
    "april avril abril aprile",
    "may mei mai mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli julai juillet julio julho luglio",
    "august agustus agt ags agst ogos augustus aout agosto",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november nopember novembre noviembre novembro",
    "december desember disember dezember decembre diciembre dezembro dicembre",
)
_WEEKDAYS = r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|senin|selasa|rabu|kamis|jum'?at|sabtu|minggu"
_CLOCK = re.compile(
    r"[ t,]+(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap])?\.?(?:m\.?)?"
    r" ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?$"
)


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """1 to 12 for a month's name, whole or cut short."""
    word = _folded(word).rstrip(".")
    found = {n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())}
    return found.pop() if len(word) >= 3 and len(found) == 1 else None


def date_readings(cell: Cell, year: int | None = None) -> dict[str, datetime]:
    """The date in `cell` under each order of day, month and year that can read it. `year` serves where it has none."""
    if not isinstance(cell, str):
        return dict.fromkeys(ORDERS, cell) if isinstance(cell, datetime) else {}
    text, clock = _split_clock(re.sub(rf"^({_WEEKDAYS})\b\W*", "", _folded(cell)))
    if week := re.fullmatch(r"(\d{4})[- ]?w(\d\d?)", text):
        try:
            return dict.fromkeys(ORDERS, datetime.fromisocalendar(int(week[1]), int(week[2]), 1))
        except ValueError:
            return {}
    found = {}
    for order, (y, m, d) in _layouts(text, year).items():
        try:
            found[order] = datetime(int(y) + (len(y) == 2) * (2000 if int(y) < 69 else 1900), int(m), int(d)) + clock
        except (ValueError, OverflowError):
            continue
    return found


def read_dates(name: str, cells: Sequence[tuple[int, Cell]], order: str | None) -> tuple[list[datetime], str]:
    """The dates of the column `name`, given as (line, cell), and the order that they are written in."""
    possible = [order] if order else list(ORDERS)
    found = []
    for line, cell in cells:
        found.append(date_readings(cell))
        if not found[-1]:
            cause = "has no year" if date_readings(cell, 2000) else "is not a date"
            raise InputError(f"{shown(cell)} in column {name!r} {cause}", line=line, remedy="Write it as 2020-03-31.")
        possible = [candidate for candidate in possible if candidate in found[-1]]
        if not possible:
            cause = f"is not in the order {order}" if order else "is in another order than the dates above it"
            remedy = "Write all the dates in one way, best as 2020-03-31."
            raise InputError(f"{shown(cell)} in column {name!r} {cause}", line=line, remedy=remedy)
    for (line, cell), (_, following) in itertools.pairwise(cells):
        first, second = (re.fullmatch(r"([^\W\d]+)\W*(\d\d)", str(text)) for text in (cell, following))
        if first and second and first[1] == second[1] and first[2] != second[2]:
            cause = f"in {shown(cell)} in column {name!r}, {first[2]} may be a day or a year"
            raise InputError(cause, line=line, remedy="Write it as 2020-03-31.")
    for (line, cell), dates in zip(cells, found, strict=True):
        meanings = {dates[candidate]: candidate for candidate in reversed(possible)}
        if len(meanings) > 1:
            choices = " or ".join(f"{date:%Y-%m-%d} (--date-order {how})" for date, how in reversed(meanings.items()))
            raise InputError(f"{shown(cell)} in column {name!r} may mean {choices}", line=line, remedy="Say which.")
    return [dates[possible[0]] for dates in found], possible[0]


def _layouts(text: str, year: int | None) -> dict[str, tuple[str, str, str]]:
    """(year, month, day) by order."""
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return dict.fromkeys(ORDERS, (compact[1], compact[2], compact[3]))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日]", " ", text)
    if not re.fullmatch(r"[a-z0-9 ,./'-]+", text):
        return {}
    words, numbers = re.findall(r"[a-z]+", text), re.findall(r"\d+", text)
    if any(len(number) not in (1, 2, 4) for number in numbers):
        return {}
    if words:
        month = month_number(words[0]) if len(words) == 1 else None
        return _with_month_name(str(month), numbers, text[0].isdigit(), year) if month else {}
    if len(numbers) == 2 and sorted(map(len, numbers))[1] == 4 and re.fullmatch(r"\d+ ?[-/ ] ?\d+ ?", text):
        return dict.fromkeys(ORDERS, (max(numbers, key=len), min(numbers, key=len), "1"))
    if len(numbers) == 2 and year and "/" in text:
        numbers.append(str(year))
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return dict.fromkeys(ORDERS, (first, second, third))
    if len(third) == 1:
        return {}
    layouts = {"dmy": (third, second, first), "mdy": (third, first, second)}
    return layouts | ({"ymd": (first, second, third)} if len(first) == len(third) == 2 and "-" in text else {})


def _with_month_name(
    month: str, numbers: list[str], day_first: bool, year: int | None
) -> dict[str, tuple[str, str, str]]:
    if len(numbers) == 2:
        day, written_year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return dict.fromkeys(ORDERS, (written_year, month, day)) if len(written_year) > 1 else {}
    if len(numbers) != 1:
        return {}
    if len(numbers[0]) == 4 or (len(numbers[0]) == 2 and not day_first):  # Aug-20 is how spreadsheets show a month
        return dict.fromkeys(ORDERS, (numbers[0], month, "1"))
    return dict.fromkeys(ORDERS, (str(year), month, numbers[0])) if year else {}


def _split_clock(text: str) -> tuple[str, timedelta]:
    """The text without its time of day, and that time in UTC."""
    clock = _CLOCK.search(text)
    if not clock:
        return text, timedelta()
    hours = int(clock["h"]) % 12 + 12 * (clock["half"] == "p") if clock["half"] else int(clock["h"])
    time = timedelta(hours=hours, minutes=int(clock["m"]), seconds=float((clock["s"] or "0").replace(",", ".")))
    zone = timedelta(hours=int(clock["zone_h"] or 0), minutes=int(clock["zone_m"] or 0))
    return text[: clock.start()], time + zone if clock["sign"] == "-" else time - zone


def _folded(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
