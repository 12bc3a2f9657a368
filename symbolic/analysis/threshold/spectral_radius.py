"""R0 in closed form: a sum over routes, a root where hosts alternate, a maximum over strains."""

import math
from dataclasses import dataclass
from typing import Literal

import sympy

from epiderive.symbolic.algebra import matrices
from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.rational import Fraction, Ring, is_identically_zero
from epiderive.symbolic.algebra.spectrum import largest_real_part
from epiderive.symbolic.analysis.naming.glossary import RATES
from epiderive.symbolic.analysis.results import Definition, NextGeneration, ReproductionNumber, Route
from epiderive.symbolic.analysis.threshold.next_generation import Splitting
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.message import Message

_LARGEST_POLYNOMIAL = 6
_MOST_ENTRIES = 16
_Kind = Literal["sum", "root", "quadratic", "max", "implicit"]
_Part = tuple[sympy.Expr, tuple[sympy.Symbol, ...]]  # a formula, and the compartments that it passes through


@dataclass(frozen=True)
class _Radius:
    """The spectral radius of one irreducible block of the next-generation matrix."""

    kind: _Kind
    formula: sympy.Expr | None
    states: tuple[sympy.Symbol, ...]
    parts: tuple[_Part, ...] = ()  # the terms of the power `degree` of the radius
    degree: int = 1
    polynomial: sympy.Expr | None = None


def reproduction_number(bench: Workbench, splitting: Splitting) -> ReproductionNumber | None:
    """R0, without its sensitivities. None if no infection ever causes another."""
    glossary = bench.glossary
    symbol = glossary.r0
    try:
        radii = _Blocks(bench, splitting, symbol).radii()
    except TooLarge:
        radii = [_Radius("implicit", None, ())]
    if not radii:
        return None
    if any(radius.formula is None for radius in radii):
        bench.gaps.append(
            Message(
                "{r0} has no closed form. Its value is the spectral radius of the matrix, certified.",
                r0=bench.glossary.r0,
            )
        )
        value = spectral_radius(splitting.result, glossary.point) if bench.has_values else None
        polynomial = radii[0].polynomial if len(radii) == 1 else None
        return ReproductionNumber(symbol, None, "implicit", (), None, value and float(value), (), polynomial)
    first = radii[0]
    if len(radii) > 1:
        routes = _routes(bench, [(radius.formula, radius.states) for radius in radii])
        formula, named = sympy.Max(*(route.symbol for route in routes), evaluate=False), routes
    else:
        routes = _routes(bench, list(first.parts)) if len(first.parts) > 1 and first.degree == 1 else ()
        formula, named = sympy.Add(*(route.symbol for route in routes)) if routes else first.formula, ()
    glossary.add(Definition(symbol, formula, "r0"))
    bench.thresholds = {
        name**radius.degree: glossary.expand(sympy.Add(*(x for x, _ in radius.parts)), RATES)
        for name, radius in zip([route.symbol for route in named] or [symbol], radii, strict=True)
        if radius.parts
    }
    threshold = None
    if len(radii) == 1 and first.parts:
        threshold = formula if first.degree == 1 else sympy.Add(*(x for x, _ in first.parts))
    kind = "max" if len(radii) > 1 else first.kind
    return ReproductionNumber(symbol, formula, kind, routes, threshold, glossary.point.number(symbol), ())


def spectral_radius(splitting: NextGeneration, point: Point, digits: int = 17) -> sympy.Float | None:
    """R0 from the matrices themselves."""
    try:
        F, V = (matrix.applyfunc(lambda x: _number(point, x, digits)) for matrix in (splitting.F, splitting.V))
        ring = Ring([])
        rows = [[[ring(entry) for entry in row] for row in matrix.tolist()] for matrix in (V, F)]
        product = sympy.Matrix([[ring.factored(entry) for entry in row] for row in matrices.solve(*rows)])
    except (ZeroDivisionError, TypeError):
        return None
    return largest_real_part(product, Point({}), digits)


def _number(point: Point, expr: sympy.Expr, digits: int) -> sympy.Rational:
    exact = point.rational(expr)
    return sympy.Rational(point.value(expr, 4 * digits)) if exact is None else exact


def _routes(bench: Workbench, parts: list[_Part]) -> tuple[Route, ...]:
    routes = []
    for formula, states in parts:
        name = bench.glossary.define([f"R_{states[0]}", f"R0_{states[0]}"], formula, "route", states[0])
        routes.append(Route(name, formula, states, bench.glossary.point.number(name)))
    return tuple(routes)


