"""The document as LaTeX."""

import re
from dataclasses import dataclass
from pathlib import Path

import sympy

from epiderive.reports.document import Block, Chain, Math, Table, Tex, Text
from epiderive.reports.rendering.outline import Document, Outline
from epiderive.reports.rendering.writer import Writer, fill
from epiderive.reports.typesetting.displays import Display
from epiderive.reports.typesetting.escaping import escape_latex
from epiderive.reports.typesetting.tables import Ruler, share_width
from epiderive.reports.typesetting.widths import math_width

APPENDIX_WIDTH = 41.0  # ems: 16 cm of 11-point type
BODY_WIDTH = 32.5  # the narrowest of the standard classes in one column
_LINES_KEPT_TOGETHER = 12.5
_ALIGNMENTS = {"l": r"\raggedright", "p": r"\raggedright", "c": r"\centering", "r": r"\raggedleft"}


@dataclass(frozen=True)
class TableLayout:
    size: str
    columns: str
    header: list[str]
    rows: list[list[str]]
    spaced: bool  # its rows are tall or wrapped, and need space between them
    short: bool  # it is kept on one page


class LatexWriter(Writer):
    def words(self, text: str) -> str:
        return escape_latex(text)

    def code(self, written: str) -> str:
        return rf"\texttt{{{written}}}"

    def strong(self, written: str) -> str:
        return rf"\textbf{{{written}}}"

    def formula(self, math: Math) -> str:
        first, *rest = self.pieces(math)
        later = "".join(rf"\allowbreak{' ' if piece.joint == ' ' else piece.joint}{piece.latex}" for piece in rest)
        return f"${first.latex}{later}$"

    def link(self, label: str, is_equation: bool) -> str:
        return rf"\{'eqref' if is_equation else 'ref'}{{{self.key(label)}}}"

    def key(self, label: str) -> str:
        return label

    def label(self, block: Block) -> str:
        label = self.outline.label(block)
        return "" if label is None else rf"\label{{{self.key(label)}}}"

    def environment(self, display: Display) -> str:
        """How a display is set: "single", "aligned", "long" (it may run over pages) or "scaled"."""
        if display.height > _LINES_KEPT_TOGETHER and len(display.lines) > 2 and not display.too_wide:
            return "long"
        if display.too_wide:
            return "scaled"
        return "single" if len(display.lines) == 1 and len(display.lines[0]) == 2 else "aligned"

    def line(self, cells: list[str]) -> str:
        pairs = [f"{left} &{right}" for left, right in zip(cells[::2], cells[1::2], strict=True)]
        return r" &\quad ".join(pairs).strip()

    def table(self, table: Table) -> TableLayout:
        ruler = Ruler(self.printer.notation, self.language)
        columns = share_width(table, ruler, self.width)
        if columns.shares is None:
            specification = table.align.replace("p", "l")
        else:
            specification = "".join(
                rf">{{{_ALIGNMENTS[align]}\arraybackslash}}p{{{share - 0.0005:.3f}\linewidth}}"
                for align, share in zip(table.align, columns.shares, strict=True)
            )
        header, *rows = (
            [self._cell(cell, width) for cell, width in zip(row, columns.widths, strict=False)]
            for row in (table.header, *table.rows)
        )
        heights = [
            max(ruler.measure(cell)[0] // (width + 0.01) + 1 for cell, width in zip(row, columns.widths, strict=False))
            for row in table.rows
            if row
        ]
        spaced = max(heights, default=1) > 1 or any(r"\dfrac" in cell for row in rows for cell in row)
        return TableLayout(columns.size, specification, header, rows, spaced, sum(heights) + spaced * len(rows) <= 16)

    def _cell(self, cell: Text, width: float) -> str:
        if isinstance(cell, sympy.Expr | Chain | Tex) and not isinstance(cell, sympy.Number | sympy.MatrixBase):
            latex = self.printer(cell).replace(r"\frac", r"\dfrac")
            if math_width(latex) <= width and "pmatrix" not in latex:
                return f"${latex}$"
        usual, self.piece_width = self.piece_width, min(self.piece_width, width)
        written = self(cell)
        self.piece_width = usual
        return written


class BodyWriter(LatexWriter):
    """Its labels begin with a prefix that the template works out, so that a document can hold several bodies."""

    def key(self, label: str) -> str:
        return rf"\epiprefix {label}"


def latex_files(document: Document, overrides: Path | None = None) -> dict[str, str]:
    files = {}
    key = re.sub(r"[^A-Za-z0-9]+", "-", document.name).strip("-") or "model"
    for name, kind, width in (("appendix.tex", LatexWriter, APPENDIX_WIDTH), ("body.tex", BodyWriter, BODY_WIDTH)):
        writer = kind(document, Outline(document.sections), width)
        files[name] = re.sub(r"\n{3,}", "\n\n", fill(name, overrides, document=document, write=writer, key=key))
    return files
