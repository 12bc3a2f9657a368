"""The theorems, with their proofs and counterexamples."""

from collections.abc import Iterable, Iterator
from typing import Any

from epiderive.reports import document
from epiderive.reports.document import Block, Chain, Cite, Equation, Paragraph, Point, Ref, Section, Table, Tex, rate_of
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.results import Invasion, Line, Passage, Proofs, Proposition, Rate, Source, Theorem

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
    rows = [[_typeset(t.claim), _STATUSES[t.status], Ref(f"theorems-{t.id}")] for t in theorems]
    header = [Message("Statement"), Message("Status"), Message("Section")]
    caption = Message("The standard statements, and what is known of each for all admissible parameters.")
    blocks: list[Block] = [*_blocks(proofs.setting), Table(header, rows, caption, "plr", "theorems-overview")]
    for theorem in theorems:
        opening = _invasions(proofs.invasions) if theorem.id == "endemic-unique" else []
        blocks.append(Section(_TITLES[theorem.id], [*_theorem(theorem, opening)], f"theorems-{theorem.id}"))
    return Section(Message("Theorems"), blocks, "theorems", summary=_summary(theorems))


def _theorem(theorem: Theorem, invasions: list[Block]) -> Iterator[Block]:
    if theorem.counterexample is not None:
        denial = Message("The following is false for some admissible parameters:")
        proof = _blocks(theorem.counterexample.explanation, packed=True)
        statement = [Paragraph(denial, _typeset(theorem.claim))]
        yield document.Theorem(statement, proof, Message("Counterexample"), f"{theorem.id}-false", "proposition")
    if theorem.reason is not None:
        yield Paragraph(Message("The following is neither proved nor refuted here:"), _typeset(theorem.claim))
        yield Paragraph(_typeset(theorem.reason))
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


def _summary(theorems: list[Theorem]) -> list[Message]:
    def numbers(status: str) -> tuple[Ref, ...]:
        return tuple(Ref(f"theorems-{t.id}") for t in theorems if t.status == status)

    proved, refuted = numbers("proved"), numbers("refuted")
    count = Message(
        "Of {total} standard statements, {proved} are proved for all admissible parameters and {refuted} are refuted "
        "by exact counterexamples (Table {table}).",
        total=len(theorems),
        proved=len(proved),
        refuted=len(refuted),
        table=Ref("theorems-overview"),
    )
    everything = Message(
        "All the standard statements are proved for all admissible parameters (Table {table}).",
        table=Ref("theorems-overview"),
    )
    return [] if len(theorems) < 2 else [everything if len(proved) == len(theorems) else count]


def _blocks(passages: Iterable[Passage], packed: bool = False) -> list[Block]:
    """A passage without formulas runs on into the next, unless it is long enough to be a paragraph."""
    blocks: list[Block] = []
    pending: list[Any] = []
    for passage in passages:
        pending += map(_typeset, passage.sentences)
        if passage.lines or len(pending) > 2:
            blocks.append(Paragraph(*pending))
            pending = []
        if passage.lines:
            blocks.append(Equation(*map(_typeset, passage.lines), packed=packed or len(passage.lines) > 2))
    return [*blocks, Paragraph(*pending)] if pending else blocks


def _typeset(value: Any) -> Any:
    if isinstance(value, Message):
        return Message(value.template, **{name: _typeset(field) for name, field in value.fields.items()})
    if isinstance(value, Line):
        return Chain(*(Point(part) if isinstance(part, tuple) else _typeset(part) for part in value.parts))
    if isinstance(value, Rate) and value.zero is not None:
        return Tex(r"\left.\frac{d#1}{dt}\right|_{#2=0}", value.of, value.zero)
    if isinstance(value, Rate):
        return rate_of(value.of) if value.of.is_Symbol else Tex(r"\frac{d}{dt}\left(#1\right)", value.of)
    if isinstance(value, Source):
        return Cite(value.key, value.entry)
    return tuple(map(_typeset, value)) if isinstance(value, tuple) else value
