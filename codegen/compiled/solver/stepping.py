"""The solver's loop. Each lane has its own run, time and step, and takes the next run when its own has stopped."""

from typing import Any

import numpy as np
from numba import types

from epiderive.codegen.compiled.job import (
    CHECKED,
    CLOCK_ROWS,
    DUE,
    ELAPSED,
    EXPLICIT,
    GROWTH,
    KINDS,
    ORIGIN,
    STALLED,
    STEP,
    STIFF,
    STIFFNESS,
    STOP,
    STOPPED,
    TAKEN,
    WIDTH,
    Job,
    Reals,
)
from epiderive.codegen.compiled.solver import explicit, stiff
from epiderive.codegen.compiled.solver.lanes import (
    ROWS,
    Lanes,
    Mask,
    bits,
    call,
    cells,
    compiled,
    lane_of,
    larger,
    lowest,
    module_of,
    root,
    smaller,
    spread,
    where,
)
from epiderive.codegen.compiled.solver.within import NO_SWITCH, first_switch, point_at, track_peaks, write_outputs

_ALL = (1 << WIDTH) - 1
_STALL_WINDOW = 2000
# A run is stiff when, step after step, a mode decays faster than the step resolves, and the end is still far.
_STIFF_PRODUCT, _STIFF_STEPS, _STEPS_LEFT = 2.0, 6, 200


@compiled
def _take(job: Job, lane: int, run: int) -> None:
    job.owner[lane] = run
    clock = cells(job.clock)
    for row in range(CLOCK_ROWS):
        clock[row * WIDTH + lane] = 0.0
    clock[ORIGIN * WIDTH + lane], clock[STOP * WIDTH + lane] = job.run_time[run], job.run_stop[run]
    clock[GROWTH * WIDTH + lane] = 10.0
    clock[DUE * WIDTH + lane] = job.times[job.written[run]] if job.written[run] < job.time_count else np.inf
    for i in range(job.constant_count):
        cells(job.constants)[i * WIDTH + lane] = job.run_constants[i * job.runs + run]
    for i in range(job.states):
        here, there = i * WIDTH + lane, i * job.runs + run
        cells(job.point)[here], cells(job.atol)[here] = job.run_state[there], job.run_atol[there]
        if job.wants_peaks:
            cells(job.peak)[here], cells(job.peak_time)[here] = job.run_peak[there], job.run_peak_time[there]


@compiled
def _release(job: Job, lane: int, phase: int, now: float) -> None:
    run = job.owner[lane]
    job.phase[run], job.run_time[run] = phase, now
    for i in range(job.states):
        here, there = i * WIDTH + lane, i * job.runs + run
        job.run_state[there] = cells(job.point)[here]
        if job.wants_peaks:
            job.run_peak[there], job.run_peak_time[there] = cells(job.peak)[here], cells(job.peak_time)[here]


@compiled
def _first_step(job: Job) -> Lanes:
    """A short step for the rate at the start; NaN if that rate is not defined."""
    size = speed = undefined = spread(0.0)
    for i in range(job.states):
        size, speed = larger(abs(job.point[i]), size), larger(abs(job.stages[i]), speed)
        undefined += job.stages[i] - job.stages[i]
    return smaller(where(size > 0.0, 0.01 * size / speed, 1e-6 * job.end), 0.01 * job.end) + undefined


@compiled
def _next_step(job: Job, error: Lanes, accepted: Mask) -> Lanes:
    """The factor for the step. Powers 1/8 and 3/16 of the error take only square roots, which work on vectors."""
    power = root(root(root(error)))
    if job.method == STIFF:
        power *= root(power)
    factor = smaller(larger(0.9 / power, 0.2), job.clock[GROWTH])
    job.clock[GROWTH] = where(accepted, 10.0, 1.0)
    return factor


@compiled
def _is_crawling(job: Job) -> Mask:
    """Whether, at its pace over the last window, a run would take too many steps."""
    clock = job.clock
    due = clock[TAKEN] >= _STALL_WINDOW
    slow = (clock[ELAPSED] - clock[CHECKED]) * job.most_steps < _STALL_WINDOW * job.end
    crawling = due & slow & (clock[ELAPSED] <= 2.0 * clock[CHECKED])
    clock[CHECKED], clock[TAKEN] = where(due, clock[ELAPSED], clock[CHECKED]), where(due, 0.0, clock[TAKEN] + 1.0)
    return crawling


