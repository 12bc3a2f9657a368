"""Which states can vanish together at an equilibrium, or anywhere on a solution that exists for all past time.

On such a solution a state that is zero has a minimum there, so its derivative is zero too.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import sympy

from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.proofs.kernel.certificates import Move, States, Values, require
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.system import System

_MOST_FACES = 200


def closure(system: System, positive: Iterable[sympy.Symbol]) -> States:
    """The states that cannot be zero while those in `positive` are positive."""
    return _closure(system, frozenset(positive))


@lru_cache(maxsize=512)
def _closure(system: System, positive: frozenset[sympy.Symbol]) -> States:
    chart = system.chart.with_positive(positive)
    others = [state for state in system.states if state not in positive]
    fed = [x for x in others if chart.is_positive(system.without(system.field[x], [x]), defined=True)]
    return _closure(system, positive.union(fed)) if fed else tuple(x for x in system.states if x in positive)


def supports(system: System) -> list[States]:
    """Every set of positive states, some of them infected, that `closure` allows."""
    found = list(dict.fromkeys(closure(system, [state]) for state in system.infected))
    for support in found:
        larger = (closure(system, [*support, state]) for state in system.states if state not in support)
        found += [other for other in dict.fromkeys(larger) if other not in found]
        if len(found) > _MOST_FACES:
            raise TooLarge(f"more than {_MOST_FACES} faces")
    return sorted(found, key=len)


@lru_cache(maxsize=8)
def faces(system: System) -> tuple[States, ...]:
    """The zero states of each face that may hold an equilibrium with disease. No other face holds one."""
    candidates = (tuple(x for x in system.states if x not in support) for support in supports(system))
    return tuple(absent for absent in candidates if restless_sum(system, absent) is None)


def restless_sum(system: System, absent: States) -> States | None:
    """States whose sum never has the derivative zero where just `absent` vanish, if there are some."""
    present = present_states(system, absent)
    chart = system.chart.with_positive(present)
    for group in [*((x,) for x in system.states), tuple(x for x in present if x in system.infected), present]:
        rate = sum((system.field[x] for x in group), system.ring.zero)
        if chart.sign(system.without(rate, absent), defined=True) in (2, -2):
            return group
    return None


def present_states(system: System, absent: States) -> States:
    return tuple(x for x in system.states if x not in absent)


def point(system: System, absent: States) -> Values:
    return {x: sympy.S.Zero if x in absent else system.stars[x] for x in system.states}


def equations(system: System, absent: States) -> list[Fraction]:
    """What vanishes at an equilibrium, in starred states: each rate, then each conserved total less its size."""
    at = point(system, absent)
    totals = [system.ring(total.xreplace(at)) - system.size(total) for total in system.conserved]
    rates = [system.rate_at(state, at) for state in system.states]
    defined = all(system.chart.sign(system.ring.fraction(rate.denominator)) in (2, -2) for rate in rates)
    require(defined, "the equations are defined on the face")
    return [*rates, *totals]


def solved(chart: Chart, known: Sequence[Fraction], moves: Sequence[Move]) -> Chart:
    for move in moves:
        chart = chart.solving(known[move.equation], move.variables)
    return chart
