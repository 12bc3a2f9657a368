"""Shorter ways to write one polynomial."""

from collections import Counter
from collections.abc import Collection, Sequence

import sympy

from epiderive.symbolic.algebra.rational import Polynomial, Ring

_Powers = tuple[int, ...]
_MIXED_SIGNS_PENALTY = 5


def cost(expr: sympy.Expr, welcome: Collection[sympy.Expr] = ()) -> float:
    """How hard a formula is to read: its length, and more for each difference that hides its sign."""
    if expr in welcome:
        return 1
    if expr.is_Number:
        return 0 if abs(expr) == 1 else 0.5
    if not expr.args:
        return 1
    length: float = sum(cost(part, welcome) for part in expr.args)
    if not expr.is_Add:
        return length + (1 if expr.is_Pow and abs(expr.exp) != 1 else 0)
    mixed = len({is_negative(term) for term in expr.args}) > 1
    return length + len(expr.args) / 2 + (_MIXED_SIGNS_PENALTY + length / 2 if mixed else 0)


def is_negative(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def oriented(number: sympy.Expr, bases: Sequence[tuple[sympy.Expr, int]], bounds: Collection[sympy.Expr]) -> sympy.Expr:
    """The product, with no sum that is all minus signs, and a leading minus moved into a difference."""

    def is_difference(expr: sympy.Expr) -> bool:
        if expr in bounds or not (expr.is_Add or expr.is_Mul):
            return False
        return (expr.is_Add and len(set(map(is_negative, expr.args))) > 1) or any(map(is_difference, expr.args))

    def turned(total: sympy.Expr, sign: int) -> sympy.Expr:
        # x*(R0 - 1) - y reads better than -x*(1 - R0) - y, and better too than x*(1 - R0) + y.
        terms = [sign * term for term in total.args]
        return sympy.Add(*(oriented(sympy.S.One, [(x, 1)], bounds) if is_difference(x) else x for x in terms))

    powers: dict[sympy.Expr, int] = {}
    for base, power in bases:
        for factor in sympy.Mul.make_args(base):
            inner, exponent = next(iter(_powers(factor).items()), (factor, 1))
            exponent *= power
            if inner.is_Add and inner not in bounds:
                inner = turned(inner, 1)
                if inner.is_Add and (all(map(is_negative, inner.args)) or -inner in (*powers, *bounds)):
                    inner, number = turned(inner, -1), number * (-1) ** (exponent % 2)
            if inner.is_Number:
                number *= inner ** sympy.Integer(exponent)
            else:
                powers[inner] = powers.get(inner, 0) + exponent
    differences = [base for base, power in powers.items() if base.is_Add and power % 2 and is_difference(base)]
    if number < 0 and differences:
        powers[turned(differences[0], -1)], number = powers.pop(differences[0]), -number
    return sympy.Mul(number, *(base**power for base, power in powers.items()))


def gather(ring: Ring, polynomial: Polynomial, sums: Sequence[tuple[int, Polynomial]]) -> Polynomial:
    """Wherever all the terms of m*(a + b + ...) occur, and the generator k stands for that sum, write m*k."""
    terms = _as_dict(polynomial)
    patterns = [(place, _as_dict(total)) for place, total in sums]
    changed = True
    while changed:
        changed = False
        for place, pattern in patterns:
            anchor = next(iter(pattern))
            for powers in list(terms):
                shift = tuple(mine - its for mine, its in zip(powers, anchor, strict=True))
                if powers in terms and min(shift) >= 0:
                    changed |= _replace(terms, pattern, shift, place)
    return ring.context.from_dict(terms)


def grouped(total: sympy.Expr, depth: int = 2) -> sympy.Expr:
    """A sum with its commonest factors taken out of brackets, at most `depth` deep."""
    terms, groups = list(sympy.Add.make_args(total)), []
    while depth and len(terms) > 1:
        bases = [[base for base, power in _powers(term).items() if power > 0] for term in terms]
        counts = Counter(base for row in bases for base in row)
        commonest = max(counts, key=counts.__getitem__, default=None)
        if commonest is None or counts[commonest] < 2:
            break
        sharing = [term for term, row in zip(terms, bases, strict=True) if commonest in row]
        tables = [_powers(term) for term in sharing]
        common = sympy.Mul(*(base ** max(0, min(table.get(base, 0) for table in tables)) for base in tables[0]))
        sign = -1 if all(map(is_negative, sharing)) else 1
        groups.append(sympy.Mul(sign, common, grouped(sympy.Add(*(sign * x / common for x in sharing)), depth - 1)))
        terms = [term for term, row in zip(terms, bases, strict=True) if commonest not in row]
    return sympy.Add(*groups, *terms)


def _powers(term: sympy.Expr) -> dict[sympy.Expr, int]:
    factors = [factor for factor in sympy.Mul.make_args(term) if not factor.is_Number]
    return dict((x.base, int(x.exp)) if x.is_Pow and x.exp.is_Integer else (x, 1) for x in factors)


def _as_dict(polynomial: Polynomial) -> dict[_Powers, sympy.Rational]:
    return {tuple(map(int, powers)): number for powers, number in polynomial.terms()}


def _replace(
    terms: dict[_Powers, sympy.Rational], pattern: dict[_Powers, sympy.Rational], shift: _Powers, place: int
) -> bool:
    wanted = {tuple(map(int.__add__, powers, shift)): weight for powers, weight in pattern.items()}
    if not all(powers in terms for powers in wanted):
        return False
    ratios = [terms[powers] / weight for powers, weight in wanted.items()]
    if len({ratio > 0 for ratio in ratios}) > 1:
        return False
    amount = min(ratios, key=abs)
    named = (*shift[:place], shift[place] + 1, *shift[place + 1 :])
    for powers, change in (*((powers, -amount * weight) for powers, weight in wanted.items()), (named, amount)):
        terms[powers] = terms.get(powers, 0) + change
        if terms[powers] == 0:
            del terms[powers]
    return True