@compiled
def _step(job: Job, live: Any) -> Any:
    """Try one step in every lane. `live` has a bit for each lane that holds a run; gives those that still do."""
    clock, n = job.clock, job.states
    origin, elapsed = clock[ORIGIN], clock[ELAPSED]
    job.point[n] = origin + elapsed
    call(job.field, job.point, job.constants, job.stages)
    h = clock[STEP]
    if bits(h <= 0.0) & live:
        h = where(h <= 0.0, _first_step(job), h)
    h, left = smaller(job.max_step, h), clock[STOP] - origin - elapsed
    last = 1.01 * h >= left
    h = where(last, left, h)

    if job.method == EXPLICIT:
        error, product = explicit.attempt(job, h)
    else:
        error, product = stiff.attempt(job, h), spread(0.0)
    now = where(last, clock[STOP], origin + (elapsed + h))
    inspected = error <= 1.0
    if not (job.wants_peaks or job.margin_count):
        inspected = inspected & (clock[DUE] < now)
    if bits(inspected) & live:
        if job.method == EXPLICIT:
            error = where(inspected, larger(error, explicit.interpolate(job, h)), error)
        else:
            stiff.interpolate(job)
    accepted = error <= 1.0
    now, stopped = where(accepted, now, origin + elapsed), accepted & last

    if bits(inspected) & live:
        reach = spread(1.0)
        if job.margin_count:
            theta = first_switch(job, accepted, live, h)
            stopped, reach = stopped | (theta < NO_SWITCH), smaller(theta, 1.0)
            now = where(reach < 1.0, origin + (elapsed + reach * h), now)
            point_at(job, reach, h)
            for i in range(n):
                job.following[i] = where(reach < 1.0, job.trial[i], job.following[i])
        due = bits(accepted & (clock[DUE] < now)) & live
        while due:
            lane, due = lowest(due), due & (due - 1)
            write_outputs(
                job, lane, lane_of(origin, lane), lane_of(elapsed, lane), lane_of(h, lane), lane_of(now, lane)
            )
        if job.wants_peaks:
            track_peaks(job, accepted, live, reach, h, now)

    for i in range(n):
        job.point[i] = where(accepted, job.following[i], job.point[i])
    clock[ELAPSED], clock[STEP] = where(accepted, elapsed + h, elapsed), h * _next_step(job, error, accepted)
    evidence = where(
        product > _STIFF_PRODUCT * _STIFF_PRODUCT, clock[STIFFNESS] + 1.0, larger(clock[STIFFNESS] - 0.5, 0.0)
    )
    clock[STIFFNESS] = where(accepted, evidence, clock[STIFFNESS])
    turned = bits((clock[STIFFNESS] >= _STIFF_STEPS) & (left > _STEPS_LEFT * h))
    stalled = bits(~(clock[STEP] > 1e-15 * elapsed + 1e-150 * job.end) | _is_crawling(job))

    arrived = bits(stopped)
    leaving = (arrived | turned | stalled) & live
    live ^= leaving
    while leaving:
        lane, leaving = lowest(leaving), leaving & (leaving - 1)
        phase = STOPPED if arrived >> lane & 1 else STIFF if turned >> lane & 1 else STALLED
        _release(job, lane, phase, lane_of(now, lane))
    return live


def _advance(pointer: Reals) -> None:
    job = pointer[0]
    live = run = 0
    while not job.cancelled[0]:
        while run < job.runs and live != _ALL:
            if job.phase[run] == job.method:
                lane = lowest(~live)
                _take(job, lane, run)
                live |= 1 << lane
            run += 1
        if not live:
            break
        live = _step(job, live)


def solver_module() -> str:
    kinds = {"float": types.float64, "int": types.int64, "Function": types.int64, "Rows": ROWS}
    kinds |= {"Reals": types.CPointer(types.float64), "Integers": types.CPointer(types.int64)}
    return module_of(_advance, types.CPointer(types.NamedTuple([kinds[kind] for kind in KINDS.values()], Job)))
