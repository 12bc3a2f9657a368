"""The equilibria, each found as one would by hand."""

import sympy

from epiderive.reports.derivation.glossary import PAGE, Glossary, size
from epiderive.reports.derivation.model import as_inequality
from epiderive.reports.derivation.names import equilibrium_name, first_of_family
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
    rate_of,
)
from epiderive.symbolic.analysis.results import Derivation, Equilibrium, Reduction
from epiderive.symbolic.message import Message


def disease_free_section(glossary: Glossary) -> Section | None:
    derivation = glossary.derivation
    if derivation.r0 is None:
        return None
    opening = Message(
        "The infected compartments are {infected}. With these empty, set each derivative in {system} to zero.",
        infected=derivation.infected,
        system=Ref("model"),
    )
    blocks = [Paragraph(opening), *_solution(glossary, 0, "dfe")]
    return Section(Message("The disease-free equilibrium"), blocks, "equilibrium-0")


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
    parts = [Section(description(derivation, k), _equilibrium(glossary, k), f"equilibrium-{k}") for k in indices]
    if derivation.r0 is None:
        title = Message("Equilibria")
    elif parts and all(derivation.equilibria[k].kind == "endemic" for k in indices):
        title = Message("The endemic equilibrium") if len(parts) == 1 else Message("The endemic equilibria")
    else:
        title = Message("Other equilibria")
    if len(parts) == 1:
        return Section(title, [*parts[0].blocks, Paragraph(closing)], parts[0].label)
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
        return [Paragraph(sentence), *_result(glossary, index, None), *_verdict(glossary, index)]
    if equilibrium.formula is None and equilibrium.reduction is None:
        return _solution(glossary, index, None)
    present = tuple(state for state in derivation.infected if state not in equilibrium.absent)
    zero = equals(*(glossary.at(index, state) for state in equilibrium.absent), 0)
    if equilibrium.absent:
        opening = Message("Look for an equilibrium with {zero}.", zero=zero)
    elif present:
        opening = Message("Look for an equilibrium at which the disease is present.")
    else:
        opening = Message("Look for an equilibrium at which no variable is zero.")
    return [Paragraph(opening), *_solution(glossary, index, None)]


def _solution(glossary: Glossary, index: int, label: str | None) -> list[Block]:
    reduction = glossary.derivation.equilibria[index].reduction
    polynomial = _polynomial(glossary, index, reduction) if reduction else []
    return [*_steps(glossary, index), *polynomial, *_result(glossary, index, label), *_verdict(glossary, index)]


def _steps(glossary: Glossary, index: int) -> list[Block]:
    equilibrium = glossary.derivation.equilibria[index]
    steps = [step for step in equilibrium.steps if step.formula != 0]
    unknowns = {*glossary.derivation.model.states, *glossary.derivation.model.where}
    if size(*(step.formula for step in steps)) > PAGE or not any(s.formula.free_symbols & unknowns for s in steps):
        return []
    rows = [equals(glossary.at(index, step.state), glossary.at(index, step.formula)) for step in steps]
    sources = tuple(step.source for step in steps if step.source is not None)
    if len(sources) == len(steps) > 1:
        sentence = Message("The equations for {states}, taken in this order, give", states=sources)
    elif len(sources) == len(steps):
        sentence = Message("The equation {equation} gives", equation=equals(rate_of(sources[0]), 0))
    else:
        sentence = Message("Eliminating one unknown after another gives")
    return [*glossary.define(rows), Paragraph(sentence), Equation(*rows, label=f"steps-{index}", packed=len(rows) > 8)]


def _polynomial(glossary: Glossary, index: int, reduction: Reduction) -> list[Block]:
    equilibrium = glossary.derivation.equilibria[index]
    if len(reduction.coefficients) <= 2 and equilibrium.formula is not None:
        return []
    unknown = glossary.at(index, reduction.unknown)
    terms = [c * unknown**power for power, c in enumerate(reversed(reduction.coefficients))]
    sentence = Message("Substituting into the remaining equation leaves a polynomial in {unknown}:", unknown=unknown)
    row = equals(InPowersOf(sympy.Add(*terms), unknown), 0)
    blocks = [*glossary.define(row), Paragraph(sentence), Equation(row, label=f"polynomial-{index}")]
    if equilibrium.formula is None:
        rows = [
            equals(glossary.at(index, state), glossary.at(index, formula))
            for state, formula in reduction.coordinates.items()
            if state != reduction.unknown
        ]
        if rows:
            sentence = Message("Each of its roots gives the other coordinates by")
            blocks += [*glossary.define(rows), Paragraph(sentence), Equation(*rows, packed=True)]
    return blocks


def _result(glossary: Glossary, index: int, label: str | None) -> list[Block]:
    equilibrium = glossary.derivation.equilibria[index]
    name = equilibrium_name(index)
    if equilibrium.formula is None:
        return _in_numbers(equilibrium, name)
    rows = coordinate_rows(glossary, index)
    point = equals(name, Point(tuple(glossary.at(index, state) for state in glossary.derivation.model.states)))
    sentence = Message("The equilibrium is {point}, with", point=point)
    named = [f for state, f in equilibrium.formula.items() if _names_coordinate(glossary, state, f)]
    glossary.shown(named)
    definitions = glossary.define(rows)
    free = Message("Here {states} may take any value, so these equilibria form a family.", states=equilibrium.free)
    blocks = [*definitions, Paragraph(sentence), Equation(*rows, label=label or f"coordinates-{index}", packed=True)]
    return [*blocks, Paragraph(free)] if equilibrium.free else blocks


def coordinate_rows(glossary: Glossary, index: int) -> list[Chain]:
    """Each coordinate comes after those that it is written through; the zeros share a row."""
    formulas = dict(glossary.derivation.equilibria[index].formula or {})
    order = {symbol: place for place, symbol in enumerate(glossary.definitions)}
    rows: list[tuple[int, Chain]] = []
    zeros = [glossary.at(index, state) for state, formula in formulas.items() if formula == 0]
    for state, formula in formulas.items():
        if _names_coordinate(glossary, state, formula):
            rows.append((order[formula], glossary.row(glossary.definitions[formula])))
        elif formula != 0 and formula != state:
            rows.append((len(order), equals(glossary.at(index, state), glossary.at(index, formula))))
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])] + ([equals(*zeros, 0)] if zeros else [])


def _names_coordinate(glossary: Glossary, state: sympy.Symbol, formula: sympy.Expr) -> bool:
    definition = glossary.definitions.get(formula)
    return definition is not None and definition.subject == state and definition.role in ("disease-free", "coordinate")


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
