"""The equations as sums of coefficient times a function of the states."""

from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import TypeVar

import sympy

from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.proofs.kernel.certificates import Rejected
from epiderive.symbolic.proofs.kernel.system import System

Terms = dict[sympy.Expr, sympy.Expr]
T = TypeVar("T")
FAILURES = (Rejected, ZeroDivisionError, KeyError)
_MOST_TERMS = 400


def split(expr: sympy.Expr, states: Collection[sympy.Symbol]) -> Terms:
    """The coefficient of each product of states, with sums multiplied out above the line only."""
    if expr.free_symbols.isdisjoint(states):
        return {sympy.S.One: expr} if expr else {}
    if expr.is_Add:
        return combine((sympy.S.One, split(part, states)) for part in expr.args)
    if not (expr.is_Mul or (expr.is_Pow and expr.base.is_Add and expr.exp in (2, 3))):
        return {expr: sympy.S.One}
    product: Terms = {sympy.S.One: sympy.S.One}
    for part in expr.args if expr.is_Mul else [expr.base] * int(expr.exp):
        terms = split(part, states)
        product = combine((c, {m * other: d for other, d in terms.items()}) for m, c in product.items())
        if len(product) > _MOST_TERMS:
            raise TooLarge(f"an equation of more than {_MOST_TERMS} terms")
    return product


def combine(weighted: Iterable[tuple[sympy.Expr, Terms]]) -> Terms:
    total: Terms = {}
    for weight, terms in weighted:
        for monomial, coefficient in terms.items():
            total[monomial] = total.get(monomial, sympy.S.Zero) + weight * coefficient
    return total


def tidied(system: System, terms: Terms) -> Terms:
    """In a fixed order, without the terms that cancel."""
    ordered = sorted(terms, key=sympy.default_sort_key)
    return {m: neat(system, terms[m]) for m in ordered if system.ring(terms[m])}


@lru_cache(maxsize=8)
def field_terms(system: System) -> dict[sympy.Symbol, Terms]:
    return {state: tidied(system, split(rate, system.states)) for state, rate in system.rates.items()}


def neat(system: System, expr: sympy.Expr) -> sympy.Expr:
    return expr if expr.is_Atom else system.ring.factored(system.ring(expr))


def accepted(check: Callable[..., object], *arguments: object) -> bool:
    try:
        check(*arguments)
    except FAILURES:
        return False
    return True


def first_accepted(check: Callable[[System, T], object], system: System, candidates: Iterable[T]) -> T | None:
    return next((candidate for candidate in candidates if accepted(check, system, candidate)), None)
