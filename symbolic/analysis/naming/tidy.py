"""Rewrites a rational function, exactly, into the form that reads best."""

import contextlib
from collections.abc import Iterator, Mapping
from functools import partial

import sympy

from epiderive.symbolic.algebra.rational import (
    Fraction,
    Polynomial,
    Ring,
    coefficient_sign,
    expanded_size,
    places,
    to_rational,
)
from epiderive.symbolic.analysis.naming.glossary import RATES, Glossary, leaves
from epiderive.symbolic.analysis.naming.grouping import cost, gather, grouped, oriented
from epiderive.symbolic.deadline import is_late
from epiderive.symbolic.errors import TooLarge

Thresholds = Mapping[sympy.Expr, sympy.Expr]  # R0, or a power of it, and the rational function that it equals
_LIMIT = 40_000
_MOST_TERMS_TO_SEARCH = 40
_MOST_TERMS_TO_OPEN = 600
_MOST_TERMS_TO_GATHER = 120
_MOST_LEAVES = 400
_MOST_SYMBOLS = 30
_MOST_PIVOTS = 6
_THRESHOLD_BONUS = 1.5


class Tidier:
    """Factors a formula, and writes each factor through the glossary's names wherever that is shorter."""

    def __init__(self, glossary: Glossary) -> None:
        self.glossary = glossary
        self.bounds = tuple(bound for bound in glossary.bounds if bound.is_Add)
        self._best: dict[sympy.Expr, sympy.Expr] = {}

    def __call__(self, expr: sympy.Expr, through: Thresholds | None = None) -> sympy.Expr:
        """`expr`, tidied, and written through one of the thresholds if that helps."""
        if (not expr.has(sympy.Add) and not through) or expanded_size(expr) > _LIMIT or is_late():
            return expr
        try:
            best = self._plain(expr)
        except TooLarge:
            return expr
        welcome = (*self.bounds, *(side for name in through or {} for side in (name - 1, 1 - name)))

        def price(candidate: sympy.Expr) -> float:
            return cost(candidate, welcome) - _THRESHOLD_BONUS * any(candidate.has(x) for x in through or {})

        for name, formula in (through or {}).items():
            if leaves(formula) <= _MOST_LEAVES and leaves(expr) <= _MOST_LEAVES and expr != 0:
                with contextlib.suppress(TooLarge):
                    for candidate in self._through(expr, best, name, formula):
                        best = min(best, candidate, key=price)
        return best

    def with_bounds(self, expr: sympy.Expr) -> sympy.Expr:
        """A sum as it stands, or with 1 - p taken together where that shows its sign."""
        if self.glossary.signs.evident(expr) is not None:
            return expr
        ring = Ring([expr, *self.bounds, *(x for bound in self.bounds for x in bound.args)], self.bounds)
        value = ring(expr)
        sums = [(ring.index[bound], _sum_of(ring, bound).numerator) for bound in self.bounds]
        if not value.denominator.is_one() or not all(_sum_of(ring, x).denominator.is_one() for x in self.bounds):
            return expr
        return ring.expanded(gather(ring, value.numerator, sums))

    def in_terms_of(self, expr: sympy.Expr, name: sympy.Symbol) -> sympy.Expr:
        """`expr` through one more name, if that is shorter."""
        formula = self.glossary.definitions[name].formula
        ring = Ring([expr, name, formula], self.bounds, _LIMIT * 10)
        candidates = [expr]
        with contextlib.suppress(TooLarge):
            shortest = min(self._substitutions(ring, expr, name, formula), key=len, default=None)
            candidates += [] if shortest is None else [ring.factored(shortest)]
        return min(candidates, key=leaves)

    def _oriented(self, number: sympy.Expr, bases: list[tuple[sympy.Expr, int]]) -> sympy.Expr:
        return oriented(number, bases, self.bounds)

    def _plain(self, expr: sympy.Expr) -> sympy.Expr:
        return self._written(Ring([expr], self.bounds, _LIMIT)(expr))

    def _written(self, value: Fraction) -> sympy.Expr:
        number, parts = value.factors()
        bases = [(self._factor(value.ring, part), power) for part, power in parts]
        return self._oriented(to_rational(number), bases)

    def _factor(self, ring: Ring, polynomial: Polynomial) -> sympy.Expr:
        expr = ring.expanded(polynomial)
        if len(polynomial) > 1 and expr not in self._best:
            candidates = [
                self._oriented(sympy.S.One, [(grouped(expr) if len(polynomial) <= _MOST_TERMS_TO_OPEN else expr, 1)])
            ]
            if len(polynomial) <= _MOST_TERMS_TO_SEARCH and len(expr.free_symbols) <= _MOST_SYMBOLS:
                with contextlib.suppress(TooLarge):
                    for candidate in self._rewritings(expr, coefficient_sign(polynomial) is None):
                        candidates.append(candidate)  # one by one, since a later one may be too large
            self._best[expr] = min(candidates, key=partial(cost, welcome=self.bounds))
        return self._best.get(expr, expr)

    def _rewritings(self, expr: sympy.Expr, is_mixed: bool) -> Iterator[sympy.Expr]:
        """The polynomial with ever more names written out, factored anew, and gathered into names again."""
        glossary = self.glossary
        opened = glossary.expand(expr, RATES) if is_mixed else expr
        if expanded_size(glossary.expand(opened)) > _MOST_TERMS_TO_OPEN:
            return
        reach = set().union(*(glossary.expand(symbol).free_symbols for symbol in opened.free_symbols))
        formulas = {name: glossary.definitions[name].formula for name in glossary.with_role(*RATES)}
        sums = {name: x for name, x in formulas.items() if x.is_Add and glossary.expand(x).free_symbols <= reach}
        bounds = [bound for bound in self.bounds if bound.free_symbols <= reach]
        unnamed = opened.xreplace(sums)
        pieces = [term for total in (*sums.values(), *bounds) for term in total.args]
        ring = Ring([expr, opened, unnamed, *sums, *bounds, *pieces], self.bounds, _LIMIT)
        totals = [(ring.index[x], _sum_of(ring, total)) for x, total in (*((b, b) for b in bounds), *sums.items())]
        patterns = [(place, total.numerator) for place, total in totals if total.denominator.is_one()]
        patterns.sort(key=lambda pattern: -len(pattern[1]))
        raw = ring(unnamed).substitute(dict(totals[: len(bounds)])) if is_mixed else ring(unnamed)
        seen: list[Fraction] = []
        tried = [[(ring(expr).numerator, 1)]]
        for value in (ring(expr), ring(opened), ring(unnamed), raw):
            if len(value) <= _MOST_TERMS_TO_GATHER and all(value - other for other in seen):
                seen.append(value)
                number, parts = value.factors()
                for order in (patterns, patterns[::-1]) if len(patterns) > 1 else (patterns,):
                    gathered = [(gather(ring, part, order) if len(part) > 1 else part, power) for part, power in parts]
                    # Writing a candidate out is the costly part, so leave those that cannot win.
                    if gathered not in tried and sum(len(part) - 1 for part, _ in gathered) <= 2 * len(expr.args) + 2:
                        tried.append(gathered)
                        bases = [(grouped(ring.expanded(part)), power) for part, power in gathered]
                        yield self._oriented(to_rational(number), bases)

    def _through(
        self, expr: sympy.Expr, tidied: sympy.Expr, name: sympy.Expr, formula: sympy.Expr
    ) -> Iterator[sympy.Expr]:
        stand_in = sympy.Symbol("#threshold")
        ring = Ring([expr, stand_in, formula], self.bounds, _LIMIT)
        for value in sorted(self._substitutions(ring, expr, stand_in, formula), key=len)[:3]:
            if len(value) <= len(ring(expr)) + 2:
                yield self._oriented(sympy.S.One, [(self._written(value), 1)]).xreplace({stand_in: name})
        # R0 - 1 may divide the formula only once the names are written out.
        for factor in sympy.Mul.make_args(tidied):
            if factor.is_Add and factor not in self.bounds and self.glossary.signs.evident(factor) is None:
                raw = [self.glossary.expand(factor), self.glossary.expand(formula) - 1]
                if max(map(expanded_size, raw)) > 4 * _MOST_TERMS_TO_OPEN:
                    continue
                ring = Ring(raw, limit=_LIMIT)
                quotient = ring(raw[0]) / ring(raw[1]) if ring(raw[1]) else ring(raw[0])
                if len(quotient.numerator) < len(ring(raw[0]).numerator) and len(quotient) <= _MOST_TERMS_TO_GATHER:
                    rest = self._written(quotient) if ring(raw[1]) else sympy.nan
                    yield self._oriented(sympy.S.One, [(tidied / factor, 1), (rest, 1), (name - 1, 1)])

    @staticmethod
    def _substitutions(ring: Ring, expr: sympy.Expr, name: sympy.Expr, formula: sympy.Expr) -> Iterator[Fraction]:
        """`expr` with one generator replaced by what name = formula gives for it."""
        value, defined = ring(expr), ring(formula)
        relation = defined.numerator - defined.denominator * ring(name).numerator
        degrees = relation.degrees()
        pivots = [j for j in places(defined.numerator) if degrees[j] == 1 and value.depends_on(j)]
        pivots.sort(key=lambda j: len(value.numerator.derivative(j)) + len(value.denominator.derivative(j)))
        for place in pivots[:_MOST_PIVOTS]:
            rest, slope = ring.coefficients(relation, place)
            with contextlib.suppress(ZeroDivisionError):
                yield value.substitute({place: ring.fraction(-rest, slope)})


def _sum_of(ring: Ring, total: sympy.Expr) -> Fraction:
    return sum(map(ring, total.args), ring.zero)
