"""One finding as the cells of a table."""

import re
from collections.abc import Sequence
from typing import Any

import sympy

from epiderive.reports.document import Chain, Code, InPowersOf, Point, Tex, Text, equals
from epiderive.reports.reproduction.quantities import Quantities
from epiderive.symbolic.claims.results import Edit, Finding, Verdict, Witness
from epiderive.symbolic.message import Message
from epiderive.symbolic.reproduction import Part

VERDICTS: dict[Verdict, Message] = {
    "holds": Message("agrees"),
    "equivalent": Message("equivalent"),
    "fails": Message("differs"),
    "undecided": Message("undecided"),
    "unread": Message("not read"),
}
# In ems. A longer formula is left to the claims file; a derived one is worth less where a cause says what to change.
_LONGEST, _BRIEF, _WIDEST_MATRIX = 200, 60, 20
_DIGITS = 8  # of a derived number: a printed one that differs does so within seven


class Rows:
    def __init__(self, part: Part, quantities: Quantities) -> None:
        self.model, self.paper, self.shown = part.model, part.paper, quantities
        self._witnesses: dict[object, int] = {}  # the first line that shows each set of values

    def place(self, finding: Finding) -> list[Text]:
        return [str(finding.line), self.paper.translate(finding.label or "")]

    def printed(self, finding: Finding) -> Text:
        if finding.printed is None:
            return "" if finding.text.startswith("unreadable:") else Code(_shortened(finding.subject or finding.text))
        statement = self.shown(finding.printed) if finding.left is None else self._relation(finding)
        if place := _equilibrium(finding):
            name = self.shown(sympy.Symbol(place)) if place in ("dfe", "endemic") else place
            statement = Message("at {equilibrium}: {statement}", equilibrium=name, statement=statement)
        if finding.conditions:
            conditions = self.shown(finding.conditions)
            return Message("if {conditions}: {statement}", conditions=conditions, statement=statement)
        if finding.conditions is not None:
            return Message("for all parameters: {statement}", statement=statement)
        values: tuple[Text, ...] = tuple(equals(name, value) for name, value in finding.settings.items())
        if finding.scenario is not None:
            values = (Message("scenario {name}", name=Code(finding.scenario)), *values)
        return Message("{statement} ({values})", statement=statement, values=values) if values else statement

    def derived(self, finding: Finding, stated: Edit | None = None) -> Text:
        """What is right, and why the printed statement is not. The edit `stated` is said once for the whole table."""
        causes = []
        if stated is None or str(stated.description) not in (str(edit.description) for edit in finding.edits):
            direct_first = sorted(finding.edits, key=lambda edit: stated is None and edit.kind == "carried")
            chosen = {edit.entry: edit for edit in reversed(direct_first)}
            causes = [Message("cause: {cause}", cause=self.shown(chosen[k].description)) for k in sorted(chosen)]
        one_entry = _entries(finding) and not isinstance(finding.derived, sympy.MatrixBase)
        remark = None if one_entry or stated is not None else self.remark(finding)
        right = self._right_side(finding, _BRIEF if remark or finding.edits else _LONGEST)
        if right is None and stated is not None and finding.left is not None:
            right = Message("the same, with that change")
        parts = [right, remark, *causes]
        needs_example = finding.conditions is not None or all(part is None for part in parts)
        if needs_example and finding.witness is not None and finding.witness.values:
            parts = [right if finding.left is None else None, self._example(finding, finding.witness), *causes]
        elif stated is not None and right is None:
            parts.insert(0, self.remark(finding))
        return clauses([part for part in parts if part is not None])

    def remark(self, finding: Finding) -> Text:
        if finding.reason is not None and finding.reason.template == "{cause}":  # the transcriber's own words
            return self.paper.translate(str(finding.reason))
        return self.shown(finding.reason)

    def _relation(self, finding: Finding) -> Text:
        left, right, relation = self.shown(finding.left), self.shown(finding.printed), finding.relation
        if (
            left.is_number and finding.subject and not re.search("[A-Za-z]", finding.subject)
        ):  # a sum of printed numbers, which sympy has added up
            total = Chain(Tex("{}"), relation, right)
            return Message("{first} {second}", first=self.shown.arithmetic(finding.subject), second=total)
        if isinstance(right, sympy.MatrixBase) and _entries(finding) and left.is_Symbol:
            return tuple(equals(Tex("(#1)_{#2,#3}", left, i, j), right[i - 1, j - 1]) for i, j in _entries(finding))
        widest = _WIDEST_MATRIX / (2 if finding.verdict == "fails" or not left.is_Symbol else 1)
        if not self.shown.fits(left, _LONGEST, widest):
            left = Tex(r"\det(\cdots)" if isinstance(left, sympy.Determinant) else r"(\cdots)")
        elif isinstance(left, sympy.Determinant):
            left = Tex(r"\det#1", left.arg)
        if not self.shown.fits(right, _LONGEST, widest):
            whole = Message("the printed matrix") if right.is_Matrix else Message("the printed formula")
            return Message("{first} {second}", first=Chain(left, relation, Tex("{}")), second=whole)
        if str(finding.left).endswith("eigenvalues"):
            return Message("{values} in {spectrum}", values=_listed(right, tuple), spectrum=left)
        return Chain(left, relation, _in_powers(_listed(right, Point), finding))

    def _right_side(self, finding: Finding, longest: float) -> Text:
        derived: Any = finding.derived
        if isinstance(derived, sympy.Basic):
            derived = derived.xreplace({x: sympy.Float(x, _DIGITS) for x in derived.atoms(sympy.Float) if x % 1})
        derived = self.shown(derived)
        if isinstance(derived, sympy.MatrixBase) and _entries(finding):
            return tuple(derived[i - 1, j - 1] for i, j in _entries(finding))
        if isinstance(derived, sympy.Basic) and not self.shown.fits(derived, longest, _WIDEST_MATRIX / 2):
            return None
        return _in_powers(_listed(derived, tuple if str(finding.left).endswith("eigenvalues") else Point), finding)

    def _example(self, finding: Finding, witness: Witness) -> Text:
        first = self._witnesses.setdefault(frozenset(witness.values.items()), finding.line)
        values: Text = tuple(equals(self.shown(name), _rounded(value)) for name, value in witness.values.items())
        if all(self.model.values.get(name) == value for name, value in witness.values.items()):
            values = Message("the default values")
        elif first != finding.line:
            values = Message("the values of line {line}", line=str(first))
        if witness.printed is None or witness.derived is None:
            return Message("a counterexample: {values}", values=values)
        right, left = (side.evalf(6) for side in (witness.printed, witness.derived))
        return Message("its two sides are {left} and {right} at {values}", left=left, right=right, values=values)


