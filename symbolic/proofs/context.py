"""The certificates of one model, each searched for at most once and accepted only by the kernel."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import sympy

from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.errors import EpideriveError, TooLarge
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.proofs.kernel import certificates as kinds
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import States, Values
from epiderive.symbolic.proofs.kernel.disease_free import growths
from epiderive.symbolic.proofs.kernel.region import limits
from epiderive.symbolic.proofs.kernel.system import System
from epiderive.symbolic.proofs.kernel.verify import verify
from epiderive.symbolic.proofs.search.counting import eliminations, find_conditional_count, find_count
from epiderive.symbolic.proofs.search.extinction import find_extinction
from epiderive.symbolic.proofs.search.region import find_region, populations
from epiderive.symbolic.proofs.search.stability import find_stability
from epiderive.symbolic.proofs.search.terms import FAILURES
from epiderive.symbolic.proofs.search.volterra import find_volterra
from epiderive.symbolic.proofs.writing.notation import Notation

T = TypeVar("T")
WORK = 25_000_000  # pairs of terms, for one search


def system_of(derivation: Derivation, zeros: Iterable[sympy.Symbol] = (), extra: Iterable[sympy.Expr] = ()) -> System:
    """The derivation's model, with the parameters `zeros` at zero and with `extra` among its expressions."""
    model, assumptions, fixed = derivation.model, derivation.assumptions, dict.fromkeys(zeros, sympy.S.Zero)
    if fixed:
        equations = {state: rate.xreplace(fixed) for state, rate in model.equations.items()}
        model = model.replace(equations=equations, where={k: f.xreplace(fixed) for k, f in model.where.items()})
        bounds = (derivation.model.expand(bound).xreplace(fixed) for bound in assumptions.bounds)
        assumptions = replace(assumptions, bounds=tuple(bound for bound in bounds if not bound.is_number))
    formula = derivation.equilibria[0].formula if derivation.next_generation and derivation.equilibria else None
    at_rest = {x: derivation.expand(value).xreplace(fixed) for x, value in (formula or {}).items()}
    new = (
        []
        if derivation.next_generation is None
        else [derivation.expand(e).xreplace(fixed) for e in derivation.next_generation.F]
    )
    return System(model, assumptions, _transmitting(model, derivation.infected, at_rest), at_rest, [*new, *extra])


def _transmitting(model: Model, infected: States, at_rest: Values) -> States:
    """Without the infected states, such as an isolated class, that follow the others linearly and infect nobody."""
    index, kept = model.states.index, list(infected)
    for state in [*infected[::-1]] * 2 if at_rest else ():
        row = model.jacobian.row(index(state))
        follows = not row.has(*model.states) and model.rhs[index(state)].free_symbols.isdisjoint(
            set(model.states) - set(infected)
        )
        feeds = any(
            model.jacobian[index(other), index(state)].xreplace(at_rest) != 0 for other in kept if other != state
        )
        if state in kept and follows and not feeds and len(kept) > 1 and row[index(state)].could_extract_minus_sign():
            kept.remove(state)
    return tuple(kept)


