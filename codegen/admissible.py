"""The values that a model's parameters may take, as ranges of numbers."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy

from epiderive.symbolic.analysis.assumptions import infer_assumptions
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.freezing import freeze
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.printing import formula_text

OVERRIDE = "If the model's bounds are too strict, give your own as `assume` under [analysis]."


@dataclass(frozen=True)
class Region:
    """Where some parameters and initial values may lie, while the others keep their values."""

    limits: Mapping[sympy.Symbol, tuple[float, float]]
    joint: Mapping[sympy.Expr, sympy.Expr]  # each other bound, and it with the fixed values put in; it is positive

    def require_inside(self, symbol: sympy.Symbol, low: float, high: float) -> None:
        least, most = self.limits[symbol]
        if low < least - 1e-12 * abs(least) or high > most + 1e-12 * abs(most):
            cause = f"the range {low:g}:{high:g} of {symbol} leaves the admissible one, {least:g}:{most:g}"
            raise InputError(cause, remedy=f"Narrow it. {OVERRIDE if high > most else 'To allow a sign, --set it so.'}")


def admissible_region(model: Model, free: Collection[sympy.Symbol]) -> Region:
    """Nothing is negative unless it is given so, and the inferred bounds hold, such as theta + sigma < 1."""
    given = {**model.values, **model.initial_values}
    limits = {x: (-math.inf if given.get(x, 0) < 0 else 0.0, math.inf) for x in free}
    fixed = {p: value for p, value in model.values.items() if p not in free}
    joint = {}
    for bound in infer_assumptions(freeze(model)[0]).bounds:
        margin = model.expand(bound).xreplace(fixed)
        if not margin.free_symbols or not margin.free_symbols <= set(free):
            continue
        symbol = min(margin.free_symbols, key=str)
        slope = margin.diff(symbol)
        if len(margin.free_symbols) == 1 and slope.is_number and slope != 0:
            edge, (low, high) = float(-margin.xreplace({symbol: 0}) / slope), limits[symbol]
            limits[symbol] = (max(low, edge), high) if slope > 0 else (low, min(high, edge))
            if limits[symbol][0] >= limits[symbol][1]:
                raise InputError(f"no value of {symbol} meets the bound {formula_text(bound)} > 0", remedy=OVERRIDE)
        else:
            joint[bound] = margin
    return Region(limits, joint)
