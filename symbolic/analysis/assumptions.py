"""The admissible parameters of a model."""

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.results import Assumptions
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.structure.bounds import infer_bounds


def infer_assumptions(model: Model) -> Assumptions:
    return assumptions_and_notes(model)[0]


def assumptions_and_notes(model: Model) -> tuple[Assumptions, list[Message]]:
    point = Point(model.values)
    given = {parameter: point.sign(parameter) for parameter in model.parameters}
    positive = tuple(parameter for parameter, sign in given.items() if sign in (1, None))
    zero = tuple(parameter for parameter, sign in given.items() if sign == 0)
    negative = tuple(parameter for parameter, sign in given.items() if sign == -1)
    bounds, notes = infer_bounds(model, frozenset((*positive, *zero)))
    return Assumptions(positive, zero, negative, bounds), notes
