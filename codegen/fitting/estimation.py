"""Runs a fit, from the data to the result."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from scipy.special import stdtrit

from epiderive.codegen.data.table import Format
from epiderive.codegen.fitting import diagnosis
from epiderive.codegen.fitting.equations import plain_model
from epiderive.codegen.fitting.formulas import NEW, with_decimals
from epiderive.codegen.fitting.information import Information
from epiderive.codegen.fitting.noise import Noise
from epiderive.codegen.fitting.observations import Data, Observations, Observe, read_observations
from epiderive.codegen.fitting.predictor import Predictor
from epiderive.codegen.fitting.results import Estimate, Fit, Series, Status
from epiderive.codegen.fitting.search import Optimum, Search
from epiderive.codegen.fitting.unknowns import Unknowns, Wanted, gather_unknowns, parse_wanted
from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.kernels.model import Kernels
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.errors import EpideriveError, InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model

MOST_STARTS = 1000
_REWEIGHTINGS = 20
_FURTHER_STEPS = 40
_CURVE_POINTS = 300


def fit_model(
    model: Model,
    data: Data,
    estimate: Wanted = None,
    observe: Observe = None,
    form: Format | None = None,
    *,
    noise: str = "constant",
    starts: int = 5,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Fit:
    if not 1 <= starts <= MOST_STARTS or seed < 0:
        cause = f"the seed cannot be {seed}" if seed < 0 else f"there cannot be {starts} starts"
        raise InputError(cause, remedy=f"Give 1 to {MOST_STARTS} starts, and a seed that is not negative.")
    wanted = parse_wanted(estimate, model)
    observations = read_observations(data, model, observe, form or Format(), wanted)
    formulas = [column.formula for column in observations.columns]
    unknowns = gather_unknowns(wanted, model, formulas)
    try:
        scatter = Noise(noise, observations.columns)
        if len(scatter.observed) <= len(wanted):
            cause = f"{len(scatter.observed)} observations are too few for {len(wanted)} unknowns"
            raise InputError(cause, remedy="Name fewer with --estimate.")
    except InputError as error:
        raise error.at(observations.file) from None
    request = [(column.times, column.since) for column in observations.columns]
    search = Search(Predictor(plain_model(model, unknowns.symbols, formulas)), request, scatter, unknowns)
    optima = []
    for point in (points := search.starting_points(starts, seed)):
        optima.append(search.descend(point, scatter.first_scale))
        if progress:
            progress(len(optima), len(points))
    optima = sorted((optimum for optimum in optima if math.isfinite(optimum.cost)), key=lambda optimum: optimum.cost)
    if not optima:
        remedy = "Check it with `epiderive simulate`, and give other starting values with --set."
        raise InputError("the model cannot be solved over the data's times", file=model.source, remedy=remedy)
    return _Conclusion(model, observations, search, optima).result()


class _Conclusion:
    def __init__(self, model: Model, observations: Observations, search: Search, optima: list[Optimum]) -> None:
        self.model, self.observations, self.search, self.optima = model, observations, search, optima
        self.unknowns: Unknowns = search.unknowns
        self.noise, self.best, self.scale = search.noise, optima[0], search.noise.first_scale
        settled = self._weigh()
        for _ in range(_REWEIGHTINGS):  # columns count by their own scatter, which only a fit can show
            if settled or self.noise.is_exact(self.predicted):
                break
            self.best = search.descend(self.best.values, self.scale, _FURTHER_STEPS)
            settled = self._weigh()
        self.freedom = len(self.predicted) - self.information.rank
        self.quantile = float(stdtrit(self.freedom, 0.975))

    def _weigh(self) -> bool:
        """Estimate the scatter at the best values. Says whether the columns' shares are as they were."""
        self.sizes = self.unknowns.sizes(self.best.values)
        self.predicted, self.slopes = self.search.predictor.with_slopes(
            self.best.values, self.sizes, self.search.request
        )
        before, self.scale = self.scale, self.noise.scale(self.predicted, self._information().leverage)
        self.information = self._information()
        return bool(np.ptp(np.log(self.scale / before)) < 2e-3)

    def _information(self) -> Information:
        factor = self.noise.scatter(self.predicted)[1] / self.scale
        signal = float(np.linalg.norm(self.predicted * factor)) or 1.0
        usual = np.maximum(self.sizes, 1e6 * self.unknowns.sizes(0 * self.sizes))  # at zero, it still has an effect
        return Information(self.slopes * factor[:, None], usual, signal)

    def result(self) -> Fit:
        u, values, first = self.unknowns, self.best.values, self.optima[0]
        pressed, series = self._at_bounds(), self._series()
        estimates = tuple(
            self._estimate(symbol, values[k], np.eye(len(values))[k], u.given[k], (u.low[k], u.high[k]), pressed[k])
            for k, symbol in enumerate(u.symbols)
        )
        further = {x: None for x in u.symbols if x.name not in self.model.symbols}
        widened = self.model.replace(parameters={p: self.model.values.get(p) for p in self.model.parameters} | further)
        variance = first.cost / self.freedom + 1e-12
        agreeing = sum(bool(optimum.cost <= first.cost + 0.01 * variance) for optimum in self.optima)
        return Fit(
            model=widened.with_values(dict(zip(u.symbols, map(float, values), strict=True))),
            estimates=estimates,
            r0=self._r0(),
            correlation=self.information.correlation(),
            series=series,
            noise=self.noise.kind,
            converged=self.best.converged,
            starts=len(self.optima),
            agreeing_starts=agreeing,
            derivatives="differences" if self.search.predictor.by_differences else "symbolic",
            time_column=self.observations.time_column,
            time_unit=self.observations.time_unit,
            time_origin=self.observations.time_origin,
            warnings=(
                *self.observations.warnings,
                *diagnosis.about_unknowns(estimates, self.information),
                *diagnosis.about_rivals(
                    first, [*self.optima[1:], *self.search.exchanges(first)], estimates, 4 * variance
                ),
                *self._doubts(series, agreeing),
            ),
        )

    def _at_bounds(self) -> Any:
        """Which unknowns would cross a bound, were they free to take one more step."""
        residuals, factor = self.noise.residuals(self.predicted)
        jacobian, values, u = self.slopes * (factor / self.scale)[:, None], self.best.values, self.unknowns
        with np.errstate(all="ignore"):
            goal = values - (residuals / self.scale) @ jacobian / (jacobian**2).sum(axis=0)
        near = np.minimum(values - u.low, u.high - values) <= 1e-3 * np.maximum(self.sizes, abs(u.start))
        return near & ((goal <= u.low) | (goal >= u.high))

    def _estimate(
        self, symbol: sympy.Symbol, value: float, gradient: Array, given: float, bounds: Any, pressed: bool = False
    ) -> Estimate:
        value, own, (low, high) = float(value), float(given) if math.isfinite(given) else None, map(float, bounds)
        if not self.information.determines(gradient):
            return Estimate(symbol, value, None, None, "unidentifiable", own, (low, high))
        error = float(self.information.errors(gradient))
        interval = (max(low, value - self.quantile * error), min(high, value + self.quantile * error))
        status: Status = "at-bound" if pressed else "weak" if 2 * error > abs(value) else "determined"
        return Estimate(symbol, value, error, interval, status, own, (low, high))

    def _r0(self) -> Estimate | None:
        """With its standard error by the delta method."""
        steps = np.diag(1e-6 * self.sizes)
        points = np.vstack([self.best.values, self.unknowns.given, self.best.values + steps, self.best.values - steps])
        columns = zip(self.unknowns.symbols, points.T, strict=True)
        try:
            derivation = derive_r0(self.model)
            found = Kernels(self.model, derivation).r0({x: v for x, v in columns if x.name in self.model.symbols})
        except EpideriveError:  # a system that is no epidemic can still be fitted
            return None
        found = np.broadcast_to(found, len(points))
        above, below = found[2:].reshape(2, -1)
        gradient = np.where(abs(above - below) > 1e-14 * abs(found[0]), above - below, 0) / (2 * steps.diagonal())
        if derivation.r0 is None or not np.isfinite([found[0], *gradient]).all():
            return None
        return self._estimate(derivation.r0.symbol, found[0], gradient, found[1], (0, math.inf))

    def _series(self) -> tuple[Series, ...]:
        columns, predictor, given = self.observations.columns, self.search.predictor, self.unknowns.given
        dense = np.linspace(0, max(column.times[-1] for column in columns), _CURVE_POINTS)
        request = [(c.times, c.since) if c.formula.has(NEW) else (dense, dense) for c in columns]
        curve, slopes = predictor.with_slopes(self.best.values, self.sizes, request)
        band = self.quantile * self.information.errors(slopes)
        own_curve, own = curve * np.nan, self.predicted * np.nan
        if np.isfinite(given).all():
            own_curve, own = predictor.values(given, request), predictor.values(given, self.search.request)
        owner = np.repeat(np.arange(len(columns)), [len(times) for times, _ in request])
        series = []
        for index, column in enumerate(columns):
            at, along = self.noise.column == index, owner == index
            rmse, own_rmse = (math.sqrt(np.mean((v[at] - column.values) ** 2)) for v in (self.predicted, own))
            known = math.isfinite(own_rmse)
            series.append(
                Series(
                    *(
                        column.name,
                        with_decimals(column.formula),
                        column.times,
                        column.values,
                        self.predicted[at],
                        rmse,
                    ),
                    given_rmse=own_rmse if known else None,
                    curve_times=request[index][0],
                    curve=curve[along],
                    band=band[along],
                    given_curve=own_curve[along] if known else None,
                )
            )
        return tuple(series)

    def _doubts(self, all_series: tuple[Series, ...], agreeing: int) -> list[Message]:
        found = []
        if not self.best.converged:
            found.append(Message("The search stopped before it converged; try other starting values or bounds."))
        if agreeing == 1 < len(self.optima):
            found.append(Message("Only one start led to this fit, so more starts may find a better one."))
        margins = zip(self.unknowns.joint, self.search.margins(self.best.values), strict=True)
        for bound in (bound for bound, margin in margins if margin < 1e-5):
            found.append(
                Message(
                    "The fit lies on the bound {bound}, which the standard errors ignore.", bound=sympy.Gt(bound, 0)
                )
            )
        residuals = self.noise.scatter(self.predicted)[0]
        systematic = tuple(
            column.name
            for index, column in enumerate(self.observations.columns)
            if diagnosis.are_correlated(residuals[self.noise.column == index])
        )
        worse = tuple(
            series.column
            for series in all_series
            if series.column in systematic and series.rmse > series.observed.std()
        )
        if worse and not self.noise.is_exact(self.predicted):
            found.append(Message("The model does not describe {columns}: a constant would fit better.", columns=worse))
        if systematic and not self.noise.is_exact(self.predicted):
            found.append(
                Message(
                    "The residuals of {columns} are correlated in time: the model misses a pattern, or the data are "
                    "running totals. The standard errors are then too small.",
                    columns=systematic,
                )
            )
        return found
