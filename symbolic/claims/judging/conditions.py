"""The conditions under which a claim is made, and the search for values that meet them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.claims.claim import Comparison
from epiderive.symbolic.claims.facts import Facts
from epiderive.symbolic.claims.formulas import tidied
from epiderive.symbolic.claims.judging.thresholds import excess, side_of
from epiderive.symbolic.claims.meaning import Lens, Meaning
from epiderive.symbolic.claims.numbers import Scope, Undefined, is_real, mp
from epiderive.symbolic.claims.operations import is_compound
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import Node

TRIALS = 240
_RANGES = ((0.1, 0.9), (0.02, 5.0), (0.001, 50.0))


@dataclass(frozen=True)
class Inequality:
    """margin > 0, or margin >= 0."""

    margin: sympy.Expr
    strict: bool

    def is_met(self, scope: Scope) -> bool:
        value = scope(self.margin)
        return is_real(value) and bool(mp.re(value) > 0 or (value == 0 and not self.strict))

    def relation(self) -> sympy.Basic:
        return (sympy.StrictGreaterThan if self.strict else sympy.GreaterThan)(self.margin, 0, evaluate=False)


def inequality(meaning: Meaning, left: Node, relation: str, right: Node) -> Inequality:
    values = meaning(left), meaning(right)
    if any(map(is_compound, values)) or relation[0] not in "<>!":
        raise InputError("this must be an inequality between two formulas")
    margin = values[1] - values[0] if relation[0] == "<" else values[0] - values[1]
    return Inequality(margin**2 if relation == "!=" else margin, relation in ("<", ">", "!="))


def inequalities(meaning: Meaning, comparisons: Sequence[Comparison]) -> list[Inequality]:
    return [
        inequality(meaning, left, relation, right)
        for comparison in comparisons
        for left, relation, right in zip(comparison.sides, comparison.relations, comparison.sides[1:], strict=False)
    ]


def signs_given(facts: Facts, conditions: Sequence[Inequality], positive: Sequence[sympy.Symbol] = ()) -> Signs:
    bounds = []
    for condition in conditions:
        plain = [excess(sign * condition.margin + 1, facts.signs) for sign in (1, -1)]
        margin = plain[0] if plain[0] is not None else condition.margin if plain[1] is None else -plain[1]
        if (short := tidied(margin)) is not None:
            bounds.append(short)
    return Signs([*facts.signs.positive, *positive], [*facts.signs.bounds, *bounds])


def threshold_side(facts: Facts, conditions: Sequence[Inequality]) -> tuple[int, bool] | None:
    """Whether the conditions put R0 above (1) or below (-1) one, and whether strictly."""
    sides = [(side, c.strict) for c in conditions if (side := side_of(facts, c.margin))]
    if sides or facts.r0 is None or not conditions:
        return max(sides, key=lambda side: side[1], default=None)
    margin = excess(facts.r0, facts.signs)
    side = None if margin is None else signs_given(facts, conditions).of(margin)
    return (side, all(c.strict for c in conditions)) if side else None


def points_meeting(workspace: Workspace, lens: Lens, conditions: Sequence[Inequality]) -> Iterator[Scope]:
    """The given values, and then seeded admissible ones."""
    sampler = workspace.sampler(lens.setting)
    trials = TRIALS if lens.branch is None or lens.branch.coordinates else TRIALS // 30
    for seed in range(-1, trials):
        if seed < 0:
            scope = workspace.scopes_at_values(lens)[0]
        else:
            scope = sampler.random(lens.branch, seed, *_RANGES[min(seed // 3, 1 + seed % 2)], lens.fixed)
        try:
            admissible = all(mp.re(scope(bound)) > 0 for bound in [*sampler.facts.signs.bounds, *sampler.varied])
            if admissible and all(condition.is_met(scope) for condition in conditions):
                yield scope
        except Undefined:
            continue
