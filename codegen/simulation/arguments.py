"""Checks the arguments that single runs and sweeps share."""

import math

import numpy as np
from numpy.typing import ArrayLike

from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.simulation.failures import MOST_STEPS
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Name, as_symbol

DEFAULT_POINTS = 201


def output_times(times: ArrayLike, points: int | None = None) -> Array:
    """The times themselves, or evenly spaced ones from zero if `times` is one number."""
    try:
        grid = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the times are not numbers", remedy="Give an end time, or a list of times.") from None
    if grid.ndim == 0:
        if not 0 < grid < math.inf:
            raise InputError(f"the end time cannot be {grid:g}", remedy="Give a positive number.")
        if points is not None and not 2 <= points <= MOST_STEPS:
            raise InputError(f"there cannot be {points} points", remedy=f"Ask for 2 to {MOST_STEPS:,}.")
        return np.linspace(0, float(grid), points or DEFAULT_POINTS)
    if points is not None:
        raise InputError("both a list of times and a number of points are given", remedy="Leave out one of them.")
    if grid.ndim != 1 or not len(grid) or not np.isfinite(grid).all() or grid[0] < 0 or (np.diff(grid) < 0).any():
        remedy = "The initial values belong to time zero; list later times in order."
        raise InputError("the times must be finite, not negative and increasing", remedy=remedy)
    return grid


def check_tolerances(rtol: float, atol: float | None) -> None:
    if not 1e-14 <= rtol < 1:
        raise InputError(f"rtol cannot be {rtol:g}", remedy="Give a number from 1e-14 up to 1, such as 1e-8.")
    if atol is not None and not 0 < atol < math.inf:
        raise InputError(f"atol cannot be {atol:g}", remedy="Give a positive number, or leave it out.")


def state_index(states: tuple[str, ...], state: Name) -> int:
    name = as_symbol(state).name
    if name not in states:
        raise InputError(f"{name} is not a state", remedy=f"Choose from: {', '.join(states)}.")
    return states.index(name)
