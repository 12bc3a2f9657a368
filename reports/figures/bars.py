"""The bar chart of the sensitivity indices."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy

from epiderive.reports.document import Figure
from epiderive.symbolic.message import Message

if TYPE_CHECKING:
    from epiderive.reports.figures.style import Canvas

_MOST_BARS = 24


def index_chart(indices: Sequence[tuple[sympy.Symbol, float]], r0: sympy.Symbol) -> Figure:
    """`indices` come largest in size first."""
    shown = indices[:_MOST_BARS]

    def draw(canvas: "Canvas") -> None:
        axes = canvas.figure.subplots()
        values = [value for _, value in shown]
        shades = ["#0072B2" if value > 0 else "#F3C89B" for value in values]
        bars = axes.barh(range(len(shown)), values, height=0.66, color=shades, edgecolor="black", linewidth=0.4)
        axes.bar_label(bars, [canvas.text(float(f"{value:.3g}")) for value in values], padding=3, fontsize=8)
        axes.set_yticks(range(len(shown)), [canvas.text(name) for name, _ in shown], fontsize=10)
        axes.axvline(0, color="black", linewidth=0.6)
        low, high = min(0.0, *values), max(0.0, *values)
        margin = 0.22 * (high - low) or 1
        axes.set(xlim=(low - margin * (low < 0), high + margin), ylim=(len(shown) - 0.4, -0.6))
        axes.set_xlabel(canvas.text(Message("Sensitivity index of {r0}", r0=r0)))

    caption = Message("The sensitivity indices of {r0} at the given values.", r0=r0)
    if len(shown) < len(indices):
        caption = Message(
            "The {count} largest sensitivity indices of {r0} at the given values.", count=len(shown), r0=r0
        )
    return Figure("index-chart", draw, caption, (4.8, round(0.65 + 0.18 * len(shown), 2)))
