"""Exact arithmetic with one real algebraic number."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import flint
import sympy

from epiderive.symbolic.algebra.balls import Ball, ball_sign, precision
from epiderive.symbolic.algebra.rational import to_fmpq

Element: TypeAlias = Any  # flint.fmpq_poly in the root, of lower degree than its minimal polynomial
FieldPolynomial = list[Element]  # lowest power first, without leading zeros


class NumberField:
    """Q(z), where z is the real root number `rank`, from below, of the irreducible polynomial `minimal`."""

    def __init__(self, minimal: Any, rank: int) -> None:
        self.minimal, self.rank, self.degree = minimal, rank, int(minimal.degree())
        self.root: Element = flint.fmpq_poly([0, 1]) % minimal
        self._balls: dict[int, Ball] = {}

    @staticmethod
    def number(value: sympy.Rational | int) -> Element:
        return flint.fmpq_poly([value if isinstance(value, int) else to_fmpq(value)])

    def multiply(self, left: Element, right: Element) -> Element:
        return left * right % self.minimal

    def inverse(self, element: Element) -> Element:
        if element.is_zero():
            raise ZeroDivisionError("division by zero")
        common, weight, _ = element.xgcd(self.minimal)
        return weight / common[0]

    def power(self, element: Element, exponent: int) -> Element:
        return (self.inverse(element) if exponent < 0 else element) ** abs(exponent) % self.minimal

    def ball(self, element: Element) -> Ball:
        """The element at the current precision."""
        if element.degree() < 1:
            return flint.arb(element[0])
        if (bits := flint.ctx.prec) not in self._balls:
            self._balls[bits] = _real_balls(self.minimal)[self.rank]
        return flint.arb_poly(element)(self._balls[bits])

    def sign(self, element: Element) -> int:
        bits = 64
        while True:  # this ends, since an element that is not the zero polynomial is not zero
            with precision(bits):
                if (sign := ball_sign(self.ball(element))) is not None:
                    return sign
            bits *= 2

    def divide(self, top: FieldPolynomial, bottom: FieldPolynomial) -> tuple[FieldPolynomial, FieldPolynomial]:
        """Quotient and remainder."""
        rest, scale = list(top), self.inverse(bottom[-1])
        quotient = []
        while len(rest) >= len(bottom):
            quotient.append(self.multiply(rest.pop(), scale))
            for offset, coefficient in enumerate(bottom[:-1], len(rest) - len(bottom) + 1):
                rest[offset] = rest[offset] - self.multiply(quotient[-1], coefficient)
        while rest and rest[-1].is_zero():
            rest.pop()
        return quotient[::-1], rest

    def gcd(self, left: FieldPolynomial, right: FieldPolynomial) -> FieldPolynomial:
        """The monic greatest common divisor."""
        if self.degree == 1:
            common = flint.fmpq_poly([c[0] for c in left]).gcd(flint.fmpq_poly([c[0] for c in right]))
            return [flint.fmpq_poly([c]) for c in common.coeffs()]
        while right:
            left, right = right, self.divide(left, right)[1]
        return self.divide(left, left[-1:])[0]

    def charpoly(self, matrix: Sequence[Sequence[Element]]) -> FieldPolynomial:
        if all(entry.degree() < 1 for row in matrix for entry in row):
            rational = flint.fmpq_mat([[entry[0] for entry in row] for row in matrix]).charpoly()
            return [flint.fmpq_poly([c]) for c in rational.coeffs()]
        # Faddeev and LeVerrier, which divides by whole numbers only.
        size, zero = len(matrix), self.number(0)
        sparse = [[(j, entry) for j, entry in enumerate(row) if not entry.is_zero()] for row in matrix]
        found, work = [self.number(1)], [[zero] * size for _ in matrix]
        for step in range(1, size + 1):
            for place in range(size):
                work[place][place] = work[place][place] + found[-1]
            work = [
                [sum((x * work[j][column] for j, x in row), zero) % self.minimal for column in range(size)]
                for row in sparse
            ]
            found.append(-sum((work[place][place] for place in range(size)), zero) / step)
        return found[::-1]


RATIONALS = NumberField(flint.fmpq_poly([0, 1]), 0)


def real_roots(coefficients: Sequence[sympy.Rational]) -> list[NumberField]:
    """A field for each distinct real root of a polynomial, highest power first. Its `root` is that root."""
    polynomial = flint.fmpq_poly([to_fmpq(c) for c in reversed(coefficients)])
    parts = [part for part, _ in polynomial.factor()[1]]
    return [NumberField(part, rank) for part in parts for rank in range(len(_real_balls(part)))]


def _real_balls(polynomial: Any) -> list[Ball]:
    # FLINT lists the real roots first, in increasing order, with an imaginary part of exactly zero.
    return [root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()]
