"""The opening half page: R0, the equilibria, what is proved and what was assumed."""

from collections.abc import Sequence

from epiderive.reports.derivation.equilibria import description, feasibility
from epiderive.reports.derivation.glossary import Glossary, given_names
from epiderive.reports.derivation.model import assumption_sentences
from epiderive.reports.derivation.stability import verdict
from epiderive.reports.derivation.threshold import written_out
from epiderive.reports.document import (
    Block,
    Bullets,
    Chain,
    Equation,
    Paragraph,
    Ref,
    Section,
    Strong,
    Tex,
    Text,
    equals,
    symbols_in,
)
from epiderive.reports.typesetting.ordering import elided
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.paper import Paper

_MOST_LISTED = 5


def summary_section(glossary: Glossary, paper: Paper, sections: Sequence[Section], gaps: Sequence[Message]) -> Section:
    derivation = glossary.derivation
    names = tuple(Tex("#1(0)", name) if name in derivation.model.states else name for name in paper.assumed)
    assumed = [Message("The values of {names} are assumed.", names=names)] if names else []
    model = glossary.notation.model
    frozen = []
    if model is not None and (model.time is not None or model.events):
        frozen = [Message("The analysis holds the model as it is at time {time}.", time=model.overrides.freeze_at)]
    parts = [
        (Message("Equilibria."), _equilibria(glossary)),
        (Message("Results."), [sentence for section in sections for sentence in section.summary]),
        (Message("Assumptions."), [*assumption_sentences(derivation.assumptions), *assumed, *frozen]),
        (Message("Not finished."), [*derivation.gaps, *gaps]),
    ]
    blocks = [*_threshold(glossary), Bullets([Paragraph(Strong(head), *said) for head, said in parts if said])]
    symbols = {symbol: latex for section in sections for symbol, latex in section.symbols.items()}
    return Section(Message("Summary"), blocks, symbols=symbols, numbered=False)


def _threshold(glossary: Glossary) -> list[Block]:
    derivation = glossary.derivation
    states, r0 = derivation.model.states, derivation.r0
    if len(elided(states)) <= 12:
        opening = [Message("The model {system} describes {states}.", system=Ref("model"), states=states)]
    else:
        opening = [Message("The model {system} has {count} variables.", system=Ref("model"), count=len(states))]
    if r0 is None:
        return [Paragraph(*opening, Message("No reproduction number is defined for it."))]
    if (formula := written_out(glossary, r0, 85)) is not None:
        opening += given_names([d for d in derivation.definitions if d.symbol in formula.free_symbols])
        row = equals(r0.symbol, formula) if r0.value is None else Chain(r0.symbol, "=", formula, "~", r0.value)
        return [Paragraph(*opening, Message("The basic reproduction number is")), Equation(row)]
    opening.append(
        Message(
            "Its basic reproduction number {r0} is derived in Section {section}.",
            r0=r0.symbol,
            section=Ref("reproduction-number"),
        )
    )
    if r0.value is not None:
        opening.append(Message("At the given values, {value}.", value=Chain(r0.symbol, "~", r0.value)))
    return [Paragraph(*opening)]


def _equilibria(glossary: Glossary) -> list[Text]:
    derivation = glossary.derivation
    sentences: list[Text] = []
    for index, equilibrium in enumerate(derivation.equilibria[:_MOST_LISTED]):
        name = Message(
            "{equilibrium} (Section {section})",
            equilibrium=description(derivation, index),
            section=Ref(f"equilibrium-{index}"),
        )
        conditions = feasibility(glossary, index)
        state = Message("not feasible") if equilibrium.feasible is False else verdict(equilibrium)
        if conditions and not _uses_new_names(glossary, conditions) and glossary.width(conditions, True) < 24:
            sentences.append(Message("{name} is feasible when {conditions}.", name=name, conditions=conditions))
            sentences += [Message("At the given values it is {verdict}.", verdict=state)] if state else []
        elif state is not None:
            sentences.append(Message("{name} is {verdict} at the given values.", name=name, verdict=state))
        else:
            sentences.append(Message("{name} is derived.", name=name))
    if len(derivation.equilibria) > _MOST_LISTED:
        sentences.append(Message("In all, {count} equilibria were found.", count=len(derivation.equilibria)))
    if not derivation.complete:
        sentences.append(Message("The search was not exhaustive, so there may be other equilibria."))
    return sentences


def _uses_new_names(glossary: Glossary, part: object) -> bool:
    derivation = glossary.derivation
    known = {*derivation.model.parameters, *([derivation.r0.symbol] if derivation.r0 else [])}
    return not symbols_in(part) <= known
