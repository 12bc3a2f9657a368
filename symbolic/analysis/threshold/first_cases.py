"""In a closed population, those infected at the start add to the susceptibles once they return to them."""

import sympy

from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.message import Message
from epiderive.symbolic.structure.terms import at_zero


def first_cases_notes(derivation: Derivation) -> tuple[Message, ...]:
    """A warning if R0, which counts the uninfected alone, would be on the other side of 1 with the whole total."""
    r0 = derivation.r0
    if r0 is None or r0.formula is None or r0.value is None:
        return ()
    totals = {at_zero(total, derivation.infected): total for total in derivation.conserved}
    start = derivation.model.initial_values
    whole = {d.symbol: totals[d.total].xreplace(start) for d in derivation.definitions if d.total in totals}
    if not whole:
        return ()
    value = derivation.expand(r0.formula).xreplace({**derivation.values, **whole}).evalf(15)
    if not value.is_Float or bool(value > 1) == (r0.value > 1):
        return ()
    return (
        Message(
            "With those infected at the start counted in the population, {r0} would be {value}, on the other side "
            "of 1. It is that number which applies to the solution from the initial values.",
            r0=r0.symbol,
            value=sympy.Float(value, 7),
        ),
    )
