"""Unrolls the sums of a Runge-Kutta tableau, with its numbers as constants and its zeros left out."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from epiderive.codegen.compiled.job import WIDTH, Rows
from epiderive.codegen.compiled.solver.lanes import FUSE, LANES, ROWS, Lanes

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


def weighted_sum(table: Any) -> Callable[[int, Rows, int], Lanes]:
    """The compiled function of (r, rows, stride) that sums table[r][j] * rows[j * stride] over j."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen, rows, stride = arguments
        done, entry = builder.append_basic_block(), builder.block
        switch = builder.switch(chosen, done)
        builder.position_at_end(done)
        result = builder.phi(_VECTOR)
        result.add_incoming(_VECTOR(None), entry)
        for r, weights in enumerate(table):
            builder.position_at_end(builder.append_basic_block())
            switch.add_case(r, builder.block)
            total = None
            for j, weight in enumerate(weights):
                if weight:
                    row = builder.load(builder.gep(rows, [builder.mul(stride, stride.type(j))]))
                    term = builder.fmul(row, _VECTOR([float(weight)] * WIDTH), flags=FUSE)
                    total = term if total is None else builder.fadd(total, term, flags=FUSE)
            result.add_incoming(_VECTOR(None) if total is None else total, builder.block)
            builder.branch(done)
        builder.position_at_end(done)
        return result

    signature = LANES(types.int64, ROWS, types.int64)
    return cast(Callable[[int, Rows, int], Lanes], intrinsic(lambda typing, r, rows, stride: (signature, generate)))
