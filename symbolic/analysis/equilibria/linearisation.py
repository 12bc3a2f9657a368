"""The Jacobian at an equilibrium, its factored characteristic polynomial, and the Hurwitz determinants."""

import contextlib
import itertools
from functools import cache, cached_property

import sympy

from epiderive.symbolic.algebra import matrices
from epiderive.symbolic.algebra.rational import Fraction, Ring, factor, from_coefficients
from epiderive.symbolic.analysis.naming.glossary import leaves
from epiderive.symbolic.analysis.naming.grouping import grouped, is_negative, oriented
from epiderive.symbolic.analysis.results import Coordinates, Factor, Linearisation
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.deadline import is_late
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.structure.terms import at_zero, negated

_LIMIT = 60_000
_LONGEST_UNNAMED = 3
_LARGEST_BY_TERMS = 4
_HIGHEST_DEGREE = 8
_MOST_TERMS = 900
_MOST_TERMS_TO_TIDY = 14
_Entry = list[sympy.Expr]  # the derivative of each term of an equation


class Lineariser:
    def __init__(self, bench: Workbench) -> None:
        self.bench, self.glossary, self.states = bench, bench.glossary, bench.model.states
        self.variable = bench.glossary.namer.fresh("lambda", "x", "z", "xi", "zeta")
        self._found: dict[object, Linearisation | None] = {}

    @cached_property
    def general(self) -> sympy.ImmutableMatrix:
        """The Jacobian at any state."""
        return _matrix([[self._derivatives.get((x, y), []) for y in self.states] for x in self.states])

    def at(self, index: int, absent: tuple[sympy.Symbol, ...], formula: Coordinates) -> Linearisation | None:
        """`formula` gives the coordinates that may be put in; the other states stay as symbols."""
        key = (absent, tuple(formula.items()))
        if key not in self._found:
            self._found[key] = self._linearise(index, absent, formula)
        return self._found[key]

    def _linearise(self, index: int, absent: tuple[sympy.Symbol, ...], formula: Coordinates) -> Linearisation | None:
        entries = [[self._entry(x, y, absent, formula) for y in self.states] for x in self.states]
        jacobian = _matrix(entries)
        if jacobian.has(sympy.nan, sympy.zoo):
            return None
        factors: dict[sympy.Expr | tuple[int, ...], Factor] = {}
        for block in matrices.diagonal_blocks(len(entries), lambda row, column: jacobian[row, column] != 0):
            for row, column in itertools.product(block, block) if len(block) > 1 else ():
                entries[row][column] = self._named_entry(index, entries[row][column], len(block))
            for found in self._factors(index, block, entries):
                key = tuple(block) if found.polynomial is None else found.polynomial
                if earlier := factors.get(key):
                    count = earlier.multiplicity + found.multiplicity
                    states = tuple(dict.fromkeys((*earlier.states, *found.states)))
                    found = Factor(states, found.polynomial, found.coefficients, found.hurwitz, found.degree, count)
                factors[key] = found
        return Linearisation(_matrix(entries), self.variable, tuple(sorted(factors.values(), key=lambda x: x.degree)))

    @cached_property
    def _derivatives(self) -> dict[tuple[sympy.Symbol, sympy.Symbol], _Entry]:
        found: dict[tuple[sympy.Symbol, sympy.Symbol], _Entry] = {}
        for row, equation in self.bench.equations.items():
            for term in sympy.Add.make_args(equation):
                for column in term.xreplace(self.bench.varying).free_symbols & self.bench.states:
                    found.setdefault((row, column), []).append(self._derivative(term, column))
        return found

    def _derivative(self, expr: sympy.Expr, state: sympy.Symbol) -> sympy.Expr:
        """By the chain rule, so that an abbreviation such as N stays one."""
        inner = [name for name in self.bench.varying if name in expr.free_symbols]
        chained = [expr.diff(name) * self._derivative(self.bench.model.where[name], state) for name in inner]
        return sympy.Add(expr.diff(state), *chained)

    def _entry(
        self, row: sympy.Symbol, column: sympy.Symbol, absent: tuple[sympy.Symbol, ...], formula: Coordinates
    ) -> _Entry:
        bench, parts = self.bench, self._derivatives.get((row, column), [])
        if not any(self._varies(part) for part in parts):
            return parts
        if len(formula) == len(self.states):
            whole = at_zero(sympy.Add(*parts).xreplace(bench.varying), absent).xreplace(formula)
            return [whole if whole.has(sympy.nan, sympy.zoo) else self._sum_of_tidy_terms(whole)]
        if row == column and row not in absent and at_zero(rate := at_zero(bench.rates[row], absent), [row]) == 0:
            # Where x' = x g, the equilibrium has g = 0, which leaves x dg/dx.
            per_head = sympy.Add(*(term / row for term in sympy.Add.make_args(rate)))
            if leaves(shorter := row * per_head.diff(row)) < sum(map(leaves, parts)):
                parts = [shorter]
        empty = [*absent, *(name for name, written in bench.varying.items() if at_zero(written, absent) == 0)]
        parts = [at_zero(part, empty) for part in parts]
        parts = [min(part.xreplace(formula), part, key=leaves) for part in parts]
        return [bench.tidy(part) if part.is_Add else part for part in parts if part != 0]

    def _sum_of_tidy_terms(self, entry: sympy.Expr) -> sympy.Expr:
        apart = sympy.Add(*map(self.bench.tidy, sympy.Add.make_args(entry)))
        return min(apart, self.bench.tidy(entry), key=leaves) if entry.is_Add else apart

    def _varies(self, expr: sympy.Expr) -> bool:
        return any(symbol in self.bench.states or symbol in self.bench.varying for symbol in expr.free_symbols)

    def _factors(self, index: int, block: list[int], entries: list[list[_Entry]]) -> list[Factor]:
        states = tuple(self.states[place] for place in block)
        if len(block) == 1:
            return [self._factor(index, states, [-sympy.Add(*entries[block[0]][block[0]])], None, 1)]
        compact = self._compact([[entries[row][column] for column in block] for row in block])
        if compact is not None and len(block) <= _HIGHEST_DEGREE and not is_late():
            with contextlib.suppress(TooLarge):
                parts = self._irreducible(compact)
                single = compact if len(parts) == 1 and parts[0][1] == 1 else None
                return [self._factor(index, states, coefficients, single, power) for coefficients, power in parts]
        self.bench.gaps.append(
            Message(
                "A characteristic polynomial of degree {degree} is too large to expand. "
                "Its coefficients and Hurwitz determinants are given as numbers only.",
                degree=len(block),
            )
        )
        return [Factor(states, compact, None, None, len(block))]

    def _named_entry(self, index: int, entry: _Entry, size: int) -> _Entry:
        """In a small block, terms are named, so that they can cancel. In a large one, whole entries are."""
        if size <= _LARGEST_BY_TERMS:
            return [self._named(index, x) if self._varies(x) and leaves(x) > _LONGEST_UNNAMED else x for x in entry]
        varying = sympy.Add(*filter(self._varies, entry))
        if varying == 0:
            return entry
        name, constant = self._named(index, varying), sympy.Add(*entry) - varying
        return [name if constant == 0 else self._named(index, name + constant)]

    def _named(self, index: int, part: sympy.Expr) -> sympy.Expr:
        for name in self.glossary.with_role("entry"):
            definition = self.glossary.definitions[name]
            if definition.equilibrium == index and part.free_symbols == definition.formula.free_symbols:
                ring = Ring([part, definition.formula])
                for sign in (1, -1):
                    if not ring(part) - ring(sign * definition.formula):
                        return sign * name
        written = part.xreplace(self.bench.varying)
        known = self.glossary.sign(written, self.glossary.signs.including(self.states))
        sign = known or (-1 if all(map(is_negative, sympy.Add.make_args(part))) else 1)
        formula = oriented(sympy.Integer(sign), [(part, 1)], self.bench.tidy.bounds) if part.is_Mul else sign * part
        return sign * self.glossary.numbered("entry", formula, equilibrium=index)

    def _compact(self, block: list[list[_Entry]]) -> sympy.Expr | None:
        """det(x - J), with each x + k of the diagonal kept whole."""
        rows = [[-sympy.Add(*entry) for entry in row] for row in block]
        shifted: dict[sympy.Expr, sympy.Symbol] = {}
        for place, row in enumerate(rows):
            terms = sympy.Add.make_args(row[place])
            outflow = sympy.Add(*(x for x in terms if x.is_Symbol))
            stand_in = shifted.setdefault(self.variable + outflow, sympy.Symbol(f"#diagonal{len(shifted)}"))
            row[place] += stand_in - outflow
        ring = Ring([entry for row in rows for entry in row], self.bench.tidy.bounds, _LIMIT)
        try:
            value = matrices.determinant(ring, [[ring(entry) for entry in row] for row in rows])
        except TooLarge:
            return None
        if len(value) > _MOST_TERMS:
            return None
        below = ring.factored(ring.fraction(value.denominator))
        terms = sympy.Add.make_args(ring.expanded(value.numerator))
        written = sympy.Add(*(term / below for term in terms)) if len(value.denominator) == 1 else None
        polynomial = grouped(sympy.Add(*terms)) / below if written is None else grouped(written)
        return polynomial.xreplace({stand_in: total for total, stand_in in shifted.items()})

    def _irreducible(self, compact: sympy.Expr) -> list[tuple[list[sympy.Expr], int]]:
        """The coefficients a1..am and the multiplicity of each monic factor."""
        glossary, bounds = self.glossary, self.bench.tidy.bounds
        entries = {name: glossary.definitions[name].formula for name in glossary.with_role("entry")}
        opened = compact.xreplace({name: formula for name, formula in entries.items() if not self._varies(formula)})
        raw = opened.xreplace({name: glossary.expand(name) for name in glossary.with_role("outflow")})
        best: list[tuple[list[Fraction], int]] = []
        # A factor such as x + mu may show only once some names are written out.
        for written, whole in dict.fromkeys([(compact, bounds), (opened, bounds), (raw, ())]):
            ring = Ring([self.variable, written], whole, _LIMIT)
            try:
                value = ring(written)
                if len(value) > (8 * _MOST_TERMS if best else _MOST_TERMS):
                    raise TooLarge(f"a polynomial of {len(value)} terms")
            except TooLarge:
                if best:
                    break
                raise
            parts = [(ring.coefficients(part, 0), power) for part, power in factor(value.numerator)[1]]
            monic = [([ring.fraction(c, cs[-1]) for c in cs[-2::-1]], power) for cs, power in parts if len(cs) > 1]
            best = max(best, monic, key=lambda found: sum(power for _, power in found))
        return [([self._coefficient(value) for value in values], power) for values, power in best]

    def _coefficient(self, value: Fraction) -> sympy.Expr:
        ring = value.ring
        if len(value) <= _MOST_TERMS_TO_TIDY or not any(x in self.glossary.definitions for x in ring.generators):
            return ring.factored(value)
        return grouped(ring.expanded(value.numerator)) / ring.factored(ring.fraction(value.denominator))

    def _factor(
        self,
        index: int,
        states: tuple[sympy.Symbol, ...],
        coefficients: list[sympy.Expr],
        compact: sympy.Expr | None,
        multiplicity: int,
    ) -> Factor:
        degree = len(coefficients)
        formulas = [self._tidied(coefficient) for coefficient in coefficients]
        if degree > 1:
            stem = self.glossary.namer.stem(*"abdpqfgwy")
            formulas = [
                self.glossary.define([f"{stem}{number}"], formula, "coefficient", equilibrium=index)
                for number, formula in enumerate(formulas, 1)
            ]
        expanded = from_coefficients([1, *formulas], self.variable)
        generic, determinants = hurwitz_determinants(degree)
        hurwitz = tuple(minor.xreplace(dict(zip(generic, formulas, strict=True))) for minor in determinants)
        return Factor(states, expanded if compact is None else compact, tuple(formulas), hurwitz, degree, multiplicity)

    def _tidied(self, coefficient: sympy.Expr) -> sympy.Expr:
        names = self.glossary.with_role("entry")
        if self._varies(coefficient) or coefficient.has(*names):
            return self.bench.tidy(coefficient) if leaves(coefficient) <= 25 else coefficient
        is_sum = coefficient.has(sympy.Add) and self.glossary.signs.evident(coefficient) is None
        tidied = self.bench.tidy(coefficient, self.bench.thresholds if is_sum else None)
        # A sum over a common denominator, as a trace is, reads better term by term.
        above, below = sympy.fraction(coefficient)
        above = negated(-above) if above.is_Mul and (-above).is_Add else above
        apart = sympy.Add(*(term / below for term in sympy.Add.make_args(above)))
        return min(tidied, grouped(apart), key=leaves) if above.is_Add and not below.has(sympy.Add) else tidied


def _matrix(entries: list[list[_Entry]]) -> sympy.ImmutableMatrix:
    return sympy.ImmutableMatrix([[sympy.Add(*entry) for entry in row] for row in entries])


@cache
def hurwitz_determinants(degree: int) -> tuple[tuple[sympy.Symbol, ...], tuple[sympy.Expr, ...]]:
    """Symbols for a1..an, and D1..Dn in them."""
    symbols = tuple(sympy.Symbol(f"#a{number}") for number in range(1, degree + 1))
    ring = Ring(symbols)
    rows = matrices.hurwitz_matrix([ring.one, *map(ring, symbols)], ring.zero)
    minors = [matrices.determinant(ring, [row[:size] for row in rows[:size]]) for size in range(1, degree)]
    written = [ring.expanded(minor.numerator) for minor in minors]
    return symbols, (*written, symbols[-1] * (written[-1] if written else 1))
