"""The files of one report."""

from dataclasses import dataclass, replace
from pathlib import Path

from epiderive.reports.document import Block, Figure, Paragraph, Section, Theorem, gave_up
from epiderive.reports.rendering.html import Drawings, html_file
from epiderive.reports.rendering.latex import latex_files
from epiderive.reports.rendering.outline import Document, Outline
from epiderive.reports.typesetting.notation import Notation
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]  # by their paths within the report's folder
    problems: list[str]


def render_files(document: Document, templates: Path | None = None) -> Rendered:
    """Everything but the PDF."""
    document, drawings, problems = draw_figures(document, ("pdf", "svg"))
    try:
        texts = _texts(document, drawings, templates)
    except InputError:
        raise
    except Exception:
        sections = [_if_it_can_be_set(section, document, drawings, problems) for section in document.sections]
        texts = _texts(replace(document, sections=sections), drawings, templates)
    figures = {f"figures/{stem}.pdf": files["pdf"] for stem, files in drawings.items()}
    return Rendered({name: text.encode() for name, text in texts.items()} | figures, problems)


def _texts(document: Document, drawings: Drawings, templates: Path | None) -> dict[str, str]:
    return latex_files(document, templates) | {"appendix.html": html_file(document, drawings, templates)}


def _if_it_can_be_set(section: Section, document: Document, drawings: Drawings, problems: list[str]) -> Section:
    try:
        _texts(replace(document, sections=[section]), drawings, None)
    except Exception as error:
        problems.append(f"a section could not be typeset: {section.title}: {type(error).__name__}: {error}")
        return gave_up(section.title, Message("its formulas could not be typeset."), section.label)
    return section


def draw_figures(document: Document, formats: tuple[str, ...]) -> tuple[Document, Drawings, list[str]]:
    """A figure that cannot be drawn gives way to a sentence that says so, and is listed among the problems."""
    drawn: dict[int, dict[str, bytes]] = {}
    problems: list[str] = []

    def with_drawings(block: Block, notation: Notation) -> Block:
        if isinstance(block, Section):
            notation = notation.with_symbols(block.symbols) if block.symbols else notation
            return replace(block, blocks=[with_drawings(inner, notation) for inner in block.blocks])
        if isinstance(block, Theorem):
            statement, proof = ([with_drawings(b, notation) for b in part] for part in (block.statement, block.proof))
            return replace(block, statement=statement, proof=proof)
        if isinstance(block, Figure):
            from epiderive.reports.figures.style import render

            try:
                drawn[id(block)] = render(block, notation, document.language, formats)
            except Exception as error:
                problems.append(f"the figure {block.name} could not be drawn: {error}")
                return Paragraph(Message("This figure could not be drawn:"), block.caption)
        return block

    sections = [with_drawings(section, document.notation) for section in document.sections]
    document = replace(document, sections=[section for section in sections if isinstance(section, Section)])
    outline = Outline(document.sections)
    return document, {outline.file_stem(figure): drawn[id(figure)] for figure in outline.figures}, problems
