"""A fit in the terminal, as JSON, and as a figure."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from epiderive.cli.options import say
from epiderive.codegen.fitting.results import Estimate, Fit
from epiderive.presentation.grids import print_grid, printable, span
from epiderive.symbolic.model.printing import formula_text

_REMARKS = {"determined": "", "weak": "weak", "at-bound": "at a bound", "unidentifiable": "not identifiable"}
_QUIET_SECONDS = 10


def show(fit: Fit) -> None:
    since = f", in {fit.time_unit}s since {fit.time_origin}" if fit.time_unit else ""
    print(printable(f"{fit.points} observations; times from column {fit.time_column!r}{since}; {fit.noise} noise."))
    print(f"{fit.agreeing_starts} of {fit.starts} starts reached the best fit.\n")
    rows = [
        [
            f"{e.symbol}(0)" if e.symbol in fit.model.states else e.symbol.name,
            f"{e.value:.6g}",
            _number(e.error, ".3g"),
            span(e.interval),
            _number(e.given, ".6g"),
            _REMARKS[e.status],
        ]
        for e in (*fit.estimates, *filter(None, [fit.r0]))
    ]
    print_grid(["", "estimate", "std. error", "95% interval", "given", ""], rows, "lrrrrl")
    print()
    rows = [
        [s.column, formula_text(s.formula), str(len(s.times)), f"{s.rmse:.4g}", _number(s.given_rmse, ".4g")]
        for s in fit.series
    ]
    print_grid(["column", "observes", "points", "RMS error", "with given values"], rows, "llrrr")


def as_json(fit: Fit) -> dict[str, Any]:
    return {
        "estimates": {estimate.symbol.name: _estimate(estimate) for estimate in fit.estimates},
        "r0": fit.r0 and _estimate(fit.r0),
        "correlation": [list(map(_finite, row)) for row in fit.correlation.tolist()],
        "series": [
            {"column": s.column, "formula": formula_text(s.formula), "rmse": s.rmse, "given_rmse": s.given_rmse}
            | {"times": s.times.tolist(), "observed": s.observed.tolist(), "fitted": s.fitted.tolist()}
            for s in fit.series
        ],
        "time": {"column": fit.time_column, "unit": fit.time_unit, "origin": fit.time_origin},
        "noise": fit.noise,
        "converged": fit.converged,
        "starts": fit.starts,
        "agreeing_starts": fit.agreeing_starts,
        "derivatives": fit.derivatives,
        "warnings": list(map(str, fit.warnings)),
    }


def draw(fit: Fit, path: Path) -> None:
    from epiderive.reports.figures import fits, style
    from epiderive.reports.typesetting.notation import Notation

    style.save(fits.fit_figure(fit), path, Notation(fit.model))


def progress_lines() -> Callable[[int, int], None]:
    """A line after each start, once the search has proved long."""
    began = time.monotonic()

    def report(done: int, starts: int) -> None:
        if time.monotonic() - began > _QUIET_SECONDS:
            say(f"searched from {done} of {starts} starts")

    return report


def _estimate(estimate: Estimate) -> dict[str, Any]:
    keys = ("value", "error", "interval", "status", "given")
    return {key: getattr(estimate, key) for key in keys} | {"bounds": list(map(_finite, estimate.bounds))}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
