"""One step `left = right`: an identity, or a printed number against the true value."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy

from epiderive.symbolic.claims.claim import Atom, Defined, Quantity, is_numeric, is_quantity
from epiderive.symbolic.claims.facts import Unknown, starred
from epiderive.symbolic.claims.formulas import symbols_of
from epiderive.symbolic.claims.judging.exact import vanishes
from epiderive.symbolic.claims.judging.outcome import Outcome, Slip
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.numbers import NoValue, Scope, Undefined, Value, agree, mp, shown
from epiderive.symbolic.claims.operations import is_compound, is_matrix
from epiderive.symbolic.claims.results import Witness
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import Node, Number, call, children, is_call, rewrite, walk
from epiderive.symbolic.message import Message

RELATIVE = 1e-6
NOT_SHOWN = Message("the two sides agree at every point tried, but exact algebra did not confirm it")
NO_POINT = Message("the formula has no value at the points tried")


class Comparer:
    """Without `prove`, agreement at a few points counts. That is for finding causes, never for a verdict."""

    def __init__(self, workspace: Workspace, lens: Lens, prove: bool = True) -> None:
        self.workspace, self.lens, self.prove = workspace, lens, prove
        self.meaning = workspace.meaning(lens)

    def equal(self, left: Node, right: Node, approximately: bool = False) -> Outcome:
        values = self.meaning(left), self.meaning(right)
        if not any(map(is_compound, values)):
            return self._scalars(left, right, approximately)
        lefts, rights = self.entries(left, values[0]), self.entries(right, values[1])
        if values[1] == 0 and not is_quantity(left, "point"):
            rights = dict.fromkeys(lefts, right)
        if not is_compound(values[0]) and is_call(right, "tuple"):
            raise InputError("one value is compared with a list; in the claims language the decimal mark is a point")
        if lefts.keys() != rights.keys():
            reason = Message("the sides have different sizes: {left} and {right}", **_sizes(*values))
            return Outcome("fails", reason=reason, derived=values[0])
        outcomes = {entry: self._scalars(lefts[entry], rights[entry], approximately) for entry in lefts}
        slips = tuple(replace(slip, entry=entry) for entry, outcome in outcomes.items() for slip in outcome.slips)
        worst = max(outcomes.values(), key=lambda o: (("holds", "undecided", "fails").index(o.verdict), o.at_values))
        return replace(worst, slips=slips)

    def entries(self, node: Node, value: Any) -> dict[tuple[int, ...], Node]:
        """As they were written, where they were. A row, a column and a list are alike."""
        while isinstance(node, Defined) or (is_call(node, "transpose") and not _is_wide(value)):
            node = node.tree if isinstance(node, Defined) else children(node)[0]
        flat = list(value) if is_compound(value) else [value]
        if is_call(node, "matrix"):
            cells = [cell for row in children(node) for cell in children(row)]
        elif is_call(node, "tuple") or not is_compound(value):
            cells = list(children(node) if is_compound(value) else [node])
        elif isinstance(node, Quantity) and node.kind == "point":
            cells = [Quantity("state", node.place, (state,)) for state in node.states]
        else:
            cells = [Atom(entry) for entry in flat]
        if _is_wide(value):
            return {(k // value.cols + 1, k % value.cols + 1): cell for k, cell in enumerate(cells)}
        return {(k + 1,): cell for k, cell in enumerate(cells)}

    def _scalars(self, left: Node, right: Node, approximately: bool) -> Outcome:
        true, claimed = self.meaning(left), self.meaning(right)
        if is_compound(true) or is_compound(claimed):
            raise Unknown(Message("a list cannot be compared entry by entry with this"))
        rounded = approximately or any(not n.whole for side in (left, right) for n in _numbers(side))
        printed = is_numeric(right) and (rounded or _is_count(right) or is_numeric(left))
        witness = Witness({}) if printed and not self.prove else self.witness(true, claimed)
        if witness is None and (not self.prove or vanishes(true - claimed, self.lens.branch, dict(self.lens.fixed))):
            return Outcome("holds")
        if witness is None and not printed:
            return Outcome("undecided", reason=NOT_SHOWN)
        if not (rounded or is_numeric(right)):
            return Outcome("fails", slips=(Slip(right, (left,), witness),))
        exact = not rounded and (not printed or self._is_constant(true))
        try:
            numbers = self._mismatch_at_values(left, right, exact)
        except NoValue as missing:
            if printed:
                return Outcome("undecided", reason=Message("{name} has no value", name=missing.symbol))
            numbers = (0, 0)
        if numbers is None:
            return Outcome("holds", at_values=True)
        if approximately and not any(not n.whole for n in _numbers(right)) and not printed:
            return Outcome("undecided", reason=Message("an approximation that is no identity cannot be judged"))
        if printed or (rounded and len(self._rounded(right, left)) > 1):
            return Outcome("fails", slips=(Slip(right, (left,), None, (), numbers),), at_values=True)
        return Outcome("fails", slips=(Slip(right, (left,), witness),))

    def witness(self, true: sympy.Expr, claimed: sympy.Expr) -> Witness | None:
        """An admissible point at which they differ; by preference, one at which both are real."""
        if true == claimed:
            return None
        found, defined = None, False
        for scope in self.workspace.generic(self.lens, 8 if self.prove else 3):
            try:
                values = scope(claimed), scope(true)
            except Undefined:
                continue
            defined = True
            if not agree(*values) and abs(values[0] - values[1]) > 1e-45:
                found = scope, values
                if not (self.prove and any(map(mp.im, values))):
                    break
        if not defined:
            raise Unknown(NO_POINT)
        if found is None:
            return None
        return Witness(self.coordinates(found[0], true, claimed) if self.prove else {}, *map(shown, found[1]))

    def coordinates(self, scope: Scope, *exprs: sympy.Expr) -> dict[sympy.Symbol, sympy.Expr]:
        """The values that `exprs` depend on."""
        facts, used = self.meaning.facts, symbols_of(*exprs)
        if self.lens.branch and any(starred(x) in used for x in facts.states):
            used = symbols_of(*used, *(self.lens.branch.coordinates or {}).values(), *self.lens.branch.polynomial)
        plain = [x for x in used if x.name.isidentifier() or x in facts.constants]
        return {x: sympy.Rational(mp.nstr(mp.re(scope(x)), 12)) for x in plain}

    def _is_constant(self, expr: sympy.Expr) -> bool:
        try:
            return agree(*(scope(expr) for scope in self.workspace.generic(self.lens, 2)))
        except Undefined:
            return False

    def _mismatch_at_values(self, left: Node, right: Node, exact: bool) -> tuple[Value, Value] | None:
        true, claimed = self.meaning(left), self.meaning(right)
        known = {*self.meaning.facts.constants, *map(starred, self.meaning.facts.states)}
        is_free = any(x not in known and x.name.isidentifier() for x in symbols_of(true, claimed))
        for scope in self.workspace.scopes_at_values(self.lens)[: None if is_free else 1]:
            values = scope(claimed), scope(true)
            slack = 0 if exact else self.slack(right, left, scope) + self.slack(left, right, scope, alone=False)
            if not (agree(*values) or (not exact and is_close(*values, slack))):
                return values
        return None

    def slack(self, side: Node, other: Node, scope: Scope, alone: bool = True) -> Value:
        """How far `side` moves if each of its rounded numbers is off by one unit of its last digit."""
        numbers = _numbers(side) if alone and is_printed_number(side) else self._rounded(side, other)
        value = scope(self.meaning(side))
        return sum(abs(scope(self.meaning(_nudged(side, number))) - value) for number in numbers[:40])

    def _rounded(self, side: Node, other: Node) -> list[Number]:
        """In a formula, a parameter's own value and a number such as 0.5 are exact."""
        given = {
            Fraction(v.p, v.q) for v in self.workspace.at(self.lens.setting).model.values.values() if v.is_Rational
        }
        return [n for n in _numbers(side) if not n.whole and n.value not in given and (n.digits > 1 or n.value < 0.1)]


