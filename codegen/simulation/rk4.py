"""The classical Runge-Kutta method with a fixed step, and the test of its stability."""

from collections.abc import Callable

import numpy as np

from epiderive.codegen.kernels.lambdified import Array

_ROUNDING = 1e-9


class FixedStep:
    """Steps like one of SciPy's solvers, from time zero to `end`, through the points k*step - `offset`."""

    def __init__(
        self, field: Callable[[float, Array], Array], y: Array, end: float, step: float, offset: float
    ) -> None:
        self.t, self.y, self.status = 0.0, y, "running"
        self._field, self._end, self._step, self._offset = field, end, step, offset
        self._slope = field(0.0, y)

    def step(self) -> None:
        t, y, k1 = self.t, self.y, self._slope
        following = (np.floor((t + self._offset) / self._step + _ROUNDING) + 1) * self._step - self._offset
        if following >= self._end - _ROUNDING * self._step:
            following, self.status = self._end, "finished"
        h = following - t
        k2 = self._field(t + h / 2, y + h / 2 * k1)
        k3 = self._field(t + h / 2, y + h / 2 * k2)
        k4 = self._field(following, y + h * k3)
        self._before = t, y, k1
        self.t, self.y = following, y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        self._slope = self._field(self.t, self.y)

    def dense_output(self) -> Callable[[Array], Array]:
        """The cubic Hermite polynomial over the last step."""
        (start, y0, f0), y1, f1 = self._before, self.y, self._slope
        h = self.t - start

        def between(t: Array) -> Array:
            s = (t - start) / h
            weights = [(1 + 2 * s) * (1 - s) ** 2, h * s * (1 - s) ** 2, s**2 * (3 - 2 * s), h * s**2 * (s - 1)]
            return np.array(np.stack([y0, f0, y1, f1], axis=1) @ np.array(weights))

        return between


def largest_stable_step(jacobian: Array) -> float:
    """The step up to which RK4 damps every mode that the system itself damps."""
    if not np.isfinite(jacobian).all():
        return np.inf
    eigenvalues = np.linalg.eigvals(jacobian)
    damped = eigenvalues[eigenvalues.real < 0]
    direction = damped / abs(damped)
    low, high = np.full(len(damped), 2.5), np.full(len(damped), 3.0)  # every ray leaves the region in between
    for _ in range(24):
        middle = (low + high) / 2
        z = middle * direction
        stable = abs(1 + z * (1 + z / 2 * (1 + z / 3 * (1 + z / 4)))) <= 1
        low, high = np.where(stable, middle, low), np.where(stable, high, middle)
    return float((low / abs(damped)).min(initial=np.inf))
