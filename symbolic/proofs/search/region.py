"""Finds sums of states that stay bounded."""

from collections.abc import Iterator
from itertools import islice

import sympy

from epiderive.symbolic.algebra.matrices import diagonal_blocks
from epiderive.symbolic.proofs.kernel.certificates import Floor, Pool, Region, States, Values
from epiderive.symbolic.proofs.kernel.region import Bound, ceilings, check_pool, denominators
from epiderive.symbolic.proofs.kernel.system import System
from epiderive.symbolic.proofs.search.terms import Terms, accepted, combine, field_terms, neat, split, tidied

_MOST_TRIES = 40


def find_region(system: System, groups: list[States]) -> Region:
    """`groups` are the populations between which nobody moves. The region may leave states out, if none bounds them."""
    bounds: list[Bound] = []
    while (pool := _next_pool(system, groups, ceilings(bounds))) is not None:
        bounds.append(check_pool(system, pool, ceilings(bounds)))
    floors = tuple(_floor(system, denominator) for denominator in denominators(system))
    return Region(floors, tuple(bound.pool for bound in bounds))


def populations(system: System, links: list[tuple[sympy.Symbol, sympy.Symbol]]) -> list[States]:
    states, linked = system.states, {*links, *((b, a) for a, b in links)}
    blocks = diagonal_blocks(len(states), lambda i, j: (states[i], states[j]) in linked)
    return [tuple(states[place] for place in block) for block in sorted(blocks)]


def _next_pool(system: System, groups: list[States], earlier: Values) -> Pool | None:
    left = [x for x in system.states if x not in earlier]
    plain = [dict.fromkeys(group, sympy.S.One) for group in groups if not earlier.keys() >= set(group)]

    def weightings() -> Iterator[Values]:
        yield from plain
        for start in [*plain, *({x: sympy.S.One} for x in left)]:
            yield from islice(_balanced(system, start, earlier, len(system.states)), 4)

    def candidates() -> Iterator[Pool]:
        for weights in islice(weightings(), _MOST_TRIES):
            if any(x in left for x in weights):
                yield _linear_pool(system, weights, earlier)
        for weights in [*plain, *({x: sympy.S.One} for x in left)]:
            yield from _ceilings(system, weights)

    return next((pool for pool in candidates() if accepted(check_pool, system, pool, earlier)), None) if left else None


def _rate_terms(system: System, weights: Values) -> Terms:
    return tidied(system, combine((weight, field_terms(system)[x]) for x, weight in weights.items()))


def _is_loss(system: System, coefficient: sympy.Expr) -> bool:
    return system.chart.is_nonnegative(-system.ring(coefficient))


def _balanced(system: System, weights: Values, earlier: Values, depth: int) -> Iterator[Values]:
    """Weights under which every gain that may be unbounded is cancelled by another state's loss."""
    terms = _rate_terms(system, weights)
    unbounded = {x for x in system.states if x not in earlier}
    gains = [m for m, c in terms.items() if m.free_symbols & unbounded and not _is_loss(system, c)]
    if not gains:
        yield weights
    elif depth:
        monomial = max(gains, key=lambda m: not m.is_Symbol)
        for state, own in field_terms(system).items():
            if monomial in own and system.chart.is_positive(-system.ring(own[monomial])):
                gain = sum(w * field_terms(system)[x].get(monomial, 0) for x, w in weights.items() if x != state)
                # A linear gain is cancelled twice over, which leaves a loss.
                weight = neat(system, -(2 if monomial == state else 1) * gain / own[monomial])
                if system.chart.is_positive(system.ring(weight)):
                    larger = {**weights, state: weight}
                    ordered = {x: larger[x] for x in system.states if x in larger}
                    yield from _balanced(system, ordered, earlier, depth - 1)


