"""Changes of variable in a ring that counts its work."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import sympy

from epiderive.symbolic.algebra.rational import Fraction, Polynomial, Ring, places
from epiderive.symbolic.errors import TooLarge

_SCALE = sympy.Symbol("#scale")
SLACKS = sympy.symbols("#slack0:24")
MOST_COVERED = 2_000
_MOST_TERMS = 400_000
_MOST_WRITTEN = 3_000
_OVERHEAD = 60  # a product costs about as much as this many pairs of terms, however small it is


class MeteredRing(Ring):
    """A ring that counts its work, and has spare generators for `Chart`."""

    def __init__(self, exprs: Iterable[sympy.Expr]) -> None:
        super().__init__([*exprs, _SCALE, *SLACKS], limit=6_000_000)
        self.work_left, self.deadline = float("inf"), float("inf")

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self.spend(min(len(left) * len(right), self.limit // 4) + _OVERHEAD)
        result = super().product(left, right)
        if len(result) > _MOST_TERMS:
            raise TooLarge(f"a polynomial of {len(result)} terms")
        return result

    def expanded(self, polynomial: Polynomial) -> sympy.Expr:
        self.require_writable(len(polynomial))
        return super().expanded(polynomial)

    def factored(self, value: Fraction) -> sympy.Expr:
        self.require_writable(len(value))
        return super().factored(value)

    def require_writable(self, terms: int) -> None:
        """Factoring, and building a sympy expression, cost far more than a product of the same size."""
        if terms > _MOST_WRITTEN:
            raise TooLarge(f"a formula of {terms} terms")
        self.spend(_OVERHEAD * terms)

    def spend(self, work: int) -> None:
        self.work_left -= work
        if self.work_left < 0 or time.process_time() > self.deadline:
            raise TooLarge("the work allowed for one theorem")


@dataclass(frozen=True)
class Substitution:
    """One generator becomes `value`, or several are each multiplied by it."""

    places: tuple[int, ...]
    value: Fraction

    def __call__(self, target: Fraction) -> Fraction:
        ring = target.ring
        if len(self.places) == 1:
            return target.substitute({self.places[0]: self.value})
        if not any(target.depends_on(place) for place in self.places):
            return target
        above, below = (ring.fraction(_scaled(ring, p, self.places)) for p in (target.numerator, target.denominator))
        scale = {ring.index[_SCALE]: self.value}
        return above.substitute(scale) / below.substitute(scale)


def linear_parts(ring: Ring, polynomial: Polynomial, chosen: Sequence[int]) -> tuple[Fraction, Fraction] | None:
    """The rest and the slope in one generator, or in a factor common to several. None unless that is linear."""
    if len(chosen) == 1:
        parts = ring.coefficients(polynomial, chosen[0])
    else:
        parts = ring.coefficients(_scaled(ring, polynomial, chosen), ring.index[_SCALE])
    return (ring.fraction(parts[0]), ring.fraction(parts[1])) if len(parts) == 2 else None


def covers(polynomial: Polynomial) -> list[tuple[int, ...]]:
    """Sets of generators in which all the terms of one sign have degree 1, and all the others degree 0."""
    if len(polynomial) > MOST_COVERED:
        return []
    used = places(polynomial)
    terms = [({j: int(powers[j]) for j in used if powers[j]}, number > 0) for powers, number in polynomial.terms()]
    found: list[tuple[int, ...]] = []
    for side in (False, True):
        barred = {j for powers, sign in terms for j, power in powers.items() if sign != side or power > 1}
        rows = list(dict.fromkeys(frozenset(powers) - barred for powers, sign in terms if sign == side))
        if rows and len({sign for _, sign in terms}) == 2:
            found += islice(_exact_covers(rows, ()), 8)
    return found


def _exact_covers(rows: list[frozenset[int]], chosen: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    if not rows:
        yield tuple(sorted(chosen))
        return
    shortest = min(rows, key=len)
    for place in sorted(shortest):
        taken = frozenset().union(*(row for row in rows if place in row))
        yield from _exact_covers([row - taken for row in rows if place not in row], (*chosen, place))


def _scaled(ring: Ring, polynomial: Polynomial, chosen: Sequence[int]) -> Polynomial:
    scale = ring.gens[ring.index[_SCALE]]
    return polynomial.compose(*(gen * scale if place in chosen else gen for place, gen in enumerate(ring.gens)))
