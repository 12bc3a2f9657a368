"""Periodic orbits as a boundary-value problem, by Radau IIA collocation on a mesh that follows the orbit's shape."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

from epiderive.codegen.kernels.lambdified import Array

STAGES = 4
_NODES = (legendre.legroots([0] * (STAGES - 1) + [-1, 1]) + 1) / 2
_POWERS = np.arange(1, STAGES + 1)
_BUTCHER = (_NODES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(_NODES[:, None] ** (_POWERS - 1))
_TO_POWERS = np.linalg.inv(np.vander(np.append(0, _NODES), increasing=True))

# From states in rows and a parameter, the rates and their derivatives by the states and then the parameter.
Rates = Callable[[Array, float], tuple[Array, Array]]


@dataclass(frozen=True)
class Orbit:
    """A closed curve over one period, or a direction in the space of such curves."""

    mesh: Array  # from 0 to 1
    values: Array  # (intervals, stages, states); the last stage is the interval's end
    extras: Array  # the logarithm of the period, and the parameter

    @property
    def weights(self) -> Array:
        """Of the quadrature over the period, shaped like `values`."""
        return (np.diff(self.mesh)[:, None] * _BUTCHER[-1])[..., None]

    @property
    def amplitude(self) -> float:
        return float(np.ptp(self.values, axis=(0, 1)).max() / 2)

    def dot(self, other: "Orbit") -> float:
        return float((self.weights * self.values * other.values).sum() + self.extras @ other.extras)

    def moved(self, step: float, direction: "Orbit") -> "Orbit":
        return Orbit(self.mesh, self.values + step * direction.values, self.extras + step * direction.extras)

    def normalised(self) -> "Orbit":
        return self.moved(self.dot(self) ** -0.5 - 1, self)

    def on(self, mesh: Array) -> "Orbit":
        times = stage_times(mesh)
        cell = np.clip(np.searchsorted(self.mesh, times) - 1, 0, len(self.mesh) - 2)
        local = (times - self.mesh[cell]) / np.diff(self.mesh)[cell]
        values = np.einsum("jkp,jkpn->jkn", local[..., None] ** np.arange(STAGES + 1), self._polynomials()[cell])
        return replace(self, mesh=mesh, values=values)

    def fitting_mesh(self, intervals: int) -> Array:
        """A mesh on which the highest derivative contributes evenly."""
        widths = np.diff(self.mesh)
        density = abs(self._polynomials()[:, -1]).max(axis=1) ** (1 / STAGES) / widths
        density = (np.roll(density, 1) + 2 * density + np.roll(density, -1)) / 4
        shares = np.append(0, np.cumsum((density + 0.2 * density @ widths + 1e-300) * widths))
        mesh: Array = np.interp(np.linspace(0, shares[-1], intervals + 1), shares, self.mesh)
        return mesh

    def _polynomials(self) -> Array:
        return _TO_POWERS @ np.concatenate([np.roll(self.values[:, -1:], 1, axis=0), self.values], axis=1)


@dataclass(frozen=True)
class Solution:
    orbit: Orbit
    tangent: Orbit
    multiplier: float  # the largest modulus of a Floquet multiplier, the trivial one aside
    error: float  # how far the flow's own direction is from being mapped to itself


def stage_times(mesh: Array) -> Array:
    times: Array = mesh[:-1, None] + np.diff(mesh)[:, None] * _NODES
    return times


def solve_orbit(rates: Rates, guess: Orbit, normal: Orbit) -> Solution | None:
    """The periodic orbit near `guess`, in phase with it, in the plane at right angles to `normal`."""
    size, orbit, phase = guess.values.shape[-1], guess, None
    for _ in range(8):
        try:
            flow, responses = _linearised(rates, orbit)
            if phase is None:
                phase = guess.weights * flow / abs(flow).max()
            ends = responses[-1, -1]
            rows = np.vstack(
                [
                    ends - np.eye(size, size + 3),
                    np.einsum("jkn,jknc->c", phase, responses),
                    np.einsum("jkn,jknc->c", guess.weights * normal.values, responses),
                ]
            )
            rows[-1, size:-1] += normal.extras
            changes = np.linalg.solve(rows[:, :-1], np.column_stack([-rows[:, -1], np.eye(size + 2)[-1]]))
        except np.linalg.LinAlgError:
            return None
        step, tangent = (
            Orbit(guess.mesh, responses @ np.append(change, constant), change[size:])
            for change, constant in zip(changes.T, (1, 0), strict=True)
        )
        length = max(abs(step.values).max(), abs(step.extras).max())
        if not length < 3:
            return None
        orbit = orbit.moved(1, step)
        if length < 1e-7 * min(1, 10 * orbit.amplitude):
            along = flow[-1, -1] / np.linalg.norm(flow[-1, -1])
            monodromy = ends[:, :size]
            multipliers = np.linalg.eigvals(monodromy - np.outer(along, along @ monodromy))
            error = np.linalg.norm(monodromy @ along - along) / max(1.0, float(np.linalg.norm(monodromy, 2)))
            return Solution(orbit, tangent.normalised(), float(abs(multipliers).max()), float(error))
    return None


def _linearised(rates: Rates, orbit: Orbit) -> tuple[Array, Array]:
    """The rates, and Newton's change of each value as an affine function of the changes at time 0 and in `extras`."""
    count, _, size = orbit.values.shape
    flow, slopes = rates(orbit.values.reshape(-1, size), orbit.extras[1])
    flow, slopes = flow.reshape(orbit.values.shape), slopes.reshape(count, STAGES, size, size + 1)
    steps = np.exp(orbit.extras[0]) * np.diff(orbit.mesh)[:, None, None] * _BUTCHER
    coupling = np.einsum("jkl,jlab->jkalb", steps, slopes[..., :size]).reshape(count, STAGES * size, -1)
    right = np.zeros((count, STAGES, size, size + 3))
    right[..., :size] = np.eye(size)
    right[..., size], right[..., size + 1] = steps @ flow, steps @ slopes[..., size]
    right[..., -1] = np.roll(orbit.values[:, -1:], 1, axis=0) + right[..., size] - orbit.values
    local = np.linalg.solve(np.eye(STAGES * size) - coupling, right.reshape(count, -1, size + 3))
    entering = np.tile(np.eye(size + 3), (count, 1, 1))
    for cell in range(1, count):
        entering[cell, :size] = local[cell - 1, -size:] @ entering[cell - 1]
    return flow, (local @ entering).reshape(right.shape)
