"""Follows the periodic orbits that are born at Hopf points."""

import math

import numpy as np
import sympy

from epiderive.codegen.continuation.collocation import Orbit, Solution, solve_orbit, stage_times
from epiderive.codegen.continuation.field import Field
from epiderive.codegen.kernels.lambdified import Array, lambdify, stacked
from epiderive.symbolic.bifurcation.results import Cycle, CycleBranch, Diagram, Hopf, SpecialPoint
from epiderive.symbolic.bifurcation.system import System
from epiderive.symbolic.message import Message

_INTERVALS, _MOST_INTERVALS, _MOST_STATES = 24, 96, 40
_WORK = 1_500  # states times cycles in a diagram; once that is spent, a branch gets only the fewest cycles
_FEWEST_CYCLES, _MOST_CYCLES, _MOST_BRANCHES = 20, 220, 6
_ERROR = 1e-3


def cycle_branches(system: System, diagram: Diagram) -> list[CycleBranch]:
    points = [point for point in diagram.bifurcations if point.kind == "hopf"]
    branches: list[CycleBranch] = []
    left = _WORK // len(system.states)
    for point in points:
        if point.hopf is None or any(point is branch.end for branch in branches):
            continue
        branch = CycleBranch(point, (), None, Message("Following them would take too long."))
        if len(branches) < _MOST_BRANCHES and len(system.states) <= _MOST_STATES:
            others, most = [p for p in points if p is not point], max(min(left, _MOST_CYCLES), _FEWEST_CYCLES)
            with np.errstate(all="ignore"):
                branch = _Follower(system, diagram, point, point.hopf).follow(others, most)
        left -= len(branch.cycles)
        branches = [*(earlier for earlier in branches if earlier.start is not branch.end), branch]
    return branches


class _Coordinates:
    """Logarithms of the positive states, in which an epidemic's deep troughs are smooth; other states scaled.

    Each conserved total replaces one of the largest states.
    """

    def __init__(self, system: System, diagram: Diagram, point: SpecialPoint) -> None:
        by_size = sorted(system.states, key=lambda x: -abs(point.state[x]))
        laws = [[t.weights[system.states.index(x)] for x in by_size] + [t.value] for t in system.totals]
        reduced, pivots = sympy.Matrix(len(laws), len(by_size) + 1, sum(laws, [])).rref()
        excesses = reduced * sympy.Matrix([*by_size, -1])
        replaced = {by_size[k]: by_size[k] - excess for k, excess in zip(pivots, excesses, strict=False)}
        self.states = [x for x in system.states if x not in replaced]
        rates = dict(zip(system.states, system.rates, strict=True))
        symbols = (*self.states, system.parameter)
        self._field = Field([rates[x].xreplace(replaced) for x in self.states], symbols)
        self._all_states = lambdify([symbols], [replaced.get(x, x) for x in system.states])
        centre = np.array([point.state[x] for x in self.states])
        self._logged = (centre > 0) & (not diagram.signed)
        self.units = np.where(self._logged, centre, abs(centre).max() or 1.0)
        self.origin = np.where(self._logged, 0, centre / self.units)
        width = diagram.interval[1] - diagram.interval[0]
        self.unit = width if diagram.signed else min(width, 2 * abs(point.parameter) or width)

    def plain(self, values: Array, parameter: float) -> Array:
        states = self.units * np.where(self._logged, np.exp(values), values)
        return np.column_stack([states, np.full(len(states), parameter * self.unit)])

    def all_states(self, values: Array, parameter: float) -> Array:
        return stacked(self._all_states(self.plain(values, parameter).T), (len(values),))

    def rates(self, values: Array, parameter: float) -> tuple[Array, Array]:
        points = self.plain(values, parameter)
        flow, slopes = self._field(points)
        stretch = np.where(self._logged, points[:, :-1], self.units)
        flow, slopes = flow / stretch, slopes / stretch[:, :, None]
        slopes[..., :-1] *= stretch[:, None, :]
        slopes[..., -1] *= self.unit
        diagonal = np.flatnonzero(self._logged)
        slopes[:, diagonal, diagonal] -= flow[:, diagonal]
        return flow, slopes


