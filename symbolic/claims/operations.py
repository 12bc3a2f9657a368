"""The operations of a syntax tree, on formulas and on matrices."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import sympy

from epiderive.symbolic.claims import formulas
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.expressions import apply_function

TIME = sympy.Symbol("(t)")


def operate(function: str, args: Sequence[Any]) -> Any:
    if function == "matrix":
        if len({len(row) for row in args}) != 1 or any(is_compound(entry) for row in args for entry in row):
            raise InputError("the rows of a matrix must be equally long, and hold formulas")
        return sympy.ImmutableMatrix([list(row) for row in args])
    if function == "tuple":
        return sympy.Tuple(*args)
    if function == "transpose":
        return args[0].T if is_matrix(args[0]) else args[0]
    if any(isinstance(arg, sympy.Tuple) for arg in args):
        raise InputError("a list cannot stand inside a formula")
    if any(map(is_matrix, args)):
        try:
            return _on_matrices(function, args)
        except sympy.ShapeError:
            raise InputError("the sizes of the matrices do not fit") from None
    if function == "diag":
        return sympy.ImmutableMatrix(sympy.diag(*args))
    if function == "hurwitz":
        if not (args[0].is_Integer and 0 < args[0] < len(args)):
            raise InputError("hurwitz takes the order, and then the coefficients after the leading 1")
        return formulas.hurwitz(int(args[0]), args[1:])
    if function in ("det", "trace", "radius") and len(args) == 1:
        return args[0]
    return apply_function("inv" if function == "inverse" else function, args)


def is_matrix(value: Any) -> bool:
    return isinstance(value, sympy.MatrixBase)


def is_compound(value: Any) -> bool:
    return isinstance(value, sympy.MatrixBase | sympy.Tuple)


def _on_matrices(function: str, args: Sequence[Any]) -> Any:
    first = args[0]
    if function == "add":  # a number in a sum of matrices is that multiple of the identity
        size = next(filter(is_matrix, args)).rows
        return reduce(lambda a, b: a + b, [x if is_matrix(x) else x * sympy.ImmutableMatrix.eye(size) for x in args])
    if function == "mul":
        return reduce(lambda a, b: a * b, args)
    if function == "neg":
        return -first
    if function == "entry" and all(1 <= index <= bound for index, bound in zip(args[1:], first.shape, strict=True)):
        return first[args[1] - 1, args[2] - 1]
    if is_matrix(first) and first.is_square and (len(args) == 1 or function == "pow"):
        if function == "inverse" or (function == "pow" and args[1] == -1):
            return formulas.inverse(first)
        if function in ("det", "abs"):
            return sympy.S.Zero + formulas.determinant(first.tolist())
        if function == "trace":
            return sympy.Add(*first.diagonal())
        if function == "pow" and args[1] == 2:
            return first * first
    raise InputError("there is no such entry" if function == "entry" else f"{function} of this matrix is not read")
