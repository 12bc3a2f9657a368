"""One step `left < right`: at the given values, or for all admissible ones."""

from epiderive.symbolic.claims.claim import DFE, Claim, Quantity, has_quantity, is_numeric
from epiderive.symbolic.claims.facts import starred
from epiderive.symbolic.claims.formulas import replaced, symbols_of, written_size
from epiderive.symbolic.claims.judging.conditions import (
    Inequality,
    inequalities,
    inequality,
    points_meeting,
    signs_given,
    threshold_side,
)
from epiderive.symbolic.claims.judging.equalities import Comparer
from epiderive.symbolic.claims.judging.outcome import NOT_SETTLED, Outcome
from epiderive.symbolic.claims.judging.theorems import on_region, theorem_status
from epiderive.symbolic.claims.judging.thresholds import side_of
from epiderive.symbolic.claims.numbers import Undefined, shown
from epiderive.symbolic.claims.results import Witness
from epiderive.symbolic.claims.sampling import is_feasible
from epiderive.symbolic.latex.tree import Node
from epiderive.symbolic.message import Message

FOR_ALL = Message("proved for all admissible parameters")


def judge_inequality(comparer: Comparer, claim: Claim, left: Node, relation: str, right: Node) -> Outcome:
    meaning, facts = comparer.meaning, comparer.meaning.facts
    stated = inequality(meaning, left, relation, right)
    conditions = inequalities(meaning, claim.given or ())
    used = symbols_of(stated.margin)
    has_states = any(x in facts.rates for x in used)
    is_free = any(x.name.isidentifier() and x not in facts.constants for x in used)
    sign = _sign(comparer, stated, conditions, has_states) if comparer.prove else None
    if sign == 1 or (sign == 0 and not stated.strict):
        return Outcome("holds", reason=None if is_numeric(left) and is_numeric(right) else FOR_ALL)
    if has_states:
        return _on_region(comparer, claim, stated, conditions, sign)
    if claim.given is None and not is_free:
        scope = comparer.workspace.scopes_at_values(comparer.lens)[0]
        if stated.is_met(scope):
            return Outcome("holds", at_values=True, derived=shown(scope(meaning(left))))
        witness = Witness({}, shown(scope(meaning(right))), shown(scope(meaning(left))))
        return Outcome("fails", at_values=True, derived=witness.derived, witness=witness, certain=sign is not None)
    if _follows_from_threshold(comparer, stated, conditions, left):
        return Outcome("holds", reason=FOR_ALL)
    about_stability = has_quantity(left, "J", "a", "D") and comparer.lens.branch is not None
    for scope in points_meeting(comparer.workspace, comparer.lens, conditions):
        try:
            if stated.is_met(scope) or (about_stability and not is_feasible(scope, facts.states)):
                continue
            values = comparer.coordinates(scope, stated.margin, *(c.margin for c in conditions))
            witness = Witness(values, shown(scope(meaning(right))), shown(scope(meaning(left))))
        except Undefined:
            continue
        reason = Message("there are admissible values at which it is false")
        return Outcome("fails", reason=reason, witness=witness, certain=sign is not None)
    if about_stability and _follows_from_stability(comparer, left, stated, "endemic-local"):
        return Outcome("holds", reason=FOR_ALL)
    return Outcome("undecided", reason=NOT_SETTLED)


def _sign(comparer: Comparer, stated: Inequality, conditions: list[Inequality], has_states: bool) -> int | None:
    """Of the margin, for all parameters that meet the conditions."""
    facts, branch = comparer.meaning.facts, comparer.lens.branch
    if written_size(stated.margin) > 200_000:
        return None
    if stated.strict:
        conditions = [condition for condition in conditions if condition.strict]
    margin = stated.margin
    if branch and branch.equilibrium.formula and not has_states:
        margin = replaced(margin, {starred(x): facts.expand(f) for x, f in branch.equilibrium.formula.items()})
    positive = [*facts.rates, *map(starred, facts.rates)] if has_states else []
    return signs_given(facts, conditions, positive).of(comparer.meaning.supposing(margin))


def _on_region(
    comparer: Comparer, claim: Claim, stated: Inequality, conditions: list[Inequality], sign: int | None
) -> Outcome:
    if not comparer.prove:
        return Outcome("undecided")
    truth, reason = on_region(comparer, stated, conditions, at_values=claim.given is None)
    if truth is None and sign is None:
        return Outcome("undecided", reason=reason or NOT_SETTLED)
    return Outcome("holds" if truth else "fails", reason=reason, certain=sign is not None)


def _follows_from_threshold(comparer: Comparer, stated: Inequality, conditions: list[Inequality], left: Node) -> bool:
    facts = comparer.meaning.facts
    side = threshold_side(facts, conditions) if comparer.prove and comparer.lens.branch is None else None
    if side is None or (stated.strict and not side[1]):
        return False
    if written_size(stated.margin) < 20_000 and side_of(facts, stated.margin) == side[0]:
        return True
    return side == (-1, True) and _follows_from_stability(comparer, left, stated, "dfe-local")


def _follows_from_stability(comparer: Comparer, left: Node, stated: Inequality, theorem: str) -> bool:
    """The coefficients and Hurwitz determinants of a stable diagonal block are positive."""
    if not (isinstance(left, Quantity) and left.kind in ("a", "D") and stated.margin == comparer.meaning(left)):
        return False
    facts, block = comparer.meaning.facts, left.states
    branch = facts.dfe if left.place == DFE else comparer.lens.branch
    if branch is None or facts.derivation.conserved or (left.place == DFE) != (theorem == "dfe-local"):
        return False
    whole = not block or set(block) in map(set, facts.unions(branch, len(block)))
    return whole and theorem_status(comparer.workspace, comparer.lens.setting, theorem) == "proved"
