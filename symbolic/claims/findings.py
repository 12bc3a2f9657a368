"""Puts an outcome into the form of a result."""

from dataclasses import replace
from typing import Any

import sympy

from epiderive.symbolic.claims.claim import (
    DFE,
    Claim,
    Comparison,
    Defined,
    Quantity,
    Sentence,
    has_quantity,
    is_numeric,
    parts,
    places_in,
)
from epiderive.symbolic.claims.explaining.explainer import Explanation
from epiderive.symbolic.claims.facts import Unknown, starred
from epiderive.symbolic.claims.formulas import replaced, tidied, written_size
from epiderive.symbolic.claims.judging.outcome import Outcome
from epiderive.symbolic.claims.judging.spectra import block_polynomials, eigenvalues_at
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.numbers import Undefined, is_real, shown
from epiderive.symbolic.claims.operations import is_compound, is_matrix
from epiderive.symbolic.claims.results import Finding
from epiderive.symbolic.claims.sampling import is_feasible
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.claims.written import readable, written
from epiderive.symbolic.errors import EpideriveError
from epiderive.symbolic.latex.tree import Node, Number, children, is_call, walk
from epiderive.symbolic.message import Message

_SENTENCES = {
    "stable": Message("is stable"),
    "unstable": Message("is unstable"),
    "globally stable": Message("is globally stable"),
    "feasible": Message("is feasible"),
    "unique": Message("is unique"),
}
_POINTS = {"hopf": Message("a Hopf point"), "fold": Message("a fold"), "branch": Message("a branch point")}


def finding_for(
    workspace: Workspace, claim: Claim, reading: Comparison | Sentence | None, outcome: Outcome, why: Explanation | None
) -> Finding:
    setting = outcome.lens.setting if outcome.lens else claim.settings[0]
    finding = Finding(
        claim.line,
        claim.text,
        outcome.verdict,
        claim.label,
        claim.subject,
        equilibrium=_equilibrium(claim, reading),
        conditions=None if claim.given is None else _relations(claim.given),
        reason=outcome.reason or _where(workspace, claim, outcome),
        edits=tuple(why.edits) if why else (),
        witness=outcome.witness or next((slip.witness for slip in outcome.slips), None),
        scenario=setting.scenario or workspace.model.scenario,
        settings=dict(setting.values),
    )
    if isinstance(reading, Sentence):
        return replace(finding, printed=_in_words(claim, reading), derived=outcome.derived)
    if reading is None:
        return finding
    left, right = outcome.left or reading.sides[0], outcome.right or reading.sides[-1]
    derived = outcome.derived
    try:
        if derived is None and outcome.lens and outcome.verdict in ("holds", "equivalent", "fails"):
            derived = _Deriver(workspace, outcome.lens, outcome, why).derived(left, right)
    except (Undefined, Unknown, EpideriveError, ZeroDivisionError):
        derived = None
    if isinstance(derived, sympy.Basic | sympy.MatrixBase):
        derived = readable(derived) if claim.prose or not reading.place else _without_stars(derived, workspace)
    if finding.reason is None and outcome.verdict == "fails":
        supposed = _supposed(outcome.lens) if outcome.lens and outcome.lens.all_susceptible else None
        finding = replace(finding, reason=_what_differs(workspace, outcome, bool(finding.edits)) or supposed)
    return replace(
        finding,
        left=written(
            reading.sides[0]
            if outcome.verdict != "fails" and set(reading.relations) <= {"=", "~"} and reading.relations[1:]
            else left
        ),
        relation=outcome.relation,
        printed=written(right),
        derived=derived,
        step=outcome.step if outcome.verdict == "fails" and len(reading.relations) > 1 else None,
    )


