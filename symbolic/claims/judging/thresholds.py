"""Whether another formula marks the same threshold as R0."""

import itertools
from collections.abc import Iterator

import sympy

from epiderive.symbolic.algebra.rational import Ring
from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.claims.facts import Facts
from epiderive.symbolic.claims.formulas import subexpressions, tidied
from epiderive.symbolic.claims.meaning import R0, Lens
from epiderive.symbolic.claims.numbers import Scope, Undefined, is_real, mp
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import TooLarge


def same_threshold(workspace: Workspace, lens: Lens, formula: sympy.Expr) -> bool | None:
    """Whether `formula` is always positive and on the same side of 1 as R0. None if that is not settled."""
    meaning = workspace.meaning(lens)
    ours = meaning(R0)
    try:
        for scope, on_threshold in _probes(workspace, lens, ours):
            value = scope(formula)
            if not is_real(value) or mp.re(value) <= 0:
                return False
            if abs(value - 1) > 1e-9 if on_threshold else (mp.re(value) > 1) != (mp.re(scope(ours)) > 1):
                return False
    except Undefined:
        return False
    signs = meaning.facts.signs
    theirs, mine = ([excess(part, signs) for part in _choices(number)] for number in (formula, ours))
    if None in theirs or None in mine:
        return None

    def within(some: list[sympy.Expr], others: list[sympy.Expr]) -> bool:
        return all(any(signs.of(a / b) == 1 for b in others) for a in some)

    return (within(theirs, mine) and within(mine, theirs)) or None


def excess(number: sympy.Expr, signs: Signs) -> sympy.Expr | None:
    """A formula without radicals that has the sign of `number` - 1."""
    radicals = {part.base ** sympy.Rational(1, part.exp.q) for part in subexpressions(number) if _is_radical(part)}
    if not radicals:
        return number - 1
    degree = sympy.ilcm(*(radical.exp.q for radical in radicals if radical.is_Pow), 1, 1)
    factors = sympy.Mul.make_args(number)
    if all(signs.of(factor) == 1 for factor in factors):
        power = sympy.Mul(*(f.base ** (f.exp * degree) if _is_radical(f) else f**degree for f in factors))
        if not any(map(_is_radical, subexpressions(power))):
            return power - 1
    if len(radicals) > 1 or degree != 2:
        return None
    # number = a + b w with w^2 = d. If a - b w < 1, the sign is that of -(a + b w - 1)(a - b w - 1).
    (root,) = radicals
    try:
        ring = Ring([root, number])
        value = ring(number)
        parts = [ring.fraction(part, value.denominator) for part in ring.coefficients(value.numerator, 0)]
    except (TooLarge, ZeroDivisionError):
        return None
    if len(parts) != 2 or value.denominator.degrees()[0] > 0:
        return None
    a, b = map(ring.factored, parts)
    if signs.of(b) == 1 and signs.of(b**2 * root.base - a**2) == 1:
        return b**2 * root.base - (a - 1) ** 2
    return None


def side_of(facts: Facts, expr: sympy.Expr) -> int | None:
    """1 if `expr` has the sign of R0 - 1 for all parameters, -1 if the opposite sign."""
    if facts.r0 is None:
        return None
    if (ratio := tidied(expr / (facts.r0 - 1))) is not None and (sign := facts.signs.of(ratio)):
        return sign
    mine = excess(facts.r0, facts.signs)
    for sign in (1, -1):
        theirs = excess(sign * expr + 1, facts.signs)
        if mine is not None and theirs is not None and facts.signs.of(theirs / mine) == 1:
            return sign
    return None


def _probes(workspace: Workspace, lens: Lens, r0: sympy.Expr) -> Iterator[tuple[Scope, bool]]:
    """Scattered points, and then points between them at which R0 = 1."""
    sampler = workspace.sampler(lens.setting)
    sides: dict[bool, list[Scope]] = {False: [], True: []}
    for seed in range(200):
        scope = sampler.random(None, seed, *((0.1, 0.9), (0.02, 5.0), (0.001, 50.0))[min(seed // 3, 2)], lens.fixed)
        sides[mp.re(scope(r0)) > 1].append(scope)
        yield scope, False
        if seed > 12 and min(map(len, sides.values())) >= 3:
            break
    for below, above in itertools.islice(zip(sides[False], sides[True], strict=False), 3):

        def between(share: float, below: Scope = below, above: Scope = above) -> Scope:
            return sampler.scope(
                {p: below(p) ** (1 - share) * above(p) ** share for p in sampler.facts.constants}, None
            )

        crossing = mp.findroot(
            lambda s: mp.log(mp.re(between(s)(r0))), (0, 1), solver="anderson", verify=False, tol=1e-40
        )
        if abs(between(crossing)(r0) - 1) < 1e-15:
            yield between(crossing), True


def _choices(number: sympy.Expr) -> tuple[sympy.Expr, ...]:
    return number.args if isinstance(number, sympy.Max) else (number,)


def _is_radical(expr: sympy.Basic) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.q > 1)
