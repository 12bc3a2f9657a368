"""Infers the bounds on parameters that keep every flow non-negative."""

from collections.abc import Iterator

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.rational import Ring, coefficient_sign
from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.structure.terms import at_zero, collect


def infer_bounds(model: Model, positive: frozenset[sympy.Symbol]) -> tuple[tuple[sympy.Expr, ...], list[Message]]:
    """Expressions that are assumed positive, and notes on those that the given values break."""
    point, unbounded = Point(model.values), Signs(positive)
    if model.overrides.assume is not None:
        assumed = tuple(model.expand(bound) for bound in model.overrides.assume)
        for bound in assumed:
            if point.sign(bound) == -1:
                remedy = "Change the values, or the assumption."
                raise InputError(f"the values break the assumption {bound} > 0", file=model.source, remedy=remedy)
        return assumed, []
    bounds: list[sympy.Expr] = []
    notes = []
    written = dict.fromkeys(_complements(model))
    for bound in (*written, *dict.fromkeys(_inflow_factors(model, positive))):
        known = unbounded if bound in written else Signs(positive, bounds)
        if bound in bounds or not bound.free_symbols <= positive or known.of(bound) is not None:
            continue
        if point.sign(bound) == -1:
            notes.append(Message("At the given values {bound} is negative, so a flow runs backwards.", bound=bound))
        elif Signs(positive, bounds).of(bound) != -1:
            bounds.append(bound)
    return tuple(bounds), list(dict.fromkeys(notes))


def _complements(model: Model) -> Iterator[sympy.Expr]:
    """Factors written as 1 - p - q, which are shares of a whole."""
    for rate in model.rhs:
        for node in sympy.preorder_traversal(rate):
            for factor in node.args if node.is_Mul else ():
                if factor.is_Add and factor.as_coeff_Add()[0] == 1 and not factor.free_symbols & set(model.states):
                    shares = sympy.Add.make_args(factor - 1)
                    if all(share.as_coeff_Mul()[0] < 0 and share.is_polynomial() for share in shares):
                        yield factor


def _inflow_factors(model: Model, positive: frozenset[sympy.Symbol]) -> Iterator[sympy.Expr]:
    """An empty compartment can only gain, so what is left of its equation then must not be negative."""
    states, signs = frozenset(model.states), Signs(positive)
    for state, rate in zip(model.states, model.rhs, strict=True):
        for coefficient in collect(at_zero(rate, [state]), states, keep_capacities=True).values():
            if not coefficient.free_symbols or signs.evident(coefficient) is not None:
                continue
            try:
                ring = Ring([coefficient], limit=10_000)
                number, parts = ring(coefficient).factors()
            except (TooLarge, ZeroDivisionError):
                continue
            mixed = [(part, power) for part, power in parts if power % 2 and coefficient_sign(part) is None]
            if len(mixed) == 1:
                yield ring.expanded(mixed[0][0] * (1 if number > 0 else -1))
