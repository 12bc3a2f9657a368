"""The warnings of a fit."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import sympy

from epiderive.codegen.fitting.information import Information
from epiderive.codegen.fitting.results import Estimate
from epiderive.codegen.fitting.search import Optimum
from epiderive.codegen.kernels.lambdified import Array
from epiderive.symbolic.message import Message


def about_unknowns(estimates: Sequence[Estimate], information: Information) -> Iterator[Message]:
    symbols = [estimate.symbol for estimate in estimates]
    values = np.array([estimate.value for estimate in estimates])
    if idle := tuple(itertools.compress(symbols, information.idle)):
        yield Message("The data say nothing about {names}: no observed quantity responds.", names=idle)
    for members, directions in information.entangled():
        names = tuple(symbols[k] for k in members)
        combination = _combination(names, values[members], directions)
        if combination is None:
            yield Message(
                "The data cannot tell {names} apart. Fix {count} of them, or observe more.",
                names=names,
                count=max(len(directions), 1),
            )
        else:
            yield Message(
                "The data cannot tell {names} apart: near the fit, only {combination} matters. Fix one of them.",
                names=names,
                combination=combination,
            )
    correlation = information.correlation()
    loose = [k for k, e in enumerate(estimates) if e.error is not None and e.error > 0.1 * abs(e.value)]
    pairs = [pair for pair in itertools.combinations(loose, 2) if abs(correlation[pair]) > 0.98]
    for i, j in sorted(pairs, key=lambda pair: -abs(correlation[pair]))[:5]:
        yield Message(
            "The data can hardly tell {names} apart: the correlation of their estimates is {correlation}.",
            names=(symbols[i], symbols[j]),
            correlation=round(float(correlation[i, j]), 4),
        )
    if weak := tuple(e.symbol for e in estimates if e.status == "weak"):
        yield Message("Poorly determined, with a standard error above half the estimate: {names}.", names=weak)
    if bounded := tuple(e.symbol for e in estimates if e.status == "at-bound"):
        yield Message("At a bound, where standard errors are only a rough guide: {names}.", names=bounded)


def about_rivals(
    best: Optimum, others: Sequence[Optimum], estimates: Sequence[Estimate], slack: float
) -> list[Message]:
    """Another optimum that fits within `slack` of the best, though it lies far outside the best one's intervals."""
    for other in others:
        apart = tuple(
            sympy.Eq(e.symbol, sympy.Float(value, 4), evaluate=False)
            for e, own, value in zip(estimates, best.values, other.values, strict=True)
            if e.error is not None and abs(value - own) > max(4 * e.error, 0.02 * abs(own))
        )
        if apart and other.cost <= best.cost + slack:
            return [Message("Another optimum fits about as well, with {values}.", values=apart)]
    return []


def are_correlated(residuals: Array) -> bool:
    """Whether neighbours are alike, by about three standard errors of the lag-one autocorrelation."""
    total, shared = float(residuals @ residuals), float(residuals[1:] @ residuals[:-1])
    return len(residuals) >= 8 and shared > min(3 / math.sqrt(len(residuals)), 0.6) * total > 0


def _combination(names: tuple[sympy.Symbol, ...], values: Array, directions: Array) -> sympy.Expr | None:
    """The product, ratio, sum or difference of two unknowns that their one open direction leaves unchanged."""
    if directions.shape != (1, 2):
        return None
    (a, b), (x, y), (dx, dy) = names, values, directions[0]
    changes = {a * b: (dx * y, dy * x), a / b: (dx * y, -dy * x), a + b: (dx, dy), a - b: (dx, -dy)}
    unchanged = [formula for formula, (first, second) in changes.items() if abs(first + second) < 1e-4 * abs(first)]
    return unchanged[0] if len(unchanged) == 1 else None
