"""Ball arithmetic: every number comes with a proved bound on its error."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from typing import Any, TypeAlias

import flint
import sympy

from epiderive.symbolic.algebra.rational import to_fmpq

Ball: TypeAlias = Any  # flint.arb
MAX_BITS = 16_384
_METHODS = {"ceiling": "ceil", "Abs": "__abs__", "sign": "sgn"} | {
    name: name
    for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "floor", "gamma")
}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


@contextmanager
def precision(bits: int) -> Iterator[None]:
    before, flint.ctx.prec = flint.ctx.prec, bits
    try:
        yield
    finally:
        flint.ctx.prec = before


def precisions(digits: int, most: int = MAX_BITS) -> Iterator[int]:
    """Working precisions, in bits, to try in turn for a result with `digits` right digits."""
    bits = first = bits_for(digits) + 70
    while bits <= max(most, 8 * first):
        yield bits
        bits *= 2


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + 4


def is_accurate(ball: Ball, digits: int) -> bool:
    return bool(ball.is_finite() and ball.rel_accuracy_bits() >= bits_for(digits))


def ball_sign(ball: Ball) -> int | None:
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None


def to_float(ball: Ball, digits: int) -> sympy.Float:
    """The ball's centre, or 0 if the ball holds zero."""
    if not ball_sign(ball):
        return sympy.Float(0, digits)
    mantissa, exponent = ball.mid().man_exp()
    return sympy.Float(sympy.Integer(int(mantissa)) * sympy.Integer(2) ** int(exponent), digits)


def to_ball(number: sympy.Rational | float) -> Ball:
    return flint.arb(number) if isinstance(number, float) else flint.arb(to_fmpq(number))


class Evaluator:
    """Evaluates expressions at the current precision. A symbol has a ball, or a formula. Undefined values are nan."""

    def __init__(self, balls: Mapping[sympy.Symbol, Ball], formulas: Mapping[sympy.Symbol, sympy.Expr]) -> None:
        self._known: dict[sympy.Basic, Ball] = dict(balls)
        self._formulas = formulas

    def __call__(self, expr: sympy.Basic) -> Ball:
        if expr not in self._known:
            self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def _evaluate(self, expr: Any) -> Ball:
        if expr.is_Symbol:
            formula = self._formulas.get(expr, expr)
            return flint.arb.nan() if formula == expr else self(formula)
        if expr.is_Rational:
            return to_ball(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(operator.add if expr.is_Add else operator.mul, map(self, expr.args))
        if expr.is_Pow:
            return self(expr.base) ** (int(expr.exp) if expr.exp.is_Integer else self(expr.exp))
        if expr in (sympy.E, sympy.pi):
            return flint.arb.const_e() if expr == sympy.E else flint.arb.pi()
        if isinstance(expr, sympy.Max | sympy.Min):
            extreme: Callable[[Ball, Ball], Ball] = flint.arb.max if isinstance(expr, sympy.Max) else flint.arb.min
            return reduce(extreme, map(self, expr.args))
        if isinstance(expr, sympy.Heaviside):
            side = ball_sign(self(expr.args[0]))
            return flint.arb(int(side > 0)) if side else flint.arb.nan()
        if isinstance(expr, sympy.Piecewise):
            for value, condition in expr.args:
                if (holds := self._truth(condition)) is not False:
                    return self(value) if holds else flint.arb.nan()
        method = _METHODS.get(type(expr).__name__)
        return getattr(self(expr.args[0]), method)() if method else flint.arb.nan()

    def _truth(self, condition: Any) -> bool | None:
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if condition.is_Relational:
            side = ball_sign(self(condition.lhs) - self(condition.rhs))
            return None if side is None else bool(_COMPARISONS[condition.rel_op](side, 0))
        parts = [self._truth(part) for part in condition.args]
        return None if None in parts else bool(condition.func(*parts))
