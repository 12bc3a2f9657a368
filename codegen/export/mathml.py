"""Writes an expression as the content MathML that SBML allows."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement

import sympy

from epiderive.codegen.export.printing import as_piecewise
from epiderive.symbolic.errors import InputError

_TIME = "http://www.sbml.org/sbml/symbols/time"
_SAME_NAME = (
    "exp sin cos tan sec csc cot sinh cosh tanh sech csch coth floor ceiling factorial Abs Max Min And Or Not Xor"
)
_INVERSES = "sin cos tan sec csc cot sinh cosh tanh sech csch coth"
_OPERATORS = {
    **{getattr(sympy, name): name.lower() for name in _SAME_NAME.split()},
    **{getattr(sympy, f"a{name}"): f"arc{name}" for name in _INVERSES.split()},
    sympy.Add: "plus",
    sympy.log: "ln",
    sympy.Pow: "power",
    sympy.Implies: "implies",
    sympy.Eq: "eq",
    sympy.Ne: "neq",
    sympy.Lt: "lt",
    sympy.Le: "leq",
    sympy.Gt: "gt",
    sympy.Ge: "geq",
}
_CONSTANTS = {
    sympy.pi: "pi",
    sympy.E: "exponentiale",
    sympy.oo: "infinity",
    sympy.nan: "notanumber",
    sympy.true: "true",
    sympy.false: "false",
}
_LARGEST_INTEGER = 2**31 - 1  # of SBML


def mathml(expr: sympy.Basic, names: Mapping[sympy.Symbol, str], time: sympy.Symbol | None) -> Element:
    def apply(operator: str, *operands: sympy.Basic) -> Element:
        element = Element("apply")
        element.extend([Element(operator), *map(write, operands)])
        return element

    def write(part: sympy.Basic) -> Element:
        if part == time:
            return _leaf("csymbol", "time", encoding="text", definitionURL=_TIME)
        if part.is_Symbol:
            return _leaf("ci", names[part])
        if part in _CONSTANTS:
            return Element(_CONSTANTS[part])
        if part.is_Rational or part.is_Float:
            return _number(part)
        if part.is_Mul or (part.is_Pow and part.exp.is_negative):
            return product(part)
        if part.is_Pow and part.exp == sympy.S.Half:
            return apply("root", part.base)
        if isinstance(part, sympy.Piecewise):
            element = Element("piecewise")
            for value, condition in part.args:
                last = condition == sympy.true
                piece = SubElement(element, "otherwise" if last else "piece")
                piece.extend([write(value)] if last else [write(value), write(condition)])
            return element
        if isinstance(part, sympy.Heaviside | sympy.sign):
            return write(as_piecewise(part))
        if isinstance(part, sympy.Mod):  # SBML's `rem` differs for negative numbers
            return write(part.args[0] - part.args[1] * sympy.floor(part.args[0] / part.args[1]))
        if isinstance(part, sympy.ITE):
            return write(part.to_nnf(simplify=False))
        if part.func not in _OPERATORS:
            raise InputError(f"{part.func.__name__} cannot be written in SBML", remedy="Write the rate without it.")
        return apply(_OPERATORS[part.func], *part.args)

    def product(part: sympy.Expr) -> Element:
        factors = sympy.Mul.make_args(part)
        if factors[0] == -1:
            return apply("minus", sympy.Mul(*factors[1:]))
        below = [f for f in factors if f.is_Pow and f.exp.is_negative]
        if not below:
            return apply("times", *factors)
        above = sympy.Mul(*(f for f in factors if f not in below), evaluate=False)
        return apply("divide", above, sympy.Mul(*(f.base**-f.exp for f in below), evaluate=False))

    math = Element("math", xmlns="http://www.w3.org/1998/Math/MathML")
    math.append(write(expr))
    return math


def _number(value: sympy.Expr) -> Element:
    if value.is_Integer and abs(value) <= _LARGEST_INTEGER:
        return _leaf("cn", str(value), type="integer")
    digits, _, exponent = repr(float(value)).partition("e")
    if value.is_Rational and sympy.Rational(repr(float(value))) != value and max(abs(value.p), value.q) < 2**31:
        return _pair("rational", str(value.p), str(value.q))
    return _pair("e-notation", digits, str(int(exponent))) if exponent else _leaf("cn", digits)


def _pair(kind: str, first: str, second: str) -> Element:
    element = _leaf("cn", first, type=kind)
    SubElement(element, "sep").tail = second
    return element


def _leaf(tag: str, text: str, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.text = text
    return element
