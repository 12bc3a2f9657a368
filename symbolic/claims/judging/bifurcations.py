"""Claims of a bifurcation: its direction at the threshold, and Hopf points, folds and branch points."""

import math

import sympy

from epiderive.symbolic.claims.claim import Claim, Sentence
from epiderive.symbolic.claims.judging.equalities import Comparer, is_close
from epiderive.symbolic.claims.judging.outcome import NOT_SETTLED, Outcome
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.numbers import is_real, mp
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message

_DIRECTIONS = {"forward": Message("the bifurcation is forward"), "backward": Message("the bifurcation is backward")}


def judge_direction(workspace: Workspace, claim: Claim, sentence: Sentence, lens: Lens) -> Outcome:
    from epiderive.symbolic.bifurcation.threshold import threshold_bifurcation

    general = claim.given is not None
    found = threshold_bifurcation(workspace.at(lens.setting).derivation, closed_form=general)
    if found is None or found.direction is None:
        return Outcome("undecided", reason=Message("the direction of the bifurcation was not settled"))
    true, derived = found.direction == sentence.predicate, _DIRECTIONS[found.direction]
    fixed = found.closed_form is not None and found.closed_form.sign_of_a in (1, -1)
    if general and not fixed and (true or claim.given or sentence.negated):
        return Outcome("undecided", reason=NOT_SETTLED)
    return Outcome("holds" if true else "fails", derived=derived, at_values=not general)


def judge_point(workspace: Workspace, claim: Claim, sentence: Sentence, lens: Lens) -> Outcome:
    """The arguments are the parameter, and its value or the ends of a range."""
    from epiderive.symbolic.bifurcation.exact import special_points

    if claim.given is not None:
        raise InputError("a bifurcation point is judged at the given values only")
    comparer = Comparer(workspace, lens)
    scope = workspace.scopes_at_values(lens)[0]
    parameter = comparer.meaning(sentence.args[0])
    stated = [scope(comparer.meaning(arg)) for arg in sentence.args[1:]]
    if not all(map(is_real, stated)):
        return Outcome("fails", derived=Message("the value is not real"), at_values=True)
    ends = sorted(float(mp.re(value)) for value in stated)
    low = -math.inf if ends and ends[0] < 0 else 0.0
    points = special_points(workspace.at(lens.setting).model, parameter, (low, math.inf))
    alike = [point.parameter for point in points if point.kind == sentence.predicate and point.feasible]
    if len(ends) == 1:
        slack = comparer.slack(sentence.args[1], sentence.args[1], scope) if ends[0] else 0
        true = any(is_close(ends[0], value, slack) for value in alike)
    else:
        true = any(not ends or ends[0] <= value <= ends[1] for value in alike)
    if alike:
        values = tuple(sympy.Float(value, 7) for value in alike)
        derived = Message("such points lie at {parameter} = {values}", parameter=parameter, values=values)
    else:
        derived = Message("there is no such point on a feasible branch, for any {parameter}", parameter=parameter)
    saddles = tuple(sympy.Float(point.parameter, 7) for point in points if point.kind == "neutral-saddle")
    reason = None
    if sentence.predicate == "hopf" and saddles and not true:
        reason = Message(
            "a neutral saddle, which is no bifurcation, lies at {parameter} = {values}",
            parameter=parameter,
            values=saddles,
        )
    return Outcome("holds" if true else "fails", derived=derived, reason=reason, at_values=True)
