"""The grammar of a formula. Text becomes sympy objects node by node, and is never evaluated."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import lark
import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.names import canonical

_GRAMMAR = r"""
?start: sum
sum: [SIGN] product (SIGN product)*
product: power (TIMES signed)*
?signed: power | SIGN signed -> sign
?power: atom | atom ("^" | "**") signed
?atom: NUMBER -> number | NAME -> name | FUNCTION "(" sum ("," sum)* ")" -> call | "(" sum ")"
SIGN: "+" | "-"
TIMES: /\*(?!\*)/ | "/"
FUNCTION.2: /(sqrt|exp|log|max|min|abs|sin|cos|acos)(?=\()/
NAME: /[^\W\d]\w*/
NUMBER: /(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?/
%ignore /\s+/
"""
_FUNCTIONS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log, "max": sympy.Max, "min": sympy.Min}
_FUNCTIONS |= {"abs": sympy.Abs, "sin": sympy.sin, "cos": sympy.cos, "acos": sympy.acos}


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr")


def parse_formula(text: str) -> sympy.Expr:
    try:
        tree = _parser().parse(text)
    except lark.UnexpectedInput as error:
        raise InputError(f"cannot read the formula at column {error.column}") from None
    return _build(tree)


def _build(node: Any) -> sympy.Expr:
    parts = node.children
    match node.data:
        case "number":
            return sympy.Rational(*Fraction(str(parts[0])).as_integer_ratio())
        case "name":
            return sympy.Symbol(canonical(str(parts[0])))
        case "call":
            function: Callable[..., sympy.Expr] = _FUNCTIONS[str(parts[0])]
            return function(*map(_build, parts[1:]))
        case "sign":
            return -_build(parts[1]) if parts[0] == "-" else _build(parts[1])
        case "power":
            return _build(parts[0]) ** _build(parts[1])
    return sympy.Add(*(_product(sign, term.children) for sign, term in zip(parts[::2], parts[1::2], strict=True)))


def _product(sign: str | None, parts: list[Any]) -> sympy.Expr:
    # One Mul for the whole term, so that -(a + b)*x does not turn into (-a - b)*x.
    pairs = zip(["*", *parts[1::2]], parts[::2], strict=True)
    return sympy.Mul(-1 if sign == "-" else 1, *(_build(x) if op == "*" else 1 / _build(x) for op, x in pairs))
