"""Solutions stay non-negative, and are drawn into a bounded region."""

from dataclasses import dataclass
from functools import lru_cache

import sympy

from epiderive.symbolic.algebra.rational import Fraction, places
from epiderive.symbolic.proofs.kernel.certificates import Floor, Pool, Region, Values, require
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.system import CEILINGS, System, remembered


@dataclass(frozen=True)
class Bound:
    """In the long run pool.total <= limit; it tends to the limit if `exact`. A closed pool has no limit."""

    pool: Pool
    inflow: sympy.Expr  # the largest on the region
    rate: sympy.Expr
    limit: sympy.Expr | None
    exact: bool


@dataclass(frozen=True)
class Bounds:
    bounds: tuple[Bound, ...]
    persistent: bool  # no denominator tends to zero


@remembered
def check_region(system: System, region: Region) -> Bounds:
    require(system.is_smooth, "the equations are smooth")
    for state in system.states:
        require(system.interior.is_nonnegative(system.without(system.field[state], [state])), f"{state} stays >= 0")
    floors = {floor.denominator: floor for floor in region.floors}
    persistent = True
    for denominator in denominators(system):
        require(denominator in floors, f"{denominator} stays positive")
        persistent &= _check_floor(system, floors[denominator])
    bounds: list[Bound] = []
    for pool in region.pools:
        bounds.append(check_pool(system, pool, ceilings(bounds)))
    require(all(any(x in pool.weights for pool in region.pools) for x in system.states), "every state is bounded")
    return Bounds(tuple(bounds), persistent)


@lru_cache(maxsize=8)
def denominators(system: System) -> tuple[sympy.Expr, ...]:
    """Those that can vanish somewhere in the closed orthant."""
    powers = {power for rate in system.rates.values() for power in rate.atoms(sympy.Pow) if power.exp.is_negative}
    bases = sorted({power.base for power in powers if power.exp.is_Integer}, key=sympy.default_sort_key)
    return tuple(base for base in bases if system.chart.sign(system.ring(base)) not in (2, -2))


def _check_floor(system: System, floor: Floor) -> bool:
    size, inflow, loss = system.ring(floor.denominator), system.constant(floor.inflow), system.ring(floor.loss)
    require(system.interior.is_positive(size) and system.holds_states(size), f"{floor.denominator} is positive")
    require(system.chart.is_nonnegative(inflow) and system.chart.is_nonnegative(loss), "a floor's rates are bounded")
    change = system.derivative(size)
    require(system.interior.is_nonnegative(change - inflow + loss * size), f"{floor.denominator} has a floor")
    return system.chart.is_positive(inflow) or not loss


def ceilings(bounds: list[Bound] | tuple[Bound, ...]) -> dict[sympy.Symbol, sympy.Expr]:
    """For each state, the first bound that a pool puts on it."""
    found: dict[sympy.Symbol, sympy.Expr] = {}
    for bound in bounds:
        for state, weight in bound.pool.weights.items():
            found.setdefault(state, (initial_size(bound.pool) if bound.limit is None else bound.limit) / weight)
    return found


def initial_size(pool: Pool) -> sympy.Expr:
    return pool.total.xreplace({state: sympy.Symbol(f"{state.name}^(0)") for state in pool.weights})


def check_pool(system: System, pool: Pool, earlier: Values) -> Bound:
    ring, chart = system.ring, system.chart
    require(pool.weights and set(pool.weights) <= set(system.states), "a pool holds states")
    require(all(chart.is_positive(system.constant(weight)) for weight in pool.weights.values()), "positive weights")
    total = ring(pool.total)
    change = system.derivative(total)
    if not pool.rates:
        require(system.interior.is_nonnegative(-change), f"{pool.total} never grows")
        return Bound(pool, sympy.S.Zero, sympy.S.Zero, None, not change)
    require(set(pool.rates) == set(pool.weights), "a rate for each state")
    require(all(chart.is_positive(system.constant(rate)) for rate in pool.rates.values()), "positive rates")
    inflow = ring(pool.inflow)
    require(_increases(system, inflow, earlier), "the inflow is bounded")
    excess = inflow - change - ring(sympy.Add(*(pool.rates[x] * weight * x for x, weight in pool.weights.items())))
    rate = _least(system, list(pool.rates.values()))
    where = system.interior
    if pool.above:
        require(not system.holds_states(inflow) and len(set(pool.rates.values())) == 1, "a fixed ceiling")
        where = where.assuming(total * ring(rate) - inflow)
    require(where.is_nonnegative(excess), f"{pool.total} is bounded")
    largest = pool.inflow.xreplace(earlier)
    exact = not (excess or pool.above or system.holds_states(inflow)) and len(set(pool.rates.values())) == 1
    return Bound(pool, largest, rate, largest / rate, exact)


def _increases(system: System, inflow: Fraction, earlier: Values) -> bool:
    """Whether `inflow` is a non-negative, non-decreasing polynomial in the states that are bounded already."""
    unbounded = [state for state in system.states if state not in earlier]
    generators = [system.ring.generators[place] for place in places(inflow.numerator)]
    if system.holds_states(inflow, unbounded) or system.holds_states(system.ring.fraction(inflow.denominator)):
        return False
    if any(g in system.functions or g.has(*system.stars.values()) for g in generators):
        return False
    slopes = (inflow.derivative(system.place[state]) for state in earlier)
    return all(map(system.chart.is_nonnegative, [inflow, *slopes]))


def _least(system: System, rates: list[sympy.Expr]) -> sympy.Expr:
    kept: list[sympy.Expr] = []
    for rate in rates:
        if not any(system.chart.is_nonnegative(system.ring(rate - other)) for other in kept):
            kept = [other for other in kept if not system.chart.is_nonnegative(system.ring(other - rate))] + [rate]
    return sympy.Min(*kept, evaluate=False) if len(kept) > 1 else kept[0]


def stand_ins(bounds: Bounds) -> dict[sympy.Expr, sympy.Symbol]:
    """A generator for each minimum of rates."""
    minima = dict.fromkeys(bound.rate for bound in bounds.bounds if isinstance(bound.rate, sympy.Min))
    require(len(minima) <= len(CEILINGS), "few enough minima")
    return dict(zip(minima, CEILINGS, strict=False))


def limits(
    system: System, bounds: Bounds
) -> tuple[list[tuple[sympy.Expr, Fraction]], list[tuple[sympy.Expr, Fraction]]]:
    """What holds on every limit set: sums of states with their values, and sums with their upper bounds."""
    fixed = [(total, system.size(total)) for total in system.conserved] if system.disease_free else []
    upper: list[tuple[sympy.Expr, Fraction]] = []
    for bound in bounds.bounds:
        if bound.limit is not None and not any(s.name.endswith("^(0)") for s in bound.limit.free_symbols):
            limit = system.ring(bound.limit.xreplace(stand_ins(bounds)))
            (fixed if bound.exact else upper).append((bound.pool.total, limit))
    return fixed, upper


def within(
    system: System, chart: Chart, upper: list[tuple[sympy.Expr, Fraction]], absent: tuple[sympy.Symbol, ...] = ()
) -> Chart:
    """`chart` with the given upper bounds, where the states in `absent` vanish."""
    gaps = [limit - system.without(system.ring(total), absent) for total, limit in upper]
    return chart.assuming(*gaps, strict=False)
