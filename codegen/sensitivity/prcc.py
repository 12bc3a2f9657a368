"""Latin hypercube sampling and partial rank correlation coefficients (Marino, Hogue, Ray and Kirschner 2008)."""

import math

import numpy as np
from scipy.special import ndtri, stdtr
from scipy.stats import qmc, rankdata

from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.sensitivity.results import Index

_NOTHING_LEFT = 1e-12


def latin_hypercube(inputs: int, samples: int, seed: int) -> Array:
    return np.asarray(qmc.LatinHypercube(inputs, rng=seed).random(samples))


def partial_rank_correlations(inputs: Array, outcome: Array) -> tuple[list[Index], float]:
    """One for each column of `inputs`, and the share of the variance of the ranks that they all explain."""
    runs, count = inputs.shape
    correlation = np.corrcoef(rankdata(np.column_stack([inputs, outcome]), axis=0), rowvar=False)
    freedom = runs - 2 - (count - 1)
    indices = []
    for k in range(count):
        (own, shared), (_, left) = _unexplained(correlation, [k, count], [j for j in range(count) if j != k])
        # Where the other inputs give the outcome's ranks exactly, this one has no part in them.
        value = float(np.clip(shared / math.sqrt(own * left), -1, 1)) if left > _NOTHING_LEFT else 0.0
        if 1 - value**2 < _NOTHING_LEFT:
            indices.append(Index(round(value, 0), (round(value, 0), round(value, 0)), 0.0))
            continue
        # Fisher's z, with the variance that Bonett and Wright (2000) give for rank correlations.
        reach = ndtri(0.975) * math.sqrt((1 + value**2 / 2) / (freedom - 1))
        interval = (math.tanh(math.atanh(value) - reach), math.tanh(math.atanh(value) + reach))
        indices.append(
            Index(value, interval, float(2 * stdtr(freedom, -abs(value) * (freedom / (1 - value**2)) ** 0.5)))
        )
    return indices, float(1 - _unexplained(correlation, [count], list(range(count)))[0, 0])


def _unexplained(correlation: Array, kept: list[int], removed: list[int]) -> Array:
    """The covariance of `kept`, after their regression on `removed`."""
    across = correlation[np.ix_(removed, kept)]
    explained = across.T @ np.linalg.solve(correlation[np.ix_(removed, removed)], across)
    return np.asarray(correlation[np.ix_(kept, kept)] - explained)
