"""Teaches numba a vector of WIDTH floats, one for each run, with arithmetic that acts lane by lane.

LLVM splits such a vector into whatever registers the processor has. No lane ever sees another, so a run gives the
same bits whichever runs it is stepped with.
"""

import gc
import operator
import re
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from epiderive.codegen.compiled.cache import ENTRY
from epiderive.codegen.compiled.job import WIDTH, Function, Reals, Rows

Lanes: TypeAlias = Any
Mask: TypeAlias = Any  # a truth value for each lane
F = TypeVar("F", bound=Callable[..., Any])

FUSE = ("contract",)  # a product and a sum may become one instruction; nothing is reordered
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


LANES, MASK = _VectorType("lanes"), _VectorType("mask")
ROWS = types.CPointer(LANES)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR if kind == LANES else _FLAGS)


def compiled(function: F) -> F:
    """A part of the solver. It cannot be called from Python."""
    return cast(F, numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function))


def module_of(function: Callable[..., None], *arguments: Any) -> str:
    """The LLVM module that numba makes of a function, with its C entry point named ENTRY."""
    collecting = gc.isenabled()
    gc.disable()  # numba makes so many objects that looking for garbage among them slows it markedly
    try:
        callback = numba.cfunc(types.void(*arguments), **_OPTIONS)(function)
    finally:
        if collecting:
            gc.enable()
    return _self_contained(str(callback.inspect_llvm()).replace(callback.native_name, ENTRY))


def _self_contained(module: str) -> str:
    """Drops numba's reporting of exceptions: nothing here raises, and the code must load without its runtime."""
    module = re.sub(
        r"(?m)^declare (.*@(?:numba_|Py|NRT_)\w+\([^)]*\)).*", r"define internal \1 { unreachable }", module
    )
    return re.sub(r"(?m)^(@Py\w+) = external .*", r"\1 = internal global ptr null", module)


def declared(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    return cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, arguments), name)


def _widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if not isinstance(kind, types.Number):
        return value
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float64), cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _define(
    function: Any, result: Any, emit: Callable[..., Any], *signatures: tuple[Any, ...], widen: bool = True
) -> None:
    """Within compiled code, `function` on arguments like one of `signatures` is the LLVM code that `emit` builds."""

    def fits(kind: Any, wanted: Any) -> bool:
        return isinstance(kind, wanted) if isinstance(wanted, type) else bool(kind == wanted)

    def typer(a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
        kinds = [kind for kind in (a, b, c, d) if kind is not None]
        return result if any(len(kinds) == len(s) and all(map(fits, kinds, s)) for s in signatures) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *([_widened(context, builder, *pair) for pair in pairs] if widen else values))

    size = len(signatures[0])
    typers = [
        lambda a: typer(a),
        lambda a, b: typer(a, b),
        lambda a, b, c: typer(a, b, c),
        lambda a, b, c, d: typer(a, b, c, d),
    ]
    type_callable(function)(lambda context: typers[size - 1])
    for signature in signatures:
        lower_builtin(function, *(type(x) if isinstance(x, types.CPointer) else x for x in signature))(lower)


def spread(number: float) -> Lanes:
    """The number in every lane."""


def where(mask: Mask, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """As numpy.where."""


def larger(a: Lanes, b: Lanes) -> Lanes:
    """`b` where either is NaN."""


def smaller(a: Lanes, b: Lanes) -> Lanes:
    """`b` where either is NaN."""


def root(a: Lanes) -> Lanes:
    """The square root."""


def bits(mask: Mask) -> Any:
    """An integer with a bit for each lane."""


def lowest(lanes: int) -> Any:
    """The position of the lowest bit that is set."""


def lane_of(vector: Lanes, lane: int) -> Any:
    """One lane's number."""


def cells(rows: Rows) -> Reals:
    """The same memory, as floats: lane l of row r is cell r*WIDTH + l."""


def skip(rows: Rows, count: int) -> Rows:
    """The rows from `count` on."""


def call(function: Function, point: Rows, constants: Rows, result: Rows) -> None:
    """Run one of the model's functions."""


def _call(builder: Any, address: Any, *rows: Any) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in rows])
    builder.call(builder.inttoptr(address, kind.as_pointer()), rows)
    return cgutils.voidptr_t(None)


def _unary(name: str) -> Callable[..., Any]:
    return lambda builder, a: builder.call(declared(builder, f"llvm.{name}.v{WIDTH}f64", _VECTOR, _VECTOR), [a])


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, *operands: getattr(builder, name)(*operands, flags=FUSE)


def _comparison(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(relation, a, b)


def _choice(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


def _register() -> None:
    number, integer = types.Number, types.Integer
    pairs = (LANES, LANES), (LANES, number), (number, LANES)
    for name, instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
        _define(getattr(operator, name), LANES, _arithmetic(instruction), *pairs)
        _define(getattr(operator, f"i{name}"), LANES, _arithmetic(instruction), *pairs)
    for name, relation in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")):
        _define(getattr(operator, name), MASK, _comparison(relation), *pairs)
    _define(operator.and_, MASK, ir.IRBuilder.and_, (MASK, MASK))
    _define(operator.or_, MASK, ir.IRBuilder.or_, (MASK, MASK))
    _define(operator.invert, MASK, lambda builder, a: builder.xor(a, _FLAGS([1] * WIDTH)), (MASK,))
    _define(abs, LANES, _unary("fabs"), (LANES,))
    _define(root, LANES, _unary("sqrt"), (LANES,))
    _define(larger, LANES, _choice(">"), *pairs)
    _define(smaller, LANES, _choice("<"), *pairs)
    _define(where, LANES, ir.IRBuilder.select, *((MASK, *pair) for pair in (*pairs, (number, number))))
    _define(spread, LANES, lambda builder, a: a, (number,))
    _define(bits, types.int64, _bits, (MASK,))
    _define(lowest, types.int64, lambda builder, a: builder.cttz(a, cgutils.true_bit), (integer,), widen=False)
    _define(lane_of, types.float64, ir.IRBuilder.extract_element, (LANES, integer), widen=False)
    _define(cells, types.CPointer(types.float64), lambda b, a: b.bitcast(a, ir.DoubleType().as_pointer()), (ROWS,))
    _define(skip, ROWS, lambda builder, a, count: builder.gep(a, [count]), (ROWS, integer), widen=False)
    _define(call, types.none, _call, (integer, ROWS, ROWS, ROWS), widen=False)


_register()
