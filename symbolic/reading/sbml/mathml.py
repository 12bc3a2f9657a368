"""Turns libSBML's formulas into sympy expressions."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import libsbml
import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.reading import arithmetic, limits
from epiderive.symbolic.reading.numbers import parse_number

Scope = Mapping[str, sympy.Basic]

_CONSTANTS = {
    libsbml.AST_CONSTANT_E: sympy.E,
    libsbml.AST_CONSTANT_PI: sympy.pi,
    libsbml.AST_CONSTANT_TRUE: sympy.true,
    libsbml.AST_CONSTANT_FALSE: sympy.false,
    libsbml.AST_NAME_AVOGADRO: sympy.Integer(602214179 * 10**15),  # as SBML level 3 fixes it
}
_OPERATORS = {
    libsbml.AST_PLUS: "plus",
    libsbml.AST_MINUS: "minus",
    libsbml.AST_TIMES: "times",
    libsbml.AST_DIVIDE: "divide",
    libsbml.AST_POWER: "power",
    libsbml.AST_FUNCTION_POWER: "power",
    libsbml.AST_FUNCTION_DELAY: "delay",
    libsbml.AST_FUNCTION_RATE_OF: "rateOf",
}
_RELATIONS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}


def exact(value: float) -> sympy.Rational | None:
    """The shortest decimal that gives `value`, which is the one in the file. None for an unset or infinite value."""
    return parse_number(repr(value)) if math.isfinite(value) else None


def unsupported(what: str, remedy: str) -> InputError:
    return InputError(f"{what} not supported", remedy=remedy)


class MathReader:
    """Function definitions are written out. `rate_of` gives the time derivative of a quantity."""

    def __init__(self, model: Any, time: sympy.Symbol, rate_of: Callable[[sympy.Expr], sympy.Expr]) -> None:
        self.time, self.rate_of = time, rate_of
        self.functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self.bodies: dict[str, tuple[list[sympy.Symbol], sympy.Basic]] = {}
        self.unfinished: list[str] = []
        self.operations = 0

    def read(self, node: Any, scope: Scope) -> sympy.Basic:
        self.operations += 1
        if self.operations > limits.SBML_OPERATIONS:
            limit = f"{limits.SBML_OPERATIONS:,} operations"
            raise limits.exceeded("the size of all formulas", limit, "Use a smaller model.")
        kind = node.getType()
        if kind in _CONSTANTS or kind == libsbml.AST_NAME_TIME:
            return _CONSTANTS.get(kind, self.time)
        if node.isNumber():
            return _number(node)
        if kind == libsbml.AST_NAME:
            if node.getName() not in scope:
                raise InputError(f"{node.getName()} is used but never defined", remedy="Declare it as a parameter.")
            return scope[node.getName()]
        arguments = [self.read(child, scope) for child in _children(node)]
        if kind == libsbml.AST_FUNCTION:
            return self._call(node.getName(), arguments)
        name = _OPERATORS.get(kind) or node.getName() or "this MathML"
        if not node.hasCorrectNumberArguments():
            raise InputError(f"{name} has the wrong number of arguments", remedy="Correct the formula.")
        return self.rate_of(arguments[0]) if name == "rateOf" else _apply(name, arguments)

    def _call(self, name: str, arguments: Sequence[sympy.Basic]) -> sympy.Basic:
        function = self.functions.get(name)
        if function is None or function.getBody() is None:
            raise InputError(f"the function {name} is used but never defined", remedy="Add its definition.")
        if name in self.unfinished:
            raise InputError(f"circular definition of the function {name}", remedy="Write it without itself.")
        if len(self.unfinished) > limits.CALLS:
            raise limits.exceeded("the nesting of functions", f"{limits.CALLS} levels", "Use fewer layers.")
        if name not in self.bodies:
            names = [function.getArgument(index).getName() for index in range(function.getNumArguments())]
            slots = [sympy.Dummy() for _ in names]
            self.unfinished.append(name)
            self.bodies[name] = slots, self.read(function.getBody(), dict(zip(names, slots, strict=True)))
            self.unfinished.pop()
        slots, body = self.bodies[name]
        if len(slots) != len(arguments):
            cause = f"{name} is given {len(arguments)} arguments and takes {len(slots)}"
            raise InputError(cause, remedy="Correct the formula.")
        return arithmetic.substitute(body, dict(zip(slots, map(arithmetic.as_number, arguments), strict=True)))


def _children(node: Any) -> list[Any]:
    """libSBML holds a long sum or product as a chain of pairs."""
    chained = node.getType() in (libsbml.AST_PLUS, libsbml.AST_TIMES)
    found, pending = [], [node]
    while pending:
        current = pending.pop()
        if current is node or (chained and current.getType() == node.getType()):
            pending += [current.getChild(index) for index in reversed(range(current.getNumChildren()))]
        else:
            found.append(current)
    return found


def _number(node: Any) -> sympy.Expr:
    if node.getType() == libsbml.AST_INTEGER:
        return sympy.Integer(node.getInteger())
    if node.getType() == libsbml.AST_RATIONAL:
        return arithmetic.checked(sympy.Integer(node.getNumerator()) / node.getDenominator())
    if node.getType() == libsbml.AST_REAL_E and (mantissa := exact(node.getMantissa())) is not None:
        return arithmetic.product([mantissa, parse_number(f"1e{node.getExponent()}")])
    if (value := exact(node.getReal())) is None:
        raise unsupported("infinity and not-a-number in a formula are", "Use a finite number.")
    return value


def _apply(name: str, arguments: Sequence[sympy.Basic]) -> sympy.Basic:
    if name in _RELATIONS:
        pairs = zip(arguments, arguments[1:], strict=False)
        return arithmetic.connect("and", [arithmetic.compare(_RELATIONS[name], a, b) for a, b in pairs])
    if name in ("and", "or", "xor", "not"):
        return arithmetic.connect(name, arguments)
    if name == "implies":
        return arithmetic.connect("or", [arithmetic.connect("not", arguments[:1]), arguments[1]])
    if name == "piecewise":
        return arithmetic.call(name, [*arguments, *([] if len(arguments) % 2 else [sympy.S.Zero])])
    return _arithmetic(name, [arithmetic.as_number(argument) for argument in arguments])


def _arithmetic(name: str, values: list[sympy.Expr]) -> sympy.Expr:
    match name, values:
        case "plus", _:
            return arithmetic.total(values)
        case "times", _:
            return arithmetic.product(values)
        case "minus", [*first, last]:
            return arithmetic.total([*first, -last])
        case "divide", [above, below]:
            return arithmetic.product([above, _inverse(below)])
        case "power", [base, exponent]:
            return arithmetic.power(base, exponent)
        case "root" | "sqrt", [*degree, radicand]:
            return arithmetic.power(radicand, _inverse(degree[0] if degree else sympy.Integer(2)))
        case "log" | "log10", [*base, value]:
            logarithms = [arithmetic.call("ln", [x]) for x in (value, base[0] if base else sympy.Integer(10))]
            return _arithmetic("divide", logarithms)
        case "quotient", _:
            ratio = _arithmetic("divide", values)
            return arithmetic.piecewise(sympy.floor(ratio), ratio >= 0, sympy.ceiling(ratio))
        case "rem", [above, below]:
            return above - below * _arithmetic("quotient", values)
        case "factorial", [value] if value.is_Integer and 0 <= value <= 100:
            return sympy.factorial(value)
        case "delay", [value, lag]:
            if lag != 0:
                raise unsupported("delay equations are", "Replace the delay by a chain of stages.")
            return value
    if name in _RECIPROCALS:
        return _inverse(arithmetic.call(_RECIPROCALS[name], values))
    if name.removeprefix("arc") in _RECIPROCALS:
        return arithmetic.call(f"a{_RECIPROCALS[name.removeprefix('arc')]}", [_inverse(values[0])])
    if name.replace("arc", "a") not in arithmetic.FUNCTIONS:
        raise unsupported(f"the function {name} is", "Write the formula without it.")
    return arithmetic.call(name.replace("arc", "a"), values)


def _inverse(value: sympy.Expr) -> sympy.Expr:
    return arithmetic.power(value, sympy.S.NegativeOne)
