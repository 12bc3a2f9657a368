"""R0 along one parameter or over two, and where it equals one."""

from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import ArrayLike

from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.kernels.model import Kernels
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model, Name


@dataclass(frozen=True, eq=False)
class Axis:
    symbol: sympy.Symbol
    values: Array  # increasing
    given: float | None  # the model's own value
    unit: str

    @classmethod
    def of(cls, model: Model, name: Name, values: ArrayLike) -> "Axis":
        symbol, points = model.symbol(name), np.unique(np.asarray(values, dtype=float))
        if len(points) < 2:
            raise InputError(f"a figure needs two values of {symbol} or more", remedy="Give it a range.")
        given = model.values.get(symbol, model.initial_values.get(symbol))
        return cls(symbol, points, None if given is None else float(given), model.units.get(symbol, ""))

    @property
    def is_logarithmic(self) -> bool:
        """Whether the values lie more evenly on a logarithmic scale, over a decade or more."""
        if not 0 < 10 * self.values[0] <= self.values[-1]:
            return False
        plain, logarithmic = np.diff(self.values), np.diff(np.log(self.values))
        return bool(logarithmic.max() / logarithmic.min() < 0.99 * plain.max() / plain.min())

    @property
    def holds_given(self) -> bool:
        return self.given is not None and bool(self.values[0] <= self.given <= self.values[-1])


@dataclass(frozen=True, eq=False)
class R0Curve:
    x: Axis
    r0: Array
    crossings: tuple[float, ...]  # where R0 passes through one
    at_given: float | None


@dataclass(frozen=True, eq=False)
class R0Map:
    x: Axis
    y: Axis
    r0: Array  # (y, x)


def r0_curve(kernels: Kernels, parameter: Name, values: ArrayLike) -> R0Curve:
    from scipy.optimize import brentq

    x = Axis.of(kernels.model, parameter, values)
    r0 = kernels.r0({x.symbol: x.values})

    def excess(value: float) -> float:
        return float(kernels.r0({x.symbol: value})) - 1

    crossings = [] if (r0 == 1).all() else x.values[r0 == 1].tolist()
    for i in np.flatnonzero(((r0[:-1] - 1) * (r0[1:] - 1) < 0) & np.isfinite(r0[:-1] + r0[1:])):
        try:
            root = brentq(excess, x.values[i], x.values[i + 1], xtol=1e-14 * (x.values[i + 1] - x.values[i]))
        except ValueError:  # R0 is not defined all the way
            continue
        if abs(excess(root)) < 1e-6:  # and not a pole or a jump
            crossings.append(root)
    return R0Curve(x, r0, tuple(sorted(crossings)), None if x.given is None else excess(x.given) + 1)


def r0_map(kernels: Kernels, x: Name, x_values: ArrayLike, y: Name, y_values: ArrayLike) -> R0Map:
    across, up = Axis.of(kernels.model, x, x_values), Axis.of(kernels.model, y, y_values)
    if across.symbol == up.symbol:
        raise InputError(f"{across.symbol} is on both axes", remedy="Name two different parameters.")
    return R0Map(across, up, kernels.r0({across.symbol: across.values, up.symbol: up.values[:, None]}))
