"""Writes a formula in a target language, with no more brackets than it needs."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy
from sympy.core.relational import Relational

from epiderive.codegen.export.languages import FUNCTIONS, Language
from epiderive.symbolic.errors import InputError

_LOGIC, _SUM, _PRODUCT, _POWER, _ATOM = range(5)  # how tightly a piece of code binds
_RENAMED = {"Abs": "abs", "Max": "max", "Min": "min", "ceiling": "ceil"}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}


class Printer:
    def __init__(self, language: Language, names: Mapping[sympy.Symbol, str]) -> None:
        self.language, self.names = language, names

    def __call__(self, expr: sympy.Basic, at_least: int = _LOGIC) -> str:
        code, binding = self._write(expr)
        return code if binding >= at_least else f"({code})"

    def _write(self, expr: Any) -> tuple[str, int]:
        if expr.is_Symbol:
            return self.names[expr], _ATOM
        if expr.is_Number or expr.is_NumberSymbol:
            return self._number(expr)
        if expr.is_Add:
            return self._sum(expr), _SUM
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_negative):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(expr)
        if isinstance(expr, sympy.logic.boolalg.Boolean):
            return self._condition(expr)
        if isinstance(expr, sympy.Piecewise):
            code = self.language.nan
            for value, condition in reversed(expr.args):
                chosen = self.language.choice.format(condition=self(condition), yes=self(value), no=code)
                code = self(value) if condition == sympy.true else chosen
            return code, _ATOM
        return self._function(expr)

    def _number(self, number: sympy.Expr) -> tuple[str, int]:
        if number is sympy.nan:
            return self.language.nan, _ATOM
        if number < 0:
            return f"-{self(-number)}", _SUM
        if float(number) == float("inf"):
            return self.language.infinity, _ATOM
        if _is_plain_fraction(number):
            return f"{self(sympy.Integer(number.p))}/{self(sympy.Integer(number.q))}", _PRODUCT
        text = repr(float(number))
        return text if self.language.power == "pow" else text.removesuffix(".0"), _ATOM  # in C, 1/2 is 0

    def _sum(self, expr: sympy.Expr) -> str:
        terms = sorted(expr.args, key=lambda term: (bool(term.as_coeff_Mul()[0] < 0), not term.is_Number))
        codes = [self(term, _SUM) if term.is_Mul or term.is_Number else self(term, _PRODUCT) for term in terms]
        return codes[0] + "".join(f" - {code[1:]}" if code[0] == "-" else f" + {code}" for code in codes[1:])

    def _product(self, expr: sympy.Expr) -> tuple[str, int]:
        coefficient, factors = expr.as_coeff_mul()
        size = abs(coefficient)
        top, bottom = map(sympy.Integer, (size.p, size.q)) if _is_plain_fraction(size) else (size, 1)
        above = [top] * (top != 1) + [f for f in factors if not (f.is_Pow and f.exp.is_negative)]
        below = [bottom] * (bottom != 1) + [f.base**-f.exp for f in factors if f.is_Pow and f.exp.is_negative]
        code = "*".join(self(factor, _POWER) for factor in sorted(above, key=self._place) or [sympy.S.One])
        if below:
            divisor = "*".join(self(factor, _POWER) for factor in below)
            code += f"/({divisor})" if len(below) > 1 else f"/{divisor}"
        return (f"-{code}", _SUM) if coefficient < 0 else (code, _PRODUCT)

    def _place(self, factor: sympy.Expr) -> int:
        """Numbers, then parameters, then states: beta*S*I."""
        order = list(self.names)
        return max((order.index(symbol) for symbol in factor.free_symbols), default=-1)

    def _power(self, expr: sympy.Expr) -> tuple[str, int]:
        if expr.exp == sympy.S.Half:
            return self._call("sqrt", self(expr.base)), _ATOM
        if self.language.power.isalpha():
            return self._call(self.language.power, self(expr.base), self(expr.exp)), _ATOM
        return f"{self(expr.base, _ATOM)}{self.language.power}{self(expr.exp, _ATOM)}", _POWER

    def _condition(self, expr: Any) -> tuple[str, int]:
        both, either, negation = self.language.logic
        if expr in (sympy.true, sympy.false):
            return self.language.truth[expr == sympy.false], _ATOM
        if isinstance(expr, Relational):
            relation = self.language.unequal if expr.rel_op == "!=" else expr.rel_op
            return f"{self(expr.lhs, _SUM)} {relation} {self(expr.rhs, _SUM)}", _SUM
        if isinstance(expr, sympy.And | sympy.Or):
            word = both if isinstance(expr, sympy.And) else either
            return f" {word} ".join(self(part, _SUM) for part in expr.args), _LOGIC
        if isinstance(expr, sympy.Not):
            return f"{negation}({self(expr.args[0])})", _SUM
        return self._write(expr.to_nnf(simplify=False))

    def _function(self, expr: Any) -> tuple[str, int]:
        name = _RENAMED.get(expr.func.__name__, expr.func.__name__)
        if name in ("max", "min"):
            return reduce(lambda a, b: self._call(name, a, b), map(self, expr.args)), _ATOM
        if name in FUNCTIONS.split():
            return self._call(name, *map(self, expr.args)), _ATOM
        if name in _RECIPROCALS:
            return f"{self(sympy.S.One)}/{self._call(_RECIPROCALS[name], self(expr.args[0]))}", _PRODUCT
        if name[1:] in _RECIPROCALS:
            return self._call(f"a{_RECIPROCALS[name[1:]]}", self(1 / expr.args[0])), _ATOM
        if name == "Mod":
            dividend, divisor = (self(part, _POWER) for part in expr.args)
            return f"({dividend} - {divisor}*{self._call('floor', f'{dividend}/{divisor}')})", _ATOM
        if name in ("Heaviside", "sign"):
            return self._write(as_piecewise(expr))
        cause = f"{name} cannot be written in {self.language.title}"
        raise InputError(cause, remedy="Write the rate with elementary functions.")

    def _call(self, name: str, *arguments: str) -> str:
        return f"{dict(self.language.spellings).get(name, name)}({', '.join(arguments)})"


def as_piecewise(step: Any) -> sympy.Expr:
    """A Heaviside or sign function, by cases."""
    below, at = (-1, 0) if isinstance(step, sympy.sign) else (0, step.args[1])
    return sympy.Piecewise((1, step.args[0] > 0), (below, step.args[0] < 0), (at, True))


def _is_plain_fraction(number: Any) -> bool:
    """As 1/3, which no short decimal gives."""
    return bool(
        number.is_Rational and max(number.p, number.q) < 10**9 and 10**9 % number.q and len(repr(float(number))) > 15
    )
