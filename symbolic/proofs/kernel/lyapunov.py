"""Volterra-type Lyapunov functions, and LaSalle's invariance principle."""

from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import (
    Attraction,
    GlobalStability,
    Rejected,
    Solitude,
    States,
    Term,
    Threshold,
    Values,
    Volterra,
    require,
)
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.counting import check_uniqueness
from epiderive.symbolic.proofs.kernel.disease_free import Limits, check_extinction, require_persistence
from epiderive.symbolic.proofs.kernel.matrices import is_m_matrix
from epiderive.symbolic.proofs.kernel.region import check_region, limits
from epiderive.symbolic.proofs.kernel.stability import check_stability, invasions
from epiderive.symbolic.proofs.kernel.system import FORCES, VARIABLE, System, remembered


@dataclass(frozen=True)
class Descent:
    chart: Chart  # of the equilibrium
    rest: Fraction  # what -V' holds beyond its gaps and losses
    totals: tuple[sympy.Expr, ...]  # those that are held fixed
    in_the_limit: bool  # whether one of them only tends to its value
    settled: States  # the states that V' = 0 fixes, in order; the others then follow linear equations


def check_global_stability(system: System, certificate: GlobalStability) -> Descent:
    require(not certificate.attraction.volterra.absent, "an interior equilibrium")
    descent = check_attraction(system, certificate.attraction)
    if isinstance(certificate.existence, Threshold):
        require(check_region(system, certificate.attraction.region).persistent, "no denominator tends to zero")
        require_persistence(system, certificate.existence)
    else:
        require(
            not certificate.existence.count.elimination.absent and not certificate.existence.count.provisos, "R0 > 1"
        )
        check_uniqueness(system, certificate.existence)
    return descent


def check_solitude(system: System, certificate: Solitude) -> None:
    require(all(stage.number is None for stage in certificate.extinction.stages), "extinction whenever R0 < 1")
    check_extinction(system, certificate.extinction)
    check_global_stability(system, GlobalStability(certificate.attraction, certificate.extinction.threshold))


@remembered
def check_attraction(system: System, certificate: Attraction) -> Descent:
    """An equilibrium on the face is stable and attracts the interior, if its invasion numbers are below 1."""
    bounds = check_region(system, certificate.region)
    require(bounds.persistent, "no denominator tends to zero")
    descent = check_volterra(system, certificate.volterra, limits(system, bounds)[0])
    if descent.in_the_limit:
        threshold, stability = certificate.threshold, certificate.stability
        if threshold is None or stability is None:
            raise Rejected("a limit system needs persistence and local stability")
        require(not certificate.volterra.absent and not stability.absent, "an interior equilibrium")
        require_persistence(system, threshold)
        check_stability(system, stability)
    return descent


def equilibrium_chart(system: System, volterra: Volterra) -> Chart:
    absent = volterra.absent
    chart = faces.solved(system.chart, faces.equations(system, absent), volterra.moves)
    chart = chart.assuming(*(minor for growth in invasions(system, absent) for minor in growth.minors))
    return chart.with_positive(faces.present_states(system, absent))


