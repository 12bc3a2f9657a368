"""First-order and total Sobol indices, by SALib (Saltelli and others 2010)."""

import warnings
from typing import Any

import numpy as np
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling

from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.sensitivity.results import Index

_RESAMPLES = 100


def saltelli_design(inputs: int, samples: int, seed: int) -> Array:
    """Points in the unit cube: for each sample, a group of `inputs` + 2 consecutive rows."""
    return np.asarray(sampling.sample(_problem(inputs), samples, calc_second_order=False, seed=seed))


def sobol_indices(groups: Array, seed: int) -> tuple[list[Index], list[Index]]:
    """First-order and total, from the outcome with a row for each group of the design."""
    problem = _problem(groups.shape[1] - 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a resample without variance
        # SALib takes a seed of zero for none.
        found = analysis.analyze(
            problem,
            groups.ravel() / abs(groups).max(),
            calc_second_order=False,
            num_resamples=_RESAMPLES,
            seed=seed + 1,
        )

    def indices(key: str) -> list[Index]:
        pairs = zip(found[key].tolist(), np.nan_to_num(found[f"{key}_conf"], nan=1.0).tolist(), strict=True)
        return [Index(value + 0.0, (value - reach, value + reach)) for value, reach in pairs]

    return indices("S1"), indices("ST")


def _problem(inputs: int) -> dict[str, Any]:
    return {"num_vars": inputs, "names": [f"x{k}" for k in range(inputs)], "bounds": [[0, 1]] * inputs}
