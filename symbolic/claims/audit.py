"""Checks a derivation: reads it, judges each claim in order, and explains the failures."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

import sympy

from epiderive.symbolic.claims.claim import Atom, Claim, Comparison, Defined, Quantity, Sentence, parts
from epiderive.symbolic.claims.explaining.explainer import Explainer, Explanation, grouped
from epiderive.symbolic.claims.explaining.search import TIER, repairs_for
from epiderive.symbolic.claims.findings import finding_for
from epiderive.symbolic.claims.judging.chains import Attempt, Judge, defines_r0
from epiderive.symbolic.claims.judging.outcome import Outcome
from epiderive.symbolic.claims.meaning import R0
from epiderive.symbolic.claims.reading.language import read_claims
from epiderive.symbolic.claims.results import Abbreviation, Audit, Cause, Finding
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.claims.written import written
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.reading.text import read_text

Syntax = Literal["claims", "latex", "markdown"]
MAX_CLAIMS = 3_000
_SUFFIXES: dict[str, Syntax] = {".claims": "claims", ".tex": "latex", ".latex": "latex", ".ltx": "latex"}
_SUFFIXES |= dict.fromkeys((".md", ".markdown", ".rmd", ".qmd"), "markdown")
_WEIGHT = ("unread", "undecided", "holds", "equivalent", "fails")
_UNSURE = Message("it is not true as it is read here, but it may be a definition or a supposition")
Judged = tuple[Claim, Attempt | tuple[None, Outcome], Explanation | None]


def check_file(model: Model, path: str | PathLike[str], syntax: Syntax | None = None) -> Audit:
    saved = read_text(Path(path))
    try:
        audit = check_text(model, saved.text, syntax or _SUFFIXES.get(Path(path).suffix.lower()))
    except InputError as error:
        raise error.at(str(path)) from None
    return replace(audit, file=str(path), warnings=(*saved.warnings, *audit.warnings))


def check_text(model: Model, text: str, syntax: Syntax | None = None) -> Audit:
    """Without `syntax`, a text that has mathematics between dollars or in environments is taken for a document."""
    if syntax is None:
        body = "\n".join(line.partition("#")[0] for line in text.splitlines())
        syntax = (
            "latex"
            if any(mark in body for mark in ("\\begin{", "\\[", "\\("))
            else "markdown"
            if "$" in body
            else "claims"
        )
    if syntax not in _SUFFIXES.values():
        raise InputError(f"unknown syntax {syntax!r}", remedy="Choose from: claims, latex, markdown.")
    workspace = Workspace(model)
    if syntax == "claims":
        items = read_claims(text, workspace)
    else:
        from epiderive.symbolic.claims.reading.documents import read_document

        items = read_document(text, syntax == "markdown", workspace)
    if len(items) > MAX_CLAIMS:
        raise InputError(f"there are more than {MAX_CLAIMS:,} claims and definitions", remedy="Split the file.")
    findings = _Checker(workspace).run(items)
    causes = grouped(findings)
    findings = tuple(_shared_cause_first(finding, causes) for finding in findings)
    definitions = (Abbreviation(d.line, sympy.Symbol(d.name), written(d.tree)) for d in items if isinstance(d, Defined))
    warnings = () if findings else (Message("no claim was found"),)
    return Audit(model, None, findings, causes, tuple(definitions), warnings)


def _shared_cause_first(finding: Finding, causes: tuple[Cause, ...]) -> Finding:
    shared = [cause.edit.description for cause in causes if finding.line in cause.lines]
    return replace(finding, edits=tuple(sorted(finding.edits, key=lambda e: (e.entry, e.description not in shared))))


class _Checker:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.judge, self.explainer = workspace, Judge(workspace), Explainer(workspace)
        self.definitions: dict[Defined, bool] = {}

    def run(self, items: Sequence[Claim | Defined]) -> tuple[Finding, ...]:
        self._learn_r0([item for item in items if isinstance(item, Claim) and item.prose and item.readings])
        judged: list[Judged] = []
        for item in items:
            if isinstance(item, Defined):
                self.definitions = {d: sound for d, sound in self.definitions.items() if d.name != item.name}
                self.definitions[item] = False
            elif result := self._check(item):
                judged.append(result)
        self.explainer.finish()
        findings = [finding_for(self.workspace, claim, found[0], found[1], why) for claim, found, why in judged]
        return tuple(sorted(findings, key=lambda finding: (finding.line, _WEIGHT.index(finding.verdict))))

    def _learn_r0(self, claims: list[Claim]) -> None:
        """A document may use its own R0, in the abstract, before it derives it."""
        first = (c for c in claims if isinstance(c.readings[0], Comparison) and defines_r0(c.readings[0]))
        if (claim := next(first, None)) and not claim.unknown:
            self.judge.attempts(claim)

    def _check(self, claim: Claim) -> Judged | None:
        if not claim.readings:
            verdict = "unread" if claim.firmness == "firm" else "undecided"
            return claim, (None, Outcome(verdict, reason=claim.reason)), None  # type: ignore[arg-type]
        attempts = self.judge.attempts(claim)
        reading, outcome = attempts[0]
        certain = outcome.certain and not claim.in_table
        if outcome.verdict in ("holds", "equivalent"):
            self._bear_out(reading)
            return claim, attempts[0], None
        if claim.unknown:
            return claim, (None, Outcome("unread", reason=self._undefined(claim, outcome))), None
        if claim.firmness == "optional" and not certain:
            return None
        if outcome.verdict != "fails":
            return claim, attempts[0], None
        doubtful = claim.firmness == "doubtful" and not certain
        why = None if doubtful else self.explainer.explain(claim, attempts, self.definitions)
        if why is None or (claim.firmness == "tentative" and why.cost > 1 + TIER and not certain):
            return claim, (reading, replace(outcome, verdict="undecided", reason=claim.reason or _UNSURE)), None
        self.explainer.accept(why)
        failure = why.failure
        if failure.subject == R0 and why.repairs and failure.outcome.step == 1:
            intended = why.repairs[0].left
            self.judge.own_r0 = intended.expr if isinstance(intended, Atom) and claim.prose else self.judge.own_r0
        chosen = next(attempt for attempt in attempts if attempt[1] is failure.outcome)
        return claim, chosen, why

    def _bear_out(self, reading: Comparison | Sentence) -> None:
        """A definition that has led to a true statement about the model is not the cause of a later slip."""
        if isinstance(reading, Comparison) and (reading.place or isinstance(reading.sides[0], Quantity)):
            used = (part for side in reading.sides for part in parts(side) if isinstance(part, Defined))
            self.definitions |= {name: True for name in used if name in self.definitions}

    def _undefined(self, claim: Claim, outcome: Outcome) -> Message:
        slip = outcome.slips[0] if outcome.slips else None
        if len(claim.unknown) == 1 and slip and slip.targets and outcome.lens:
            repairs = repairs_for(self.workspace, outcome.lens, slip.targets[0], slip.claimed, True, self.definitions)
            names = [r.edit.symbols[-1] for r in repairs if r.edit.kind == "symbol" and r.edit.term == claim.unknown[0]]
            if names:
                return Message(
                    "{name} is never defined; with {other} for it, the line would hold",
                    name=claim.unknown[0],
                    other=names[0],
                )
        return Message("neither the model nor a definition gives {names}", names=claim.unknown)
