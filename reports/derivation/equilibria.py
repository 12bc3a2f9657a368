"""The equilibria, each found as one would by hand."""

import sympy

from epiderive.reports.derivation.glossary import PAGE, Glossary, size
from epiderive.reports.derivation.model import as_inequality
from epiderive.reports.derivation.names import equilibrium_name, first_of_family, is_free_coordinate
from epiderive.reports.document import (
    Block,
    Chain,
    Equation,
    InPowersOf,
    Paragraph,
    Point,
    Ref,
    Section,
    Text,
    equals,
    flowing,
    rate_of,
)
from epiderive.reports.typesetting.notation import PRODUCT_DOTS
from epiderive.reports.typesetting.ordering import elided
from epiderive.symbolic.analysis.results import Definition, Derivation, Equilibrium, Reduction
from epiderive.symbolic.message import Message


def disease_free_section(glossary: Glossary) -> Section | None:
    derivation = glossary.derivation
    if derivation.r0 is None:
        return None
    infected = (
        Message("The infected compartments are {states}.", states=derivation.infected)
        if len(derivation.infected) > 1
        else Message("The infected compartment is {state}.", state=derivation.infected)
    )
    method = Message("With no infection present, set each derivative in {system} to zero.", system=Ref("model"))
    blocks = [Paragraph(infected, method), *_solution(glossary, 0, "dfe")]
    return Section(Message("The disease-free equilibrium"), flowing(blocks), "equilibrium-0")


def equilibria_section(glossary: Glossary) -> Section | None:
    """Every equilibrium but the one that R0 refers to."""
    derivation = glossary.derivation
    indices = range(derivation.r0 is not None, len(derivation.equilibria))
    if not indices:
        if not derivation.complete:
            return None
        closing = Message("There is no other non-negative equilibrium.")
        closing = closing if derivation.equilibria else Message("There is no non-negative equilibrium.")
    elif derivation.complete:
        closing = Message("There is no other non-negative equilibrium.")
    else:
        closing = Message("The search was not exhaustive, so there may be other equilibria.")
    parts = [
        Section(description(derivation, k), flowing(_equilibrium(glossary, k)), f"equilibrium-{k}") for k in indices
    ]
    if derivation.r0 is None:
        title = Message("Equilibria")
    elif parts and all(derivation.equilibria[k].kind == "endemic" for k in indices):
        title = Message("The endemic equilibrium") if len(parts) == 1 else Message("The endemic equilibria")
    else:
        title = Message("Other equilibria")
    if len(parts) == 1:
        return Section(title, flowing([*parts[0].blocks, Paragraph(closing)]), parts[0].label)
    if not parts:
        return Section(title, [Paragraph(closing)], "equilibria")
    listed = Message(
        "Setting each derivative in {system} to zero gives {names}.",
        system=Ref("model"),
        names=tuple(map(equilibrium_name, indices)),
    )
    return Section(title, [Paragraph(listed, closing), *parts], "equilibria")


def description(derivation: Derivation, index: int) -> Message:
    """As a heading: the equilibrium's kind and name."""
    name = equilibrium_name(index)
    return {
        "disease-free": Message("The disease-free equilibrium {name}", name=name),
        "endemic": Message("The endemic equilibrium {name}", name=name),
        "equilibrium": Message("The equilibrium {name}", name=name),
    }[derivation.equilibria[index].kind]


def feasibility(glossary: Glossary, index: int) -> tuple[Chain, ...]:
    return tuple(as_inequality(glossary.at(index, c)) for c in glossary.derivation.equilibria[index].conditions)


def _equilibrium(glossary: Glossary, index: int) -> list[Block]:
    derivation = glossary.derivation
    equilibrium = derivation.equilibria[index]
    first = first_of_family(derivation, index)
    if first != index:
        sentence = Message(
            "This equilibrium comes from another root of {polynomial}.", polynomial=Ref(f"polynomial-{first}")
        )
        return [Paragraph(sentence), *_solution(glossary, index, None)]
    if equilibrium.formula is None and equilibrium.reduction is None:
        return _solution(glossary, index, None)
    zero = equals(*(glossary.at(index, state) for state in equilibrium.absent), 0)
    if equilibrium.absent:
        opening = Message("Look for an equilibrium with {zero}.", zero=zero)
    elif derivation.infected and not any(other.absent for other in derivation.equilibria if other.kind == "endemic"):
        opening = Message("Look for an equilibrium at which the disease is present.")
    else:
        opening = Message("Look for an equilibrium at which no variable is zero.")
    return [Paragraph(opening), *_solution(glossary, index, None)]


