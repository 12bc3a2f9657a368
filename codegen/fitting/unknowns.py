"""What is to be estimated, from where, and within which bounds."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from epiderive.codegen.admissible import admissible_region
from epiderive.codegen.kernels.lambdified import Array
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model, as_symbol
from epiderive.symbolic.reading.numbers import parse_number

MOST_UNKNOWNS = 40

Wanted = str | Iterable[Any] | Mapping[Any, Any] | None
Limits = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class Unknowns:
    symbols: tuple[sympy.Symbol, ...]
    given: Array  # the model's own values; NaN where it has none
    start: Array
    low: Array
    high: Array
    joint: Mapping[sympy.Expr, sympy.Expr]  # see `Region`

    def sizes(self, values: Array) -> Array:
        """A positive magnitude for each, also where its value is zero."""
        usual = np.where(self.start != 0, abs(self.start), np.minimum(self.high - self.low, 1.0))
        return np.asarray(np.maximum(abs(values), 1e-6 * usual))


def parse_wanted(wanted: Wanted, model: Model) -> dict[sympy.Symbol, Limits]:
    """From `beta`, `beta=0:1`, `beta,gamma` or {"beta": (0, 1)}. By default, what has no value, or else every rate."""
    if not wanted:
        used = set().union(*(rate.free_symbols for rate in model.rhs))
        return dict.fromkeys(model.missing_values or [p for p in model.parameters if p in used], (None, None))
    if isinstance(wanted, Mapping):
        pairs = list(wanted.items())
    else:
        texts = [str(entry) for entry in ([wanted] if isinstance(wanted, str) else wanted)]
        texts = [part for text in texts for part in ([text] if "=" in text else text.split(","))]
        pairs = [(text.partition("=")[0], text.partition("=")[2].split(":") if "=" in text else None) for text in texts]
    found: dict[sympy.Symbol, Limits] = {}
    for name, limits in pairs:
        try:
            symbol = as_symbol(name.strip().removesuffix("(0)") if isinstance(name, str) else name)
            if symbol in found:
                raise InputError("it is named twice", remedy="Keep one.")
            found[symbol] = _limits(limits)
        except InputError as error:
            raise error.at(f"--estimate {name}") from None
    return found


def gather_unknowns(wanted: Mapping[sympy.Symbol, Limits], model: Model, observed: Iterable[sympy.Expr]) -> Unknowns:
    mentioned = set().union(*(formula.free_symbols for formula in observed))
    for symbol in wanted:
        if symbol not in mentioned:
            model.symbol(symbol)
        if symbol in model.where or symbol == model.time:
            remedy = "Estimate the parameters in its formula."
            raise InputError(f"{symbol} cannot be estimated: it is no parameter or state", remedy=remedy)
    if not 1 <= len(wanted) <= MOST_UNKNOWNS:
        remedy = f"Name 1 to {MOST_UNKNOWNS} with --estimate."
        raise InputError(f"there are {len(wanted)} values to estimate", remedy=remedy)
    region, values = admissible_region(model, wanted), {**model.values, **model.initial_values}
    rows = []
    for symbol, (low, high) in wanted.items():
        least, most = region.limits[symbol]
        # The user who writes a negative bound means it.
        low, high = least if low is None else low, most if high is None else high
        region.require_inside(symbol, max(low, 0) if least == 0 else low, high)
        if not low < high:
            raise InputError(f"the bounds {low:g}:{high:g} of {symbol} leave no room", remedy="Give LOW:HIGH.")
        given = float(values.get(symbol, math.nan))
        rows.append((given, given if low <= given <= high else _middle(low, high), low, high))
    given_values, starts, lows, highs = np.array(rows).T
    return Unknowns(tuple(wanted), given_values, starts, lows, highs, region.joint)


def _limits(limits: Any) -> Limits:
    if limits is None:
        return None, None
    if isinstance(limits, str) or not isinstance(limits, Iterable) or len(ends := list(limits)) != 2:
        remedy = "Write them as LOW:HIGH, where either may be left out. A starting value is given with --set."
        raise InputError("these are not bounds", remedy=remedy)
    low, high = map(_end, ends)
    return low, high


def _end(end: Any) -> float | None:
    text = "" if end is None else str(end).strip()
    if text.lower().lstrip("+-") == "inf":
        return float(text) if text[0] == "-" else None
    return float(parse_number(text) if isinstance(end, str) else end) if text else None


def _middle(low: float, high: float) -> float:
    if math.isfinite(high - low):
        return math.sqrt(low * high) if low > 0 else (low + high) / 2
    if math.isfinite(low):
        return low + max(abs(low), 0.5)
    return high - max(abs(high), 0.5) if math.isfinite(high) else 0.5
