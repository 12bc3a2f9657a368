"""A rate as a sum of flows, with the brackets multiplied out."""

import sympy

MOST_TERMS = 2_000


def signed_terms(rate: sympy.Expr) -> dict[sympy.Expr, sympy.Expr] | None:
    """Each product in `rate` with its numerical coefficient; None if there are too many. Denominators stay whole."""
    terms: dict[sympy.Expr, sympy.Expr] = {}
    if _count(rate) > MOST_TERMS:
        return None
    for factors in _products(rate):
        coefficient, product = sympy.Mul(*factors).as_coeff_Mul()
        terms[product] = terms.get(product, sympy.S.Zero) + coefficient
    return {product: coefficient for product, coefficient in terms.items() if coefficient != 0}


def _count(expr: sympy.Expr) -> int:
    count = 0 if expr.is_Add else 1
    for part in expr.args if expr.is_Add or expr.is_Mul else ():
        count = count + _count(part) if expr.is_Add else count * _count(part)
    return count


def _products(expr: sympy.Expr) -> list[tuple[sympy.Expr, ...]]:
    if expr.is_Add:
        return [product for term in expr.args for product in _products(term)]
    if not expr.is_Mul:
        return [(expr,)]
    products: list[tuple[sympy.Expr, ...]] = [()]
    for choices in map(_products, expr.args):
        products = [product + choice for product in products for choice in choices]
    return products
