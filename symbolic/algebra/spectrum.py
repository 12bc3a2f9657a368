"""Eigenvalues, Hurwitz determinants and a stability verdict that does not rest on rounding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import flint
import sympy

from epiderive.symbolic.algebra.balls import ball_sign, bits_for, is_accurate, precision, precisions, to_float
from epiderive.symbolic.algebra.matrices import diagonal_blocks, hurwitz_matrix
from epiderive.symbolic.algebra.number_field import FieldPolynomial, NumberField
from epiderive.symbolic.algebra.points import Point

Verdict = Literal["stable", "unstable", "marginal", "undecided"]
_Roots = list[tuple[Any, Any]]  # real and imaginary parts, as balls


@dataclass(frozen=True)
class Spectrum:
    """The whole Jacobian at the given values. Numbers are sympy Floats, right to the digits asked for."""

    charpoly: tuple[sympy.Float, ...]  # 1, a1..an
    hurwitz: tuple[sympy.Float, ...]  # D1..Dn
    eigenvalues: tuple[tuple[sympy.Float, sympy.Float], ...]  # (re, im), by increasing real part
    stability: Verdict  # from exact or ball arithmetic
    transverse: Verdict | None  # within a family of equilibria: the verdict without the zeros that the family forces


def spectrum(matrix: sympy.MatrixBase, point: Point, digits: int = 17, family: int = 0) -> Spectrum | None:
    """The spectrum of `matrix` at `point`, which lies in a family of dimension `family`. None if it is undefined."""
    if (blocks := _blocks(matrix, point)) is None or (roots := _eigenvalues(blocks, digits)) is None:
        return None
    for bits in precisions(digits, 4_096):
        with precision(bits):
            coefficients = _product_coefficients(blocks, bits)
            minors = _hurwitz_minors(coefficients)
            if all(is_accurate(ball, digits) for ball in (*coefficients, *minors)):
                break
    signs = [ball_sign(real) for real, _ in roots]
    pairs = sorted((to_float(real, digits), to_float(imaginary, digits)) for real, imaginary in roots)
    # The family forces that many zeros. So if only that many real parts are not shown to be non-zero, these are they.
    others = [sign for sign in signs if sign]
    settled = len(signs) - len(others) == family
    return Spectrum(
        tuple(to_float(ball, digits) for ball in coefficients),
        tuple(to_float(ball, digits) for ball in minors),
        tuple(pairs),
        _verdict([*others, *[0] * family] if settled else signs),
        _verdict(others if settled else signs) if family else None,
    )


def stability(matrix: sympy.MatrixBase, point: Point) -> Verdict:
    """The verdict alone, which is quicker than `spectrum`."""
    blocks = _blocks(matrix, point)
    roots = None if blocks is None else _eigenvalues(blocks, 3)
    return "undecided" if roots is None else _verdict([ball_sign(real) for real, _ in roots])


def largest_real_part(matrix: sympy.MatrixBase, point: Point, digits: int = 17) -> sympy.Float | None:
    """For a non-negative matrix, this is the spectral radius."""
    blocks = _blocks(matrix, point)
    roots = None if blocks is None else _eigenvalues(blocks, digits)
    return None if roots is None else max(to_float(real, digits) for real, _ in roots)


def _verdict(signs: Sequence[int | None]) -> Verdict:
    return "unstable" if 1 in signs else "undecided" if None in signs else "marginal" if 0 in signs else "stable"


class _Block:
    """An irreducible diagonal block."""

    def __init__(self, entries: list[list[sympy.Expr]], point: Point) -> None:
        self.entries, self.point = entries, point
        exact = [[point.exact(entry) for entry in row] for row in entries]
        is_exact = all(entry is not None for row in exact for entry in row)
        self.charpoly = point.field.charpoly(exact) if is_exact else None

    def polynomial(self, bits: int) -> Any:
        if self.charpoly is not None:
            return flint.arb_poly([self.point.field.ball(c) for c in self.charpoly])
        return self._balls(bits).charpoly()

    def roots(self, bits: int) -> _Roots:
        """Raises ValueError if the precision is too low to tell the roots apart."""
        if self.charpoly is None:
            return _inexact_roots(self._balls(bits))
        found: _Roots = []
        for part, mirrored in self._simple_parts:
            found += _isolated_roots([self.point.field.ball(c) for c in part], mirrored, bits)
        return found

    @cached_property
    def _simple_parts(self) -> list[tuple[FieldPolynomial, bool]]:
        """Factors with simple roots. Roots on the imaginary axis lie only in those whose roots mirror in it."""
        field = self.point.field
        parts = []
        for simple in _square_free_layers(field, self.charpoly or []):
            mirrored = field.gcd(simple, [-c if power % 2 else c for power, c in enumerate(simple)])
            parts += [(mirrored, True), (field.divide(simple, mirrored)[0], False)]
        return [(part, mirrored) for part, mirrored in parts if len(part) > 1]

    def _balls(self, bits: int) -> Any:
        return flint.arb_mat([[self.point.ball(entry, bits) for entry in row] for row in self.entries])


def _blocks(matrix: sympy.MatrixBase, point: Point) -> list[_Block] | None:
    rows = matrix.tolist()

    def is_entry(row: int, column: int) -> bool:
        exact = point.exact(rows[row][column])
        return exact is None or not exact.is_zero()

    try:
        blocks = diagonal_blocks(len(rows), is_entry)
    except ZeroDivisionError:
        return None
    return [_Block([[rows[row][column] for column in block] for row in block], point) for block in blocks]


def _eigenvalues(blocks: list[_Block], digits: int) -> _Roots | None:
    found: _Roots = []
    for block in blocks:
        roots = None
        for bits in precisions(digits) if block.charpoly is not None else precisions(digits, 1_024):
            with precision(bits):
                try:
                    roots = block.roots(bits)
                except ValueError:
                    continue
            if all(is_accurate(part, digits) for root in roots for part in root):
                break
        if roots is None or not all(_is_tight(root, digits) for root in roots):
            return None
        found += roots
    return found


def _is_tight(root: tuple[Any, Any], digits: int) -> bool:
    return all(is_accurate(part, digits) or part.rad() < flint.arb(2) ** (-4 * bits_for(digits)) for part in root)


def _square_free_layers(field: NumberField, polynomial: FieldPolynomial) -> Iterator[FieldPolynomial]:
    """Polynomials with simple roots whose product is `polynomial`."""
    while len(polynomial) > 1:
        repeated = field.gcd(polynomial, [c * power for power, c in enumerate(polynomial)][1:])
        yield field.divide(polynomial, repeated)[0]
        polynomial = repeated


def _isolated_roots(coefficients: list[Any], mirrored: bool, bits: int) -> _Roots:
    polynomial = flint.acb_poly(coefficients)
    if polynomial.degree() == 1:
        return [(-coefficients[0] / coefficients[1], flint.arb(0))]
    roots = polynomial.roots(tol=flint.arb(2) ** (-bits // 2), maxprec=4 * bits)
    return _with_exact_parts(roots, mirrored)


def _with_exact_parts(roots: list[Any], mirrored: bool) -> _Roots:
    """A root whose mirror image meets no other root's ball is its own mirror image, so it lies on that axis."""

    def is_fixed(root: Any, image: Any) -> bool:
        return bool(image.overlaps(root)) and sum(bool(image.overlaps(other)) for other in roots) == 1

    return [
        (
            flint.arb(0) if mirrored and is_fixed(root, -root.conjugate()) else root.real,
            flint.arb(0) if is_fixed(root, root.conjugate()) else root.imag,
        )
        for root in roots
    ]


def _inexact_roots(matrix: Any) -> _Roots:
    if not all(entry.is_finite() for entry in matrix.entries()):
        raise ValueError("an entry is undefined")
    if matrix.nrows() == 1:
        return [(matrix[0, 0], flint.arb(0))]
    return _with_exact_parts(flint.acb_mat(matrix).eig(multiple=True), mirrored=False)


def _product_coefficients(blocks: list[_Block], bits: int) -> list[Any]:
    product = flint.arb_poly([1])
    for block in blocks:
        product *= block.polynomial(bits)
    return list(product.coeffs()[::-1])


def _hurwitz_minors(coefficients: list[Any]) -> list[Any]:
    rows = hurwitz_matrix(coefficients, flint.arb(0))
    minors = [flint.arb_mat([row[:size] for row in rows[:size]]).det() for size in range(1, len(rows))]
    return [*minors, coefficients[-1] * (minors[-1] if minors else 1)]
