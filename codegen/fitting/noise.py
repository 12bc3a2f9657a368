"""How the data scatter about the model, and the residuals that this calls for."""

from collections.abc import Sequence

import numpy as np
from scipy.special import xlogy

from epiderive.codegen.fitting.observations import Column
from epiderive.codegen.kernels.lambdified import Array
from epiderive.symbolic.errors import InputError

KINDS = ("constant", "equal", "counts", "relative")
_EXACT = 1e-8  # of a column's size: scatter below this is the solver's, not the data's


class Noise:
    def __init__(self, kind: str, columns: Sequence[Column]) -> None:
        if kind not in KINDS:
            raise InputError(f"--noise cannot be {kind!r}", remedy=f"Choose from: {', '.join(KINDS)}.")
        for column in columns if kind in ("counts", "relative") else ():
            wrong = np.flatnonzero(column.values < 0 if kind == "counts" else column.values <= 0)
            if len(wrong):
                cause = f"{column.values[wrong[0]]:g} in column {column.name!r} cannot have {kind} noise"
                remedy = "Empty the cell, or choose another --noise: counts allows zeros, and constant any number."
                raise InputError(cause, line=column.lines[wrong[0]], remedy=remedy)
        self.kind = kind
        self.observed = np.concatenate([column.values for column in columns])
        self.column = np.repeat(np.arange(len(columns)), [len(column.values) for column in columns])
        self._group = self.column * (kind != "equal")  # those of one group share a variance
        self._size = self._spread(self.observed)
        self._floor = 1e-10 * self._size
        self.first_scale = self._spread(self.observed * self.scatter(self.observed)[1])

    def residuals(self, predicted: Array) -> tuple[Array, Array]:
        """Those whose squares add up to minus twice the log-likelihood, and their derivatives by `predicted`."""
        if self.kind != "counts":
            return self.scatter(predicted)
        mean, counts = np.maximum(predicted, self._floor), self.observed
        deviance = 2 * (xlogy(counts, counts / mean) - counts + mean)
        plain, plain_slope = self.scatter(predicted)
        close = abs(counts - mean) < 1e-4 * mean  # where the deviance is lost in rounding
        signed = np.where(close, plain, np.sign(mean - counts) * np.sqrt(abs(deviance)))
        slope = np.where(close, plain_slope, (1 - counts / mean) / np.where(close, 1, signed))
        return signed, slope * (predicted > self._floor)

    def scatter(self, predicted: Array) -> tuple[Array, Array]:
        """Residuals that have one variance within a column, and the factor that puts a change on their scale."""
        mean = np.maximum(predicted, self._floor)
        if self.kind == "relative":
            return np.log(mean / self.observed), (predicted > self._floor) / mean
        factor = mean**-0.5 if self.kind == "counts" else np.ones(len(mean))
        return (predicted - self.observed) * factor, factor

    def scale(self, predicted: Array, leverage: Array) -> Array:
        """The standard deviation of each point's scatter, estimated from its group, less what the fit has used up."""
        squares, freedom = (self.scatter(predicted)[0] / self.first_scale) ** 2, 1 - leverage
        if self.kind == "counts":  # a run of zeros where none is expected says nothing about the dispersion
            telling = (predicted >= 1) | (np.bincount(self._group, predicted >= 1) < 10)[self._group]
            squares, freedom = squares * telling, freedom * telling
        sums, degrees = np.bincount(self._group, squares), np.bincount(self._group, freedom)
        variances = np.where(degrees >= 2, sums / np.maximum(degrees, 2), sums.sum() / max(degrees.sum(), 1))
        return np.asarray(self.first_scale * np.maximum(np.sqrt(variances), _EXACT)[self._group])

    def is_exact(self, predicted: Array) -> bool:
        """Whether the data have no scatter to speak of, so that residuals show rounding alone."""
        return bool((abs(predicted - self.observed) < 1e-5 * self._size).all())

    def _spread(self, values: Array) -> Array:
        sizes = np.sqrt(np.bincount(self._group, values**2) / np.bincount(self._group))
        return np.asarray(np.where(sizes > 0, sizes, sizes.max() or 1.0)[self._group])
