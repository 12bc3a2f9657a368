"""Finds the disease-free states, and picks the one that R0 refers to."""

from dataclasses import replace

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.spectrum import stability
from epiderive.symbolic.analysis.equilibria.closed_forms import ClosedForm, closed_forms, numbers_only
from epiderive.symbolic.analysis.equilibria.numeric_solution import is_feasible, points_of, solve_at_values
from epiderive.symbolic.analysis.equilibria.symbolic_solution import solve_in_closed_form
from epiderive.symbolic.analysis.equilibria.system import Branch, System, disease_free_system
from epiderive.symbolic.analysis.results import GIVEN, Step
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.message import Message


def disease_free_states(bench: Workbench) -> list[ClosedForm]:
    """Those that have a closed form. The first is the populated one that is stable without disease."""
    system = disease_free_system(bench, bench.rates)
    if bench.model.overrides.disease_free:
        return _given(bench, system)
    try:
        branches = [_anchored(bench, branch) for branch in solve_in_closed_form(bench, system)[0]]
    except TooLarge:
        return []
    branches.sort(key=lambda branch: _rank(bench, system, branch))
    forms: list[ClosedForm] = []
    for branch in branches:
        found = closed_forms(bench, branch, len(forms))
        forms += [form for form in found if form.verified is not False]
    if len(forms) > 1 and bench.has_values:
        forms.sort(key=lambda form: _rank_point(bench, system, form.point))
    if len(forms) > 1:
        bench.notes.append(
            Message(
                "Of the disease-free states, {r0} refers to the populated one that is stable without disease.",
                r0=bench.glossary.r0,
            )
            if bench.has_values
            else Message(
                "Of the disease-free states, {r0} refers to the one with the most populated compartments.",
                r0=bench.glossary.r0,
            )
        )
    if forms and family_dimension(bench, forms[0]):
        bench.notes.append(
            Message(
                "The disease-free states form a family. {r0} refers to the one that the initial values select.",
                r0=bench.glossary.r0,
            )
        )
    return forms


def numeric_disease_free_states(bench: Workbench) -> list[ClosedForm]:
    """The non-negative ones at the given values, in the same order, for want of formulas."""
    system = disease_free_system(bench, bench.raw_rates)
    points = [point for point in solve_at_values(bench, system, False)[0] if is_feasible(point, bench.states)]
    return [numbers_only(bench, point) for point in sorted(points, key=lambda x: _rank_point(bench, system, x))]


def family_dimension(bench: Workbench, form: ClosedForm) -> int:
    """How many numbers it takes to single out a disease-free state."""
    formulas = form.formula.values() if form.formula else ()
    return sum(definition.role in GIVEN for definition in bench.glossary.needed_for(formulas))


def _anchored(bench: Workbench, branch: Branch) -> Branch:
    """The member of a family whose free coordinates have their initial values."""
    initial = {state: bench.initial_total(state) for state in branch.free}
    return replace(
        branch,
        steps=(*branch.steps, *(Step(state, name, None) for state, name in initial.items())),
        coordinates={state: formula.xreplace(initial) for state, formula in branch.coordinates.items()},
        free=(),
    )


def _rank(bench: Workbench, system: System, branch: Branch) -> tuple[bool, bool, int]:
    points = points_of(bench, branch) if bench.has_values else None
    empty = sum(formula == 0 for formula in branch.coordinates.values())
    return min((_rank_point(bench, system, point) for point in points or []), default=(bench.has_values, False, empty))


def _rank_point(bench: Workbench, system: System, point: Point | None) -> tuple[bool, bool, int]:
    if point is None or not is_feasible(point, system.unknowns):
        return True, True, 0
    empty = sum(point.sign(state) == 0 for state in system.unknowns)
    rows = [bench.model.states.index(state) for state in system.unknowns]
    unstable = stability(bench.model.jacobian.extract(rows, rows), point) == "unstable"
    return empty == len(rows), unstable, empty


def _given(bench: Workbench, system: System) -> list[ClosedForm]:
    given = {state: bench.model.expand(x) for state, x in bench.model.overrides.disease_free.items()}
    coordinates = {state: given.get(state, sympy.S.Zero) for state in system.unknowns}
    steps = tuple(Step(state, formula, None) for state, formula in coordinates.items())
    remedy = "Give each populated compartment under `disease_free`, as a formula in the parameters."
    if any(formula.free_symbols & bench.states for formula in given.values()):
        raise InputError("the disease-free state is written with states", file=bench.model.source, remedy=remedy)
    [form] = closed_forms(bench, Branch(steps, coordinates), 0)
    if form.verified is False or any(given.get(state, 0) != 0 for state in bench.infection.infected):
        cause = "the given disease-free state is no equilibrium without disease"
        raise InputError(cause, file=bench.model.source, remedy=remedy)
    return [form]
