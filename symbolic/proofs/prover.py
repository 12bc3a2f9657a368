"""Settles the six theorems: by a proof, by a counterexample, under a condition, or not at all."""

import time
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, partial

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.results import GIVEN, Derivation
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.context import Context
from epiderive.symbolic.proofs.kernel.certificates import Extinction
from epiderive.symbolic.proofs.propositions import IN_GENERAL, UNDER_CONDITIONS, claim
from epiderive.symbolic.proofs.results import THEOREMS, Line, Passage, Proofs, Proposition, Theorem
from epiderive.symbolic.proofs.strains import Strains
from epiderive.symbolic.proofs.writing.region import setting
from epiderive.symbolic.proofs.writing.witnesses import tell_witness

SECONDS = 18.0


def prove(derivation: Derivation, only: Collection[str] = THEOREMS, seconds: float = SECONDS) -> Proofs:
    """The theorems in `only`. Work is bounded by size; `seconds`, for them all together, stands behind that."""
    from epiderive.symbolic.bifurcation.threshold import direction

    prover, end, theorems = Prover(derivation), time.process_time() + seconds, {}
    names = [name for name in THEOREMS if name in only]
    for name in names:
        # Half of what is left, so that one hard theorem does not starve the later ones.
        prover.seconds = (end - time.process_time()) / (1 if name == names[-1] else 2)
        theorems[name] = prover.theorem(name)
    if (context := prover.context) is None:
        return Proofs(theorems, notes=derivation.notes, direction=direction(derivation))
    context.allow(seconds / 4)
    invasions = prover.strains.invasions if any(name.startswith("endemic") for name in names) else ()
    context.allow(float("inf"))
    words = context.attempt("setting", lambda: setting(context.notation))
    named = {d.symbol: d.formula for d in derivation.definitions if d.formula != d.symbol}
    definitions = {**derivation.model.where, **named, **prover.definitions}
    return Proofs(theorems, invasions, words or (), definitions, derivation.notes, direction(derivation))


class Prover:
    """Settles theorems one at a time, on request. `seconds` is the deadline of each."""

    def __init__(self, derivation: Derivation, seconds: float = SECONDS / 2) -> None:
        self.derivation, self.seconds = derivation, seconds
        self._theorems: dict[str, Theorem] = {}

    @cached_property
    def context(self) -> Context | None:
        """None if the equations are beyond exact arithmetic."""
        return self._context(())

    @cached_property
    def strains(self) -> Strains:
        assert self.context is not None
        return Strains(self.context)

    @property
    def definitions(self) -> dict[sympy.Symbol, sympy.Expr]:
        contexts = (self.__dict__.get("_at_zero"), self.context)
        return {name: formula for c in contexts if c is not None for name, formula in c.notation.definitions.items()}

    def theorem(self, name: str) -> Theorem:
        if name not in self._theorems:
            self._theorems[name] = _restricted(self._settle(name), self.derivation)
        return self._theorems[name]

    def holds_at_threshold(self) -> bool:
        """Whether the proof of `dfe-global` covers R0 = 1."""
        result = self.theorem("dfe-global").result
        return result is not None and isinstance(result.certificate, Extinction) and result.certificate.inclusive

    def conditions_hold(self, proposition: Proposition) -> bool | None:
        """Whether the model's values are admissible and satisfy the proposition's conditions."""
        point = Point(self.derivation.values)
        assumed = self.derivation.assumptions
        bounds = [sympy.Gt(bound, 0, evaluate=False) for bound in assumed.bounds]
        verdicts = []
        for condition in (*bounds, *proposition.conditions):
            sign = point.sign(self.derivation.expand((condition.lhs - condition.rhs).xreplace(self.definitions)))
            verdicts.append(None if sign is None else bool(condition.func(sign, 0)))
        return False if False in verdicts else None if None in verdicts else True

    @cached_property
    def _at_zero(self) -> Context | None:
        """The model with the parameters that are given as zero held there."""
        used = set().union(*(rate.free_symbols for rate in self.derivation.model.rhs))
        zeros = tuple(p for p in self.derivation.assumptions.nonnegative if p in used)
        return self._context(zeros) if zeros else None

    def _context(self, zeros: tuple[sympy.Symbol, ...]) -> Context | None:
        try:
            return Context(self.derivation, zeros)
        except (TooLarge, ZeroDivisionError):
            return None

    def _settle(self, name: str) -> Theorem:
        r0 = self.derivation.r0
        unsettled = Theorem(name, "open", claim(name, sympy.Symbol("R0") if r0 is None else r0.symbol))
        context, end = self.context, time.process_time() + self.seconds
        if context is None:
            return replace(unsettled, reason=_too_large())
        if name != "invariant-region" and not context.is_epidemic:
            return replace(
                unsettled,
                reason=Message("The model has no disease-free equilibrium in closed form with a reproduction number."),
            )
        context.allow(self.seconds)
        # A model with one counterexample likely has the next, and a proof that fails is the dearer search.
        is_false = context.has_witness and context.witness(name) is not None
        if result := None if is_false else self._proposition(context, name):
            return replace(unsettled, status="proved", result=result)
        if special := self._at_zero:
            special.allow(end - time.process_time())
            if result := self._proposition(special, name):
                return replace(unsettled, status="conditional", result=_held_at_zero(result, special.zeros))
        gave_up = context.gave_up
        for searched in filter(None, (special, context)):
            if (witness := searched.witness(name)) is not None:
                told = searched.attempt(("told", id(witness)), partial(tell_witness, searched.notation, witness))
                if told is not None:
                    unsettled = replace(unsettled, status="refuted", counterexample=told)
                    break
        if name in UNDER_CONDITIONS:
            result = context.attempt(("under conditions", name), lambda: UNDER_CONDITIONS[name](context, True))
        parts = context.attempt(("parts", name), lambda: self.strains.parts(name)) if name.startswith("endemic") else ()
        theorem = replace(unsettled, result=result, parts=parts or ())
        if theorem.status == "refuted":
            return theorem
        if result or parts:
            return replace(theorem, status="conditional")
        return replace(theorem, reason=_too_large() if gave_up else _reason(context, name))

    def _proposition(self, context: Context, name: str) -> Proposition | None:
        return context.attempt(("in general", name), lambda: IN_GENERAL[name](context))


