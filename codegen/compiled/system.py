"""A model's functions as machine code, and the solver that calls them."""

import ctypes
from collections.abc import Sequence
from functools import cache, cached_property
from importlib import import_module
from typing import Any

import sympy

from epiderive.codegen.compiled import sparse
from epiderive.codegen.compiled.cache import native_function
from epiderive.codegen.compiled.job import Job, Packed, pack
from epiderive.codegen.compiled.program import Hoister, flatten
from epiderive.codegen.kernels.lambdified import derivatives
from epiderive.codegen.simulation.switches import SwitchedSystem

_SOLVER = "epiderive.codegen.compiled.solver"


class CompiledSystem:
    """`constants([t], y, p, modes)` gives the numbers that the machine code reads besides the point."""

    def __init__(self, system: SwitchedSystem) -> None:
        self.system = system
        self._point = (*system.model.states, system.time)
        hoist = Hoister(self._point)
        self._rates, margins = list(map(hoist, system.rates)), list(map(hoist, system.margins))
        self._constants = tuple(hoist.constants.values())
        self.constants = system.function(list(hoist.constants))
        self.fields: dict[str, Any] = {
            "states": len(self._rates),
            "constant_count": len(self._constants),
            "margin_count": len(margins),
            "field": self._compile(self._rates),
            "margins": self._compile(margins) if margins else 0,
        }

    @cached_property
    def stiff_fields(self) -> dict[str, Any]:
        """Made only when a run turns out to be stiff."""
        size = len(self._rates)
        slopes = derivatives(self._rates, self._point)
        plan = sparse.plan(size, sorted((i, j) for i, j in slopes.todok() if j < size))
        return {
            "jacobian": self._compile([*(-slopes[slot] for slot in plan.slots), *slopes[:, size]]),
            "slot_count": len(plan.slots),
            "factor_count": len(plan.factor),
            "solve_count": len(plan.solve),
            "factor_plan": plan.factor,
            "solve_plan": plan.solve,
        }

    def _compile(self, exprs: Sequence[sympy.Expr]) -> int:
        program = flatten(exprs, self._point, self._constants)
        return native_function(repr(program), lambda: import_module(f"{_SOLVER}.emission").model_module(program))


def advance(job: Job) -> None:
    """Take each run that waits for `job.method` as far as it goes. Other threads run meanwhile."""
    solver()(ctypes.byref(pack(job)))


@cache
def solver() -> Any:
    address = native_function("solver", lambda: import_module(f"{_SOLVER}.stepping").solver_module())
    return ctypes.CFUNCTYPE(None, ctypes.POINTER(Packed))(address)
