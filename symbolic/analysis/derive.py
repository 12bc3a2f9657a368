"""The whole local analysis of a model."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace

import sympy

from epiderive.symbolic.analysis.equilibria.linearisation import Lineariser
from epiderive.symbolic.analysis.equilibria.listing import describe, other_equilibria
from epiderive.symbolic.analysis.preparation import Prepared, prepare
from epiderive.symbolic.analysis.results import Derivation, Equilibrium, ReproductionNumber
from epiderive.symbolic.analysis.threshold.first_cases import first_cases_notes
from epiderive.symbolic.analysis.threshold.sensitivity import sensitivities
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.deadline import deadline
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.structure.flows import find_flows
from epiderive.symbolic.structure.terms import Term, collect

_SECONDS = 20


def derive(model: Model, digits: int = 17, linearise: bool = True) -> Derivation:
    """R0 and its sensitivities, every equilibrium, and the stability of each, with numbers to `digits` digits."""
    prepared = prepare(model)
    outbreak, bench = prepared.outbreak, prepared.outbreak.bench
    r0 = outbreak.r0
    if r0 is not None and outbreak.next_generation is not None:
        with deadline(_SECONDS):
            r0 = replace(r0, sensitivities=sensitivities(bench, r0, outbreak.next_generation, prepared.fixed))
    others, complete = other_equilibria(bench, outbreak.disease_free)
    lineariser = Lineariser(bench) if linearise else None
    with deadline(_SECONDS):
        equilibria = describe(bench, [*outbreak.disease_free, *others], digits, lineariser)
    if missing := bench.model.missing_values:
        bench.gaps.append(Message("There are no numbers, since {parameters} lack a value.", parameters=missing))
    return replace(_assemble(prepared, r0, equilibria, complete), jacobian=lineariser.general if lineariser else None)


def derive_r0(model: Model) -> Derivation:
    """Only the disease-free states and R0, without sensitivities."""
    prepared = prepare(model)
    outbreak = prepared.outbreak
    return _assemble(prepared, outbreak.r0, describe(outbreak.bench, outbreak.disease_free, 17, None), False)


def _assemble(
    prepared: Prepared, r0: ReproductionNumber | None, equilibria: tuple[Equilibrium, ...], complete: bool
) -> Derivation:
    bench = prepared.outbreak.bench
    if margins := _switch_margins(prepared):
        equilibria, complete = tuple(_within(equilibrium, margins) for equilibrium in equilibria), False
    derivation = Derivation(
        model=bench.model,
        assumptions=bench.assumptions,
        definitions=(),
        equations=bench.equations,
        flows=find_flows(bench.model, bench.glossary.signs, lambda term: _is_infection(bench, term)),
        conserved=tuple(bench.conserved.values()),
        infected=bench.infection.infected,
        next_generation=prepared.outbreak.next_generation,
        r0=r0,
        equilibria=equilibria,
        complete=complete,
        notes=tuple(dict.fromkeys((*prepared.notes, *bench.notes))),
        gaps=tuple(dict.fromkeys(bench.gaps)),
        counters=prepared.counters,
    )
    used = [*_formulas(derivation), *bench.glossary.with_role("abbreviation")]
    derivation = replace(derivation, definitions=bench.glossary.needed_for(used))
    return replace(derivation, notes=(*derivation.notes, *first_cases_notes(derivation)))


def _switch_margins(prepared: Prepared) -> tuple[sympy.Expr, ...]:
    """Functions of the state that are not negative wherever the frozen switches stand as they were frozen."""
    bench = prepared.outbreak.bench
    comparisons = [x for note in prepared.notes for x in note.fields.get("conditions", ()) if hasattr(x, "gts")]
    margins = (comparison.gts - comparison.lts for comparison in comparisons)
    return tuple(margin for margin in margins if bench.model.expand(margin).free_symbols & bench.states)


def _within(equilibrium: Equilibrium, margins: tuple[sympy.Expr, ...]) -> Equilibrium:
    """Beyond a switch the equations are other ones, so a solution there is no equilibrium of the model."""
    point = equilibrium.point
    is_beyond = point is not None and any(point.sign(margin) == -1 for margin in margins)
    feasible = False if is_beyond else equilibrium.feasible
    conditions = () if equilibrium.kind == "disease-free" and not is_beyond else margins
    return replace(equilibrium, conditions=(*equilibrium.conditions, *conditions), feasible=feasible)


def _is_infection(bench: Workbench, gain: Term) -> bool:
    parts = collect(bench.model.expand(gain.part), bench.states, keep_capacities=True)
    return any(term.state == gain.state and term.part in parts for term in bench.infection.contacts)


def _formulas(result: object) -> Iterator[sympy.Basic]:
    """Every expression anywhere in a result."""
    if isinstance(result, sympy.Basic):
        yield result
    elif is_dataclass(result):
        for field in fields(result):
            yield from _formulas(getattr(result, field.name))
    elif isinstance(result, tuple | Mapping):
        for part in result.values() if isinstance(result, Mapping) else result:
            yield from _formulas(part)
