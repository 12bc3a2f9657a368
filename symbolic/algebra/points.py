"""A real point at which expressions have certified signs and digits."""

from collections.abc import Callable, Mapping
from functools import reduce

import sympy

from epiderive.symbolic.algebra.balls import Ball, Evaluator, ball_sign, is_accurate, precision, precisions, to_float
from epiderive.symbolic.algebra.number_field import RATIONALS, Element, NumberField
from epiderive.symbolic.algebra.rational import to_rational

_MOST_BITS = 2_048


class Point:
    """Gives each symbol a value: by a formula, as the root of `field`, or by `enclose`.

    `formulas` may use one another and the symbol `root`. `enclose` returns balls at the current precision, for numbers
    that are known no better. What is rational in the root is evaluated exactly, and all else in ball arithmetic.
    """

    def __init__(
        self,
        formulas: Mapping[sympy.Symbol, sympy.Expr],
        field: NumberField = RATIONALS,
        root: sympy.Symbol | None = None,
        enclose: Callable[[], Mapping[sympy.Symbol, Ball]] = dict,
    ) -> None:
        self.formulas, self.field, self.root, self.enclose = formulas, field, root, enclose
        self._exact: dict[sympy.Basic, Element | None] = {} if root is None else {root: field.root}
        self._evaluators: dict[int, Evaluator] = {}

    def extended(self, formulas: Mapping[sympy.Symbol, sympy.Expr]) -> "Point":
        """The same point, knowing further names."""
        return Point({**formulas, **self.formulas}, self.field, self.root, self.enclose)

    def exact(self, expr: sympy.Expr) -> Element | None:
        """The value in `field`, if it can be had there. Raises ZeroDivisionError at a pole."""
        if expr not in self._exact:
            self._exact[expr] = self._evaluate(expr)
        return self._exact[expr]

    def rational(self, expr: sympy.Expr) -> sympy.Rational | None:
        element = self.exact(expr)
        return None if element is None or element.degree() > 0 else to_rational(element[0])

    def ball(self, expr: sympy.Expr, bits: int) -> Ball:
        with precision(bits):
            try:
                if (element := self.exact(expr)) is not None:
                    return self.field.ball(element)
            except ZeroDivisionError:
                expr = sympy.nan
            if bits not in self._evaluators:
                root = {} if self.root is None else {self.root: self.field.ball(self.field.root)}
                self._evaluators[bits] = Evaluator({**self.enclose(), **root}, self.formulas)
            return self._evaluators[bits](expr)

    def sign(self, expr: sympy.Expr) -> int | None:
        """1, -1 or 0; None if the value is undefined, or cannot be told from zero."""
        try:
            if (element := self.exact(expr)) is not None:
                return self.field.sign(element)
        except ZeroDivisionError:
            return None
        signs = (ball_sign(self.ball(expr, bits)) for bits in precisions(15, _MOST_BITS))
        return next((sign for sign in signs if sign is not None), None)

    def value(self, expr: sympy.Expr, digits: int = 17) -> sympy.Float | None:
        """The value to `digits` digits; 0 if it cannot be told from zero; None if it is undefined or not real."""
        for bits in precisions(digits, _MOST_BITS):
            ball = self.ball(expr, bits)
            if is_accurate(ball, digits):
                return to_float(ball, digits)
        return sympy.Float(0, digits) if ball.is_finite() and not ball_sign(ball) else None

    def number(self, expr: sympy.Expr) -> float | None:
        value = self.value(expr)
        return None if value is None else float(value)

    def _evaluate(self, expr: sympy.Expr) -> Element | None:
        if expr.is_Rational:
            return self.field.number(expr)
        if expr.is_Symbol:
            formula = self.formulas.get(expr, expr)
            return None if formula == expr else self.exact(formula)
        if not expr.args or not all(isinstance(part, sympy.Expr) for part in expr.args):
            return None
        parts = [self.exact(part) for part in expr.args]
        if any(part is None for part in parts):
            vanishes = expr.is_Mul and any(part is not None and part.is_zero() for part in parts)
            return self.field.number(0) if vanishes and self._is_finite(expr) else None
        known: list[Element] = parts
        if expr.is_Add or expr.is_Mul:
            return sum(known[1:], known[0]) if expr.is_Add else reduce(self.field.multiply, known)
        if expr.is_Pow and expr.exp.is_Integer:
            return self.field.power(known[0], int(expr.exp))
        if all(part.degree() < 1 for part in known):  # such as exp(0), sqrt(4) or max(1, 2)
            numbers = [to_rational(part[0]) for part in known]
            # sympy factors the base of a root, which takes long for a large one.
            if all(max(abs(number.p), number.q) < 10**12 for number in numbers) or not expr.is_Pow:
                result = expr.func(*numbers) if not expr.is_Pow or abs(numbers[1].p) < 100 else expr
                return self.field.number(result) if result.is_Rational else None
        return None

    def _is_finite(self, product: sympy.Expr) -> bool:
        return all(self.ball(part, 128).is_finite() for part in product.args)
