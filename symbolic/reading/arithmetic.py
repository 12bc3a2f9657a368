"""Builds sympy expressions for the parsers, and refuses those that would take for ever or have no real value."""

import math
from collections.abc import Callable, Mapping, Sequence

import sympy
from sympy.logic.boolalg import Boolean

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.reading import limits

_EXACT_ROOTS = 1000


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if base is sympy.E:
        return call("exp", [exponent])
    constant = exponent.as_coeff_Add()[0] if not exponent.is_number else exponent
    if abs(constant) > limits.EXPONENT:
        raise limits.exceeded(f"the exponent {float(constant):g}", limits.EXPONENT, "Check the power.")
    coefficient = base.as_coeff_Mul()[0]
    if exponent.is_Rational and abs(coefficient) not in (0, 1):
        if _digits(coefficient) * abs(exponent) > 10 * limits.DIGITS:
            raise limits.exceeded("the length of a power", f"{10 * limits.DIGITS} digits", "Check the power.")
        if exponent.q > _EXACT_ROOTS:
            # sympy would write 1.23^0.456789 as the root of a number with millions of digits.
            rounded = sympy.Rational(str(sympy.Float(abs(coefficient), 40) ** exponent))
            return checked(rounded * (base / abs(coefficient)) ** exponent)
    result = base**exponent
    for factor in sympy.Mul.make_args(result):
        if factor.is_Pow and factor.exp.is_Rational and abs(factor.exp) > limits.EXPONENT:
            raise limits.exceeded(f"the exponent {float(factor.exp):g}", limits.EXPONENT, "Check the power.")
    return checked(result)


def product(factors: Sequence[sympy.Expr]) -> sympy.Expr:
    """One Mul for a whole term, so that -(a + b)*x does not turn into (-a - b)*x."""
    _require_short(factors)
    return checked(sympy.Mul(*factors))


def total(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    _require_short(terms)
    return checked(sympy.Add(*terms))


def substitute(formula: sympy.Basic, values: Mapping[sympy.Symbol, sympy.Basic]) -> sympy.Basic:
    """`formula` with `values` put in, if the result stays within the limits."""
    scale = limits.Scale()
    for name, value in values.items():
        scale.define(name, value)
    if scale.measure(formula).operations > limits.CALL_OPERATIONS:
        limit = f"{limits.CALL_OPERATIONS:,} operations"
        raise limits.exceeded("the size of a function, written out,", limit, "Use fewer layers of functions.")

    def rebuilt(node: sympy.Basic) -> sympy.Basic:
        parts = [rebuilt(part) for part in node.args]
        if all(new is old for new, old in zip(parts, node.args, strict=True)):
            return values.get(node, node)
        if node.is_Pow or node.func is sympy.exp:
            return power(*parts) if node.is_Pow else call("exp", parts)
        return product(parts) if node.is_Mul else total(parts) if node.is_Add else node.func(*parts)

    return rebuilt(formula)


def checked(expr: sympy.Expr) -> sympy.Expr:
    """`expr`, unless its numerical part is infinite, not real or out of range."""
    for part in [expr] if expr.is_number else [factor for factor in sympy.Mul.make_args(expr) if factor.is_number]:
        if part.is_Rational:
            size = math.log10(abs(part.p)) - math.log10(part.q) if part.p else 0.0
        else:
            value = part.evalf(15)
            if not value.is_finite:
                raise InputError("the formula divides by zero, or is infinite", remedy="Check its numbers.")
            if not value.is_real:
                raise InputError("the formula has no real value", remedy="Check the signs under roots and logarithms.")
            size = float(sympy.log(abs(value))) / math.log(10) if value else 0.0
        if abs(size) > limits.MAGNITUDE + 1:
            raise limits.exceeded("a number in the formula", f"1e±{limits.MAGNITUDE}", "Rescale the model.")
    return expr


def piecewise(*arguments: sympy.Basic) -> sympy.Expr:
    """piecewise(value, condition, value, condition, ..., otherwise)."""
    if len(arguments) % 2 == 0:
        raise InputError("piecewise has no last value", remedy="Write piecewise(value, condition, ..., otherwise).")
    pieces = zip(map(as_number, arguments[::2]), [*map(as_condition, arguments[1::2]), sympy.true], strict=True)
    return sympy.Piecewise(*pieces)


def compare(relation: str, left: sympy.Basic, right: sympy.Basic) -> Boolean:
    sides = as_number(left), as_number(right)
    if any(side.has(sympy.Piecewise) for side in sides):
        limits.Scale().measure(sympy.Rel(*sides, relation, evaluate=False))
    return sympy.Rel(*sides, relation)


def connect(connective: str, operands: Sequence[sympy.Basic]) -> Boolean:
    _require_few(connective, operands)
    build = {"and": sympy.And, "or": sympy.Or, "xor": sympy.Xor, "not": sympy.Not}[connective]
    return build(*map(as_condition, operands))


def as_number(value: sympy.Basic) -> sympy.Expr:
    """A condition counts as 1 where it holds and 0 elsewhere."""
    return value if isinstance(value, sympy.Expr) else sympy.Piecewise((1, value), (0, True))


def as_condition(value: sympy.Basic) -> Boolean:
    return compare("!=", value, sympy.S.Zero) if isinstance(value, sympy.Expr) else value


def call(name: str, arguments: Sequence[sympy.Basic]) -> sympy.Expr:
    """The function `name` of `FUNCTIONS`, applied."""
    build, fewest, most = FUNCTIONS[name]
    _require_few(name, arguments)
    if not fewest <= len(arguments) <= most:
        wanted = fewest if fewest == most else f"{fewest} or more" if most > 2 else f"{fewest} or {most}"
        cause = f"{name} is given {len(arguments)} arguments and takes {wanted}"
        raise InputError(cause, remedy="Check its commas and brackets.")
    try:
        return checked(build(*(arguments if name in ("piecewise", "if") else map(as_number, arguments))))
    except ZeroDivisionError:
        raise InputError("the formula divides by zero", remedy="Check its numbers.") from None
    except ArithmeticError:
        raise InputError(f"the argument of {name} is too large to evaluate", remedy="Rescale the model.") from None


def _exp(argument: sympy.Expr) -> sympy.Expr:
    for term in sympy.Add.make_args(argument):
        coefficient, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):  # sympy turns exp(n*log(x)) into x^n
            return power(rest.args[0], coefficient) * _exp(argument - term)
    return sympy.exp(argument)


