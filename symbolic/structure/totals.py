"""Conserved totals, and compartments that only count."""

from collections.abc import Mapping, Sequence

import sympy

from epiderive.symbolic.algebra.matrices import left_null_space
from epiderive.symbolic.structure.terms import collect, monomials

Rates = Mapping[sympy.Symbol, sympy.Expr]


def conserved_totals(rates: Rates, first: Sequence[sympy.Symbol] = ()) -> dict[sympy.Symbol, sympy.Expr]:
    """Each total with whole-number weights that never changes, under a state that occurs in no other of them.

    That state is taken from `first` where it can be.
    """
    states = list(dict.fromkeys([*first, *rates]))
    rows = [
        {
            (part, product): number
            for part, coefficient in collect(rates[state], frozenset(states)).items()
            for product, number in monomials(coefficient).items()
        }
        for state in states
    ]
    columns = list(dict.fromkeys(key for row in rows for key in row))
    basis = left_null_space([[row.get(key, sympy.S.Zero) for key in columns] for row in rows])
    laws = {}
    for weights in basis:
        pairs = [(weight, state) for weight, state in zip(weights, states, strict=True) if weight]
        laws[pairs[0][1]] = sympy.Add(*(weight * state for weight, state in pairs))
    return laws


def counters(rates: Rates) -> tuple[sympy.Symbol, ...]:
    """The states that change, and that act on nothing but other counters."""
    left = dict(rates)
    while True:
        used = set().union(*(rate.free_symbols for rate in left.values()))
        idle = [state for state, rate in left.items() if state not in used and rate != 0]
        if not idle:
            return tuple(state for state in rates if state not in left) if left else ()
        left = {state: rate for state, rate in left.items() if state not in idle}
