"""A model with every parameter but one at its value, and the structure that makes its equilibria isolated."""

import math
import random
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import sympy
from sympy.polys.matrices import DomainMatrix

from epiderive.symbolic.bifurcation.results import Interval
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.freezing import freeze
from epiderive.symbolic.model.model import Model, Name

Weights = tuple[sympy.Rational, ...]


@dataclass(frozen=True)
class Total:
    """The sum of the states, each times its weight, stays at `value`."""

    weights: Weights
    value: sympy.Expr


@dataclass(frozen=True)
class System:
    """x' = rates(x, parameter)."""

    states: tuple[sympy.Symbol, ...]
    rates: tuple[sympy.Expr, ...]
    parameter: sympy.Symbol
    value: float | None
    initial: Mapping[sympy.Symbol, sympy.Expr]
    notes: tuple[Message, ...]
    source: str | None

    def fixing(self, symbol: sympy.Symbol, value: sympy.Expr) -> "System":
        """The system with a second free parameter given a value."""
        rates = tuple(rate.xreplace({symbol: value}) for rate in self.rates)
        return replace(self, rates=rates, initial={x: f.xreplace({symbol: value}) for x, f in self.initial.items()})

    def on_face(self, absent: Collection[sympy.Symbol]) -> tuple[sympy.Expr, ...]:
        zeros = dict.fromkeys(absent, sympy.S.Zero)
        rates = (rate.xreplace(zeros) for rate in self.rates)
        # I^p with p as the parameter vanishes with I, since such an exponent is positive.
        return tuple(r.xreplace({x: sympy.S.Zero for x in r.atoms(sympy.Pow) if x.base == 0}) for r in rates)

    @cached_property
    def totals(self) -> tuple[Total, ...]:
        return tuple(self._total(weights, ()) for weights in conserved_weights(self.rates))

    def totals_on_face(self, absent: Collection[sympy.Symbol]) -> tuple[tuple[Total, ...], bool]:
        """The totals that single out an equilibrium where `absent` are zero, and whether it is one of a family.

        Without infection a closed SIR model conserves S and R each. Then the initial values choose the member.
        """

        def restricted(weights: Weights) -> Weights:
            return tuple(sympy.S.Zero if x in absent else w for x, w in zip(self.states, weights, strict=True))

        inherited = [replace(total, weights=restricted(total.weights)) for total in self.totals]
        own = _independent([restricted(weights) for weights in conserved_weights(self.on_face(absent))])
        if len(own) > len(_independent([total.weights for total in inherited])):
            return tuple(self._total(weights, absent) for weights in own), True
        return tuple(inherited), False

    def is_signed(self, interval: Interval) -> bool:
        """Whether negative states have a meaning: they are given, or solutions leave the orthant near the origin."""
        middle = {self.parameter: sympy.Float(self.value or min(interval[1], interval[0] + 1))}
        if interval[0] < 0 and (self.value is None or self.value <= 0):
            return True
        if any(value.is_negative for value in self.initial.values()):
            return True
        small = {x: sympy.Float(1e-9 * (1 + 0.1 * k)) for k, x in enumerate(self.states)} | middle
        pairs = zip(self.states, self.rates, strict=True)
        return any(rate.xreplace(small | {x: sympy.S.Zero}).is_negative for x, rate in pairs)

    def _total(self, weights: Weights, absent: Collection[sympy.Symbol]) -> Total:
        terms = {x: weight for x, weight in zip(self.states, weights, strict=True) if weight and x not in absent}
        missing = ", ".join(x.name for x in terms if x not in self.initial)
        if missing:
            cause = f"the equilibria depend on the initial state, and there is no initial value for {missing}"
            raise InputError(cause, file=self.source, remedy="Give it under [initial], or with --set.")
        return Total(weights, sympy.Add(*(weight * self.initial[x] for x, weight in terms.items())))


