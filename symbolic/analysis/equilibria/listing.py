"""Lists every equilibrium: the closed forms, checked against an exact solution at the given values."""

import contextlib

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.spectrum import spectrum
from epiderive.symbolic.analysis.equilibria.closed_forms import ClosedForm, closed_forms, numbers_only
from epiderive.symbolic.analysis.equilibria.disease_free import family_dimension
from epiderive.symbolic.analysis.equilibria.invasion import invasion_thresholds
from epiderive.symbolic.analysis.equilibria.linearisation import Lineariser
from epiderive.symbolic.analysis.equilibria.numeric_solution import is_feasible, is_same, solve_at_values
from epiderive.symbolic.analysis.equilibria.symbolic_solution import solve_in_closed_form
from epiderive.symbolic.analysis.equilibria.system import Branch, disease_free_system, whole_system
from epiderive.symbolic.analysis.naming.glossary import RATES, leaves
from epiderive.symbolic.analysis.naming.tidy import Thresholds
from epiderive.symbolic.analysis.results import GIVEN, Coordinates, Equilibrium
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.deadline import deadline
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.message import Message

_SECONDS = 20
_MOST_LEAVES = 8_000


def other_equilibria(bench: Workbench, disease_free: list[ClosedForm]) -> tuple[list[ClosedForm], bool]:
    """All but the given disease-free ones, and whether the list is complete."""
    infected, states = bench.infection.infected, bench.model.states
    with deadline(_SECONDS):
        forms, complete = _closed_forms_with_disease(bench, len(disease_free))
    if not bench.has_values:
        if not complete:
            bench.gaps.append(
                Message("Not every equilibrium has a closed form. With values they are found as numbers.")
            )
        return forms, complete
    points, all_found = solve_at_values(bench, whole_system(bench, bench.raw_rates), bool(infected))
    if infected and not bench.model.overrides.disease_free:
        healthy, all_healthy = solve_at_values(bench, disease_free_system(bench, bench.raw_rates), False)
        points, all_found = [*points, *healthy], all_found and (all_healthy or bool(bench.glossary.with_role(*GIVEN)))
    known = [form.point for form in (*disease_free, *forms) if form.point is not None]
    extra = [point for point in points if not any(is_same(point, other, states) for other in known)]
    extra = [point for point in extra if is_feasible(point, states) or not bench.is_nonnegative]
    if extra or not complete:
        bench.gaps.append(
            Message("Not every equilibrium has a closed form. The others are given as certified numbers.")
        )
    symbolic_only = complete and all(form.point is None for form in forms) and not extra and _lacks_totals(bench)
    if not (all_found or symbolic_only):
        bench.gaps.append(Message("The search for equilibria was numerical, so some may be missing."))
    return [*forms, *(numbers_only(bench, point) for point in extra)], all_found or symbolic_only


def describe(
    bench: Workbench, forms: list[ClosedForm], digits: int, lineariser: Lineariser | None
) -> tuple[Equilibrium, ...]:
    """Each equilibrium with its values, its linearisation and its spectrum."""
    infected, states = bench.infection.infected, bench.model.states
    free_of_disease = [bool(infected) and set(infected) <= set(form.absent) for form in forms]
    linearisations = [
        lineariser.at(index, form.absent, _to_put_in(bench, form, index, free_of_disease[index]))
        if lineariser
        else None
        for index, form in enumerate(forms)
    ]
    described: list[Equilibrium] = []
    for form, is_healthy, linearisation in zip(forms, free_of_disease, linearisations, strict=True):
        point = None if form.point is None else form.point.extended(bench.glossary.point.formulas)
        family = family_dimension(bench, form) if is_healthy else len(bench.conserved)
        described.append(
            Equilibrium(
                kind="disease-free" if is_healthy else "endemic" if infected else "equilibrium",
                absent=form.absent,
                formula=form.formula,
                steps=form.steps,
                reduction=form.reduction,
                free=form.free,
                conditions=form.conditions,
                verified=bool(form.verified) or (point is not None and _zeroes_the_field(bench, point)),
                feasible=_feasibility(bench, form, point, described),
                value=None if point is None else {state: point.value(state, digits) for state in states},
                linearisation=linearisation,
                spectrum=None if point is None else spectrum(bench.model.jacobian, point, digits, family),
                point=point,
            )
        )
    return tuple(described)


