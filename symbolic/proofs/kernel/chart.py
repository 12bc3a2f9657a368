"""Signs of rational functions, under equations and inequalities between their variables.

Every substitution made here leaves the value of an expression unchanged at each point that satisfies the hypotheses.
So which variables are chosen can decide whether a sign shows, but never which sign it is.
"""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import sympy

from epiderive.symbolic.algebra.rational import Fraction, Polynomial, coefficient_sign, factor, places, to_fmpq
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.proofs.kernel.certificates import Rejected, require
from epiderive.symbolic.proofs.kernel.substitutions import (
    MOST_COVERED,
    SLACKS,
    MeteredRing,
    Substitution,
    covers,
    linear_parts,
)

# A sign is 2 or -2 if it is strict, 1 or -1 if zero is possible, 0 for zero itself, and None if it does not show.
Sign = int | None
_MOST_FACTORED = 150


@dataclass(frozen=True, eq=False)
class Chart:
    """The points at which the generators have the given signs, `solved` holds, and `facts` are positive."""

    ring: MeteredRing
    positive: frozenset[int]
    nonnegative: frozenset[int]
    solved: tuple[Substitution, ...] = ()
    facts: tuple[tuple[Fraction, bool], ...] = ()  # with False for a fact that may also be zero
    # By the number of a strict fact f: a positive generator p that occurs only in p*f. That product gets a generator.
    carriers: tuple[tuple[int, int], ...] = ()
    parent: "Chart | None" = None  # the same without its last solved equation

    def with_positive(self, symbols: Iterable[sympy.Symbol]) -> "Chart":
        return replace(self, positive=self.positive | {self.ring.index[symbol] for symbol in symbols})

    def assuming(self, *facts: Fraction, strict: bool = True) -> "Chart":
        return replace(self, facts=(*self.facts, *((fact, strict) for fact in facts)))

    def solving(self, equation: Fraction, variables: Sequence[sympy.Symbol]) -> "Chart":
        """The chart of the points at which `equation` vanishes too."""
        chosen = tuple(self.ring.index[variable] for variable in variables)
        parts = linear_parts(self.ring, self.core(equation), chosen)
        if parts is None:
            raise Rejected(f"an equation is not linear in {variables}")
        rest, slope = parts
        side = self.sign(slope)
        require(side in (2, -2) or (side and self.sign(rest) in (2, -2)), f"the coefficient of {variables} is not zero")
        result = replace(self, solved=(*self.solved, Substitution(chosen, -rest / slope)), parent=self)
        if not any(self.reduce(fact).depends_on(place) for fact, _ in self.facts for place in chosen):
            result.__dict__.update(_slacks=self._slacks, _samples=self._samples, _plain=self._plain)
        return result

    def reduce(self, value: Fraction) -> Fraction:
        """`value` with the solved equations put in."""
        if self.parent is None:
            return value
        if value not in self._reduced:
            self._reduced[value] = self.solved[-1](self.parent.reduce(value))
        return self._reduced[value]

    def flatten(self, value: Fraction) -> Fraction:
        """A reduced `value` in generators that are free but for their signs."""
        for substitution in self._slacks[0]:
            value = substitution(value)
        return value

    def core(self, equation: Fraction) -> Polynomial:
        """A polynomial with the same zeros and, if the denominator has a sign, the same sign as `equation`."""
        value = self.reduce(equation)
        if len(value.numerator) > MOST_COVERED * 10:
            raise TooLarge(f"an equation of {len(value.numerator)} terms")
        number, parts = _factors(value.numerator)
        result = self.ring.unit * (0 if number == 0 else 1 if number > 0 else -1)
        for part, exponent in parts:
            sign = self._direct_sign(part)
            result *= (sign // 2) ** exponent if sign == 2 or sign == -2 else part**exponent
        return -result if (self._polynomial_sign(value.denominator) or 0) < 0 else result

    def sign(self, value: Fraction, defined: bool = False) -> Sign:
        """`defined` vouches that the denominator is not zero; otherwise that has to show too."""
        below = self._reduced_sign(value.denominator)
        if not below or not (defined or abs(below) == 2):
            return None
        above = self._reduced_sign(value.numerator)
        return above if above is None or below > 0 else -above

    def is_positive(self, value: Fraction, defined: bool = False) -> bool:
        return self.sign(value, defined) == 2

    def is_nonnegative(self, value: Fraction, defined: bool = False) -> bool:
        return self.sign(value, defined) in (0, 1, 2)

    def is_zero(self, value: Fraction) -> bool:
        return not self.reduce(value)

    def flat_sign(self, polynomial: Polynomial) -> Sign:
        """The sign that the coefficients of a flattened polynomial show."""
        return _evident(polynomial, *self._slacks[1:])

    def _reduced_sign(self, polynomial: Polynomial) -> Sign:
        if (evident := _evident(polynomial, self.positive, self.nonnegative)) in (0, 2, -2):
            return evident
        value = self.reduce(self.ring.fraction(polynomial))
        above, below = self._polynomial_sign(value.numerator), self._polynomial_sign(value.denominator)
        return evident if above is None or not below else above if below > 0 else -above

    def _direct_sign(self, polynomial: Polynomial) -> Sign:
        evident = _evident(polynomial, self.positive, self.nonnegative)
        if evident in (0, 2, -2) or not self.facts or (evident is None and self._changes_sign(polynomial)):
            return evident
        for chart in [self, self._plain] if self.carriers else [self]:
            flat = self.ring.fraction(polynomial)
            for substitution in chart._slacks[0]:
                flat = substitution(flat)
                above, below = chart.flat_sign(flat.numerator), chart.flat_sign(flat.denominator)
                if above is not None and below:
                    evident = above if below > 0 else -above
                if evident in (0, 2, -2):
                    return evident
            if evident is not None or len(polynomial) > MOST_COVERED:
                break
        return evident

    def _polynomial_sign(self, polynomial: Polynomial) -> Sign:
        if (direct := self._direct_sign(polynomial)) is not None or len(polynomial) > _MOST_FACTORED:
            return direct
        if self._changes_sign(polynomial):
            return None
        self.ring.spend(20 * len(polynomial))
        number, parts = factor(polynomial)
        side, strength = 1 if number > 0 else -1, 2
        for part, exponent in parts:
            sign = self._direct_sign(part)
            if sign is None and exponent % 2:
                return None
            side *= -1 if sign is not None and sign < 0 and exponent % 2 else 1
            strength = min(strength, 1 if sign is None else abs(sign))
        return side * strength

    def _changes_sign(self, polynomial: Polynomial) -> bool:
        """Whether a few sample points already show both signs. This only spares work that would fail."""
        self.ring.spend(10 * len(polynomial))
        seen = set()
        for sample in self._samples:
            seen.add(polynomial(*sample) >= 0)
            if len(seen) > 1:
                return True
        return False

    @cached_property
    def _reduced(self) -> dict[Fraction, Fraction]:
        return {}

    @cached_property
    def _plain(self) -> "Chart":
        return replace(self, carriers=()) if self.carriers else self

    @cached_property
    def _samples(self) -> list[list[Any]]:
        samples = [list(point) for point in _scattered(len(self.ring.gens))]
        for change in reversed(self._plain._slacks[0]):
            for point in samples:
                value = change.value.numerator(*point) / change.value.denominator(*point)
                for place in change.places:
                    point[place] = value if len(change.places) == 1 else value * point[place]
        return samples

    @cached_property
    def _slacks(self) -> tuple[list[Substitution], frozenset[int], frozenset[int]]:
        """For each fact f, a new generator w = f, and a substitution that solves f - w = 0."""
        ring, changes = self.ring, list[Substitution]()
        positive, nonnegative = self.positive, self.nonnegative
        facts = [(self.reduce(fact), strict) for fact, strict in self.facts]
        for count, ((fact, strict), symbol) in enumerate(zip(facts, SLACKS, strict=False)):
            for earlier in changes:
                fact = earlier(fact)
            below = _evident(fact.denominator, positive, nonnegative)
            if not below or _evident(fact.numerator, positive, nonnegative) is not None:
                continue
            bare = Chart(ring, positive, nonnegative)
            polynomial = bare.core(fact)
            shared = {j for other, _ in facts[count + 1 :] for j in places(other.numerator)}
            carrier = dict(self.carriers).get(count)
            if carrier in positive and strict and not fact.depends_on(carrier):
                change: Substitution | None = Substitution((carrier,), ring(symbol) / fact)
            else:
                change = bare._slack_change(polynomial, ring(symbol), strict, shared)
            if change is not None:
                changes.append(change)
                if strict:
                    positive |= {ring.index[symbol]}
                nonnegative |= {ring.index[symbol]}
        return changes, positive, nonnegative

    def _slack_change(self, fact: Polynomial, slack: Fraction, strict: bool, shared: set[int]) -> Substitution | None:
        ring = self.ring
        choices = sorted(covers(fact), key=lambda chosen: (len(shared.intersection(chosen)), len(chosen)))
        for chosen in [*choices, *((place,) for place in places(fact))]:
            if (parts := linear_parts(ring, fact, chosen)) is None:
                continue
            rest, slope = parts
            own = ring.fraction(ring.gens[chosen[0]]) if len(chosen) == 1 else ring.one
            if self.sign(slope) == 2:
                return Substitution(chosen, (slack - rest) / slope)
            # At the point in question slack - slope*own equals `rest`, so either one's being positive will do.
            if self.sign(slope * own) in (-1, -2) and (
                strict or self.is_positive(rest) or self.sign(slope * own) == -2
            ):
                return Substitution(chosen, own * rest / (slack - slope * own))
        return None


@cache
def _scattered(size: int) -> list[list[Any]]:
    rng = random.Random(0)
    numbers = [to_fmpq(sympy.Rational(2) ** power) for power in range(-9, 10)]
    return [rng.choices(numbers, k=size) for _ in range(8)]


def _factors(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """Irreducible factors; but of a large polynomial, only those that are generators are split off."""
    if len(polynomial) <= _MOST_FACTORED:
        return factor(polynomial)
    monomial = polynomial.term_content()
    return 1, [*factor(monomial)[1], (polynomial / monomial, 1)]


def _evident(polynomial: Polynomial, positive: frozenset[int], nonnegative: frozenset[int]) -> Sign:
    if polynomial.is_zero():
        return 0
    doubtful = [place for place in places(polynomial) if place not in positive]
    if not nonnegative.issuperset(doubtful) or (side := coefficient_sign(polynomial)) is None:
        return None
    return side if doubtful and polynomial.subs(dict.fromkeys(doubtful, 0)).is_zero() else 2 * side
