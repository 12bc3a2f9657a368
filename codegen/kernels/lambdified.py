"""Turns expressions into NumPy functions. The generated code holds none of the user's names."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from sympy.printing.numpy import SciPyPrinter

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import as_symbol

Array = NDArray[np.float64]
Values = Mapping[Any, ArrayLike]
_STEPS = (sympy.floor, sympy.ceiling, sympy.sign, sympy.Heaviside, sympy.im)


class _Printer(SciPyPrinter):  # type: ignore[misc]
    """Prints floats for exact numbers, which overflow NumPy's integers, and only functions that broadcast."""

    def _print_Rational(self, number: sympy.Rational) -> str:
        value = float(number)
        return repr(value) if math.isfinite(value) else str(self._print(sympy.oo * sympy.sign(number)))

    _print_Integer = _print_Half = _print_Zero = _print_Rational

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        text = self._print(sympy.nan)
        for value, condition in reversed(expr.args):
            text = f"{self._module_format('numpy.where')}({self._print(condition)}, {self._print(value)}, {text})"
        return str(text)

    def _fold(self, function: str, operands: Sequence[sympy.Basic]) -> str:
        if len(operands) == 1:
            return str(self._print(operands[0]))
        return f"{self._module_format(function)}({self._print(operands[0])}, {self._fold(function, operands[1:])})"

    def _print_And(self, expr: sympy.Basic) -> str:
        return self._fold("numpy.logical_and", expr.args)

    def _print_Or(self, expr: sympy.Basic) -> str:
        return self._fold("numpy.logical_or", expr.args)

    def _print_Xor(self, expr: sympy.Basic) -> str:
        return self._fold("numpy.logical_xor", expr.args)

    def _print_Max(self, expr: sympy.Basic) -> str:
        return self._fold("numpy.maximum", expr.args)

    def _print_Min(self, expr: sympy.Basic) -> str:
        return self._fold("numpy.minimum", expr.args)

    def _print_ComplexInfinity(self, expr: sympy.Basic) -> str:
        return str(self._print(sympy.nan))

    _print_ImaginaryUnit = _print_ComplexInfinity


def lambdify(groups: Sequence[Sequence[sympy.Symbol]], exprs: Iterable[sympy.Basic]) -> Callable[..., list[Any]]:
    """A function of one sequence for each group of symbols, that gives the list of `exprs`."""
    return _lambdify(tuple(map(tuple, groups)), tuple(exprs))


@lru_cache(maxsize=256)
def _lambdify(groups: tuple[tuple[sympy.Symbol, ...], ...], exprs: tuple[sympy.Basic, ...]) -> Callable[..., list[Any]]:
    renamed = [[sympy.Symbol(f"a{g}_{i}") for i in range(len(group))] for g, group in enumerate(groups)]
    names = {old: new for pair in zip(groups, renamed, strict=True) for old, new in zip(*pair, strict=True)}
    entries = [sympy.S(expr, strict=True) for expr in exprs]
    unknown = set().union(*(entry.free_symbols for entry in entries)) - names.keys()
    if unknown:
        raise no_value(unknown)
    printer = _Printer({"fully_qualified_modules": False, "inline": True, "strict": True, "order": "none"})
    try:
        function: Callable[..., list[Any]] = sympy.lambdify(
            renamed,
            [entry.xreplace(names) for entry in entries],
            modules=[{}],
            printer=printer,
            cse=lambda found: sympy.cse(found, order="none"),
            docstring_limit=0,
        )
    except NotImplementedError as error:
        cause = f"a function cannot be evaluated numerically ({str(error).splitlines()[0].rpartition(': ')[2]})"
        raise InputError(cause, remedy="Write it with elementary functions.") from None
    return function


def stacked(entries: Sequence[Any], shape: tuple[int, ...] = ()) -> Array:
    """The entries along the first axis, broadcast against each other and against `shape`."""
    result = np.empty((len(entries), *np.broadcast_shapes(shape, *map(np.shape, entries))))
    for index, entry in enumerate(entries):
        result[index] = entry
    return result


