"""Flattens expressions into a list of arithmetic operations. It holds none of the user's names."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from epiderive.symbolic.errors import InputError

_LIBRARY = "exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc floor".split()  # noqa: SIM905
C_FUNCTIONS = {name: name for name in _LIBRARY} | {"Abs": "fabs", "ceiling": "ceil", "gamma": "tgamma"}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}
_OF_RECIPROCAL = {f"a{name}": f"a{other}" for name, other in _RECIPROCALS.items()}


@dataclass(frozen=True)
class Program:
    """Each operation is a name and its operands: the positions of earlier ones, a row to load, or a number."""

    operations: tuple[tuple[Any, ...], ...]
    results: tuple[int, ...]


def flatten(exprs: Sequence[sympy.Expr], point: Sequence[sympy.Symbol], constants: Sequence[sympy.Symbol]) -> Program:
    writer = _Writer()
    names = {}
    for kind, symbols in (("point", point), ("constant", constants)):
        for row, symbol in enumerate(symbols):
            names[symbol] = sympy.Symbol(f"{kind}{row}")
            writer.known[names[symbol]] = writer.add(kind, row)
    shared, results = sympy.cse([sympy.S(expr, strict=True).xreplace(names) for expr in exprs])
    for symbol, expr in shared:
        writer.known[symbol] = writer.write(expr)
    positions = tuple(map(writer.write, results))
    return Program(tuple(writer.operations), positions)


class Hoister:
    """Names the parts that do not change along a run, so that they are computed once."""

    def __init__(self, moving: Collection[sympy.Symbol]) -> None:
        self.constants: dict[sympy.Expr, sympy.Symbol] = {}
        self._moving = set(moving)

    def __call__(self, expr: Any) -> Any:
        if isinstance(expr, sympy.Piecewise) and expr.free_symbols & self._moving:
            return sympy.Piecewise(*((self(value), self(condition)) for value, condition in expr.args))
        if expr.is_number or not expr.free_symbols or expr in self._moving:
            return expr
        if not expr.free_symbols & self._moving:
            if isinstance(expr, Boolean) and not expr.is_Symbol:
                return self(sympy.Piecewise((1, expr), (0, True))) > 0
            return self.constants.setdefault(expr, sympy.Dummy())
        if expr.is_Add or expr.is_Mul:
            moving, still = sympy.sift(expr.args, lambda part: bool(part.free_symbols & self._moving), binary=True)
            return expr.func(self(expr.func(*still)), *map(self, moving))
        return expr.func(*map(self, expr.args))


class _Writer:
    def __init__(self) -> None:
        self.operations: dict[tuple[Any, ...], int] = {}
        self.known: dict[sympy.Basic, int] = {}

    def add(self, *operation: Any) -> int:
        return self.operations.setdefault(operation, len(self.operations))

    def write(self, expr: Any) -> int:
        if expr not in self.known:
            self.known[expr] = self._write(expr)
        return self.known[expr]

    def _fold(self, name: str, operands: Sequence[int]) -> int:
        return reduce(lambda left, right: self.add(name, left, right), operands) if operands else self._number(1)

    def _number(self, value: float) -> int:
        return self.add("number", float(value))

    def _write(self, expr: Any) -> int:
        kind = type(expr).__name__
        if expr in (sympy.true, sympy.false):
            return self.add("truth", bool(expr))
        if expr.is_number:
            return self._number(expr if expr.is_extended_real else sympy.nan)
        if expr.is_Mul or expr.is_Pow:
            return self._product(sympy.Mul.make_args(expr))
        if isinstance(expr, sympy.Piecewise):
            result = self._number(sympy.nan)
            for value, condition in reversed(expr.args):
                result = self.add("select", self.write(condition), self.write(value), result)
            return result
        operands = [self.write(part) for part in expr.args]
        if expr.is_Relational:
            return self.add(expr.rel_op, *operands)
        if kind in ("Add", "Max", "Min", "And", "Or", "Xor"):
            return self._fold(kind.lower(), operands)
        if kind in ("re", "im"):  # sympy writes |exp(x)| as exp(re(x))
            return operands[0] if kind == "re" else self._number(0)
        if kind == "Not":
            return self.add("xor", *operands, self.add("truth", True))
        if kind == "ITE":
            return self.add("select", *operands)
        if kind == "Heaviside":
            return self.add("select", self.add(">", operands[0], self._number(0)), self._number(1), self._number(0))
        if kind == "factorial":
            return self.write(sympy.gamma(expr.args[0] + 1))
        if kind in _RECIPROCALS:
            return self.add("divide", self._number(1), self.add(_RECIPROCALS[kind], *operands))
        if kind in _OF_RECIPROCAL:
            return self.add(_OF_RECIPROCAL[kind], self.add("divide", self._number(1), *operands))
        if kind in C_FUNCTIONS:
            return self.add(C_FUNCTIONS[kind], *operands)
        raise InputError(f"the function {kind} cannot be compiled", remedy="Write it with elementary functions.")

    def _product(self, factors: Sequence[sympy.Expr]) -> int:
        above: list[int] = []
        below: list[int] = []
        for factor in factors:
            if not factor.is_Pow or factor.is_number:
                above.append(self.write(factor))
            elif factor.exp.is_negative and factor.exp.is_number:
                below.append(self._power(factor.base, -factor.exp))
            else:
                above.append(self._power(factor.base, factor.exp))
        product = self._fold("multiply", above)
        return self.add("divide", product, self._fold("multiply", below)) if below else product

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> int:
        if exponent.is_Rational and exponent.q <= 2 and exponent.p <= 16:
            root = self.write(base) if exponent.q == 1 else self.add("sqrt", self.write(base))
            return self._fold("multiply", [root] * exponent.p)
        return self.add("pow", self.write(base), self.write(exponent))
