"""Judges a person's own inequalities, invariant regions and Lyapunov functions.

True rests on signs that the kernel shows, and False on an exact point. Anything else is None.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

import sympy

from epiderive.symbolic.errors import EpideriveError
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.kernel.certificates import States
from epiderive.symbolic.proofs.kernel.matrices import pivots
from epiderive.symbolic.proofs.prover import Prover
from epiderive.symbolic.proofs.question import Question
from epiderive.symbolic.proofs.results import LyapunovVerdict
from epiderive.symbolic.proofs.search.terms import FAILURES

Answer = tuple[bool | None, Message | None]
_UNDECIDED: Answer = (None, None)
T = TypeVar("T")


def check_inequality(
    prover: Prover, relation: sympy.Basic, given: Iterable[sympy.Basic] = (), at_values: bool = False
) -> Answer:
    """Whether the relation holds on the invariant region, for all admissible parameters that satisfy `given`."""
    if not relation.is_Relational:
        return bool(relation), None

    def answer() -> Answer:
        margin, strict = relation.gts - relation.lts, relation.rel_op in "<>"
        question = Question(prover, [margin], given, at_values)
        return _nonnegative(question, question.written(margin), strict)

    return _guarded(answer, _UNDECIDED)


def check_invariant(
    prover: Prover, relation: sympy.Basic, given: Iterable[sympy.Basic] = (), at_values: bool = False
) -> Answer:
    """Whether non-negative solutions that satisfy a linear inequality keep to it (Nagumo's condition)."""

    def answer() -> Answer:
        question = Question(prover, [relation.gts - relation.lts], given, at_values)
        system, margin = question.system, question.written(relation.gts - relation.lts)
        states = [x for x in system.states if margin.has(x)]
        if any(margin.diff(x).has(*system.states) for x in states):
            return None, Message("only linear inequalities are checked for invariance")
        change = question.rate_of(margin)
        rates = (system.without(system.field[x], [x]) for x in system.states)
        if system.is_smooth and all(map(system.interior.is_nonnegative, rates)):
            edge = question.chart.with_positive(system.states)
            if _guarded(lambda: edge.solving(system.ring(margin), states).is_nonnegative(system.ring(change)), False):
                return True, None
        place = question.point_where(change, (-1,), on=margin)
        return (None, None) if place is None else (False, Message("solutions leave it at {place}", place=place))

    return _guarded(answer, _UNDECIDED)


def check_lyapunov(
    prover: Prover,
    function: sympy.Expr,
    absent: States | None = None,
    given: Iterable[sympy.Basic] = (),
    at_values: bool = False,
) -> LyapunovVerdict:
    """The properties of a Lyapunov function on the invariant region.

    It is for the disease-free equilibrium, or for the one with disease whose zero states are `absent`; there the
    function may use the symbols `kernel.certificates.star(state)`.
    """
    model = prover.derivation.model
    written = prover.derivation.expand(function)
    derivative = sympy.Add(*(written.diff(x) * rate for x, rate in zip(model.states, model.rhs, strict=True)))
    hessian = [written.diff(x, y) for x in model.states for y in model.states]
    slopes = [written.diff(x) for x in model.states]
    question = _guarded(
        lambda: Question(prover, [written, derivative, *slopes, *hessian], given, at_values, absent), None
    )
    if question is None or not question.at:
        return LyapunovVerdict(derivative, None, None, None, None, ())
    value, remarks = question.written(written), []
    vanishes = _guarded(lambda: _vanishes(question, value), None)
    convex = _guarded(lambda: _convexity(question, value), None) if vanishes else None
    nonnegative, below = (True, None) if convex else _guarded(lambda: _nonnegative(question, value, False), _UNDECIDED)
    decreasing, rising = _guarded(lambda: _nonnegative(question, -question.written(derivative), False), _UNDECIDED)
    definite = False if False in (vanishes, nonnegative) else True if convex == 2 else None
    if definite is None and vanishes and nonnegative:
        ignored = tuple(x for x, rest in question.at.items() if rest and not value.has(x))
        if ignored and not question.system.conserved and absent is not None:
            definite = False
            remarks.append(
                Message(
                    "the function is only semidefinite, since it does not depend on {states}: a proof with it needs "
                    "LaSalle's invariance principle",
                    states=ignored,
                )
            )
        elif (place := _guarded(lambda: question.point_where(value, (0,), away=True), None)) is not None:
            definite = False
            remarks.append(
                Message(
                    "the function is only semidefinite, since it also vanishes at {place}: a proof with it needs "
                    "LaSalle's invariance principle",
                    place=place,
                )
            )
    if vanishes is False:
        remarks.append(Message("the function is not zero at the equilibrium"))
    if below is not None:
        remarks.append(Message("that the function is non-negative: {reason}", reason=below))
    if rising is not None:
        remarks.append(Message("that its derivative is at most zero: {reason}", reason=rising))
    return LyapunovVerdict(derivative, vanishes, nonnegative, definite, decreasing, tuple(remarks))


def _guarded(step: Callable[[], T], otherwise: T) -> T:
    try:
        return step()
    except (*FAILURES, EpideriveError):
        return otherwise


def _nonnegative(question: Question, margin: sympy.Expr, strict: bool) -> Answer:
    if _guarded(lambda: question.shows(margin, strict), False):
        return True, None
    place = question.point_where(margin, (-1, 0) if strict else (-1,), inside=strict)
    return (None, None) if place is None else (False, Message("it fails at {place}", place=place))


def _vanishes(question: Question, function: sympy.Expr) -> bool | None:
    value = sympy.expand_log(function.xreplace(question.at), force=True)
    if _guarded(lambda: question.chart.is_zero(question.system.ring(value)), False):
        return True
    return None if question.point_where(value, (-1, 1)) is None else False


def _convexity(question: Question, function: sympy.Expr) -> int | None:
    """2 if the function has its only minimum at the equilibrium, and 1 if it has a minimum there.

    It must be convex in the states that are positive there, plus a non-negative linear function of the others.
    """
    system, at = question.system, question.at
    ring, chart = system.ring, question.chart.with_positive(system.states)
    curved = [x for x in system.states if function.diff(x).has(*system.states)]
    straight = [chart.sign(ring(function.diff(x))) for x in system.states if x not in curved and not at[x]]
    level = (chart.is_zero(ring(function.diff(x).xreplace(at))) for x in system.states if at[x] or x in curved)
    if not all(level) or not all(sign in (0, 1, 2) for sign in straight):
        return None
    steps = pivots([[ring(function.diff(x, y)) for y in curved] for x in curved])
    if (
        len(steps) < len(curved)
        or not all(map(chart.is_positive, steps[:-1]))
        or not all(map(chart.is_nonnegative, steps[-1:]))
    ):
        return None
    return 2 if all(map(chart.is_positive, steps)) and len(curved) + straight.count(2) == len(system.states) else 1
