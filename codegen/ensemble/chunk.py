"""Solves one chunk of runs. This is what a worker does, be it a thread, a process or another machine."""

import pickle
import threading
import time
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiderive.codegen.compiled.job import EXPLICIT, STALLED, STIFF, STOPPED, Job, workspace
from epiderive.codegen.compiled.system import CompiledSystem, advance
from epiderive.codegen.ensemble.results import ENDING, Ensemble
from epiderive.codegen.kernels.lambdified import Array, stacked
from epiderive.codegen.simulation.course import Course
from epiderive.codegen.simulation.failures import (
    MOST_SETBACKS,
    MOST_STEPS,
    Failure,
    default_atol,
    has_blown_up,
)
from epiderive.codegen.simulation.switches import SwitchedSystem

_FORCED_STEPS = 200  # the fewest where rates depend on time, so that a run at rest cannot stride over a pulse
_NO_JACOBIAN = dict.fromkeys(("jacobian", "slot_count", "factor_count", "solve_count", "factor_plan", "solve_plan"), 0)
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Task:
    model: bytes  # pickled, so that every worker rebuilds the very same expressions, and can tell that it has them
    times: Array
    rtol: float
    atol: float | None
    reduce: bool
    cancelled: NDArray[np.int64]  # one flag; a worker that shares our memory stops within a step of its being set


@lru_cache(maxsize=16)
def compiled_system(model: bytes) -> CompiledSystem:
    return CompiledSystem(SwitchedSystem(pickle.loads(model)))


def solve_chunk(task: Task, runs: int, y: list[Any], p: list[Any], values: Array | None) -> tuple[Ensemble, float]:
    """The runs that start from the states `y` with the parameters `p`, and the seconds that they took.

    Each entry of those is an array, or one number for all runs.
    A worker that shares the caller's memory can write the trajectories straight into `values`.
    """
    with _LOCK:
        compiled = compiled_system(task.model)
    started = time.perf_counter()
    with np.errstate(all="ignore"):
        return _Chunk(task, compiled, stacked(y, (runs,)), p, values).solve(), time.perf_counter() - started


class _Chunk:
    """Machine code takes the runs through their smooth pieces; NumPy takes them, all at once, over the switches."""

    def __init__(self, task: Task, compiled: CompiledSystem, y: Array, p: list[Any], values: Array | None) -> None:
        self.task, self.compiled, self.start, self.p = task, compiled, y, p
        size, runs = y.shape
        self.course = Course.starting(compiled.system, y.copy(), stacked(p, (runs,)), float(task.times[-1]))
        self.times = np.array(task.times[-1:] if task.reduce else task.times)
        self.values = np.empty((runs, len(self.times), size)) if values is None else values
        self.written, self.setbacks = np.zeros(runs, dtype=np.int64), np.zeros(runs, dtype=np.int8)
        self.peak: Array = y.copy() if task.reduce else np.empty(0)
        self.peak_time: Array = np.zeros(self.peak.shape)
        self.stiff, self.endings = np.zeros(runs, dtype=bool), np.zeros(runs, dtype=ENDING)

    def solve(self) -> Ensemble:
        course = self.course
        going = course.failure == Failure.NONE
        while going.any() and not self.task.cancelled[0]:
            self._switch(going)
            going &= (course.failure == Failure.NONE) & (course.t < course.end)
            if going.any():
                self._advance(going)
                going &= course.failure == Failure.NONE
        self.endings["failure"], self.endings["time"] = course.failure, course.t
        if course.failure.any():
            self.values[np.arange(len(self.times)) >= self.written[:, None]] = np.nan
        if course.failure.any() and self.task.reduce:
            self.peak[:, course.failure > 0] = self.peak_time[:, course.failure > 0] = np.nan
        reduce = self.task.reduce
        return Ensemble(
            states=tuple(state.name for state in self.compiled.system.model.states),
            times=self.task.times,
            inputs={},
            values=None if reduce else self.values,
            final=self.values[:, -1],
            peak=self.peak.T if reduce else None,
            peak_time=self.peak_time.T if reduce else None,
            stiff=self.stiff,
            _endings=self.endings,
        )

    def _switch(self, going: Any) -> None:
        course = self.course
        if going.all():
            present, _ = course.switch()
        else:
            part, present = course.part(going), course.y.copy()
            present[:, going], _ = part.switch()
            course.take_back(going, part)
        going = going & (course.failure == Failure.NONE)
        if self.task.reduce and self.compiled.system.model.events:
            for y, counts in ((present, going), (course.y, going & (course.t < course.end))):
                higher = counts & (y > self.peak)
                self.peak, self.peak_time = np.where(higher, y, self.peak), np.where(higher, course.t, self.peak_time)
        if going.all() and np.ptp(course.t) == 0 and np.ptp(self.written) == 0:  # the usual case, by slices
            last = np.searchsorted(self.times, course.t[0], side="right")
            self.values[:, self.written[0] : last], self.written[:] = present.T[:, None], last
            return
        due = np.searchsorted(self.times, course.t, side="right")
        while len(runs := np.flatnonzero(going & (self.written < due))):
            self.values[runs, self.written[runs]] = present.T[runs]
            self.written[runs] += 1

    def _advance(self, going: Any) -> None:
        task, course, compiled = self.task, self.course, self.compiled
        runs = len(going)
        phase = np.where(going, EXPLICIT, STOPPED).astype(np.int64)
        atol = default_atol(self.setbacks, self.start, course.y) if task.atol is None else task.atol
        p = course.p if compiled.system.model.events else self.p
        course.y = np.ascontiguousarray(course.y)
        shared = {
            "runs": runs,
            "time_count": len(self.times),
            "wants_peaks": task.reduce,
            "most_steps": MOST_STEPS,
            "rtol": task.rtol,
            "max_step": course.end / _FORCED_STEPS if compiled.system.is_forced else np.inf,
            "end": course.end,
            "cancelled": task.cancelled,
            "times": self.times,
            "phase": phase,
            "written": self.written,
            "run_time": course.t,
            "run_stop": course.next_stop(),
            "run_state": course.y,
            "run_constants": stacked(compiled.constants([course.t], course.y, p, course.modes), (runs,)),
            "run_atol": np.full(course.y.shape, atol, dtype=float),
            "run_peak": self.peak,
            "run_peak_time": self.peak_time,
            "values": self.values,
        }
        advance(_job(EXPLICIT, shared | compiled.fields | _NO_JACOBIAN))
        if (stiff := phase == STIFF).any() and not task.cancelled[0]:
            self.stiff |= stiff
            with _LOCK:
                jacobian = compiled.stiff_fields
            advance(_job(STIFF, shared | compiled.fields | jacobian))
        if (stalled := phase == STALLED).any():
            self._set_back(np.flatnonzero(stalled))

    def _set_back(self, runs: Any) -> None:
        part, start = self.course.part(runs), self.start[:, runs]
        failure, self.endings["state"][runs] = part.diagnose(start)
        hopeless = (self.setbacks[runs] == MOST_SETBACKS) | (self.task.atol is not None) | has_blown_up(start, part.y)
        self.course.failure[runs] = np.where(hopeless, failure, Failure.NONE)
        self.setbacks[runs] += 1


def _job(method: int, fields: dict[str, Any]) -> Job:
    counts = (fields[name] for name in ("states", "constant_count", "margin_count", "slot_count"))
    return Job(method=method, **fields, **workspace(*counts))
