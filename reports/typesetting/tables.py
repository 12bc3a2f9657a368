"""Shares the width of the page among a table's columns."""

import math
from dataclasses import dataclass

from epiderive.reports.document import Math, Ref, Table, Text
from epiderive.reports.typesetting.escaping import LONGEST_WORD
from epiderive.reports.typesetting.inline import TextWriter
from epiderive.reports.typesetting.widths import math_width, text_width

_PADDING = 1.0  # ems between two columns: twice the \tabcolsep that the template sets
_SIZES = {"small": 0.93, "footnotesize": 0.86, "scriptsize": 0.77}  # of the document's type
_NARROWEST_FORMULA = 9.0  # a longer formula can be broken into pieces of this width


@dataclass(frozen=True)
class Columns:
    size: str
    widths: list[float]  # in ems of the table's own type
    shares: list[float] | None  # of the line, for each column; None if no cell needs to wrap


class Ruler(TextWriter):
    """Writes each formula as a word of the same width, so that a cell can be measured as plain text."""

    def words(self, text: str) -> str:
        return " ".join(
            " ".join(word[i : i + 6] for i in range(0, len(word), 6)) if len(word) > LONGEST_WORD else word
            for word in text.split(" ")
        )

    def code(self, written: str) -> str:
        return " ".join("n" * len(word) for word in written.split(" "))

    def strong(self, written: str) -> str:
        return " ".join(word + "i" * (len(word) // 3) for word in written.split(" "))

    def reference(self, target: object) -> str:
        return "(A.00)" if isinstance(target, Ref) else "[00]"

    def formula(self, math_: Math) -> str:
        digits = math.ceil(2 * math_width(self.one_line(math_)))
        word = int(2 * _NARROWEST_FORMULA)
        return " ".join("0" * min(word, digits - start) for start in range(0, digits, word))

    def measure(self, cell: Text) -> tuple[float, float]:
        """The cell's width on one line, and that of its widest word."""
        text = self(cell)
        return text_width(text) + 0.1, max(map(text_width, text.split(" "))) + 0.1


def share_width(table: Table, ruler: Ruler, width: float) -> Columns:
    heads = [ruler.measure(cell) for cell in table.header]
    bodies = [[ruler.measure(row[k]) for row in table.rows if k < len(row)] or [(0.0, 0.0)] for k in range(len(heads))]
    natural = [max(head[0], *(cell[0] for cell in body)) for head, body in zip(heads, bodies, strict=True)]
    least = [max(head[1], *(cell[1] for cell in body)) for head, body in zip(heads, bodies, strict=True)]
    unwrapped = [
        low if align == "p" else max(low, *(cell[0] for cell in body))
        for align, low, body in zip(table.align, least, bodies, strict=True)
    ]
    for size, scale in _SIZES.items():  # noqa: B007
        room = (width - _PADDING * (len(heads) - 1)) / scale
        if sum(natural) <= room:
            return Columns(size, natural, None)
        if sum(least if "p" in table.align else unwrapped) <= room:
            break
    roomy = sum(unwrapped) + 4 * table.align.count("p") <= room
    widths = _grown(unwrapped if roomy else least, natural, room)
    return Columns(size, widths, [column * scale / width for column in widths])


def _grown(widths: list[float], natural: list[float], room: float) -> list[float]:
    """The spare room goes to the columns that want more; the square root keeps one long cell from taking it all."""
    if sum(widths) >= room:
        return [column * room / sum(widths) for column in widths]
    for _ in range(4):
        wants = [math.sqrt(max(most - column, 0)) for column, most in zip(widths, natural, strict=True)]
        step = (room - sum(widths)) / (sum(wants) or 1)
        widths = [min(most, column + step * want) for column, most, want in zip(widths, natural, wants, strict=True)]
    return widths
