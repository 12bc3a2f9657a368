"""The feasible equilibria at given values, and the stability of each, by exact or ball arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from epiderive.symbolic.algebra.spectrum import Verdict, stability
from epiderive.symbolic.analysis.at_values import equilibria_at
from epiderive.symbolic.analysis.results import Equilibrium
from epiderive.symbolic.claims.facts import Facts, States
from epiderive.symbolic.claims.numbers import NoValue


@dataclass(frozen=True)
class Standing:
    kind: str
    absent: States
    stability: Callable[[], Verdict]


def feasible_equilibria(general: Facts, facts: Facts) -> tuple[list[Standing], bool]:
    """Those at the values of `facts`, and whether none is missing."""
    if missing := facts.model.missing_values:
        raise NoValue(missing[0])
    known = general.derivation
    if facts is general or known.conserved or any(equilibrium.free for equilibrium in known.equilibria):
        derivation = facts.derivation
        found = [Standing(e.kind, e.absent, partial(_verdict, e)) for e in derivation.equilibria if e.feasible]
        return found, derivation.complete
    model = known.model.with_values({p: v for p, v in facts.model.values.items() if p in known.model.parameters})
    points, complete = equilibria_at(model)
    found = []
    for point in points:
        signs = {x: point.sign(x) for x in model.states}
        complete &= None not in signs.values()
        if set(signs.values()) <= {0, 1}:
            absent = tuple(x for x, sign in signs.items() if sign == 0)
            kind = "disease-free" if known.infected and set(known.infected) <= set(absent) else "endemic"
            found.append(Standing(kind, absent, partial(stability, model.jacobian, point)))
    reference = general.dfe.equilibrium.absent if general.dfe else ()
    return sorted(found, key=lambda standing: set(standing.absent) != set(reference)), complete


def _verdict(equilibrium: Equilibrium) -> Verdict:
    spectrum = equilibrium.spectrum
    return (spectrum.transverse or spectrum.stability) if spectrum else "undecided"
