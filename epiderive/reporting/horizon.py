"""How far in time to follow a solution, where nobody has said."""

import math
from collections.abc import Sequence

import numpy as np
import sympy

from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.simulation.integrate import IntegrationError
from epiderive.codegen.simulation.trajectory import Trajectory, simulate
from epiderive.symbolic.model.model import Model

_TRIALS = tuple(5.0**power for power in range(-1, 8))
_USUAL = 100.0  # for a solution that hardly moves
_POINTS = 601
_WAVES = 5


def telling_solution(model: Model, watched: Sequence[sympy.Symbol], outbreak: bool = False) -> Trajectory:
    """The solution until the sum of `watched` has all but settled, or has gone through a few waves.

    Where an `outbreak` is to be expected, a first dip does not count as settling, unless no rise ever follows.
    """
    ends: list[float] = []
    for trial in _TRIALS:
        try:
            solution = simulate(model, trial, points=_POINTS, rtol=1e-6)
        except IntegrationError:
            if trial == _TRIALS[0]:
                raise
            return simulate(model, _round_up(ends[0]) if ends else trial / 5, points=_POINTS, rtol=1e-6)
        curves = [sum(solution[state] for state in watched)] if watched else list(solution.values.T)
        moving = [np.asarray(curve) for curve in curves if np.ptp(curve) > 0.2 * np.max(np.abs(curve))]
        if moving and (settled := max(map(_settled, moving))) <= _POINTS // 2:
            ends.append(1.4 * solution.times[max(settled, 1)])
            if not outbreak or any(map(_rises, moving)):
                ends = ends[-1:]
                break
        if np.abs(solution.values[-1]).max() > 1e4 * np.abs(solution.values[0]).max(initial=1e-300):
            ends = [trial]  # it grows without bound
            break
    end = max(ends[0] if ends else _USUAL, 1.2 * _last_switch(model))
    return simulate(model, _round_up(end), points=_POINTS, rtol=1e-8)


def _rises(curve: Array) -> bool:
    """Whether it regains a good part of its range after a low."""
    gain = curve - np.minimum.accumulate(curve)
    return bool(gain.max() > 0.3 * np.ptp(curve))


def _settled(curve: Array) -> int:
    span = np.ptp(curve)
    middle = curve[1:-1]
    peaks = np.flatnonzero((middle > curve[:-2]) & (middle >= curve[2:]) & (middle > curve[-1:].min() + 0.02 * span))
    if len(peaks) >= _WAVES:
        return int(peaks[_WAVES - 1])
    return int(np.flatnonzero(np.abs(curve - curve[-1]) > 0.012 * span)[-1])


def _last_switch(model: Model) -> float:
    """The latest time that an event or a switch names."""
    formulas = [*model.rhs, *(model.expand(event.trigger) for event in model.events)]
    times = [
        side.xreplace(model.values)
        for formula in formulas
        for relation in formula.atoms(sympy.Rel)
        if model.time in relation.args
        for side in relation.args
    ]
    return max((float(time) for time in times if time.is_number and time.is_finite), default=0.0)


def _round_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * unit >= value * (1 - 1e-9))
