"""dR0/dp, its sign, and the normalised index (p/R0) dR0/dp."""

from collections.abc import Collection
from functools import cache

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.naming.glossary import GIVEN, leaves
from epiderive.symbolic.analysis.results import NextGeneration, ReproductionNumber, Sensitivity
from epiderive.symbolic.analysis.threshold.critical import Thresholder
from epiderive.symbolic.analysis.threshold.spectral_radius import spectral_radius
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.message import Message

_MOST_LEAVES_TO_TIDY = 60


def sensitivities(
    bench: Workbench, r0: ReproductionNumber, splitting: NextGeneration, fixed: Collection[sympy.Symbol]
) -> tuple[Sensitivity, ...]:
    """One for each parameter. Those in `fixed` were taken out of the equations, so they have no derivative."""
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
            derivative = -calculus.of(r0.polynomial, parameter) / r0.polynomial.diff(r0.symbol)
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
            "At the given values R0 equals {strain}, and the derivatives are those of that number.", strain=leaders[0]
        )
        if leaders
        else Message("R0 is a maximum, and no one strain is known to lead, so its derivatives are left out.")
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
        self.glossary, self.tidy = bench.glossary, bench.tidy
        self.reach = cache(self._reach)
        self.of_name = cache(self._of_name)
        self._logarithmic = cache(self._logarithmic_derivative)
        self._tidied = cache(lambda expr: self.tidy(expr) if leaves(expr) <= _MOST_LEAVES_TO_TIDY else expr)

    def of(self, expr: sympy.Expr, parameter: sympy.Symbol) -> sympy.Expr:
        """The total derivative."""
        moving = sorted((symbol for symbol in expr.free_symbols if parameter in self.reach(symbol)), key=str)
        if expr.is_Add and all(term.is_Symbol for term in expr.args):
            return sympy.Add(*(self.of_name(symbol, parameter) for symbol in moving))
        return sympy.Add(*(expr.diff(symbol) * self.of_name(symbol, parameter) for symbol in moving))

    def sign(self, name: sympy.Symbol, parameter: sympy.Symbol) -> int | None:
        return self.glossary.sign(self.of_name(name, parameter))

    def scaled(self, derivative: sympy.Expr, factor: sympy.Expr) -> sympy.Expr:
        return min(derivative * factor, sympy.Add(*(x * factor for x in sympy.Add.make_args(derivative))), key=leaves)

    def _reach(self, symbol: sympy.Symbol) -> frozenset[sympy.Symbol]:
        definition = self.glossary.definitions.get(symbol)
        if definition is None or definition.role in GIVEN:
            return frozenset([symbol])
        return frozenset().union(*map(self.reach, definition.formula.free_symbols))

    def _of_name(self, name: sympy.Symbol, parameter: sympy.Symbol) -> sympy.Expr:
        if name == parameter or parameter not in self.reach(name):
            return sympy.Integer(name == parameter)
        definition = self.glossary.definitions[name]
        formula = definition.formula
        if definition.role in ("outflow", "abbreviation", "polynomial"):
            return self._tidied(self.of(formula, parameter))
        terms = sympy.Add.make_args(formula)
        if len(terms) > 1 and not all(term.is_Symbol for term in terms):
            return self._tidied(self.of(formula, parameter))
        # Terms that change at the same relative rate are taken together.
        alike: dict[sympy.Expr, list[sympy.Expr]] = {}
        for term in terms:
            alike.setdefault(self._logarithmic(term, parameter), []).append(term)
        if self.glossary.point.sign(parameter) == 0:  # a rate relative to a part that is zero would divide by zero
            return self._tidied(self.of(self.glossary.expand(formula, ("outflow", "abbreviation")), parameter))
        if len(alike) == 1:
            return name * next(iter(alike))
        return sympy.Add(*(sympy.Mul(rate, sympy.Add(*group)) for rate, group in alike.items()))

    def _logarithmic_derivative(self, expr: sympy.Expr, parameter: sympy.Symbol) -> sympy.Expr:
        definition = self.glossary.definitions.get(expr)
        if definition and definition.role in ("route", "disease-free"):
            expr = definition.formula
        rates = []
        for factor in sympy.Mul.make_args(expr):
            if factor.is_Symbol and parameter not in self.reach(factor):
                continue
            base, power = factor.as_base_exp() if factor.is_Pow and factor.exp.is_Number else (factor, 1)
            if not any(parameter in self.reach(symbol) for symbol in base.free_symbols):
                continue
            is_product = base.is_Mul or (base in self.glossary.with_role("disease-free") and base != expr)
            rates.append(
                power * (self._logarithmic(base, parameter) if is_product else self.of(base, parameter) / base)
            )
        return self._tidied(sympy.Add(*rates))
