"""Which parameter to vary, as a person would choose it: a transmission rate."""

import math
import re

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model

_NAMED = re.compile(r"beta", re.IGNORECASE)
_DESCRIBED = re.compile(r"transmi|contact|infection rate|penularan|kontak", re.IGNORECASE)


def transmission_parameters(derivation: Derivation) -> set[sympy.Symbol]:
    """Those in the new infections that neither the transitions nor the disease-free state depend on."""
    if derivation.next_generation is None:
        return set()
    elsewhere = [*derivation.next_generation.V, *(derivation.equilibria[0].formula or {}).values()]
    inside = set(derivation.expand(derivation.next_generation.F).free_symbols) & set(derivation.model.parameters)
    return inside - set().union(*(derivation.expand(expr).free_symbols for expr in elsewhere))


def ranked_parameters(derivation: Derivation) -> list[sympy.Symbol]:
    """The parameters on which R0 depends, the most natural first."""
    if derivation.next_generation is None:
        return []
    model, transmitting = derivation.model, transmission_parameters(derivation)
    new, moves = (derivation.expand(m) for m in (derivation.next_generation.F, derivation.next_generation.V))
    terms = [term.free_symbols for entry in new for term in sympy.Add.make_args(sympy.expand_mul(entry))]
    elasticity = elasticities(derivation)

    def rank(p: sympy.Symbol) -> tuple[object, ...]:
        in_name = p in transmitting and looks_like_transmission(model, p)
        linear = p in transmitting and new.diff(p, 2).is_zero_matrix
        return p not in transmitting, not in_name, not linear, -elasticity.get(p, 0), -sum(p in term for term in terms)

    # A population size that also sets the initial state does not act on R0 alone.
    initial = set().union(*(model.expand(formula).free_symbols for formula in model.initial.values()))
    acting = (new.free_symbols | moves.free_symbols) - initial
    return sorted((p for p in model.parameters if p in acting), key=rank)


def looks_like_transmission(model: Model, parameter: sympy.Symbol) -> bool:
    return bool(_NAMED.match(parameter.name) or _DESCRIBED.search(f"{parameter} {model.about.get(parameter, '')}"))


def elasticities(derivation: Derivation) -> dict[sympy.Symbol, float]:
    """Roughly (p/R0) dR0/dp, rounded so that equal ones tie. Empty without values or a formula."""
    if derivation.r0 is None or derivation.r0.formula is None or not derivation.r0.value:
        return {}
    formula, values = derivation.expand(derivation.r0.formula), derivation.values
    found = {}
    for p in formula.free_symbols & derivation.model.values.keys():
        moved = Point({**values, p: values[p] * sympy.Rational(1_000_001, 1_000_000)}).number(formula)
        if moved:
            found[p] = round(1e6 * math.log(abs(moved / derivation.r0.value)), 3)
    return found


def why(derivation: Derivation, parameter: sympy.Symbol, chosen: bool) -> Message:
    if not chosen:
        return Message("The bifurcation parameter is {parameter}.", parameter=parameter)
    if parameter in transmission_parameters(derivation):
        return Message(
            "The bifurcation parameter is {parameter}, which enters the new infections and leaves the disease-free "
            "equilibrium unchanged.",
            parameter=parameter,
        )
    return Message(
        "The bifurcation parameter is {parameter}, since no transmission rate alone brings the model to the threshold.",
        parameter=parameter,
    )
