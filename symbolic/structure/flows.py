"""Pairs the losses of each compartment with the gains of others."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.structure.terms import Term, monomials, signed_terms

_MOST_SUBSETS = 256


@dataclass(frozen=True)
class Flow:
    """`rate` leaves `source` and enters `target`; None is the outside. The flows add up to the equations."""

    source: sympy.Symbol | None
    target: sympy.Symbol | None
    rate: sympy.Expr
    infection: bool = False


def find_flows(model: Model, signs: Signs, is_infection: Callable[[Term], bool]) -> tuple[Flow, ...]:
    """The flows, in the user's abbreviations."""
    states = frozenset(model.states)
    varying = frozenset(name for name in model.where if model.expand(name).free_symbols & states)
    sums = {name: model.expand(name) for name in model.where if name not in varying and model.expand(name).is_Add}
    signs = signs.including(name for name in model.where if name not in varying and signs.of(model.expand(name)) == 1)
    alike: dict[sympy.Expr, list[Term]] = {}
    for state, rate in model.equations.items():
        for term in signed_terms(state, rate.xreplace(sums), states | varying, signs):
            alike.setdefault(term.part, []).append(term)
    rates: dict[tuple[sympy.Symbol | None, sympy.Symbol | None, bool], list[sympy.Expr]] = {}
    for part, terms in alike.items():
        gains = [term for term in terms if term.sign > 0]
        for loss in sorted((term for term in terms if term.sign < 0), key=lambda term: term.state not in term.drivers):
            paired, rest = _pair(loss, [gain for gain in gains if gain.state != loss.state], signs)
            for gain in paired:
                gains.remove(gain)
                rates.setdefault((loss.state, gain.state, is_infection(gain)), []).append(gain.size * part)
            if rest != 0:
                rates.setdefault((loss.state, None, False), []).append(rest * part)
        for gain in gains:
            rates.setdefault((None, gain.state, is_infection(gain)), []).append(gain.size * part)
    order = {state: place for place, state in enumerate((None, *model.states))}
    keys = sorted(rates, key=lambda key: (order[key[0]], order[key[1]], key[2]))
    return tuple(Flow(key[0], key[1], sympy.factor_terms(sympy.Add(*rates[key])), key[2]) for key in keys)


def _pair(loss: Term, gains: Sequence[Term], signs: Signs) -> tuple[Sequence[Term], sympy.Expr]:
    """The most gains that the loss pays for, and what is left of it."""
    subsets = (subset for size in range(len(gains), 0, -1) for subset in itertools.combinations(gains, size))
    for subset in itertools.islice(subsets, _MOST_SUBSETS):
        left = monomials(loss.size - sympy.Add(*(gain.size for gain in subset)))
        rest = sympy.Add(*(number * product for product, number in left.items()))
        if signs.of(rest) in (0, 1):
            return subset, rest
    return (), loss.size