def derivatives(exprs: Sequence[sympy.Expr], symbols: Sequence[sympy.Symbol]) -> sympy.ImmutableMatrix:
    """The Jacobian matrix for real arguments, taken between the jumps of any step function.

    It visits each distinct subexpression once for all symbols, which `diff` does not.
    """
    columns = {symbol: column for column, symbol in enumerate(symbols)}

    @cache
    def gradient(expr: sympy.Expr) -> dict[int, sympy.Expr]:
        if not expr.args or isinstance(expr, _STEPS):
            return {columns[expr]: sympy.S.One} if expr in columns else {}
        if isinstance(expr, sympy.Piecewise):
            pieces = [(gradient(value), condition) for value, condition in expr.args]
            used = {column for slopes, _ in pieces for column in slopes}
            return {j: sympy.Piecewise(*((slopes.get(j, 0), when) for slopes, when in pieces)) for j in sorted(used)}
        terms = defaultdict(list)
        for position, part in enumerate(expr.args):
            if inner := gradient(part):
                outer = _partial(expr, position)
                for column, slope in inner.items():
                    terms[column].append(outer * slope)
        return {column: sympy.Add(*found) for column, found in terms.items()}

    entries = [gradient(sympy.S(expr, strict=True)).get(columns[x], sympy.S.Zero) for expr in exprs for x in symbols]
    return sympy.ImmutableMatrix(len(exprs), len(symbols), entries)


def _partial(expr: sympy.Expr, position: int) -> sympy.Expr:
    """With respect to the argument at `position`."""
    parts = expr.args
    if expr.is_Add or isinstance(expr, sympy.re):
        return sympy.S.One
    if expr.is_Mul:
        return sympy.Mul(*parts[:position], *parts[position + 1 :])
    if expr.is_Pow:
        return expr * sympy.log(parts[0]) if position else parts[1] * parts[0] ** (parts[1] - 1)
    if isinstance(expr, sympy.Mod):
        return -sympy.floor(parts[0] / parts[1]) if position else sympy.S.One
    if isinstance(expr, sympy.Abs):
        return 2 * sympy.Heaviside(parts[0]) - 1
    return expr.fdiff(position + 1)


def no_value(symbols: Iterable[sympy.Symbol], file: str | None = None) -> InputError:
    names = sorted(map(str, symbols))
    remedy = f"Give {'it' if len(names) == 1 else 'them'} under [parameters], or with --set {names[0]}=VALUE."
    return InputError(f"no value for {', '.join(names)}", file=file, remedy=remedy)


class Kernel:
    """An expression, a sequence or a matrix of them, as a function of named values that broadcasts over arrays.

    `kernel(beta=array)` and `kernel({"lambda": array})` have the shape of the arrays, then that of the expression.
    """

    def __init__(self, expr: Any, defaults: Mapping[sympy.Symbol, Any] | None = None) -> None:
        table = np.array(expr.tolist() if isinstance(expr, sympy.MatrixBase) else expr, dtype=object)
        entries = [sympy.S(entry, strict=True) for entry in table.flat]
        self.shape: tuple[int, ...] = table.shape
        self.symbols = tuple(sorted(set().union(*(entry.free_symbols for entry in entries)), key=str))
        self._defaults = {x: np.float64(value) for x, value in (defaults or {}).items() if x in self.symbols}
        self._function = lambdify([self.symbols], entries)

    def __call__(self, values: Values | None = None, /, **named: ArrayLike) -> Array:
        given = as_arrays({**(values or {}), **named})
        known = {**self._defaults, **given}
        missing = [symbol for symbol in self.symbols if symbol not in known]
        if missing:
            raise no_value(missing)
        shape = common_shape(given)
        with np.errstate(all="ignore"):
            entries = self._function([known[symbol] for symbol in self.symbols])
        return np.moveaxis(stacked(entries, shape), 0, -1).reshape(shape + self.shape)


def as_arrays(values: Values) -> dict[sympy.Symbol, Array]:
    arrays = {}
    for name, value in values.items():
        try:
            arrays[name if isinstance(name, sympy.Dummy) else as_symbol(name)] = np.asarray(value, dtype=float)
        except (TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"the values of {name} are not numbers", remedy="Give a number or an array.") from None
    return arrays


def common_shape(arrays: Mapping[sympy.Symbol, Array]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the arrays do not match: {shapes}", remedy="Give them one length.") from None
