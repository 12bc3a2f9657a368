"""The theorems, with their proofs and counterexamples."""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy

from epiderive.reports import document
from epiderive.reports.document import (
    Block,
    Chain,
    Cite,
    Equation,
    InPowersOf,
    Paragraph,
    Point,
    Ref,
    Section,
    Table,
    Tex,
    rate_of,
)
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.results import (
    Invasion,
    Line,
    Passage,
    Proofs,
    Proposition,
    Rate,
    Series,
    Source,
    Theorem,
    Transfer,
)

_TITLES = {
    "invariant-region": Message("Invariant region"),
    "dfe-local": Message("Threshold of the disease-free equilibrium"),
    "dfe-global": Message("Global stability of the disease-free equilibrium"),
    "endemic-unique": Message("Number of equilibria with disease"),
    "endemic-local": Message("Local stability of the equilibria with disease"),
    "endemic-global": Message("Global stability of the endemic equilibrium"),
}
_STATUSES = {
    "proved": Message("proved"),
    "conditional": Message("proved under conditions"),
    "refuted": Message("false in general"),
    "open": Message("open"),
}


def theorems_section(proofs: Proofs, derivation: Derivation) -> Section:
    theorems = [t for t in proofs.theorems.values() if derivation.r0 is not None or t.id == "invariant-region"]
    rows = [[typeset(t.claim), _STATUSES[t.status], Ref(f"theorems-{t.id}")] for t in theorems]
    header = [Message("Statement"), Message("Status"), Message("Section")]
    caption = Message("The standard statements, and what is known of each for all admissible parameters.")
    blocks: list[Block] = [*_blocks(proofs.setting), Table(header, rows, caption, "plr", "theorems-overview")]
    shown: dict[int, str] = {}  # where each counterexample was first given
    for theorem in theorems:
        opening = _invasions(proofs.invasions) if theorem.id == "endemic-unique" else []
        blocks.append(Section(_TITLES[theorem.id], [*_theorem(theorem, opening, shown)], f"theorems-{theorem.id}"))
    return Section(
        Message("Theorems"), blocks, "theorems", summary=_summary(theorems, derivation.r0 and derivation.r0.symbol)
    )


def _theorem(theorem: Theorem, invasions: list[Block], shown: dict[int, str]) -> Iterator[Block]:
    if theorem.counterexample is not None:
        denial = Message("The following is false for some admissible parameters:")
        label = f"{theorem.id}-false"
        first = shown.setdefault(id(theorem.counterexample), label)
        again = Paragraph(Message("The counterexample of Proposition {number} shows this too.", number=Ref(first)))
        proof = _blocks(theorem.counterexample.explanation, packed=True) if first == label else [again]
        statement = [Paragraph(denial, typeset(theorem.claim))]
        yield document.Theorem(statement, proof, Message("Counterexample"), label, "proposition")
    if theorem.reason is not None:
        yield Paragraph(Message("The following is neither proved nor refuted here:"), typeset(theorem.claim))
        yield Paragraph(typeset(theorem.reason))
    yield from invasions
    if theorem.result is not None:
        yield _proposition(theorem.result, theorem.id)
    for count, part in enumerate(theorem.parts, 1):
        yield _proposition(part, f"{theorem.id}-{count}")


def _proposition(proposition: Proposition, label: str) -> document.Theorem:
    return document.Theorem(_blocks(proposition.statement), _blocks(proposition.proof), label=label)


def _invasions(invasions: Iterable[Invasion]) -> list[Block]:
    blocks: list[Block] = []
    for invasion in invasions:
        zero = Chain(*(part for state in invasion.absent for part in (state, "=")), 0)
        sentence = Message(
            "The invasion number of {invader}, at an equilibrium with disease where {zero}, is",
            invader=invasion.invader,
            zero=zero,
        )
        value = () if invasion.value is None else ("~", invasion.value)
        blocks += [Paragraph(sentence), Equation(Chain(invasion.symbol, "=", invasion.formula, *value))]
    return blocks


def _summary(theorems: list[Theorem], r0: sympy.Symbol | None) -> list[Message]:
    phrases = {
        "invariant-region": Message("solutions stay in a bounded region"),
        "dfe-local": Message("the threshold lies at {one}", one=Chain(r0, "=", 1)),
        "dfe-global": Message("the disease always dies out below the threshold"),
        "endemic-unique": Message("there is exactly one equilibrium with disease above the threshold and none below"),
        "endemic-local": Message("every equilibrium with disease is locally stable"),
        "endemic-global": Message("the endemic equilibrium is globally stable"),
    }
    found = {status: tuple(phrases[t.id] for t in theorems if t.status == status) for status in _STATUSES}
    sentences = {
        "proved": Message("Proved for all admissible parameters: {statements}.", statements=found["proved"]),
        "conditional": Message("Proved under further conditions: {statements}.", statements=found["conditional"]),
        "refuted": Message("False in general, by exact counterexamples: {statements}.", statements=found["refuted"]),
        "open": Message("Neither proved nor refuted: {statements}.", statements=found["open"]),
    }
    return [sentence for status, sentence in sentences.items() if found[status]]


def _blocks(passages: Iterable[Passage], packed: bool = False) -> list[Block]:
    """A passage without formulas runs on into the next, unless it is long enough to be a paragraph."""
    blocks: list[Block] = []
    pending: list[Any] = []
    for passage in passages:
        pending += map(typeset, passage.sentences)
        if passage.lines or len(pending) > 2:
            blocks.append(Paragraph(*pending))
            pending = []
        if passage.lines:
            blocks.append(Equation(*map(typeset, passage.lines), packed=packed or len(passage.lines) > 2))
    return [*blocks, Paragraph(*pending)] if pending else blocks


def typeset(value: Any) -> Any:
    if isinstance(value, Message):
        return Message(value.template, **{name: typeset(field) for name, field in value.fields.items()})
    if isinstance(value, Line):
        return Chain(*(Point(part) if isinstance(part, tuple) else typeset(part) for part in value.parts))
    if isinstance(value, Rate) and value.zero is not None:
        return Tex(r"\left.\frac{d#1}{dt}\right|_{#2=0}", value.of, value.zero)
    if isinstance(value, Rate):
        return rate_of(value.of) if value.of.is_Symbol else Tex(r"\frac{d}{dt}\left(#1\right)", value.of)
    if isinstance(value, Series):
        return InPowersOf(sympy.Add(*value.terms), value.variable)
    if isinstance(value, Transfer):
        return Tex(r"#1^{\top}(#2-#3)^{-1}#4", value.row, value.variable, value.matrix, value.column)
    if isinstance(value, Source):
        return Cite(value.key, value.entry)
    return tuple(map(typeset, value)) if isinstance(value, tuple) else value
