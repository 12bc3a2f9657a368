"""Sentences that results carry, kept apart from their mathematics so that reports can typeset and translate them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from epiderive.symbolic.model.printing import formula_text


@dataclass(frozen=True, init=False)
class Message:
    """An English template with `{name}` fields. The template, always a literal, is also its key in a catalogue.

    A field holds a sympy object (mathematics), a number, a string (the user's text), a Message, or a tuple of these.
    """

    template: str
    fields: Mapping[str, Any]

    def __init__(self, template: str, /, **fields: Any) -> None:
        object.__setattr__(self, "template", template)
        object.__setattr__(self, "fields", fields)

    def __hash__(self) -> int:
        return hash(self.template)

    def __str__(self) -> str:
        return self.template.format(**{name: _plain(value) for name, value in self.fields.items()})


def _plain(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(_plain, value))
    if isinstance(value, sympy.Basic):
        return formula_text(value)
    return f"{value:.7g}" if isinstance(value, float) else str(value)
