"""What happens between the smooth pieces of a run: modes change and events fire. Runs lie along the last axis."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiderive.codegen.kernels.lambdified import Array, stacked
from epiderive.codegen.simulation.failures import Failure, has_blown_up
from epiderive.codegen.simulation.sliding import SLIDING
from epiderive.codegen.simulation.switches import SwitchedSystem

# A run is given up when, at the pace of its last window of switches, the whole of it would have more than the most.
_CHATTER_WINDOW, _MOST_SWITCHES, _MOST_STATE_SWITCHES = 200, 1_000_000, 20_000
_PER_RUN = ("t", "y", "p", "modes", "armed", "failure", "switches", "checked")


@dataclass
class Course:
    system: SwitchedSystem
    end: float
    t: Array
    y: Array
    p: Array
    modes: Array
    armed: NDArray[np.bool_]  # for each event: its trigger was false when last seen
    failure: NDArray[np.int8]
    switches: NDArray[np.int64]
    checked: Array

    @classmethod
    def starting(cls, system: SwitchedSystem, y: Array, p: Array, end: float) -> "Course":
        """It takes over `y` and `p`."""
        runs = y.shape[1]
        armed = np.array([event.fires_at_start for event in system.model.events], dtype=bool)
        finite = np.isfinite(y).all(axis=0) & np.isfinite(p).all(axis=0)
        return cls(
            system,
            end,
            t=np.zeros(runs),
            y=y,
            p=p,
            modes=np.full((len(system.guards), runs), np.nan),
            armed=np.repeat(armed[:, None], runs, axis=1),
            failure=np.where(finite, Failure.NONE, Failure.INPUT).astype(np.int8),
            switches=np.zeros(runs, dtype=np.int64),
            checked=np.zeros(runs),
        )

    @property
    def instant(self) -> float:
        """Times closer than this are the same time."""
        return 8 * float(np.finfo(float).eps) * (self.end or 1.0)

    def part(self, runs: Any) -> "Course":
        return replace(self, **{name: getattr(self, name)[..., runs] for name in _PER_RUN})

    def take_back(self, runs: Any, part: "Course") -> None:
        for name in _PER_RUN:
            getattr(self, name)[..., runs] = getattr(part, name)

    def next_stop(self) -> Array:
        """The end, or the first time before it at which a guard that is linear in time changes its mode."""
        system, modes = self.system, self.modes
        if not system.on_clock.any():
            return np.full_like(self.t, self.end)
        is_floor = system.is_floor[:, None]
        slopes = stacked(system.slopes([self.t], self.y, self.p, modes), self.t.shape)
        roots = (np.where(is_floor, modes + (slopes > 0), 0) - self._guards(np.zeros_like(self.t), modes)) / slopes
        ahead = system.on_clock[:, None] & (is_floor | (modes * slopes <= 0)) & np.isfinite(roots)
        first: Array = np.where(ahead, roots, np.inf).min(axis=0)
        return np.minimum(np.maximum(first, self.t + self.instant), self.end)

    def switch(self) -> tuple[Array, Array]:
        """Take the modes that hold just after now, and fire the events that this sets off.

        Gives the states and parameters of this very moment: after an event at t >= 30, but before one at t > 30.
        """
        if not self.system.guards and not self.system.model.events:
            return self.y, self.p
        system, level = self.system, self._guards(self.t, self.modes)
        signs = ~system.is_floor[:, None]
        before = np.where(signs & (self.modes == SLIDING), 0, self.modes)
        self.modes = self._settled()
        # A guard that has come to zero by moving, and not by a jump of an earlier mode.
        reached = signs & ((before * self.modes <= 0) & (self._guards(self.t, self.modes) == level) | (self.modes == 0))
        present, level = (self.y, self.p), self._guards(self.t, self.modes)
        if system.model.events:
            # On the way from one sign to the other, an equality holds.
            struck = signs & (np.sign(self._guards(self.t - self.instant, self.modes)) * self.modes <= 0)
            self._cascade(
                np.where(system.on_clock[:, None], struck, reached) & (before != self.modes).any(axis=0), level
            )
            present = self.y, self.p
            self._cascade(self._sliding(reached, level), level)
        self.modes = np.where(self._sliding(reached, level), SLIDING, self.modes)
        self.switches += 1
        due = self.switches % _CHATTER_WINDOW == 0
        most = _MOST_STATE_SWITCHES if system.watches_states else _MOST_SWITCHES
        self._fail(due & ((self.t - self.checked) * most < _CHATTER_WINDOW * self.end), Failure.CHATTERING)
        self.checked = np.where(due, self.t, self.checked)
        return present

    def diagnose(self, start: Array) -> tuple[Any, Any]:
        """Why a solver cannot go on from here, and the index of the state that is most to blame."""
        rates = stacked(self.system.rhs([self.t], self.y, self.p, self.modes), self.t.shape)
        step = 1e-9 * self.end
        ahead = stacked(self.system.rhs([self.t + step], self.y + step * rates, self.p, self.modes), self.t.shape)
        undefined = ~np.isfinite(np.where(np.isfinite(rates).all(axis=0), ahead, rates))
        fastest = (abs(rates) / (abs(self.y) + 1e-12 * abs(self.y).max(axis=0))).argmax(axis=0)
        cases = [has_blown_up(start, self.y), undefined.any(axis=0)]
        failure = np.select(cases, [Failure.BLOW_UP, Failure.UNDEFINED], Failure.STALLED)
        return failure, np.select(cases, [abs(self.y).argmax(axis=0), undefined.argmax(axis=0)], fastest)

    def _sliding(self, reached: NDArray[np.bool_], level: Array) -> NDArray[np.bool_]:
        """For each run, at most one guard: the first that is still where it reached zero, and is held there."""
        found = np.zeros_like(reached)
        for index, pushes in self.system.pushes.items():
            held = (stacked(pushes([self.t], self.y, self.p, self.modes), self.t.shape) > 0).all(axis=0)
            unmoved = self._guards(self.t, self.modes)[index] == level[index]
            found[index] = reached[index] & held & unmoved & ~found.any(axis=0)
        return found

    def _guards(self, t: Array, modes: Array) -> Array:
        return self.system.guard_values(t, self.y, self.p, modes)

    def _settled(self) -> Array:
        """A guard may use earlier modes, so this takes a pass for each level."""
        modes, on_clock = self.modes, self.system.on_clock
        for _ in self.system.guards:
            guards = self._guards(self.t + self.instant, modes)
            if not on_clock.all():
                guards = np.where(on_clock[:, None], guards, self._guards(self.t, modes))
            modes, before = self.system.modes_of(guards), modes
            if np.array_equal(modes, before):
                break
        return modes

    def _cascade(self, zero: NDArray[np.bool_], level: Array) -> None:
        """Fire events until no more are set off. The modes `zero` count as zero, while their guards are at `level`."""
        for _ in range(_CHATTER_WINDOW):
            zero = zero & (self._guards(self.t, self.modes) == level)
            fired = self._fire(np.where(zero, 0, self.modes))
            if not fired.any():
                return
            self.modes = self._settled()
        self._fail(fired, Failure.CHATTERING)

    def _fire(self, modes: Array) -> Any:
        system, size = self.system, len(self.y)
        holds = stacked(system.triggers([self.t], self.y, self.p, modes), self.t.shape).astype(bool)
        fired, self.armed = holds & self.armed & (self.failure == Failure.NONE), ~holds
        for event in np.flatnonzero(fired.any(axis=1)):
            values, targets = np.concatenate([self.y, self.p]), system.targets[event]
            new = stacked(system.assignments[event]([self.t], self.y, self.p, modes), self.t.shape)
            values[targets] = np.where(fired[event], new, values[targets])
            self.y, self.p = values[:size], values[size:]
            self._fail(~np.isfinite(values).all(axis=0), Failure.EVENT)
        return fired.any(axis=0)

    def _fail(self, runs: Any, failure: Failure) -> None:
        self.failure[runs & (self.failure == Failure.NONE)] = failure
