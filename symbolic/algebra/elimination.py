"""Solves polynomial systems as one does by hand: factor, split into cases, solve for an unknown, substitute."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy

from epiderive.symbolic.algebra.rational import Fraction, Polynomial, Ring, coefficient_sign, factor, places
from epiderive.symbolic.deadline import is_late
from epiderive.symbolic.errors import TooLarge

_MOST_BITS = 4_000
_MOST_DEGREE = 40


@dataclass(frozen=True)
class Equation:
    polynomial: Polynomial
    source: sympy.Symbol | None  # the state whose derivative this stems from
    irreducible: bool = False


@dataclass(frozen=True)
class Elimination:
    place: int
    value: Fraction  # in the unknowns that are eliminated later, or never
    source: sympy.Symbol | None


@dataclass(frozen=True)
class Solution:
    """The points with the given `coordinates` where `polynomial`, irreducible in the unknown `root`, vanishes."""

    steps: tuple[Elimination, ...]
    coordinates: dict[int, Fraction]  # every unknown, in `root` and the `free` ones
    root: int | None
    polynomial: Polynomial | None
    free: tuple[int, ...]


@dataclass(frozen=True)
class _Case:
    equations: tuple[Equation, ...]
    nonzero: tuple[Polynomial, ...]  # irreducible
    steps: tuple[Elimination, ...] = ()
    separated: bool = False


@dataclass
class Solver:
    """Finds every solution, for generic values of the generators that are no unknowns.

    With `nonnegative`, solutions that are evidently never in the closed positive orthant are left out. A case that
    grows past `most_terms` is dropped, and `complete` turns false.
    """

    ring: Ring
    unknowns: Sequence[int]  # those to be eliminated first come first
    positive: Collection[int]  # the other generators that are known to be positive
    nonnegative: bool
    separator: int | None = None  # a spare generator, for systems whose solutions no single unknown tells apart
    clean: Callable[[Polynomial], Polynomial] = lambda polynomial: polynomial  # drops terms that vanish in disguise
    has_one_sign: Callable[[Polynomial], bool] = lambda polynomial: False  # only guides the order of the steps
    keep: Collection[int] = ()  # unknowns in which the result should be written
    most_terms: int = 800
    most_cases: int = 3_000
    complete: bool = True

    def solve(self, equations: Sequence[Equation], nonzero: Sequence[Polynomial]) -> list[Solution]:
        self._open = {*self.unknowns, *([] if self.separator is None else [self.separator])}
        known = self._with_nonzero((), nonzero)
        pending = [] if known is None else [_Case(tuple(equations), known)]
        found: list[Solution] = []
        for _ in range(self.most_cases):
            if not pending:
                return found
            if is_late():
                break
            try:
                outcomes = list(self._advance(pending.pop()))
            except TooLarge:
                # The cases that are left tend to be as large, so only small ones get a further try.
                self.complete, self.ring.limit = False, max(self.ring.limit // 4, 2_000)
                continue
            found += [outcome for outcome in outcomes if isinstance(outcome, Solution)]
            pending += [outcome for outcome in reversed(outcomes) if isinstance(outcome, _Case)]
        self.complete = False
        return found

    def _advance(self, case: _Case) -> Iterator[_Case | Solution]:
        settled: list[Equation] = []
        splits: list[tuple[Equation, list[Polynomial]]] = []
        for equation in case.equations:
            polynomial = equation.polynomial if equation.irreducible else self.clean(equation.polynomial)
            if polynomial.is_zero():
                continue
            parts = [polynomial] if equation.irreducible else self._factors(polynomial)
            parts = [part for part in parts if part not in case.nonzero and not self._is_positive(part, case)]
            if not parts:
                return
            if len(parts) > 1:
                splits.append((equation, parts))
            elif all(parts[0] != other.polynomial for other in settled):
                settled.append(Equation(parts[0], equation.source, True))
        case = replace(case, equations=(*settled, *(equation for equation, _ in splits)))
        for equation in settled:
            if len(equation.polynomial) == 1:
                yield from self._eliminate(case, equation, places(equation.polynomial)[0])
                return
            if self.nonnegative and self._is_definite(equation.polynomial):
                yield self._term_by_term(case, equation)
                return
        if splits:
            yield from self._split(case, *min(splits, key=lambda split: min(map(len, split[1]))))
        elif move := self._best_linear_move(case):
            yield from self._eliminate(case, *move)
        else:
            yield from self._reduce(case)

    def _factors(self, polynomial: Polynomial) -> list[Polynomial]:
        """The irreducible factors that hold an unknown, smallest first."""
        if len(polynomial) > self.most_terms or max(polynomial.degrees()) > _MOST_DEGREE:
            raise TooLarge(f"a polynomial of {len(polynomial)} terms")
        if polynomial.leading_coefficient().height_bits() > _MOST_BITS:
            raise TooLarge("a polynomial with very long coefficients")
        return sorted((part for part, _ in factor(polynomial)[1] if self._unknowns_in(part)), key=len)

    def _unknowns_in(self, polynomial: Polynomial) -> list[int]:
        return [place for place in places(polynomial) if place in self._open]

    def _is_definite(self, polynomial: Polynomial) -> bool:
        """Whether the terms share one sign wherever the unknowns are not negative."""
        signed = all(j in self.positive or (j in self._open and j != self.separator) for j in places(polynomial))
        return signed and coefficient_sign(polynomial) is not None

    def _is_positive(self, polynomial: Polynomial, case: _Case) -> bool:
        """Whether the polynomial keeps one strict sign at every non-negative solution."""
        if not (self.nonnegative and self._is_definite(polynomial)):
            return False
        doubtful = [j for j in self._unknowns_in(polynomial) if self.ring.gens[j] not in case.nonzero]
        return not polynomial.subs(dict.fromkeys(doubtful, 0)).is_zero()

    def _term_by_term(self, case: _Case, equation: Equation) -> _Case:
        monomials = (self.ring.context.term(exp_vec=powers) for powers in equation.polynomial.monoms())
        return replace(case, equations=(*_without(case, equation), *(Equation(m, equation.source) for m in monomials)))

    def _split(self, case: _Case, equation: Equation, parts: list[Polynomial]) -> Iterator[_Case]:
        others = _without(case, equation)
        for count, part in enumerate(parts):
            chosen = Equation(part, equation.source, True)
            yield replace(case, equations=(chosen, *others), nonzero=(*case.nonzero, *parts[:count]))

    def _best_linear_move(self, case: _Case) -> tuple[Equation, int] | None:
        moves: list[tuple[tuple[int, ...], int, Equation, int]] = []
        for equation in case.equations:
            polynomial = equation.polynomial
            present, degrees = self._unknowns_in(polynomial), polynomial.degrees()
            for place in present:
                if degrees[place] == 1 and (place != self.separator or len(present) == 1):
                    slope = polynomial.derivative(place)
                    doubtful = bool(self._unknowns_in(slope)) and not self._is_positive(slope, case)
                    own = equation.source == self.ring.generators[place]
                    doubtful = doubtful and not (own and self.has_one_sign(slope))
                    several, kept = len(present) > 1, place in self.keep
                    rank = (doubtful and several, kept, several, doubtful, not own, len(present), len(polynomial))
                    moves.append((rank, len(moves), equation, place))
        return min(moves)[2:] if moves else None

    def _eliminate(self, case: _Case, equation: Equation, place: int) -> Iterator[_Case]:
        rest, slope = self.ring.coefficients(equation.polynomial, place)
        others = _without(case, equation)
        value = self.ring.fraction(-rest, slope)

        def substituted(polynomial: Polynomial) -> Polynomial:
            return self.ring.substitute(polynomial, place, value)[0]

        def holds(polynomial: Polynomial) -> bool:
            return bool(polynomial.degrees()[place] > 0)

        changed = [slope, *(substituted(polynomial) for polynomial in case.nonzero if holds(polynomial))]
        nonzero = self._with_nonzero(tuple(p for p in case.nonzero if not holds(p)), changed)
        if nonzero is not None and not self._is_negative(value, case):
            equations = (Equation(substituted(e.polynomial), e.source) if holds(e.polynomial) else e for e in others)
            step = Elimination(place, value, equation.source)
            yield _Case(tuple(equations), nonzero, (*case.steps, step), case.separated)
        if self._unknowns_in(slope):
            yield replace(case, equations=(Equation(slope, None), Equation(rest, None), *others))

    def _is_negative(self, value: Fraction, case: _Case) -> bool:
        definite = self._is_positive(value.numerator, case) and self._is_definite(value.denominator)
        return definite and coefficient_sign(value.numerator) == -1 and not case.separated

    def _with_nonzero(self, known: tuple[Polynomial, ...], new: Sequence[Polynomial]) -> tuple[Polynomial, ...] | None:
        """None if one of the new polynomials is zero after all."""
        for polynomial in map(self.clean, new):
            if polynomial.is_zero():
                return None
            if self._unknowns_in(polynomial):
                known += tuple(part for part in self._factors(polynomial) if part not in known)
        return known

    def _reduce(self, case: _Case) -> Iterator[_Case | Solution]:
        """With no linear equation left, lower a degree by one step of Euclid's algorithm."""
        present = {place for equation in case.equations for place in self._unknowns_in(equation.polynomial)}
        if len(case.equations) <= 1 and len(present) <= 1:
            yield from self._finish(case, present.pop() if present else None)
            return
        place = next((j for j in self.unknowns if j in present), None) if len(present) > 1 else min(present)
        assert place is not None
        holders = [equation for equation in case.equations if equation.polynomial.degrees()[place] > 0]
        if len(holders) == 1:
            yield self._separate(case, sorted(present))
            return
        pivot, target, *_ = sorted(holders, key=lambda e: (e.polynomial.degrees()[place], len(e.polynomial)))
        *lower, leading = self.ring.coefficients(pivot.polynomial, place)
        if (nonzero := self._with_nonzero(case.nonzero, [leading])) is not None:
            remainder = Equation(self.ring.remainder(target.polynomial, pivot.polynomial, place), None)
            yield replace(case, equations=(remainder, *_without(case, target)), nonzero=nonzero)
        if self._unknowns_in(leading):
            tail = pivot.polynomial - leading * self.ring.gens[place] ** len(lower)
            yield replace(case, equations=(Equation(leading, None), Equation(tail, None), *_without(case, pivot)))

    def _separate(self, case: _Case, present: list[int]) -> _Case:
        if self.separator is None or case.separated or len(case.equations) < len(present):
            raise TooLarge("a system that reduces to no single polynomial")
        mix = sum(self.ring.gens[place] * (3 * count * count + 1) for count, place in enumerate(present))
        link = Equation(self.ring.gens[self.separator] - mix, None)
        return replace(case, equations=(link, *case.equations), separated=True)

    def _finish(self, case: _Case, root: int | None) -> Iterator[Solution]:
        polynomial = case.equations[0].polynomial if case.equations else None
        if root is not None and any(self.ring.remainder(p, polynomial, root).is_zero() for p in case.nonzero):
            return
        coordinates: dict[int, Fraction] = {}
        for step in reversed(case.steps):
            coordinates[step.place] = step.value.substitute(coordinates)
        left = [place for place in self.unknowns if place not in coordinates]
        coordinates |= {place: self.ring.fraction(self.ring.gens[place]) for place in left}
        wanted = {place: coordinates[place] for place in self.unknowns}
        if not any(self._is_negative(value, replace(case, separated=False)) for value in wanted.values()):
            yield Solution(case.steps, wanted, root, polynomial, tuple(place for place in left if place != root))


def _without(case: _Case, equation: Equation) -> tuple[Equation, ...]:
    return tuple(other for other in case.equations if other is not equation)