def _closed_forms_with_disease(bench: Workbench, first: int) -> tuple[list[ClosedForm], bool]:
    infected = bench.infection.infected
    try:
        branches, complete = solve_in_closed_form(bench, whole_system(bench, bench.rates))
    except TooLarge:
        return [], False
    branches = [branch for branch in branches if not (infected and branch.is_zero_on(infected))]
    if bench.is_nonnegative:
        branches = [branch for branch in branches if _lies_on_a_face(bench, branch)]
    readable = [branch for branch in branches if _size(branch) <= _MOST_LEAVES]
    branches, complete = readable, complete and len(readable) == len(branches)
    branches.sort(key=lambda branch: sum(formula != 0 for formula in branch.coordinates.values()))
    thresholds = _shortened_thresholds(bench) if branches else {}
    forms: list[ClosedForm] = []
    for branch in branches:
        found = closed_forms(bench, branch, first + len(forms), thresholds)
        complete &= all(form.verified is not False for form in found)
        forms += [form for form in found if form.verified is not False and not _is_never_feasible(bench, form)]
        if infected and branch is not branches[-1] and branch.root is None and not branch.free:
            with contextlib.suppress(TooLarge):
                thresholds = {**thresholds, **invasion_thresholds(bench, branch, thresholds)}
    return forms, complete


def _lies_on_a_face(bench: Workbench, branch: Branch) -> bool:
    """Whether no empty state is fed by the others, which would take one of them to be negative."""
    empty = [state for state, formula in branch.coordinates.items() if formula == 0]
    left = [[term for term in bench.terms[state] if not term.stops_without(empty)] for state in empty]
    return not any(row and all(term.sign > 0 and not term.occupants for term in row) for row in left)


def _size(branch: Branch) -> int:
    return max(map(leaves, (*branch.coefficients, *(step.formula for step in branch.steps), sympy.S.Zero)))


def _shortened_thresholds(bench: Workbench) -> Thresholds:
    """Each threshold, written through the names that solving for the equilibria brought in."""
    shortened = dict(bench.thresholds)
    for name in bench.glossary.with_role("auxiliary"):
        shortened = {key: bench.tidy.in_terms_of(formula, name) for key, formula in shortened.items()}
    return shortened


def _is_never_feasible(bench: Workbench, form: ClosedForm) -> bool:
    return bench.is_nonnegative and any(condition == -1 for condition in form.conditions)


def _lacks_totals(bench: Workbench) -> bool:
    return any(bench.glossary.point.value(name) is None for name in bench.glossary.with_role(*GIVEN))


def _feasibility(bench: Workbench, form: ClosedForm, point: Point | None, earlier: list[Equilibrium]) -> bool | None:
    states = bench.model.states
    if point is None:
        return False if bench.has_values and not form.free and not _lacks_totals(bench) else None
    # At a bifurcation two formulas meet in one point, which counts once.
    repeated = any(other.feasible and other.point and is_same(point, other.point, states) for other in earlier)
    return is_feasible(point, states) and not repeated


def _zeroes_the_field(bench: Workbench, point: Point) -> bool:
    return all(point.number(rate) == 0 for rate in bench.model.rhs)


def _to_put_in(bench: Workbench, form: ClosedForm, index: int, is_healthy: bool) -> Coordinates:
    """The coordinates that make the Jacobian simpler."""
    if form.formula is None:
        return {}
    if is_healthy:
        return bench.disease_free if index == 0 and bench.disease_free else form.formula
    written = {state: bench.glossary.expand(x, RATES) for state, x in form.formula.items()}
    solved = {step.state for step in form.steps if not step.formula.free_symbols & bench.states}
    simple = {state: x for state, x in written.items() if not x.has(sympy.Add) and leaves(x) <= 4}
    return simple if len(simple) == len(written) else {state: x for state, x in simple.items() if state in solved}