def clauses(parts: Sequence[Text]) -> Text:
    if len(parts) < 2:
        return parts[0] if parts else ""
    return Message("{first}; {second}", first=parts[0], second=clauses(parts[1:]))


def _entries(finding: Finding) -> list[tuple[int, ...]]:
    """Those of a matrix that an edit mends."""
    return sorted({edit.entry for edit in finding.edits if len(edit.entry) == 2})


def _equilibrium(finding: Finding) -> str | None:
    """The one that the claim is about, where its formula does not show it."""
    if finding.left is None:
        return None
    names = (x.name for x in finding.left.free_symbols)
    marked = any("^" in name or name.startswith(("dfe", "endemic", "ngm")) for name in names)
    return None if marked and finding.equilibrium in ("dfe", "endemic") else finding.equilibrium


def _listed(value: Any, kind: type) -> Any:
    return kind(tuple(value)) if isinstance(value, sympy.Tuple) else value


def _in_powers(value: Any, finding: Finding) -> Any:
    variable = re.search(r"charpoly\((\w+)\)$", str(finding.left))
    return InPowersOf(value, sympy.Symbol(variable[1])) if variable and isinstance(value, sympy.Expr) else value


def _rounded(value: sympy.Expr) -> Any:
    return value if value.is_Rational and value.q < 1000 else value.evalf(6)


def _shortened(text: str) -> str:
    return text if len(text) <= 120 else f"{text[:117]}..."
