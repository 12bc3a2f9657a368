"""dR0/dp, its sign, and the normalised index (p/R0) dR0/dp."""

from collections.abc import Collection, Sequence
from functools import cache, lru_cache

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.naming.glossary import RATES, leaves
from epiderive.symbolic.analysis.naming.grouping import is_negative
from epiderive.symbolic.analysis.results import GIVEN, NextGeneration, ReproductionNumber, Sensitivity
from epiderive.symbolic.analysis.threshold.critical import Thresholder
from epiderive.symbolic.analysis.threshold.spectral_radius import spectral_radius
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.message import Message

_MOST_LEAVES_TO_TIDY = 60


def sensitivities(
    bench: Workbench, r0: ReproductionNumber, splitting: NextGeneration, fixed: Collection[sympy.Symbol]
) -> tuple[Sensitivity, ...]:
    """One for each parameter. Those in `fixed` were taken out of the equations, so they have no derivative."""
    if any(formula in bench.states for formula in bench.disease_free.values()):  # known only as numbers
        return tuple(Sensitivity(p, None, None, None, None, None, ()) for p in bench.model.parameters)
    glossary, calculus = bench.glossary, _Calculus(bench)
    thresholder = Thresholder(bench, r0, splitting)
    leader = _leading_strain(bench, r0) if r0.kind == "max" else r0.symbol
    point = glossary.point
    if r0.formula is None and r0.value:
        point = point.extended({r0.symbol: sympy.Rational(spectral_radius(splitting, point, 40))})
    found = []
    for parameter in bench.model.parameters:
        derivative = index_formula = sign = None
        if parameter not in fixed and r0.formula is not None:
            strains = [route.symbol for route in r0.routes] if r0.kind == "max" else [r0.symbol]
            signs = {calculus.sign(strain, parameter) for strain in strains}
            sign = signs.pop() if len(signs) == 1 else None
            derivative = sympy.S.Zero if sign == 0 else None if leader is None else calculus.of_name(leader, parameter)
        elif parameter not in fixed and r0.polynomial is not None:
            derivative = -calculus.of(r0.polynomial, parameter) / _partial(r0.polynomial, r0.symbol)
        index = None
        if derivative is not None:
            index_formula = calculus.scaled(derivative, parameter / (leader or r0.symbol))
            index = point.number(index_formula) if r0.value or index_formula == 0 else None
        elif r0.value and point.sign(parameter) == 0:
            index = 0.0
        elif r0.value and r0.formula is None and parameter not in fixed and parameter in bench.model.values:
            index = _index_from_differences(bench, splitting, parameter)
        formula, values = (None, ()) if sign == 0 or parameter in fixed else thresholder.solve(parameter)
        found.append(Sensitivity(parameter, derivative, index_formula, index, sign, formula, values))
    return tuple(found)


def _leading_strain(bench: Workbench, r0: ReproductionNumber) -> sympy.Symbol | None:
    point, names = bench.glossary.point, [route.symbol for route in r0.routes]
    leaders = [name for name in names if all(point.sign(name - other) == 1 for other in names if other != name)]
    bench.notes.append(
        Message(
            "At the given values {r0} equals {strain}, and the derivatives are those of that number.",
            strain=leaders[0],
            r0=bench.glossary.r0,
        )
        if leaders
        else Message(
            "{r0} is a maximum, and no one strain is known to lead, so its derivatives are left out.",
            r0=bench.glossary.r0,
        )
    )
    return leaders[0] if leaders else None


def _index_from_differences(bench: Workbench, splitting: NextGeneration, parameter: sympy.Symbol) -> float | None:
    formulas, step = bench.glossary.point.formulas, sympy.Rational(1, 10**12)
    moved = [Point({**formulas, parameter: formulas[parameter] * (1 + side * step)}) for side in (1, -1)]
    above, below = (spectral_radius(splitting, point, 40) for point in moved)
    return None if above is None or below is None else float((above - below) / (above + below) / step)