class Context:
    def __init__(self, derivation: Derivation, zeros: tuple[sympy.Symbol, ...] = ()) -> None:
        self.derivation, self.zeros = derivation, zeros
        self.system = system_of(derivation, zeros)
        self.notation = Notation(self.system, derivation)
        self.gave_up = False  # whether a search has run out of work or time since this was last reset
        self.has_witness = False
        self._found: dict[object, tuple[Any, bool]] = {}

    def allow(self, seconds: float) -> None:
        self.system.ring.deadline, self.gave_up = time.process_time() + seconds, False

    def attempt(self, key: object, search: Callable[[], T | None]) -> T | None:
        """The result of a search, which has an allowance of work to itself; None if it fails."""
        if key not in self._found:
            ring = self.system.ring
            outer, ring.work_left = ring.work_left, WORK
            before, self.gave_up = self.gave_up, False
            try:
                result = search()
            except FAILURES:
                result = None
            except TooLarge:
                result, self.gave_up = None, True
            finally:
                ring.work_left = outer
            self._found[key] = result, self.gave_up
            self.gave_up |= before
        self.gave_up |= self._found[key][1]
        return self._found[key][0]  # type: ignore[no-any-return]

    def certified(self, key: object, search: Callable[[], T | None]) -> T | None:
        """A certificate from `search`, if the kernel accepts it."""

        def checked() -> T | None:
            if (certificate := search()) is not None:
                self.system.ring.work_left = WORK
                self.findings(certificate)
            return certificate

        return self.attempt(key, checked)

    def findings(self, certificate: object) -> Any:
        return verify(self.system, certificate)

    @property
    def is_epidemic(self) -> bool:
        return bool(self.system.disease_free and self.system.infected)

    @cached_property
    def splitting(self) -> kinds.Threshold:
        split, fixed = self.derivation.next_generation, dict.fromkeys(self.zeros, sympy.S.Zero)
        assert split is not None
        order = [split.infected.index(x) for x in self.system.infected]
        rows = [[self.derivation.expand(split.F[i, j]).xreplace(fixed) for j in order] for i in order]
        return kinds.Threshold(tuple(map(tuple, rows)))

    def pools(self) -> kinds.Region | None:
        """The best attempt at a region, which may leave states unbounded."""
        links = [(f.source, f.target) for f in self.derivation.flows if f.source is not None and f.target is not None]
        return self.attempt("pools", lambda: find_region(self.system, populations(self.system, links)))

    def region(self) -> kinds.Region | None:
        return self.certified("region", self.pools)

    def threshold(self) -> kinds.Threshold | None:
        return self.certified("threshold", lambda: self.splitting)

    def extinction(self, conditional: bool = False) -> kinds.Extinction | None:
        region, threshold = self.region(), self.threshold()
        if region is None or threshold is None:
            return None
        return self.certified(
            ("extinction", conditional), lambda: find_extinction(self.system, region, threshold, conditional)
        )

    def faces(self) -> tuple[States, ...] | None:
        return self.attempt("faces", lambda: faces.faces(self.system))

    def numbers(self) -> dict[States, sympy.Expr]:
        """For each strain, a rational function on the same side of 1 as its reproduction number, if there is one."""

        def search() -> dict[States, sympy.Expr]:
            found = growths(self.system, self.splitting).items()
            return {block: self.system.ring.factored(g.number) for block, g in found if g.number is not None}

        return self.attempt("numbers", search) or {}

    def eliminations(self, absent: States) -> Iterator[kinds.Elimination]:
        """The first two ways to reach one polynomial."""
        ways = self.attempt(("eliminations", absent), lambda: eliminations(self.system, absent)) or iter(())
        for count in range(2):
            if (way := self.attempt(("elimination", absent, count), lambda: next(ways, None))) is not None:
                yield way

    def count(self, absent: States, number: sympy.Expr, conditional: bool = False) -> kinds.Count | None:
        find = find_conditional_count if conditional else find_count

        def search() -> kinds.Count | None:
            return next(filter(None, (find(self.system, way, number) for way in self.eliminations(absent))), None)

        return self.certified(("count", absent, number, conditional), search)

    def uniqueness(self, conditional: bool = False) -> kinds.Uniqueness | None:
        def search() -> kinds.Uniqueness | None:
            found, numbers = self.faces() or (), list(self.numbers().values())
            count = self.count(found[0], numbers[0], conditional) if len(found) == len(numbers) == 1 else None
            return None if count is None else kinds.Uniqueness(self.splitting, count)

        return self.certified(("uniqueness", conditional), search)

    def stability(self, absent: States, uninvaded: bool = False) -> kinds.Stability | None:
        uninvaded &= bool(absent)
        return self.certified(("stability", absent, uninvaded), lambda: find_stability(self.system, absent, uninvaded))

    def all_stable(self) -> kinds.AllStable | None:
        def search() -> kinds.AllStable | None:
            found = []
            for absent in self.faces() or ():
                if (stability := self.stability(absent)) is None:
                    return None
                found.append(stability)
            return kinds.AllStable(tuple(found))

        return self.certified("all stable", search)

    def attraction(self, absent: States) -> kinds.Attraction | None:
        def search() -> kinds.Attraction | None:
            if (region := self.region()) is None:
                return None
            fixed = limits(self.system, self.findings(region))[0]
            if (volterra := find_volterra(self.system, absent, fixed)) is None:
                return None
            if len(volterra.held) <= len(self.system.conserved):
                return kinds.Attraction(region, volterra)
            return kinds.Attraction(region, volterra, self.threshold(), self.stability(absent))

        return self.certified(("attraction", absent), search)

    def global_stability(self) -> kinds.GlobalStability | None:
        def search() -> kinds.GlobalStability | None:
            attraction = self.attraction(()) if self.faces() == ((),) else None
            return (
                None if attraction is None else kinds.GlobalStability(attraction, self.uniqueness() or self.splitting)
            )

        return self.certified("global stability", search)

    def solitude(self) -> kinds.Solitude | None:
        def search() -> kinds.Solitude | None:
            extinction = self.extinction() if self.faces() == ((),) else None
            attraction = None if extinction is None else self.attraction(())
            return None if extinction is None or attraction is None else kinds.Solitude(attraction, extinction)

        return self.certified("solitude", search)

    def witness(self, theorem: str) -> kinds.Witness | None:
        """Confirmed values at which the theorem is false."""
        for key in _WITNESSES.get(theorem, ()):
            if self._found.get(_RULED_OUT_BY.get(key), (None,))[0] is not None:
                continue
            found = self.attempt(
                ("witness", key, theorem if key == "several" else None), partial(self._confirmed, key, theorem)
            )
            if found is not None and theorem in self.findings(found):
                self.has_witness = True
                return found
        return None

    def _confirmed(self, key: str, theorem: str) -> kinds.Witness | None:
        for candidate in self._candidates(key):
            self.system.ring.spend(0)
            try:
                refuted = self.findings(candidate)
                if {"several": theorem, "unstable-above": "endemic-global"}.get(key, theorem) in refuted or (
                    key == "unstable-above" and candidate.state
                ):
                    return candidate
            except (kinds.Rejected, EpideriveError):
                continue
        return None

    def _candidates(self, key: Any) -> Iterator[kinds.Witness]:
        from epiderive.symbolic.proofs.search import counterexamples  # It loads numpy, which a proof does not need.

        system, found = self.system, self.faces() if self.is_epidemic else None
        given: Values = self.derivation.values
        if key == "negative":
            yield from counterexamples.exits(system, given)
        elif key == "none" and found == ():
            yield from (kinds.Witness("none", v, {}) for v in counterexamples.admissible_values(system, given, 20))
        elif key == "several" and found and not system.conserved and len(system.states) <= counterexamples.MOST_STATES:
            yield from (kinds.Witness("several", v, {}) for v in counterexamples.admissible_values(system, given, 0))
            for aim in ("unstable-above", "above") if len(found) > 1 else ("unstable-above",):
                yield from (kinds.Witness("several", w.values, {}) for w in self._sampled(aim, found))
        elif key not in ("none", "several") and found:
            yield from self._sampled(key, ((),) if key == "unstable-above" and () in found else found)
            if key == "subthreshold":  # the lower branch of a backward bifurcation is unstable
                yield from (replace(witness, kind=key) for witness in self._sampled("unstable", found))

    def _sampled(self, aim: Any, found: tuple[States, ...]) -> Iterator[kinds.Witness]:
        from epiderive.symbolic.proofs.search import counterexamples

        def search(absent: States) -> list[kinds.Witness]:
            sampler = self.attempt(("sampler", absent), lambda: counterexamples.Sampler(self.system, absent))
            return [] if sampler is None else list(sampler.search(aim))

        for absent in found[:4] if len(self.system.states) <= counterexamples.MOST_STATES else ():
            yield from self.attempt(("sampled", aim, absent), partial(search, absent)) or ()


_RULED_OUT_BY = {
    "subthreshold": ("uniqueness", False),
    "several": ("uniqueness", False),
    "unstable": "all stable",
    "unstable-above": "all stable",
}
_WITNESSES = {
    "invariant-region": ("negative",),
    "dfe-global": ("subthreshold",),
    "endemic-unique": ("none", "subthreshold", "several"),
    "endemic-local": ("unstable-above", "unstable"),
    "endemic-global": ("none", "unstable-above", "several"),
}
