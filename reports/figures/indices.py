"""Bars of PRCC or Sobol indices with their intervals, in a panel for each outcome."""

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from epiderive.reports.document import Figure, Tex, Text
from epiderive.reports.figures.style import COLOURS, Canvas
from epiderive.symbolic.message import Message

if TYPE_CHECKING:
    from epiderive.codegen.sensitivity.results import Index, Outcome, Study
    from epiderive.symbolic.model.model import Model

_MOST_INPUTS, _MOST_PANELS = 25, 12
_LIGHT = "#a9cfe8"


def input_name(model: "Model", name: str) -> Text:
    symbol = sympy.Symbol(name)
    return Tex("#1(0)", symbol) if symbol in model.states else symbol


def indices_figure(study: "Study", name: str = "sensitivity", caption: Text = None) -> Figure:
    """All panels list the inputs in the first one's order. Of very many inputs, the strongest are shown."""
    outcomes = study.outcomes[:_MOST_PANELS]
    rankings = [outcome.ranking for outcome in outcomes if outcome.ranking] or [[axis.name for axis in study.ranges]]
    strongest = list(dict.fromkeys(x for places in zip(*rankings, strict=True) for x in places))[:_MOST_INPUTS]
    inputs = [x for x in rankings[0] if x in strongest]
    across = len(outcomes) if len(outcomes) <= 4 else 3
    down = -(-len(outcomes) // across)

    def draw(canvas: Canvas) -> None:
        for number, outcome in enumerate(outcomes):
            axes = canvas.figure.add_subplot(down, across, number + 1)
            if outcome.prcc:
                _bars(axes, [outcome.prcc[x] for x in inputs], 0, 0.66, _LIGHT)
            elif outcome.total:
                first, total = ([indices[x] for x in inputs] for indices in (outcome.first_order, outcome.total))
                _bars(axes, first, -0.2, 0.38, _LIGHT, canvas.text(Message("first order")))
                _bars(axes, total, 0.2, 0.38, COLOURS[1], canvas.text(Message("total")))
            else:
                words = canvas.text(Message("no indices"))
                axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", backgroundcolor="white")
            labels = [canvas.text(input_name(study.model, x)) if number % across == 0 else "" for x in inputs]
            axes.set_yticks(range(len(inputs)), labels)
            axes.tick_params(axis="y", length=0)
            axes.spines["left"].set_visible(False)
            axes.axvline(0, color="black", linewidth=0.6)
            axes.set(ylim=(len(inputs) - 0.4, -0.6), xlim=(-1.05, 1.05) if study.method == "prcc" else (-0.08, 1.08))
            axes.set_title(canvas.text(_title(outcome)), fontsize=9 if across == 4 else 10)
        canvas.figure.supxlabel("PRCC" if study.method == "prcc" else canvas.text(Message("Sobol index")), fontsize=10)
        keys = max((axes.get_legend_handles_labels() for axes in canvas.figure.axes), key=lambda found: len(found[0]))
        if keys[0]:
            canvas.figure.legend(*keys, loc="outside upper center", ncols=2)

    row = 0.2 if study.method == "prcc" else 0.27
    size = (4.8 if across == 1 else 6.3, min(8.5, 0.6 + down * (0.6 + row * len(inputs))))
    return Figure(name, draw, caption or _caption(study), size=size)


def _title(outcome: "Outcome") -> Text:
    state = outcome.column.state
    titles = {
        "peak": Message("peak of {state}", state=state),
        "peak_time": Message("time of the peak of {state}", state=state),
        "final": Message("final value of {state}", state=state),
    }
    return titles.get(outcome.column.kind, outcome.quantity)


def _caption(study: "Study") -> Message:
    if study.method == "prcc":
        return Message("Partial rank correlation coefficients, with 95% intervals.")
    return Message("First-order and total Sobol indices, with 95% intervals.")


def _bars(
    axes: Any, indices: list["Index"], shift: float, height: float, colour: str, label: str | None = None
) -> None:
    values, places = np.array([index.value for index in indices]), np.arange(len(indices)) + shift
    reaches = abs(np.array([index.interval for index in indices]).T - values)
    whiskers = {"elinewidth": 0.7, "capsize": 1.5, "capthick": 0.7}
    axes.barh(places, values, height, xerr=reaches, color=colour, error_kw=whiskers, label=label)
