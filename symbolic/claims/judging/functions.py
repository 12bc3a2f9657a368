"""Claims about a function of the states: that it bounds an invariant region, or is a Lyapunov function."""

from dataclasses import replace

from epiderive.symbolic.claims.claim import DFE, Claim, Sentence
from epiderive.symbolic.claims.judging.conditions import inequalities
from epiderive.symbolic.claims.judging.outcome import NOT_SETTLED, Outcome
from epiderive.symbolic.claims.judging.theorems import prover_for, relations_for
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.operations import is_compound
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message


def judge_invariant(workspace: Workspace, claim: Claim, sentence: Sentence, lens: Lens) -> Outcome:
    """The arguments are the function and its upper bound."""
    from epiderive.symbolic.proofs.statements import check_invariant

    meaning, facts = workspace.meaning(lens), workspace.at(lens.setting)
    function, bound = map(meaning, sentence.args)
    if is_compound(function) or is_compound(bound) or not (function - bound).free_symbols & set(facts.states):
        raise InputError("a region is an inequality in the states")
    given = relations_for(facts, inequalities(meaning, claim.given or ()))
    truth, reason = check_invariant(prover_for(facts), function <= bound, given, claim.given is None)
    return _outcome(truth, reason)


def judge_lyapunov(workspace: Workspace, claim: Claim, sentence: Sentence, lens: Lens) -> Outcome:
    from epiderive.symbolic.proofs.statements import check_lyapunov

    facts = workspace.at(lens.setting)
    members = [None] if sentence.place == DFE else workspace.general(lens.setting).members(claim.group)
    outcomes = []
    for branch in {branch and branch.equilibrium.absent: branch for branch in members}.values():
        meaning = workspace.meaning(replace(lens, branch=branch))
        function = meaning(sentence.args[0])
        if is_compound(function):
            raise InputError("a Lyapunov function is a formula in the states")
        given = relations_for(facts, inequalities(meaning, claim.given or ()))
        absent = branch.equilibrium.absent if branch else None
        found = check_lyapunov(prover_for(facts), function, absent, given, claim.given is None)
        needed = [
            found.vanishes,
            found.nonnegative,
            found.definite if sentence.predicate == "definite" else found.decreasing,
        ]
        truth = False if False in needed else None if None in needed else True
        outcomes.append(_outcome(truth, Message("{remarks}", remarks=found.remarks) if found.remarks else None))
    if not outcomes:
        return Outcome("fails", reason=Message("the analysis found no such equilibrium"))
    return min(outcomes, key=lambda outcome: ("holds", "undecided", "fails").index(outcome.verdict))


def _outcome(truth: bool | None, reason: Message | None) -> Outcome:
    if truth is None:
        return Outcome("undecided", reason=reason or NOT_SETTLED)
    return Outcome("holds" if truth else "fails", reason=reason)
