"""When a solver gives up, what is tried next, and what to tell the user. Arrays have the states on the first axis."""

from enum import IntEnum
from typing import Any

import numpy as np

from epiderive.codegen.kernels.lambdified import Array

MOST_STEPS = 5_000_000
MOST_SETBACKS = 2


class Failure(IntEnum):
    NONE = 0
    BLOW_UP = 1
    UNDEFINED = 2
    STALLED = 3
    CHATTERING = 4
    EVENT = 5
    INPUT = 6


_UNDEFINED = "Look for a division by zero, or a root or logarithm of a negative number."
_EXPLANATIONS = {
    Failure.BLOW_UP: (
        "the solution blows up near t = {t}: {state} grows without bound",
        "Check the signs in its equation, or stop earlier.",
    ),
    Failure.UNDEFINED: ("the rate of {state} is not defined at t = {t}", _UNDEFINED),
    Failure.STALLED: (
        "the solver needs too many steps to get past t = {t}, where {state} changes fastest",
        f"{_UNDEFINED} If there is none, stop earlier or loosen the tolerances.",
    ),
    Failure.CHATTERING: (
        "the model switches back and forth too fast near t = {t}",
        "Make the switch a steep smooth function, or use two events that turn it on and off at different levels.",
    ),
    Failure.EVENT: ("an event at t = {t} assigns a value that is not defined", _UNDEFINED),
    Failure.INPUT: ("a parameter or an initial value is not a finite number", _UNDEFINED),
}


def explain(failure: Failure, t: float, state: str) -> tuple[str, str]:
    """The cause and the remedy."""
    cause, remedy = _EXPLANATIONS[failure]
    return cause.format(t=f"{t:.6g}", state=state), remedy


def default_atol(setbacks: Any, start: Array, y: Array) -> Array:
    """Next to nothing, since a trough of 1e-60 decides when the next wave comes.

    A state that is only rounding noise cannot meet that and stalls the solver, so each setback asks for less.
    """
    size = np.maximum(abs(start), abs(y))
    scale = _scale(size)
    own = np.maximum(size, 1e-6 * scale)
    return np.where(setbacks == 1, 1e-16 * own, np.where(setbacks == 0, 1e-100, 1e-13) * scale)


def has_blown_up(start: Array, y: Array) -> Any:
    return abs(y).max(axis=0) > 1e10 * _scale(abs(start))


def _scale(size: Array) -> Array:
    largest = size.max(axis=0)
    return np.where(largest > 0, largest, 1.0)
