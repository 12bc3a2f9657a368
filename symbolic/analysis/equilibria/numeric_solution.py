"""Equilibria at the given values: exact algebraic points, or failing that, certified numbers."""

import contextlib
from collections.abc import Iterable, Iterator

import sympy

from epiderive.symbolic.algebra.newton import positive_roots, real_polynomial_roots
from epiderive.symbolic.algebra.number_field import real_roots
from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.equilibria.system import Branch, System, eliminate
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.deadline import deadline, is_late
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.structure.infection import largest_siphon
from epiderive.symbolic.structure.terms import at_zero

_SECONDS = 15
_MOST_FACES = 16
_SAME_DIGITS = 25


def solve_at_values(bench: Workbench, system: System, with_disease: bool) -> tuple[list[Point], bool]:
    """The real solutions, and whether no non-negative one is missing."""
    known = bench.glossary.point.formulas
    system = system.mapped(lambda expr: expr.xreplace(known))
    exprs = [equation for _, equation in system.equations]
    if any(expr.free_symbols - bench.states for expr in exprs):
        return [], False
    points, complete = [], False
    with contextlib.suppress(TooLarge), deadline(_SECONDS):
        branches, complete = eliminate(bench, system, numeric=True)
        for branch in branches:
            if not (with_disease and branch.is_zero_on(bench.infection.infected)):
                found = None if branch.free else points_of(bench, branch)
                points += found or []
                complete &= found is not None
    if not complete:
        with deadline(_SECONDS):
            for point in _search(bench, system, with_disease):
                if not any(is_same(point, other, bench.model.states) for other in points):
                    points.append(point)
    return points, complete


def points_of(bench: Workbench, branch: Branch) -> list[Point] | None:
    """The real points of a branch at the given values. None if they cannot be had from its formulas."""
    base = bench.glossary.point
    formulas = {**base.formulas, **dict.fromkeys(bench.states, sympy.S.Zero), **branch.coordinates}
    if branch.root is None:
        return [Point(formulas)]
    try:
        numbers = [base.rational(coefficient) for coefficient in branch.coefficients]
    except ZeroDivisionError:
        return None
    if None not in numbers:
        return [Point(formulas, field, branch.root) for field in real_roots(numbers)] if any(numbers) else None
    written = [bench.glossary.expand(coefficient).xreplace(base.formulas) for coefficient in branch.coefficients]
    enclosures = real_polynomial_roots(written, branch.root)
    return None if enclosures is None else [Point(formulas, enclose=enclose) for enclose in enclosures]


def is_same(left: Point, right: Point, states: Iterable[sympy.Symbol]) -> bool:
    for state in states:
        mine, theirs = left.value(state, _SAME_DIGITS + 5), right.value(state, _SAME_DIGITS + 5)
        if mine is None or theirs is None or abs(mine - theirs) > abs(mine) * 10**-_SAME_DIGITS:
            return False
    return True


def is_feasible(point: Point, states: Iterable[sympy.Symbol]) -> bool:
    return all(point.sign(state) in (0, 1) for state in states)


def _search(bench: Workbench, system: System, with_disease: bool) -> Iterator[Point]:
    initial = [float(value) for value in bench.model.initial_values.values()]
    scale = max([*initial, 0]) or 1.0
    for empty in _faces(bench, system, with_disease):
        present = [state for state in system.unknowns if state not in empty]
        # Dividing by the state keeps Newton's method from sliding to the boundary.
        equations = [at_zero(x, empty) / (source or 1) for source, x in system.equations if source not in empty]
        formulas = {**bench.glossary.point.formulas, **dict.fromkeys(empty, sympy.S.Zero)}
        if not present and all(x == 0 for x in equations):
            yield Point(formulas)
        elif len(equations) == len(present) and not is_late():
            yield from (Point(formulas, enclose=enclose) for enclose in positive_roots(equations, present, scale))


def _faces(bench: Workbench, system: System, with_disease: bool) -> list[frozenset[sympy.Symbol]]:
    """Sets of states that can be empty at an equilibrium, smallest first."""
    outside, infected = bench.states - set(system.unknowns), set(bench.infection.infected)
    seeds = [x for x in system.unknowns if x in infected or x in largest_siphon(bench.terms, {x} | outside)]
    faces = [largest_siphon(bench.terms, bench.states)]
    for face in faces:
        smaller = (largest_siphon(bench.terms, face - {seed}) for seed in seeds if seed in face)
        faces += [new for new in dict.fromkeys(smaller) if new not in faces][: _MOST_FACES - len(faces)]
    faces = list(dict.fromkeys([outside, *(face | outside for face in reversed(faces))]))
    return [face for face in faces if not (with_disease and infected <= face)]
