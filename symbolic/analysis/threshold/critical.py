"""The value of a parameter at which R0 = 1."""

import contextlib
from collections.abc import Iterator
from functools import cached_property

import sympy

from epiderive.symbolic.algebra.balls import Evaluator, ball_sign, precision, to_ball
from epiderive.symbolic.algebra.matrices import determinant
from epiderive.symbolic.algebra.number_field import real_roots
from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.rational import Polynomial, Ring, to_fmpq
from epiderive.symbolic.algebra.spectrum import stability
from epiderive.symbolic.analysis.naming.glossary import RATES, leaves
from epiderive.symbolic.analysis.results import GIVEN, NextGeneration, ReproductionNumber
from epiderive.symbolic.analysis.threshold.spectral_radius import spectral_radius
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.deadline import is_late
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.message import Message

_MOST_LEAVES = 150
_OCTAVES = 30


class Thresholder:
    def __init__(self, bench: Workbench, r0: ReproductionNumber, splitting: NextGeneration) -> None:
        self.bench, self.glossary, self.r0, self.splitting = bench, bench.glossary, r0, splitting

    def solve(self, parameter: sympy.Symbol) -> tuple[sympy.Expr | None, tuple[float, ...]]:
        """A formula, where R0 = 1 is linear in the parameter, and the admissible values."""
        if is_late():
            self.bench.gaps.append(
                Message("There was no time to solve {r0} = 1 for every parameter.", r0=self.glossary.r0)
            )
            return None, ()
        formula, values = None, []
        with contextlib.suppress(TooLarge, ZeroDivisionError):
            formula = self._formula(parameter)
        if self.r0.value is not None and parameter in self.bench.model.values:
            with contextlib.suppress(TooLarge, ZeroDivisionError):
                roots = self._exact_roots(parameter)
                values = [
                    x for x in (self._scanned(parameter) if roots is None else roots) if self._holds(parameter, x)
                ]
        return formula, tuple(sorted(values))

    def _formula(self, parameter: sympy.Symbol) -> sympy.Expr | None:
        if (
            self.r0.threshold is None
            or leaves(threshold := self.glossary.expand(self.r0.threshold, RATES)) > _MOST_LEAVES
        ):
            return None
        written = {
            name: self.glossary.expand(name) for name in (*threshold.free_symbols, *self.glossary.with_role(*RATES))
        }
        moving = {name: formula for name, formula in written.items() if formula.has(parameter)}
        excess = threshold.xreplace(moving) - 1
        ring = Ring(
            [parameter, excess], [bound for bound in self.bench.tidy.bounds if not bound.has(parameter)], 20_000
        )
        if any(generator.has(parameter) for generator in ring.generators[1:]):
            return None
        coefficients = ring.coefficients(ring(excess).numerator, 0)
        if len(coefficients) != 2:
            return None
        solved = ring.factored(ring.fraction(-coefficients[0], coefficients[1]))
        tidied = self.bench.tidy(solved) if leaves(solved) <= 30 else solved
        return solved if self.glossary.expand(tidied).has(parameter) else tidied

    def _exact_roots(self, parameter: sympy.Symbol) -> list[float] | None:
        """Where V - F is singular. None if that is no polynomial equation with rational coefficients."""
        others = self._others(parameter)
        strains = len(self.r0.routes) if self.r0.kind == "max" else 1
        if len(self.bench.thresholds) == strains:
            excesses = self._thresholds_in(parameter, others)
            line = Ring([parameter, *excesses])
            polynomials = [line(excess).numerator for excess in excesses]
        else:
            rows = [[entry.xreplace(others) for entry in row] for row in self._matrix]
            line = Ring([parameter, *(entry for row in rows for entry in row)])
            polynomials = [determinant(line, [list(map(line, row)) for row in rows]).numerator]
        if len(line.generators) > 1:
            return None
        roots = []
        for polynomial in polynomials:
            numbers = [line.expanded(coefficient) for coefficient in line.coefficients(polynomial, 0)]
            fields = real_roots(numbers[::-1]) if len(numbers) > 1 else []
            roots += [Point({}, field, parameter).number(parameter) for field in fields]
        return list(dict.fromkeys(root for root in roots if root is not None))

    def _thresholds_in(self, parameter: sympy.Symbol, others: dict[sympy.Symbol, sympy.Expr]) -> list[sympy.Expr]:
        """Each threshold less one, with numbers for all but the parameter. FLINT puts them in, for speed."""
        ring, numerators = self._excesses
        constants, moving = {}, {}
        for place, generator in enumerate(ring.generators):
            written = self.glossary.expand(generator)
            if not written.has(parameter) and (number := self.glossary.point.rational(generator)) is not None:
                constants[place] = to_fmpq(number)
            else:
                moving[generator] = written.xreplace(others)
        return [ring.expanded(numerator.subs(constants)).xreplace(moving) for numerator in numerators]

    @cached_property
    def _excesses(self) -> tuple[Ring, list[Polynomial]]:
        exprs = [formula - 1 for formula in self.bench.thresholds.values()]
        ring = Ring(exprs, self.bench.tidy.bounds)
        return ring, [ring(expr).numerator for expr in exprs]

    @cached_property
    def _matrix(self) -> list[list[sympy.Expr]]:
        return [list(map(self.glossary.expand, row)) for row in (self.splitting.V - self.splitting.F).tolist()]

    def _others(self, parameter: sympy.Symbol) -> dict[sympy.Symbol, sympy.Expr]:
        given = {name: self.glossary.definitions[name].formula for name in self.glossary.with_role(*GIVEN)}
        return {name: value for name, value in (self.bench.model.values | given).items() if name != parameter}

    def _side(self, parameter: sympy.Symbol, value: float, margin: float = 0) -> int | None:
        """The sign of R0 - 1, taken as zero within the margin."""
        formulas = self.glossary.point.formulas
        if self.r0.formula is None:
            radius = spectral_radius(self.splitting, Point({**formulas, parameter: sympy.Rational(value)}))
            return None if radius is None else 0 if abs(radius - 1) <= margin else 1 if radius > 1 else -1
        with precision(128):
            excess = Evaluator({parameter: to_ball(value)}, formulas)(self.r0.symbol) - 1
            return 0 if abs(excess) <= margin else ball_sign(excess)

    def _scanned(self, parameter: sympy.Symbol) -> Iterator[float]:
        """Crossings found by bisection, within a factor of 2^30 of the given value."""
        centre = self.glossary.point.number(parameter) or 1.0
        grid = [centre * 2.0**octave for octave in range(-_OCTAVES, _OCTAVES + 1, 1 if self.r0.formula else 6)]
        sides = [self._side(parameter, value) for value in grid]
        for low, high, side, next_side in zip(grid, grid[1:], sides, sides[1:], strict=False):
            if side == 0:
                yield low
            elif side is not None and next_side == -side:
                while low != (middle := (low + high) / 2) != high:
                    low, high = (middle, high) if self._side(parameter, middle) == side else (low, middle)
                yield low

    def _holds(self, parameter: sympy.Symbol, value: float) -> bool:
        if value <= 0 and parameter not in self.bench.assumptions.unsigned:
            return False
        point = Point({**self.glossary.point.formulas, parameter: sympy.Rational(value)})
        if any(point.sign(bound) == -1 for bound in self.glossary.bounds if bound.has(parameter)):
            return False
        if any(point.sign(formula) == -1 for formula in self.bench.disease_free.values()):
            return False
        if self.splitting.conditions["A5"] is None and stability(-self.splitting.V, point) != "stable":
            return False
        return self.r0.kind == "sum" or self._side(parameter, value, 1e-9) == 0
