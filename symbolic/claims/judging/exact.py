"""Shows by exact algebra that a formula vanishes, where need be at an equilibrium."""

import sympy

from epiderive.symbolic.algebra.rational import Polynomial, Ring
from epiderive.symbolic.claims.facts import ROOT, Branch, starred
from epiderive.symbolic.claims.formulas import polynomial_in, replaced, subexpressions, symbols_of
from epiderive.symbolic.errors import TooLarge

LIMIT = 3_000_000


def vanishes(
    expr: sympy.Expr, branch: Branch | None = None, fixed: dict[sympy.Symbol, sympy.Expr] | None = None
) -> bool:
    """True if `expr` is zero for all values. False means only that this was not shown.

    With radicals, what is shown is that the product of the conjugates of `expr` is zero, hence one of them. So ask only
    about a formula that is already seen to vanish at some points: that tells which one.
    """
    stars = {starred(x): value for x, value in (branch.coordinates or {}).items()} if branch else {}
    try:
        if _is_zero(expr, None):
            return True
        if branch is None or not stars.keys() & set(symbols_of(expr)):
            return False
        polynomial = replaced(polynomial_in(ROOT, branch.polynomial), fixed or {}) if branch.polynomial else None
        return _is_zero(replaced(replaced(expr, stars), fixed or {}), polynomial)
    except (TooLarge, ZeroDivisionError):
        return False


def _is_zero(expr: sympy.Expr, polynomial: sympy.Expr | None) -> bool:
    expr = _normalised(expr)
    relations = [] if polynomial is None else [ROOT, _normalised(polynomial)]
    radicals = [part for part in subexpressions(expr) if part.is_Pow and part.exp.is_Rational and part.exp.q > 1]
    ring = Ring([*relations, expr, *(radical.base for radical in radicals), sympy.I], limit=LIMIT)

    def reduced(numerator: Polynomial) -> Polynomial:
        numerator = ring.remainder(numerator, ring(sympy.I).numerator ** 2 + 1, ring.index[sympy.I])
        return ring.remainder(numerator, ring(relations[1]).numerator, 0) if relations else numerator

    rest = reduced(ring(expr).numerator)
    outer_first = [radical.base ** sympy.Rational(1, radical.exp.q) for radical in reversed(radicals)]
    for radical in dict.fromkeys(outer_first):
        if rest.is_zero() or radical not in ring.index:
            continue
        place, degree, radicand = ring.index[radical], radical.exp.q, ring(radical.base)
        rest = ring.remainder(rest, radicand.denominator * ring.gens[place] ** degree - radicand.numerator, place)
        terms = [(power, c) for power, c in enumerate(ring.coefficients(rest, place)) if not c.is_zero()]
        if len(terms) == 2:  # a w^j + b w^k = 0 only if a^n = (-b)^n w^(n(k - j))
            (j, a), (k, b) = terms
            left = ring.product(ring.power(a, degree), ring.power(radicand.denominator, k - j))
            rest = reduced(left - ring.product(ring.power(-b, degree), ring.power(radicand.numerator, k - j)))
        elif len(terms) == 1:
            rest = terms[0][1]
    return bool(rest.is_zero())


def _normalised(expr: sympy.Expr) -> sympy.Expr:
    """One form for equal things: exp(a + b) a product, log(a b) a sum, |a| a root, equal maxima one symbol."""
    extremes: list[tuple[sympy.Expr, sympy.Symbol]] = []
    changes = {}
    for part in subexpressions(expr):
        if isinstance(part, sympy.exp):
            terms = sympy.Add.make_args(part.exp.expand()) if len(subexpressions(part)) < 30 else [part.exp]
            pieces = [term.as_coeff_Mul() for term in terms]
            changes[part] = sympy.Mul(*(sympy.Symbol(f"exp({rest})") ** number for number, rest in pieces))
        elif isinstance(part, sympy.log):
            powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(part.args[0]))
            changes[part] = sympy.Add(*(power * sympy.log(base) for base, power in powers))
        elif isinstance(part, sympy.Abs):
            changes[part] = sympy.sqrt(part.args[0] ** 2)
        elif isinstance(part, sympy.Max | sympy.Min):
            same = (symbol for other, symbol in extremes if _same_choices(part, other))
            changes[part] = next(same, sympy.Symbol(f"(extreme {len(extremes)})"))
            extremes.append((part, changes[part]))
    return replaced(expr, changes)


def _same_choices(left: sympy.Expr, right: sympy.Expr) -> bool:
    def within(some: sympy.Expr, others: sympy.Expr) -> bool:
        return all(any(_is_zero(a - b, None) for b in others.args) for a in some.args)

    return left.func is right.func and within(left, right) and within(right, left)
