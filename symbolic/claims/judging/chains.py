"""Judges a claim: every reading, through every lens, until one is true."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import sympy

from epiderive.symbolic.claims.claim import (
    STAR,
    Atom,
    Claim,
    Comparison,
    Quantity,
    Sentence,
    has_quantity,
    is_numeric,
    is_quantity,
    parts,
    places_in,
)
from epiderive.symbolic.claims.facts import Branch, States, Unknown
from epiderive.symbolic.claims.formulas import symbols_of
from epiderive.symbolic.claims.judging.equalities import NO_POINT, Comparer
from epiderive.symbolic.claims.judging.exact import vanishes
from epiderive.symbolic.claims.judging.inequalities import judge_inequality
from epiderive.symbolic.claims.judging.outcome import Outcome
from epiderive.symbolic.claims.judging.populations import all_susceptible
from epiderive.symbolic.claims.judging.sentences import judge_sentence
from epiderive.symbolic.claims.judging.spectra import judge_eigenvalues, judge_factor
from epiderive.symbolic.claims.judging.thresholds import same_threshold
from epiderive.symbolic.claims.meaning import R0, Lens
from epiderive.symbolic.claims.numbers import NoValue, Undefined
from epiderive.symbolic.claims.operations import TIME, is_compound
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.latex.tree import Node, Number, call, children, is_call
from epiderive.symbolic.message import Message

MOST_ATTEMPTS = 400
NEXT_GENERATION = ("F", "V", "K", "gains", "losses")
_BOUND_BY = {"F": ("V", "K"), "V": ("F", "K"), "K": ("V",), "gains": ("losses",)}
OTHER_SPLITTING = Message(
    "it belongs to another splitting into new infections and transitions, with the same threshold"
)
Attempt = tuple[Comparison | Sentence, Outcome]


class Judge:
    """Remembers the writer's own R0 and splitting from one claim to the next."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.own_r0: sympy.Expr | None = None
        self._splitting: tuple[str, frozenset[States]] | None = None

    def attempts(self, claim: Claim) -> list[Attempt]:
        """The one that is true, alone; or else all of them, the nearest to the truth first."""
        made: list[Attempt] = []
        for reading in claim.readings:
            for outcome in itertools.islice(self._outcomes(claim, reading), MOST_ATTEMPTS):
                if outcome.verdict in ("holds", "equivalent"):
                    self._remember(reading, outcome)
                    return [(reading, outcome)]
                made.append((reading, outcome))
        return sorted(made, key=lambda attempt: _distance(attempt[1]))

    def _outcomes(self, claim: Claim, reading: Comparison | Sentence) -> Iterator[Outcome]:
        try:
            lenses = [Lens(claim.settings[0])] if isinstance(reading, Sentence) else list(self._lenses(claim, reading))
        except Unknown as unknown:
            yield Outcome("undecided", reason=unknown.args[0])
            return
        if not lenses:
            complete = self.workspace.general(claim.settings[0]).derivation.complete
            yield Outcome(
                "fails" if complete else "undecided", reason=Message("the analysis found no such equilibrium")
            )
        for lens in lenses:
            outcome = attempt(self.workspace, claim, reading, lens)
            yield outcome
            for setting in claim.settings[1:] if outcome.at_values or outcome.verdict == "undecided" else ():
                if self.workspace.general(setting) is self.workspace.general(lens.setting):
                    yield attempt(self.workspace, claim, reading, replace(lens, setting=setting))

    def _lenses(self, claim: Claim, reading: Comparison) -> Iterator[Lens]:
        setting, sides = claim.settings[0], reading.sides
        facts = self.workspace.general(setting)
        everything = [*sides, *(side for condition in claim.given or () for side in condition.sides)]
        branches: list[Branch | None] = [None]
        if reading.place == STAR or STAR in places_in(*everything):
            branches = list(facts.members(claim.group))
        versions = [None]
        if self.own_r0 is not None and any(has_quantity(side, "R0") for side in everything):
            versions = [self.own_r0] if claim.prose and not defines_r0(reading) else [None, self.own_r0]
        elif isinstance(facts.r0, sympy.Max) and any(map(_is_local, sides)):
            versions = [None, *facts.r0.args]  # a derivative or a critical value belongs to one strain
        held: list[States] = [()]
        if any(has_quantity(side, "J", "charpoly", "factor", "a", "D", "eigenvalues") for side in sides):
            held += [constant] if (constant := self._constant_abbreviations(Lens(setting))) else []
        zeros = tuple((p, v) for p, v in self.workspace.values(setting).items() if v == 0 and p not in facts.dropped)
        suppositions = [(fixed, False) for fixed in (reading.fixed, reading.fixed + zeros)]
        if whole := all_susceptible(self.workspace, setting, sides):
            suppositions += [(tuple((dict(whole) | dict(fixed)).items()), True) for fixed, _ in suppositions]
        for fixed, is_whole in dict.fromkeys(suppositions):
            for r0, moved, names, branch in itertools.product(versions, self._splittings(claim, sides), held, branches):
                yield Lens(setting, reading.place, branch, r0, moved, names, fixed, all_susceptible=is_whole)

    def _splittings(self, claim: Claim, sides: tuple[Node, ...]) -> list[frozenset[States]]:
        """F and V must belong together, so the second of them has no choice."""
        found = _next_generation(sides)
        if found is None:
            return [frozenset()]
        if self._splitting and found.kind in _BOUND_BY.get(self._splitting[0], ()):
            return [self._splitting[1]]
        return self.workspace.general(claim.settings[0]).splittings(found.states)

    def _constant_abbreviations(self, lens: Lens) -> States:
        """A conserved total may be held constant in the Jacobian."""
        meaning = self.workspace.meaning(lens)
        rates = {name: meaning(_rate_of(name)) for name in meaning.facts.varying}
        return tuple(name for name, rate in rates.items() if vanishes(rate))

    def _remember(self, reading: Comparison | Sentence, outcome: Outcome) -> None:
        if isinstance(reading, Sentence) or outcome.lens is None:
            return
        found = _next_generation(reading.sides)
        is_whole = any(is_call(part, "matrix", "tuple") for side in reading.sides for part in parts(side))
        if found and len(found.states) > 1 and is_whole:
            self._splitting = found.kind, outcome.lens.moved
        if defines_r0(reading):
            self.own_r0 = outcome.lens.r0


