"""A single simulation: its arguments, its result and its warnings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_DOWN, Context

import numpy as np
from numpy.typing import ArrayLike

from epiderive.codegen.kernels.lambdified import Array, Kernel, no_value
from epiderive.codegen.kernels.model import Kernels
from epiderive.codegen.simulation.arguments import check_tolerances, output_times, state_index
from epiderive.codegen.simulation.failures import MOST_STEPS
from epiderive.codegen.simulation.integrate import Accuracy, IntegrationError, Run
from epiderive.codegen.simulation.switches import SwitchedSystem
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model, Name


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`values[i, j]` is the state `states[j]` at `times[i]`; `trajectory["I"]` is one column."""

    states: tuple[str, ...]
    times: Array
    values: Array
    warnings: tuple[Message, ...] = ()
    outputs: Mapping[str, Array] = field(default_factory=dict)  # the species of an SBML file that are not states

    def __getitem__(self, state: Name) -> Array:
        if str(state) in self.outputs:
            return self.outputs[str(state)]
        return self.values[:, state_index(self.states, state)]


def simulate(
    model: Model,
    times: ArrayLike,
    *,
    points: int | None = None,
    rtol: float = 1e-10,
    atol: float | None = None,
    rk4: float | None = None,
) -> Trajectory:
    """The solution from time zero, at `times`, or up to it if it is one number. `rk4` is a fixed step."""
    check_tolerances(rtol, atol)
    grid = output_times(times, points)
    if rk4 is not None:
        if not (0 < rk4 < math.inf and grid[-1] / rk4 <= MOST_STEPS):
            remedy = f"It must be positive, and reach the end in at most {MOST_STEPS:,} steps."
            raise InputError(f"the RK4 step cannot be {rk4:g}", remedy=remedy)
        if np.ndim(times) == 0 and points is None:
            grid = np.append(rk4 * np.arange(math.ceil(grid[-1] / rk4 - 1e-9)), grid[-1])
    system = SwitchedSystem(model)
    missing = [p for p in system.parameters if p not in model.values]
    if missing:
        raise no_value(missing, model.source)
    parameters = np.array([model.values[p] for p in system.parameters], dtype=float)
    start = Kernels(model).initial()
    for state, value in zip(model.states, start, strict=True):
        if not math.isfinite(value):
            remedy = "Look for a division by zero in its formula."
            raise InputError(f"the initial value of {state} is not a finite number", file=model.source, remedy=remedy)
    run = Run(system, start, parameters, grid, Accuracy(rtol, atol, rk4))
    try:
        run.solve()
    except IntegrationError as error:
        if rk4 is not None and rk4 > run.stable_step:
            cause = f"RK4 with step {rk4:g} is unstable for this model, and overflows at t = {run.t:.6g}"
            remedy = f"Use a step below {_rounded_down(run.stable_step):g}, or the default method."
            raise IntegrationError(cause, file=model.source, remedy=remedy) from None
        raise error.at(model.source) from None
    names = tuple(state.name for state in model.states)
    return Trajectory(names, grid, run.values, _warnings(model, run, rk4), _outputs(model, run))


def _outputs(model: Model, run: Run) -> dict[str, Array]:
    symbols = (run.system.time, *model.states, *run.system.parameters)
    along = dict(zip(symbols, (run.times, *run.values.T, *run.parameters.T), strict=True))
    formulas = {name: model.expand(model.symbol(name)) for name in model.extras.get("outputs", ())}
    known = {*along, *model.values}
    return {name: Kernel(f, model.values)(along) for name, f in formulas.items() if f.free_symbols <= known}


def _warnings(model: Model, run: Run, rk4: float | None) -> tuple[Message, ...]:
    found = []
    if rk4 is not None and rk4 > run.stable_step:
        found.append(
            Message(
                "RK4 with step {step} is unstable for this model: the step must be below {limit}.",
                step=float(rk4),
                limit=_rounded_down(run.stable_step),
            )
        )
    negative = run.values < -1e-6 * abs(run.values).max(axis=0) - 10 * (run.accuracy.atol or 0)
    for state, column in zip(model.states, negative.T, strict=True):
        if column.any() and not column[0]:
            found.append(Message("{state} is negative at time {time}.", state=state, time=float(run.times[column][0])))
    return tuple(found)


def _rounded_down(step: float) -> float:
    return float(Context(prec=3, rounding=ROUND_DOWN).create_decimal(step))
