"""Dormand and Prince's method of order 8 (DOP853), with its interpolant of order 7. The tableau is SciPy's."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import DOP853

from epiderive.codegen.compiled.job import STAGES, TERMS, Job
from epiderive.codegen.compiled.solver.lanes import Lanes, call, compiled, larger, root, skip, spread, where
from epiderive.codegen.compiled.solver.tableau import weighted_sum

_END = 12  # the stage at the end of the step; those after it serve the interpolant only
_LAST_TERM = 4e-4  # a twentieth of the most that the top coefficient adds, since what is left out is smaller still
_A = np.zeros((STAGES, STAGES))
_A[:_END, :_END], _A[_END, :_END], _A[_END + 1 :] = DOP853.A, DOP853.B, DOP853.A_EXTRA
_C = np.concatenate([DOP853.C, [1], DOP853.C_EXTRA])


def _interpolant() -> np.ndarray:
    """Row r weights the stages in the coefficient of theta^(r + 1)."""
    first, last, step = np.eye(STAGES)[0], np.eye(STAGES)[_END], _A[_END]
    nested = [step, first - step, 2 * step - first - last, *DOP853.D]
    theta = Polynomial([0, 1])
    table = np.zeros((TERMS, STAGES))
    for k, weights in enumerate(nested):
        basis = (theta ** (k // 2 + 1) * (1 - theta) ** ((k + 1) // 2)).coef
        table[: len(basis)] += np.outer(basis.astype(float), weights)
    return table[1:]


_stage_sum, _error_sum, _dense_sum = map(weighted_sum, (_A, [DOP853.E5, DOP853.E3], _interpolant()))


@compiled
def _stages(job: Job, h: Lanes, first: int, last: int) -> None:
    n = job.states
    for stage in range(first, last):
        point = job.following if stage == _END else job.trial
        for i in range(n):
            point[i] = job.point[i] + h * _stage_sum(stage, skip(job.stages, i), n)
        point[n] = job.point[n] + _C[stage] * h
        call(job.field, point, job.constants, skip(job.stages, stage * n))


@compiled
def attempt(job: Job, h: Lanes) -> tuple[Lanes, Lanes]:
    """The error in units of the tolerance, and the square of h times the dominant eigenvalue."""
    _stages(job, h, 1, _END + 1)
    n = job.states
    fifth = third = slope_gap = state_gap = spread(0.0)
    for i in range(n):
        new = job.following[i]
        weight = 1.0 / (job.atol[i] + job.rtol * larger(abs(job.point[i]), abs(new))) + (new - new)
        term = h * weight * _error_sum(0, skip(job.stages, i), n)
        fifth += term * term
        term = h * weight * _error_sum(1, skip(job.stages, i), n)
        third += term * term
        term = h * weight * (job.stages[_END * n + i] - job.stages[(_END - 1) * n + i])
        slope_gap += term * term
        term = weight * (new - job.trial[i])
        state_gap += term * term
    size = fifth + 0.01 * third
    error = where(size <= 0.0, 0.0, fifth / root(size) + (size - size))
    return error, slope_gap / state_gap


@compiled
def interpolate(job: Job, h: Lanes) -> Lanes:
    """Gives a rough error of the interpolant, which a fast mode can spoil while the step's end is still good."""
    _stages(job, h, _END + 1, STAGES)
    error = spread(0.0)
    for i in range(job.states):
        job.polynomial[i * TERMS] = job.point[i]
        for power in range(1, TERMS):
            job.polynomial[i * TERMS + power] = h * _dense_sum(power - 1, skip(job.stages, i), job.states)
        tolerance = job.atol[i] + job.rtol * larger(abs(job.point[i]), abs(job.following[i]))
        error = larger(error, abs(job.polynomial[i * TERMS + TERMS - 1]) / tolerance)
    return _LAST_TERM * error
