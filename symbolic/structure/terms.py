"""Splits a rate into terms, each a constant coefficient times a function of the states."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy

from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.errors import TooLarge

States = frozenset[sympy.Symbol]
_MOST_TERMS = 20_000


@dataclass(frozen=True)
class Term:
    """sign * size * part, in the equation of `state`. The size is free of states, and taken to be positive."""

    state: sympy.Symbol
    sign: int
    size: sympy.Expr
    part: sympy.Expr
    states: States  # those in `part`

    @property
    def rate(self) -> sympy.Expr:
        return sympy.Mul(self.sign, self.size, self.part)

    @cached_property
    def needs(self) -> tuple[States, ...]:
        """The term vanishes when all the states in any one of these sets do."""
        found = []
        for factor in sympy.Mul.make_args(self.part):
            base, exponent = factor.as_base_exp()
            inside = sorted(factor.free_symbols & self.states, key=str)
            if base in self.states and not exponent.could_extract_minus_sign():
                found.append(frozenset([base]))
            elif inside and vanishes(factor, inside):
                for state in tuple(inside):
                    if vanishes(factor, rest := [other for other in inside if other != state]):
                        inside = rest
                found.append(frozenset(inside))
        return tuple(found)

    @cached_property
    def drivers(self) -> States:
        return frozenset().union(*self.needs)

    @cached_property
    def occupants(self) -> States:
        """The states in any factor that is the room still left, as N - I is."""
        rooms = [factor for factor in sympy.Mul.make_args(self.part) if _is_capacity(factor, self.states)]
        return self.states & set().union(*(room.free_symbols for room in rooms))

    def stops_without(self, empty: Collection[sympy.Symbol]) -> bool:
        return any(all(state in empty for state in need) for need in self.needs)


def vanishes(expr: sympy.Expr, states: Collection[sympy.Symbol]) -> bool:
    return bool(at_zero(expr, states) == 0)


def at_zero(expr: sympy.Expr, states: Collection[sympy.Symbol]) -> sympy.Expr:
    """`expr` with those states empty. A power such as I^p is taken to have p > 0."""
    emptied = expr.xreplace(dict.fromkeys(states, sympy.S.Zero))
    powers = [x for x in emptied.atoms(sympy.Pow) if x.base == 0 and not x.exp.could_extract_minus_sign()]
    return emptied.xreplace(dict.fromkeys(powers, sympy.S.Zero))


def collect(expr: sympy.Expr, states: States, keep_capacities: bool = False) -> dict[sympy.Expr, sympy.Expr]:
    """The coefficient of each function of the states, with products of sums multiplied out."""
    sums: dict[sympy.Expr, list[sympy.Expr]] = {}
    for coefficient, part in _distribute(expr, states, keep_capacities):
        sums.setdefault(part, []).append(coefficient)
    totals = {part: sympy.Add(*coefficients) for part, coefficients in sums.items()}
    return {part: total for part, total in totals.items() if total != 0 and (not total.is_Add or monomials(total))}


def monomials(coefficient: sympy.Expr) -> dict[sympy.Expr, sympy.Rational]:
    """The number before each product of parameters, with products of sums multiplied out."""
    found: dict[sympy.Expr, sympy.Rational] = {}
    for number, product in _distribute(coefficient, frozenset(coefficient.free_symbols), False):
        rational, rest = number.as_coeff_Mul(rational=True)
        found[rest * product] = found.get(rest * product, sympy.S.Zero) + rational
    return {product: number for product, number in found.items() if number != 0}


def signed_terms(state: sympy.Symbol, rate: sympy.Expr, states: States, signs: Signs) -> list[Term]:
    """The gains and the losses of one equation. A coefficient of either sign, such as b - d, gives one of each."""
    terms = []
    for part, coefficient in collect(rate, states, keep_capacities=True).items():
        inside = frozenset(part.free_symbols & states)
        sizes: dict[int, list[sympy.Expr]] = {1: [], -1: []}
        if sign := signs.of(coefficient):
            sizes[sign] = [negated(coefficient) if sign < 0 else coefficient]
        else:
            for product, number in monomials(coefficient).items():
                sizes[1 if number > 0 else -1].append(abs(number) * product)
        terms += [Term(state, sign, sympy.Add(*size), part, inside) for sign, size in sizes.items() if size]
    return terms


def negated(expr: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(-term for term in sympy.Add.make_args(expr)))


def _is_capacity(factor: sympy.Expr, states: States) -> bool:
    if not factor.is_Add:
        return False
    kinds = {(bool(term.free_symbols & states), bool(term.as_coeff_Mul()[0] < 0)) for term in factor.args}
    return kinds == {(False, False), (True, True)}


@lru_cache(maxsize=4096)
def _distribute(expr: sympy.Expr, states: States, keep_capacities: bool) -> tuple[tuple[sympy.Expr, sympy.Expr], ...]:
    if not expr.free_symbols & states:
        return ((expr, sympy.S.One),)
    if expr.is_Add:
        return tuple(pair for term in expr.args for pair in _distribute(term, states, keep_capacities))
    if not expr.is_Mul:
        return ((sympy.S.One, expr),)
    pairs = tuple(itertools.islice(_products(expr, states, keep_capacities), _MOST_TERMS + 1))
    if len(pairs) > _MOST_TERMS:
        raise TooLarge(f"a rate has more than {_MOST_TERMS} terms once multiplied out, which is the limit")
    return pairs


def _products(expr: sympy.Expr, states: States, keep_capacities: bool) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    varying = [factor for factor in expr.args if factor.free_symbols & states]
    # In -I*(gamma - beta*S) the bracket is a net rate, and no capacity.
    net_rate = expr.as_coeff_Mul()[0] < 0 and len(varying) <= 2

    def choices(factor: sympy.Expr) -> tuple[tuple[sympy.Expr, sympy.Expr], ...]:
        saturating = factor.is_Add and factor.has(sympy.exp) and vanishes(factor, factor.free_symbols & states)
        if keep_capacities and _is_capacity(factor, states) and (saturating or not net_rate):
            return ((sympy.S.One, factor),)
        return _distribute(factor, states, keep_capacities)

    for combination in itertools.product(*map(choices, expr.args)):
        coefficients, parts = zip(*combination, strict=True)
        yield sympy.Mul(*coefficients), sympy.Mul(*parts)
