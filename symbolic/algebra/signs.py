"""Signs that hold for all admissible values."""

from collections.abc import Iterable

import sympy

from epiderive.symbolic.algebra.rational import Fraction, Polynomial, Ring, coefficient_sign, factor, places
from epiderive.symbolic.errors import TooLarge

_LIMIT = 200_000
_MOST_GENERATORS = 40
_FACTOR_LIMIT = 60_000


class Signs:
    """Decides signs where the symbols in `positive`, and each expression in `bounds`, are positive.

    A bound is removed by a change of variable, such as p -> p/(1 + p) for 1 - p, after which every symbol ranges over
    all positive numbers. A polynomial whose coefficients then share one sign has that sign. None means "not shown".
    """

    def __init__(self, positive: Iterable[sympy.Symbol], bounds: Iterable[sympy.Expr] = ()) -> None:
        self.positive = frozenset(positive)
        self.bounds = tuple(bounds)
        self.changes: list[tuple[sympy.Symbol, sympy.Expr]] = []  # to be made one after the other
        self._known: dict[sympy.Expr, int | None] = dict.fromkeys(self.bounds, 1)
        for bound in sorted(self.bounds, key=lambda bound: -len(bound.free_symbols)):
            self._remove_bound(self._changed(bound))

    def including(self, symbols: Iterable[sympy.Symbol]) -> "Signs":
        return Signs(self.positive | set(symbols), self.bounds)

    def of(self, expr: sympy.Expr) -> int | None:
        """1, -1 or 0, or None."""
        if expr not in self._known:
            evident = self.evident(expr)
            self._known[expr] = self._by_algebra(expr) if evident is None else evident
        return self._known[expr]

    def evident(self, expr: sympy.Expr) -> int | None:
        """The sign that shows without any algebra."""
        if expr.is_Rational:
            return (expr.p > 0) - (expr.p < 0)  # type: ignore[no-any-return]
        if expr in self.positive or expr in self.bounds or expr.is_NumberSymbol or isinstance(expr, sympy.exp):
            return 1
        if expr.is_Pow:
            base = self.evident(expr.base) if expr.exp.is_Integer else self.of(expr.base)
            return 1 if base == 1 else (-1) ** int(expr.exp % 2) if base == -1 and expr.exp.is_Integer else None
        if not (expr.is_Mul or expr.is_Add or isinstance(expr, sympy.Max | sympy.Min)):
            return None
        signs = [self.evident(part) for part in expr.args]
        if None in signs:
            return None
        if expr.is_Mul:
            return -1 if signs.count(-1) % 2 else 1
        return signs[0] if len(set(signs)) == 1 else None

    def _by_algebra(self, expr: sympy.Expr) -> int | None:
        try:
            value = self._changed(expr)
            top, bottom = self._of_polynomial(value.ring, value.numerator), None
            if top is not None:
                bottom = self._of_polynomial(value.ring, value.denominator)
        except (TooLarge, ZeroDivisionError):
            return None
        return None if top is None or bottom is None else top * bottom

    def _changed(self, expr: sympy.Expr) -> Fraction:
        ring = Ring([expr, *(part for change in self.changes for part in change)], limit=_LIMIT)
        value = ring(expr)
        for symbol, replacement in self.changes:
            value = value.substitute({ring.index[symbol]: ring(replacement)})
        return value

    def _of_polynomial(self, ring: Ring, polynomial: Polynomial) -> int | None:
        if any(self.evident(ring.generators[place]) != 1 for place in places(polynomial)):
            return None
        if (sign := coefficient_sign(polynomial)) is not None or len(polynomial) * len(ring.gens) > _FACTOR_LIMIT:
            return sign
        if len(ring.gens) > _MOST_GENERATORS:
            return None
        number, parts = factor(polynomial)
        signs = [(coefficient_sign(part), exponent) for part, exponent in parts]
        if any(sign is None for sign, _ in signs):
            return None
        return (1 if number > 0 else -1) * (-1 if sum(power for sign, power in signs if sign == -1) % 2 else 1)

    def _remove_bound(self, value: Fraction) -> None:
        """Find changes of variable that make `value` positive by itself. Without any, the bound goes unused."""
        ring = value.ring
        below = self._of_polynomial(ring, value.denominator)
        if below is None or self._of_polynomial(ring, value.numerator) is not None:
            return
        polynomial = value.numerator * below
        if any(ring.generators[place] not in self.positive for place in places(polynomial)):
            return
        linear = [(ring.generators[j], ring.coefficients(polynomial, j)) for j in places(polynomial)]
        linear = [(symbol, parts) for symbol, parts in linear if len(parts) == 2]
        for symbol, (rest, slope) in linear:
            if coefficient_sign(slope) == 1 and coefficient_sign(rest) == -1:
                self.changes.append((symbol, symbol + ring.expanded(-rest) / ring.expanded(slope)))
                return
        for symbol, (rest, slope) in linear:
            if coefficient_sign(slope) == -1:
                ceiling = ring.expanded(rest) / ring.expanded(-slope)
                self.changes.append((symbol, ceiling * symbol / (1 + symbol)))
                self._remove_bound(ring.fraction(rest))
                return
