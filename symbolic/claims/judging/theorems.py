"""What the judge asks of the prover. It is imported only when a claim needs it."""

from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from epiderive.symbolic.claims.claim import Setting
from epiderive.symbolic.claims.facts import Facts
from epiderive.symbolic.claims.judging.conditions import Inequality
from epiderive.symbolic.claims.judging.equalities import Comparer
from epiderive.symbolic.claims.judging.thresholds import side_of
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.message import Message

if TYPE_CHECKING:
    from epiderive.symbolic.proofs.prover import Prover

SECONDS = 8  # for each theorem
_PROVERS: "WeakKeyDictionary[Facts, Prover]" = WeakKeyDictionary()


def prover_for(facts: Facts) -> "Prover":
    from epiderive.symbolic.proofs.prover import Prover

    if facts not in _PROVERS:
        _PROVERS[facts] = Prover(facts.derivation, seconds=SECONDS)
    return _PROVERS[facts]


def theorem_status(workspace: Workspace, setting: Setting, name: str) -> str:
    return prover_for(workspace.general(setting)).theorem(name).status


def relations_for(facts: Facts, conditions: list[Inequality]) -> tuple[Any, ...]:
    """As the prover takes them: a condition on the threshold is one on the symbol R0."""
    found = facts.derivation.r0
    sides = [(side_of(facts, c.margin) if found else None, c) for c in conditions]
    on_r0 = [Inequality(side * (found.symbol - 1), c.strict) if side and found else c for side, c in sides]
    return tuple(condition.relation() for condition in on_r0)


def on_region(
    comparer: Comparer, stated: Inequality, conditions: list[Inequality], at_values: bool
) -> tuple[bool | None, Message | None]:
    from epiderive.symbolic.proofs.statements import check_inequality

    facts = comparer.workspace.at(comparer.lens.setting) if at_values else comparer.meaning.facts
    return check_inequality(prover_for(facts), stated.relation(), relations_for(facts, conditions), at_values)