def is_close(printed: Value, true: Value, slack: Value) -> bool:
    """A number of one or two digits that is a whole unit off, as 0.6 for 1/2, is another number."""
    edge = 1e-9 if slack < 0.01 * abs(printed) else -1e-9
    return bool(abs(printed - true) < slack * (1 + edge) or abs(printed - true) <= RELATIVE * abs(true))


def is_printed_number(node: Node) -> bool:
    """-1.5 or 0.1 + 0.2i, as against a formula in numbers."""
    if is_call(node, "neg"):
        return is_printed_number(children(node)[0])
    if is_call(node, "add", "mul") and len(children(node)) == 2 and Atom(sympy.I) in walk(node):
        return all(map(is_printed_number, children(node)))
    return isinstance(node, Number) or node == Atom(sympy.I)


def _is_count(node: Node) -> bool:
    """A whole number that may have been rounded. 0 and 1 are taken at their word."""
    return is_printed_number(node) and any(number.value > 1 for number in _numbers(node))


def _numbers(node: Node) -> list[Number]:
    return [part for part in walk(node) if isinstance(part, Number)]


def _nudged(side: Node, number: Number) -> Node:
    step = Number(number.unit, number.unit, False)
    return rewrite(side, lambda node: call("add", number, step) if node is number else None)


def _is_wide(value: Any) -> bool:
    return is_matrix(value) and min(value.shape) > 1


def _sizes(left: Any, right: Any) -> dict[str, str]:
    def size(value: Any) -> str:
        return f"{value.rows}×{value.cols}" if is_matrix(value) else str(len(value) if is_compound(value) else 1)

    return {"left": size(left), "right": size(right)}