class _Calculus:
    """Differentiates through the names, logarithmically where a name is a product, so that results stay short."""

    def __init__(self, bench: Workbench) -> None:
        self.model, self.glossary, self.tidy = bench.model, bench.glossary, bench.tidy
        self.reach = cache(self._reach)
        self.of_name = cache(self._of_name)
        self.split = cache(self._split)
        self._tidied = cache(lambda expr: self.tidy(expr) if leaves(expr) <= _MOST_LEAVES_TO_TIDY else expr)

    def of(self, expr: sympy.Expr, parameter: sympy.Symbol) -> sympy.Expr:
        """The total derivative."""
        moving = sorted((symbol for symbol in expr.free_symbols if parameter in self.reach(symbol)), key=str)
        if expr.is_Add and all(term.is_Symbol for term in expr.args):
            return sympy.Add(*(self.of_name(symbol, parameter) for symbol in moving))
        return sympy.Add(*(_partial(expr, symbol) * self.of_name(symbol, parameter) for symbol in moving))

    def sign(self, name: sympy.Symbol, parameter: sympy.Symbol) -> int | None:
        return self.glossary.sign(self.of_name(name, parameter))

    def scaled(self, derivative: sympy.Expr, factor: sympy.Expr) -> sympy.Expr:
        return min(derivative * factor, sympy.Add(*(x * factor for x in sympy.Add.make_args(derivative))), key=leaves)

    def _reach(self, expr: sympy.Expr) -> frozenset[sympy.Symbol]:
        """The parameters behind an expression."""
        if not expr.is_Symbol:
            return frozenset().union(*map(self.reach, expr.args))
        definition = self.glossary.definitions.get(expr)
        return frozenset([expr]) if definition is None or definition.role in GIVEN else self.reach(definition.formula)

    def _of_name(self, name: sympy.Symbol, parameter: sympy.Symbol) -> sympy.Expr:
        if name == parameter or parameter not in self.reach(name):
            return sympy.Integer(name == parameter)
        definition = self.glossary.definitions[name]
        formula = definition.formula
        if definition.role in ("outflow", "abbreviation", "polynomial"):
            return self._tidied(self.of(formula, parameter))
        derivative = self._by_terms(name, sympy.Add.make_args(formula), parameter)
        if self.glossary.point.value(name) is not None and self.glossary.point.value(derivative) is None:
            # A rate relative to a factor that is zero at the given values divides by zero.
            return self._tidied(self.of(self.glossary.expand(formula, RATES), parameter))
        if derivative.is_Add and name not in self.glossary.with_role("disease-free"):
            return self._with_evident_sign(derivative)
        return derivative

    def _with_evident_sign(self, derivative: sympy.Expr) -> sympy.Expr:
        """One fraction in place of a difference, if that shows the sign and is not much longer."""
        if self.glossary.signs.evident(derivative) is not None or not self.glossary.sign(derivative):
            return derivative
        joined = self.tidy(self.glossary.expand(derivative, RATES))
        is_better = self.glossary.signs.evident(joined) is not None and leaves(joined) <= leaves(derivative) + 8
        return joined if is_better else derivative

    def _by_terms(self, total: sympy.Expr, terms: Sequence[sympy.Expr], parameter: sympy.Symbol) -> sympy.Expr:
        """The derivative of `total`, the sum of `terms`. Those that change at one relative rate are taken together."""
        alike: dict[sympy.Expr, list[sympy.Expr]] = {}
        extras = []
        for term in terms:
            rate, extra = self.split(term, parameter)
            alike.setdefault(rate, []).append(term)
            extras.append(extra)
        groups = {rate: sympy.Add(*group) if len(alike) > 1 else total for rate, group in alike.items()}
        return sympy.Add(*(_product(rate, group) for rate, group in groups.items()), *extras)

    def _split(self, product: sympy.Expr, parameter: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
        """A rate and a remainder, such that the derivative is product * rate + remainder."""
        definition = self.glossary.definitions.get(product)
        if definition and definition.role == "route" and not definition.formula.is_Add:
            product = definition.formula
        rates, extras = [], []
        for factor in sympy.Mul.make_args(product):
            if parameter not in self.reach(factor):
                continue
            base, power = factor.as_base_exp() if factor.is_Pow and factor.exp.is_Number else (factor, 1)
            if base.is_Add and power == 1 and base not in self.glossary.bounds:
                change = self._by_terms(base, base.args, parameter)
                if base in sympy.Mul.make_args(change):
                    rates.append(change / base)
                else:
                    extras.append(_product(product / base, change))
            elif base.is_Mul or (base in self.model.where and self.model.where[base].is_Mul):
                rate, extra = self.split(self.model.where.get(base, base), parameter)
                rates.append(power * (rate + extra / self.model.where.get(base, base)))
            else:
                rates.append(power * self.of(base, parameter) / base)
        apart = sympy.Add(*rates)
        return min(
            self._tidied(apart), apart, key=lambda x: leaves(x) + 3 * (self.glossary.signs.evident(x) is None)
        ), sympy.Add(*extras)


@lru_cache(maxsize=1024)
def _partial(expr: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    return sympy.S.One if expr == symbol else expr.diff(symbol)


def _product(left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    """With the minus sign outside, if a factor is a sum of negative terms."""
    signs = [-1 if x.is_Add and all(map(is_negative, x.args)) else 1 for x in (left, right)]
    return sympy.Mul(signs[0] * signs[1], signs[0] * left, signs[1] * right)
