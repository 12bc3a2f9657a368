"""Bounded least squares from several starting points."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from epiderive.codegen.fitting.noise import Noise
from epiderive.codegen.fitting.predictor import Predictor, Request
from epiderive.codegen.fitting.unknowns import Unknowns
from epiderive.codegen.kernels.lambdified import Array, derivatives, lambdify

_SCREENED = 12  # trial points for each further start
_REACH = 30.0  # a trial lies within this factor of the starting value, unless both bounds are given
_MOST_EXCHANGES = 66
_KNEE = 1e-3
_WALL = 1e5  # the weight of a violated bound


@dataclass(frozen=True, eq=False)
class Optimum:
    values: Array
    cost: float  # the sum of the squared, scaled residuals
    converged: bool


class Search:
    def __init__(self, predictor: Predictor, request: Request, noise: Noise, unknowns: Unknowns) -> None:
        self.predictor, self.request, self.noise, self.unknowns = predictor, request, noise, unknowns
        margins = list(unknowns.joint.values())
        self._margins = lambdify([unknowns.symbols], margins)
        self._margin_slopes = lambdify([unknowns.symbols], derivatives(margins, unknowns.symbols))

    def margins(self, values: Array) -> Array:
        """Of the bounds on several unknowns at once; positive where they hold."""
        return np.array(self._margins(values), dtype=float)

    def starting_points(self, count: int, seed: int) -> list[Array]:
        """The model's own values, and the best of a Latin hypercube around them. Unsolvable ones are left out."""
        u = self.unknowns
        spots = qmc.LatinHypercube(len(u.symbols), rng=seed).random(_SCREENED * (count - 1)) if count > 1 else []
        size = np.where(u.start != 0, abs(u.start), np.minimum(u.high - u.low, 1.0))
        low = np.where(np.isfinite(u.high - u.low) & (u.low != 0), u.low, np.maximum(u.low, size / _REACH))
        low = np.where(u.low < 0, np.maximum(u.low, u.start - 3 * size), low)
        high = np.where(np.isfinite(u.high), u.high, np.where(u.low < 0, u.start + 3 * size, size * _REACH))
        with np.errstate(all="ignore"):
            trials = [np.where(low > 0, low * (high / low) ** spot, low + spot * (high - low)) for spot in spots]
            # Every other trial stays close, since the optima of a model that oscillates lie close together.
            for k in range(0, len(trials), 2):
                nearer = u.start * (trials[k] / u.start) ** 0.25
                trials[k] = np.where(u.start * trials[k] > 0, nearer, 0.75 * u.start + 0.25 * trials[k])
        costs = [self._cost(trial) for trial in trials]
        best = [trials[i] for i in np.argsort(costs, kind="stable") if np.isfinite(costs[i])]
        return [*([u.start] if np.isfinite(self._cost(u.start)) else []), *best][:count]

    def exchanges(self, best: Optimum) -> list[Optimum]:
        """The best values with two of them exchanged, since the rates of successive stages often fit either way."""
        u, found = self.unknowns, []
        for i, j in itertools.islice(itertools.combinations(range(len(u.symbols)), 2), _MOST_EXCHANGES):
            values = best.values.copy()
            values[[i, j]] = values[[j, i]]
            if ((u.low <= values) & (values <= u.high)).all():
                found.append(Optimum(values, self._cost(values), False))
        return found

    def descend(self, start: Array, scale: Array, most_steps: int = 100) -> Optimum:
        """Works in asinh(value/knee): like a logarithm for a rate of unknown size, yet able to reach zero."""
        u = self.unknowns
        knee = np.where(u.low < 0, 1, _KNEE) * np.where(start != 0, u.sizes(start), 1e6 * u.sizes(start))
        origin = np.arcsinh(start / knee) - 1  # the first trust region has the radius of the starting point
        last: dict[bytes, tuple[Array, Array]] = {}

        def values_at(z: Array) -> Array:
            return np.asarray(np.clip(knee * np.sinh(z + origin), u.low, u.high))

        def evaluate(z: Array) -> tuple[Array, Array]:
            if z.tobytes() not in last:
                last.clear()
                residuals, slopes = self._residuals(values_at(z), scale)
                last[z.tobytes()] = residuals, slopes * knee * np.cosh(z + origin)
            return last[z.tobytes()]

        with np.errstate(all="ignore"):
            bounds = (np.arcsinh(u.low / knee) - origin, np.arcsinh(u.high / knee) - origin)
            try:
                found = least_squares(
                    lambda z: evaluate(z)[0],
                    np.clip(np.ones(len(start)), *bounds),
                    lambda z: evaluate(z)[1],
                    bounds,
                    ftol=1e-8,
                    xtol=1e-9,
                    gtol=1e-14,
                    max_nfev=most_steps,
                )
            except (ValueError, np.linalg.LinAlgError):  # the sensitivities cannot be solved at the start
                return Optimum(start, np.inf, False)
        return Optimum(values_at(found.x), 2 * float(found.cost), bool(found.status > 0))

    def _cost(self, values: Array) -> float:
        with np.errstate(all="ignore"):
            residuals = self.noise.residuals(self.predictor.values(values, self.request))[0] / self.noise.first_scale
            cost = residuals @ residuals + ((_WALL * self.margins(values).clip(max=0)) ** 2).sum()
        return float(cost) if np.isfinite(cost) else np.inf

    def _residuals(self, values: Array, scale: Array) -> tuple[Array, Array]:
        predicted, slopes = self.predictor.with_slopes(values, self.unknowns.sizes(values), self.request)
        residuals, factor = self.noise.residuals(predicted)
        margins = self.margins(values) - 1e-6
        walls = np.array(self._margin_slopes(values), dtype=float).reshape(len(margins), len(values))
        residuals = np.concatenate([residuals / scale, _WALL * margins.clip(max=0)])
        slopes = np.concatenate([slopes * (factor / scale)[:, None], _WALL * walls * (margins < 0)[:, None]])
        return residuals if np.isfinite(slopes).all() else residuals * np.nan, slopes