class _Deriver:
    """The right value, in a form near to the writer's."""

    def __init__(self, workspace: Workspace, lens: Lens, outcome: Outcome, why: Explanation | None) -> None:
        self.workspace, self.outcome, self.repairs = workspace, outcome, why.repairs if why else []
        self.lens = replace(lens, r0=None, moved=frozenset()) if outcome.verdict == "equivalent" else lens
        self.meaning = workspace.meaning(self.lens)

    def derived(self, left: Node, right: Node) -> Any:
        slips = self.outcome.slips
        digits = min(max([7, *(part.digits + 1 for part in walk(right) if isinstance(part, Number))]), 17)
        if len(slips) == 1 and slips[0].numbers and slips[0].numbers != (0, 0):
            return shown(slips[0].numbers[1], digits)
        if self.repairs and len(slips) == 1:
            return self._repaired(right)
        if (
            isinstance(left, Quantity)
            and left.kind in ("eigenvalues", "factor")
            or is_call(left, "spectrum", "divisor")
        ):
            return self._spectral(left, right, digits)
        value = self.meaning(left)
        if self.outcome.at_values and is_numeric(right):
            scope = self.workspace.scopes_at_values(self.lens)[0]
            return _each(value, lambda entry: shown(scope(entry), digits))
        if self.outcome.verdict == "holds":
            return written(right)
        return _each(
            value, self._closed_form if isinstance(left, Quantity) and left.kind in ("state", "point") else tidied
        )

    def _repaired(self, right: Node) -> Any:
        repair = self.repairs[0]
        sides = [self._short(side) for side in (repair.left, repair.right)]
        unchanged = repair.right is self.outcome.slips[0].claimed
        return sympy.Eq(*sides, evaluate=False) if unchanged and right is repair.right else sides[1]

    @staticmethod
    def _short(node: Node) -> Any:
        """In the model's own names, unless that makes it long."""
        size = sum(part.size if isinstance(part, Defined) else 1 for part in walk(node))
        plain = written(node, expanded=size < 80)
        shorter = tidied(plain) if isinstance(plain, sympy.Expr) and not plain.has(sympy.Float) else None
        return shorter if shorter is not None and written_size(shorter) < 0.9 * written_size(plain) else plain

    def _spectral(self, left: Node, right: Node, digits: int) -> Any:
        slips = self.outcome.slips
        if slips and slips[0].targets:
            return tidied(self.meaning(slips[0].targets[0]))
        if not is_numeric(right):
            return None if slips or self.outcome.verdict == "fails" else written(right)
        scope = self.workspace.scopes_at_values(self.lens)[0]
        values = eigenvalues_at(scope, block_polynomials(self.meaning, left))
        if not is_call(right, "tuple"):
            return shown(min(values, key=lambda z: abs(z - scope(self.meaning(right)))), digits)
        if len(children(right)) < len(values) and not slips:
            values = [min(values, key=lambda z, n=n: abs(z - scope(self.meaning(n)))) for n in children(right)]  # type: ignore[misc]
        return sympy.Tuple(*(shown(value, digits) for value in values))

    def _closed_form(self, expr: sympy.Expr) -> sympy.Expr | None:
        formula = self.lens.branch.equilibrium.formula if self.lens.branch else {}
        if formula is None:
            return None
        return tidied(replaced(expr, {starred(x): self.meaning.facts.expand(f) for x, f in formula.items()}))


def _equilibrium(claim: Claim, reading: Comparison | Sentence | None) -> str | None:
    if reading is None:
        return None
    named = places_in(*reading.sides) if isinstance(reading, Comparison) else set()
    if isinstance(reading, Comparison) and not named and has_quantity(reading.sides[0], "R0", "critical"):
        return None
    place = reading.place or max(named, key=lambda place: place != DFE, default=None)
    return None if place is None else "dfe" if place == DFE else claim.group.name


def _each(value: Any, function: Any) -> Any:
    if not is_compound(value):
        return function(value)
    entries = [function(entry) for entry in value]
    if any(entry is None for entry in entries):
        return None
    return sympy.ImmutableMatrix(*value.shape, entries) if is_matrix(value) else sympy.Tuple(*entries)


def _without_stars(expr: sympy.Basic, workspace: Workspace) -> sympy.Basic:
    """In the claims language a bare state already stands for the equilibrium's."""
    return readable(expr).xreplace({readable(starred(x)): x for x in workspace.model.states})


