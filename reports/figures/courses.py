"""One solution against time, the infected compartments beside the others."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy

from epiderive.reports.document import Figure, Text
from epiderive.symbolic.message import Message

if TYPE_CHECKING:
    from epiderive.codegen.simulation.trajectory import Trajectory
    from epiderive.reports.figures.style import Canvas

_MOST_CURVES = 7
_WIDEST_LINEAR_RANGE = 50  # between the peaks of the curves in one panel


def course_figure(
    name: str, trajectory: "Trajectory", infected: Sequence[sympy.Symbol], title: Text, time_unit: str
) -> Figure:
    names = {state.name for state in infected}
    groups = [[s for s in trajectory.states if (s in names) == side] for side in (False, True)]
    panels = [group[:: -(-len(group) // _MOST_CURVES)] for group in groups if group]

    def draw(canvas: "Canvas") -> None:
        time = Message("Time ({unit})", unit=time_unit) if time_unit else Message("Time")
        for axes, states in zip(canvas.figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
            for k, state in enumerate(states):
                axes.plot(trajectory.times, trajectory[state], label=canvas.text(sympy.Symbol(state)), **canvas.line(k))
            _choose_scale(axes, [trajectory[state] for state in states])
            axes.set(xlabel=canvas.text(time), xlim=(trajectory.times[0], trajectory.times[-1]))
            axes.locator_params(axis="x", nbins=5)
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, columnspacing=1.0)
        canvas.figure.axes[0].set_ylabel(canvas.text(Message("Size of the compartment")))

    caption = Message("{title}: the solution against time.", title=title)
    if sum(map(len, panels)) < len(trajectory.states):
        caption = Message("{title}: some of the compartments against time.", title=title)
    return Figure(name, draw, caption, (6.2 if len(panels) > 1 else 4.6, 2.6))


def _choose_scale(axes: Any, curves: Sequence[Any]) -> None:
    peaks = [float(curve.max()) for curve in curves if curve.max() > 0]
    if peaks and max(peaks) > _WIDEST_LINEAR_RANGE * min(peaks) and all(c.min() > -1e-6 * max(peaks) for c in curves):
        lowest = min(float(curve[curve > 0].min()) for curve in curves if curve.max() > 0)
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(max(lowest / 2, min(peaks) / 1000), 2 * max(peaks))
        axes.minorticks_off()
