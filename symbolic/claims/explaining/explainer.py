"""Gives each failure its smallest edits, and groups the failures that have one cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy

from epiderive.symbolic.claims.claim import Atom, Claim, Comparison, Quantity, Setting, is_quantity, parts
from epiderive.symbolic.claims.explaining.causes import Change, Failure, Origin, misprints, together
from epiderive.symbolic.claims.explaining.search import TIER, Definitions, Repair, repairs_for, smallest
from epiderive.symbolic.claims.explaining.swaps import repeated_swap
from epiderive.symbolic.claims.facts import Unknown
from epiderive.symbolic.claims.judging.chains import Attempt, defines_r0
from epiderive.symbolic.claims.judging.exact import vanishes
from epiderive.symbolic.claims.judging.outcome import Outcome, Slip
from epiderive.symbolic.claims.meaning import R0, Lens
from epiderive.symbolic.claims.results import Cause, Edit, Finding
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import EpideriveError
from epiderive.symbolic.latex.tree import Node, children, is_call

MOST_ATTEMPTS = 6
MOST_ENTRIES = 12
DIGITS_FOR_A_SEARCH = 3


@dataclass
class Explanation:
    failure: Failure
    edits: list[Edit] = field(default_factory=list)
    repairs: list[Repair] = field(default_factory=list)  # of the first slip
    cost: float = 99.0
    origins: Sequence[Origin] = ()


class Explainer:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._origins: list[Origin] = []
        self._swaps: dict[tuple[Node, Node], None] = {}
        self._numeric: list[Explanation] = []
        self._changes: dict[tuple[Setting, str], tuple[Setting, Change]] = {}

    def explain(self, claim: Claim, attempts: Sequence[Attempt], definitions: Definitions) -> Explanation:
        """Of the failing attempts that come nearest, the one with the smallest edit."""
        first = attempts[0][1]
        rivals = [
            a
            for a in attempts
            if a[1].verdict == "fails" and (a[1].step, len(a[1].slips)) == (first.step, len(first.slips))
        ]
        best = None
        for reading, outcome in rivals[:MOST_ATTEMPTS]:
            found = Explanation(Failure(self.workspace, claim, reading, outcome), origins=tuple(self._origins))
            self._explain(found, definitions)
            best = found if best is None or found.cost < best.cost - TIER else best
            if best.cost < 1 + TIER:
                break
        assert best is not None
        return best

    def accept(self, explanation: Explanation) -> None:
        """It is a failure, so later lines may rest on it."""
        failure = explanation.failure
        self._swaps |= {repair.swap: None for repair in explanation.repairs if repair.swap}
        if failure.outcome.at_values:
            self._numeric.append(explanation)
        if beliefs := tuple(_beliefs(failure)):
            own = next((edit for edit in explanation.edits if edit.kind != "carried"), None)
            self._origins.append(Origin(failure.claim.line, beliefs, own))

    def finish(self) -> None:
        """Values that one line has given away may explain others, even earlier ones, alone or with a wrong line."""
        for explanation in self._numeric:
            failure = explanation.failure
            shown = [change for setting, change in self._changes.values() if setting == failure.lens.setting]
            for change in shown[:6] if not explanation.edits else ():
                lens = failure.under(change)
                if failure.holds_with(lens):
                    explanation.edits.append(change.edit)
                elif failure.digits >= DIGITS_FOR_A_SEARCH:
                    explanation.edits += [together(change.edit, e) for e in failure.carried(explanation.origins, lens)]

    def _explain(self, found: Explanation, definitions: Definitions) -> None:
        failure, outcome = found.failure, found.failure.outcome
        if outcome.slips:
            found.edits += failure.carried(found.origins, failure.lens)
            found.edits += [edit for edit, lens in failure.held_constant() if failure.holds_with(lens)]
        if outcome.at_values:
            found.edits += self._other_values(failure)
            found.edits += [edit for slip in outcome.slips[:1] for edit in misprints(slip)]
        costs = [1.0] if found.edits else []
        for number, slip in enumerate(outcome.slips[:MOST_ENTRIES]):
            repairs = self._repairs(failure, slip, failure.lens, definitions) if slip.numbers is None else []
            found.repairs = found.repairs if number else repairs
            if not found.edits or any(edit.entry for edit in found.edits) or (repairs and repairs[0].cost < 1 + TIER):
                entry = slip.entry or ((number + 1,) if outcome.slips[1:] else ())
                found.edits += [replace(repair.edit, entry=entry) for repair in repairs]
                costs += [repair.cost for repair in repairs[:1]]
        if not found.edits and len(outcome.slips) == 1 and not outcome.at_values:
            for edit, lens in failure.held_constant():
                repairs = self._repairs(failure, outcome.slips[0], lens, definitions)
                found.edits += [together(edit, repair.edit) for repair in repairs if repair.cost < 1 + TIER]
        found.cost = max(costs, default=2.0 if found.edits else found.cost)

    def _other_values(self, failure: Failure) -> Iterator[Edit]:
        if failure.outcome.relation not in "=~" or failure.digits < 2:  # a yes or no fits almost any values
            return iter(())
        searched = failure.likely([*failure.decimal_slips()]) if failure.digits >= DIGITS_FOR_A_SEARCH else ()
        fitting = [change for change in [*searched, *failure.scenarios()] if failure.holds_with(failure.under(change))]
        fitting.sort(key=lambda change: not self.workspace.is_scenario(failure.under(change).setting))
        if failure.digits >= DIGITS_FOR_A_SEARCH:
            self._changes |= {
                (failure.lens.setting, str(c.edit.description)): (failure.lens.setting, c) for c in fitting
            }
        return (change.edit for change in fitting)

    def _repairs(self, failure: Failure, slip: Slip, lens: Lens, definitions: Definitions) -> list[Repair]:
        targets = list(slip.targets)
        if isinstance(failure.reading, Comparison) and targets == [R0] and defines_r0(failure.reading):
            targets += _other_forms_of_r0(self.workspace, lens)
        found: list[Repair] = []
        for rank, target in enumerate(targets[:12]):
            left, right = _unmatched(self.workspace, lens, target, slip.claimed)
            edit_left = failure.outcome.step == 1 and is_call(left, "add", "mul", "neg", "pow", "sqrt")
            repairs = repairs_for(self.workspace, lens, left, right, edit_left and not _is_subject(left), definitions)
            whole = right is slip.claimed
            found += [
                replace(
                    r,
                    cost=r.cost + 0.3 * bool(rank and target is not R0 and targets[0] == R0),
                    right=r.right if whole else target,
                )
                for r in repairs
            ]
        if not found and targets and self._swaps:
            with suppress(Unknown, EpideriveError, ZeroDivisionError):
                found += repeated_swap(self.workspace, lens, targets[0], slip.claimed, list(self._swaps), definitions)
        return smallest(found)


def _is_subject(node: Node) -> bool:
    """A product such as (dR0/dp)(p/R0), which names what the claim is about."""
    return any(is_call(part, "diff", "det", "trace") or is_quantity(part, "a", "D", "J") for part in parts(node))


def _other_forms_of_r0(workspace: Workspace, lens: Lens) -> list[Node]:
    """Those of other splittings, which the writer may have been after."""
    facts = workspace.general(lens.setting)
    if facts.r0 is None or facts.derivation.r0 is None:
        return []
    if facts.derivation.r0.kind == "root":
        return [Atom(facts.r0**2)]
    return [Atom(sympy.sqrt(facts.r0))] if len(facts.derivation.infected) > 1 else []


def _unmatched(workspace: Workspace, lens: Lens, target: Node, claimed: Node) -> tuple[Node, Node]:
    """Of two maxima that differ in one choice, those choices."""
    meaning = workspace.meaning(lens)
    if not is_call(claimed, "max") or not isinstance(true := meaning(target), sympy.Max):
        return target, claimed
    ours = [Atom(a) for a in true.args if not any(vanishes(a - meaning(b)) for b in children(claimed))]
    theirs = [b for b in children(claimed) if not any(vanishes(a - meaning(b)) for a in true.args)]
    return (ours[0], theirs[0]) if len(ours) == len(theirs) == 1 else (target, claimed)


def _beliefs(failure: Failure) -> Iterator[tuple[Quantity, sympy.Expr]]:
    """What the line says of the quantity that it is about."""
    outcome: Outcome = failure.outcome
    reading = failure.subject
    if reading is None or outcome.relation not in "=~":
        return
    meaning = failure.workspace.meaning(failure.lens)
    for slip in outcome.slips:
        subject, place = reading, reading.place or failure.lens.place
        if reading.kind == "point":
            subject = Quantity("state", place, (reading.states[slip.entry[0] - 1],))
        elif reading.kind in ("J", "F", "V", "K") and not reading.index and len(slip.entry) == 2:
            subject = Quantity(reading.kind, None, tuple(reading.states[k - 1] for k in slip.entry), (0,))
        elif reading.kind not in ("R0", "state", "J", "a", "D", "critical") or slip.entry:
            continue
        value = meaning(slip.claimed)
        if isinstance(value, sympy.Expr) and not value.is_Matrix:
            yield replace(subject, place=place) if subject.kind in ("state", "J", "a", "D") else subject, value


def grouped(findings: Sequence[Finding]) -> tuple[Cause, ...]:
    """Each explained failure under one edit; the edits that account for the most come first."""
    lines: dict[str, set[int]] = defaultdict(set)
    edits: dict[str, Edit] = {}
    heirs: dict[int, set[int]] = defaultdict(set)
    for finding in findings:
        for edit in finding.edits if finding.verdict == "fails" else ():
            key = str(edit.description)
            if edit.origin is not None and edit.origin != finding.line:
                heirs[edit.origin].add(finding.line)
            if (
                edit.kind == "symbol"
                or edit.kind in ("decimal", "scenario", "other")
                or edit.description.template.startswith("in the")
            ):
                edits.setdefault(key, edit)
                lines[key].add(finding.line)
            else:
                edits[f"{finding.line} {key}"] = edit
                lines[f"{finding.line} {key}"].add(finding.line)
    for members in lines.values():
        for line in sorted(heirs):
            members |= heirs[line] if line in members else set()
    causes, left = [], set().union(*lines.values())
    while left:
        key = max(lines, key=lambda key: len(lines[key] & left))
        causes.append(Cause(edits[key], tuple(sorted(lines[key] & left))))
        left -= lines[key]
    return tuple(causes)