def check_volterra(system: System, volterra: Volterra, fixed: Limits) -> Descent:
    ring, absent = system.ring, volterra.absent
    at, present = faces.point(system, absent), faces.present_states(system, absent)
    require(not system.functions, "rational equations")
    require(not any(system.rate_at(x, at) for x in absent), "an invariant face")
    base = equilibrium_chart(system, volterra)
    totals = tuple(fixed[move.equation][0] for move in volterra.held)
    chart = faces.solved(base, [ring(total - total.xreplace(at)) for total, _ in fixed], volterra.held)

    def offset(term: Term) -> Fraction:
        return ring(term.form - term.form.xreplace(at))

    own = (*volterra.logs, *volterra.squares, *volterra.linear)
    for term in (*own, *volterra.gaps, *volterra.losses):
        require(not (term.weight + term.form).has(VARIABLE, *FORCES), "terms in the states")
        require(
            chart.is_positive(ring(term.weight)) if term in own else chart.is_nonnegative(ring(term.weight)), "signs"
        )
    require(not any(term.weight.has(*system.states) for term in (*own, *volterra.gaps)), "constant weights")
    for term in (*own, *volterra.losses):
        system.constant(term.form.xreplace(dict.fromkeys(system.states, sympy.S.One)))
        require(ring(term.form).denominator.is_one(), "polynomial forms")
    require(all(term.form in absent for term in volterra.linear), "linear terms in absent states")
    for term in (*volterra.logs, *volterra.gaps):
        require(base.is_positive(ring(term.form)) and base.is_positive(ring(term.form.xreplace(at))), "logarithms")
    kept = [term.form for term in volterra.logs if term.form in system.states]
    require(set(present) <= set(faces.closure(system, kept)), "V keeps the limit set inside the face")

    rest = ring.zero
    for term in own:
        slope = ring.one if term in volterra.linear else offset(term)
        slope /= ring(term.form) if term in volterra.logs else ring.one
        rest -= chart.reduce(ring(term.weight) * slope) * chart.reduce(system.derivative(ring(term.form)))
    require(len(set(own)) == len(own), "distinct terms")
    for term in volterra.gaps:
        rest -= chart.reduce(ring(term.weight) * offset(term) / ring(term.form.xreplace(at)))
    for term in volterra.losses:
        rest -= chart.reduce(ring(term.weight) * offset(term) ** 2)
    # The logarithms in the gaps add up to zero: their sum vanishes at the equilibrium, and so does its gradient.
    for state in system.states:
        slopes = (ring(t.weight) * ring(t.form).derivative(system.place[state]) / ring(t.form) for t in volterra.gaps)
        require(chart.is_zero(sum(slopes, ring.zero)), "the logarithms cancel")
    require(chart.is_nonnegative(rest, defined=True), "V does not increase")

    _require_settled(system, chart, [offset(term) for term in own], at, follow=False)
    zeros = [offset(t) for t in (*volterra.gaps, *volterra.losses) if chart.is_positive(ring(t.weight))]
    zeros += [ring(x) for x in absent if chart.with_positive(faces.closure(system, [*present, x])).is_positive(rest)]
    settled = _require_settled(system, chart, zeros, at, follow=True)
    return Descent(base, rest, totals, any(total not in system.conserved for total in totals), settled)


def _require_settled(system: System, chart: Chart, zeros: list[Fraction], at: Values, follow: bool) -> States:
    """Where `zeros` vanish (along a solution, if `follow`), some states are fixed and the rest tend to theirs."""
    ring, pending = system.ring, list(zeros)
    settled: list[sympy.Symbol] = []
    while choice := _next_move(system, chart, pending):
        equation, state = choice
        pending.remove(equation)
        chart = chart.solving(equation, [state])
        if follow:
            pending.append(system.derivative(equation))
        settled += [x for x in system.states if x not in settled and chart.is_zero(ring(x - at[x]))]
    solved = {place for substitution in chart.solved for place in substitution.places}
    free = [x for x in system.states if system.place[x] not in solved]
    rows = [[-chart.reduce(system.field[x]).derivative(system.place[y]) for y in free] for x in free]
    require(not any(system.holds_states(entry) for row in rows for entry in row), "the other states are linear")
    require(is_m_matrix(rows, chart), "the other states are stable")
    return tuple(settled)


def _next_move(system: System, chart: Chart, pending: list[Fraction]) -> tuple[Fraction, sympy.Symbol] | None:
    """The equation with the fewest states that can be solved for one of them."""
    options = []
    for equation in pending:
        core = chart.core(equation)
        degrees = core.degrees()
        states = [x for x in system.states if degrees[system.place[x]] > 0]
        for state in states:
            slope = system.ring.fraction(core.derivative(system.place[state]))
            if degrees[system.place[state]] == 1 and chart.sign(slope) in (2, -2):
                options.append((len(states), equation, state))
    return min(options, key=lambda option: option[0])[1:] if options else None
