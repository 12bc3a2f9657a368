"""Finds bounds on the susceptible states, and a Lyapunov function for the disease-free equilibrium."""

from collections.abc import Iterator

import sympy

from epiderive.symbolic.algebra.matrices import Rows, solve
from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.proofs.kernel.certificates import Comparison, Extinction, Region, Stage, States, Threshold
from epiderive.symbolic.proofs.kernel.disease_free import (
    LimitSet,
    check_comparison,
    check_splitting,
    check_stage,
    growths,
    infected_blocks,
)
from epiderive.symbolic.proofs.kernel.matrices import difference, growth_of, part, transposed
from epiderive.symbolic.proofs.kernel.region import check_region, limits
from epiderive.symbolic.proofs.kernel.system import System
from epiderive.symbolic.proofs.search.terms import FAILURES, accepted, field_terms, split

_LARGEST_EXPLICIT = 7


def find_extinction(system: System, region: Region, threshold: Threshold, conditional: bool) -> Extinction | None:
    """The simplest certificate: first with no further bounds, and with R0 = 1 included."""
    bare = LimitSet(*limits(system, check_region(system, region)))
    comparisons, refined = _comparisons(system, bare)
    options = [((), bare), (comparisons, refined)] if comparisons else [((), bare)]
    attempts = [(False, True), (False, False)] if not conditional else [(True, False)]
    for weaker, inclusive in attempts:
        for used, known in options[-1:] if weaker else options:
            if (stages := _stages(system, threshold, known, inclusive, weaker)) is not None:
                return Extinction(region, threshold, used, stages, inclusive)
    return None


def _comparisons(system: System, known: LimitSet) -> tuple[tuple[Comparison, ...], LimitSet]:
    populated = tuple(x for x in system.uninfected if system.disease_free[x])
    found: list[Comparison] = []
    for _ in range(2):
        for comparison in _candidates(system, populated):
            if not set(comparison.states) <= {x for earlier in found for x in earlier.states}:
                try:
                    known = check_comparison(system, comparison, known)
                except FAILURES:
                    continue
                found.append(comparison)
    return tuple(found), known


def _candidates(system: System, populated: States) -> Iterator[Comparison]:
    def entries(states: States) -> tuple[tuple[sympy.Expr, ...], ...]:
        return tuple(tuple(map(system.ring.factored, row)) for row in system.jacobian(system.disease_free, states))

    if populated:
        yield Comparison(populated, entries(populated))
    for state in populated:
        own = entries((state,))[0][0]
        # A return at the rate w from another state is at most w times (the total less this state).
        returns = [c for m, c in field_terms(system)[state].items() if m in system.states and m != state]
        for rate in dict.fromkeys([sympy.S.Zero, *returns, sympy.Add(*returns)]):
            yield Comparison((state,), ((own - rate,),))


def _stages(
    system: System, threshold: Threshold, known: LimitSet, inclusive: bool, weaker: bool
) -> tuple[Stage, ...] | None:
    left, found = infected_blocks(system), list[Stage]()
    while left:
        absent = tuple(x for stage in found for x in stage.states)
        candidates = (
            stage
            for bounded in dict.fromkeys([False, weaker])
            for block in left
            for stage in _block_stages(system, threshold, block, absent, known if bounded else None)
        )
        stage = next(
            (s for s in candidates if accepted(check_stage, system, s, absent, known, threshold, inclusive)), None
        )
        if stage is None:
            return None
        found.append(stage)
        left.remove(stage.states)
    return tuple(found)


def _block_stages(
    system: System, threshold: Threshold, block: States, absent: States, known: LimitSet | None
) -> Iterator[Stage]:
    """With `known`, the new infections are replaced by their largest values there."""
    indices = [system.infected.index(x) for x in block]
    new, transitions = (part(matrix, indices) for matrix in check_splitting(system, threshold))
    if known is None:
        if len(block) <= _LARGEST_EXPLICIT:
            growth = growths(system, threshold).get(block)
            yield from (Stage(block, w) for w in _weights(system, new, transitions, bool(growth and growth.is_radius)))
        yield Stage(block, None)
    elif len(block) <= _LARGEST_EXPLICIT:
        for largest, least in _extremes(system, block, absent, known, transitions):
            growth = growth_of(largest, least, range(len(block)), system.chart)
            if growth is not None and growth.number is not None:
                number = system.ring.factored(growth.number)
                matrix = tuple(tuple(map(system.ring.factored, row)) for row in difference(largest, least))
                yield from (Stage(block, w, number, matrix) for w in _weights(system, largest, least, growth.is_radius))


def _weights(system: System, new: Rows, transitions: Rows, is_radius: bool) -> Iterator[tuple[sympy.Expr, ...]]:
    """The left Perron vector of V^-1 F times V^-1 where that is rational; then a row of the adjugate of V - F."""
    ring, size = system.ring, len(new)
    if size == 1:
        yield (sympy.S.One,)
        return
    rows = [row for row in new if any(row)]
    if is_radius or not rows:
        weights = solve(transposed(transitions), [[entry] for entry in (rows[0] if rows else [ring.one] * size)])
        yield tuple(ring.factored(row[0]) for row in weights)
    net = transposed(difference(transitions, new))
    entry = next((place for place, row in enumerate(new) if any(row)), 0)
    others = [place for place in range(size) if place != entry]
    solved = dict(zip(others, solve(part(net, others), [[-net[place][entry]] for place in others]), strict=True))
    yield tuple(ring.factored(solved[place][0]) if place != entry else sympy.S.One for place in range(size))


def _extremes(
    system: System, block: States, absent: States, known: LimitSet, transitions: Rows
) -> Iterator[tuple[Rows, Rows]]:
    """Matrices F and V such that the rates are at most (F - V) x on every limit set."""
    ring, zero = system.ring, dict.fromkeys(absent, sympy.S.Zero)
    largest = [[ring.zero] * len(block) for _ in block]
    least = [[ring.zero] * len(block) for _ in block]
    for row, state in enumerate(block):
        for monomial, coefficient in split(system.rates[state].xreplace(zero), system.states).items():
            carrier = next((x for x in block[::-1] if monomial.as_numer_denom()[0].has(x)), None)
            if carrier is None:
                return
            if monomial == carrier and system.chart.is_nonnegative(
                transitions[row][block.index(carrier)] * ring(-coefficient)
            ):
                least[row][block.index(carrier)] -= ring(coefficient)
            elif not system.chart.is_nonnegative(-ring(coefficient)):
                if (most := _largest(system, monomial / carrier, known)) is None:
                    return
                largest[row][block.index(carrier)] += ring(coefficient) * most
    yield largest, least


def _largest(system: System, monomial: sympy.Expr, known: LimitSet) -> Fraction | None:
    ring = system.ring
    above, below = monomial.xreplace(dict.fromkeys(system.functions, sympy.S.One)).as_numer_denom()
    for total, size in known.fixed:
        below = below.xreplace({total: ring.factored(size)})
    weights = split(below, system.states)
    if sympy.S.One not in weights:
        return ring.one / ring(weights[above]) if above in weights else None
    tops: dict[sympy.Expr, Fraction] = {}
    for total, limit in reversed([*known.upper, *known.fixed]):
        tops |= {x: limit / ring(weight) for x, weight in split(total, system.states).items()}
    wanted = [x for x in system.states if above.has(x)]
    return (
        system.at(ring(above / weights[sympy.S.One]), {x: tops[x] for x in wanted})
        if tops.keys() >= set(wanted)
        else None
    )
