"""The threshold at R0 = 1, and the extinction of the disease below it."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.proofs.kernel.certificates import (
    Comparison,
    Extinction,
    Rejected,
    Stage,
    States,
    Threshold,
    require,
)
from epiderive.symbolic.proofs.kernel.chart import Chart, Sign
from epiderive.symbolic.proofs.kernel.faces import closure
from epiderive.symbolic.proofs.kernel.matrices import (
    Growth,
    StableFactor,
    blocks_of,
    difference,
    dot,
    growth_of,
    is_m_matrix,
    negated,
    require_splitting,
    stable_factors,
    transposed,
)
from epiderive.symbolic.proofs.kernel.region import Bounds, check_region, limits, within
from epiderive.symbolic.proofs.kernel.system import System, remembered

_MOST_TERMS = 1_500
Limits = list[tuple[sympy.Expr, Fraction]]


@dataclass(frozen=True)
class Splitting:
    """The Jacobian at the disease-free state: F - V on the infected states, and `uninfected` on the others."""

    new: list[list[Fraction]]
    transitions: list[list[Fraction]]
    uninfected: list[list[Fraction]]
    factors: list[StableFactor] | None  # of `uninfected`, unless its negative is an M-matrix


@dataclass(frozen=True)
class LimitSet:
    """What is known of every limit set: sums of states that are `fixed`, and sums with `upper` bounds."""

    fixed: Limits
    upper: Limits
    # For a state with an upper bound: a number b such that its derivative is at most -b wherever it is at the bound.
    brakes: tuple[tuple[sympy.Symbol, Fraction], ...] = ()


@remembered
def check_splitting(system: System, threshold: Threshold) -> tuple[list[list[Fraction]], list[list[Fraction]]]:
    """F and V, so that the spectral radius R0 of F V^-1 is below 1 exactly if F - V is stable."""
    at, chart, infected = system.disease_free, system.chart, system.infected
    require(infected and set(at) == set(system.states) and system.is_smooth, "a smooth epidemic model")
    require(all(chart.is_nonnegative(system.constant(at[x])) for x in system.states), "a feasible equilibrium")
    require(not any(at[x] for x in infected), "a disease-free state")
    require(not any(system.rate_at(x, at) for x in system.states), "the disease-free state is an equilibrium")
    require(not any(map(any, system.jacobian(at, infected, system.uninfected))), "a block triangular Jacobian")
    new = [[system.constant(entry) for entry in row] for row in threshold.new_infections]
    require(len(new) == len(infected) and all(len(row) == len(new) for row in new), "F has the right shape")
    transitions = difference(new, system.jacobian(at, infected))
    require_splitting(new, transitions, chart)
    return new, transitions


@remembered
def check_threshold(system: System, threshold: Threshold) -> Splitting:
    new, transitions = check_splitting(system, threshold)
    uninfected = system.jacobian(system.disease_free, system.uninfected)
    if not system.conserved and is_m_matrix(negated(uninfected), system.chart):
        return Splitting(new, transitions, uninfected, None)
    return Splitting(new, transitions, uninfected, stable_factors(uninfected, system.chart, len(system.conserved)))


def infected_blocks(system: System) -> list[States]:
    matrix = system.jacobian(system.disease_free, system.infected)
    return [tuple(system.infected[place] for place in block) for block in blocks_of(matrix)]


@remembered
def growths(system: System, threshold: Threshold) -> dict[States, Growth]:
    """The threshold of each block of infected states that has new infections. R0 is the largest of their radii."""
    new, transitions = check_splitting(system, threshold)
    found = {
        block: growth_of(new, transitions, [system.infected.index(x) for x in block], system.chart)
        for block in infected_blocks(system)
    }
    return {block: growth for block, growth in found.items() if growth is not None}


@remembered
def check_extinction(system: System, certificate: Extinction) -> tuple[Bounds, LimitSet]:
    """Every limit set is the disease-free equilibrium alone."""
    bounds = check_region(system, certificate.region)
    require(bounds.persistent, "no denominator tends to zero")
    splitting = check_threshold(system, certificate.threshold)
    require_quiet_face(system, splitting)
    known = LimitSet(*limits(system, bounds))
    for comparison in certificate.comparisons:
        known = check_comparison(system, comparison, known)
    absent: States = ()
    for stage in certificate.stages:
        check_stage(system, stage, absent, known, certificate.threshold, certificate.inclusive)
        absent += stage.states
    require(set(absent) == set(system.infected), "every infected state dies out")
    return bounds, known


def require_quiet_face(system: System, splitting: Splitting) -> None:
    """Without disease the system is linear, so its only compact invariant set is its stable equilibrium."""
    offsets = [system.ring(x - system.disease_free[x]) for x in system.uninfected]
    for state, row in zip(system.uninfected, splitting.uninfected, strict=True):
        require(not system.without(system.field[state], system.infected) - dot(row, offsets), "a linear face")


def require_persistence(system: System, threshold: Threshold) -> None:
    """If R0 > 1, no solution with disease tends to the disease-free face, nor to the rest of the boundary."""
    require_quiet_face(system, check_threshold(system, threshold))
    infected = system.infected
    require(all(closure(system, [x]) == system.states for x in infected), "disease makes every state positive")
    require(not any(system.without(system.field[x], infected) for x in infected), "an invariant disease-free face")
    matrix = system.jacobian(system.disease_free, infected)
    links = [[entry if system.chart.is_positive(entry) else system.ring.zero for entry in row] for row in matrix]
    require(len(blocks_of(links)) == 1, "F - V is irreducible")


def check_comparison(system: System, comparison: Comparison, known: LimitSet) -> LimitSet:
    matrix = [[system.constant(entry) for entry in row] for row in comparison.matrix]
    require(len(matrix) == len(comparison.states) == len(set(comparison.states)), "a square matrix")
    require(is_m_matrix(negated(matrix), system.chart), "the comparison system is cooperative and stable")
    offsets = [system.ring(x - system.disease_free[x]) for x in comparison.states]
    gaps = [(x, dot(row, offsets) - system.field[x]) for x, row in zip(comparison.states, matrix, strict=True)]
    require(all(holds_in_the_limit(system, gap, known) for _, gap in gaps), "the rates are at most the comparison's")
    upper = [(x, system.ring(system.disease_free[x])) for x in comparison.states]
    return LimitSet(known.fixed, [*upper, *known.upper], (*known.brakes, *gaps))


def holds_in_the_limit(system: System, gap: Fraction, known: LimitSet, absent: States = ()) -> bool:
    base = system.chart.with_positive(closure(system, ()))
    return any(chart.is_nonnegative(gap, defined=True) for chart in charts(system, base, known, absent))


def charts(system: System, base: Chart, known: LimitSet, absent: States = ()) -> Iterator[Chart]:
    """Charts of ever more of what is known. A sign that shows in any of them holds on every limit set."""
    ring, held = system.ring, base
    for total, size in known.fixed:
        states = [x for x in system.states if x not in absent and total.has(x)]
        try:
            held = held.solving(system.without(ring(total), absent) - size, states)
        except Rejected:
            continue
    singles = [bound for bound in known.upper if bound[0].is_Symbol]
    # At its bound a state is at a maximum in time, so it stays below the bound wherever its brake is positive.
    braked = [ring(system.disease_free[x] - x) for x, brake in known.brakes if base.is_positive(brake, defined=True)]
    if braked:
        yield base.assuming(*braked)
    for chart in dict.fromkeys([base, held]):
        for upper in dict.fromkeys([(), tuple(singles), *((bound,) for bound in known.upper), tuple(known.upper)]):
            yield within(system, chart, list(upper), absent)


def check_stage(
    system: System, stage: Stage, absent: States, known: LimitSet, threshold: Threshold, inclusive: bool
) -> None:
    ring, states = system.ring, stage.states
    require(states and set(states) <= set(system.infected) - set(absent), "a stage holds infected states")
    rates = [system.without(system.field[x], absent) for x in states]
    if stage.weights is None:
        require(states in infected_blocks(system) and stage.number is None, "a block of the Jacobian")
        require(not inclusive or states not in growths(system, threshold), "a block without new infections")
        matrix = system.jacobian(system.disease_free, states)
        for row, rate in zip(matrix, rates, strict=True):
            gap = dot(row, [ring(x) for x in states]) - rate
            require(holds_in_the_limit(system, gap, known, absent), "growth no faster than linear")
        return
    base = system.chart
    if stage.number is not None:
        require(not inclusive and base.is_nonnegative(system.constant(stage.number)), "a number")
        base = base.assuming(ring.one - ring(stage.number))
    elif growth := growths(system, threshold).get(states):
        base = base.assuming(*growth.minors, strict=not inclusive)
    weights = [system.constant(weight) for weight in stage.weights]
    positive = (system.chart.is_positive(weight) or base.is_positive(weight) for weight in weights)
    require(len(weights) == len(states) and all(positive), "positive weights")
    # Where the weighted sum is largest on a limit set, its derivative is zero. So it is zero throughout.
    matrix = stage_matrix(system, stage)
    gaps = [dot(row, [ring(x) for x in states]) - rate for row, rate in zip(matrix, rates, strict=True)]
    slopes = [_sign_through(-dot(weights, column), system.chart, base) for column in transposed(matrix)]
    for closed in dict.fromkeys(closure(system, [state]) for state in states):
        support = [x for x in closed if x not in absent]
        linear = [1 if sign == 2 and x not in support else sign for x, sign in zip(states, slopes, strict=True)]
        # The derivative is its linear part less the weighted gaps, and mostly each of these has a sign of its own.
        where = charts(system, system.chart.with_positive(support), known, absent)
        if not any(_adds_up([*linear, *(chart.sign(gap, defined=True) for gap in gaps)]) for chart in where):
            require(len(change := dot(weights, rates)) <= _MOST_TERMS, "a derivative of moderate size")
            where = charts(system, base.with_positive(support), known, absent)
            require(any(chart.is_positive(-change, defined=True) for chart in where), "the Lyapunov function decreases")


def stage_matrix(system: System, stage: Stage) -> list[list[Fraction]]:
    if stage.matrix is None:
        return system.jacobian(system.disease_free, stage.states)
    matrix = [[system.constant(entry) for entry in row] for row in stage.matrix]
    require(
        all(system.chart.sign(system.ring.fraction(x.denominator)) in (2, -2) for row in matrix for x in row),
        "a defined matrix",
    )
    return matrix


def _sign_through(value: Fraction, plain: Chart, hypothetical: Chart) -> Sign:
    """The sign of `value`, looked for first as that of a multiple of one hypothesis."""
    for fact, strict in hypothetical.facts[len(plain.facts) :]:
        if value and fact and plain.is_positive(value / fact):
            return 2 if strict else 1
    return plain.sign(value)


def _adds_up(signs: list[Sign]) -> bool:
    return all(sign in (0, 1, 2) for sign in signs) and 2 in signs
