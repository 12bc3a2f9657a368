"""What a fit finds."""

from dataclasses import dataclass
from typing import Literal

import sympy

from epiderive.codegen.kernels.lambdified import Array
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model, Name, as_symbol

Status = Literal["determined", "weak", "at-bound", "unidentifiable"]


@dataclass(frozen=True)
class Estimate:
    symbol: sympy.Symbol  # a parameter, a state (for its initial value), or R0
    value: float
    error: float | None  # the standard error; None where the data do not determine the value
    interval: tuple[float, float] | None  # 95%
    status: Status
    given: float | None  # the model's own value
    bounds: tuple[float, float]

    @property
    def excludes_given(self) -> bool:
        return (
            self.given is not None
            and self.interval is not None
            and not self.interval[0] <= self.given <= self.interval[1]
        )


@dataclass(frozen=True, eq=False)
class Series:
    """One column of the data, without its gaps, and the model beside it."""

    column: str
    formula: sympy.Expr
    times: Array
    observed: Array
    fitted: Array
    rmse: float
    given_rmse: float | None  # with the model's own values
    curve_times: Array
    curve: Array
    band: Array  # half the width of the curve's pointwise 95% interval
    given_curve: Array | None


@dataclass(frozen=True, eq=False)
class Fit:
    """`fit["beta"]` is one of the `estimates`."""

    model: Model  # with the fitted values
    estimates: tuple[Estimate, ...]
    r0: Estimate | None
    correlation: Array  # of the estimates; NaN for those without a standard error
    series: tuple[Series, ...]
    noise: str
    converged: bool
    starts: int
    agreeing_starts: int  # how many of them ended at the best fit
    derivatives: Literal["symbolic", "differences"]
    time_column: str
    time_unit: str | None  # with `time_origin`, known where the data give dates
    time_origin: str | None
    warnings: tuple[Message, ...]

    @property
    def points(self) -> int:
        return sum(len(series.times) for series in self.series)

    @property
    def values(self) -> dict[str, float]:
        return {estimate.symbol.name: estimate.value for estimate in self.estimates}

    def __getitem__(self, name: Name) -> Estimate:
        for estimate in self.estimates:
            if estimate.symbol == as_symbol(name):
                return estimate
        raise InputError(f"{name} was not estimated", remedy=f"Choose from: {', '.join(self.values)}.")