def _solution(glossary: Glossary, index: int, label: str | None) -> list[Block]:
    """The elimination, the polynomial that it leaves, and whichever coordinates those have not given."""
    equilibrium = glossary.derivation.equilibria[index]
    first = first_of_family(glossary.derivation, index)
    steps = _step_rows(glossary, first)
    blocks = _steps(glossary, index, steps) if steps and first == index else []
    if equilibrium.reduction is not None and first == index:
        blocks += _polynomial(glossary, index, equilibrium.reduction, steps)
    if equilibrium.formula is None:
        blocks += _in_numbers(equilibrium, equilibrium_name(index))
    else:
        blocks += _coordinates(glossary, index, label, [] if label else steps)
    return [*blocks, *_verdict(glossary, index)]


def _step_rows(glossary: Glossary, index: int) -> list[Chain]:
    """Empty where every step is a final value already, and where they are too long."""
    equilibrium = glossary.derivation.equilibria[index]
    empty = dict.fromkeys(equilibrium.absent, sympy.S.Zero)
    steps = [(step.state, step.formula.xreplace(empty)) for step in equilibrium.steps if step.state not in empty]
    unknowns = {*glossary.derivation.model.states, *glossary.derivation.model.where}
    steps = [(state, formula) for state, formula in steps if formula not in _starts(glossary, state)]
    if size(*(formula for _, formula in steps)) > PAGE or not any(f.free_symbols & unknowns for _, f in steps):
        return []
    return [equals(glossary.at(index, state), glossary.at(index, formula)) for state, formula in steps]


def _steps(glossary: Glossary, index: int, rows: list[Chain]) -> list[Block]:
    equilibrium = glossary.derivation.equilibria[index]
    sources = tuple(step.source for step in equilibrium.steps if step.state not in equilibrium.absent)
    if None in sources:
        sentence = Message("Eliminating one unknown after another gives")
    elif len(sources) > 1:
        sentence = Message("The equations for {states}, taken in this order, give", states=sources)
    else:
        sentence = Message("The equation {equation} gives", equation=equals(rate_of(sources[0]), 0))
    return [*glossary.define(rows), Paragraph(sentence), Equation(*rows, label=f"steps-{index}", packed=len(rows) > 8)]


def _polynomial(glossary: Glossary, index: int, reduction: Reduction, steps: list[Chain]) -> list[Block]:
    equilibrium = glossary.derivation.equilibria[index]
    if len(reduction.coefficients) <= 2 and equilibrium.formula is not None:
        return []
    unknown = glossary.at(index, reduction.unknown)
    terms = [c * unknown**power for power, c in enumerate(reversed(reduction.coefficients))]
    sentence = Message("The remaining equation then becomes a polynomial in {unknown}:", unknown=unknown)
    row = equals(InPowersOf(sympy.Add(*terms), unknown), 0)
    blocks = [*glossary.define(row), Paragraph(sentence), Equation(row, label=f"polynomial-{index}")]
    if equilibrium.formula is not None:
        return blocks
    others = {state: formula for state, formula in reduction.coordinates.items() if state != reduction.unknown}
    rows = [equals(glossary.at(index, state), glossary.at(index, formula)) for state, formula in others.items()]
    if steps and all(row in steps or row.terms[1] == 0 for row in rows):
        sentence = Message("Each of its roots gives the other coordinates by {steps}.", steps=Ref(f"steps-{index}"))
        return [*blocks, Paragraph(sentence)]
    sentence = Message("Each of its roots gives the other coordinates by")
    return [*blocks, *glossary.define(rows), Paragraph(sentence), Equation(*rows, packed=True)] if rows else blocks


