"""Which values to run: given arrays, a grid, or a seeded sample. A design makes its rows on demand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from epiderive.codegen.kernels.lambdified import Array, Values, as_arrays, common_shape
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import as_symbol
from epiderive.symbolic.reading.formula import parse_formula

DEFAULT_COUNT = 21
MOST_RUNS = 10**10
_FORMS = "Write NAME=LOW:HIGH, with :COUNT or :log after it if you wish, or NAME=A,B,C. Use decimal points."


class Design(Protocol):
    names: tuple[str, ...]
    runs: int

    def rows(self, start: int, stop: int) -> dict[str, Array]: ...


@dataclass(frozen=True)
class Range:
    """From `low` to `high`, or else the values `listed`."""

    name: str
    low: float
    high: float
    count: int | None = None
    log: bool = False
    listed: tuple[float, ...] = ()

    @property
    def size(self) -> int:
        return len(self.listed) or self.count or DEFAULT_COUNT

    def points(self, index: Array | None = None) -> Array:
        """Those of a grid, or some of them."""
        chosen = np.arange(self.size) if index is None else index
        if self.listed:
            return np.take(np.array(self.listed, dtype=float), chosen.astype(int))
        return np.where(chosen == self.size - 1, self.high, self.quantile(chosen / (self.size - 1)))

    def quantile(self, share: Array) -> Array:
        if self.listed:
            return self.points(share * len(self.listed))
        return self.low * (self.high / self.low) ** share if self.log else self.low + (self.high - self.low) * share


def parse_range(text: str) -> Range:
    """`beta=0.1:0.5`, `beta=0.1:0.5:41`, `beta=1e-4:1:log` or `beta=0.1,0.2,0.5`."""
    try:
        name, equals, rest = text.partition("=")
        if not equals:
            raise InputError("no values are given", remedy=_FORMS)
        name = as_symbol(name.strip()).name
        if ":" not in rest:
            listed = tuple(map(_number, rest.split(",")))
            return Range(name, min(listed), max(listed), listed=listed)
        first, second, *options = (part.strip() for part in rest.split(":"))
        low, high, counts = _number(first), _number(second), [option for option in options if option != "log"]
        if len(counts) > 1 or not all(c.isdecimal() and len(c) <= 10 and int(c) >= 2 for c in counts):
            raise InputError(f"{':'.join(counts)} is not a count of two or more", remedy=_FORMS)
        if low == high:
            raise InputError("the range is empty", remedy="Give two different ends, or one value with --set.")
        if "log" in options and min(low, high) <= 0:
            raise InputError("a logarithmic range must be positive", remedy="Start it above zero.")
        return Range(name, low, high, int(counts[0]) if counts else None, "log" in options)
    except InputError as error:
        raise error.at(f"--vary {text}") from None


def _number(text: str) -> float:
    value = parse_formula(text) if text.strip() else None
    if value is None or not (value.is_number and value.is_real and math.isfinite(value)):
        raise InputError(f"{text.strip()!r} is not a number", remedy=_FORMS)
    return float(value)


class Table:
    """One run for each position in the arrays. A single number holds for all runs."""

    def __init__(self, values: Values) -> None:
        arrays = as_arrays(values)
        if len(arrays) < len(values):
            raise InputError("a name is given twice", remedy="Keep one; a Greek letter and its name are the same.")
        shape = common_shape(arrays) or (1,)
        if len(shape) > 1 or not shape[0]:
            remedy = "Give one value for each run; for a grid, use numpy.meshgrid and ravel()."
            raise InputError(f"the values have shape {shape}", remedy=remedy)
        self.columns = {symbol.name: np.broadcast_to(array, shape) for symbol, array in arrays.items()}
        self.names, self.runs = tuple(self.columns), shape[0]

    def rows(self, start: int, stop: int) -> dict[str, Array]:
        return {name: column[start:stop] for name, column in self.columns.items()}


class Grid:
    """Every combination; the last range changes fastest."""

    def __init__(self, ranges: Sequence[Range]) -> None:
        self.ranges, self.names = tuple(ranges), _names(ranges)
        self.runs = _counted(math.prod(axis.size for axis in ranges))

    def rows(self, start: int, stop: int) -> dict[str, Array]:
        indices = np.unravel_index(np.arange(start, stop), [axis.size for axis in self.ranges])
        return {axis.name: axis.points(index.astype(float)) for axis, index in zip(self.ranges, indices, strict=True)}


class Sample:
    """Independent uniform draws. Row k depends only on the seed, so a larger sample begins with a smaller one."""

    def __init__(self, ranges: Sequence[Range], runs: int, seed: int) -> None:
        self.ranges, self.names, self.runs, self.seed = tuple(ranges), _names(ranges), _counted(runs), seed
        if seed < 0:
            raise InputError(f"the seed cannot be {seed}", remedy="Give a whole number from zero up.")
        for axis in ranges:
            if axis.count:
                raise InputError(
                    f"{axis.name} has a count, which a sample does not use", remedy="Leave out one of them."
                )

    def rows(self, start: int, stop: int) -> dict[str, Array]:
        source = np.random.PCG64(self.seed).advance(start * len(self.ranges))
        shares = np.random.Generator(source).random((stop - start, len(self.ranges))).T.copy()
        return {axis.name: axis.quantile(share) for axis, share in zip(self.ranges, shares, strict=True)}


def _names(ranges: Sequence[Range]) -> tuple[str, ...]:
    names = tuple(axis.name for axis in ranges)
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is varied twice", remedy="Give it one range.")
    return names


def _counted(runs: int) -> int:
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"there cannot be {runs:,} runs", remedy=f"Ask for 1 to {MOST_RUNS:,}.")
    return runs
