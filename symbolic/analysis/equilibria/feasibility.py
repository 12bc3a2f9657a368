"""The inequalities under which an equilibrium has positive coordinates."""

from collections.abc import Sequence

import sympy

from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.analysis.naming.glossary import leaves
from epiderive.symbolic.analysis.workbench import Workbench


def feasibility_conditions(
    bench: Workbench, wanted: Sequence[sympy.Expr], free: Sequence[sympy.Symbol]
) -> tuple[sympy.Expr, ...]:
    """As few expressions as possible that are all positive exactly when all of `wanted` are."""

    def given(conditions: Sequence[sympy.Expr]) -> Signs:
        positive = {*bench.glossary.signs.positive, *free, *(x for x in conditions if x.is_Symbol)}
        return Signs(positive, (*bench.glossary.bounds, *(x for x in conditions if not x.is_Atom)))

    def unsettled(exprs: Sequence[sympy.Expr], conditions: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        signs = given(conditions)
        return sorted({x: None for x in (_undecided(bench, expr, signs) for expr in exprs) if x != 1}, key=leaves)

    conditions: list[sympy.Expr] = []
    pending = list(wanted)
    while pending := unsettled(pending, conditions):
        conditions.append(pending.pop(0))
    for condition in reversed(conditions[:] if len(conditions) > 1 else []):
        others = [other for other in conditions if other != condition]
        if not unsettled([condition], others):
            conditions = others
    return tuple(conditions)


def _undecided(bench: Workbench, product: sympy.Expr, signs: Signs) -> sympy.Expr:
    """What is left of a product when each factor of known sign is replaced by that sign."""
    left = []
    for factor in sympy.Mul.make_args(product):
        base, power = (factor.base, factor.exp) if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if power % 2:
            left.append(bench.glossary.sign(base, signs) or _without_powers(bench, base))
    return sympy.Mul(*left)


def _without_powers(bench: Workbench, expr: sympy.Expr) -> sympy.Expr:
    """R0^2 - 1 has the sign of R0 - 1."""
    for name in bench.thresholds:
        if expr in (name - 1, 1 - name):
            return expr.xreplace({name: name.as_base_exp()[0]})
    return expr
