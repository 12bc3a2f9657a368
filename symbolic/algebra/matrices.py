"""Sparse linear algebra over rational functions."""

from collections.abc import Callable, Sequence
from typing import Any

import flint
import sympy

from epiderive.symbolic.algebra.rational import Fraction, Ring, to_fmpq, to_rational

Rows = Sequence[Sequence[Fraction]]


def diagonal_blocks(size: int, is_entry: Callable[[int, int], Any]) -> list[list[int]]:
    """The index sets of the irreducible diagonal blocks of a square matrix, in block triangular order."""
    edges = [(row, column) for row in range(size) for column in range(size) if is_entry(row, column)]
    return [sorted(block) for block in sympy.utilities.iterables.strongly_connected_components((range(size), edges))]


def solve(matrix: Rows, right: Rows) -> list[list[Fraction]]:
    """X with matrix X = right. Raises ZeroDivisionError if the matrix is singular."""
    size = len(matrix)
    rows = [[*left, *extra] for left, extra in zip(matrix, right, strict=True)]
    _triangulate(rows, size)
    solution: list[list[Fraction]] = [[] for _ in rows]
    for place in reversed(range(size)):
        values = rows[place][size:]
        for later in range(place + 1, size):
            if entry := rows[place][later]:
                values = [value - entry * known for value, known in zip(values, solution[later], strict=True)]
        solution[place] = [value / rows[place][place] if value else value for value in values]
    return solution


def determinant(ring: Ring, matrix: Rows) -> Fraction:
    rows = [list(row) for row in matrix]
    try:
        result = ring.one if _triangulate(rows, len(rows)) % 2 == 0 else -ring.one
    except ZeroDivisionError:
        return ring.zero
    for place, row in enumerate(rows):
        result *= row[place]
    return result


def left_null_space(rows: Sequence[Sequence[sympy.Rational]]) -> list[list[sympy.Rational]]:
    """A basis, in reduced echelon form, of the weights under which the rows add up to zero."""
    size, width = len(rows), len(rows[0]) if rows else 0
    extended = [[*map(to_fmpq, row), *(int(j == place) for j in range(size))] for place, row in enumerate(rows)]
    reduced = flint.fmpq_mat(extended).rref()[0].tolist() if rows else []
    return [[to_rational(x) for x in row[width:]] for row in reduced if not any(row[:width])]


def hurwitz_matrix(coefficients: Sequence[Any], zero: Any) -> list[list[Any]]:
    """The Hurwitz matrix of a0 x^n + a1 x^(n-1) + ... + an. Its leading minors are D1..Dn."""
    degree = len(coefficients) - 1
    picks = [[2 * column - row + 1 for column in range(degree)] for row in range(degree)]
    return [[coefficients[pick] if 0 <= pick <= degree else zero for pick in row] for row in picks]


def _triangulate(rows: list[list[Fraction]], size: int) -> int:
    """Gaussian elimination in place. Returns the number of row swaps."""
    swaps = 0
    for place in range(size):
        candidates = [row for row in range(place, size) if rows[row][place]]
        if not candidates:
            raise ZeroDivisionError("the matrix is singular")
        best = min(candidates, key=lambda row: sum(len(entry) for entry in rows[row] if entry))
        rows[place], rows[best] = rows[best], rows[place]
        swaps += best != place
        for row in range(place + 1, size):
            if rows[row][place]:
                ratio = rows[row][place] / rows[place][place]
                rows[row] = [x - ratio * y if y else x for x, y in zip(rows[row], rows[place], strict=True)]
    return swaps
