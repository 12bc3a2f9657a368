"""Bifurcation diagrams and their cycles: stable parts solid, unstable parts dashed, special points labelled."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from epiderive.reports.document import Figure, Text
from epiderive.reports.figures.style import COLOURS, Canvas
from epiderive.symbolic.bifurcation.results import Branch, CycleBranch, Diagram, Interval, SpecialPoint
from epiderive.symbolic.message import Message

_DASHED, _DOTTED = (0, (4, 2)), (0, (1, 1.5))
_STYLES: dict[str, tuple[Message, dict[str, Any]]] = {
    "stable": (Message("stable"), {"color": COLOURS[0], "linewidth": 1.6}),
    "unstable": (Message("unstable"), {"color": COLOURS[2], "linestyle": _DASHED}),
    "marginal": (Message("marginal"), {"color": COLOURS[1], "linestyle": _DOTTED}),
    "undecided": (Message("undecided"), {"color": COLOURS[4], "linestyle": _DOTTED}),
    "negative stable": (Message("infeasible, stable"), {"color": "0.6", "linewidth": 1}),
    "negative": (Message("infeasible, not stable"), {"color": "0.6", "linewidth": 1, "linestyle": _DASHED}),
    "stable cycles": (Message("stable cycles"), {"color": COLOURS[3], "linewidth": 0.9}),
    "unstable cycles": (Message("unstable cycles"), {"color": COLOURS[1], "linewidth": 0.9, "linestyle": _DASHED}),
    "given": (Message("given value"), {"color": "0.45", "linewidth": 0.6, "linestyle": _DOTTED}),
}
_MARKERS = {"branch": "s", "fold": "o", "hopf": "^", "neutral-saddle": "x"}
_LABEL_PLACES = [(x, y) for y in (9, -10, 20, -21, 31) for x in (-13, 13)]  # in points, the best first


def diagram_figure(
    diagram: Diagram, name: str, caption: Text, states: Sequence[sympy.Symbol], *, infeasible: bool = False
) -> Figure:
    """A panel for each state. Where the bifurcations crowd together, each has a close-up beside it."""
    window = close_up(diagram)
    panels = [(state, shown) for state in states for shown in (diagram.interval, window) if shown]
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)

    def draw(canvas: Canvas) -> None:
        used: set[str] = set()
        for number, (state, shown) in enumerate(panels, 1):
            axes = canvas.figure.add_subplot(rows, columns, number)
            used |= _Panel(axes, diagram, state, shown, infeasible).draw(2.6 if columns > 1 else 4.8)
            axes.set(xlabel=canvas.text(diagram.parameter), ylabel=canvas.text(state))
        _legend(canvas, used)

    return Figure(name, draw, caption, (6.2, min(0.4 + 2.3 * rows, 8)) if columns > 1 else (5.4, 3.1))


def cycle_figure(branch: CycleBranch, name: str, caption: Text, shown: sympy.Symbol) -> Figure:
    """Some of the cycles in a phase plane, and the largest of them over two periods."""
    largest = branch.largest(shown)
    others = [x for x, values in largest.states.items() if x != shown and np.ptp(values) > 0]
    across = others[0] if others else shown

    def draw(canvas: Canvas) -> None:
        plane, course = canvas.figure.subplots(1, 2)
        growing = branch.cycles[: branch.cycles.index(largest) + 1]
        heights = np.array([np.ptp(cycle.states[shown]) for cycle in growing])
        used = set()
        for index in sorted({int(np.argmin(abs(heights - share * heights[-1]))) for share in (0.2, 0.45, 0.7, 1)}):
            cycle = growing[index]
            used.add(kind := _cycle_kind(cycle.stable))
            plane.plot(cycle.states[across], cycle.states[shown], **_STYLES[kind][1])
        _mark(plane, branch.start, branch.start.state[across], branch.start.state[shown])
        times = np.concatenate([largest.times, np.add(largest.times, largest.period)])
        course.plot(times, np.tile(largest.states[shown], 2), **_STYLES[_cycle_kind(largest.stable)][1])
        plane.set(xlabel=canvas.text(across), ylabel=canvas.text(shown))
        plane.locator_params(axis="x", nbins=4)
        course.set(xlabel=canvas.text(Message("time")), ylabel=canvas.text(shown))
        _legend(canvas, used)

    return Figure(name, draw, caption, (6.2, 2.7))


def close_up(diagram: Diagram) -> Interval | None:
    """A part of the range, if the bifurcations or the cycles take up too little of the whole to be seen."""
    marks = [point.parameter for point in diagram.bifurcations]
    groups = [marks, *([b.start.parameter, *(cycle.parameter for cycle in b.cycles)] for b in diagram.cycles)]
    low, high = diagram.interval
    for group in groups:
        if group and 1e-9 < (span := max(group) - min(group)) / (high - low) < 0.06:
            near = [mark for mark in marks if min(group) - 5 * span < mark < max(group) + 5 * span] + group
            margin = 0.35 * (max(near) - min(near))
            return max(low, min(near) - margin), min(high, max(near) + margin)
    return None


def _cycle_kind(stable: bool) -> str:
    return "stable cycles" if stable else "unstable cycles"


def _legend(canvas: Canvas, used: set[str]) -> None:
    handles = [
        Line2D([], [], label=canvas.text(text), **style) for key, (text, style) in _STYLES.items() if key in used
    ]
    if handles:
        canvas.figure.legend(handles=handles, loc="outside lower center", ncols=4 if len(handles) < 5 else 3)


def _mark(axes: Axes, point: SpecialPoint, x: float, y: float) -> None:
    colour = "0.35" if point.kind == "neutral-saddle" else "black"
    face = "white" if point.feasible else "0.75"
    axes.plot(x, y, _MARKERS[point.kind], color=colour, markerfacecolor=face, markersize=4.5, zorder=5, clip_on=False)


class _Panel:
    def __init__(self, axes: Axes, diagram: Diagram, state: sympy.Symbol, window: Interval, infeasible: bool) -> None:
        self.axes, self.diagram, self.state, self.window = axes, diagram, state, window
        self.branches = [b for b in diagram.branches if b.feasible or infeasible or diagram.signed]
        points = diagram.points if infeasible else diagram.bifurcations
        self.points = [point for point in points if window[0] <= point.parameter <= window[1]]

    def draw(self, width: float) -> set[str]:
        """Returns the styles used. `width` is about the panel's, in inches."""
        axes, diagram, (low, high) = self.axes, self.diagram, self.window
        used = set()
        # Branches may coincide in one coordinate, and then the stable one should show.
        for branch in sorted(self.branches, key=lambda branch: (branch.feasible, branch.stability == "stable")):
            kind: str = branch.stability
            if not (branch.feasible or diagram.signed):
                kind = "negative stable" if kind == "stable" else "negative"
            axes.plot(branch.parameter, branch.states[self.state], **_STYLES[kind][1])
            used.add(kind)
        for cycles in diagram.cycles:
            used |= self._envelope(cycles)
        if diagram.value is not None and low < diagram.value < high:
            axes.axvline(diagram.value, zorder=0, **_STYLES["given"][1])
            used.add("given")
        if low > 0 and high > 60 * low and any(point.parameter < high / 12 for point in diagram.bifurcations):
            axes.set_xscale("log")
        else:
            axes.locator_params(axis="x", nbins=5 if width < 3 else 8)
        heights = [*self._heights(), *(p.state[self.state] for p in self.points if p.kind != "neutral-saddle")] or [0]
        margin = 0.09 * (max(heights) - min(heights)) or 0.5 * abs(heights[0]) or 1
        bottom, top = min(heights) - margin, max(heights) + margin
        axes.set(xlim=(low, high), ylim=(bottom, top))
        self._label([point for point in self.points if bottom < point.state[self.state] < top], width)
        return used

    def _envelope(self, branch: CycleBranch) -> set[str]:
        """The least and the greatest value on each cycle."""
        if not branch.cycles:
            return set()
        rows = [(c.parameter, min(c.states[self.state]), max(c.states[self.state]), c.stable) for c in branch.cycles]
        rows.insert(0, (branch.start.parameter, *[branch.start.state[self.state]] * 2, rows[0][3]))  # type: ignore[arg-type]
        if branch.end is not None:
            rows.append((branch.end.parameter, *[branch.end.state[self.state]] * 2, rows[-1][3]))  # type: ignore[arg-type]
        used = set()
        for stable, run in itertools.groupby(itertools.pairwise(rows), key=lambda pair: pair[1][3]):
            pairs = list(run)
            table = np.array([pairs[0][0], *(second for _, second in pairs)])
            used.add(kind := _cycle_kind(stable))
            self.axes.plot(table[:, 0], table[:, 1:3], **_STYLES[kind][1])
            self.axes.fill_between(*table[:, :3].T, color=_STYLES[kind][1]["color"], alpha=0.08, linewidth=0)
        return used

    def _heights(self) -> Iterator[float]:
        for branch in self.branches:
            if self.window == self.diagram.interval or any(self._passes(branch, point) for point in self.points):
                yield from self._extent(branch)
        for cycle in (cycle for branch in self.diagram.cycles for cycle in branch.cycles):
            if self.window[0] <= cycle.parameter <= self.window[1]:
                yield from (min(cycle.states[self.state]), max(cycle.states[self.state]))

    def _passes(self, branch: Branch, point: SpecialPoint) -> bool:
        value = np.interp(point.parameter, branch.parameter, branch.states[self.state])
        return bool(np.isclose(value, point.state[self.state], rtol=1e-2, atol=0))

    def _extent(self, branch: Branch) -> list[float]:
        """Its values within the window, short of where it shoots off to infinity."""
        start, stop = max(self.window[0], branch.parameter[0]), min(self.window[1], branch.parameter[-1])
        if start > stop:
            return []
        at, values = np.array(branch.parameter), np.array(branch.states[self.state])
        grid = np.interp(np.linspace(start, stop, 21), at, values)
        every = np.append(grid, values[(start <= at) & (at <= stop)])
        limit = 4 * abs(grid[1:-1]).max()
        is_pole = abs(every).max() > (8 if branch.feasible else 1) * limit
        kept = grid[2:-2] if is_pole else every
        return [kept.min(), kept.max()]

    def _label(self, points: Sequence[SpecialPoint], width: float) -> None:
        """Each label goes where it is furthest from the curves and from the labels placed before it."""
        axes, size = self.axes, np.array([72 * width, 130])
        to_points = axes.transScale + axes.transLimits
        curves = [np.linspace(a, b, 6) for line in axes.lines[:200] for a, b in _chords(to_points, line)]
        ink = np.concatenate(curves) * size if curves else np.full((1, 2), -1e3)
        placed = [np.array([-1e3, -1e3])]
        for point in sorted(points, key=lambda point: point.kind == "neutral-saddle"):
            spot = (point.parameter, point.state[self.state])
            _mark(axes, point, *spot)
            centres = to_points.transform(spot) * size + np.array(_LABEL_PLACES)
            clashes = [
                30 * (abs(np.array(placed) - centre) < (23, 10)).all(axis=1).any()
                + 8 * (abs(ink - centre) < (10, 5)).all(axis=1).any()
                + 20 * ((centre < (10, 4)) | (centre > size + 4)).any()
                + rank // 2 * 2
                for rank, centre in enumerate(centres)
            ]
            best = int(np.argmin(clashes))
            placed.append(centres[best])
            line = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.4", "shrinkA": 0} if best > 3 else None
            where = {"xytext": _LABEL_PLACES[best], "textcoords": "offset points", "ha": "center", "va": "center"}
            axes.annotate(point.label, spot, fontsize=8, arrowprops=line, **where)  # type: ignore[arg-type]


def _chords(transform: Any, line: Line2D) -> Iterator[tuple[Any, Any]]:
    points = np.asarray(line.get_xydata())
    if len(points) > 2:
        yield from itertools.pairwise(transform.transform(points[:: 1 + len(points) // 150]))
