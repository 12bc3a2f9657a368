"""Work on expressions that share their parts. sympy's own traversals would visit a shared part again and again."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from epiderive.symbolic.algebra.matrices import hurwitz_matrix
from epiderive.symbolic.algebra.rational import Ring
from epiderive.symbolic.errors import TooLarge

MAX_MATRIX = 12
SHORT = 400  # operations, in a formula that is worth showing


def subexpressions(*exprs: sympy.Basic) -> list[sympy.Basic]:
    """Each distinct part once, every part before those that hold it."""
    found: dict[sympy.Basic, None] = {}

    def visit(expr: sympy.Basic) -> None:
        if expr not in found:
            for part in expr.args:
                visit(part)
            found[expr] = None

    for expr in exprs:
        visit(expr)
    return list(found)


def symbols_of(*exprs: sympy.Basic) -> list[sympy.Symbol]:
    return sorted((part for part in subexpressions(*exprs) if part.is_Symbol), key=str)


def replaced(expr: sympy.Basic, changes: Mapping[Any, sympy.Basic]) -> Any:
    if not changes:
        return expr
    if isinstance(expr, sympy.MatrixBase):
        return expr.applyfunc(lambda entry: replaced(entry, changes))
    done = dict(changes)
    for part in subexpressions(expr):
        if part not in done:
            args = [done[arg] for arg in part.args]
            lazy = {"evaluate": False} if isinstance(part, sympy.Max | sympy.Min) else {}
            done[part] = part if all(map(_same, args, part.args)) else part.func(*args, **lazy)
    return done[expr]


def written_size(expr: sympy.Basic) -> int:
    sizes: dict[sympy.Basic, int] = {}
    for part in subexpressions(expr):
        sizes[part] = 1 + sum(sizes[arg] for arg in part.args)
    return sizes[expr]


def tidied(expr: sympy.Expr) -> sympy.Expr | None:
    """The shorter of `expr` and its factored form; None if both are too long to show."""
    forms = [expr]
    try:
        ring = Ring([expr], limit=20_000)
        if len(value := ring(expr)) < SHORT // 4:
            forms.append(ring.factored(value))
    except (TooLarge, ZeroDivisionError):
        pass
    best = min(forms, key=written_size)
    return best if written_size(best) <= SHORT else None


def charpoly(rows: Sequence[Sequence[Any]]) -> list[Any]:
    """The coefficients of det(xI - M), from the highest power, by Berkowitz's method: it needs no division."""
    if len(rows) > MAX_MATRIX:
        raise TooLarge(f"a determinant of more than {MAX_MATRIX} rows")
    polynomial: list[Any] = [1]
    for size, row in enumerate(rows):
        column, toeplitz = [other[size] for other in rows[:size]], [1, -row[size]]
        for _ in range(size):
            toeplitz.append(-_dot(row, column))
            column = [_dot(other, column) for other in rows[:size]]
        polynomial = product([polynomial, toeplitz])[: size + 2]
    return polynomial


def determinant(rows: Sequence[Sequence[Any]]) -> Any:
    return (-1) ** len(rows) * charpoly(rows)[-1]


def hurwitz(order: int, coefficients: Sequence[sympy.Expr]) -> sympy.Expr:
    """Of the monic polynomial whose other coefficients are given."""
    rows = hurwitz_matrix([sympy.S.One, *coefficients], sympy.S.Zero)
    return sympy.S.Zero + determinant([row[:order] for row in rows[:order]])


def inverse(matrix: sympy.MatrixBase) -> sympy.ImmutableMatrix:
    """By the theorem of Cayley and Hamilton."""
    *upper, last = charpoly(matrix.tolist())
    if last == 0:
        raise ZeroDivisionError
    adjugate = sympy.zeros(matrix.rows)
    for coefficient in upper:
        adjugate = adjugate * matrix + coefficient * sympy.eye(matrix.rows)
    return sympy.ImmutableMatrix(adjugate).applyfunc(lambda entry: -entry / last)


def product(polynomials: Iterable[Sequence[Any]]) -> list[Any]:
    """Of polynomials given by their coefficients."""
    result: list[Any] = [1]
    for factor in polynomials:
        count = len(result) + len(factor) - 1
        padded = [*factor, *[0] * count]
        result = [_dot(result, padded[power::-1]) for power in range(count)]
    return result


def divided(polynomial: Sequence[Any], divisor: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The quotient and the remainder."""
    rest, quotient = list(polynomial), []
    while len(rest) >= len(divisor):
        quotient.append(rest.pop(0) / divisor[0])
        for place, coefficient in enumerate(divisor[1:]):
            rest[place] -= quotient[-1] * coefficient
    return quotient, rest


def polynomial_in(variable: sympy.Expr, coefficients: Sequence[Any]) -> sympy.Expr:
    return sympy.Add(*(c * variable**power for power, c in enumerate(reversed(coefficients))))


def coefficients_in(variable: sympy.Symbol, expr: sympy.Expr) -> list[sympy.Expr] | None:
    """From the highest power; None if `expr` is no polynomial in `variable`."""
    ring = Ring([variable, expr])
    value = ring(expr)
    if value.denominator.degrees()[0] > 0 or any(variable in symbols_of(other) for other in ring.generators[1:]):
        return None
    if len(value) > 5_000 or value.numerator.degrees()[0] > 2 * MAX_MATRIX:
        raise TooLarge("a polynomial with too many terms")
    below = ring.expanded(value.denominator)
    return [ring.expanded(part) / below for part in reversed(ring.coefficients(value.numerator, 0))]


def _dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    return sum(a * b for a, b in zip(left, right, strict=False) if a != 0 and b != 0)


def _same(left: sympy.Basic, right: sympy.Basic) -> bool:
    return left is right
