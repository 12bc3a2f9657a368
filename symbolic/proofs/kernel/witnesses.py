"""Counterexamples, confirmed in exact arithmetic."""

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.spectrum import stability
from epiderive.symbolic.analysis.at_values import equilibria_at
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Values, Witness, require
from epiderive.symbolic.proofs.kernel.system import System, remembered


def constants(system: System) -> tuple[sympy.Symbol, ...]:
    """The parameters that matter, and the sizes of closed populations."""
    used = set().union(
        *(e.free_symbols for e in (*system.rates.values(), *system.bounds, *system.disease_free.values()))
    )
    own = [p for p in system.model.parameters if p in used]
    return (*own, *sorted(used - set(own) - set(system.states), key=str))


def is_admissible(system: System, values: Values) -> bool:
    if not all(symbol in values and values[symbol].is_number for symbol in constants(system)):
        return False
    point, assumed = Point(values), system.assumptions
    signs = (
        point.sign(p) in ((0, 1) if p in assumed.nonnegative else (1,))
        for p in constants(system)
        if p not in assumed.unsigned
    )
    return all(signs) and all(point.sign(bound) == 1 for bound in system.bounds)


def side_of_threshold(system: System, values: Values) -> str:
    """Whether the infected states are "stable" (R0 < 1) or "unstable" (R0 > 1) at the disease-free state."""
    rows = [system.states.index(x) for x in system.infected]
    return stability(system.model.jacobian.extract(rows, rows), Point({**values, **system.disease_free}))


def endemic_points(system: System, values: Values) -> list[Point]:
    points, _ = equilibria_at(system.model.with_values({p: values[p] for p in system.model.parameters if p in values}))
    return [point for point in points if _is_endemic(system, point)]


@remembered
def refuted_by(system: System, witness: Witness) -> frozenset[str]:
    """The theorems that the witness shows to be false."""
    values = witness.values
    require(is_admissible(system, values) and not set(values) & set(system.states), "admissible parameters")
    point = Point({**values, **witness.state})
    if witness.kind == "negative":
        require(all(point.sign(x) in (0, 1) for x in system.states), "a non-negative state")
        require(any(point.sign(x) == 0 and point.sign(f) == -1 for x, f in system.rates.items()), "a way out")
        return frozenset({"invariant-region"})
    side = side_of_threshold(system, values)
    if witness.kind == "none":
        require(side == "unstable" and not faces.faces(system), "R0 > 1 without an equilibrium with disease")
        return frozenset({"endemic-unique", "endemic-global"})
    if witness.kind == "several":
        points = [] if system.conserved else endemic_points(system, values)
        require(side == "unstable" and len(points) > 1, "several equilibria with disease")
        several_inside = sum(_is_interior(system, other) for other in points) > 1
        return frozenset({"endemic-unique", *(["endemic-global"] if several_inside else [])})
    point = witnessed_point(system, witness)
    if witness.kind == "subthreshold":
        require(side == "stable", "R0 < 1")
        return frozenset({"dfe-global", "endemic-unique"})
    require(stability(system.model.jacobian, point) == "unstable", "an eigenvalue with positive real part")
    return frozenset(
        {"endemic-local", *(["endemic-global"] if side == "unstable" and _is_interior(system, point) else [])}
    )


@remembered
def witnessed_point(system: System, witness: Witness) -> Point:
    """The equilibrium with disease: the witness's own state, or else a root that exact elimination finds."""
    if not witness.state:
        points = [] if system.conserved else endemic_points(system, witness.values)
        if witness.kind == "unstable":
            points = [point for point in points if stability(system.model.jacobian, point) == "unstable"]
        require(points, "an equilibrium")
        return max(points, key=lambda point: _is_interior(system, point))
    point = Point({**witness.values, **witness.state})
    require(_is_endemic(system, point) and all(point.sign(f) == 0 for f in system.rates.values()), "an equilibrium")
    require(
        all(point.sign(t - t.xreplace(system.disease_free)) == 0 for t in system.conserved), "the population's size"
    )
    return point


def _is_endemic(system: System, point: Point) -> bool:
    return all(point.sign(x) in (0, 1) for x in system.states) and any(point.sign(x) == 1 for x in system.infected)


def _is_interior(system: System, point: Point) -> bool:
    return all(point.sign(x) == 1 for x in system.states)
