"""What happens inside a step, read from its polynomial in theta, which runs from 0 to 1: outputs, peaks, switches."""

import numpy as np

from epiderive.codegen.compiled.job import DUE, SAMPLES, TERMS, WIDTH, Job, Rows
from epiderive.codegen.compiled.solver.lanes import (
    Lanes,
    Mask,
    bits,
    call,
    cells,
    compiled,
    larger,
    skip,
    smaller,
    spread,
    where,
)

NO_SWITCH = 2.0
_HALVINGS = 38
_SPACING = 1 / SAMPLES


@compiled
def _value(terms: Rows, theta: Lanes) -> Lanes:
    total = terms[TERMS - 1]
    for power in range(TERMS - 2, -1, -1):
        total = total * theta + terms[power]
    return total


@compiled
def point_at(job: Job, theta: Lanes, h: Lanes) -> None:
    """Into `job.trial`."""
    for i in range(job.states):
        job.trial[i] = _value(skip(job.polynomial, i * TERMS), theta)
    job.trial[job.states] = job.point[job.states] + theta * h


@compiled
def write_outputs(job: Job, lane: int, origin: float, elapsed: float, h: float, now: float) -> None:
    """Those of one lane that are due before `now`."""
    run, terms = job.owner[lane], cells(job.polynomial)
    index = job.written[run]
    while index < job.time_count and job.times[index] < now:
        theta = (job.times[index] - origin - elapsed) / h
        for i in range(job.states):
            total = 0.0
            for power in range(TERMS - 1, -1, -1):
                total = total * theta + terms[(i * TERMS + power) * WIDTH + lane]
            job.values[(run * job.time_count + index) * job.states + i] = total
        index += 1
    job.written[run] = index
    cells(job.clock)[DUE * WIDTH + lane] = job.times[index] if index < job.time_count else np.inf


@compiled
def track_peaks(job: Job, accepted: Mask, live: int, reach: Lanes, h: Lanes, now: Lanes) -> None:
    """Over theta up to `reach`, where the state is `job.following` and the time is `now`."""
    for i in range(job.states):
        terms = skip(job.polynomial, i * TERMS)
        ceiling, bend = terms[0] + larger(terms[1], 0.0), spread(0.0)
        for power in range(2, TERMS):
            ceiling += larger(terms[power], 0.0)
            bend += power * abs(terms[power])
        turns = accepted & (ceiling > job.peak[i]) & (bend > abs(terms[1]))
        if bits(turns) & live:
            theta, top = _summit(terms, reach)
            higher = turns & (top > job.peak[i])
            job.peak[i] = where(higher, top, job.peak[i])
            job.peak_time[i] = where(higher, job.point[job.states] + theta * h, job.peak_time[i])
        higher = accepted & (job.following[i] > job.peak[i])
        job.peak[i] = where(higher, job.following[i], job.peak[i])
        job.peak_time[i] = where(higher, now, job.peak_time[i])


@compiled
def _summit(terms: Rows, reach: Lanes) -> tuple[Lanes, Lanes]:
    """The highest sample, polished by Newton's method. The end of the step is left to the caller."""
    theta, top = spread(0.0), terms[0]
    for sample in range(1, SAMPLES + 1):
        point = reach * (sample * _SPACING)
        value = _value(terms, point)
        theta, top = where(value > top, point, theta), larger(value, top)
    low, high = larger(theta - reach * _SPACING, 0.0), smaller(theta + reach * _SPACING, reach)
    for _ in range(5):
        slope = curve = spread(0.0)
        for power in range(TERMS - 1, 0, -1):
            curve = curve * theta + slope
            slope = slope * theta + power * terms[power]
        theta = smaller(larger(theta + slope / abs(curve), low), high)
    return theta, where(theta < reach, _value(terms, theta), -np.inf)


@compiled
def _has_switched(job: Job, theta: Lanes, h: Lanes, margins: Rows) -> Mask:
    point_at(job, theta, h)
    call(job.margins, job.trial, job.constants, margins)
    least = spread(0.0)
    for i in range(job.margin_count):
        least = smaller(margins[i], least)
    return least < 0.0


@compiled
def first_switch(job: Job, accepted: Mask, live: int, h: Lanes) -> Lanes:
    """A theta just past the first change of mode, or NO_SWITCH."""
    count = job.margin_count
    spare = skip(job.samples, (SAMPLES + 1) * count)
    low, high = spread(0.0), spread(NO_SWITCH)
    for sample in range(SAMPLES, -1, -1):
        found = accepted & _has_switched(job, spread(sample * _SPACING), h, skip(job.samples, sample * count))
        if sample:
            high = where(found, sample * _SPACING, high)
    # A margin may dip below zero and come back between two samples, so look at its low points as well.
    for row in range(count, SAMPLES * count):
        left, middle, right = job.samples[row - count], job.samples[row], job.samples[row + count]
        curve = left - 2.0 * middle + right
        theta = (row // count + 0.5 * (left - right) / curve) * _SPACING
        dips = accepted & (abs(left - right) < 2.0 * curve) & (middle < 2.0 * curve) & (theta < high)
        if bits(dips) & live:
            high = where(dips & _has_switched(job, theta, h, spare), theta, high)
    found = high < NO_SWITCH
    if bits(found) & live:
        for _ in range(_HALVINGS):
            middle = 0.5 * (low + high)
            beyond = _has_switched(job, middle, h, spare)
            low, high = where(beyond, low, middle), where(beyond, middle, high)
    return where(found, smaller(2.0 * high - low, 1.0), NO_SWITCH)
