"""The document as one HTML file that asks for nothing else: MathML, inline SVG and an inline style sheet."""

import html
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import sympy
from latex2mathml.converter import convert

from epiderive.reports.document import Chain, Math, Tex, Text
from epiderive.reports.rendering.outline import Document, Outline
from epiderive.reports.rendering.writer import Writer, fill
from epiderive.reports.typesetting.widths import math_width

Drawings = Mapping[str, Mapping[str, bytes]]  # by file stem, and then by format
_WIDTH = 41.0  # ems, as in the style sheet
_WIDEST_FRACTION = 20.0  # in a table's cell


class HtmlWriter(Writer):
    def words(self, text: str) -> str:
        return html.escape(re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "", text))

    def code(self, written: str) -> str:
        return f"<code>{written}</code>"

    def strong(self, written: str) -> str:
        return f"<strong>{written}</strong>"

    def formula(self, math: Math) -> str:
        first, *rest = self.pieces(math)
        return "<wbr>".join([mathml(first.latex), *(mathml(f"{{}}{piece.joint}{piece.latex}") for piece in rest)])

    def citation(self, number: int) -> str:
        return f'<a href="#work-{number}">[{number}]</a>'

    def link(self, label: str, is_equation: bool) -> str:
        return f'<a href="#{label}">{super().link(label, is_equation)}</a>'

    def cell(self, cell: Text) -> str:
        if isinstance(cell, sympy.Expr | Chain | Tex) and not isinstance(cell, sympy.Number | sympy.MatrixBase):
            latex = self.printer(cell)
            if math_width(latex) <= _WIDEST_FRACTION:
                return self.displayed(latex)
        return self(cell)

    def displayed(self, latex: str) -> str:
        return mathml(latex).replace("<math>", '<math displaystyle="true">') if latex else ""

    def pictures(self, drawings: Drawings) -> dict[str, str]:
        return {stem: _inline_svg(files["svg"].decode(), f"{stem}.") for stem, files in drawings.items()}

    def plain(self, text: Text) -> str:
        """Without markup, for a title or an attribute."""
        return re.sub(r"<[^>]*>", "", self(text))


@lru_cache(maxsize=20_000)
def mathml(latex: str) -> str:
    latex = re.sub(r"(?<=\d)\{,\}(?=\d)", ".", latex) if (has_commas := "{,}" in latex) else latex
    latex = (
        re.sub(r"\\([bB]ig)[lr]", r"\\\1", latex)
        .replace("[2ex]", "")
        .replace("[0.6ex]", "")
        .replace(r"\_", r"\text{_}")
    )
    markup = re.sub(r"<math[^>]*>", "<math>", convert(latex))
    # A browser spaces these as operators between two operands, where TeX sees that they are not.
    markup = re.sub(r"(?:<mo>&#x0002A;</mo>)+", lambda stars: f"<mtext>{'∗' * stars[0].count(';')}</mtext>", markup)
    markup = re.sub(r"(<mo[^>]*>&#x000(?:3[CDE]|28|5B);</mo><mo)(>&#x02212;)", r'\1 form="prefix"\2', markup)
    markup = markup.replace("<mo>&#x0002E;</mo>", "<mtext>.</mtext>")
    return re.sub(r"(<mn>\d+)\.", r"\1,", markup) if has_commas else markup


def html_file(document: Document, drawings: Drawings, overrides: Path | None = None) -> str:
    writer = HtmlWriter(document, Outline(document.sections), _WIDTH)
    return fill("appendix.html", overrides, document=document, write=writer, pictures=writer.pictures(drawings))


def _inline_svg(svg: str, prefix: str) -> str:
    """Ids are shared by the whole page, so each picture's get a prefix. Its style rule would reach the page too."""
    svg = re.sub(r"<!--.*?-->|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.S)
    return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", re.sub(r"\s*\n\s*", " ", svg))