class _Follower:
    def __init__(self, system: System, diagram: Diagram, start: SpecialPoint, hopf: Hopf) -> None:
        self.system, self.interval, self.start, self.hopf = system, diagram.interval, start, hopf
        self.coordinates = _Coordinates(system, diagram, start)
        self.cycles: list[Cycle] = []

    def follow(self, others: list[SpecialPoint], most: int) -> CycleBranch:
        orbit, tangent = self._birth()
        step, intervals, widest = 0.02, _INTERVALS, 0.0
        while len(self.cycles) < most and step > 1e-5:
            solution = solve_orbit(self.coordinates.rates, orbit.moved(step, tangent), tangent)
            if solution is None or solution.tangent.dot(tangent) < 0.95:
                step /= 2
                continue
            if solution.error > _ERROR:
                if intervals >= _MOST_INTERVALS:
                    break
                intervals *= 2
            else:
                if self._leaves_range(orbit, solution):
                    return self._branch(Message("They continue beyond the range."))
                self.cycles.append(self._cycle(solution))
                shrinking = solution.orbit.amplitude < orbit.amplitude
                orbit, tangent, widest = solution.orbit, solution.tangent, max(widest, solution.orbit.amplitude)
                if orbit.amplitude < 0.04 * widest:
                    return self._shrunk(others)
                if self._is_homoclinic(3e-3):
                    break
                growth = abs(tangent.values).max() + 0.5 * abs(tangent.extras[0]) + 4 * abs(tangent.extras[1])
                reach = min(0.16 * max(1, orbit.amplitude), (0.4 if shrinking else 0.8) * orbit.amplitude)
                step = min(1.6 * step, reach / growth)
            mesh = orbit.fitting_mesh(intervals)
            orbit, tangent = orbit.on(mesh), tangent.on(mesh).normalised()
        if not self.cycles:
            return self._branch(Message("They could not be followed."))
        last = {"parameter": self.system.parameter, "value": self.cycles[-1].parameter}
        if self._is_homoclinic(0.3):
            ending = Message(
                "Near {parameter} = {value} their period grows while the parameter all but stands still, "
                "as it does at a homoclinic or heteroclinic orbit.",
                **last,
            )
            return self._branch(ending)
        return self._branch(Message("They were followed as far as {parameter} = {value}.", **last))

    def _birth(self) -> tuple[Orbit, Orbit]:
        """The equilibrium as an orbit of amplitude zero, and the ellipse along which the cycles grow."""
        coordinates, mesh = self.coordinates, np.linspace(0, 1, _INTERVALS + 1)
        vector = np.array([self.hopf.eigenvector[x] for x in coordinates.states]) / coordinates.units
        ellipse = (np.exp(2j * np.pi * stage_times(mesh))[..., None] * vector).real
        extras = np.array([math.log(2 * math.pi / self.hopf.frequency), self.start.parameter / coordinates.unit])
        return Orbit(mesh, 0 * ellipse + coordinates.origin, extras), Orbit(mesh, ellipse, 0 * extras).normalised()

    def _leaves_range(self, last: Orbit, solution: Solution) -> bool:
        """If so, the cycle at the range's end is added."""
        low, high = (end / self.coordinates.unit for end in self.interval)
        beyond = solution.orbit.extras[1]
        if low <= beyond <= high:
            return False
        chord = solution.orbit.moved(-1, last)
        guess = last.moved((np.clip(beyond, low, high) - last.extras[1]) / chord.extras[1], chord)
        across = Orbit(last.mesh, 0 * last.values, np.array([0.0, 1.0]))
        if self.cycles and (end := solve_orbit(self.coordinates.rates, guess, across)) is not None:
            self.cycles.append(self._cycle(end))
        return True

    def _is_homoclinic(self, ratio: float) -> bool:
        """Whether the period has doubled, and now grows far faster than the parameter or the orbit's size changes."""
        if len(self.cycles) < 4 or self.cycles[-1].period * self.hopf.frequency < 4 * math.pi:
            return False
        growth = math.log(self.cycles[-1].period / self.cycles[-3].period)
        swings = [[np.ptp(values) for values in cycle.states.values()] for cycle in (self.cycles[-3], self.cycles[-1])]
        travelled = np.ptp([self.start.parameter, *(cycle.parameter for cycle in self.cycles)])
        moved = abs(self.cycles[-1].parameter - self.cycles[-3].parameter)
        return bool(moved < ratio * growth * travelled and np.allclose(swings[0], swings[1], rtol=0.1 * growth, atol=0))

    def _shrunk(self, others: list[SpecialPoint]) -> CycleBranch:
        last = self.cycles[-1]
        matching = [
            point
            for point in others
            if point.hopf is not None and abs(point.hopf.frequency * last.period / (2 * math.pi) - 1) < 0.1
        ]
        end = min(matching, key=lambda point: abs(point.parameter - last.parameter), default=None)
        if end is None:
            where = {"parameter": self.system.parameter, "value": last.parameter}
            return self._branch(Message("They were followed as far as {parameter} = {value}.", **where))
        return self._branch(Message("They shrink into the Hopf point {label}.", label=end.label), end)

    def _branch(self, ending: Message, end: SpecialPoint | None = None) -> CycleBranch:
        return CycleBranch(self.start, tuple(self.cycles), end, ending)

    def _cycle(self, solution: Solution) -> Cycle:
        orbit = solution.orbit
        fine = orbit.on(np.interp(np.linspace(0, 1, 65), np.linspace(0, 1, len(orbit.mesh)), orbit.mesh))
        values = fine.values.reshape(-1, len(self.coordinates.states))
        table = self.coordinates.all_states(np.vstack([values[-1:], values]), orbit.extras[1])
        period = math.exp(orbit.extras[0])
        return Cycle(
            float(np.clip(orbit.extras[1] * self.coordinates.unit, *self.interval)),
            period,
            solution.multiplier,
            (0.0, *(period * stage_times(fine.mesh).ravel()).tolist()),
            {x: tuple(row.tolist()) for x, row in zip(self.system.states, table, strict=True)},
        )
