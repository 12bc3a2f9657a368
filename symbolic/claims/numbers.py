"""Values of formulas at one point, to 60 digits. Numbers can refute a claim; they never prove one."""

import random
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import mpmath
import numpy
import sympy

mp = mpmath.mp.clone()
mp.dps = 60
Value: TypeAlias = Any  # mp.mpf or mp.mpc
NOISE = mp.mpf(10) ** -35


class Undefined(ArithmeticError):
    """The formula has no value here."""


class NoValue(Undefined):
    """The model gives no value for a parameter."""

    def __init__(self, symbol: sympy.Symbol) -> None:
        super().__init__(symbol)
        self.symbol = symbol


class Scope:
    """Evaluates formulas, remembering every part. `lookup` gives each symbol's value, or a formula for it."""

    def __init__(self, lookup: Callable[[sympy.Symbol], Any]) -> None:
        self.lookup = lookup
        self._known: dict[sympy.Basic, Value] = {}

    def __call__(self, expr: Any) -> Value:
        if not isinstance(expr, sympy.Basic):
            return mp.mpmathify(expr)
        if expr not in self._known:
            try:
                self._known[expr] = self._evaluate(expr)
            except (ZeroDivisionError, OverflowError) as error:
                raise Undefined from error
        return self._known[expr]

    def _evaluate(self, expr: sympy.Expr) -> Value:
        if expr.is_Symbol:
            return self(self.lookup(expr))
        if expr.is_Rational:
            return mp.mpf(expr.p) / expr.q
        if not expr.args:
            if not expr.is_finite:
                raise Undefined
            return mp.j if expr is sympy.I else mp.mpf(expr.evalf(mp.dps)._mpf_)
        args = [self(arg) for arg in expr.args]
        if expr.is_Add:
            total = mp.fsum(args)
            # What is left of a full cancellation is rounding error, and must not pass for a small number.
            return total if abs(total) > NOISE * 1e-12 * max(map(abs, args)) else mp.zero
        if expr.is_Mul:
            return mp.fprod(args)
        name = type(expr).__name__
        if name not in _FUNCTIONS or (name in ("Pow", "exp", "sin", "cos") and abs(args[-1]) > 1e6):
            raise Undefined
        value = args[0] ** int(expr.exp) if expr.is_Pow and expr.exp.is_Integer else _FUNCTIONS[name](*args)
        if not mp.isfinite(value) or (value and abs(mp.mag(value)) > 100_000):
            raise Undefined
        return value


_FUNCTIONS: Mapping[str, Callable[..., Value]] = {
    **{name: getattr(mp, name) for name in ("exp", "log", "sin", "cos", "tan", "tanh", "acos", "atan", "sign", "re")},
    "Pow": mp.power,
    "Abs": abs,
    "Max": lambda *values: max(values, key=mp.re),
    "Min": lambda *values: min(values, key=mp.re),
}


def agree(left: Value, right: Value) -> bool:
    return bool(abs(left - right) <= NOISE * max(abs(left), abs(right)))


def is_real(value: Value) -> bool:
    return bool(abs(mp.im(value)) <= NOISE * abs(value))


def drawn(symbol: sympy.Symbol, seed: object, low: float, high: float) -> sympy.Rational:
    """A number of three digits between `low` and `high`, evenly on a logarithmic scale, fixed by the name and seed."""
    share = random.Random(f"{symbol.name} {seed}").random()
    return sympy.Rational(f"{low * (high / low) ** share:.3g}")


def jitter(symbol: sympy.Symbol, seed: int) -> float:
    return random.Random(f"{symbol.name} near {seed}").uniform(0.85, 1.15)


def roots(coefficients: Sequence[Value]) -> list[Value]:
    """All the roots, by decreasing real part: found in floating point, and polished by Newton's method."""
    coefficients = list(coefficients)
    while coefficients and not coefficients[0]:
        coefficients.pop(0)
    monic = numpy.array([complex(c / coefficients[0]) for c in coefficients])
    if not numpy.isfinite(monic).all():
        raise Undefined
    found = []
    for start in numpy.roots(monic if monic.imag.any() else monic.real):
        root = mp.mpc(start) if start.imag else mp.mpf(float(start.real))
        for _ in range(12):
            height, slope = mp.polyval(coefficients, root, derivative=True)
            step = height / slope if slope else 0
            root -= step
            if abs(step) <= NOISE * abs(root):
                break
        found.append(mp.re(root) if is_real(root) else root)
    return sorted(found, key=lambda root: (-mp.re(root), -mp.im(root)))


def shown(value: Value, digits: int = 7) -> sympy.Expr:
    """As a sympy number, with the digits to show."""
    real, imaginary = (sympy.Float(mp.nstr(part, digits + 3), digits) for part in (mp.re(value), mp.im(value)))
    return (real if value else sympy.S.Zero) if is_real(value) else real + imaginary * sympy.I