def attempt(
    workspace: Workspace, claim: Claim, reading: Comparison | Sentence, lens: Lens, prove: bool = True
) -> Outcome:
    """One reading through one lens. Whatever goes wrong becomes a verdict."""
    try:
        if isinstance(reading, Sentence):
            return replace(judge_sentence(workspace, claim, reading, lens, prove), lens=lens)
        return _chain(Comparer(workspace, lens, prove), claim, reading)
    except Unknown as unknown:
        return Outcome("undecided", lens, reason=unknown.args[0])
    except NoValue as missing:
        return Outcome("undecided", lens, reason=Message("{name} has no value", name=missing.symbol))
    except (Undefined, ZeroDivisionError):
        return Outcome("undecided", lens, reason=NO_POINT)
    except (TooLarge, RecursionError):
        return Outcome("undecided", lens, reason=Message("the formulas are too large"))
    except InputError as error:
        return Outcome("unread", lens, reason=Message("{cause}", cause=error.cause))


def defines_r0(reading: Comparison) -> bool:
    """R0 = formula, or R0^2 = formula."""
    if _power_of_r0(reading.sides[0]) is None or reading.relations[0] != "=":
        return False
    right = reading.sides[1]
    return not is_numeric(right) and not has_quantity(right, "R0") and STAR not in places_in(right)


def _chain(comparer: Comparer, claim: Claim, reading: Comparison) -> Outcome:
    anchor, outcomes = reading.sides[0], []
    for step, (relation, side) in enumerate(zip(reading.relations, reading.sides[1:], strict=True), 1):
        left, right = (
            (side, anchor) if is_numeric(anchor) and not is_numeric(side) and relation in "=~" else (anchor, side)
        )
        outcome = _step(comparer, claim, left, relation, right)
        if step == 1 and outcome.verdict == "fails" and not outcome.at_values and defines_r0(reading):
            outcome = _other_r0(comparer, reading, outcome)
            comparer = Comparer(comparer.workspace, outcome.lens or comparer.lens, comparer.prove)
        outcomes.append(replace(outcome, lens=comparer.lens, step=step, left=left, right=right, relation=relation))
        if outcome.verdict == "fails":
            return outcomes[-1]
        # A rounded number is no ground for the next step.
        rounded = relation in "=~" and (is_numeric(right) or outcome.at_values)
        anchor = left if rounded and not (is_quantity(left, "eigenvalues") or is_call(left, "spectrum")) else side
    open_steps = [outcome for outcome in outcomes if outcome.verdict == "undecided"]
    if open_steps:
        return open_steps[0]
    lens, last = comparer.lens, outcomes[-1]
    if lens.moved or (lens.r0 is not None and _power_of_r0(reading.sides[0]) and reading.relations[0] in "=~"):
        return replace(last, verdict="equivalent", reason=OTHER_SPLITTING)
    return replace(last, reason=reading.note or last.reason)


