"""Results as a notebook shows them: a short piece of the report, in HTML or as one LaTeX display."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from epiderive.reports.derivation.equilibria import coordinate_rows, description, feasibility
from epiderive.reports.derivation.glossary import Glossary
from epiderive.reports.derivation.names import equilibrium_name
from epiderive.reports.derivation.stability import verdict
from epiderive.reports.document import (
    Block,
    Chain,
    Code,
    Equation,
    Paragraph,
    Point,
    Section,
    Strong,
    Table,
    equals,
    rate_of,
    walk,
)
from epiderive.reports.language import Language
from epiderive.reports.rendering.html import HtmlWriter
from epiderive.reports.rendering.outline import Document, Outline
from epiderive.reports.rendering.writer import fill
from epiderive.reports.typesetting.displays import lay_out
from epiderive.reports.typesetting.notation import Notation
from epiderive.reports.typesetting.printer import Printer
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model

if TYPE_CHECKING:
    from epiderive.symbolic.bifurcation.results import BifurcationAnalysis
    from epiderive.symbolic.claims.results import Audit
    from epiderive.symbolic.proofs.results import Proofs

_WIDTH = 46.0


def as_html(document: Document) -> str:
    from epiderive.reports.rendering.folder import draw_figures

    document, drawings, _ = draw_figures(document, ("svg",))
    writer = HtmlWriter(document, Outline(document.sections), _WIDTH)
    return fill("cell.html", None, document=document, write=writer, pictures=writer.pictures(drawings))


def as_latex(document: Document) -> str | None:
    """The equations alone, for a front end that shows no HTML."""
    rows = [row for block in walk(document.sections) if isinstance(block, Equation) for row in block.rows]
    if not rows:
        return None
    display = lay_out(Equation(*rows), Printer(document.notation, document.language), _WIDTH)
    return r"$$\begin{aligned}" + r" \\ ".join(" &".join(line) for line in display.lines) + r"\end{aligned}$$"


def show_model(model: Model) -> Document:
    rows = [equals(rate_of(state), rate) for state, rate in model.equations.items()]
    blocks: list[Block] = [Equation(*rows, *(equals(*pair) for pair in model.where.items()))]
    notation = Notation(model)
    if values := tuple(equals(*pair) for pair in model.values.items()):
        blocks.append(Paragraph(Message("The given values are {values}.", values=values)))
    if short := tuple(Message("{short} for {name}", short=s, name=Code(s.name)) for s in notation.shortened):
        blocks.append(Paragraph(Message("Long names are shortened: {names}.", names=short)))
    return _document(model.title or model.name, blocks, notation)


def show_derivation(derivation: Derivation) -> Document:
    glossary, r0 = Glossary(derivation, derivation.model), derivation.r0
    blocks: list[Block] = []
    if r0 is not None and (r0.formula is not None or r0.value is not None):
        glossary.shown([r0.symbol])
        exact = ["=", r0.formula] if r0.formula is not None else []
        row = Chain(r0.symbol, *exact, *(["~", r0.value] if r0.value is not None else []))
        blocks += [*glossary.define(row), Paragraph(Message("The basic reproduction number is")), Equation(row)]
    for index in range(len(derivation.equilibria)):
        blocks += _equilibrium(glossary, index)
    blocks.append(Paragraph(*derivation.notes, *derivation.gaps))
    return _document(derivation.model.title or derivation.model.name, blocks, glossary.notation)


def show_proofs(proofs: "Proofs") -> Document:
    from epiderive.reports.sections.theorems import typeset

    rows = [
        [Code(name), Code(t.status), typeset(t.claim), typeset(t.result.conditions) if t.result else None]
        for name, t in proofs.theorems.items()
    ]
    header = [Message("Theorem"), Message("Status"), Message("Statement"), Message("Conditions")]
    blocks: list[Block] = [Table(header, rows, Message("What could be proved for all admissible parameters."), "llpp")]
    if proofs.definitions and any(row[-1] for row in rows):
        definitions = Equation(*(equals(*pair) for pair in proofs.definitions.items()), packed=True)
        blocks += [Paragraph(Message("For brevity, write")), definitions]
    return _document(Message("Theorems"), blocks, Notation())


def show_audit(audit: "Audit") -> Document:
    rows = [
        [f.line, Code(f.text), f.verdict, f.derived if f.verdict == "fails" else None, f.cause or f.reason]
        for f in audit.findings
    ]
    header = [Message("Line"), Message("Claim"), Message("Verdict"), Message("Derived"), Message("Cause")]
    tally = ", ".join(f"{name}: {count}" for name, count in audit.tally.items() if count)
    return _document(
        audit.model.title or audit.model.name, [Table(header, rows, tally, "rplpp")], Notation(audit.model)
    )


def show_bifurcations(analysis: "BifurcationAnalysis") -> Document:
    from epiderive.reports.sections.bifurcations import diagram_blocks

    blocks: list[Block] = [Paragraph(analysis.threshold.conclusion if analysis.threshold else None, *analysis.gaps)]
    if (diagram := analysis.diagram) is not None:
        caption = Message("The equilibria against {name}.", name=diagram.parameter)
        blocks += diagram_blocks(diagram, "branches", caption, [analysis.shown] if analysis.shown else [])
    return _document(Message("Bifurcations"), blocks, Notation())


def _equilibrium(glossary: Glossary, index: int) -> list[Block]:
    equilibrium = glossary.derivation.equilibria[index]
    rows = coordinate_rows(glossary, index)
    glossary.shown(row.terms[0] for row in rows)
    conditions = feasibility(glossary, index)
    blocks = [*glossary.define(rows, conditions), Paragraph(Strong(description(glossary.derivation, index)))]
    if equilibrium.feasible and equilibrium.value is not None:
        rows.append(Chain(equilibrium_name(index), "~", Point(tuple(equilibrium.value.values()))))
    state = Message("not feasible") if equilibrium.feasible is False else verdict(equilibrium)
    closing = Paragraph(
        Message("The equilibrium is feasible when {conditions}.", conditions=conditions) if conditions else None,
        Message("At the given values it is {verdict}.", verdict=state) if state else None,
    )
    return [*blocks, *([Equation(*rows, packed=True)] if rows else []), closing]


def _document(title: Message | str, blocks: Sequence[Block], notation: Notation) -> Document:
    return Document("cell", title, None, [Section(title, blocks, numbered=False)], notation, Language())
