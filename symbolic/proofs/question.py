"""The setting in which a person's statement is judged: the region, the hypotheses, and perhaps the given values."""

import random
import time
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.proofs.context import WORK, system_of
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Rejected, States, Values, require
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.disease_free import LimitSet, charts
from epiderive.symbolic.proofs.kernel.region import Bound, stand_ins
from epiderive.symbolic.proofs.kernel.witnesses import endemic_points
from epiderive.symbolic.proofs.prover import Prover
from epiderive.symbolic.proofs.results import Line
from epiderive.symbolic.proofs.search.charts import parametrisations
from epiderive.symbolic.proofs.search.terms import split

_PARAMETER_SETS, _STATE_SETS = 12, 24


class Question:
    def __init__(
        self,
        prover: Prover,
        exprs: list[sympy.Expr],
        given: Iterable[sympy.Basic],
        at_values: bool,
        absent: States | None = None,
    ) -> None:
        if (context := prover.context) is None:
            raise Rejected("the equations are too large")
        context.allow(prover.seconds)
        self.derivation, self.absent, self.at_values = prover.derivation, absent, at_values
        # With an equilibrium's coordinates in it, a statement is proved in general or not at all.
        self.values = prover.derivation.values if at_values and absent is None else {}
        self.given = [
            (self.written(margin), strict) for relation in given for margin, strict in self._margins(relation)
        ]
        region = context.region()
        self.bounds: list[Bound] = list(context.findings(region).bounds) if region else []
        self.minima = stand_ins(context.findings(region)) if region and not self.values else {}
        limits = [self._limit(bound) for bound in self.bounds]
        self.system = system_of(
            self.derivation, extra=[*map(self.written, exprs), *(m for m, _ in self.given), *filter(None, limits)]
        )
        self.system.ring.deadline, self.system.ring.work_left = time.process_time() + prover.seconds, WORK
        resting = {x: self.written(value) for x, value in self.system.disease_free.items()}
        self.at = resting if absent is None else faces.point(self.system, absent)

    def written(self, expr: sympy.Expr) -> sympy.Expr:
        return self.derivation.expand(expr).xreplace(self.values)

    def rate_of(self, function: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(function.diff(x) * self.written(rate) for x, rate in self.system.rates.items()))

    @cached_property
    def chart(self) -> Chart:
        system = self.system
        chart = system.chart
        if self.absent is not None:
            chart = faces.solved(chart, faces.equations(system, self.absent), parametrisations(system, self.absent)[0])
        for margin, strict in self.given:
            chart = chart.assuming(system.ring(margin), strict=strict)
        return chart

    def shows(self, margin: sympy.Expr, strict: bool) -> bool:
        """Whether `margin` is non-negative (or positive) inside the region; if not strict, then on its closure too."""
        system, ring = self.system, self.system.ring
        upper = [(b.pool.total, limit) for b in self.bounds if (limit := self._limit(b)) is not None]
        fixed = [
            (total, ring(self.written(total.xreplace(system.disease_free))))
            for total in system.conserved
            if system.disease_free
        ]
        known = LimitSet(fixed, [(self.written(total), ring(limit)) for total, limit in upper])

        def holds(value: Fraction, strictly: bool = False) -> bool:
            where = charts(system, self.chart.with_positive(system.states), known)
            return any(chart.is_positive(value) if strictly else chart.is_nonnegative(value) for chart in where)

        if holds(ring(margin), strict):
            return True
        if strict or not self.at or margin.has(*system.functions):
            return False
        # A Volterra function's derivative: a part in the states that are positive at the equilibrium, and a rest.
        zero = {x: value for x, value in self.at.items() if not value}
        part = margin.xreplace(zero)
        return holds(ring(margin - part)) and (holds(ring(part)) or self._by_means(part) or self._by_states(part))

    def _by_means(self, margin: sympy.Expr) -> bool:
        """The inequality of arithmetic and geometric means, with equality at the equilibrium."""
        system, ring, chart = self.system, self.system.ring, self.chart.with_positive(self.system.states)
        terms = {m: ring(c * m.xreplace(self.at)) for m, c in split(margin, system.states).items() if m != 1}
        if not all(chart.is_positive(ring(m)) and chart.is_nonnegative(weight) for m, weight in terms.items()):
            return False
        slopes = (
            sum((w * ring(m).derivative(system.place[x]) / ring(m) for m, w in terms.items()), ring.zero)
            for x in system.states
        )
        return chart.is_zero(ring(margin.xreplace(self.at))) and all(map(chart.is_zero, slopes))

    def _by_states(self, margin: sympy.Expr) -> bool:
        """A sum of non-negative functions of one state each."""
        ring, chart = self.system.ring, self.chart.with_positive(self.system.states)
        parts = [margin.xreplace({y: value for y, value in self.at.items() if y != x}) for x in self.system.states]
        return chart.is_zero(ring(margin - sympy.Add(*parts))) and all(
            chart.is_nonnegative(ring(part)) for part in parts
        )

    def point_where(
        self,
        expr: sympy.Expr,
        signs: Collection[int],
        on: sympy.Expr | None = None,
        away: bool = False,
        inside: bool = False,
    ) -> tuple[Line, ...] | None:
        """An exact point of the region at which `expr` has one of `signs`.

        It lies where the linear function `on` vanishes, `away` from the equilibrium, or `inside` the orthant.
        """
        system = self.system
        require(self.bounds or on is not None or not expr.has(*system.states), "an invariant region")
        unstarred = {star: state for state, star in system.stars.items()}
        poles = [power.base for power in expr.atoms(sympy.Pow) if power.exp.is_negative]
        poles += [logarithm.args[0] for logarithm in expr.atoms(sympy.log)]
        for values, point in self._settings():
            for state in self._states(values, point, on, inside):
                system.ring.spend(0)
                if not all(point.sign(pole.xreplace(state).xreplace(unstarred)) for pole in poles):
                    continue
                at_rest = away and not any(point.sign((state[x] - self.at[x]).xreplace(unstarred)) for x in state)
                if not at_rest and point.sign(expr.xreplace(state).xreplace(unstarred)) in signs:
                    usual = all(self.derivation.values.get(symbol) == value for symbol, value in values.items())
                    shown = {**({} if usual else values), **(state if expr.has(*state) or away else {})}
                    return tuple(Line(symbol, "=", value) for symbol, value in (shown or values).items())
            if self.absent is None and not expr.free_symbols - set(system.states):
                break
        return None

    def _settings(self) -> Iterator[tuple[Values, Point]]:
        from epiderive.symbolic.proofs.search.counterexamples import admissible_values

        system, found = self.system, 0
        for values in admissible_values(system, self.derivation.values, 0 if self.at_values else 10 * _PARAMETER_SETS):
            if self.at_values and any(self.derivation.values.get(symbol) != value for symbol, value in values.items()):
                return
            point = Point(values)
            if all(point.sign(margin) in ((1,) if strict else (0, 1)) for margin, strict in self.given):
                for other in (
                    [point] if self.absent is None else [] if system.conserved else endemic_points(system, values)
                ):
                    if self.absent is None or all((other.sign(x) == 0) == (x in self.absent) for x in system.states):
                        yield values, other
                if (found := found + 1) >= _PARAMETER_SETS:
                    return

    def _states(self, values: Values, point: Point, on: sympy.Expr | None, inside: bool) -> Iterator[Values]:
        """Simple rational states: corners of the region, and points within it."""
        system, rng = self.system, random.Random(0)
        sizes = [
            (total, total.xreplace(system.disease_free), True) for total in system.conserved if system.disease_free
        ]
        sizes += [(bound.pool.total, bound.limit, False) for bound in self.bounds if bound.limit is not None]
        sizes = [(total.xreplace(values), size.xreplace(values).doit(), exact) for total, size, exact in sizes]
        if on is not None:
            level = on.xreplace(values).xreplace(dict.fromkeys(system.states, sympy.S.Zero))
            edge = sympy.expand(level - on.xreplace(values))
            sizes = [(edge, level, True), *(size for size in sizes if size[0].free_symbols != edge.free_symbols)]
        for count in range(_STATE_SETS):
            shares = [1, 1, 2, 5, 20, 1000] if inside or count >= _STATE_SETS // 2 else [0, 0, 1]
            state = {
                x: sympy.Integer(rng.choice(shares) if count else int(inside or x == system.states[0]))
                for x in system.states
            }
            for total, size, exact in sizes[::-1]:
                if present := total.xreplace(state):
                    factor = (
                        size
                        / present
                        * (1 if exact else rng.choice([1, 1, sympy.Rational(1, 2)]) if count else sympy.Rational(1, 2))
                    )
                    state = {x: value * factor if total.has(x) else value for x, value in state.items()}
            gaps = [(point.sign(size - total.xreplace(state)), exact) for total, size, exact in sizes]
            if all(sign == 0 or (sign == 1 and not exact) for sign, exact in gaps) and all(
                point.sign(v) in (0, 1) for v in state.values()
            ):
                yield state

    def _limit(self, bound: Bound) -> sympy.Expr | None:
        if bound.limit is None or any(symbol.name.endswith("^(0)") for symbol in bound.limit.free_symbols):
            return None
        return bound.limit.xreplace(self.minima).xreplace(self.values).doit()

    def _margins(self, relation: sympy.Basic) -> list[tuple[sympy.Expr, bool]]:
        """What a hypothesis says is positive. One on R0 is put in terms of rational functions."""
        if not relation.is_Relational:
            return []
        margin, strict, r0 = relation.gts - relation.lts, relation.rel_op in "<>", self.derivation.r0
        if r0 is not None and r0.kind == "max" and margin == 1 - r0.symbol:
            return [(1 - route.symbol, strict) for route in r0.routes]
        if r0 is not None and r0.threshold is not None and margin in (1 - r0.symbol, r0.symbol - 1):
            return [(margin.xreplace({r0.symbol: r0.threshold}), strict)]
        return [(margin, strict)]
