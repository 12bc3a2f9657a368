"""The equilibria as algebraic curves over the parameter's axis, each with its characteristic polynomial."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.curves import Curve, resultant
from epiderive.symbolic.algebra.elimination import Equation, Solution, Solver
from epiderive.symbolic.algebra.matrices import determinant, diagonal_blocks
from epiderive.symbolic.algebra.rational import Fraction, Polynomial, Ring, factor
from epiderive.symbolic.bifurcation.points import family_note
from epiderive.symbolic.bifurcation.system import System, Total
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.message import Message

_MOST_STATES, _LARGEST_BLOCK, _LIMIT = 30, 12, 150_000
_CONSTANT_DIGITS = 30
_VARIABLE, _POPULATION, _PREVALENCE, _SEPARATOR = sympy.symbols(":4", cls=sympy.Dummy)


class NotRational(TooLarge):
    """The rates are no rational functions of the states and the parameter."""


@dataclass(frozen=True)
class PairTest:
    """Vanishes where a root of one factor and a root of another, or two roots of the same, add up to zero."""

    function: Fraction
    factors: tuple[int, ...]


@dataclass(frozen=True)
class Component:
    curve: Curve
    coordinates: tuple[Fraction, ...]
    denominators: tuple[Fraction, ...]  # those of the rates
    factors: tuple[tuple[Fraction, ...], ...]  # of the characteristic polynomial: monic, from the lowest power
    multiplicities: tuple[int, ...]
    zeros: int  # eigenvalues that vanish all along, beyond those that the totals force
    pair_tests: tuple[PairTest, ...]


class Components:
    """Solves for all equilibria with the parameter kept as a symbol. Raises TooLarge where that cannot be done."""

    def __init__(self, system: System, *, saddles: bool = True) -> None:
        if len(system.states) > _MOST_STATES:
            raise TooLarge(f"{len(system.states)} states")
        self._system, self._saddles = system, saddles
        known = [*system.states, system.parameter, _VARIABLE, _POPULATION, _PREVALENCE, _SEPARATOR]
        self._ring = ring = Ring([*known, *system.rates, *system.initial.values()], limit=_LIMIT)
        self._size = len(system.states)
        self._parameter, self._variable, self._separator = (
            ring.index[x] for x in (system.parameter, _VARIABLE, _SEPARATOR)
        )
        self._constants = {
            place: ring(sympy.Rational(str(generator.evalf(_CONSTANT_DIGITS))))
            for place, generator in enumerate(ring.generators)
            if generator.is_number and generator.is_real
        }
        self._rates = [self._rational(rate) for rate in system.rates]
        self._jacobian = [
            [rate.derivative(j) if rate.depends_on(j) else ring.zero for j in range(self._size)] for rate in self._rates
        ]
        self.notes: list[Message] = []
        self.gaps: list[Message] = []
        self.is_rounded = bool(self._constants)
        if self.is_rounded:
            self.notes.append(Message("Irrational constants are rounded to {count} digits.", count=_CONSTANT_DIGITS))

    def __iter__(self) -> Iterator[Component]:
        system = self._system
        solutions = self._solve(system.totals, ())
        families: list[tuple[sympy.Symbol, ...]] = []
        for absent in sorted((self._absent(solution) for solution in solutions if solution.free), key=len):
            if not any(set(family) <= set(absent) for family in families):
                families.append(absent)
        for solution in solutions:
            if not solution.free and not any(f and set(f) <= set(self._absent(solution)) for f in families):
                yield self._component(solution, len(system.totals))
        for absent in families:
            totals, is_family = system.totals_on_face(absent)
            members = self._solve(totals, absent) if is_family else []
            if not is_family or any(member.free for member in members):
                self.gaps.append(Message("Some equilibria are not isolated, and the diagram leaves them out."))
            else:
                self.notes.append(family_note(absent))
            yield from (self._component(member, len(totals)) for member in members if not member.free)

    def _rational(self, expr: sympy.Expr) -> Fraction:
        value = self._ring(expr).substitute(self._constants)
        if any(map(value.depends_on, range(self._separator + 1, len(self._ring.generators)))):
            raise NotRational("the rates are not rational in the states and the parameter")
        return value

    def _solve(self, totals: Sequence[Total], absent: Sequence[sympy.Symbol]) -> list[Solution]:
        """The shortest complete answer that any of the formulations gives."""
        states, answers = self._system.states, []
        excesses = [sympy.Add(*(w * x for w, x in zip(t.weights, states, strict=True))) - t.value for t in totals]
        for rates, links in self._formulations():
            values = [self._rational(rate) for rate in rates]
            equations = [Equation(rate.numerator, x) for x, rate in zip(states, values, strict=True)]
            equations += [Equation(self._rational(expr).numerator, None) for expr in (*absent, *excesses, *links)]
            extra = [self._ring.index[_POPULATION], self._ring.index[_PREVALENCE]] if links else []
            unknowns = [*range(self._size), *extra]
            solver = Solver(self._ring, unknowns, (), False, self._separator, keep=extra[1:], most_terms=600)
            nonzero = [rate.denominator for rate in values] + [self._ring.gens[place] for place in extra[:1]]
            solutions = solver.solve(equations, nonzero)
            if solver.complete:
                answers.append(solutions)
        if not answers:
            raise TooLarge("the equilibria reduce to no polynomial of moderate size")
        return min(answers, key=lambda found: sum(len(s.coordinates[j]) for s in found for j in range(self._size)))

    def _formulations(self) -> Iterator[tuple[Sequence[sympy.Expr], Sequence[sympy.Expr]]]:
        """The rates as they are; and with standard incidence, in the prevalence I/N, given which they are linear."""
        rates, states = self._system.rates, set(self._system.states)
        yield rates, ()
        shares = Counter(
            (power.base, x)
            for rate in rates
            for term in sympy.Add.make_args(rate)
            for power in sympy.ordered(term.atoms(sympy.Pow))
            if power.exp == -1 and power.base.is_Add and len(power.base.free_symbols & states) > 1
            for x in self._system.states
            if term.xreplace({power: sympy.S.One}).has(x)
        )
        for (population, x), _ in shares.most_common(2):
            rewritten = [rate.xreplace({population: _POPULATION, x: _PREVALENCE * _POPULATION}) for rate in rates]
            yield rewritten, (population - _POPULATION, x - _PREVALENCE * _POPULATION)

    def _curve(self, solution: Solution) -> Curve:
        return Curve(self._ring, self._parameter, solution.root, solution.polynomial)

    def _absent(self, solution: Solution) -> tuple[sympy.Symbol, ...]:
        curve = self._curve(solution)
        return tuple(x for j, x in enumerate(self._system.states) if curve.vanishes(solution.coordinates[j].numerator))

    def _component(self, solution: Solution, forced: int) -> Component:
        ring, curve = self._ring, self._curve(solution)
        coordinates = {place: curve.reduced(solution.coordinates[place]) for place in range(self._size)}

        def on_curve(function: Fraction) -> Fraction:
            return curve.reduced(function.substitute(coordinates))

        jacobian = [[on_curve(entry) for entry in row] for row in self._jacobian]
        factors: list[list[Polynomial]] = []
        multiplicities: list[int] = []
        zeros = 0
        for part, exponent in self._characteristic_factors(jacobian):
            coefficients = ring.coefficients(part, self._variable)
            while curve.vanishes(coefficients[0]):
                coefficients, zeros = coefficients[1:], zeros + exponent
            if coefficients in factors:
                multiplicities[factors.index(coefficients)] += exponent
            elif len(coefficients) > 1:
                factors.append(coefficients)
                multiplicities.append(exponent)
        return Component(
            curve,
            tuple(coordinates.values()),
            tuple(on_curve(ring.fraction(rate.denominator)) for rate in self._rates if not rate.denominator.is_one()),
            tuple(tuple(ring.fraction(c, coefficients[-1]) for c in coefficients) for coefficients in factors),
            tuple(multiplicities),
            max(zeros - forced, 0),
            tuple(test for test in self._pair_tests(factors) if not curve.vanishes(test.function.numerator)),
        )

    def _characteristic_factors(self, jacobian: list[list[Fraction]]) -> Iterator[tuple[Polynomial, int]]:
        ring, variable = self._ring, self._ring.fraction(self._ring.gens[self._variable])
        blocks = diagonal_blocks(self._size, lambda row, column: jacobian[row][column])
        if (largest := max(map(len, blocks))) > _LARGEST_BLOCK:
            raise TooLarge(f"a block of {largest} states in the Jacobian")
        for block in blocks:
            rows = [[variable - jacobian[i][j] if i == j else -jacobian[i][j] for j in block] for i in block]
            parts = factor(determinant(ring, rows).numerator)[1]
            yield from ((part, exponent) for part, exponent in parts if part.degrees()[self._variable] > 0)

    def _pair_tests(self, factors: list[list[Polynomial]]) -> Iterator[PairTest]:
        """By Orlando's formula the last Hurwitz determinant but one is the product of all sums of two roots.

        Up to sign it is the resultant of the polynomial's even and odd parts.
        """
        ring, variable = self._ring, self._variable

        def written(coefficients: Sequence[Polynomial], sign: int = 1) -> Polynomial:
            return sum(c * (sign * ring.gens[variable]) ** power for power, c in enumerate(coefficients))

        for index, own in enumerate(factors):
            even, odd = written(own[::2]), written(own[1::2])
            if len(own) > 2 and not odd.is_zero():
                scale = own[-1] ** int(even.degrees()[variable] + odd.degrees()[variable])
                yield PairTest(ring.fraction(resultant(even, odd, variable), scale), (index,))
        for (i, first), (j, second) in itertools.combinations(enumerate(factors), 2) if self._saddles else ():
            scale = first[-1] ** (len(second) - 1) * second[-1] ** (len(first) - 1)
            yield PairTest(ring.fraction(resultant(written(first), written(second, -1), variable), scale), (i, j))