def _step(comparer: Comparer, claim: Claim, left: Node, relation: str, right: Node) -> Outcome:
    if is_quantity(left, "count"):
        return judge_sentence(
            comparer.workspace, claim, Sentence("count " + relation, None, (right,)), comparer.lens, True
        )
    if relation not in ("=", "~"):
        return judge_inequality(comparer, claim, left, relation, right)
    if is_quantity(left, "eigenvalues") or is_call(left, "spectrum"):
        return judge_eigenvalues(comparer, left, right)
    if is_quantity(left, "factor") or is_call(left, "divisor"):
        return judge_factor(comparer, left, right)
    if isinstance(left, Quantity) and left.kind == "critical" and is_numeric(right):
        return _critical_number(comparer, left, right)
    outcome = comparer.equal(left, right, relation == "~")
    if outcome.verdict == "fails" and is_quantity(left, "charpoly"):
        opposite = comparer.equal(Atom(-comparer.meaning(left)), right, relation == "~")
        slips = tuple(replace(slip, targets=(left, Atom(-comparer.meaning(left)))) for slip in outcome.slips)
        return opposite if opposite.verdict != "fails" else replace(outcome, slips=slips)
    return outcome


def _critical_number(comparer: Comparer, left: Quantity, right: Node) -> Outcome:
    """Without a closed form, any of the values at which R0 = 1 will do."""
    try:
        return comparer.equal(left, right, True)
    except Unknown:
        r0 = comparer.workspace.at(comparer.lens.setting).derivation.r0 if comparer.prove else None
        found = [
            v for s in (r0.sensitivities if r0 else ()) if (s.parameter,) == left.states for v in s.critical_values
        ]
        if not found:
            raise
    outcomes = [comparer.equal(Atom(sympy.Float(value, 15)), right, True) for value in found]
    return next((outcome for outcome in outcomes if outcome.verdict == "holds"), outcomes[0])


def _other_r0(comparer: Comparer, reading: Comparison, failure: Outcome) -> Outcome:
    value, facts = comparer.meaning(reading.sides[1]), comparer.meaning.facts
    if not comparer.prove or comparer.lens.r0 is not None or is_compound(value):
        return failure
    if any(symbol not in facts.constants for symbol in symbols_of(value)):
        return failure
    own = value ** sympy.Rational(1, _power_of_r0(reading.sides[0]))
    same = same_threshold(comparer.workspace, comparer.lens, own)
    if same is None:
        return Outcome(
            "undecided", reason=Message("it is not our R0; it seems to share the threshold, but that was not proved")
        )
    return Outcome("holds", replace(comparer.lens, r0=own)) if same else failure


def _is_local(side: Node) -> bool:
    return has_quantity(side, "critical") or any(is_call(part, "diff") and R0 in children(part) for part in parts(side))


def _power_of_r0(node: Node) -> int | None:
    if is_call(node, "pow") and children(node)[0] == R0 and isinstance(power := children(node)[1], Number):
        return int(power.value) if power.whole and power.value else None
    return 1 if node == R0 else None


def _next_generation(sides: tuple[Node, ...]) -> Quantity | None:
    found = (part for side in sides for part in parts(side) if isinstance(part, Quantity))
    return next((quantity for quantity in found if quantity.kind in NEXT_GENERATION), None)


def _rate_of(name: sympy.Symbol) -> Node:
    return call("diff", Atom(name), Atom(TIME))


def _distance(outcome: Outcome) -> tuple[int, ...]:
    """An undecided reading may be the true one, so it comes before those that fail."""
    undefined = outcome.reason is NO_POINT or (outcome.verdict == "undecided" and outcome.left is None)
    rank = 3 if outcome.verdict == "unread" else 2 if undefined else outcome.verdict == "fails"
    wrong_entries = len(outcome.slips) if outcome.slips or outcome.witness else 10**6
    empty_classes = sum(value == 0 for _, value in outcome.lens.fixed) if outcome.lens else 0
    # A formula for a coordinate is hardly meant for an equilibrium at which that coordinate is zero.
    left, branch = outcome.left, outcome.lens.branch if outcome.lens else None
    named = left.states if isinstance(left, Quantity) and left.kind == "state" else ()
    is_absent = branch is not None and any(state in branch.equilibrium.absent for state in named)
    is_supposed = outcome.lens is not None and outcome.lens.all_susceptible
    return rank, -outcome.step, wrong_entries, is_supposed, -empty_classes, is_absent
