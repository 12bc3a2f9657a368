"""Holds time still, since equilibria and R0 belong to autonomous systems."""

from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model


def freeze(model: Model) -> tuple[Model, tuple[Message, ...]]:
    """The model without time, events or switches, as it stands at `overrides.freeze_at`, and what to tell the user."""
    if model.time is None:
        return model, ()
    moment = {model.time: model.overrides.freeze_at}
    frozen = model.replace(
        equations={state: rate.xreplace(moment) for state, rate in model.equations.items()},
        where={name: formula.xreplace(moment) for name, formula in model.where.items()},
        time=None,
        events=(),
    )
    return frozen, (Message("Rates that change with time are frozen at time {time}.", time=model.overrides.freeze_at),)
