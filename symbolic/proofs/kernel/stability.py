"""Local stability of the equilibria with disease."""

from dataclasses import dataclass
from functools import reduce

import sympy

from epiderive.symbolic.algebra.matrices import Rows, solve
from epiderive.symbolic.algebra.rational import Fraction, Polynomial
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import AllStable, Feedback, Stability, States, require
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.matrices import (
    Growth,
    StableFactor,
    blocks_of,
    difference,
    dot,
    growth_of,
    is_m_matrix,
    negated,
    require_splitting,
    stable_factors,
)
from epiderive.symbolic.proofs.kernel.system import VARIABLE, System, remembered


@dataclass(frozen=True)
class Loop:
    """An eigenvalue z with Re z >= 0 would have `balance`(z) = h(z), where |h(z)| <= `gain`."""

    balance: Fraction
    gain: Fraction
    rate: Fraction | None  # if given, both sides were multiplied by (z + rate)
    terms: int  # of the polynomial whose coefficients show that Re balance > gain


@dataclass(frozen=True)
class Stable:
    chart: Chart
    factors: list[StableFactor]
    loop: Loop | None


def check_all_stable(system: System, certificate: AllStable) -> list[Stable]:
    require(tuple(face.absent for face in certificate.faces) == faces.faces(system), "every face is covered")
    require(not any(face.uninvaded for face in certificate.faces), "no further condition")
    return [check_stability(system, face) for face in certificate.faces]


@remembered
def check_stability(system: System, certificate: Stability) -> Stable:
    require(system.is_smooth, "the equations are smooth")
    absent = certificate.absent
    present, at = faces.present_states(system, absent), faces.point(system, absent)
    chart = faces.solved(system.chart, faces.equations(system, absent), certificate.moves)
    require(not any(map(any, system.jacobian(at, absent, present))), "a block triangular Jacobian")
    if certificate.uninvaded:
        invasions(system, absent)
    else:
        require(is_m_matrix(negated(system.jacobian(at, absent)), chart), "no absent state can invade")
    matrix = system.jacobian(at, present)
    if certificate.feedback is None:
        return Stable(chart, stable_factors(matrix, chart, len(system.conserved)), None)
    return Stable(chart, [], _check_feedback(system, certificate.feedback, present, matrix, chart))


def invasions(system: System, absent: States) -> list[Growth]:
    """The thresholds of the absent states at an equilibrium. F holds the gains that depend on that equilibrium."""
    matrix = system.jacobian(faces.point(system, absent), absent)
    new = [[_contact_gain(system, entry) for entry in row] for row in matrix]
    transitions = difference(new, matrix)
    require_splitting(new, transitions, system.chart)
    found = (growth_of(new, transitions, block, system.chart) for block in blocks_of(matrix))
    return [growth for growth in found if growth is not None]


def _contact_gain(system: System, entry: Fraction) -> Fraction:
    ring, stars = system.ring, list(system.stars.values())
    terms = sympy.Add.make_args(ring.expanded(entry.numerator))
    if system.holds_states(ring.fraction(entry.denominator), stars):
        # Such as beta*S/N - k, over its common denominator.
        return ring(sympy.Add(*(t for t in terms if t.as_coeff_Mul()[0] > 0))) / ring.fraction(entry.denominator)
    groups: dict[sympy.Expr, Fraction] = {}
    for term in terms:
        coefficient, monomial = term.as_independent(*stars, as_Add=False)
        groups[monomial] = groups.get(monomial, ring.zero) + ring(coefficient) / ring.fraction(entry.denominator)
    gains = [ring(m) * c for m, c in groups.items() if m != 1 and system.chart.is_nonnegative(c)]
    return sum(gains, ring.zero)


def _check_feedback(system: System, feedback: Feedback, present: States, matrix: Rows, chart: Chart) -> Loop:
    """The eigenvalues with Re z >= 0 solve G(z) = 1 for G(z) = c (z - A)^-1 d; see the proof that `writing` gives."""
    ring, variable = system.ring, system.ring(VARIABLE)
    absent = tuple(x for x in system.states if x not in present)
    at = faces.point(system, absent)
    slopes = [ring(feedback.flow.diff(x).xreplace(at)) for x in present]
    direction = [system.constant(feedback.direction.get(x, sympy.S.Zero)) for x in present]
    gain = [ring(feedback.gain.get(x, sympy.S.Zero).xreplace(at)) for x in present]
    require(not any(entry.depends_on(ring.index[VARIABLE]) for entry in (*slopes, *gain)), "constant entries")
    require(all(chart.sign(ring.fraction(entry.denominator)) in (2, -2) for entry in (*slopes, *direction)), "defined")
    require(all(map(chart.is_nonnegative, gain)), "a non-negative gain")
    entering = [entry if chart.is_nonnegative(entry) else ring.zero for entry in direction]
    outflow = difference([[d * c for c in slopes] for d in direction], matrix)
    require(is_m_matrix(outflow, chart), "the system without infection is cooperative and stable")
    shifted = [[entry + variable if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(outflow)]
    whole, infecting = zip(*solve(shifted, list(zip(direction, entering, strict=True))), strict=True)
    response = dot(gain, infecting)
    balance, bound = ring.one + response - dot(slopes, whole), response.substitute({ring.index[VARIABLE]: ring.zero})
    rate = None
    if feedback.entry is not None:
        entry = present.index(feedback.entry)
        alone = not any(x for place, x in enumerate(outflow[entry]) if place != entry)
        require(alone and not any(x for place, x in enumerate(entering) if place != entry), "one state of entry")
        rate = outflow[entry][entry]
        balance, bound = balance * (variable + rate), bound * rate
    coarse = faces.solved(system.chart, faces.equations(system, absent), feedback.moves)
    margin = coarse.reduce(balance) - coarse.reduce(chart.reduce(bound))
    steady = reduce(lambda one, other: one.gcd(other), ring.coefficients(margin.denominator, ring.index[VARIABLE]))
    side = coarse.sign(ring.fraction(steady))
    require(side in (2, -2), "a denominator with a sign")
    (a, b), (c, d) = (_on_axis(system, polynomial) for polynomial in (margin.numerator, margin.denominator / steady))
    real_part = (ring.product(a, c) + ring.product(b, d)) * (1 if side == 2 else -1)
    # The variable now stands for the frequency; only its even powers are left, and it may be zero.
    powers = [ring.fraction(power) for power in ring.coefficients(real_part, ring.index[VARIABLE])]
    require(
        powers and coarse.is_positive(powers[0]) and all(map(coarse.is_nonnegative, powers[1:])), "a positive margin"
    )
    return Loop(balance, chart.reduce(bound), rate, len(real_part))


def _on_axis(system: System, polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The real and imaginary parts at z = i w, with the same generator for w."""
    place = system.ring.index[VARIABLE]
    parts = [system.ring.zero.numerator] * 2
    for power, coefficient in enumerate(system.ring.coefficients(polynomial, place)):
        parts[power % 2] += coefficient * system.ring.gens[place] ** power * (-1) ** (power // 2)
    return parts[0], parts[1]