def one_parameter_system(model: Model, parameter: Name, also_free: Name | None = None) -> System:
    free = [_parameter(model, name) for name in (parameter, also_free) if name is not None]
    if len(set(free)) < len(free):
        raise InputError(f"{free[0]} is given for both axes", remedy="Choose two different parameters.")
    # Time is frozen, but a switch such as min(r*I, k) stays one: a branch may cross it.
    needs_freezing = model.time is not None or model.events or model.extras.get("hold")
    frozen, notes = freeze(model) if needs_freezing else (model, ())
    notes = tuple(note for note in notes if "conditions" not in note.fields)
    missing = ", ".join(p.name for p in model.missing_values if p not in free and p not in frozen.values)
    if missing:
        remedy = "Give values under [parameters], or with --set NAME=VALUE."
        raise InputError(f"no value for {missing}", file=model.source, remedy=remedy)
    values = {p: value for p, value in frozen.values.items() if p not in free}
    clock = {} if model.time is None else {model.time: model.overrides.freeze_at}
    rates = {x: model.expand(model.equations[x]).xreplace(values | clock) for x in frozen.states}
    for state, rate in rates.items():
        if is_undefined(rate):
            cause = f"the equation of {state} divides by zero at the given values"
            raise InputError(cause, file=model.source, remedy="Change the value that is zero.")
    states = without_counters(rates)
    if not states:
        raise InputError("no rate depends on any state", file=model.source, remedy="Check the equations.")
    if counters := tuple(x for x in rates if x not in states):
        notes += (Message("No rate depends on {states}, so the diagram leaves that out.", states=counters),)
    initial = _initial_state(frozen, values, free)
    given = model.values.get(free[0])
    value = None if given is None else float(given)
    return System(states, tuple(rates[x] for x in states), free[0], value, initial, notes, model.source)


def checked_interval(ends: Sequence[float], *, unbounded: bool = False) -> Interval:
    try:
        low, high = sorted(map(float, ends))
    except (TypeError, ValueError):
        raise InputError("a range is two numbers", remedy="Give its two ends, as in --range 0.1 2.") from None
    if not low < high or not (unbounded or math.isfinite(high - low)):
        raise InputError(f"cannot use the range {low:g} to {high:g}", remedy="Give two different, finite numbers.")
    return low, high


def without_counters(rates: Mapping[sympy.Symbol, sympy.Expr]) -> tuple[sympy.Symbol, ...]:
    """The states that some rate depends on. The others, such as cumulative cases, need never come to rest."""
    needs = {x: rate.free_symbols for x, rate in rates.items()}
    kept = list(rates)
    while idle := {x for x in kept if not any(x in needs[other] for other in kept)}:
        kept = [x for x in kept if x not in idle]
    return tuple(kept)


def is_undefined(expr: sympy.Expr) -> bool:
    return bool(expr.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo))


@lru_cache(maxsize=256)
def conserved_weights(rates: tuple[sympy.Expr, ...]) -> tuple[Weights, ...]:
    """A basis of the constant combinations of `rates` that vanish, from exact values at generic points."""
    draws = random.Random(0)
    rows = [generic_values(rates, draws) for _ in range(len(rates) + 2)]
    table = [[(value.numerator, value.denominator) for value in row] for row in rows]
    basis = DomainMatrix.from_list(table, sympy.QQ).nullspace().to_Matrix().tolist()
    return _independent([tuple(row) for row in basis])


def generic_values(exprs: Sequence[sympy.Expr], draws: random.Random) -> list[Fraction]:
    """The values with an unrelated random number for each symbol and for each part that is not rational."""
    known: dict[sympy.Expr, Fraction] = {}

    def value(expr: sympy.Expr) -> Fraction:
        if expr not in known:
            if expr.is_Rational:
                known[expr] = Fraction(expr.p, expr.q)
            elif expr.is_Add or expr.is_Mul:
                parts = [value(part) for part in expr.args]
                known[expr] = Fraction(sum(parts) if expr.is_Add else math.prod(parts))
            elif expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) < 100 and value(expr.base):
                known[expr] = value(expr.base) ** int(expr.exp)
            else:
                known[expr] = Fraction(draws.randrange(1, 2**31))
        return known[expr]

    return [value(expr) for expr in exprs]


def _independent(rows: Sequence[Weights]) -> tuple[Weights, ...]:
    if not rows:
        return ()
    reduced, pivots = sympy.Matrix(rows).rref()
    return tuple(tuple(reduced.row(k)) for k in range(len(pivots)))


def _parameter(model: Model, name: Name) -> sympy.Symbol:
    symbol = model.symbol(name)
    if symbol not in model.parameters:
        remedy = f"Choose from: {', '.join(map(str, model.parameters))}."
        raise InputError(f"{symbol} is not a parameter", file=model.source, remedy=remedy)
    return symbol


def _initial_state(
    model: Model, values: Mapping[sympy.Symbol, sympy.Expr], free: Sequence[sympy.Symbol]
) -> dict[sympy.Symbol, sympy.Expr]:
    """The initial values, which may depend on the free parameters, as S = N - 1 does."""
    initial = {x: model.expand(formula).xreplace(values) for x, formula in model.initial.items()}
    for _ in initial:
        initial = {x: formula.xreplace(initial) for x, formula in initial.items()}
    return {x: formula for x, formula in initial.items() if formula.free_symbols <= set(free)}