def _linear_pool(system: System, weights: Values, earlier: Values) -> Pool:
    terms = _rate_terms(system, weights)
    rates = {x: neat(system, -terms.get(x, sympy.S.Zero) / weight) for x, weight in weights.items()}
    good = {x: rate for x, rate in rates.items() if system.chart.is_positive(system.ring(rate))}
    gains = {m: _positive_part(system, c) for m, c in terms.items() if not _is_loss(system, c)}
    if not good or not gains:
        return Pool(weights, sympy.S.Zero, {})
    inflow = sympy.Add(
        *(c * m.as_numer_denom()[0] / _least_value(system, m.as_numer_denom()[1]) for m, c in gains.items())
    )
    # A state that is bounded already may be given any rate, at the price of a larger inflow.
    spare = next(iter(good.values()))
    inflow += sum(spare * weight * x for x, weight in weights.items() if x not in good)
    return Pool(weights, inflow, {x: good.get(x, spare) for x in weights})


def _least_value(system: System, denominator: sympy.Expr) -> sympy.Expr:
    return denominator.xreplace(dict.fromkeys(system.states, sympy.S.Zero)) or denominator


def _ceilings(system: System, weights: Values) -> Iterator[Pool]:
    """Logistic growth and proportions: a factor such as K - S, which is negative above a ceiling."""
    ring, total = system.ring, sympy.Add(*weights)
    sums = {part for x in weights for part in system.rates[x].atoms(sympy.Add)}
    if len(weights) == 1:
        sums.add(ring.factored(system.without(system.field[total] / ring(total), set(system.states) - {total})))
        sums |= {part for candidate in sums for part in candidate.atoms(sympy.Add)}
    levels = {sympy.S.One: None}
    for part in sorted(sums, key=sympy.default_sort_key):
        terms = split(part, system.states)
        if sympy.S.One in terms and (state := next((x for x in weights if x in terms), None)) is not None:
            levels[neat(system, -terms[sympy.S.One] / terms[state])] = None
    terms = _rate_terms(system, weights)
    for level in list(levels)[::-1]:
        linear = [terms[x] for x in weights if x in terms]
        for rate in dict.fromkeys([*(_magnitude(system, c) for c in linear), *linear]):
            if system.chart.is_positive(ring(level)) and rate:
                for inflow in dict.fromkeys([rate * level, rate * level + terms.get(sympy.S.One, 0)]):
                    yield Pool(weights, inflow, dict.fromkeys(weights, rate), above=True)


def _floor(system: System, denominator: sympy.Expr) -> Floor:
    weights = {x: c for x, c in split(denominator, system.states).items() if x in system.states}
    terms = _rate_terms(system, weights)
    losses: dict[sympy.Expr, sympy.Expr] = {}
    for monomial, coefficient in terms.items():
        if monomial != 1 and not system.chart.is_nonnegative(system.ring(coefficient)):
            size = _magnitude(system, coefficient) * monomial / denominator
            for _ in range(2):
                state = next((x for x in weights if size.as_numer_denom()[0].has(x)), None)
                if state is not None and size.as_numer_denom()[1].has(denominator):
                    size *= denominator / (weights[state] * state)
            losses[size] = size
    # Linear losses come from different states, so the sum of their distinct terms exceeds each.
    parts = dict.fromkeys(part for size in losses for part in sympy.Add.make_args(size))
    return Floor(
        denominator,
        terms.get(sympy.S.One, sympy.S.Zero),
        sympy.Add(*parts) if _all_linear(terms) else sympy.Add(*losses),
    )


def _all_linear(terms: Terms) -> bool:
    return all(monomial.is_Atom for monomial in terms) and all(
        part.as_coeff_Mul()[0] > 0 for m, c in terms.items() if m != 1 for part in sympy.Add.make_args(-c)
    )


def _positive_part(system: System, coefficient: sympy.Expr) -> sympy.Expr:
    return _magnitude(system, -coefficient)


def _magnitude(system: System, coefficient: sympy.Expr) -> sympy.Expr:
    """The size of the negative part."""
    if _is_loss(system, coefficient):
        return -coefficient
    return -sympy.Add(*(t for t in sympy.Add.make_args(sympy.expand(coefficient)) if t.as_coeff_Mul()[0] < 0))
