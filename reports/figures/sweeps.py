"""Figures of sweeps: R0 with its threshold, outcomes against the swept values, and bundles of trajectories."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from epiderive.reports.document import Figure, Text
from epiderive.reports.figures.style import COLOURS, Canvas
from epiderive.symbolic.message import Message

if TYPE_CHECKING:
    from epiderive.codegen.ensemble.outcomes import Column, Response
    from epiderive.codegen.ensemble.thresholds import Axis, R0Curve, R0Map

_R0 = sympy.Symbol("R0")
_SHADES = LinearSegmentedColormap.from_list("shades", ["#ffffff", "#a9cfe8", "#3f8fc4"])  # black lines show on all
_MARK: dict[str, Any] = {"marker": "o", "color": "black", "markerfacecolor": "white", "linestyle": "", "clip_on": False}
_THRESHOLD: dict[str, Any] = {"color": "black", "linestyle": (0, (4, 2)), "linewidth": 0.8}
_MOST_LINES = 6


def r0_curve_figure(curve: "R0Curve", name: str = "r0-curve", caption: Text = None) -> Figure:
    def draw(canvas: Canvas) -> None:
        axes: Any = canvas.figure.subplots()
        axes.plot(curve.x.values, curve.r0, color=COLOURS[1])
        axes.axhline(1, **_THRESHOLD, label=canvas.text(_unity()))
        for crossing in curve.crossings:
            label = Message("{level} at {value}", level=_unity(), value=sympy.Eq(curve.x.symbol, _short(crossing)))
            axes.plot(crossing, 1, "s", color=COLOURS[2], markersize=4.5, label=canvas.text(label))
        if curve.x.holds_given:
            axes.plot(curve.x.given, curve.at_given, **_MARK, label=canvas.text(Message("given values")))
        _label(canvas, axes, "x", curve.x)
        axes.set_ylabel(canvas.text(_R0))
        finite = curve.r0[np.isfinite(curve.r0)]
        if len(finite) and finite.min() > 0 and finite.max() > 100 * min(finite.min(), 1) and finite.max() > 30:
            axes.set_yscale("log")
        axes.legend()

    return Figure(name, draw, caption or Message("{r0} against {parameter}.", r0=_R0, parameter=curve.x.symbol))


def r0_map_figure(chart: "R0Map", name: str = "r0-map", caption: Text = None) -> Figure:
    def draw(canvas: Canvas) -> None:
        _contours(canvas, canvas.figure.subplots(), chart.x, chart.y, chart.r0, _R0, threshold=True)

    usual = Message("Contours of {r0} over {x} and {y}.", r0=_R0, x=chart.x.symbol, y=chart.y.symbol)
    return Figure(name, draw, caption or usual, size=(5.2, 3.9))


def response_figure(response: "Response", name: str = "sweep", caption: Text = None) -> Figure:
    """A panel for each column: its trajectories, a curve, a contour map, or else a scatter against each input."""
    panels: list[Callable[[Canvas, Any], None]] = []
    across = 1 if len(response.columns) == 1 else 2 if len(response.columns) in (2, 4) else 3
    for index in range(len(response.columns)):
        if response.times is not None:
            panels.append(partial(_trajectories, response, index))
        elif response.is_grid and len(response.axes) == 2:
            panels.append(partial(_map, response, index))
            across = min(across, 2)
        else:
            panels += [partial(_against, response, index, axis) for axis in range(len(response.axes))]
            across = min(len(response.axes), 4) if len(response.axes) > 1 else across
    down = -(-len(panels) // across)

    def draw(canvas: Canvas) -> None:
        for number, panel in enumerate(panels, 1):
            panel(canvas, canvas.figure.add_subplot(down, across, number))
        handles, labels = canvas.figure.axes[0].get_legend_handles_labels()
        if handles:
            canvas.figure.legend(handles, labels, loc="outside upper center", ncols=3 if len(response.axes) < 2 else 2)

    size = (5.6, 3.6) if len(panels) == 1 else (max(6.3, 2.4 * across), 0.5 + (2.6 if across == 2 else 2.0) * down)
    return Figure(name, draw, caption or Message("Outcomes of the sweep."), size=size)


def _trajectories(response: "Response", index: int, canvas: Canvas, axes: Any) -> None:
    runs = response.table[..., index]
    if len(runs) <= _MOST_LINES:
        for number, (run, inputs) in enumerate(zip(runs, response.inputs, strict=True)):
            values = (sympy.Eq(axis.symbol, _short(value)) for axis, value in zip(response.axes, inputs, strict=True))
            axes.plot(response.times, run, **canvas.line(number), label=", ".join(map(canvas.text, values)))
    elif len(whole := runs[np.isfinite(runs).all(axis=1)]):
        lowest, low, median, high, highest = np.quantile(whole, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
        axes.plot(response.times, median, color="black", label=canvas.text(Message("median")))
        for bottom, top, share, shade in ((lowest, highest, 90, 0.3), (low, high, 50, 0.75)):
            label = canvas.text(Message("middle {share}% of the runs", share=share))
            axes.fill_between(response.times, bottom, top, color=_SHADES(shade), linewidth=0, label=label)
    axes.set(xlabel=canvas.text(sympy.Symbol("t")), ylabel=canvas.text(_title(response.columns[index])))


def _against(response: "Response", index: int, axis: int, canvas: Canvas, axes: Any) -> None:
    order = np.argsort(response.inputs[:, axis])
    x, y = response.inputs[order, axis], response.table[order, index]
    if len(response.axes) == 1:
        axes.plot(x, y, color=COLOURS[1], marker="." if len(x) < 12 else None)
    else:
        axes.plot(x, y, ".", color=COLOURS[1], markersize=2, markeredgewidth=0, rasterized=len(x) > 5000)
    if response.columns[index].kind == "R0":
        axes.axhline(1, **_THRESHOLD)
    _label(canvas, axes, "x", response.axes[axis])
    axes.set_ylabel(canvas.text(_title(response.columns[index])))


def _map(response: "Response", index: int, canvas: Canvas, axes: Any) -> None:
    (x, y), column = response.axes, response.columns[index]
    heights = np.full((len(y.values), len(x.values)), np.nan)
    across, up = (np.searchsorted(axis.values, response.inputs[:, k]) for k, axis in enumerate(response.axes))
    heights[up, across] = response.table[:, index]
    _contours(canvas, axes, x, y, heights, _title(column), threshold=column.kind == "R0")


def _contours(canvas: Canvas, axes: Any, x: "Axis", y: "Axis", heights: Any, title: Text, threshold: bool) -> None:
    _label(canvas, axes, "x", x)
    _label(canvas, axes, "y", y)
    axes.set(xlim=x.values[[0, -1]], ylim=y.values[[0, -1]])
    heights = np.ma.masked_invalid(heights)
    if not heights.count():
        axes.set_title(canvas.text(Message("{quantity} is not defined here", quantity=title)))
        return
    low, high = heights.min(), heights.max()
    top = np.quantile(heights.compressed(), 0.95)  # a pole at the edge must not take all the shades
    levels = MaxNLocator(9).tick_values(low, top if high - low > 2 * (top - low) > 0 else high)
    filled = axes.contourf(
        x.values, y.values, heights, levels, cmap=_SHADES, extend="max" if high > levels[-1] else "neither"
    )
    axes.contour(x.values, y.values, heights, levels, colors="0.45", linewidths=0.3, linestyles="solid")
    bar = canvas.figure.colorbar(filled, ax=axes, label=canvas.text(title))
    handles = []
    if threshold and low < 1 < high:
        axes.contour(x.values, y.values, heights, [1], colors="black", linewidths=1.8)
        bar.ax.axhline(1, color="black", linewidth=1.8)
        handles.append(Line2D([], [], color="black", linewidth=1.8, label=canvas.text(_unity())))
    if x.holds_given and y.holds_given:
        axes.plot(x.given, y.given, **_MARK)
        handles.append(Line2D([], [], **_MARK, label=canvas.text(Message("given values"))))
    if handles:
        axes.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)


def _label(canvas: Canvas, axes: Any, side: str, axis: "Axis") -> None:
    label = canvas.text(axis.symbol) + (f" ({canvas.text(axis.unit)})" if axis.unit not in ("", "1") else "")
    axes.set(**{f"{side}label": label})
    if axis.is_logarithmic:
        axes.set(**{f"{side}scale": "log"})


def _title(column: "Column") -> Text:
    titles = {
        "R0": _R0,
        "peak": Message("peak of {state}", state=column.state),
        "peak_time": Message("time of the peak of {state}", state=column.state),
        "final": Message("final value of {state}", state=column.state),
    }
    return titles.get(column.kind, column.state)


def _unity() -> sympy.Basic:
    return sympy.Eq(_R0, 1)


def _short(value: float) -> sympy.Float:
    return sympy.Float(f"{value:.4g}")