def _what_differs(workspace: Workspace, outcome: Outcome, explained: bool) -> Message | None:
    slips = outcome.slips
    if outcome.lens and outcome.at_values:
        return _why_no_such_number(workspace, outcome.lens, outcome)
    if slips and slips[0].entry:
        entries = tuple(f"({', '.join(map(str, slip.entry))})" for slip in slips)
        return Message("wrong entries: {entries}", entries=entries)
    if explained or len(slips) != 1 or slips[0].numbers or not slips[0].targets or outcome.lens is None:
        return None
    meaning = workspace.meaning(outcome.lens)
    difference = tidied(meaning(slips[0].targets[0]) - meaning(slips[0].claimed))
    if difference is None or written_size(difference) > min(60, sum(1 for _ in parts(slips[0].claimed)) // 2):
        return None
    return Message("the right formula exceeds it by {difference}", difference=readable(difference))


def _why_no_such_number(workspace: Workspace, lens: Lens, outcome: Outcome) -> Message | None:
    try:
        if lens.branch:
            scope = workspace.scopes_at_values(lens)[0]
            states = workspace.general(lens.setting).states
            if not all(is_real(scope(starred(x))) for x in states):
                return Message("no such equilibrium is real at these values")
            return None if is_feasible(scope, states) else Message("no such equilibrium is feasible at these values")
    except Undefined:
        return None
    rates = [part for part in parts(outcome.left) if is_call(part, "diff")] if outcome.left else []
    if rates and children(rates[0])[0] == Quantity("R0") and workspace.meaning(lens)(rates[0]) == 0:
        return Message("R0 does not depend on {parameter}", parameter=written(children(rates[0])[1]))
    return None


def _where(workspace: Workspace, claim: Claim, outcome: Outcome) -> Message | None:
    """Which equilibrium, which R0 or which values make it true, where there is a choice."""
    lens = outcome.lens
    if outcome.verdict != "holds" or lens is None:
        return None
    if lens.r0 is not None and lens.r0 not in getattr(workspace.general(lens.setting).r0, "args", ())[:9]:
        return Message("for the writer's own R0")
    if lens.fixed:
        return _supposed(lens)
    if lens.branch is None:
        return None
    others = workspace.general(lens.setting).members(claim.group)
    as_analysed = workspace.at(lens.setting) is workspace.general(lens.setting)
    if outcome.at_values and as_analysed and lens.branch.equilibrium.feasible is False:
        return Message("at equilibrium {number}, which is not feasible at these values", number=lens.branch.index)
    if len(others) < 2:
        return None
    if absent := lens.branch.equilibrium.absent:
        return Message("at equilibrium {number}, where {states} = 0", number=lens.branch.index, states=absent)
    return Message("at equilibrium {number}", number=lens.branch.index)


def _supposed(lens: Lens) -> Message:
    return Message("given {values}", values=tuple(sympy.Eq(p, value, evaluate=False) for p, value in lens.fixed))


def _relations(comparisons: tuple[Comparison, ...]) -> tuple[sympy.Basic, ...]:
    steps = (step for c in comparisons for step in zip(c.sides, c.relations, c.sides[1:], strict=False))
    sides = ((written(left), relation, written(right)) for left, relation, right in steps)
    return tuple(
        sympy.Rel(left, right, "==" if relation in "=~" else relation, evaluate=False)
        for left, relation, right in sides
        if all(isinstance(side, sympy.Expr) and not side.is_Matrix and not side.has(sympy.I) for side in (left, right))
    )


def _in_words(claim: Claim, sentence: Sentence) -> Message:
    args, predicate = [written(arg) for arg in sentence.args], sentence.predicate
    subject: Message | str = claim.group.name
    if sentence.place == DFE or subject == "endemic":
        subject = (
            Message("the disease-free equilibrium") if sentence.place == DFE else Message("the endemic equilibrium")
        )
    if predicate in _SENTENCES:
        if sentence.negated and predicate == "feasible":
            return Message("{equilibrium} is not feasible", equilibrium=subject)
        words = Message("{equilibrium} {predicate}", equilibrium=subject, predicate=_SENTENCES[predicate])
    elif predicate in _POINTS and len(args) == 2:
        words = Message(
            "there is {point} at {parameter} = {value}", point=_POINTS[predicate], parameter=args[0], value=args[1]
        )
    elif predicate in _POINTS:
        ends = args[1:] or [sympy.S.Zero, sympy.oo]
        words = Message(
            "there is {point} for {parameter} between {low} and {high}",
            point=_POINTS[predicate],
            parameter=args[0],
            low=ends[0],
            high=ends[1],
        )
    elif predicate == "invariant":
        words = Message("the region where {function} is at most {bound} is invariant", function=args[0], bound=args[1])
    elif predicate == "lyapunov":
        words = Message("{function} is a Lyapunov function for {equilibrium}", function=args[0], equilibrium=subject)
    elif predicate == "definite":
        words = Message("{function} is positive definite at {equilibrium}", function=args[0], equilibrium=subject)
    else:
        words = (
            Message("the bifurcation is forward") if predicate == "forward" else Message("the bifurcation is backward")
        )
    if sentence.exactly_if:
        words = Message(
            "{statement} exactly if {conditions}", statement=words, conditions=_relations(sentence.exactly_if)
        )
    return Message("it is not so that {statement}", statement=words) if sentence.negated else words
