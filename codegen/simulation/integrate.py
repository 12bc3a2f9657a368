"""Drives a solver from switch to switch, and fires the events."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import LSODA, Radau
from scipy.optimize import minimize_scalar

from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.simulation.rk4 import FixedStep, largest_stable_step
from epiderive.codegen.simulation.switches import SwitchedSystem
from epiderive.symbolic.errors import InputError

Interpolant = Callable[[Array], Array]

MOST_STEPS = 5_000_000
FORCED_STEPS = 1000  # the fewest steps where rates depend on time, so that a solver at rest cannot stride over a pulse
_EPSILON = float(np.finfo(float).eps)
_STALL_WINDOW = 5000
_CHATTER_WINDOW = 200
_SAMPLES = np.linspace(0, 1, 9)


class IntegrationError(InputError):
    """The solution cannot be continued. `reason` is one of "blow-up", "undefined", "stalled" and "chattering"."""

    def __init__(self, cause: str, reason: str = "stalled", remedy: str = "") -> None:
        super().__init__(cause, remedy=remedy)
        self.reason = reason


@dataclass(frozen=True)
class Accuracy:
    rtol: float
    atol: float | None = None  # None: control the relative error of every state, however small it gets
    step: float | None = None  # of RK4, in place of the tolerances


class Run:
    """One solution from time zero. `values` holds it at `times`; at the time of an event, the state after it."""

    def __init__(
        self, system: SwitchedSystem, y: Array, p: Array, times: Array, accuracy: Accuracy, peaks: bool = False
    ) -> None:
        self.system, self.times, self.accuracy = system, times, accuracy
        self.t, self.y, self.p = 0.0, np.array(y, dtype=float), np.array(p, dtype=float)
        self.values = np.full((len(times), len(y)), np.nan)
        self.peak, self.peak_time = self.y.copy(), np.zeros(len(y))
        self.stable_step = np.inf  # for RK4: the least along the way
        self._wants_peaks, self._written, self._steps = peaks, 0, 0
        self._end = float(times[-1])
        self._start, self._largest = self.y.copy(), abs(self.y)
        self._modes = np.zeros(len(system.guards))
        self._setbacks = 0

    def solve(self) -> "Run":
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the solvers warn of failures that are handled here
            self._modes = self.system.settle(0.0, self.y, self.p, self._modes)
            self._armed = np.array([event.fires_at_start for event in self.system.model.events], dtype=bool)
            self._switch()
            segments, checked = 0, 0.0
            while self.t < self._end:
                self._advance()
                self._switch()
                segments += 1
                if segments % _CHATTER_WINDOW == 0:
                    if self.t - checked < 1e-6 * self._end:
                        raise self._chattering()
                    checked = self.t
            self.values[self._written :] = self.y
        return self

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
        scale = self._largest.max() or 1.0
        atol: Any = self.accuracy.atol
        if atol is None:  # a trough of 1e-60 decides when the next wave comes; only rounding noise makes us ask less
            own = np.where(self._largest > 0, self._largest, 1e-6 * scale)
            atol = [1e-100 * scale, 1e-16 * own, 1e-14 * scale][self._setbacks]
        return (Radau if self._setbacks == 2 else LSODA)(
            field,
            0.0,
            self.y,
            length,
            rtol=self.accuracy.rtol,
            atol=atol,
            jac=lambda s, y: self._jacobian(origin + s, y),
            max_step=self._end / FORCED_STEPS if self.system.is_forced else np.inf,
        )

    def _advance(self) -> None:
        """Go on to the next switch, to the end, or to a setback."""
        origin, stop = self.t, min(self._end, self.system.next_switch(self.t, self.y, self.p, self._modes))
        if stop - origin <= 64 * _EPSILON * stop:
            self.t = min(self._end, max(stop, origin + 4 * _EPSILON * stop))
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
        if watched or self._wants_peaks or self.times[self._written] < now:
            between = solver.dense_output()
            crossing = self._first_crossing(between, origin, before, reached) if watched else None
            if crossing is not None:
                reached, now, y = crossing, min(origin + crossing, stop), between(np.array([crossing]))[:, 0]
            due = int(np.searchsorted(self.times, now))
            if due > self._written:
                wanted = self.times[self._written : due]
                self.values[self._written : due] = np.where(
                    wanted == self.t, self.y[:, None], between(wanted - origin)
                ).T
                self._written = due
            if self._wants_peaks:
                self._track_peaks(between, origin, before, reached, y)
        self.t, self.y = now, np.array(y)
        self._largest = np.maximum(self._largest, abs(y))
        return crossing is not None

    def _first_crossing(self, between: Interpolant, origin: float, low: float, high: float) -> float | None:
        def guards(s: Array) -> Array:
            return self.system.guard_values(origin + s, between(s), self.p, self._modes)

        def changed(values: Array) -> Any:
            return (self.system.modes_of(values) != self._modes[:, None])[~self.system.on_clock].any(axis=0)

        points = low + (high - low) * _SAMPLES
        values = guards(points)
        # A guard may cross and come back between two samples, so look at its turning points as well.
        left, middle, right = values[:, :-2], values[:, 1:-1], values[:, 2:]
        shift = (left - right) / (2 * (left - 2 * middle + right))
        turns = (points[1:-1] + shift * (points[1] - points[0]))[abs(shift) < 1]
        if len(turns):
            points = np.sort(np.concatenate([points, turns]))
            values = guards(points)
        found = changed(values)[1:]
        if not found.any():
            return None
        while True:
            low, high = points[found.argmax()], points[found.argmax() + 1]
            if high - low <= 4 * _EPSILON * max(high, _EPSILON * self._end):
                return float(high)
            points = np.linspace(low, high, 33)
            found = changed(guards(points))[1:]
            found[-1] = True

    def _track_peaks(self, between: Interpolant, origin: float, low: float, high: float, y: Array) -> None:
        turning = (self._field(origin + low, self.y) > 0) & (self._field(origin + high, y) < 0)
        for index in np.flatnonzero(turning):
            top = minimize_scalar(
                lambda s, index=index: -between(np.array([low + s * (high - low)]))[index, 0],
                bounds=(0, 1),
                options={"xatol": 1e-9},
            )
            if -top.fun > self.peak[index]:
                self.peak[index], self.peak_time[index] = -top.fun, origin + low + top.x * (high - low)
        self._note_peaks(origin + high, y)

    def _note_peaks(self, t: float, y: Array) -> None:
        self.peak_time[y > self.peak] = t
        self.peak = np.maximum(self.peak, y)

    def _switch(self) -> None:
        """Take the modes that hold just after now, and fire the events that this sets off."""
        system = self.system
        if not system.guards and not system.model.events:
            return None
        after = self.t + 8 * _EPSILON * max(self.t, _EPSILON * self._end)
        modes = system.settle(after, self.y, self.p, self._modes)
        crossed = ~system.is_floor & (modes * self._modes <= 0)
        self._modes = np.where(crossed, 0, modes)  # on the way from one sign to the other, an equality holds
        self._fire()
        for _ in range(_CHATTER_WINDOW):
            self._modes = system.settle(after, self.y, self.p, self._modes)
            if not self._fire():
                return self._note_peaks(self.t, self.y)
        raise self._chattering()

    def _fire(self) -> bool:
        arguments = [np.float64(self.t)], self.y, self.p, self._modes
        holds = np.array(self.system.triggers(*arguments), dtype=bool)
        fired, self._armed = np.flatnonzero(holds & self._armed), ~holds
        values = np.concatenate([self.y, self.p])
        for event in fired:
            values[self.system.targets[event]] = self.system.assignments[event](*arguments)
        self.y, self.p = values[: len(self.y)], values[len(self.y) :]
        if not np.isfinite(values).all():
            cause = f"an event at t = {self.t:.6g} assigns a value that is not defined"
            raise IntegrationError(cause, "undefined", "Look for a division by zero in its assignments.")
        return bool(len(fired))

    def _set_back(self) -> None:
        if self._setbacks == 2 or self.accuracy.step is not None or self._has_blown_up():
            raise self._failure()
        self._setbacks += 1

    def _has_blown_up(self) -> bool:
        return bool(abs(self.y).max() > 1e10 * (abs(self._start).max() or 1.0))

    def _failure(self) -> IntegrationError:
        names, when = [state.name for state in self.system.model.states], f"t = {self.t:.6g}"
        undefined = ~np.isfinite(self._field(self.t, self.y))
        if self._has_blown_up():
            cause = f"the solution blows up near {when}: {names[abs(self.y).argmax()]} grows without bound"
            return IntegrationError(cause, "blow-up", "Check the signs in its equation, or stop earlier.")
        remedy = "Look for a division by zero, or a root or logarithm of a negative number."
        if undefined.any():
            cause = f"the rate of {names[undefined.argmax()]} is not defined at {when}"
            return IntegrationError(cause, "undefined", remedy)
        state = ", ".join(f"{name} = {value:.4g}" for name, value in zip(names[:12], self.y, strict=False))
        return IntegrationError(f"the solver cannot get past {when}, where {state}", "stalled", remedy)

    def _chattering(self) -> IntegrationError:
        remedy = (
            "The solution slides along a threshold. Make the switch a steep smooth function, or give it two levels."
        )
        return IntegrationError(
            f"the model switches back and forth without end at t = {self.t:.6g}", "chattering", remedy
        )