class _Blocks:
    def __init__(self, bench: Workbench, splitting: Splitting, symbol: sympy.Symbol) -> None:
        if splitting.residence is None:
            raise TooLarge("the inverse of V")
        self.bench, self.symbol, self.ring = bench, symbol, splitting.ring
        self.infected, self.entries = splitting.result.infected, splitting.result.entry_states
        # shares[i][j][x]: infections of kind i that one of kind j causes while in compartment x
        self.shares = [
            [[rate * times[j] for rate, times in zip(row, splitting.residence, strict=True)] for j in self._kinds]
            for row in splitting.infectivity
        ]
        self.K = [[sum(shares, self.ring.zero) for shares in row] for row in self.shares]

    @property
    def _kinds(self) -> range:
        return range(len(self.entries))

    def radii(self) -> list[_Radius]:
        blocks = sorted(matrices.diagonal_blocks(len(self.K), lambda row, column: self.K[row][column]))
        found = [self._radius(block) for block in blocks if len(block) > 1 or self.K[block[0]][block[0]]]
        distinct = {radius.formula or radius.states: radius for radius in reversed(found) if radius.formula != 0}
        return list(reversed(distinct.values()))

    def _written(self, value: Fraction) -> sympy.Expr:
        return self.bench.tidy(value.ring.factored(value))

    def _vanishes(self, expr: sympy.Expr) -> bool:
        glossary = self.bench.glossary
        return not glossary.generic.sign(expr) and is_identically_zero(glossary.expand(expr))

    def _entry(self, row: int, column: int) -> sympy.Expr:
        return sympy.Add(*(self._written(share) for share in self.shares[row][column] if share))

    def _radius(self, block: list[int]) -> _Radius:
        K, first, states = self.K, block[0], tuple(self.entries[place] for place in block)
        minors = (K[first][first] * K[i][j] - K[i][first] * K[first][j] for i in block[1:] for j in block[1:])
        if K[first][first] and not any(
            minor and not self._vanishes(self.ring.expanded(minor.numerator)) for minor in minors
        ):
            # Of rank one, so the radius is the trace.
            shares = [sum((self.shares[i][i][x] for i in block), self.ring.zero) for x in range(len(self.infected))]
            parts = tuple((self._written(share), (x,)) for share, x in zip(shares, self.infected, strict=True) if share)
            return _Radius("sum", sympy.Add(*(formula for formula, _ in parts)), states, parts)
        if len(block) == 2 and (K[first][first] or K[block[1]][block[1]]):
            (a, b), (c, d) = [[self._named_entry(row, column) for column in block] for row in block]
            return _Radius("quadratic", (a + d + sympy.sqrt((a - d) ** 2 + 4 * b * c)) / 2, states)
        if len(block) > _LARGEST_POLYNOMIAL or sum(bool(K[i][j]) for i in block for j in block) > _MOST_ENTRIES:
            return _Radius("implicit", None, states)
        return self._from_polynomial(block, states)

    def _named_entry(self, row: int, column: int) -> sympy.Expr:
        if not self.K[row][column]:
            return sympy.S.Zero
        wishes = [f"{stem}{row + 1}{column + 1}" for stem in ("K_", "G_", "M_")]
        return self.bench.glossary.define(wishes, self._entry(row, column), "auxiliary")

    def _from_polynomial(self, block: list[int], states: tuple[sympy.Symbol, ...]) -> _Radius:
        cells = {(i, j): sympy.Symbol(f"#K{i}_{j}") for i in block for j in block if self.K[i][j]}
        ring = Ring([self.symbol, *cells.values()])
        rows = [[ring(int(i == j) * self.symbol - cells.get((i, j), 0)) for j in block] for i in block]
        generic = map(ring.expanded, ring.coefficients(matrices.determinant(ring, rows).numerator, 0)[::-1])
        entries = {cell: self.bench.tidy(self._entry(*place)) for place, cell in cells.items()}
        # A coefficient may vanish for the true entries, where the matrix has a low rank.
        lower = {k: c for k, c in enumerate(generic) if k and c != 0 and not self._vanishes(c.xreplace(entries))}
        period = math.gcd(*lower)
        if len(lower) == 1:
            parts = tuple((self.bench.tidy(x.xreplace(entries)), states) for x in sympy.Add.make_args(-lower[period]))
            total = sympy.Add(*(formula for formula, _ in parts))
            return _Radius("root", sympy.Pow(total, sympy.Rational(1, period)), states, parts, period)
        names = {cell: self._named_entry(*place) for place, cell in cells.items()}
        coefficients = {k // period: c.xreplace(names) for k, c in lower.items()}
        if max(coefficients) == 2:
            trace, product = -coefficients[1], coefficients[2]
            largest = (trace + sympy.sqrt(trace**2 - 4 * product)) / 2
            return _Radius("quadratic", sympy.Pow(largest, sympy.Rational(1, period)), states)
        top = max(coefficients)
        terms = (c * self.symbol ** (period * (top - k)) for k, c in {0: sympy.S.One, **coefficients}.items())
        return _Radius("implicit", None, states, polynomial=sympy.Add(*terms))
