"""A map of two parameters: numbered regions, and the curves of bifurcations between them."""

import bisect
import itertools
from collections.abc import Iterator
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epiderive.reports.document import Figure, Text
from epiderive.reports.figures.style import Canvas
from epiderive.symbolic.bifurcation.results import PointKind, RegionMap, Slice
from epiderive.symbolic.message import Message

_TINTS = ("#F4F4F4", "#BFDCEE", "#F6D0B0", "#B9E3D4", "#E9CADC", "#F3EBA4", "#C9C9C9", "#D5D0F0")
_CURVES: dict[PointKind | None, tuple[Message, Any]] = {
    "branch": (Message("branch points"), "-"),
    "fold": (Message("folds"), (0, (4, 2))),
    "hopf": (Message("Hopf points"), (0, (5, 1.5, 1, 1.5))),
}


def region_figure(regions: RegionMap, name: str, caption: Text) -> Figure:
    def draw(canvas: Canvas) -> None:
        axes = canvas.figure.subplots()
        handles: list[Artist] = []
        for index, regime in enumerate(regions.regimes):
            tint = _TINTS[index % len(_TINTS)]
            axes.add_collection(PolyCollection(list(_strips(regions, index)), color=tint, linewidth=0.3))
            _number(axes, regions, index)
            label = Message(
                "{number}: {what} (of {count})", number=index + 1, what=regime.description, count=regime.equilibria
            )
            handles.append(Patch(facecolor=tint, edgecolor="0.5", linewidth=0.4, label=canvas.text(label)))
        for kind, (text, dashes) in _CURVES.items():
            style = {"color": "black", "linewidth": 1, "linestyle": dashes}
            if [axes.plot(*zip(*curve, strict=True), **style) for curve in _curves(regions, kind)]:
                handles.append(Line2D([], [], label=canvas.text(text), **style))
        (left, right), (bottom, top) = regions.intervals
        if regions.values and left <= regions.values[0] <= right and bottom <= regions.values[1] <= top:
            handles += axes.plot(*regions.values, "*", color="black", label=canvas.text(Message("given values")))
        across, up = map(canvas.text, regions.parameters)
        axes.set(xlim=(left, right), ylim=(bottom, top), xlabel=across, ylabel=up)
        axes.spines[["top", "right"]].set_visible(True)
        canvas.figure.legend(handles=handles, loc="outside lower center", ncols=2)

    return Figure(name, draw, caption, (5.6, 3.3 + 0.1 * len(regions.regimes)))


def _bands(regions: RegionMap) -> Iterator[tuple[Slice, float, Slice, float]]:
    """Pairs of slices with the same regimes, each with its level. Unlike neighbours meet half way."""
    for lower, upper in itertools.pairwise(regions.slices):
        if lower.regimes == upper.regimes:
            yield lower, lower.level, upper, upper.level
        else:
            middle = (lower.level + upper.level) / 2
            yield from ((lower, lower.level, lower, middle), (upper, middle, upper, upper.level))


def _strips(regions: RegionMap, index: int) -> Iterator[list[tuple[float, float]]]:
    for lower, bottom, upper, top in _bands(regions):
        for k in (k for k, regime in enumerate(lower.regimes) if regime == index):
            yield [(lower.cuts[k], bottom), (lower.cuts[k + 1], bottom), (upper.cuts[k + 1], top), (upper.cuts[k], top)]


def _curves(regions: RegionMap, kind: PointKind | None) -> Iterator[tuple[tuple[float, float], ...]]:
    """The k-th point of one kind joins the k-th on the next slice, so long as their number stays the same."""
    rows = [
        [(x, row.level) for x, own in zip(row.cuts, row.kinds, strict=True) if own == kind] for row in regions.slices
    ]
    for _, group in itertools.groupby(rows, key=len):
        yield from zip(*group, strict=True)


def _number(axes: Axes, regions: RegionMap, index: int) -> None:
    """Write the region's number where there is most room for it."""
    (left, right), (bottom, top) = regions.intervals
    places = []
    for row in regions.slices:
        for (start, stop), regime in zip(itertools.pairwise(row.cuts), row.regimes, strict=True):
            if regime == index:
                x = (start + stop) / 2
                outside = [s.level for s in regions.slices if s.regimes[bisect.bisect(s.cuts[1:-1], x)] != index]
                height = min(abs(level - row.level) for level in (bottom, top, *outside)) / (top - bottom)
                places.append((min((stop - start) / (right - left), height), x, row.level))
    room, x, y = max(places, default=(0, 0, 0))
    if room > 0.035:
        axes.text(x, y, str(index + 1), ha="center", va="center")
