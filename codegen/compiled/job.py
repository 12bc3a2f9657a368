"""The record that Python hands to the compiled solver."""

import ctypes
from typing import Any, NamedTuple, NewType, TypeAlias

import numpy as np

WIDTH = 32  # runs stepped together: several vector registers' worth, so that each hides the latency of the others
STAGES = 16
TERMS = 8  # of the polynomial that interpolates a step
SAMPLES = 8  # points in a step at which peaks and switches are looked for

# The phase of a run: the method that it waits for, or why it stopped.
EXPLICIT, STIFF, STOPPED, STALLED = range(4)
# The rows of `Job.clock`. A run counts its time from ORIGIN, so that its first steps can be very short.
ORIGIN, ELAPSED, STOP, STEP, DUE, TAKEN, CHECKED, STIFFNESS, GROWTH, CLOCK_ROWS = range(10)

Reals: TypeAlias = Any  # a pointer to floats
Integers: TypeAlias = Any
Rows: TypeAlias = Any  # a pointer to rows of WIDTH floats
Function = NewType("Function", int)  # the address of f(point: Rows, constants: Rows, result: Rows)


class Job(NamedTuple):
    """The annotations, as text, give the C layout; every field takes eight bytes."""

    method: "int"
    runs: "int"
    states: "int"
    constant_count: "int"
    margin_count: "int"
    time_count: "int"
    wants_peaks: "int"
    most_steps: "int"
    rtol: "float"
    max_step: "float"
    end: "float"
    cancelled: "Integers"
    times: "Reals"

    field: "Function"
    margins: "Function"  # one turns negative when a mode changes
    jacobian: "Function"  # -J in the slots of its LU factors, and then df/dt
    slot_count: "int"
    factor_count: "int"
    solve_count: "int"
    factor_plan: "Integers"
    solve_plan: "Integers"

    # For each run, along the last axis; but `values` is (runs, times, states).
    phase: "Integers"
    written: "Integers"
    run_time: "Reals"
    run_stop: "Reals"
    run_state: "Reals"
    run_constants: "Reals"
    run_atol: "Reals"
    run_peak: "Reals"
    run_peak_time: "Reals"
    values: "Reals"

    # For each lane. A point is the states and then the time.
    owner: "Integers"
    clock: "Rows"
    point: "Rows"
    trial: "Rows"
    following: "Rows"
    constants: "Rows"
    atol: "Rows"
    peak: "Rows"
    peak_time: "Rows"
    stages: "Rows"
    polynomial: "Rows"
    matrix: "Rows"
    samples: "Rows"


KINDS = {name: annotation.__forward_arg__ for name, annotation in Job.__annotations__.items()}


class Packed(ctypes.Structure):
    _fields_ = [(name, ctypes.c_double if kind == "float" else ctypes.c_int64) for name, kind in KINDS.items()]


def pack(job: Job) -> Packed:
    """Arrays become addresses, so `job` must outlive the call."""
    return Packed(*(value.ctypes.data if isinstance(value, np.ndarray) else value for value in job))


def workspace(states: int, constants: int, margins: int, slots: int) -> dict[str, Any]:
    """The fields for each lane, aligned as vectors of WIDTH floats must be."""
    rows = {"clock": CLOCK_ROWS, "point": states + 1, "trial": states + 1, "following": states + 1}
    rows |= {"constants": constants, "atol": states, "stages": STAGES * states, "polynomial": TERMS * states}
    rows |= {"peak": states, "peak_time": states, "matrix": slots + states, "samples": (SAMPLES + 2) * margins}
    memory = np.zeros((sum(rows.values()) + 1) * WIDTH)
    start = -(memory.ctypes.data // 8) % WIDTH
    fields: dict[str, Any] = {"owner": np.zeros(WIDTH, dtype=np.int64)}
    for name, count in rows.items():
        fields[name] = memory[start : start + count * WIDTH]
        start += count * WIDTH
    return fields
