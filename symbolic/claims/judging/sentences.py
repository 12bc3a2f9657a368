"""Claims in words: stability, existence, bifurcations, invariant regions and Lyapunov functions."""

import operator
from dataclasses import replace

from epiderive.symbolic.claims.claim import Claim, Sentence
from epiderive.symbolic.claims.judging.bifurcations import judge_direction, judge_point
from epiderive.symbolic.claims.judging.equilibria import EquilibriumClaim
from epiderive.symbolic.claims.judging.functions import judge_invariant, judge_lyapunov
from epiderive.symbolic.claims.judging.outcome import Outcome
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message

_RELATIONS = {"=": operator.eq, "~": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt}
_RELATIONS |= {">=": operator.ge, "!=": operator.ne}


def judge_sentence(workspace: Workspace, claim: Claim, sentence: Sentence, lens: Lens, prove: bool) -> Outcome:
    """Without `prove`, only what numbers show quickly is looked at."""
    predicate = sentence.predicate
    if predicate.startswith("count"):
        return _judge_count(workspace, claim, sentence, lens)
    if predicate in ("stable", "unstable", "globally stable", "feasible", "unique"):
        about = EquilibriumClaim(workspace, claim, sentence, lens)
        return about.judge() if prove else about.estimate()
    if not prove:
        return Outcome("undecided")
    if predicate in ("forward", "backward"):
        outcome = judge_direction(workspace, claim, sentence, lens)
    elif predicate in ("invariant", "lyapunov", "definite"):
        judge = judge_invariant if predicate == "invariant" else judge_lyapunov
        outcome = judge(workspace, claim, sentence, lens)
    else:
        outcome = judge_point(workspace, claim, sentence, lens)
    if not sentence.negated or outcome.verdict == "undecided":
        return outcome
    return replace(outcome, verdict="fails" if outcome.verdict == "holds" else "holds")


def _judge_count(workspace: Workspace, claim: Claim, sentence: Sentence, lens: Lens) -> Outcome:
    stated = workspace.meaning(lens)(sentence.args[0])
    if not getattr(stated, "is_Integer", False) or claim.given is not None:
        raise InputError("a count is compared with a whole number, at the given values")
    about = EquilibriumClaim(workspace, claim, sentence, lens)
    found = len(about.feasible_at(lens.setting))
    if not workspace.feasible(lens.setting)[1]:
        return Outcome("undecided", reason=Message("the analysis may have missed an equilibrium"))
    true = _RELATIONS[sentence.predicate.split()[1]](found, int(stated))
    return Outcome("holds" if true else "fails", derived=stated * 0 + found, at_values=True)
