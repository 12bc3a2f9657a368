"""Lays out a displayed equation within a width: alignment, columns, and matrices that are too wide."""

from dataclasses import dataclass
from typing import Any

import sympy

from epiderive.reports.document import Chain, Equation, Math, MatrixName, Tex
from epiderive.reports.typesetting.breaking import Breaker
from epiderive.reports.typesetting.printer import RELATIONS, Printer, as_chain, matrix_latex
from epiderive.reports.typesetting.widths import math_width
from epiderive.symbolic.message import Message

_NUMBER = 3.8  # ems for the equation's number, and the space before it
_RELATION = 1.4
_COLUMN_GAP = 2.2
_MATRIX_GAP = 0.8  # twice the \arraycolsep that the template sets
_TALLEST_MATRIX = 16
_LONGEST_LEFT_SIDE = 0.36  # of the width; a longer one would squeeze every other row


@dataclass(frozen=True)
class Display:
    lines: list[list[str]]  # cells, set flush right and flush left by turns
    too_wide: bool = False  # nothing more could be broken, so it must be scaled down
    note: Message | None = None  # what the reader needs to know of the way in which it is written

    @property
    def height(self) -> float:
        """In lines of text."""
        rows = [row for line in self.lines for row in max(line, key=lambda cell: cell.count("\n")).split(r"\\")]
        return sum(2.0 if "frac" in row else 1.2 for row in rows)


def lay_out(equation: Equation, printer: Printer, width: float) -> Display:
    width -= _NUMBER
    rows: list[Math] = []
    entries: list[Math] = []
    note = None
    for row in equation.rows:
        row, named = _fit_matrix(row, printer, width)
        rows += [] if row is None else [row]
        entries += named
        note = note or (Message("All other entries are zero.") if row is None else None)
    ends = [","] * (len(rows) + len(entries) - 1) + [equation.end]
    groups = [(rows, ends[: len(rows)], equation.packed), (entries, ends[len(rows) :], True)]
    if rows and entries:  # a matrix and its entries have no alignment in common
        lines = [line for group, marks, _ in groups for line in _flowed(group, marks, printer, width)]
    else:
        group, marks, packed = groups[0] if rows else groups[1]
        lines = (_in_columns(group, marks, printer, width) if packed else None) or _aligned(
            group, marks, printer, width
        )
    return Display(lines, _width(lines) > width + _NUMBER / 2, note)


def _aligned(rows: list[Math], ends: list[str], printer: Printer, width: float) -> list[list[str]]:
    chains = [as_chain(row) for row in rows]
    lefts = [math_width(printer(chain.terms[0])) if chain else width for chain in chains]
    margin = max((left for left in lefts if left <= _LONGEST_LEFT_SIDE * width), default=0.0)
    lines: list[list[str]] = []
    for row, chain, left, end in zip(rows, chains, lefts, ends, strict=True):
        if chain is None or left > margin:
            lines += [["", line] for line in _broken(row, printer, width - margin)]
        else:
            lines += _chain_lines(chain, printer, width - margin)
        lines[-1][-1] += end
    return lines


def _chain_lines(chain: Chain, printer: Printer, width: float) -> list[list[str]]:
    """Each step follows on the same line if it fits there whole, and otherwise starts a new one."""
    lines: list[list[str]] = []
    for relation, term in zip(chain.relations, chain.terms[1:], strict=True):
        first, *rest = _broken(term, printer, width - _RELATION - 0.3)
        first = f"{RELATIONS.get(relation, relation)} {first}"
        if lines and not rest and _cell_width(f"{lines[-1][1]} {first}") <= width - 0.3:
            lines[-1][1] += f" {first}"
        else:
            lines += [["" if lines else printer(chain.terms[0]), first], *(["", line] for line in rest)]
    return lines or [["", printer(chain.terms[0])]]


def _broken(math: Math, printer: Printer, width: float) -> list[str]:
    latex = printer(math)
    return [latex] if "pmatrix" in latex else Breaker(printer, width).lines(math)


