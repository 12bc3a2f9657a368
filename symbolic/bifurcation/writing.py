"""Writes a rational function as a person would: factored, with gains apart from losses."""

from collections.abc import Sequence

import sympy

from epiderive.symbolic.algebra.rational import Fraction, Ring, to_rational
from epiderive.symbolic.errors import TooLarge

_MOST_TERMS, _MOST_NESTED = 2_000, 80


def tidy(expr: sympy.Expr) -> sympy.Expr:
    return written(Ring([expr], limit=100_000)(expr))


def written(value: Fraction) -> sympy.Expr:
    if len(value) > _MOST_TERMS:
        raise TooLarge(f"a formula of {len(value)} terms")
    number, parts = value.factors()
    factors = [to_rational(number)]
    for part, exponent in parts:
        gains, losses = gains_and_losses(value.ring.expanded(part))
        if losses and exponent % 2 and factors[0] < 0:  # a difference takes the minus sign in
            gains, losses, factors[0] = losses, gains, -factors[0]
        difference = _nested(gains) + sympy.Mul(-1, *sympy.Mul.make_args(_nested(losses)))
        factors.append(difference**exponent)
    return sympy.Mul(*factors)


def gains_and_losses(polynomial: sympy.Expr) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    terms = sympy.Add.make_args(polynomial)
    return [t for t in terms if t.as_coeff_Mul()[0] > 0], [-t for t in terms if t.as_coeff_Mul()[0] < 0]


def _nested(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    """A sum of monomials, factored if it can be, and else with what most of them share drawn out."""
    total = sympy.Add(*terms)
    if not 1 < len(terms) <= _MOST_NESTED:
        return total
    ring = Ring([total])
    number, parts = ring(total).factors()
    if len(parts) > 1 or parts[0][1] > 1:
        inner = (_nested(sympy.Add.make_args(ring.expanded(part))) ** power for part, power in parts)
        return sympy.Mul(to_rational(number), *inner)
    shared = max(([term for term in terms if term.has(g)] for g in ring.generators), key=len)
    if len(shared) in (1, len(terms)):
        return total
    return _nested(shared) + _nested([term for term in terms if term not in shared])
