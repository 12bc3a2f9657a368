"""`EQ is stable`, `EQ is feasible` and the like: at the given values, or for all values that meet some conditions."""

from dataclasses import replace

import sympy

from epiderive.symbolic.claims.claim import DFE, STAR, Claim, Quantity, Sentence, Setting, places_in
from epiderive.symbolic.claims.facts import Branch, Unknown, belongs
from epiderive.symbolic.claims.judging.conditions import (
    Inequality,
    inequalities,
    points_meeting,
    signs_given,
    threshold_side,
)
from epiderive.symbolic.claims.judging.outcome import NOT_SETTLED, Outcome
from epiderive.symbolic.claims.judging.spectra import block_polynomials, eigenvalues_at
from epiderive.symbolic.claims.judging.theorems import prover_for
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.numbers import Scope, Undefined, mp
from epiderive.symbolic.claims.results import Witness
from epiderive.symbolic.claims.sampling import is_feasible
from epiderive.symbolic.claims.standing import Standing
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.message import Message

PROVED = Message("proved for all admissible parameters")
_STATES = {
    "stable": Message("it is stable"),
    "unstable": Message("it is unstable"),
    "marginal": Message("it has an eigenvalue on the imaginary axis"),
    "undecided": Message("its stability was not settled"),
}


class EquilibriumClaim:
    def __init__(self, workspace: Workspace, claim: Claim, sentence: Sentence, lens: Lens) -> None:
        self.workspace, self.claim, self.sentence, self.lens = workspace, claim, sentence, lens
        self.facts = workspace.general(lens.setting)
        dfe = [self.facts.dfe] if self.facts.dfe else []
        self.branches: list[Branch] = dfe if sentence.place == DFE else self.facts.members(claim.group)

    def judge(self) -> Outcome:
        if self.sentence.place == DFE and not self.branches:
            raise Unknown(Message("the analysis found no disease-free equilibrium"))
        if self.sentence.exactly_if:
            return self._exactly_if()
        return self._at(self.lens.setting) if self.claim.given is None else self._in_general()

    def estimate(self) -> Outcome:
        if self.claim.given is not None or self.sentence.exactly_if:
            return Outcome("undecided")
        values = self.workspace.values(self.lens.setting)
        seems = self._seems_true([self.workspace.sampler(self.lens.setting).scope(values, b) for b in self.branches])
        return Outcome("holds" if seems and self.sentence.predicate != "globally stable" else "undecided")

    def feasible_at(self, setting: Setting) -> list[Standing]:
        found, _ = self.workspace.feasible(setting)
        if self.sentence.place == DFE:
            return [e for e in found if e.kind == "disease-free"][:1]
        return [e for e in found if belongs(e.kind, e.absent, self.claim.group)]

    def _at(self, setting: Setting) -> Outcome:
        truth, derived = self._truth_at(setting)
        if truth is None:
            return Outcome("undecided", reason=derived)
        return Outcome("holds" if truth != self.sentence.negated else "fails", derived=derived, at_values=True)

    def _truth_at(self, setting: Setting) -> tuple[bool | None, Message]:
        feasible, predicate = self.feasible_at(setting), self.sentence.predicate
        sure = self.workspace.feasible(setting)[1] or None
        if not feasible:
            return sure and False, Message("no such equilibrium is feasible at these values")
        if predicate in ("feasible", "unique"):
            found = Message("feasible equilibria of this kind: {count}", count=len(feasible))
            return True if predicate == "feasible" else False if feasible[1:] else sure, found
        verdicts = [equilibrium.stability() for equilibrium in feasible]
        wanted = "unstable" if predicate == "unstable" else "stable"
        if wanted not in verdicts:
            return False if set(verdicts) <= {"stable", "unstable"} else None, _STATES[verdicts[0]]
        return self._is_global(setting) if predicate == "globally stable" else (True, _STATES[wanted])

    def _is_global(self, setting: Setting) -> tuple[bool | None, Message]:
        facts = self.workspace.at(setting)
        others = [e for e in self.workspace.feasible(setting)[0] if e.kind != "disease-free"]
        if self.sentence.place != DFE:  # those on the boundary do not compete for the interior
            others = [e for e in others if len(e.absent) <= min(len(f.absent) for f in self.feasible_at(setting))][1:]
        if others:
            return False, Message("another equilibrium with disease is feasible")
        prover = prover_for(facts)
        theorem = prover.theorem("dfe-global" if self.sentence.place == DFE else "endemic-global")
        zeros = {frozenset(e.absent) for e in self.feasible_at(setting)}
        results = [theorem.result] if theorem.result else []
        results += [part for part in theorem.parts if frozenset(part.absent or ()) in zeros]
        if any(prover.conditions_hold(result) for result in results):
            return True, Message("it is globally stable")
        return None, Message("it is locally stable; its global stability was not settled")

    def _in_general(self) -> Outcome:
        sides = [side for condition in self.claim.given or () for side in condition.sides]
        branch = self.branches[0] if self.branches and STAR in places_in(*sides) else None
        lens = replace(self.lens, branch=branch)
        conditions = inequalities(self.workspace.meaning(lens), self.claim.given or ())
        side = threshold_side(self.facts, conditions)
        if self._is_evident(conditions):
            return Outcome("holds", reason=PROVED)
        for count, scope in enumerate(points_meeting(self.workspace, lens, conditions)):
            if count < 60 and (refuted := self._refutation(self._values_in(scope))):
                return refuted
        name = self._theorem_for(side)
        if name is None:
            return Outcome("undecided", reason=NOT_SETTLED)
        theorem = prover_for(self.facts).theorem(name)
        if theorem.status == "proved" and self._covers(name, side):
            return Outcome("holds", reason=PROVED)
        if theorem.counterexample:
            values = {**self.workspace.values(lens.setting), **theorem.counterexample.values}
            scope = self.workspace.sampler(lens.setting).scope(values, branch)
            applies = all(condition.is_met(scope) for condition in conditions)
            if applies and (refuted := self._refutation(self._values_in(scope), trusted=True)):
                return refuted
        return Outcome("undecided", reason=NOT_SETTLED)

    def _is_evident(self, conditions: list[Inequality]) -> bool:
        """Feasibility that the closed forms show."""
        if self.sentence.predicate != "feasible" or not all(b.equilibrium.formula for b in self.branches):
            return False
        signs = signs_given(self.facts, [condition for condition in conditions if condition.strict])
        found = [
            [signs.of(self.facts.expand(formula)) for formula in (branch.equilibrium.formula or {}).values()]
            for branch in self.branches
        ]
        if self.sentence.negated:
            return self.facts.derivation.complete and all(-1 in coordinates for coordinates in found)
        return any(set(coordinates) <= {0, 1} for coordinates in found)

    def _theorem_for(self, side: tuple[int, bool] | None) -> str | None:
        """The one that would give this sentence, on this side of the threshold."""
        predicate, negated, above = self.sentence.predicate, self.sentence.negated, side is not None and side[0] > 0
        if side is None:
            return None
        if self.sentence.place == DFE:
            if predicate == "globally stable" and not negated:
                return None if above else "dfe-global"
            fits = predicate.endswith("stable") and above == ((predicate == "unstable") != negated)
            return "dfe-local" if fits else None
        if predicate in ("feasible", "unique"):
            plain = not (self.claim.group.zero or self.claim.group.nonzero) or negated or len(self.facts.branches) == 2
            return "endemic-unique" if above != negated and plain else None
        if above and (predicate == "unstable") == negated:
            return "endemic-global" if predicate == "globally stable" else "endemic-local"
        return None

    def _covers(self, name: str, side: tuple[int, bool] | None) -> bool:
        prover = prover_for(self.facts)
        if side is not None and not side[1]:
            return name == "dfe-global" and bool(prover.holds_at_threshold())
        if name in ("endemic-local", "endemic-global"):  # these speak of an equilibrium only where there is one
            return prover.theorem("endemic-unique").status == "proved"
        return True

    def _exactly_if(self) -> Outcome:
        """The conditions are enough, and none of them can be spared."""
        enough = EquilibriumClaim(
            self.workspace,
            replace(self.claim, given=(*(self.claim.given or ()), *self.sentence.exactly_if)),
            replace(self.sentence, exactly_if=()),
            self.lens,
        ).judge()
        if enough.verdict == "fails":
            return enough
        lens = replace(self.lens, branch=self.branches[0] if self.branches and self.sentence.place != DFE else None)
        meaning = self.workspace.meaning(lens)
        conditions = inequalities(meaning, self.sentence.exactly_if)
        for scope in points_meeting(self.workspace, lens, inequalities(meaning, self.claim.given or ())):
            values = self._values_in(scope)
            if self._seems_true(self._scopes(values)) and not all(c.is_met(scope) for c in conditions):
                reason = Message("there are admissible values at which it is true without these conditions")
                return Outcome("fails", reason=reason, witness=Witness(values))
        side = threshold_side(self.facts, conditions)
        alone = side is not None and all(
            threshold_side(self.facts, [c]) or self.facts.signs.of(c.margin) == 1 for c in conditions
        )
        if enough.verdict == "holds" and alone and side is not None:
            opposite = replace(self.sentence, exactly_if=(), negated=not self.sentence.negated)
            converse = EquilibriumClaim(self.workspace, self.claim, opposite, self.lens)
            name = converse._theorem_for((-side[0], True)) or ("endemic-unique" if side[0] > 0 else None)
            if name and prover_for(self.facts).theorem(name).status == "proved":
                return enough
        return Outcome("undecided", reason=NOT_SETTLED)

    def _values_in(self, scope: Scope) -> dict[sympy.Symbol, sympy.Expr]:
        used = [p for p in self.facts.constants if p in self.facts.signs.positive or p in self.facts.model.values]
        return {p: sympy.Rational(mp.nstr(mp.re(scope(p)), 20)) for p in used}

    def _scopes(self, values: dict[sympy.Symbol, sympy.Expr]) -> list[Scope]:
        return [self.workspace.sampler(self.lens.setting).scope(values, branch) for branch in self.branches]

    def _refutation(self, values: dict[sympy.Symbol, sympy.Expr], trusted: bool = False) -> Outcome | None:
        """Numbers only suggest a counterexample; the exact analysis at those values confirms it."""
        if not trusted and self._seems_true(self._scopes(values)) is not False:
            return None
        if any(p not in self.facts.model.parameters for p in values):
            values = {p: value for p, value in values.items() if p in self.facts.model.parameters}
        outcome = self._at(self.lens.setting.changed(tuple(values.items())))
        if outcome.verdict != "fails":
            return None
        reason = Message("there are admissible values at which it is false")
        return Outcome("fails", reason=reason, derived=outcome.derived, witness=Witness(values))

    def _seems_true(self, scopes: list[Scope]) -> bool | None:
        predicate = self.sentence.predicate
        feasible = [(b, s) for b, s in zip(self.branches, scopes, strict=True) if is_feasible(s, self.facts.states)]
        if predicate in ("feasible", "unique"):
            return (len(feasible) == 1 if predicate == "unique" else bool(feasible)) != self.sentence.negated
        try:
            growth = [self._growth(branch, scope) for branch, scope in feasible]
        except (Undefined, Unknown):
            return None
        return any((rate > 0) == (predicate == "unstable") for rate in growth) != self.sentence.negated

    def _growth(self, branch: Branch, scope: Scope) -> float:
        """The largest real part of an eigenvalue that is not zero."""
        meaning = self.workspace.meaning(replace(self.lens, branch=branch))
        polynomials = block_polynomials(meaning, Quantity("eigenvalues", STAR))
        return max((float(mp.re(z)) for z in eigenvalues_at(scope, polynomials) if abs(z) > 1e-25), default=0.0)
