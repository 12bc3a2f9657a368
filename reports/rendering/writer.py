"""What the templates of both formats call."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Self

import jinja2
import sympy

from epiderive.reports.document import Cite, Equation, Math, Point, Ref, Section
from epiderive.reports.rendering.outline import Document, Outline
from epiderive.reports.typesetting.breaking import Breaker, Piece
from epiderive.reports.typesetting.displays import Display, lay_out
from epiderive.reports.typesetting.inline import TextWriter
from epiderive.reports.typesetting.widths import math_width
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message

TEMPLATES = Path(__file__).parents[1] / "templates"
_LATEX_SYNTAX: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}
_INLINE_PIECE = 12.0  # ems; running text may break between pieces of a formula


class Writer(TextWriter):
    """`width` is that of the text, in ems."""

    def __init__(self, document: Document, outline: Outline, width: float, section: Section | None = None) -> None:
        notation = document.notation.with_symbols(section.symbols) if section else document.notation
        super().__init__(notation, document.language)
        self.document, self.outline, self.width = document, outline, width
        self.piece_width = _INLINE_PIECE

    def within(self, section: Section) -> Self:
        """The writer for a section that has symbols of its own."""
        if not section.symbols:
            return self
        document = replace(self.document, notation=self.printer.notation)
        return type(self)(document, self.outline, self.width, section)

    def display(self, equation: Equation) -> Display:
        return lay_out(equation, self.printer, self.width)

    def name(self, kind: str) -> str:
        """The word for a kind of part, in the document's language."""
        return self(_NAMES[kind])

    def pieces(self, math: Math) -> list[Piece]:
        """An inline formula, cut where a line of text may end."""
        if isinstance(math, sympy.MatrixBase):
            math = Point(tuple(Point(tuple(row)) if len(row) > 1 else row[0] for row in math.tolist()))
        latex = self.one_line(math)
        if math_width(latex, display=False) <= self.piece_width:
            return [Piece(latex)]
        return Breaker(self.printer.flat, self.piece_width).pieces(math, self.piece_width)

    def reference(self, target: Ref | Cite) -> str:
        if isinstance(target, Cite):
            return self.citation(self.outline.cite(target))
        if target.label not in self.outline.targets:
            return self(Message("(not shown)"))
        return self.link(target.label, isinstance(self.outline.targets[target.label], Equation))

    def citation(self, number: int) -> str:
        return self.words(f"[{number}]")

    def link(self, label: str, is_equation: bool) -> str:
        number = self.outline.number(self.outline.targets[label])
        return f"({number})" if is_equation else number


_NAMES = {
    "theorem": Message("Theorem"),
    "proposition": Message("Proposition"),
    "lemma": Message("Lemma"),
    "remark": Message("Remark"),
    "proof": Message("Proof"),
    "table": Message("Table"),
    "figure": Message("Figure"),
    "references": Message("References"),
    "contents": Message("Contents"),
}


def fill(template: str, overrides: Path | None, **variables: Any) -> str:
    """Render a template: the one in the folder `overrides` if it is there, and otherwise ours."""
    try:
        return _environment(template.endswith(".tex"), overrides).get_template(template).render(**variables)
    except jinja2.TemplateSyntaxError as error:
        remedy = "Compare it with the built-in template."
        raise InputError(error.message or "bad syntax", file=error.filename, line=error.lineno, remedy=remedy) from None
    except (jinja2.TemplateError, TypeError, UnicodeDecodeError, RecursionError) as error:
        if overrides is None:
            raise
        remedy = "Compare your templates with the built-in ones."
        raise InputError(f"{template} cannot be filled: {error}", file=str(overrides), remedy=remedy) from None


@cache
def _environment(latex: bool, overrides: Path | None) -> jinja2.Environment:
    ours = jinja2.FileSystemLoader(TEMPLATES)
    theirs = [jinja2.FileSystemLoader(overrides, encoding="utf-8-sig")] if overrides else []
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([*theirs, ours, jinja2.PrefixLoader({"default": ours})]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_LATEX_SYNTAX if latex else {}),
    )
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    environment.filters["map_text"] = lambda texts, write: [write(text) for text in texts]
    return environment
