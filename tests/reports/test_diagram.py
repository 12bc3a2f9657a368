"""The compartment diagram, judged by the boxes that matplotlib gives its labels."""

from itertools import combinations

import matplotlib.figure
import pytest
import sympy
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import FancyBboxPatch
from random_models import random_model, staged_progression

from epiderive import load
from epiderive.reports.diagram.drawing import arrange
from epiderive.reports.figures.style import Canvas, styled
from epiderive.reports.language import Language
from epiderive.reports.typesetting.inline import FigureText
from epiderive.reports.typesetting.notation import Notation
from epiderive.reports.typesetting.widths import math_width
from epiderive.symbolic.analysis.derive import derive_r0

MODELS = [load("khoiriyah"), load("resmawan"), *map(random_model, range(4)), staged_progression(22)]


@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_the_arrows_add_up_to_the_model_and_nothing_collides(model):
    derivation = derive_r0(model)
    text = FigureText(Notation(model), Language())
    diagram = arrange(model.states, derivation.infected, derivation.flows, lambda e: math_width(text.one_line(e)), "f")
    for state, rate in zip(model.states, model.rhs, strict=True):
        net = sum(flow.rate * ((flow.target == state) - (flow.source == state)) for flow in diagram.flows)
        assert sympy.cancel(derivation.expand(net) - rate) == 0

    with styled():
        figure = matplotlib.figure.Figure(figsize=diagram.size, dpi=100)
        FigureCanvasAgg(figure)
        diagram.draw(Canvas(figure, text))
        (axes,) = figure.axes
        labels = [label.get_window_extent().padded(-1) for label in axes.texts[len(model.states) :]]
    boxes = [patch.get_window_extent() for patch in axes.patches if isinstance(patch, FancyBboxPatch)]
    assert len(labels) == len(axes.lines) == len(diagram.flows)
    assert not any(first.overlaps(second) for first, second in combinations([*labels, *boxes], 2))
    for line in axes.lines:
        points = axes.transData.transform(line.get_xydata())
        assert not any(box.count_contains(points) for box in [*labels, *boxes])
