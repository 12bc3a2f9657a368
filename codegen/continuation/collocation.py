"""Periodic orbits as a boundary-value problem, by Radau IIA collocation on a mesh that follows the orbit's shape."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

from epiderive.codegen.kernels.lambdified import Array

STAGES, SEGMENTS = 4, 12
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
        weights: Array = np.diff(self.mesh)[:, None] * _BUTCHER[-1]
        return weights[..., None]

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
        coefficients: Array = _TO_POWERS @ np.hstack([np.roll(self.values[:, -1:], 1, axis=0), self.values])
        return coefficients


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
    orbit, phase = guess, None
    for _ in range(8):
        try:
            flow, transfers = _linearised(rates, orbit)
            if phase is None:
                phase = flow / abs(flow).max()
            step, tangent = _newton_step(guess, transfers, phase, normal)
        except np.linalg.LinAlgError:
            return None
        length = max(abs(step.values).max(), abs(step.extras).max())
        if not length < 3:
            return None
        orbit = orbit.moved(1, step)
        if length < 1e-7 * min(1, 10 * orbit.amplitude):
            return Solution(orbit, tangent.normalised(), *_floquet(flow[:, -1], transfers[:, -1, :, :-3]))
    return None


def _linearised(rates: Rates, orbit: Orbit) -> tuple[Array, Array]:
    """The rates, and Newton's change of each value as an affine function of those at its interval's start and in
    `extras`."""
    count, _, size = orbit.values.shape
    flow, slopes = rates(orbit.values.reshape(-1, size), orbit.extras[1])
    flow, slopes = flow.reshape(orbit.values.shape), slopes.reshape(count, STAGES, size, size + 1)
    steps = np.exp(orbit.extras[0]) * np.diff(orbit.mesh)[:, None, None] * _BUTCHER
    coupling = np.einsum("jkl,jlab->jkalb", steps, slopes[..., :size]).reshape(count, STAGES * size, -1)
    right = np.zeros((count, STAGES, size, size + 3))
    right[..., :size] = np.eye(size)
    right[..., size], right[..., size + 1] = steps @ flow, steps @ slopes[..., size]
    right[..., -1] = np.roll(orbit.values[:, -1:], 1, axis=0) + right[..., size] - orbit.values
    transfers = np.linalg.solve(np.eye(STAGES * size) - coupling, right.reshape(count, -1, size + 3))
    return flow, transfers.reshape(right.shape)


def _newton_step(guess: Orbit, transfers: Array, phase: Array, normal: Orbit) -> tuple[Orbit, Orbit]:
    """The correction and the branch's tangent. The starts of a few segments are the unknowns, as in multiple
    shooting, so that a very unstable orbit costs few digits."""
    count, _, size, _ = transfers.shape
    unknowns = SEGMENTS * size + 2
    responses = np.zeros((count, STAGES, size, unknowns + 1))
    entering, rows = np.zeros((size + 3, unknowns + 1)), []
    entering[size:, -3:] = np.eye(3)
    for segment, cells in enumerate(np.array_split(np.arange(count), SEGMENTS)):
        entering[:size] = np.eye(size, unknowns + 1, segment * size)
        for cell in cells:
            responses[cell] = transfers[cell] @ entering
            entering[:size] = responses[cell, -1]
        rows.append(entering[:size] - np.eye(size, unknowns + 1, (segment + 1) % SEGMENTS * size))
    table = np.vstack([*rows, *(np.tensordot(guess.weights * along, responses, 3) for along in (phase, normal.values))])
    table[-1, -3:-1] += normal.extras
    changes = np.linalg.solve(table[:, :-1], np.column_stack([-table[:, -1], np.eye(unknowns)[-1]]))
    step, tangent = (
        Orbit(guess.mesh, responses @ np.append(change, constant), change[-2:])
        for change, constant in zip(changes.T, (1, 0), strict=True)
    )
    return step, tangent


def _floquet(flow: Array, transfers: Array) -> tuple[float, float]:
    """The multiplier and the error. Each interval's map is taken across the flow, which removes the trivial one."""
    speeds = np.linalg.norm(flow, axis=1)
    along = flow / speeds[:, None]
    across = transfers - along[:, :, None] * (along[:, None, :] @ transfers)
    monodromy = functools.reduce(lambda product, matrix: matrix @ product, across)
    multiplier = abs(np.linalg.eigvals(monodromy)).max() if np.isfinite(monodromy).all() else np.inf
    carried = (transfers @ np.roll(flow, 1, axis=0)[..., None])[..., 0]
    errors = np.linalg.norm(carried - flow, axis=1) / np.maximum(speeds, np.roll(speeds, 1))
    return float(multiplier), float(errors.max())
