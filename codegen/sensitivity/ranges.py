"""The range of each input, within the model's bounds."""

import itertools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from epiderive.codegen.admissible import Region, admissible_region
from epiderive.codegen.ensemble.designs import Range, parse_range
from epiderive.codegen.kernels.lambdified import Kernel
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model

Vary = str | Iterable[Any] | Mapping[Any, Any] | None

_MOST_CORNERS = 12  # inputs of one bound
_NARROWINGS = 24


def choose_ranges(
    model: Model, vary: Vary, spread: float, tied: Collection[sympy.Symbol]
) -> tuple[tuple[Range, ...], Region, list[Message]]:
    """A range that is not given reaches `spread`, as a share, to either side of the model's value.

    The parameters `tied` are not varied unless they are named.
    """
    if not 0 < spread <= 1:
        raise InputError(f"the spread cannot be {spread:g}", remedy="Give a share above 0 and at most 1, as 0.25.")
    values, notes = {**model.values, **model.initial_values}, []
    asked = _asked(model, vary)
    if not vary:
        asked = dict.fromkeys(p for p in _in_use(model) if values.get(p) != 0 and p not in tied)
        if zeros := tuple(p for p in _in_use(model) if values.get(p) == 0):
            notes.append(Message("Not varied, since the given value is zero: {names}.", names=zeros))
        if tied:
            notes.append(
                Message("Not varied, since they must be equal to balance the population: {names}.", names=tuple(tied))
            )
    if not asked:
        raise InputError("there is no parameter to vary", remedy="Name an initial value, as --vary S=100:1000.")
    region = admissible_region(model, asked)
    ranges = {}
    for symbol, given in asked.items():
        if given is not None:
            region.require_inside(symbol, given.low, given.high)
        elif not values.get(symbol):
            cause = f"{symbol} has no value" if symbol not in values else f"{symbol} is zero"
            raise InputError(f"{cause}, so it needs a range", remedy=f"Give one, as --vary {symbol}=0:1.")
        else:
            region.require_inside(symbol, float(values[symbol]), float(values[symbol]))
        ranges[symbol] = given or _around(symbol, float(values[symbol]), spread, region)
    for margin in region.joint.values():
        ranges |= _narrowed(margin, ranges, {x: float(values[x]) for x in asked if asked[x] is None}, spread, region)
    cut = tuple(
        x
        for x, found in ranges.items()
        if asked[x] is None and found.high - found.low < (2 - 1e-9) * spread * abs(values[x])
    )
    if cut:
        notes.append(Message("Ranges narrowed to keep within the model's bounds: {names}.", names=cut))
    return tuple(ranges.values()), region, notes


def holds_throughout(margin: sympy.Expr, ranges: Mapping[sympy.Symbol, Range]) -> bool:
    """At every corner, which settles it for a bound that is linear in each input. The sample is tested as well."""
    symbols = sorted(margin.free_symbols, key=str)
    if len(symbols) > _MOST_CORNERS:
        return True
    corners = np.array(list(itertools.product(*((ranges[x].low, ranges[x].high) for x in symbols))))
    return bool((Kernel(margin)(dict(zip(symbols, corners.T, strict=True))) >= -1e-12).all())


def _narrowed(
    margin: sympy.Expr,
    ranges: Mapping[sympy.Symbol, Range],
    centres: Mapping[sympy.Symbol, float],
    spread: float,
    region: Region,
) -> dict[sympy.Symbol, Range]:
    """The ranges that were not given, drawn in until the bound holds on all of them; nothing if that cannot be."""
    changed: dict[sympy.Symbol, Range] = {}
    for step in range(1, _NARROWINGS):
        if holds_throughout(margin, {**ranges, **changed}):
            return changed
        for x in (x for x in centres if x in margin.free_symbols):
            near = _around(x, centres[x], spread * 0.8**step, region)
            changed[x] = replace(near, low=max(near.low, ranges[x].low), high=min(near.high, ranges[x].high))
    return {}


def _around(symbol: sympy.Symbol, value: float, spread: float, region: Region) -> Range:
    least, most = region.limits[symbol]
    low, high = (float(f"{value + side * spread * abs(value):.12g}") for side in (-1, 1))
    return Range(symbol.name, max(least, low), min(most, high))


def _in_use(model: Model) -> list[sympy.Symbol]:
    formulas = [*model.rhs, *model.initial.values()]
    formulas += [formula for event in model.events for formula in (event.trigger, *event.assignments.values())]
    used = set().union(*(model.expand(formula).free_symbols for formula in formulas))
    return [p for p in model.parameters if p in used]


def _asked(model: Model, vary: Vary) -> dict[sympy.Symbol, Range | None]:
    if isinstance(vary, Mapping):
        texts = [_as_text(name, ends) for name, ends in vary.items()]
    else:
        texts = [str(entry) for entry in ([vary] if isinstance(vary, str) else vary or [])]
    asked: dict[sympy.Symbol, Range | None] = {}
    for text in (part for entry in texts for part in ([entry] if "=" in entry else entry.split(","))):
        found = parse_range(text) if "=" in text else None
        symbol = model.symbol(found.name if found else text)
        if symbol in asked:
            raise InputError(f"{symbol} is varied twice", remedy="Give it one range.")
        if symbol not in model.parameters and symbol not in model.states:
            raise InputError(
                f"{symbol} cannot be varied: it is no parameter or state", remedy="Vary what it is made of."
            )
        if found and (found.listed or found.count or found.low > found.high):
            remedy = f"Write {symbol}=LOW:HIGH or {symbol}=LOW:HIGH:log."
            raise InputError("this is not a range from low to high", file=f"--vary {text}", remedy=remedy)
        asked[symbol] = found
    return asked


def _as_text(name: Any, ends: Any) -> str:
    if ends is None:
        return str(name)
    return f"{name}={ends if isinstance(ends, str) or not isinstance(ends, Iterable) else ':'.join(map(str, ends))}"
