"""Looks for slips in a model."""

from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model


def lint(model: Model) -> tuple[Message, ...]:
    return model.warnings
