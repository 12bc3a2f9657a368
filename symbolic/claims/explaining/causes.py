"""Causes that lie outside the line: other values, an earlier wrong line, a total held constant."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy
import sympy

from epiderive.symbolic.claims.claim import Claim, Comparison, Quantity, Sentence, Setting, has_quantity, parts
from epiderive.symbolic.claims.explaining.sieve import Sieve
from epiderive.symbolic.claims.formulas import written_size
from epiderive.symbolic.claims.judging.chains import attempt
from epiderive.symbolic.claims.judging.equalities import is_close, is_printed_number
from epiderive.symbolic.claims.judging.outcome import Outcome, Slip
from epiderive.symbolic.claims.judging.spectra import block_polynomials
from epiderive.symbolic.claims.meaning import Beliefs, Lens
from epiderive.symbolic.claims.results import Edit
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.claims.written import written
from epiderive.symbolic.latex.tree import Number, walk
from epiderive.symbolic.message import Message

MOST_ORIGINS = 12
_POWERS = (1, -1, 2, -2, 3, -3)


@dataclass(frozen=True)
class Origin:
    """A wrong line, and what its writer went on to believe."""

    line: int
    beliefs: Beliefs
    edit: Edit | None


@dataclass(frozen=True)
class Change:
    """Other values than those that the claim stands under."""

    edit: Edit
    scenario: str | None = None
    parameter: sympy.Symbol | None = None
    power: int = 0


class Failure:
    """A reading that fails, to be tried again under other assumptions."""

    def __init__(self, workspace: Workspace, claim: Claim, reading: Comparison | Sentence, outcome: Outcome) -> None:
        self.workspace, self.claim, self.outcome = workspace, claim, outcome
        self.lens = outcome.lens or Lens(claim.settings[0])
        self.reading = reading
        first = reading.sides[0] if isinstance(reading, Comparison) else None
        self.subject = first if isinstance(first, Quantity) else None
        if isinstance(reading, Comparison) and outcome.left and outcome.right:
            self.reading = replace(reading, sides=(outcome.left, outcome.right), relations=(outcome.relation,))

    @property
    def digits(self) -> int:
        """Of the printed numbers. The fewer there are, the likelier a coincidence."""
        sides = [self.outcome.right] if self.outcome.right else []
        return sum(part.digits for side in sides for part in walk(side) if isinstance(part, Number))

    def holds_with(self, lens: Lens) -> bool:
        facts = self.workspace.general(self.lens.setting)
        if self.workspace.general(lens.setting) is not facts:
            return False
        branches = facts.members(self.claim.group) if lens.branch else [None]
        tried = (attempt(self.workspace, self.claim, self.reading, replace(lens, branch=b), False) for b in branches)
        return any(outcome.verdict in ("holds", "equivalent") for outcome in tried)

    def under(self, change: Change) -> Lens:
        setting = self.lens.setting
        if change.parameter is None:
            return replace(self.lens, setting=Setting(change.scenario))
        value = self.workspace.at(setting).model.values.get(change.parameter, 0) * sympy.Integer(10) ** change.power
        return replace(self.lens, setting=setting.changed(((change.parameter, value),)))

    def scenarios(self) -> Iterator[Change]:
        here = self.workspace.at(self.lens.setting)
        for name in [None, *self.workspace.model.scenarios]:
            there = self.workspace.at(Setting(name))
            if differing := tuple(p for p, v in there.model.values.items() if here.model.values.get(p) != v):
                values = tuple(
                    sympy.Eq(p, sympy.Float(there.model.values[p], 7), evaluate=False) for p in differing[:6]
                )
                if name is None:
                    description = Message("it comes from the values in the model file ({values})", values=values)
                else:
                    description = Message(
                        "it comes from the values of the scenario {name} ({values})", name=name, values=values
                    )
                yield Change(Edit("scenario", description, None, differing), name)

    def decimal_slips(self) -> Iterator[Change]:
        for (parameter, value), power in itertools.product(
            self.workspace.at(self.lens.setting).model.values.items(), _POWERS
        ):
            if value:
                factor = sympy.Integer(10) ** power
                description = Message(
                    "it comes from {parameter} = {used}, which is {factor} times the given {given}",
                    parameter=parameter,
                    used=float(value * factor),
                    factor=factor,
                    given=float(value),
                )
                yield Change(Edit("decimal", description, None, (parameter,)), None, parameter, power)

    def likely(self, changes: Sequence[Change]) -> list[Change]:
        """Those decimal slips under which the first wrong number comes near to the printed one."""
        slip = self.outcome.slips[0] if self.outcome.slips else None
        if slip is None or slip.numbers is None or self.outcome.left is None or not changes:
            return []
        meaning, values = self.workspace.meaning(self.lens), self.workspace.values(self.lens.setting)
        near = numpy.zeros(len(changes), dtype=bool)
        try:
            scales = {p: numpy.array([10.0 ** (c.power * (c.parameter == p)) for c in changes]) for p in values}
            columns = {p: float(value) * scales[p] for p, value in values.items() if value.is_number}
            for branch in meaning.facts.members(self.claim.group) if self.lens.branch else [None]:
                sieve, meaning = (
                    Sieve(columns, len(changes), branch),
                    self.workspace.meaning(replace(self.lens, branch=branch)),
                )
                with numpy.errstate(all="ignore"):
                    if slip.targets:
                        true = sieve(meaning(slip.targets[0]))[:, None]
                    else:
                        true = sieve.roots(block_polynomials(meaning, self.outcome.left))
                    printed = sieve(meaning(slip.claimed))[:, None]
                    near |= (abs(true - printed) <= max(1e-3, 10.0 ** (1 - self.digits)) * abs(printed)).any(axis=1)
        except (KeyError, OverflowError, numpy.linalg.LinAlgError):
            return list(changes) if self.lens.branch is None or self.lens.branch.coordinates else []
        return list(itertools.compress(changes, near))

    def carried(self, origins: Sequence[Origin], lens: Lens) -> list[Edit]:
        """Each earlier wrong line from which this one follows; failing that, all of them together."""
        origins = [origin for origin in origins if self._may_rest_on(origin)][-MOST_ORIGINS:]
        alone = [o for o in origins if self.holds_with(replace(lens, beliefs=o.beliefs, r0=None))]
        if alone or len(origins) < 2 or not self._follows_from(origins, lens):
            causes = [origin.edit and origin.edit.description for origin in alone]
            return [follows([o]) for k, o in enumerate(alone) if causes[k] is None or causes[k] not in causes[:k]]
        needed = list(origins)
        for origin in origins:
            rest = [other for other in needed if other is not origin]
            needed = rest if self._follows_from(rest, lens) else needed
        return [follows(needed)] if needed else []

    def _may_rest_on(self, origin: Origin) -> bool:
        """Whether its beliefs enter either side at all."""
        sides = [side for side in (self.outcome.left, self.outcome.right) if side]
        kinds = {part.kind for side in sides for part in parts(side) if isinstance(part, Quantity)}
        uses_jacobian = bool(kinds & {"J", "a", "D", "charpoly", "factor", "eigenvalues"})
        believed = {quantity.kind for quantity, _ in origin.beliefs}
        if uses_jacobian and any(written_size(value) > 300 for _, value in origin.beliefs):
            return False
        return uses_jacobian if "J" in believed else bool(believed & {"state", "F", "V", "K", "a"} or believed & kinds)

    def _follows_from(self, origins: Sequence[Origin], lens: Lens) -> bool:
        beliefs = dict(belief for origin in origins for belief in origin.beliefs)
        return self.holds_with(replace(lens, beliefs=tuple(beliefs.items())))

    def held_constant(self) -> Iterator[tuple[Edit, Lens]]:
        """The lenses of a writer who forgot that an abbreviation varies."""
        if self.outcome.left and has_quantity(self.outcome.left, "J", "a", "D", "charpoly", "factor", "eigenvalues"):
            for name in self.workspace.general(self.lens.setting).varying[:4]:
                description = Message("{name} was held constant in differentiating, though it varies", name=name)
                yield Edit("other", description, None, (name,)), replace(self.lens, held=(name,))


def follows(origins: Sequence[Origin]) -> Edit:
    first = origins[0]
    if origins[1:]:
        description = Message("it follows from the wrong lines {lines}", lines=tuple(o.line for o in origins))
    elif first.edit:
        description = Message("it follows from line {line} ({edit})", line=first.line, edit=first.edit.description)
    else:
        description = Message("it follows from line {line}, which is wrong", line=first.line)
    return Edit("carried", description, None, first.edit.symbols if first.edit else (), origin=first.line)


def together(first: Edit, second: Edit) -> Edit:
    description = Message("{first}, and {second}", first=first.description, second=second.description)
    return replace(second, description=description, symbols=(*first.symbols, *second.symbols))


def misprints(slip: Slip) -> Iterator[Edit]:
    """Slips in the printed number itself."""
    numbers = [part for part in walk(slip.claimed) if isinstance(part, Number)]
    if not (slip.numbers and is_printed_number(slip.claimed) and numbers and numbers[0].value):
        return
    (printed, true), unit, term = slip.numbers, float(numbers[0].unit), written(slip.claimed)
    exact_only = 0 if numbers[0].digits < 2 else unit
    if is_close(-printed, true, exact_only):
        yield Edit("sign", Message("the sign of {term} is wrong", term=term), term)
    for power in [*range(1, 7), *range(-1, -7, -1)] if numbers[0].digits > 1 else ():
        if is_close(printed, true * 10.0**power, unit):
            factor = sympy.Integer(10) ** power
            yield Edit(
                "decimal",
                Message("the decimal point is misplaced: it is {factor} times the right value", factor=factor),
                term,
            )
    if true and numbers[0].digits > 2 and is_close(printed, 1 / true, unit):
        yield Edit("inverted", Message("it is the right value inverted"), term)