def _in_columns(rows: list[Math], ends: list[str], printer: Printer, width: float) -> list[list[str]] | None:
    pairs = [_aligned([row], [end], printer, 1e6)[0] for row, end in zip(rows, ends, strict=True)]
    for most in range(min(len(rows), 6), 1, -1):
        count = -(-len(rows) // -(-len(rows) // most))  # as few columns as give the same number of lines
        lines = [[cell for pair in pairs[i : i + count] for cell in pair] for i in range(0, len(pairs), count)]
        if _width(lines) <= width:
            return lines
    short = sum(_cell_width(" ".join(pair)) < width / 3 for pair in pairs)
    return _flowed(rows, ends, printer, width) if short > 12 else None


def _flowed(rows: list[Math], ends: list[str], printer: Printer, width: float) -> list[list[str]]:
    lines: list[list[str]] = []
    may_follow = False
    for row, end in zip(rows, ends, strict=True):
        broken = _broken(row, printer, width - 0.3)
        broken[-1] += end
        if may_follow and len(broken) == 1 and _cell_width(joined := rf"{lines[-1][1]}\qquad {broken[0]}") <= width:
            lines[-1][1] = joined
        else:
            lines += [["", line] for line in broken]
        may_follow = len(broken) == 1 and "pmatrix" not in broken[0]
    return lines


def _fit_matrix(row: Math, printer: Printer, width: float) -> tuple[Math | None, list[Math]]:
    """The row with its matrix's widest entries named, and their definitions; no row if only the entries can be set."""
    if not isinstance(row, Chain) or not isinstance(row.terms[-1], sympy.MatrixBase):
        return row, []
    matrix, name = row.terms[-1], row.terms[0]
    tall = matrix.rows > _TALLEST_MATRIX
    if not tall and _cell_width(printer(row)) + 0.3 <= width:
        return row, []
    stem = printer(name.entry if isinstance(name, MatrixName) else name)
    stem = stem if isinstance(name, MatrixName) or not set(stem) & set("_^( ") else f"({stem})"
    names = {
        (i, j): rf"{stem}_{{{i + 1}}}" if matrix.cols == 1 else rf"{stem}_{{{i + 1},{j + 1}}}"
        for i in range(matrix.rows)
        for j in range(matrix.cols)
        if matrix[i, j] != 0
    }
    cells = [[printer(entry) for entry in line] for line in matrix.tolist()]
    named = []
    for i, j in [] if tall else sorted(names, key=lambda place: -_entry_width(cells[place[0]][place[1]])):
        if _entry_width(cells[i][j]) > math_width(names[i, j]):
            cells[i][j] = names[i, j]
            named.append((i, j))
        shorter = _with_last(row, Tex(matrix_latex(cells)))
        if _cell_width(printer(shorter)) + 0.3 <= width:
            return shorter, [Chain(Tex(names[place]), "=", matrix[place]) for place in sorted(named)]
    if not names:
        return _with_last(row, 0), []
    return None, [Chain(Tex(entry), "=", matrix[place]) for place, entry in names.items()]


def _with_last(chain: Chain, term: Math) -> Chain:
    parts: list[Any] = [part for pair in zip(chain.terms, chain.relations, strict=False) for part in pair]
    return Chain(*parts, term)


def _entry_width(latex: str) -> float:
    return math_width(latex.replace(r"\frac", r"\dfrac"))


def _cell_width(latex: str) -> float:
    before, found, rest = latex.partition("\\begin{pmatrix}\n")
    if not found:
        return math_width(latex)
    body, _, after = rest.partition("\n\\end{pmatrix}")
    rows = [line.partition(r" \\")[0].split(" & ") for line in body.split("\n")]
    columns = [max(map(math_width, column)) for column in zip(*rows, strict=True)]
    return math_width(before) + sum(columns) + _MATRIX_GAP * (len(columns) - 1) + 2.0 + _cell_width(after)


def _width(lines: list[list[str]]) -> float:
    count = max(map(len, lines))
    columns = [max(_cell_width(line[k]) for line in lines if k < len(line)) for k in range(count)]
    return sum(columns) + _COLUMN_GAP * (count // 2 - 1)
