"""Mathematics as LaTeX, on one line."""

import math
import numbers
import re
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy
from sympy.core.relational import Relational

from epiderive.reports.document import Chain, InPowersOf, Math, MatrixName, Point, Tex
from epiderive.reports.language import Language
from epiderive.reports.typesetting.notation import Notation
from epiderive.reports.typesetting.numbers import decimal_latex, exact_decimal, rounded
from epiderive.reports.typesetting.ordering import Ordering, Product, elided

RELATIONS = {"==": "=", "<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "~": r"\approx", "in": r"\in"}
_FUNCTIONS = {"log": r"\ln", "Max": r"\max", "Min": r"\min", "asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
_FUNCTIONS |= {name: f"\\{name}" for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")}
_CONSTANTS = {sympy.I: r"\mathrm{i}", sympy.E: r"\exp(1)", sympy.pi: r"\pi", sympy.oo: r"\infty", -sympy.oo: r"-\infty"}
_LARGEST_DENOMINATOR = 12  # beyond it, a fraction that is a short decimal is written as one


class Printer:
    """With `inline`, fractions are written with a slash, as running text and exponents want them."""

    def __init__(
        self, notation: Notation, language: Language, inline: bool = False, ordering: Ordering | None = None
    ) -> None:
        self.notation, self.language, self.inline = notation, language, inline
        self.ordering = ordering or Ordering(notation.model, notation.positive)
        self.separator = ";" if language.decimal_mark == "," else ","
        self._printed: dict[sympy.Basic, str] = {}

    @cached_property
    def flat(self) -> "Printer":
        return self if self.inline else Printer(self.notation, self.language, True, self.ordering)

    def in_powers_of(self, variable: sympy.Symbol) -> "Printer":
        return Printer(self.notation, self.language, self.inline, self.ordering.in_powers_of(variable))

    def __call__(self, math: Math) -> str:
        if isinstance(math, sympy.MatrixBase):
            return matrix_latex([[self(entry) for entry in row] for row in math.tolist()])
        if (chain := as_chain(math)) is not None:
            signs = ["", *(f" {RELATIONS.get(relation, relation)} " for relation in chain.relations)]
            return "".join(sign + self.value(term) for sign, term in zip(signs, chain.terms, strict=True))
        if isinstance(math, sympy.Basic):
            if math not in self._printed:
                self._printed[math] = self._expression(math)
            return self._printed[math]
        if isinstance(math, Tex):
            return re.sub(r"#([1-9])", lambda match: self(math.arguments[int(match[1]) - 1]), math.source)
        if isinstance(math, InPowersOf):
            return self.in_powers_of(math.variable)(math.expr)
        if isinstance(math, MatrixName):
            return self(math.name)
        if isinstance(math, Point | tuple | list):
            entries = elided(math.coordinates if isinstance(math, Point) else math)
            listed = f"{self.separator_of(entries)}\\ ".join(map(self, entries))
            return bracket(listed) if isinstance(math, Point) else listed
        return self._number(math)

    def separator_of(self, entries: Any) -> str:
        """A semicolon, where a comma could be taken for a decimal comma."""
        return self.separator if any("{,}" in self(entry) for entry in entries) else ","

    def value(self, math: Math) -> str:
        """The same, but a number that stands by itself is a decimal rather than a fraction."""
        if isinstance(math, sympy.Rational) and (decimal := exact_decimal(math)) is not None:
            return decimal_latex(decimal, self.language.decimal_mark)
        return self(math)

    def product(self, product: Product) -> str:
        """Without its sign."""
        product = self.with_fraction_split(product)
        above, below = product.numerator, product.denominator
        if not below:
            return self.factors(above, alone=False)
        if self.inline:
            divisor = self.factors(below, alone=False)
            return f"{self.factors(above, alone=False)}/{grouped(divisor) if len(below) > 1 else divisor}"
        tall = tuple(factor for factor in above if factor.is_Add and r"\frac" in self(factor))
        over = self.factors(tuple(factor for factor in above if factor not in tall), alone=True)
        beside = f" {self.factors(tall, alone=False)}" if tall else ""  # no fraction stands over a fraction bar
        return rf"\frac{{{over}}}{{{self.factors(below, alone=True)}}}{beside}"

    def with_fraction_split(self, product: Product) -> Product:
        """The product with a coefficient p/q shared between its numerator and its denominator."""
        first = product.numerator[0] if product.numerator else sympy.S.One
        if not first.is_Rational or first.is_Integer or (first.q > _LARGEST_DENOMINATOR and exact_decimal(first)):
            return product
        above = (*([sympy.Integer(first.p)] if first.p != 1 else []), *product.numerator[1:])
        return replace(product, numerator=above, denominator=(sympy.Integer(first.q), *product.denominator))

    def factors(self, factors: tuple[sympy.Expr, ...], alone: bool) -> str:
        """Side by side. A sum that is `alone` above or below a fraction bar needs no brackets."""
        if len(factors) == 1 and alone:
            return self(factors[0])
        text = ""
        for factor in factors:
            latex = grouped(self(factor)) if factor.is_Add else self(factor)
            text += joint(text, latex) + latex
        return text or "1"

    def base(self, expr: sympy.Expr) -> str:
        latex = self(expr)
        is_plain = expr.is_Symbol or (expr.is_Integer and expr >= 0)
        return latex if is_plain and "^" not in latex else bracket(latex)

    def function_name(self, expr: sympy.Expr) -> str:
        name = type(expr).__name__
        return _FUNCTIONS.get(name, rf"\operatorname{{{re.sub('[^A-Za-z0-9]', '', name)}}}")

    def cases(self, expr: sympy.Piecewise) -> list[Chain]:
        """Each value with its condition; the word between them stands as a relation."""
        when, rest = (
            rf"\text{{{word}}}" for word in (self.language.translate("if"), self.language.translate("otherwise"))
        )
        return [
            Chain(v, rf"\ {rest}", Tex("")) if c == sympy.true else Chain(v, rf"\ {when}\ ", c) for v, c in expr.args
        ]

    def arguments(self, expr: sympy.Expr) -> list[sympy.Expr]:
        return self.ordering.sorted(expr.args) if isinstance(expr, sympy.Max | sympy.Min) else list(expr.args)

    def _expression(self, expr: Any) -> str:
        if expr.is_Symbol:
            return self.notation.symbol(expr)
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]
        if expr.is_Float:
            return self._number(expr)
        if expr.is_Integer or (expr.is_Rational and expr.q > _LARGEST_DENOMINATOR and exact_decimal(expr)):
            exact = exact_decimal(expr)
            return decimal_latex(rounded(expr, 17) if exact is None else exact, self.language.decimal_mark)
        if expr.is_Add:
            terms = self.ordering.terms(expr)
            text = " ".join(f"{'-' if term.negative else '+'} {self.product(term)}" for term in terms)
            return ("-" if terms[0].negative else "") + text[2:]
        if is_product(expr):
            product = self.ordering.product(expr)
            return ("-" if product.negative else "") + self.product(product)
        if expr.is_Pow:
            if expr.exp == sympy.S.Half:
                return rf"\sqrt{{{self(expr.base)}}}"
            return f"{self.base(expr.base)}^{{{self.flat(expr.exp)}}}"
        return self._special(expr)

    def _special(self, expr: Any) -> str:
        if isinstance(expr, sympy.Abs):
            return rf"\left|{self(expr.args[0])}\right|"
        if isinstance(expr, sympy.floor | sympy.ceiling):
            side = "floor" if isinstance(expr, sympy.floor) else "ceil"
            return rf"\left\l{side} {self(expr.args[0])}\right\r{side} "
        if isinstance(expr, sympy.And | sympy.Or):
            return (r" \wedge " if isinstance(expr, sympy.And) else r" \vee ").join(
                sorted(bracket(self(part)) for part in expr.args)
            )
        if isinstance(expr, sympy.Piecewise):
            return r"\{" + r";\ ".join(self.flat(case) for case in self.cases(expr)) + r"\}"
        if isinstance(expr, sympy.Tuple):
            return self(Point(tuple(expr)))
        if not expr.args:
            return rf"\mathrm{{{re.sub('[^A-Za-z0-9]', '', str(expr))}}}"
        return self.function_name(expr) + bracket(self(tuple(self.arguments(expr))))

    def _number(self, number: Any) -> str:
        if isinstance(number, numbers.Integral):
            return str(number)
        if isinstance(number, complex):
            sign = "-" if number.imag < 0 else "+"
            return rf"{self(number.real)} {sign} {self(abs(number.imag))}\,\mathrm{{i}}"
        if not isinstance(number, sympy.Float) and not math.isfinite(number):
            return r"\text{NaN}" if math.isnan(number) else _CONSTANTS[sympy.oo if number > 0 else -sympy.oo]
        exact = number if isinstance(number, sympy.Float) else float(number)
        return decimal_latex(rounded(exact), self.language.decimal_mark)


def is_product(expr: Any) -> bool:
    """A product, a quotient or a reciprocal."""
    return bool(expr.is_Mul or expr.is_Rational or (expr.is_Pow and expr.exp.as_coeff_Mul()[0].is_negative))


def as_chain(math: Math) -> Chain | None:
    if isinstance(math, Relational):
        return Chain(math.lhs, math.rel_op, math.rhs)
    return math if isinstance(math, Chain) else None


def bracket(latex: str) -> str:
    return rf"\left({latex}\right)" if is_tall(latex) else f"({latex})"


def grouped(latex: str) -> str:
    """In round brackets, or in square ones where round ones are the outermost inside."""
    depth = deepest = 0
    for sign in re.findall(r"[][()]", re.sub(r"\([^()+-]*\)", "", latex)):
        depth += 1 if sign in "([" else -1
        deepest = max(deepest, depth)
    if deepest % 2 == 0:
        return bracket(latex)
    return rf"\left[{latex}\right]" if is_tall(latex) else f"[{latex}]"


def is_tall(latex: str) -> bool:
    return r"\frac" in latex or r"\sqrt" in latex


def joint(left: str, right: str) -> str:
    """What stands between two factors."""
    if not left:
        return ""
    if right[0].isdigit():
        return r" \cdot "
    ends_in_word = re.search(r"(\\mathrm\{[^{}]*\}(_\w|_\{[^{}]*\})?|10\^\{-?\d+\})$", left)
    return r"\," if ends_in_word or right.startswith(r"\mathrm") else " "


def matrix_latex(rows: list[list[str]]) -> str:
    lines = [" & ".join(row).replace(r"\frac", r"\dfrac") for row in rows]
    tall = [r"\dfrac" in line for line in lines]
    ends = [r" \\[2ex]" if above else r" \\[0.6ex]" if below else r" \\" for above, below in pairwise(tall)]
    body = "\n".join(line + end for line, end in zip(lines, [*ends, ""], strict=True))
    return f"\\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}"
