"""From a model's flows to its compartment diagram."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy

from epiderive.reports.diagram.placement import place
from epiderive.reports.diagram.routing import Link, Routing, route
from epiderive.symbolic.analysis.results import Flow

if TYPE_CHECKING:
    from epiderive.reports.figures.style import Canvas

_EM = 9.5 / 72  # inches, in a label
_PAGE = (6.3, 7.6)
_SMALLEST_SCALE = 0.6
_MOST_ARROWS = 180
# Tried in turn: the widest label that is written out, in ems, and the room between boxes, in inches.
_ATTEMPTS = ((7.0, 0.62), (7.0, 0.85), (4.0, 0.85), (2.2, 0.85), (2.2, 1.2))


@dataclass(frozen=True)
class Diagram:
    states: tuple[sympy.Symbol, ...]
    infected: tuple[sympy.Symbol, ...]
    flows: tuple[Flow, ...]  # one for each arrow
    labels: tuple[sympy.Expr, ...]  # its rate, or a name for it
    routing: Routing

    @property
    def extent(self) -> tuple[float, float]:
        left, bottom, right, top = self.routing.bounds
        return float(right - left), float(top - bottom)

    @property
    def scale(self) -> float:
        return min(1.0, *(room / need for room, need in zip(_PAGE, self.extent, strict=True)))

    @property
    def size(self) -> tuple[float, float]:
        return round(self.extent[0] * self.scale, 2), round(self.extent[1] * self.scale, 2)

    def draw(self, canvas: "Canvas") -> None:
        from matplotlib.patches import FancyBboxPatch, Polygon

        canvas.figure.set_layout_engine(None)
        axes = canvas.figure.add_axes((0, 0, 1, 1))
        left, bottom, right, top = self.routing.bounds
        axes.set(xlim=(left, right), ylim=(bottom, top))
        axes.set_axis_off()

        def write(expr: sympy.Expr, box: Sequence[float], points: float) -> None:
            x, y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2 - 0.27 * points / 72
            axes.text(x, y, canvas.text(expr), ha="center", va="baseline", size=points * self.scale)

        for state, box in zip(self.states, self.routing.boxes, strict=True):
            shade = "0.85" if state in self.infected else "white"
            style = "round,pad=0,rounding_size=0.05"
            width, height = box[2:] - box[:2]
            axes.add_patch(FancyBboxPatch(box[:2], width, height, style, fc=shade, ec="black", lw=0.8))
            write(state, box, 12)
        for flow, label, arrow in zip(self.flows, self.labels, self.routing.arrows, strict=True):
            tip = arrow.path[-1]
            shaft = arrow.path[np.hypot(*(arrow.path - tip).T) > 0.07]
            along = (tip - shaft[-1]) / np.hypot(*(tip - shaft[-1]))
            base, across = tip - 0.085 * along, (0.038 if flow.infection else 0.028) * along[::-1] * [-1, 1]
            weight = (1.6 if flow.infection else 0.7) * self.scale
            axes.plot(*np.vstack([shaft, tip - 0.06 * along]).T, color="black", lw=weight, solid_capstyle="butt")
            axes.add_patch(Polygon([tip, base + across, base - across], fc="black", lw=0))
            write(label, arrow.label.tolist(), 9.5)


def arrange(
    states: Sequence[sympy.Symbol],
    infected: Sequence[sympy.Symbol],
    flows: Sequence[Flow],
    width_of: Callable[[sympy.Expr], float],
    stem: str,
) -> Diagram | None:
    """None where no arrangement is both clear and legible. Long rates are named `stem` and a number."""
    flows = merged(flows)
    if not flows or len(flows) > _MOST_ARROWS:
        return None
    index: dict[sympy.Symbol | None, int] = {state: k for k, state in enumerate(states)}
    ends = [(index.get(flow.source), index.get(flow.target)) for flow in flows]
    inner = [(source, target) for source, target in ends if source is not None and target is not None]
    columns = min(len(states), 5 if len(states) <= 20 else 7)
    cells = np.array(place(len(states), inner, columns), dtype=float)
    boxes = [max(0.48, 1.26 * _EM * width_of(state) + 0.16) for state in states]
    for widest, room in _ATTEMPTS:
        long = [k for k, flow in enumerate(flows) if width_of(flow.rate) > widest and not flow.rate.is_Symbol]
        labels = [sympy.Symbol(f"{stem}{long.index(k) + 1}") if k in long else f.rate for k, f in enumerate(flows)]
        links = [Link(*pair, _EM * width_of(label)) for pair, label in zip(ends, labels, strict=True)]
        between = [link.label_width + 0.16 for link in links if None not in (link.source, link.target)]
        steps = np.array([max(boxes) + max([room, *between]), -(0.42 + room)])
        routing = route(cells * steps, boxes, links)
        diagram = Diagram(tuple(states), tuple(infected), tuple(flows), tuple(labels), routing)
        if not routing.collisions and diagram.scale >= (_SMALLEST_SCALE if widest < 4 else 0.74):
            return diagram
    return None


def merged(flows: Sequence[Flow]) -> list[Flow]:
    """One flow for each pair of ends."""
    groups: dict[tuple[sympy.Symbol | None, sympy.Symbol | None], list[Flow]] = {}
    for flow in flows:
        if flow.source != flow.target:
            groups.setdefault((flow.source, flow.target), []).append(flow)
    return [
        Flow(source, target, sympy.Add(*(flow.rate for flow in group)), any(flow.infection for flow in group))
        for (source, target), group in groups.items()
    ]
