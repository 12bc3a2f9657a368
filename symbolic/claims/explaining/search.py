"""The search for one small edit that makes a wrong formula right.

The formula is run backwards from the right value, which gives, for each of its parts, the value that the part ought to
have. Comparing that with the value it has shows the edit: its negative, another name, zero, a multiple, and so on.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy
import sympy

from epiderive.symbolic.claims.claim import DFE, STAR, Atom, Defined, Place, Quantity, is_quantity, parts, place_of
from epiderive.symbolic.claims.explaining import wording
from epiderive.symbolic.claims.explaining.monomials import TOLERANCE, Array, Monomial, Recogniser, constant, matches
from epiderive.symbolic.claims.explaining.tracing import Tracer
from epiderive.symbolic.claims.facts import Unknown
from epiderive.symbolic.claims.formulas import subexpressions, symbols_of, written_size
from epiderive.symbolic.claims.meaning import R0, Lens
from epiderive.symbolic.claims.numbers import Undefined
from epiderive.symbolic.claims.results import Edit
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import EpideriveError
from epiderive.symbolic.latex.tree import Call, Node, Number, call, children, integer, is_call, joined

MOST_NODES = 4_000
TIER = 0.25  # edits whose costs differ by less are equally small
FAR_FETCHED = 1.89
Rebuild = Callable[[Node], Node]
Definitions = Mapping[Defined, bool]  # those in force, and whether a line that holds has borne each out
_NO_VALUE = (Undefined, Unknown, EpideriveError, ZeroDivisionError, OverflowError)


@dataclass(frozen=True)
class Repair:
    edit: Edit
    cost: float
    left: Node
    right: Node
    swap: tuple[Node, Node] | None = None  # the wrong name and the right one


def smallest(repairs: Sequence[Repair]) -> list[Repair]:
    repairs = [repair for repair in repairs if repair.cost < FAR_FETCHED]
    least = min((repair.cost for repair in repairs), default=0)
    kept = {str(r.edit.description): r for r in reversed(repairs) if r.cost < least + TIER}
    return sorted((r for r in repairs if kept.get(str(r.edit.description)) is r), key=lambda repair: repair.cost)


def repairs_for(
    workspace: Workspace, lens: Lens, left: Node, right: Node, edit_left: bool, definitions: Definitions
) -> list[Repair]:
    """The smallest edits after which left = right."""
    try:
        with numpy.errstate(all="ignore"):
            return smallest(_Search(workspace, lens, left, right, definitions).run(edit_left))
    except (*_NO_VALUE, numpy.linalg.LinAlgError):
        return []


class _Search:
    def __init__(self, workspace: Workspace, lens: Lens, left: Node, right: Node, definitions: Definitions) -> None:
        self.meaning, self.place, self.left, self.right = workspace.meaning(lens), lens.place, left, right
        facts, values = self.meaning.facts, [self.meaning(left), self.meaning(right)]
        used = [x for x in symbols_of(*values) if x.name.isidentifier()]
        states = list(facts.rates) if facts.rates.keys() & set(used) else []
        free = [x for x in dict.fromkeys([*facts.constants, *states, *used]) if self.meaning.supposing(x) == x]
        sampler = workspace.sampler(lens.setting)
        self.tracer = Tracer(self.meaning, [sampler.near(lens.branch, k, lens.fixed) for k in range(len(free) + 6)])
        own = [part for side in (left, right) for part in parts(side) if isinstance(part, Defined)]
        marks = [DFE, *([STAR] if lens.branch else [])]
        dependent: list[Node] = [Atom(x) for x in facts.rates] if lens.place else []
        dependent += [Quantity("state", mark, (x,)) for mark in marks if mark != lens.place for x in facts.states]
        dependent += [*map(Atom, facts.model.where), *dict.fromkeys([*own, *list(definitions)[-12:]]), R0]
        self.names = [*map(Atom, free), *filter(self._has_value, dependent)]
        sums = [s for s in subexpressions(*values, *facts.jacobian.values()) if s.is_Add and len(s.args) < 7]
        sums = [s for s in sums if written_size(s) < 12 and s.free_symbols <= set(facts.constants) and s not in values]
        self.factors = [*self.names, *filter(self._has_value, map(Atom, sums[:25]))]
        self.recognise = Recogniser([self.tracer.value(name, self.place) for name in self.factors], len(free))
        self.sound = {name for name, borne_out in definitions.items() if borne_out}
        self.uses = Counter(part for side in (left, right) for part in parts(side) if _is_name(part))

    def _has_value(self, node: Node) -> bool:
        try:
            values = self.tracer.value(node, self.place)
        except _NO_VALUE:
            return False
        return bool(numpy.all(numpy.isfinite(values) & (values != 0)))

    def run(self, edit_left: bool) -> list[Repair]:
        if sum(1 for side in (self.left, self.right) for _ in parts(side)) > MOST_NODES:
            return []
        self.edits_left = edit_left
        pair = call("add", self.left, call("neg", self.right))
        true, claimed = self.tracer.value(self.left, self.place), self.tracer.value(self.right, self.place)
        if matches(true, claimed):
            return []
        self.tracer.value(pair, self.place)
        found = list(self._descend(self.right, self.place, true, None, lambda new: call("tuple", self.left, new)))
        if edit_left:
            found += self._descend(self.left, self.place, claimed, None, lambda new: call("tuple", new, self.right))
        for name, count in self.uses.items():
            if count > 1 and isinstance(name, Defined) and name not in self.sound:
                for required in self.tracer.solutions(pair, self.place, name):
                    found += self._within(name, self.place, required, partial(self._everywhere, name))
        if not found:
            found += self._throughout(pair)
        return found

    def _everywhere(self, name: Node, new: Node) -> Node:
        def substituted(node: Node) -> Node:
            if type(node) is type(name) and node == name:
                return new
            if isinstance(node, Defined):
                return substituted(node.tree) if name in parts(node) else node
            if isinstance(node, Call) and node.function != "diff":
                return Call(node.function, tuple(map(substituted, node.args)))
            return node

        return substituted(call("tuple", self.left, self.right))

    def _throughout(self, pair: Node) -> Iterator[Repair]:
        """One name for another, wherever it stands."""
        values = numpy.array([self.tracer.value(name, self.place) for name in self.names])
        scale = abs(self.tracer.value(pair, self.place))
        for name in [name for name, count in self.uses.items() if count > 1][:40]:
            rests = abs(self.tracer.assuming(pair, self.place, name, values))
            for other, rest in zip(self.names, rests, strict=True):
                if (rest < TOLERANCE * scale).all():
                    left, right = children(self._everywhere(name, other))
                    yield Repair(wording.symbol(name, other), 1, left, right, (name, other))

    def _within(self, name: Defined, place: Place | None, required: Array, rebuild: Rebuild) -> Iterator[Repair]:
        for repair in self._descend(name.tree, place, required, None, rebuild) if name not in self.sound else ():
            yield replace(repair, edit=wording.inside(name, repair.edit), cost=repair.cost + 0.05)

    def _descend(
        self, node: Node, place: Place | None, required: Array, parent: str | None, rebuild: Rebuild
    ) -> Iterator[Repair]:
        if not numpy.isfinite(required).all():
            return
        below: list[Repair] = []
        if isinstance(node, Defined) and self.uses[node] == 1:
            below += self._within(node, place, required, rebuild)
        elif isinstance(node, Call) and (inner := place_of(node)) and isinstance(node.args[0], Defined):
            if self.uses[node.args[0]] == 1:
                below += self._within(node.args[0], inner, required, lambda new: rebuild(Call(node.function, (new,))))
        elif isinstance(node, Call) and self.tracer.is_open(node, place):
            for k, wanted in self.tracer.required(node, place, required):
                role = "exponent" if (node.function, k) == ("pow", 1) else node.function
                role = (
                    "divisor"
                    if (role, parent) == ("inv", "mul")
                    else "term"
                    if (role, parent) == ("neg", "add")
                    else role
                )
                below += self._descend(node.args[k], place, wanted, role, _putting(node, k, rebuild))
        yield from below
        now = self.tracer.value(node, place)
        local = list(self._changes(node, place, now, required, parent))
        if not local and (parent or now.any() or not self.edits_left):
            # What an edit further in has mended would show here again, as a factor 1/x or a term -x.
            mended = {r.edit.kind for r in below if r.cost < 1 + TIER and not wording.is_beside(r.edit)}
            mended = set() if _is_name(node) else mended
            additions = self._additions(node, now, required, parent)
            local += [found for found in additions if not mended or (mended == {"symbol"} and found[1] == 1)]
        for edit, cost, new in local:
            left, right = children(rebuild(new))
            values = self.tracer.value(left, self.place), self.tracer.value(right, self.place)
            scale = abs(self.tracer.value(self.left, self.place)) + abs(self.tracer.value(self.right, self.place))
            if (abs(values[0] - values[1]) < TOLERANCE * scale).all():
                yield Repair(edit, cost, left, right, (node, new) if edit.kind == "symbol" else None)

    def _changes(
        self, node: Node, place: Place | None, now: Array, required: Array, parent: str | None
    ) -> Iterator[tuple[Edit, float, Node]]:
        """Edits of what is there."""
        whole_term = parent not in ("mul", "neg", "inv", "divisor", "term")
        if whole_term and matches(required, -now):
            yield wording.sign(node), 1, children(node)[0] if is_call(node, "neg") else call("neg", node)
        if parent == "add" and (abs(required) < TOLERANCE * abs(now)).all():
            yield wording.extra_term(node), 1, integer(0)
        if parent in ("mul", "divisor") and not is_call(node, "inv") and matches(required, 1):
            yield wording.extra_factor(node), 1, integer(1)
        if _is_name(node) or place_of(node):
            others = (name for name in self.names if matches(required, self._value_or_nan(name, place)))
            if (other := next(others, None)) is not None:
                yield wording.symbol(node, other), 1, other
        if isinstance(node, Number):
            if (number := constant(required)) and number > 0 and (number != 1 or parent not in ("mul", "divisor")):
                yield wording.number(node, _number(number), parent == "exponent"), 1, _number(number)
            return
        if matches(required, 1 / now) and parent not in ("inv", "divisor", "neg", "term") and not is_call(node, "neg"):
            yield wording.inverted(node), 1, call("inv", node)
        if is_call(node, "mul") and len(children(node)) > 2:
            yield from self._swaps(node, place, required / now)
        if whole_term and not _is_name(node) and matches(required**2, now):
            yield wording.root(node, missing=True), 1, call("sqrt", node)
        if is_call(node, "add") and matches(required, now**2):
            yield wording.missing_square(node), 1, call("pow", node, integer(2))
        if is_call(node, "sqrt") and matches(required, now**2):
            yield wording.root(children(node)[0], missing=False), 1, children(node)[0]

    def _swaps(self, node: Node, place: Place | None, ratio: Array) -> Iterator[tuple[Edit, float, Node]]:
        """x*a/b for x*b/a."""
        factors = children(node)
        for k in range(1, len(factors)):
            fraction = call("mul", *factors[k - 1 : k + 1])
            if is_call(factors[k], "inv") and matches(ratio, self.tracer.value(fraction, place) ** -2):
                yield (
                    wording.inverted(fraction),
                    1,
                    call("mul", *factors[: k - 1], call("inv", fraction), *factors[k + 1 :]),
                )

    def _additions(
        self, node: Node, now: Array, required: Array, parent: str | None
    ) -> Iterator[tuple[Edit, float, Node]]:
        """Edits that supply what is not there."""
        if parent == "exponent":
            return
        if parent not in ("mul", "neg", "inv", "divisor", "term") and (found := self.recognise(required / now)):
            factor = self._product(found)
            size = len(found.powers) + (found.coefficient != 1)
            yield (
                wording.missing_factor(node, factor),
                1 + 0.45 * (size - 1) + self._rarity(found),
                call("mul", node, factor),
            )
        if (
            parent not in ("add", "term")
            and not matches(required, 2 * now)
            and (found := self.recognise(required - now))
        ):
            term, size = self._product(found), sum(abs(power) for _, power in found.powers)
            is_sum = is_call(node, "add") or parent is None
            cost = (
                1
                + self._rarity(found)
                + 0.3 * (abs(found.coefficient) != 1)
                + (0.02 if is_sum else 0.3) * max(size - 1, 0)
            )
            cost += 0.15 * sum(power < 0 for _, power in found.powers) + (0 if is_call(node, "add") else 0.1)
            yield wording.missing_term(node, term, beside=not is_sum), cost, call("add", node, term)

    def _rarity(self, found: Monomial) -> float:
        return 0.1 * sum(k >= len(self.names) for k, _ in found.powers)

    def _product(self, found: Monomial) -> Node:
        factors = [self.factors[k] if n == 1 else call("pow", self.factors[k], integer(n)) for k, n in found.powers]
        product = joined(
            "mul", [_number(abs(found.coefficient))] * (abs(found.coefficient) != 1 or not factors) + factors
        )
        return call("neg", product) if found.coefficient < 0 else product

    def _value_or_nan(self, name: Node, place: Place | None) -> Array:
        try:
            return self.tracer.value(name, place)
        except _NO_VALUE:
            return numpy.nan


def _putting(node: Call, position: int, rebuild: Rebuild) -> Rebuild:
    return lambda new: rebuild(Call(node.function, (*node.args[:position], new, *node.args[position + 1 :])))


def _is_name(node: Node) -> bool:
    return (
        isinstance(node, Defined)
        or is_quantity(node, "R0", "state")
        or (isinstance(node, Atom) and node.expr.is_Symbol)
    )


def _number(value: Fraction) -> Node:
    return Atom(sympy.Rational(value.numerator, value.denominator))