def _coordinates(glossary: Glossary, index: int, label: str | None, steps: list[Chain]) -> list[Block]:
    equilibrium = glossary.derivation.equilibria[index]
    states = glossary.derivation.model.states
    point = equals(equilibrium_name(index), Point(tuple(glossary.at(index, state) for state in states)))
    glossary.shown(d.symbol for d in _named_coordinates(glossary, index).values())
    everything = coordinate_rows(glossary, index)
    written = [_plain(glossary, index, row) for row in steps]
    rows = [row for row in everything if _plain(glossary, index, row) not in written]
    earlier = Ref(f"steps-{first_of_family(glossary.derivation, index)}")
    if not rows or (steps and all(row.terms[-1] == 0 for row in rows)):
        blocks: list[Block] = [Paragraph(Message("This determines the equilibrium {point}.", point=point))]
    else:
        sentence = Message("The equilibrium is {point}, with", point=point)
        equation = Equation(*rows, label=label or f"coordinates-{index}", packed=True)
        blocks = [*glossary.define(rows, tuple((equilibrium.formula or {}).values())), Paragraph(sentence), equation]
        if len(rows) < len(everything):
            blocks.append(Paragraph(Message("The other coordinates follow from {steps}.", steps=earlier)))
    if equilibrium.free:
        free = Message("Here {states} may take any value, so these equilibria form a family.", states=equilibrium.free)
        blocks.append(Paragraph(free))
    return blocks


def coordinate_rows(glossary: Glossary, index: int) -> list[Chain]:
    """Each coordinate comes after those that it is written through; the zeros share a row."""
    formulas = dict(glossary.derivation.equilibria[index].formula or {})
    named = _named_coordinates(glossary, index)
    rows = [glossary.row(definition) for definition in named.values()]
    rows += [
        equals(glossary.at(index, state), glossary.at(index, formula))
        for state, formula in formulas.items()
        if state not in named and formula not in (0, state, *(_starts(glossary, state) if index == 0 else ()))
    ]
    zeros = [glossary.at(index, state) for state, formula in formulas.items() if formula == 0]
    return rows + ([equals(*elided(zeros, PRODUCT_DOTS), 0)] if zeros else [])


def _starts(glossary: Glossary, state: sympy.Symbol) -> list[sympy.Symbol]:
    """The name of its initial value, if that is written as its disease-free value is."""
    derivation = glossary.derivation
    return [d.symbol for d in derivation.definitions if d.subject == state and is_free_coordinate(derivation, d)]


def _named_coordinates(glossary: Glossary, index: int) -> dict[sympy.Symbol, Definition]:
    formulas = glossary.derivation.equilibria[index].formula or {}
    return {
        definition.subject: definition
        for definition in glossary.derivation.definitions
        if definition.subject in formulas
        and (
            (definition.role == "disease-free" and index == 0)
            or (definition.role == "coordinate" and definition.equilibrium == index)
        )
    }


def _plain(glossary: Glossary, index: int, row: Chain) -> tuple[sympy.Expr, ...]:
    """The row's terms, with a named coordinate and the marked state made the same symbol."""
    same = {d.symbol: glossary.at(index, state) for state, d in _named_coordinates(glossary, index).items()}
    return tuple(term.xreplace(same) if isinstance(term, sympy.Basic) else term for term in row.terms)


def _in_numbers(equilibrium: Equilibrium, name: Text) -> list[Block]:
    if equilibrium.value is None:
        return []
    point = Chain(name, "~", Point(tuple(equilibrium.value.values())))
    return [Paragraph(Message("No closed form is given. At the given values,")), Equation(point)]


def _verdict(glossary: Glossary, index: int) -> list[Block]:
    equilibrium = glossary.derivation.equilibria[index]
    conditions = feasibility(glossary, index)
    sentences = []
    if equilibrium.verified:
        sentences.append(Message("Substitution into {system} confirms this.", system=Ref("model")))
    if conditions:
        sentences.append(Message("The equilibrium is feasible when {conditions}.", conditions=conditions))
    return [*glossary.define(conditions), Paragraph(*sentences)] if sentences else []
