"""How R0 answers to each parameter."""

from collections.abc import Sequence

from epiderive.reports.derivation.glossary import PAGE, Glossary, size
from epiderive.reports.derivation.names import index_name
from epiderive.reports.document import (
    Block,
    Cite,
    Equation,
    Paragraph,
    Ref,
    Section,
    Table,
    Tex,
    Text,
    equals,
    flowing,
    marked,
    partial,
)
from epiderive.reports.figures.bars import index_chart
from epiderive.symbolic.analysis.results import ReproductionNumber, Sensitivity
from epiderive.symbolic.message import Message

_LONGEST = (90, 16, 22)  # of a derivative, of an index (which follows from it at once) and of a critical value


def sensitivity_section(glossary: Glossary) -> Section | None:
    r0 = glossary.derivation.r0
    if r0 is None:
        return None
    idle = [s for s in r0.sensitivities if s.derivative == 0 or s.sign == 0]
    active = [s for s in r0.sensitivities if s not in idle and (s.derivative is not None or s.index is not None)]
    if not active:
        return None
    any_parameter = glossary.namer.fresh("p", "q", "x", "y", "z")
    ratio = Tex(r"\frac{#1}{#2}\,#3", any_parameter, r0.symbol, partial(r0.symbol, any_parameter))
    blocks: list[Block] = [
        Paragraph(
            Message(
                "The normalised sensitivity index {work} of a parameter {parameter} is the relative change in {r0} "
                "for a small relative change in that parameter:",
                work=Cite("chitnis2008"),
                parameter=any_parameter,
                r0=r0.symbol,
            )
        ),
        Equation(equals(index_name(r0.symbol, any_parameter), ratio), label="index"),
    ]
    if idle:
        names = tuple(s.parameter for s in idle)
        blocks.append(Paragraph(Message("{r0} does not depend on {names}.", r0=r0.symbol, names=names)))
    blocks += [*_formulas(glossary, r0, active), *_numbers(glossary, r0, active)]
    return Section(Message("Sensitivity of the reproduction number"), flowing(blocks), "sensitivity")


def _formulas(glossary: Glossary, r0: ReproductionNumber, active: Sequence[Sensitivity]) -> list[Block]:
    lists = [
        (
            Message("Differentiating {equation} gives", equation=Ref("r0")),
            [(partial(r0.symbol, s.parameter), s.derivative) for s in active],
        ),
        (
            Message("By {equation}, the indices are", equation=Ref("index")),
            [(index_name(r0.symbol, s.parameter), s.index_formula) for s in active],
        ),
        (
            Message(
                "Solving {equation} for one parameter at a time gives the critical values",
                equation=equals(r0.symbol, 1),
            ),
            [(marked(s.parameter, [s.parameter]), s.critical_formula) for s in active],
        ),
    ]
    blocks: list[Block] = []
    omitted = False
    for (sentence, pairs), longest in zip(lists, _LONGEST, strict=True):
        known = [(name, formula) for name, formula in pairs if formula is not None]
        short = [(name, formula) for name, formula in known if size(formula) <= longest]
        if size(*(formula for _, formula in short)) > PAGE:
            short = []
        omitted |= len(short) < len(known)
        if rows := [equals(*pair) for pair in short]:
            blocks += [*glossary.define(rows), Paragraph(sentence), Equation(*rows, packed=True)]
    if omitted:
        blocks.append(Paragraph(Message("The longer formulas are left out.")))
    return blocks


def _numbers(glossary: Glossary, r0: ReproductionNumber, active: Sequence[Sensitivity]) -> list[Block]:
    signs = {1: Tex("+"), -1: Tex("-"), None: Tex("?")}
    measured = sorted((s for s in active if s.index is not None), key=lambda s: -round(abs(s.index or 0), 9))
    header: list[Text] = [Message("Parameter"), Message("Sign")]
    caption = Message(
        "The sensitivity of {r0}. The sign is that of the derivative for all admissible parameters; a question mark "
        "means that it was not shown to be fixed.",
        r0=r0.symbol,
    )
    if not measured:
        return [Table(header, [[s.parameter, signs[s.sign]] for s in active], caption, "lc", "indices")]
    values = glossary.derivation.model.values
    rows = [
        [s.parameter, signs[s.sign], values.get(s.parameter), s.index, s.critical_values or "–"]
        for s in [*measured, *(s for s in active if s.index is None)]
    ]
    header += [Message("Value"), Message("Index"), Message("Value at which {equation}", equation=equals(r0.symbol, 1))]
    top = measured[0]
    reading = Paragraph(
        Message(
            "Table {table} and Figure {figure} give the indices at the given values, the largest in size first.",
            table=Ref("indices"),
            figure=Ref("index-chart"),
        ),
        Message(
            "For instance, a rise of 1% in {parameter} changes {r0} by about {change}%.",
            parameter=top.parameter,
            r0=r0.symbol,
            change=float(f"{top.index:.3g}"),
        ),
    )
    bars = [(s.parameter, s.index or 0.0) for s in measured]
    return [reading, Table(header, rows, caption, "lcrrr", "indices"), index_chart(bars, r0.symbol)]
