"""Time series and phase portraits."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy

from epiderive.codegen.figures.declarations import Declaration, PhasePortrait, Setting, States, TimeSeries
from epiderive.codegen.figures.solutions import Curve, Orbits
from epiderive.reports.document import Code, Figure, Tex, Text, equals
from epiderive.reports.figures.style import COLOURS, Canvas
from epiderive.symbolic.message import Message

_WIDTH = 6.0
_COMPARABLE = 20  # states whose peaks are within this factor are legible on one linear axis
_LOG_DECADES = 9
_TIME = sympy.Symbol("t")


def time_series(name: str, caption: Text, declaration: Declaration, series: TimeSeries, orbits: Orbits) -> Figure:
    legend = _legend_height(orbits.curves)
    if _fit_together(series, orbits.curves):
        return Figure(name, partial(_draw_together, declaration, series, orbits.curves), caption, (5.4, 2.8 + legend))
    rows, _ = grid(len(series.states))
    height = 0.35 + 1.6 * rows + legend
    return Figure(name, partial(_draw_panels, declaration, series, orbits.curves), caption, (_WIDTH, height))


def phase_portrait(name: str, caption: Text, portrait: PhasePortrait, orbits: Orbits) -> Figure:
    rows, columns = _portrait_grid(portrait)
    solid = any(len(view) == 3 for view in portrait.views)
    width = 4.8 if columns == 1 else _WIDTH
    height = rows * min(width / columns, 3.2 if solid else 2.7) + 0.3 + _legend_height(orbits.curves)
    return Figure(name, partial(_draw_portrait, portrait, orbits), caption, (width, height))


def grid(panels: int) -> tuple[int, int]:
    """Rows and columns."""
    columns = min(panels, 2 if panels == 4 else 3 if panels <= 12 else 4)
    return math.ceil(panels / columns), columns


def described(setting: Setting) -> tuple[Text, ...]:
    """What a setting changes."""
    scenario = () if setting.scenario is None else (Message("scenario {name}", name=Code(setting.scenario)),)
    initial = setting.model.equations
    values = (equals(Tex("#1(0)", x) if x in initial else x, value) for x, value in setting.changes.items())
    return (*scenario, *values)


def _fit_together(series: TimeSeries, curves: Sequence[Curve]) -> bool:
    if len(series.states) == 1 or series.layout is not None:
        return len(series.states) == 1 or series.layout == "together"
    if len(curves) > 1 or len(series.states) > 6:
        return False
    peaks = [peak for x in series.states if (peak := abs(curves[0].trajectory[x]).max())]
    return series.logarithmic or max(peaks, default=0) <= _COMPARABLE * min(peaks, default=0)


def _legend_height(curves: Sequence[Curve]) -> float:
    """About what it needs, in inches."""
    changes = max(len(described(curve.setting)) for curve in curves) or 1
    return 0 if len(curves) == 1 else 0.1 + 0.2 * math.ceil(len(curves) * min(changes, 4) / 4)


def _legend(canvas: Canvas) -> None:
    """Above the panels, in as many columns as fit."""
    figure = canvas.figure
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    for columns in range(min(len(entries), 4), 0, -1):
        legend = figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns, handlelength=2.6)
        if columns == 1 or legend.get_window_extent().width <= 0.97 * figure.bbox.width:
            return
        legend.remove()


def _label(canvas: Canvas, curve: Curve) -> str:
    return canvas.text(described(curve.setting) or Message("default values"))


def _with_unit(canvas: Canvas, name: Text, unit: str | None) -> str:
    return canvas.text(name) + (f" ({canvas.text(unit)})" if unit else "")


def _draw_together(declaration: Declaration, series: TimeSeries, curves: Sequence[Curve], canvas: Canvas) -> None:
    axes, units = canvas.figure.subplots(), declaration.setting.model.units
    for index, (curve, x) in enumerate((curve, x) for curve in curves for x in series.states):
        label = _label(canvas, curve) if len(curves) > 1 else canvas.text(x)
        axes.plot(curve.trajectory.times, curve.trajectory[x], label=label, **canvas.line(index))
    shared = {units.get(x) for x in series.states}
    name = series.states[0] if len(series.states) == 1 else Message("size")
    axes.set_ylabel(_with_unit(canvas, name, shared.pop() if len(shared) == 1 else None))
    axes.set_xlabel(_with_unit(canvas, _TIME, declaration.time_unit))
    _scale(axes, series)
    if len(curves) > 1:
        _legend(canvas)
    elif len(axes.lines) > 1:
        axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), handlelength=2.8)


def _draw_panels(declaration: Declaration, series: TimeSeries, curves: Sequence[Curve], canvas: Canvas) -> None:
    rows, columns = grid(len(series.states))
    for place, x in enumerate(series.states):
        axes = canvas.figure.add_subplot(rows, columns, place + 1)
        for index, curve in enumerate(curves):
            label = _label(canvas, curve) if place == 0 else None
            axes.plot(curve.trajectory.times, curve.trajectory[x], label=label, **canvas.line(index))
        axes.set_ylabel(_with_unit(canvas, x, declaration.setting.model.units.get(x)))
        if place + columns >= len(series.states):
            axes.set_xlabel(_with_unit(canvas, _TIME, declaration.time_unit))
        axes.locator_params(nbins=4)
        if columns > 2:
            axes.locator_params("x", nbins=3)
        _scale(axes, series)
    if len(curves) > 1:
        _legend(canvas)


def _scale(axes: Any, series: TimeSeries) -> None:
    axes.set_xlim(0, series.solutions.until)
    top = max(line.get_ydata().max() for line in axes.lines)
    if series.logarithmic and top > 0:
        axes.set_yscale("log", nonpositive="mask")
        bottom = max(axes.get_ylim()[0], top / 10**_LOG_DECADES)
        axes.set_ylim(bottom, top * max(top / bottom, 2) ** 0.05)


def _portrait_grid(portrait: PhasePortrait) -> tuple[int, int]:
    if len(portrait.views) > 2 and any(len(view) == 3 for view in portrait.views):
        return math.ceil(len(portrait.views) / 2), 2
    return grid(len(portrait.views))


def _draw_portrait(portrait: PhasePortrait, orbits: Orbits, canvas: Canvas) -> None:
    for place, view in enumerate(portrait.views):
        axes: Any = canvas.figure.add_subplot(
            *_portrait_grid(portrait), place + 1, projection="3d" if len(view) == 3 else None
        )
        _draw_view(axes, view, orbits, canvas)
        if len(view) == 3:
            _style_solid(axes, view, canvas)
        else:
            axes.set(xlabel=canvas.text(view[0]), ylabel=canvas.text(view[1]))
            axes.locator_params(nbins=4)
    _legend(canvas)


def _draw_view(axes: Any, view: States, orbits: Orbits, canvas: Canvas) -> None:
    paths = [np.array([curve.trajectory[x] for x in view]) for curve in orbits.curves]
    low, high = np.hstack(paths).min(axis=1), np.hstack(paths).max(axis=1)
    span = np.where(high > low, high - low, 1)
    for index, (curve, path) in enumerate(zip(orbits.curves, paths, strict=True)):
        axes.plot(*path, label=_label(canvas, curve) if len(paths) > 1 else None, **canvas.line(index))
        if len(view) == 2:
            _arrow(axes, path, span, canvas.line(index)["color"])
    starts = np.array([path[:, 0] for path in paths]).T
    axes.plot(*starts, "s", color=COLOURS[1], markersize=4.5, label=canvas.text(Message("start")))
    for rest in orbits.equilibria:
        place = np.array([rest.state[x] for x in view])
        if ((low - span / 2 <= place) & (place <= high + span / 2)).all():  # a far one would shrink the orbits
            label = Message("stable equilibrium") if rest.stable else Message("unstable equilibrium")
            fill = COLOURS[2] if rest.stable else "white"
            axes.plot(*place[:, None], "o", color=COLOURS[2], mfc=fill, markersize=5.5, label=canvas.text(label))


def _arrow(axes: Any, path: Any, span: Any, colour: str) -> None:
    """An arrowhead a third of the way along the path as it is drawn."""
    length = np.cumsum(np.hypot(*np.diff(path / span[:, None])))
    at = int(np.searchsorted(length, length[-1] / 3))
    if length[-1] > 0.05:
        style = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 13}
        axes.annotate("", xy=path[:, at + 1], xytext=path[:, at], arrowprops=style)


def _style_solid(axes: Any, view: States, canvas: Canvas) -> None:
    """Powers of ten go into the labels, since matplotlib puts them over the ticks of a 3-D plot."""
    axes.set_box_aspect(None, zoom=0.84)
    axes.patch.set_visible(False)  # it would hide the label of the panel before
    canvas.figure.set_layout_engine("constrained", rect=(0, 0, 0.96, 1))  # room for the third label
    axes.view_init(elev=22, azim=-58)
    for axis, x in zip((axes.xaxis, axes.yaxis, axes.zaxis), view, strict=True):
        axis.set_pane_color((1, 1, 1, 0))
        axis.get_major_locator().set_params(nbins=4)
        axis.set_tick_params(pad=-1, labelsize=8)
        power = math.floor(math.log10(max(map(abs, axis.get_view_interval()))))
        power = 0 if -2 <= power <= 3 else power
        axis.set_major_formatter(lambda value, _, unit=10.0**power: canvas.text(round(float(value / unit), 9)))
        axis.set_label_text(canvas.text(x) + (rf"$\,/\,10^{{{power}}}$" if power else ""))
        axis.labelpad = -2
