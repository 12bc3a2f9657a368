"""Finds a certificate for the local stability of the equilibria on one face."""

from collections.abc import Iterator
from itertools import product

import sympy

from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Feedback, Move, Stability, States
from epiderive.symbolic.proofs.kernel.stability import check_stability
from epiderive.symbolic.proofs.kernel.system import System
from epiderive.symbolic.proofs.search.charts import parametrisations
from epiderive.symbolic.proofs.search.terms import accepted, field_terms


def find_stability(system: System, absent: States, uninvaded: bool) -> Stability | None:
    """By Routh-Hurwitz if that is small, and otherwise by the gain of the infection's feedback loop."""
    options = parametrisations(system, absent)
    hurwitz = [Stability(absent, moves, None, uninvaded) for moves in options[:2]]
    loops = [Stability(absent, options[0], feedback, uninvaded) for feedback in _feedbacks(system, absent, options[0])]
    small = len(system.states) - len(absent) <= 4
    for candidate in [hurwitz[0], *loops, *hurwitz[1:]] if small else [*loops, *hurwitz]:
        try:
            if accepted(check_stability, system, candidate):
                return candidate
        except TooLarge:
            system.ring.spend(0)
    return None


def _feedbacks(system: System, absent: States, moves: tuple[Move, ...]) -> Iterator[Feedback]:
    """The flow of new infections, where every other term is linear and the flow is shared out in fixed parts."""
    ring, zero = system.ring, dict.fromkeys(absent, sympy.S.Zero)
    present = faces.present_states(system, absent)
    contacts = {
        x: {m.xreplace(zero): c for m, c in field_terms(system)[x].items() if not m.is_Atom and m.xreplace(zero)}
        for x in present
    }
    entries = [
        x
        for x in system.infected
        if contacts.get(x) and all(system.chart.is_nonnegative(ring(c)) for c in contacts[x].values())
    ]
    if not entries:
        return
    flow = sympy.Add(*(c * m for m, c in contacts[entries[0]].items()))
    shares = {x: ring(sympy.Add(*(c * m for m, c in terms.items()))) / ring(flow) for x, terms in contacts.items()}
    direction = {x: ring.factored(share) for x, share in shares.items() if share and not system.holds_states(share)}
    gain: dict[sympy.Symbol, sympy.Expr] = {}
    for monomial, coefficient in contacts[entries[0]].items():
        carrier = next((x for x in system.infected if monomial.as_numer_denom()[0].has(x)), None)
        if carrier is not None:
            gain[carrier] = gain.get(carrier, sympy.S.Zero) + coefficient * monomial / carrier
    own = tuple(move for move in moves if move.equation == system.states.index(entries[0]))
    for used, entry in product([own, moves], [*(entries if len(entries) == 1 else []), None]):
        yield Feedback(flow, direction, gain, entry, used)
