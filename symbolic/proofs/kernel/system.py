"""A model's equations as the kernel sees them, with what is assumed of the parameters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, wraps
from typing import TypeVar, cast

import sympy

from epiderive.symbolic.algebra.matrices import left_null_space
from epiderive.symbolic.algebra.rational import Fraction, places
from epiderive.symbolic.analysis.results import Assumptions
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.proofs.kernel.certificates import States, Values, require, star
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.substitutions import MeteredRing

C = TypeVar("C")
R = TypeVar("R")
VARIABLE = sympy.Symbol("#z")
FORCES = sympy.symbols("#force0:6")
CEILINGS = sympy.symbols("#ceiling0:12")  # stand-ins for positive constants that are no rational functions


class System:
    """x' = rates[x], for parameters that satisfy `assumptions`.

    `disease_free` is only a claim, which the certificates that use it check. Its symbols that are no parameters, such
    as the size of a closed population, count as further positive parameters.
    """

    def __init__(
        self,
        model: Model,
        assumptions: Assumptions,
        infected: Sequence[sympy.Symbol] = (),
        disease_free: Values | None = None,
        extra: Iterable[sympy.Expr] = (),
    ) -> None:
        self.model, self.assumptions = model, assumptions
        self.states: States = model.states
        self.rates = dict(zip(model.states, model.rhs, strict=True))
        self.infected: States = tuple(x for x in self.states if x in infected)
        self.uninfected: States = tuple(x for x in self.states if x not in infected)
        self.disease_free = dict(disease_free or {})
        self.stars = {state: star(state) for state in self.states}
        self.bounds = tuple(model.expand(bound) for bound in assumptions.bounds)
        at_rest = [rate.xreplace(self.disease_free) for rate in (*model.rhs, *model.jacobian)] if disease_free else []
        own = [*model.rhs, *model.jacobian]
        self.ring = MeteredRing(
            [
                *model.parameters,
                *self.stars.values(),
                *self.states,
                *self.bounds,
                *self.disease_free.values(),
                *own,
                *(expr.xreplace(self.stars) for expr in own if _has_functions(expr)),
                *(expr for expr in at_rest if not expr.has(sympy.nan, sympy.zoo)),
                *extra,
                VARIABLE,
                *FORCES,
                *CEILINGS,
            ]
        )
        self.field = {state: self.ring(rate) for state, rate in self.rates.items()}
        self.place = self.ring.index
        self.accepted: dict[object, tuple[object, object]] = {}

    @cached_property
    def functions(self) -> tuple[sympy.Expr, ...]:
        """The parts of the equations that depend on the state and are not rational in it."""
        return tuple(g for g in self.ring.generators if not g.is_Symbol and g.free_symbols & set(self.states))

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the equations are smooth wherever their denominators are not zero, even at the orthant's edge."""
        parts = {part for rate in self.rates.values() for part in sympy.preorder_traversal(rate)}
        return all(
            part.is_Atom
            or part.is_Add
            or part.is_Mul
            or isinstance(part, sympy.exp)
            or (part.is_Pow and (part.exp.is_Integer or self._signed(part.base).is_positive))
            or not part.has(*self.states)
            for part in parts
        )

    @cached_property
    def chart(self) -> Chart:
        """Admissible parameters, non-negative states, and positive starred states."""
        positive, nonnegative, facts = set(), set(), []
        for place, generator in enumerate(self.ring.generators):
            signed = self._signed(generator)
            if signed.is_positive or isinstance(generator, sympy.exp):
                positive.add(place)
            if signed.is_nonnegative:
                nonnegative.add(place)
            if isinstance(signed, sympy.exp) and signed.exp.is_nonpositive:
                facts.append((self.ring.one - self.ring(generator), bool(signed.exp.is_negative)))
        bounds = sorted(self.bounds, key=lambda bound: -len(bound.free_symbols))
        facts += [(self.ring(bound), True) for bound in bounds]
        carriers = ((number, self._carrier(fact, positive)) for number, (fact, _) in enumerate(facts))
        found = tuple((number, place) for number, place in carriers if place is not None)
        return Chart(self.ring, frozenset(positive), frozenset(positive | nonnegative), (), tuple(facts), found)

    def _carrier(self, bound: Fraction, positive: set[int]) -> int | None:
        """A parameter p such that the equations hold p only in p*bound."""
        ring, own = self.ring, {symbol for expr in self.bounds for symbol in expr.free_symbols}
        for parameter in self.model.parameters:
            place = ring.index[parameter]
            holders = [rate for rate in self.field.values() if rate.depends_on(place)]
            if holders and place in positive and parameter not in own:
                changed = (rate.substitute({place: ring(parameter) / bound}) for rate in holders)
                if all(new.denominator == old.denominator for new, old in zip(changed, holders, strict=True)):
                    return place
        return None

    @cached_property
    def interior(self) -> Chart:
        return self.chart.with_positive(self.states)

    def holds_states(self, value: Fraction, states: Iterable[sympy.Symbol] | None = None) -> bool:
        wanted = set(self.states if states is None else states)
        used = (*places(value.numerator), *places(value.denominator))
        return any(self.ring.generators[place].free_symbols & wanted for place in used)

    def constant(self, expr: sympy.Expr) -> Fraction:
        """`expr`, which must depend on the parameters alone."""
        require(not expr.has(*self.states, *self.stars.values(), VARIABLE, *FORCES), f"{expr} is constant")
        return self.ring(expr)

    def at(self, value: Fraction, point: Mapping[sympy.Symbol, Fraction]) -> Fraction:
        """`value` with some states replaced, in turn. Functions such as exp(-a*I) keep their values."""
        return value.substitute({self.place[state]: number for state, number in point.items()})

    def without(self, value: Fraction, states: Iterable[sympy.Symbol]) -> Fraction:
        return self.at(value, dict.fromkeys(states, self.ring.zero))

    def derivative(self, value: Fraction, field: Mapping[sympy.Symbol, Fraction] | None = None) -> Fraction:
        """The rate of change of a rational function along solutions."""
        require(not any(value.depends_on(self.place[function]) for function in self.functions), "a rational function")
        total = self.ring.zero
        for state, rate in (self.field if field is None else field).items():
            if value.depends_on(self.place[state]):
                total += value.derivative(self.place[state]) * rate
        return total

    def jacobian(self, point: Values, rows: States, columns: States | None = None) -> list[list[Fraction]]:
        matrix, index = self.model.jacobian, self.states.index
        wanted = rows if columns is None else columns
        return [[self._value(matrix[index(x), index(y)], point) for y in wanted] for x in rows]

    def rate_at(self, state: sympy.Symbol, point: Values) -> Fraction:
        return self._value(self.rates[state], point)

    @cached_property
    def conserved(self) -> tuple[sympy.Expr, ...]:
        """A basis of the sums of states, with numbers as weights, that never change."""
        common = self.ring.unit
        for rate in self.field.values():
            common *= rate.denominator / common.gcd(rate.denominator)
        rows = [self.ring.product(f.numerator, common / f.denominator).to_dict() for f in self.field.values()]
        monomials = list(dict.fromkeys(monomial for row in rows for monomial in row))
        matrix = [[sympy.Rational(str(row.get(monomial, 0))) for monomial in monomials] for row in rows]
        return tuple(sympy.Add(*map(sympy.Mul, weights, self.states)) for weights in left_null_space(matrix))

    def size(self, total: sympy.Expr) -> Fraction:
        """The value at which a conserved total is held: the one that it has at the disease-free state."""
        require(self.disease_free, "a disease-free state")
        return self.constant(total.xreplace(self.disease_free))

    def _value(self, expr: sympy.Expr, point: Values) -> Fraction:
        value = expr.xreplace(point)
        require(not value.has(sympy.nan, sympy.zoo), "the equations are defined at the equilibrium")
        return self.ring(value)

    def _signed(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` in symbols that carry their signs."""
        doubtful = {*self.states, *self.assumptions.nonnegative}
        unsigned = {*self.assumptions.unsigned, VARIABLE}

        def signed(symbol: sympy.Symbol) -> sympy.Symbol:
            kind = "real" if symbol in unsigned else "nonnegative" if symbol in doubtful else "positive"
            return sympy.Symbol(symbol.name, **{"real" if symbol.name.startswith("#s") else kind: True})

        return expr.xreplace({symbol: signed(symbol) for symbol in expr.free_symbols})


def remembered(check: Callable[[System, C], R]) -> Callable[[System, C], R]:
    """Checks one certificate object against one system only once, however many others rest on it."""

    @wraps(check)
    def checked(system: System, certificate: C) -> R:
        key = check, id(certificate)
        if key not in system.accepted:
            system.accepted[key] = certificate, check(system, certificate)
        return cast(R, system.accepted[key][1])

    return checked


def _has_functions(expr: sympy.Expr) -> bool:
    return bool(expr.atoms(sympy.Function)) or any(not power.exp.is_Integer for power in expr.atoms(sympy.Pow))
