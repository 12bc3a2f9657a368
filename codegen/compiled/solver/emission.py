"""Makes a program into a numba function of rows of lanes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from epiderive.codegen.compiled.job import WIDTH, Rows
from epiderive.codegen.compiled.program import Program
from epiderive.codegen.compiled.solver.lanes import FUSE, ROWS, declared, module_of

_SLICE = 8  # lanes at a time, so that the intermediate results stay in registers
_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, _SLICE)
_ARITHMETIC = {"add": "fadd", "multiply": "fmul", "divide": "fdiv"}
_LOGIC = {"and": "and_", "or": "or_", "xor": "xor", "select": "select"}


def model_module(program: Program) -> str:
    def generate(context: Any, builder: Any, signature: Any, rows: Any) -> Any:
        builder.call(_function(builder.module, program), [builder.bitcast(row, _VECTOR.as_pointer()) for row in rows])
        return context.get_dummy_value()

    evaluate = intrinsic(lambda typing, point, constants, result: (types.none(ROWS, ROWS, ROWS), generate))

    def entry(point: Rows, constants: Rows, result: Rows) -> None:
        evaluate(point, constants, result)

    return module_of(entry, ROWS, ROWS, ROWS)


def _function(module: Any, program: Program) -> Any:
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [_VECTOR.as_pointer()] * 3), "program")
    function.linkage = "internal"
    function.attributes.add("noinline")  # numba would compile it twice, once in its wrapper
    function.attributes.add("nounwind")
    builder = ir.IRBuilder(function.append_basic_block())
    tables = dict(zip(("point", "constant", "result"), function.args, strict=True))
    with cgutils.for_range(builder, cgutils.intp_t(WIDTH // _SLICE)) as loop:
        starts = {name: builder.gep(table, [loop.index]) for name, table in tables.items()}

        def address(table: str, row: int) -> Any:
            return builder.gep(starts[table], [cgutils.intp_t(row * WIDTH // _SLICE)])

        values = []
        for name, *operands in program.operations:
            if name in tables:
                values.append(builder.load(address(name, *operands)))
            elif name in ("number", "truth"):
                values.append(ir.VectorType(_DOUBLE if name == "number" else ir.IntType(1), _SLICE)(operands * _SLICE))
            else:
                values.append(_operation(builder, name, [values[position] for position in operands]))
        for row, position in enumerate(program.results):
            builder.store(values[position], address("result", row))
    builder.ret_void()
    return function


def _operation(builder: Any, name: str, operands: list[Any]) -> Any:
    if name in _ARITHMETIC:
        return getattr(builder, _ARITHMETIC[name])(*operands, flags=FUSE)
    if name in _LOGIC:
        return getattr(builder, _LOGIC[name])(*operands)
    if name in ("<", "<=", ">", ">=", "==", "!="):
        return builder.fcmp_ordered(name, *operands)
    if name in ("max", "min"):
        chosen = builder.select(builder.fcmp_ordered(">" if name == "max" else "<", *operands), *operands)
        return builder.select(builder.fcmp_unordered("uno", *operands), builder.fadd(*operands), chosen)
    if name in ("sqrt", "fabs"):
        return builder.call(declared(builder, f"llvm.{name}.v{_SLICE}f64", _VECTOR, _VECTOR), operands)
    scalar = declared(builder, name, _DOUBLE, *[_DOUBLE] * len(operands))
    scalar.attributes.add("nounwind")
    result = _VECTOR(None)
    for lane in map(cgutils.int32_t, range(_SLICE)):
        value = builder.call(scalar, [builder.extract_element(operand, lane) for operand in operands])
        result = builder.insert_element(result, value, lane)
    return result
