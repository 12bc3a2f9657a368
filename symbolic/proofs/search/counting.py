"""Reduces the equilibrium equations to one polynomial."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import sympy

from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Count, Elimination, Move, States, Values
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.counting import check_count, check_elimination, elimination_equations
from epiderive.symbolic.proofs.kernel.substitutions import linear_parts
from epiderive.symbolic.proofs.kernel.system import FORCES, System
from epiderive.symbolic.proofs.search.terms import (
    FAILURES,
    accepted,
    combine,
    field_terms,
    first_accepted,
    neat,
    split,
    tidied,
)

_MOST_NODES = 40
_MOST_DIVIDED = 400


def eliminations(system: System, absent: States) -> Iterator[Elimination]:
    """First in an infected state alone; then with the forces of infection, or the denominators, as unknowns too."""
    if system.functions:
        return
    stars = [system.stars[x] for x in faces.present_states(system, absent)]
    infected = [system.stars[x] for x in system.infected if x not in absent]
    others = [symbol for symbol in stars if symbol not in infected] if absent or len(faces.faces(system)) > 1 else []
    forces = _forces(system, absent)
    direct: list[tuple[Values, sympy.Symbol]] = [({}, unknown) for unknown in [*infected[::-1][:3], *others]]
    indirect = [(forces, unknown) for unknown in [*forces, *infected[:1]]] if forces else []
    divides = any(system.holds_states(system.ring.fraction(rate.denominator)) for rate in system.field.values())
    for named, unknown in [*indirect, *direct] if divides else [*direct, *indirect]:
        start = Elimination(absent, named, _through(system, absent, named), unknown, ())
        left = [symbol for symbol in [*stars, *named] if symbol != unknown]
        moves = _Search(system, elimination_equations(system, start)).extend(system.chart, left)
        if moves is not None and accepted(check_elimination, system, replace(start, moves=moves)):
            yield replace(start, moves=moves)


def find_count(system: System, elimination: Elimination, number: sympy.Expr) -> Count | None:
    plain = Count(elimination, number)
    divided = (replace(plain, divisor=divisor) for divisor in _divisors(system, elimination))
    return first_accepted(check_count, system, [plain]) or first_accepted(check_count, system, divided)


def find_conditional_count(system: System, elimination: Elimination, number: sympy.Expr) -> Count | None:
    """Descartes' rule, given that the coefficients whose signs do not show are positive."""
    middle = check_elimination(system, elimination).coefficients[1:-1]
    doubtful = [c for c in middle if not system.chart.is_nonnegative(c)]
    count = Count(elimination, number, None, tuple(map(system.ring.factored, doubtful)))
    return count if doubtful and accepted(check_count, system, count) else None


def _divisors(system: System, elimination: Elimination) -> Iterator[sympy.Expr]:
    """The denominators that the equations take on. Divided by these, the polynomial is a balance of flows again."""
    ring, chart = system.ring, check_elimination(system, elimination).chart
    place = ring.index[elimination.unknown]
    coefficients = check_elimination(system, elimination).coefficients
    if sum(map(len, coefficients)) > _MOST_DIVIDED:
        return
    values = [chart.reduce(equation) for equation in elimination_equations(system, elimination)]
    for value in filter(None, values):
        parts = [part**-exponent for part, exponent in value.factors()[1] if exponent < 0 and len(part) > 1]
        yield sympy.Mul(*(ring.expanded(part) for part in parts if part.degrees()[place]))
    # Or the polynomial is D - R0*N, for a decreasing N/D.
    terms = (sympy.Add.make_args(ring.expanded(c.numerator)) for c in coefficients)
    gains = [sympy.Add(*(term for term in own if term.as_coeff_Mul()[0] > 0)) for own in terms]
    yield sympy.Add(*(gain * elimination.unknown**power for power, gain in enumerate(gains)))


def _forces(system: System, absent: States) -> dict[sympy.Symbol, sympy.Expr]:
    """The per-capita rates of leaving a state that depend on the states, one for each up to a constant factor."""
    at, found = faces.point(system, absent), list[sympy.Expr]()
    for state in faces.present_states(system, absent):
        losses = [
            -coefficient * monomial / state
            for monomial, coefficient in field_terms(system)[state].items()
            if monomial != state
            and monomial.as_numer_denom()[0].has(state)
            and system.chart.is_nonnegative(-system.ring(coefficient))
        ]
        force = sympy.Add(*losses).xreplace(at)
        if force.has(*(system.stars[x] for x in system.infected)) and system.chart.is_positive(system.ring(force)):
            ratios = (system.ring(force / other) for other in found)
            if all(system.holds_states(ratio, system.stars.values()) for ratio in ratios):
                found.append(system.ring.factored(system.ring(force)))
    return dict(zip(FORCES, found, strict=False))


def _through(system: System, absent: States, forces: Values) -> dict[sympy.Symbol, sympy.Expr]:
    """The rates with each multiple of a force times a state written as that."""
    at, stars, rewritten = faces.point(system, absent), list(system.stars.values()), {}
    for state in faces.present_states(system, absent) if forces else ():
        terms, named = tidied(system, split(system.rates[state].xreplace(at), stars)), sympy.S.Zero
        for (force, formula), source in product(forces.items(), stars):
            pattern = tidied(system, split(formula * source, stars))
            if pattern.keys() <= terms.keys():
                multiple = neat(system, terms[next(iter(pattern))] / next(iter(pattern.values())))
                rest = tidied(system, combine([(sympy.S.One, terms), (-multiple, pattern)]))
                if rest.keys().isdisjoint(pattern):
                    terms, named = rest, named + multiple * force * source
        if named:
            rewritten[state] = named + sympy.Add(*(c * m for m, c in terms.items()))
    return rewritten


class _Search:
    def __init__(self, system: System, known: list[Fraction]) -> None:
        self.system, self.known, self.nodes = system, known, 0

    def extend(self, chart: Chart, left: list[sympy.Symbol]) -> tuple[Move, ...] | None:
        self.nodes += 1
        if not left:
            return ()
        for number, variable in islice(self._options(chart, left), 2):
            try:
                further = chart.solving(self.known[number], [variable])
            except FAILURES:
                continue
            moves = self.extend(further, [other for other in left if other != variable])
            if moves is not None:
                return (Move(number, (variable,)), *moves)
            if self.nodes > _MOST_NODES:
                break
        return None

    def _options(self, chart: Chart, left: list[sympy.Symbol]) -> Iterator[tuple[int, sympy.Symbol]]:
        """The equations with the fewest unknowns come first."""
        ring = self.system.ring
        values = [chart.reduce(equation).numerator for equation in self.known]
        holds = [[x for x in left if value.degrees()[ring.index[x]] > 0] for value in values]
        for number in sorted(range(len(values)), key=lambda j: (len(holds[j]), len(values[j]))):
            core = chart.core(self.known[number]) if holds[number] else None
            for variable in holds[number]:
                if parts := linear_parts(ring, core, [ring.index[variable]]):
                    rest, slope = parts
                    if (side := chart.sign(slope)) in (2, -2) and chart.sign(rest) == -side:
                        yield number, variable