def _held_at_zero(result: Proposition, zeros: tuple[sympy.Symbol, ...]) -> Proposition:
    opening = Passage(Message("Suppose that {zeros}, as given.", zeros=tuple(Line(p, "=", 0) for p in zeros)))
    conditions = tuple(sympy.Eq(p, 0) for p in zeros)
    return replace(result, statement=(opening, *result.statement), conditions=(*conditions, *result.conditions))


def _restricted(theorem: Theorem, derivation: Derivation) -> Theorem:
    """A proof for frozen rates, or for parameters tied together, is only conditional for the model as given."""
    notes = [note for note in derivation.notes if note.fields.keys() & {"time", "ties"}]
    if not notes or theorem.result is None:
        return theorem
    opening = Passage(*notes, Message("Under that restriction the following holds."))
    ties = tuple(tie for note in notes for tie in note.fields.get("ties", ()))
    result = replace(
        theorem.result, statement=(opening, *theorem.result.statement), conditions=(*ties, *theorem.result.conditions)
    )
    return replace(theorem, status="conditional" if theorem.status == "proved" else theorem.status, result=result)


def _too_large() -> Message:
    return Message("The search went past its bound on size or time.")


def _is_continuum(context: Context) -> bool:
    """Whether the disease-free state has more free coordinates than the conserved totals can fix."""
    used = set().union(*(formula.free_symbols for formula in context.system.disease_free.values()))
    free = [d for d in context.derivation.definitions if d.role in GIVEN and d.symbol in used]
    return len(free) > len(context.system.conserved)


def _reason(context: Context, name: str) -> Message:
    system = context.system
    if not system.is_smooth:
        return Message("The equations are not shown to be smooth on the non-negative states.")
    if name == "invariant-region":
        bounded = {x for pool in getattr(context.pools(), "pools", ()) for x in pool.weights}
        if unbounded := tuple(x for x in system.states if x not in bounded):
            return Message("No weighted sum of states was found that bounds {states}.", states=unbounded)
        return Message("It was not shown that every state stays non-negative and every denominator positive.")
    if name in ("dfe-local", "dfe-global") and context.threshold() is None:
        if _is_continuum(context):
            return Message("The disease-free equilibria form a continuum, so none of them attracts its neighbours.")
        return Message("The hypotheses of the next-generation theorem were not shown for all admissible parameters.")
    if name.endswith("global") and context.region() is None:
        return Message("The proof needs a bounded invariant region, and none was found.")
    if name.endswith("global"):
        return Message("No Lyapunov function of the forms that are tried was found, and no counterexample.")
    if name == "endemic-unique":
        return Message(
            "The equations were not reduced to one polynomial with known signs, and no counterexample was found."
        )
    return Message("The signs in the stability criterion do not show term by term, and no counterexample was found.")
