"""From the disease-free state to R0."""

from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.spectrum import stability
from epiderive.symbolic.analysis.equilibria.closed_forms import ClosedForm
from epiderive.symbolic.analysis.equilibria.disease_free import disease_free_states, numeric_disease_free_states
from epiderive.symbolic.analysis.equilibria.numeric_solution import is_feasible
from epiderive.symbolic.analysis.results import Coordinates, NextGeneration, ReproductionNumber
from epiderive.symbolic.analysis.threshold.next_generation import split
from epiderive.symbolic.analysis.threshold.spectral_radius import reproduction_number, spectral_radius
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.message import Message


@dataclass(frozen=True)
class Outbreak:
    """How far the analysis of an outbreak got. Where it found no R0, the bench has the reason."""

    bench: Workbench
    disease_free: list[ClosedForm]
    next_generation: NextGeneration | None = None
    r0: ReproductionNumber | None = None


def analyse_outbreak(bench: Workbench) -> Outbreak:
    bench.rates  # noqa: B018  (names the outflow rates, which come first in the glossary)
    if not bench.infection.infected:
        bench.notes.append(_why_no_infection(bench))
        return Outbreak(bench, [])
    forms = disease_free_states(bench)
    if bench.has_values and not any(form.formula for form in forms):
        forms = numeric_disease_free_states(bench) or forms
    first = forms[0] if forms else None
    is_empty = (
        first is not None
        and len(first.absent) == len(bench.states)
        and any(len(term.drivers) > 1 for term in bench.infection.contacts)
    )
    if first is None or not (first.formula or first.point) or is_empty:
        reason = Message(
            "There is no {r0}: no populated disease-free state was found. "
            "Write a growing population in proportions, or give the state as disease_free under [analysis].",
            r0=bench.glossary.r0,
        )
        return _without_r0(bench, forms, reason)
    if first.point is not None and not is_feasible(first.point, bench.states):
        return _without_r0(
            bench,
            forms,
            Message("There is no {r0}: at these values the disease-free state is negative.", r0=bench.glossary.r0),
        )
    as_symbols = {state: sympy.S.Zero if state in first.absent else state for state in bench.model.states}
    bench.disease_free = _named_coordinates(bench, first.formula) if first.formula else as_symbols
    point = None if first.point is None else first.point.extended(bench.glossary.point.formulas)
    splitting = split(bench, point)
    if splitting is None:
        reason = Message(
            "There is no {r0}: at the disease-free state the infected equations do not split into new infections "
            "and transitions that empty them. Name the terms as new_infections under [analysis].",
            r0=bench.glossary.r0,
        )
        return _without_r0(bench, forms, reason)
    if first.formula is None and point is not None:
        bench.gaps.append(
            Message(
                "The disease-free state has no closed form, so {r0} is given as a number only.", r0=bench.glossary.r0
            )
        )
        value = spectral_radius(splitting.result, point)
        r0 = ReproductionNumber(bench.glossary.r0, None, "implicit", (), None, float(value), ()) if value else None
    else:
        r0 = reproduction_number(bench, splitting)
    if r0 is None:
        reason = Message(
            "There is no {r0}: near the disease-free state no infection leads to another.", r0=bench.glossary.r0
        )
        return _without_r0(bench, forms, reason)
    rows = [place for place, state in enumerate(bench.model.states) if state not in bench.infection.infected]
    if point is not None and stability(bench.model.jacobian.extract(rows, rows), point) == "unstable":
        bench.notes.append(
            Message("The disease-free state is unstable even without disease, whatever {r0} is.", r0=bench.glossary.r0)
        )
    return Outbreak(bench, forms, splitting.result, r0)


def _without_r0(bench: Workbench, forms: list[ClosedForm], reason: Message) -> Outbreak:
    bench.gaps.append(reason)
    return Outbreak(bench, forms)


def _why_no_infection(bench: Workbench) -> Message:
    if any(term.sign > 0 and len(term.drivers) > 1 for row in bench.terms.values() for term in row):
        return Message(
            "There is no {r0}, since there is no disease-free state: "
            "the compartments that gain by contact do not stay empty once they are empty.",
            r0=bench.glossary.r0,
        )
    return Message(
        "There is no {r0}, since no compartment gains by contact. Equilibria and stability are given.",
        r0=bench.glossary.r0,
    )


def _named_coordinates(bench: Workbench, formula: Coordinates) -> Coordinates:
    """The disease-free state, with a name for each coordinate that holds a sum or that will stand in one."""
    glossary = bench.glossary
    hosts: dict[sympy.Symbol, set[sympy.Symbol]] = {}
    for term in bench.infection.contacts:
        hosts.setdefault(term.state, set()).update(state for state in term.drivers if formula[state] != 0)
    summed = {state for group in hosts.values() if len(group) > 1 for state in group}
    known = {glossary.definitions[name].subject: name for name in glossary.with_role("disease-free")}
    named = dict(formula)
    for state, value in formula.items():
        holds_sum = any(total not in glossary.bounds for total in value.atoms(sympy.Add))
        if not value.is_Atom and (holds_sum or state in summed):
            named[state] = known.get(state) or glossary.define(
                [f"{state}0", f"{state}_dfe"], value, "disease-free", state, 0
            )
    return named
