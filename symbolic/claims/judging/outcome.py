"""What the judge knows of a claim, before it is explained and put into words."""

from dataclasses import dataclass

import sympy

from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.numbers import Value
from epiderive.symbolic.claims.results import Verdict, Witness
from epiderive.symbolic.latex.tree import Node
from epiderive.symbolic.message import Message

NOT_SETTLED = Message("neither a proof nor a counterexample was found")


@dataclass(frozen=True)
class Slip:
    """A formula or number that is wrong: a whole side, or one entry of it."""

    claimed: Node
    targets: tuple[Node, ...]  # what it should have been equal to; any one will do
    witness: Witness | None = None
    entry: tuple[int, ...] = ()  # from 1
    numbers: tuple[Value, Value] | None = None  # the printed and the right value, where it was judged at the values


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    lens: Lens | None = None
    step: int = 1
    left: Node | None = None
    right: Node | None = None
    relation: str = "="
    slips: tuple[Slip, ...] = ()
    reason: Message | None = None
    derived: sympy.Basic | Message | None = None
    witness: Witness | None = None
    at_values: bool = False
    certain: bool = False  # it is false for all parameters, so no unstated supposition can save it
