"""The data and the fitted model, with a panel for each observed column."""

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from epiderive.reports.document import Figure, Text
from epiderive.reports.figures.style import COLOURS, Canvas
from epiderive.symbolic.message import Message

if TYPE_CHECKING:
    from epiderive.codegen.fitting.results import Fit, Series

_MOST_PANELS = 12


def fit_figure(fit: "Fit", name: str = "fit", caption: Text = None) -> Figure:
    shown = fit.series[:_MOST_PANELS]
    across = min(len(shown), 2 if len(shown) <= 4 else 3)
    down = -(-len(shown) // across)

    def draw(canvas: Canvas) -> None:
        for number, series in enumerate(shown, 1):
            axes = canvas.figure.add_subplot(down, across, number)
            _panel(canvas, axes, series, fit.noise == "relative")
            axes.set_xlabel(canvas.text(_time_label(fit)) if number + across > len(shown) else "")
        canvas.figure.legend(*canvas.figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)

    size = (5.6, 3.4) if len(shown) == 1 else (6.3, 0.6 + (2.1 if across == 2 else 1.8) * down)
    return Figure(name, draw, caption or Message("The data and the fitted model."), size=size)


def _panel(canvas: Canvas, axes: Any, series: "Series", logarithmic: bool) -> None:
    marks = {"color": "black", "markersize": 3.5 if len(series.times) <= 60 else 2, "markeredgewidth": 0, "zorder": 3}
    label = canvas.text(Message("data"))
    axes.plot(series.times, series.observed, "o", **marks, label=label, rasterized=len(series.times) > 5000)
    axes.plot(series.curve_times, series.curve, color=COLOURS[1], label=canvas.text(Message("fit")))
    if logarithmic:
        axes.set_yscale("log")
        axes.set_ylim(series.observed.min() / 2, series.observed.max() * 2)
    axes.margins(y=0.08)
    axes.set_ylim(axes.get_ylim())  # the data set the scale; a wide band or a poor guess may leave the panel
    low, high = series.curve - series.band, series.curve + series.band
    label = canvas.text(Message("95% interval"))
    axes.fill_between(series.curve_times, low, high, color=COLOURS[1], alpha=0.2, linewidth=0, label=label)
    if series.given_curve is not None:
        label = canvas.text(Message("given values"))
        axes.plot(series.curve_times, series.given_curve, color=COLOURS[2], linestyle=(0, (5, 1.5)), label=label)
        if not logarithmic and 0 <= np.nanmin(series.given_curve) < axes.get_ylim()[0] + 0.02 * np.ptp(axes.get_ylim()):
            axes.set_ylim(bottom=-0.04 * axes.get_ylim()[1])
    own_name = series.formula.is_Symbol and series.formula.name == series.column
    axes.set_ylabel(canvas.text(series.formula if own_name else series.column[:40]))


def _time_label(fit: "Fit") -> Text:
    labels = {
        "day": Message("days since {date}", date=fit.time_origin),
        "week": Message("weeks since {date}", date=fit.time_origin),
        "month": Message("months since {date}", date=fit.time_origin),
        "year": Message("years since {date}", date=fit.time_origin),
    }
    return labels.get(fit.time_unit or "", sympy.Symbol("t") if fit.time_column in ("t", "") else fit.time_column[:40])