def _digits(number: sympy.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


def _require_short(parts: Sequence[sympy.Expr]) -> None:
    if sum(_digits(part) for part in parts if part.is_Rational) > 10 * limits.DIGITS:
        raise limits.exceeded("the length of the numbers in a formula", f"{10 * limits.DIGITS} digits", "Round them.")


def _require_few(name: str, arguments: Sequence[sympy.Basic]) -> None:
    most = limits.CHOICES * (10 if name == "piecewise" else 1)
    if len(arguments) > most:
        raise limits.exceeded(f"the number of arguments of {name}", most, "Use fewer cases.")


def _extreme(kind: type[sympy.Expr]) -> Callable[..., sympy.Expr]:
    # sympy compares every pair of arguments, which is slow, and tells nothing about plain symbols.
    return lambda *values: kind(*values, evaluate=all(value.is_number for value in values))


_UNARY = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor"
FUNCTIONS: dict[str, tuple[Callable[..., sympy.Expr], int, float]] = {
    **{name: (getattr(sympy, name), 1, 1) for name in _UNARY.split()},
    **{f"arc{name}": (getattr(sympy, f"a{name}"), 1, 1) for name in ("sin", "cos", "tan")},
    "sqrt": (lambda x: power(x, sympy.S.Half), 1, 1),
    "exp": (_exp, 1, 1),
    "pow": (power, 2, 2),
    "log": (sympy.log, 1, 1),
    "ln": (sympy.log, 1, 1),
    "log10": (lambda x: sympy.log(x) / sympy.log(10), 1, 1),
    "log2": (lambda x: sympy.log(x) / sympy.log(2), 1, 1),
    "abs": (sympy.Abs, 1, 1),
    "ceil": (sympy.ceiling, 1, 1),
    "ceiling": (sympy.ceiling, 1, 1),
    "mod": (sympy.Mod, 2, 2),
    "max": (_extreme(sympy.Max), 1, math.inf),
    "min": (_extreme(sympy.Min), 1, math.inf),
    "step": (lambda x: as_number(x >= 0), 1, 1),
    "heaviside": (lambda x: as_number(x >= 0), 1, 1),
    "piecewise": (piecewise, 1, math.inf),
    "if": (lambda condition, yes, no: piecewise(yes, condition, no), 3, 3),
}
