"""Drives a solver from switch to switch, and fires the events."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import LSODA, Radau

from epiderive.codegen.kernels.lambdified import Array, stacked
from epiderive.codegen.simulation.course import Course
from epiderive.codegen.simulation.failures import (
    MOST_SETBACKS,
    MOST_STEPS,
    Failure,
    default_atol,
    explain,
    has_blown_up,
)
from epiderive.codegen.simulation.rk4 import FixedStep, largest_stable_step
from epiderive.codegen.simulation.switches import SwitchedSystem
from epiderive.symbolic.errors import InputError

Interpolant = Callable[[Array], Array]

_FORCED_STEPS = 1000  # the fewest where rates depend on time, so that a solver at rest cannot stride over a pulse
_STALL_WINDOW = 5000
_SAMPLES = np.linspace(0, 1, 9)


class IntegrationError(InputError):
    """The solution cannot be continued."""


@dataclass(frozen=True)
class Accuracy:
    rtol: float
    atol: float | None = None  # None: control the relative error of every state, however small it gets
    step: float | None = None  # of RK4, in place of the tolerances


class Run:
    """One solution from time zero. `values` holds it at `times`, and `parameters` what the events have made of them."""

    def __init__(self, system: SwitchedSystem, y: Array, p: Array, times: Array, accuracy: Accuracy) -> None:
        self.system, self.times, self.accuracy = system, times, accuracy
        self.t, self.y, self.p = 0.0, np.array(y, dtype=float), np.array(p, dtype=float)
        self.values = np.full((len(times), len(y)), np.nan)
        self.parameters = np.full((len(times), len(p)), np.nan)
        self.stable_step = np.inf  # for RK4: the least along the way
        self._written = self._steps = self._setbacks = 0
        self._end, self._start = float(times[-1]), self.y.copy()

    def solve(self) -> "Run":
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the solvers warn of failures that are handled here
            self._course = Course.starting(self.system, self.y[:, None].copy(), self.p[:, None].copy(), self._end)
            self._switch()
            while self.t < self._end:
                self._advance()
                self._switch()
        return self

    def _switch(self) -> None:
        course = self._course
        course.t[0], course.y[:, 0] = self.t, self.y
        y, p = course.switch()
        if course.failure[0]:
            raise self._failure(Failure(course.failure[0]))
        due = int(np.searchsorted(self.times, self.t, side="right"))
        self.values[self._written : due], self.parameters[self._written : due] = y[:, 0], p[:, 0]
        self.y, self.p, self._modes = course.y[:, 0].copy(), course.p[:, 0], course.modes[:, 0]
        self._written = due

    def _field(self, t: float, y: Array) -> Array:
        return np.array(self.system.rhs([np.float64(t)], y, self.p, self._modes), dtype=float)

    def _jacobian(self, t: float, y: Array) -> Array:
        entries = np.array(self.system.jacobian([np.float64(t)], y, self.p, self._modes), dtype=float)
        return np.where(np.isfinite(entries), entries, 0).reshape(len(y), len(y))

    def _solver(self, origin: float, length: float) -> Any:
        """It counts time from `origin`, so that its first steps can be as short as a state that leaves zero needs."""

        def field(s: float, y: Array) -> Array:
            return self._field(origin + s, y)

        if self.accuracy.step is not None:
            return FixedStep(field, self.y, length, self.accuracy.step, origin)
        atol = default_atol(self._setbacks, self._start, self.y) if self.accuracy.atol is None else self.accuracy.atol
        return (Radau if self._setbacks == MOST_SETBACKS else LSODA)(
            field,
            0.0,
            self.y,
            length,
            rtol=self.accuracy.rtol,
            atol=atol,
            jac=lambda s, y: self._jacobian(origin + s, y),
            max_step=self._end / _FORCED_STEPS if self.system.is_forced else np.inf,
        )

    def _advance(self) -> None:
        """Go on to the next switch, to the end, or to a setback."""
        origin, stop = self.t, float(self._course.next_stop()[0])
        if stop - origin <= 8 * self._course.instant:
            self.t = stop
            return None
        if not np.isfinite(self._field(origin, self.y)).all():
            raise self._failure()
        solver, checked, taken = self._solver(origin, stop - origin), 0.0, 0
        while solver.status == "running":
            before = solver.t
            self._test_stability()
            try:
                solver.step()
            except ValueError:  # Radau's linear algebra refuses what is not finite
                return self._set_back()
            self._steps, taken = self._steps + 1, taken + 1
            if solver.status == "failed" or not np.isfinite(solver.y).all() or solver.t <= before:
                return self._set_back()
            if self._accept(solver, origin, before, stop):
                return None
            if self.accuracy.step is None and taken % _STALL_WINDOW == 0:
                if (solver.t - checked) * MOST_STEPS < _STALL_WINDOW * self._end and solver.t < 2 * checked:
                    return self._set_back()
                checked = solver.t
        return None

    def _test_stability(self) -> None:
        """Of a fixed step, ever more seldom. Once it is unstable, the states that follow mean nothing."""
        step = self.accuracy.step
        if step is not None and step <= self.stable_step and self._steps % (1 + self._steps // 100) == 0:
            self.stable_step = min(self.stable_step, largest_stable_step(self._jacobian(self.t, self.y)))

    def _accept(self, solver: Any, origin: float, before: float, stop: float) -> bool:
        """Take in the solver's last step, as far as the first switch in it. Says whether there was one."""
        reached, y = solver.t, solver.y
        now = stop if solver.status == "finished" else origin + reached
        watched = not self.system.on_clock.all()
        crossing = None
        if watched or self.times[self._written] < now:
            between = solver.dense_output()
            crossing = self._first_crossing(between, origin, before, reached) if watched else None
            if crossing is not None:
                reached, now, y = crossing, min(origin + crossing, stop), between(np.array([crossing]))[:, 0]
            due = int(np.searchsorted(self.times, now))
            if due > self._written:
                self.values[self._written : due] = between(self.times[self._written : due] - origin).T
                self.parameters[self._written : due] = self.p
                self._written = due
        self.t, self.y = now, np.array(y)
        return crossing is not None

    def _first_crossing(self, between: Interpolant, origin: float, low: float, high: float) -> float | None:
        def margins(s: Array) -> Array:
            return stacked(self.system.margin_values([origin + s], between(s), self.p, self._modes), s.shape)

        def changed(values: Array) -> Any:
            return (values < 0).any(axis=0)

        points = low + (high - low) * _SAMPLES
        values = margins(points)
        # A margin may cross zero and come back between two samples, so look at its turning points as well.
        left, middle, right = values[:, :-2], values[:, 1:-1], values[:, 2:]
        shift = (left - right) / (2 * (left - 2 * middle + right))
        turns = (points[1:-1] + shift * (points[1] - points[0]))[abs(shift) < 1]
        if len(turns):
            points = np.sort(np.concatenate([points, turns]))
            values = margins(points)
        found = changed(values)[1:]
        if not found.any():
            return None
        while True:
            low, high = points[found.argmax()], points[found.argmax() + 1]
            if high - low <= self._course.instant:
                return float(high)
            points = np.linspace(low, high, 33)
            found = changed(margins(points))[1:]
            found[-1] = True

    def _set_back(self) -> None:
        if self._setbacks == MOST_SETBACKS or self.accuracy.step is not None or has_blown_up(self._start, self.y):
            raise self._failure()
        self._setbacks += 1

    def _failure(self, failure: Failure | None = None) -> IntegrationError:
        culprit = 0
        if failure is None:
            self._course.t[0], self._course.y[:, 0] = self.t, self.y
            (failure,), (culprit,) = self._course.diagnose(self._start[:, None])
        cause, remedy = explain(Failure(int(failure)), self.t, self.system.model.states[culprit].name)
        return IntegrationError(cause, remedy=remedy)
