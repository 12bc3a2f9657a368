"""How many equilibria with disease there are."""

from dataclasses import dataclass
from itertools import pairwise

import sympy

from epiderive.symbolic.algebra.rational import Fraction, places
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Count, Elimination, Uniqueness, require
from epiderive.symbolic.proofs.kernel.chart import Chart, Sign
from epiderive.symbolic.proofs.kernel.disease_free import growths
from epiderive.symbolic.proofs.kernel.system import FORCES, System, remembered


@dataclass(frozen=True)
class Reduced:
    chart: Chart  # its `reduce` writes each starred state in the unknown
    coefficients: tuple[Fraction, ...]  # lowest power first


def elimination_equations(system: System, elimination: Elimination) -> list[Fraction]:
    require(not system.functions, "rational equations")
    require(set(elimination.forces) <= set(FORCES), "forces have names of their own")
    present = {system.stars[x] for x in faces.present_states(system, elimination.absent)}
    definitions = []
    for force, formula in elimination.forces.items():
        system.constant(formula.xreplace(dict.fromkeys(present, sympy.S.One)))
        require(system.chart.is_positive(system.ring(formula)), "a force is positive")
        definitions.append(system.ring(force - formula))
    known = faces.equations(system, elimination.absent)
    for state, rate in elimination.rewritten.items():
        number = system.states.index(state)
        require(not system.ring(rate.xreplace(elimination.forces)) - known[number], f"the rate of {state}")
        known[number] = system.ring(rate)
        system.constant(rate.xreplace(dict.fromkeys([*present, *elimination.forces], sympy.S.One)))
        require(system.chart.sign(system.ring.fraction(known[number].denominator)) in (2, -2), "a defined rate")
    return [*known, *definitions]


@remembered
def check_elimination(system: System, elimination: Elimination) -> Reduced:
    """Each move is reversible and gives a positive value, so positive roots and equilibria answer to each other."""
    ring, chart = system.ring, system.chart
    known = elimination_equations(system, elimination)
    unknowns = {*(system.stars[x] for x in faces.present_states(system, elimination.absent)), *elimination.forces}
    eliminated = [variable for move in elimination.moves for variable in move.variables]
    require(len(eliminated) == len(elimination.moves), "one unknown at a time")
    require(sorted([*eliminated, elimination.unknown], key=str) == sorted(unknowns, key=str), "all unknowns but one")
    for move in elimination.moves:
        chart = chart.solving(known[move.equation], move.variables)
        require(chart.is_positive(chart.solved[-1].value), f"{move.variables[0]} is positive")
    left = [core for core in map(chart.core, known) if not core.is_zero()]
    require(left and all(core in (left[0], -left[0]) for core in left), "one equation is left")
    coefficients = [ring.fraction(c) for c in ring.coefficients(left[0], ring.index[elimination.unknown])]
    require(len(coefficients) > 1, "the equation holds the unknown")
    flipped = (chart.sign(coefficients[-1]) or 0) < 0
    return Reduced(chart, tuple(-c if flipped else c for c in coefficients))


@remembered
def check_count(system: System, count: Count) -> Reduced:
    ring = system.ring
    reduced = check_elimination(system, count.elimination)
    chart = system.chart.assuming(*map(system.constant, count.provisos))
    coefficients, gap = reduced.coefficients, ring.one - system.constant(count.number)
    require(gap and chart.sign(ring.fraction(gap.denominator)) in (2, -2), "the number is defined")
    if chart.sign(coefficients[0] / gap) == -2:
        coefficients = tuple(-c for c in coefficients)
    require(chart.is_positive(coefficients[0] / gap), "the constant term changes sign at the threshold")
    above, below = chart.assuming(-gap), chart.assuming(gap)
    signs = [_sign(c, chart, above) for c in coefficients[1:]]
    require(_ends_positive(signs), "the polynomial is positive for large values")
    if count.divisor is None:
        require(
            all(_sign(c, chart, below) in (0, 1, 2) for c in coefficients[1:]), "no sign change below the threshold"
        )
        require(_changes_once(signs), "one sign change above the threshold")
    else:
        unknown = count.elimination.unknown
        divisor = ring(count.divisor)
        system.constant(count.divisor.xreplace({unknown: sympy.S.One}))
        at_zero = divisor.substitute({ring.index[unknown]: ring.zero})
        require(chart.is_positive(divisor) and chart.is_positive(at_zero), "a positive divisor")
        require(ring.index[unknown] not in places(divisor.denominator), "a polynomial divisor")
        polynomial = sum((c * ring(unknown**power) for power, c in enumerate(coefficients)), ring.zero)
        require(chart.is_positive((polynomial / divisor).derivative(ring.index[unknown])), "an increasing quotient")
    return Reduced(reduced.chart, coefficients)


def _sign(value: Fraction, *charts: Chart) -> Sign:
    signs = [chart.sign(value) for chart in charts]
    return max((sign for sign in signs if sign is not None), key=abs, default=None)


def _ends_positive(signs: list[Sign]) -> bool:
    """Whether the highest coefficient that is not zero is positive."""
    return next((sign for sign in reversed(signs) if sign not in (0, 1)), None) == 2


def _changes_once(signs: list[Sign]) -> bool:
    """Whether no negative coefficient can follow a positive one."""
    kinds = [1 if sign is None else 2 if sign > 0 else 0 for sign in signs if sign != 0]
    return kinds.count(1) <= 1 and all(a <= b for a, b in pairwise(kinds))


def check_uniqueness(system: System, certificate: Uniqueness) -> Reduced:
    require(
        faces.faces(system) == (certificate.count.elimination.absent,), "one face holds the equilibria with disease"
    )
    numbers = [growth.number for growth in growths(system, certificate.threshold).values()]
    given = system.constant(certificate.count.number)
    require(len(numbers) == 1 and numbers[0] is not None and not numbers[0] - given, "the threshold is R0's")
    return check_count(system, certificate.count)
