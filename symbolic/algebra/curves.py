"""Rational functions on a real algebraic curve that lies over the axis of one parameter."""

import fractions
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np
import sympy

from epiderive.symbolic.algebra.balls import Ball, precision
from epiderive.symbolic.algebra.rational import Fraction, Polynomial, Ring, coefficient_sign, factor
from epiderive.symbolic.errors import TooLarge

Number = fractions.Fraction
BITS = 768  # the precision at which to evaluate functions
_ROOT_BITS = 400
_MOST_DEGREE, _MOST_WORK = 420, 6_000_000  # of a resultant: its degree, and that times the bits of a coefficient


@dataclass(frozen=True, order=True)
class Root:
    """A real root: itself if it is rational, and otherwise right to some 400 bits."""

    value: Number
    is_rational: bool


class Curve:
    """The zeros of `polynomial`, irreducible in the generators `unknown` and `parameter`.

    Without a polynomial, the curve is the parameter's axis itself.
    """

    def __init__(self, ring: Ring, parameter: int, unknown: int | None, polynomial: Polynomial | None) -> None:
        self.ring, self._parameter, self._unknown, self._polynomial = ring, parameter, unknown, polynomial
        self._solved: dict[int, Fraction] = {}
        self._tables: dict[int, tuple[Polynomial, list[Any]]] = {}
        if polynomial is not None and polynomial.degrees()[parameter] == 1:
            rest, slope = ring.coefficients(polynomial, parameter)
            self._solved = {parameter: ring.fraction(-rest, slope)}

    def reduced(self, function: Fraction) -> Fraction:
        """The same function on the curve: zero if it vanishes there, and in one variable where the curve allows."""
        return self.ring.zero if self.vanishes(function.numerator) else function.substitute(self._solved)

    def vanishes(self, polynomial: Polynomial) -> bool:
        if self._polynomial is None or polynomial.is_zero():
            return bool(polynomial.is_zero())
        return not polynomial.gcd(self._polynomial).is_constant()

    def critical_values(self, polynomials: Iterable[Polynomial], low: float, high: float) -> list[Root]:
        """The parameter values at which the curve turns or escapes, or one of `polynomials` has a zero on it."""
        curve, unknown = self._polynomial, self._unknown
        wanted = list(polynomials)
        if curve is not None and unknown is not None:
            wanted += [curve.derivative(unknown), self.ring.coefficients(curve, unknown)[-1]]
        parts = {str(part): part for polynomial in wanted for part, _ in factor(polynomial)[1]}
        shadows: dict[str, Any] = {}
        for part in parts.values():
            if curve is not None and unknown is not None and part.degrees()[unknown] > 0:
                part = resultant(curve, part, unknown)
            if low < 0 or coefficient_sign(part) is None or part.subs({self._parameter: 0}).is_zero():
                shadows |= {str(shadow): shadow for shadow, _ in _univariate(part, self._parameter).factor()[1]}
        return sorted({root for shadow in shadows.values() for root in _roots_between(shadow, low, high)})

    def evaluate(self, functions: Sequence[Fraction], at: Number) -> list[list[Ball]]:
        """The values at each real point of the curve over `at`, by increasing unknown. Call it within `precision`."""
        number = flint.fmpq(at.numerator, at.denominator)
        ball, unknowns = flint.arb(number), [flint.arb(0)]
        if self._polynomial is not None and self._unknown is not None:
            fibre = _univariate(self._polynomial.subs({self._parameter: number}), self._unknown)
            unknowns = [root.real for root, _ in fibre.complex_roots() if root.imag.is_zero()]
        pairs = [(self._over(f.numerator, ball), self._over(f.denominator, ball)) for f in functions]
        return [[top(unknown) / bottom(unknown) for top, bottom in pairs] for unknown in unknowns]

    def _over(self, polynomial: Polynomial, parameter: Ball) -> Any:
        if id(polynomial) not in self._tables:
            rows = [polynomial] if self._unknown is None else self.ring.coefficients(polynomial, self._unknown)
            with precision(BITS):
                table = [flint.arb_poly(_univariate(row, self._parameter)) for row in rows]
            self._tables[id(polynomial)] = (polynomial, table)  # holding the polynomial keeps its id its own
        return flint.arb_poly([row(parameter) for row in self._tables[id(polynomial)][1]])


def resultant(first: Polynomial, second: Polynomial, place: int) -> Polynomial:
    """The resultant in one generator. Raises TooLarge beforehand if it would take long to find, or to solve."""
    m, n = (max(int(polynomial.degrees()[place]), 0) for polynomial in (first, second))
    pairs = zip(first.degrees(), second.degrees(), strict=True)
    degrees = [n * max(int(a), 0) + m * max(int(b), 0) for other, (a, b) in enumerate(pairs) if other != place]
    terms = int(np.prod([degree + 1 for degree in degrees]))
    if max(degrees) > _MOST_DEGREE or terms * (n * _height(first) + m * _height(second)) > _MOST_WORK:
        raise TooLarge(f"a resultant of degree {max(degrees)}")
    return first.resultant(second, place)


def polynomial_roots(coefficients: Sequence[Ball]) -> list[complex]:
    """The roots, given the coefficients from the lowest power. A part that cannot be told from zero is zero."""
    if len(coefficients) == 2:
        return [complex(float(-coefficients[0] / coefficients[1]))]
    try:
        roots = flint.acb_poly(list(coefficients)).roots(tol=flint.arb(2) ** -200, maxprec=2 * BITS)
    except ValueError:  # a multiple root
        rough = np.roots([float(c) for c in reversed(coefficients)]).astype(complex).tolist()
        return [complex(z.real if abs(z.real) > 1e-7 * abs(z) else 0, z.imag) for z in rough]
    return [complex(*(0.0 if part.contains(0) else float(part) for part in (z.real, z.imag))) for z in roots]


def as_sympy(number: Number) -> sympy.Rational:
    return sympy.Rational(number.numerator, number.denominator)


def _height(polynomial: Polynomial) -> int:
    return max((int(c.height_bits()) for c in polynomial.coeffs()), default=0)


def _univariate(polynomial: Polynomial, place: int) -> Any:
    coefficients = [flint.fmpq(0)] * (int(polynomial.degrees()[place]) + 1)
    for powers, number in polynomial.terms():
        coefficients[int(powers[place])] = number
    return flint.fmpq_poly(coefficients)


def _roots_between(irreducible: Any, low: float, high: float) -> list[Root]:
    """Those in the interval, and perhaps some just outside it."""
    if irreducible.degree() == 1:
        root = -irreducible[0] / irreducible[1]
        return [Root(Number(int(root.p), int(root.q)), True)]
    for bits in (32, _ROOT_BITS):
        with precision(bits):
            real = [root.real for root, _ in irreducible.complex_roots() if root.imag.is_zero()]
            inside = [root.mid().man_exp() for root in real if not (root < low or root > high)]
        if not inside:
            break
    return [Root(int(mantissa) * Number(2) ** int(exponent), False) for mantissa, exponent in inside]
