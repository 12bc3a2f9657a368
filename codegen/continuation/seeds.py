"""Equilibria to start from: Newton's method from many points at once, on each face and across the range."""

import numpy as np
from numpy.typing import NDArray

from epiderive.codegen.continuation.field import Face
from epiderive.codegen.kernels.lambdified import Array

_LEVELS = (0, 1, 0, 1, 0.513, 0.257, 0.761, 0.123, 0.887, 0.371, 0.631, 0.041)
_STARTS = 18  # for each level
_SEARCH_STEPS, _POLISH_STEPS = 45, 7


def find_seeds(face: Face, interval: tuple[float, float], typical: Array, signed: bool) -> Array:
    """Rows of states and parameter. `typical` holds a positive size for each state."""
    draws = np.random.default_rng(0)
    low, high = interval
    shares = np.repeat(_LEVELS, _STARTS)
    points = np.zeros((len(shares), len(typical) + 1))
    points[:, -1] = low + shares * (high - low)
    if low > 0:
        points[1::2, -1] = low * (high / low) ** shares[1::2]
    points[:, -1] = np.clip(points[:, -1], low, high)
    shape = (len(points), len(face.present))
    if not shape[1]:
        return points[::_STARTS]
    decades = -draws.uniform(0, 1, shape) * draws.uniform(0, 5, (len(points), 1))
    decades[::4] += draws.uniform(-2, 6, (len(points[::4]), 1))
    points[:, face.present] = typical[face.present] * 10**decades
    # Thirds: plain steps, which reach negative states; steps in logarithms; and those on per-capita rates, which
    # are not drawn to the boundary.
    style = np.arange(len(points)) % 3
    if signed:
        points[:, face.present] *= np.where(style[:, None] == 0, draws.choice([-1, 1], shape), 1)
    for _ in range(_SEARCH_STEPS):
        points[:, face.present] = _search_step(face, points, style)
    for _ in range(_POLISH_STEPS):
        values, slopes = face.equations(points)
        step = solve_each(slopes[..., :-1], -values)
        points[:, face.present] += step
    sizes = np.maximum(abs(points[:, face.present]), 1e-6 * typical[face.present])
    found: Array = points[(abs(step) < 1e-9 * sizes).all(axis=1) & np.isfinite(points).all(axis=1)]
    return found


def solve_each(matrices: Array, right: Array) -> Array:
    """The solution of each system in a stack; NaN where there is none."""
    usable = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    usable[usable] = np.linalg.slogdet(matrices[usable])[0] != 0
    solutions = np.full_like(right, np.nan)
    solutions[usable] = np.linalg.solve(matrices[usable], right[usable, :, None])[..., 0]
    return solutions


def _search_step(face: Face, points: Array, style: NDArray[np.int_]) -> Array:
    states = points[:, face.present]
    values, slopes = face.equations(points)
    matrices = slopes[..., :-1].copy()
    diagonal = np.arange(states.shape[1])
    matrices[:, diagonal, diagonal] -= np.where(style[:, None] == 2, values / states, 0)
    step = solve_each(matrices, -values)
    return np.where(style[:, None] == 0, states + step, states * np.exp(np.clip(step / states, -1.5, 1.5)))
