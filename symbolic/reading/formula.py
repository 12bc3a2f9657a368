"""Turns a typed formula into a sympy expression, node by node."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import lark
import sympy
from sympy.logic.boolalg import Boolean

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.names import canonical
from epiderive.symbolic.model.printing import formula_text
from epiderive.symbolic.reading import arithmetic
from epiderive.symbolic.reading.grammar import parse_tree
from epiderive.symbolic.reading.numbers import parse_number
from epiderive.symbolic.reading.vocabulary import Vocabulary, delay_error, is_letter_name, two_readings

Names = Vocabulary | Iterable[str] | None

_RELATIONS = {"=": "==", "≤": "<=", "≥": ">=", "≠": "!="}
_CONNECTIVES = {"either": "or", "both": "and", "negation": "not"}


def parse_formula(text: str, names: Names = None) -> sympy.Expr:
    """The value of `text`. With `names`, a word such as `βSI` may be a product of them."""
    value = _parse(text, names)
    if not isinstance(value, sympy.Expr):
        raise InputError("this is a comparison, not a formula", remedy="Give only the right-hand side.")
    return value


def parse_condition(text: str, names: Names = None) -> Boolean:
    """A comparison such as `t >= 30`, or several joined by `and`, `or` and `not`."""
    value = _parse(text, names)
    if isinstance(value, sympy.Expr):
        raise InputError("this is not a condition", remedy="Compare two formulas, as in t >= 30.")
    return value


def _parse(text: str, names: Names) -> sympy.Basic:
    vocabulary = names if isinstance(names, Vocabulary) else Vocabulary(map(str, names or ()))
    return _Builder(vocabulary).value(parse_tree(text, functions=frozenset(vocabulary.functions)))


@dataclass(frozen=True)
class _Factor:
    value: sympy.Expr
    word: str | None = None  # the word that it was cut from, if that held several names


class _Builder:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary

    def value(self, node: Any) -> sympy.Basic:
        parts = node.children
        if node.data in _CONNECTIVES:
            return arithmetic.connect(_CONNECTIVES[node.data], [self.value(part) for part in parts])
        if node.data == "comparison":
            sides = [self.value(part) for part in parts[::2]]
            steps = zip(parts[1::2], sides, sides[1:], strict=False)
            return arithmetic.connect("and", [arithmetic.compare(_RELATIONS.get(r, str(r)), a, b) for r, a, b in steps])
        if len(parts) == 1 and len(parts[0].children) == 1 and _is(parts[0].children[0], "bracket"):
            return self._inside(parts[0].children[0])
        signs = ["+", *parts[1::2]]
        return arithmetic.total([self._term([sign, *t.children]) for sign, t in zip(signs, parts[::2], strict=True)])

    def _term(self, parts: list[Any]) -> sympy.Expr:
        sign, runs = 1, [("*", list[Any]())]  # a run is a row of factors with no sign between them
        for part in parts:
            if part in ("+", "-"):
                sign *= -1 if part == "-" else 1
            elif part in ("*", "/"):
                runs.append((str(part), []))
            else:
                runs[-1][1].append(part)
        above: list[_Factor] = []
        below: list[sympy.Expr] = []
        for operator, nodes in runs:
            factors = self._run(nodes)
            if operator == "*":
                above += factors
            elif len(factors) == 1:
                below.append(arithmetic.power(factors[0].value, sympy.S.NegativeOne))
            else:
                first, rest = _bracketed(factors[0].value), "*".join(_bracketed(f.value) for f in factors[1:])
                raise two_readings("a product after /", f"…/({first}*{rest})", f"…/{first}*{rest}")
        self._question_words(above, runs)
        return arithmetic.product([sympy.Integer(sign), *(factor.value for factor in above), *below])

    def _question_words(self, factors: list[_Factor], runs: list[tuple[str, list[Any]]]) -> None:
        states = [f for f in factors if f.value.is_Symbol and f.value.name in self.vocabulary.states]
        for factor in states:
            # In muS*S the first S is more likely a subscript than a factor.
            if factor.word and any(other.value == factor.value and other.word != factor.word for other in states):
                product = "*".join(self.vocabulary.factors(factor.word))
                error = two_readings(factor.word, f"the product {product}", "one undeclared name")
                error.remedy = "Write the product with *, or declare the name under [parameters]."
                raise error
        last = runs[-1][1][-1] if runs[-1][0] == "*" else runs[0][1][-1]
        if not states and isinstance(last, lark.Token) and last.type == "WORD" and not factors[-1].word:
            used = {symbol.name for factor in factors for symbol in factor.value.free_symbols}
            if not used & (self.vocabulary.states | self.vocabulary.formulas):
                self.vocabulary.suspect_product(str(last))

    def _run(self, nodes: list[Any]) -> list[_Factor]:
        factors: list[_Factor] = []
        pending = nodes[::-1]
        while pending:
            node = pending.pop()
            if _leading_number(node) and factors:
                cause = f"the number {_leading_number(node)} follows {formula_text(factors[-1].value)} with no sign"
                raise InputError(cause, remedy="Put * or another sign between them, or close the gap.")
            parts = re.fullmatch(r"(.+)([eE])([+-])(.+)", _leading_number(node) or "")
            if parts and pending and parts[2] in self.vocabulary.states:
                raise two_readings(parts[0], "one number", "{}*{} {} {}".format(*parts.groups()))
            if isinstance(node, lark.Token) and self._function(node) and pending:
                node = self._spaced_call(node, pending.pop())
            if factors and _is(node, "bracket") and not factors[-1].value.is_number:  # I²(t), S (t - tau)
                if self._is_time(node):
                    continue
                factors += self._factors(node)
                if factors[-2].value.is_Symbol and self.vocabulary.is_delay(factors[-2].value.name, factors[-1].value):
                    raise delay_error(factors[-2].value.name, factors[-1].value)
            else:
                factors += self._factors(node)
        return factors

    def _is_time(self, bracket: Any) -> bool:
        return list(bracket.scan_values(lambda _: True)) == ["t"] and "t" not in self.vocabulary.names

    def _spaced_call(self, name: lark.Token, argument: Any) -> Any:
        if _is(argument, "power") and _is(argument.children[0], "bracket"):
            return lark.Tree("power", [self._spaced_call(name, argument.children[0]), argument.children[1]])
        if not _is(argument, "bracket"):
            raise InputError(f"{name} has no brackets", remedy=f"Write {name}(…).")
        return lark.Tree("call", [name, argument])

    def _factors(self, node: Any) -> list[_Factor]:
        if isinstance(node, lark.Token):
            return [_Factor(parse_number(node))] if node.type == "NUMBER" else self._word(str(node))
        if node.data == "bracket":
            return [_Factor(arithmetic.as_number(self._inside(node)))]
        if node.data == "call":
            return self._call(str(node.children[0]), node.children[1])
        *others, base = self._base(node.children[0])
        *signs, raised = node.children[1].children
        exponent, *more = self._factors(raised)
        if more:
            first, rest = _bracketed(exponent.value), "*".join(_bracketed(factor.value) for factor in more)
            raise two_readings("a product after ^", f"…^({first}*{rest})", f"…^{first}*{rest}")
        return [*others, _Factor(arithmetic.power(base.value, exponent.value * (-1) ** signs.count("-")))]

    def _base(self, node: Any) -> list[_Factor]:
        """In βe^(-μτ) the e is a factor, though it is not declared."""
        if isinstance(node, lark.Token) and node.endswith("e") and canonical(node) not in self.vocabulary.names:
            before = canonical(node[:-1])
            if before in self.vocabulary.names or not node.isascii():
                return [*self._word(node[:-1]), _Factor(sympy.Symbol("e"))]
        return self._factors(node)

    def _word(self, word: str) -> list[_Factor]:
        names = self.vocabulary.factors(word)
        return [_Factor(sympy.Symbol(name), word if len(names) > 1 else None) for name in names]

    def _inside(self, bracket: Any) -> sympy.Basic:
        if len(bracket.children) > 1:
            raise InputError("a comma stands inside plain brackets", remedy="Only functions such as max take commas.")
        return self.value(bracket.children[0])

    def _function(self, word: str) -> str | None:
        if canonical(word) in self.vocabulary.functions:
            return canonical(word)
        return word.lower() if word.lower() in arithmetic.FUNCTIONS and word not in self.vocabulary.names else None

    def _call(self, word: str, bracket: Any) -> list[_Factor]:
        """A function's value; a quantity at time t; or a name times a bracket."""
        arguments = [self.value(part) for part in bracket.children]
        function = self._function(word) or (word if word in arithmetic.FUNCTIONS else None)
        if function in self.vocabulary.functions:
            return [_Factor(self.vocabulary.functions[function]([arithmetic.as_number(x) for x in arguments]))]
        if function:
            return [_Factor(arithmetic.call(function, arguments))]
        for function in ("exp", "sqrt", "sin", "cos", "log"):
            if word.endswith(function) and not word.isascii() and canonical(word) not in self.vocabulary.names:
                return [*self._word(word.removesuffix(function)), _Factor(arithmetic.call(function, arguments))]
        factors, inner = self._word(word), arithmetic.as_number(arguments[0])
        name = factors[-1].value.name
        if self._is_time(bracket):
            self.vocabulary.note_argument_of_time(name)
            return factors
        if self.vocabulary.is_delay(name, inner):
            raise delay_error(name, inner)
        if name in self.vocabulary.formulas and inner.is_Symbol and len(arguments) == 1:
            error = two_readings(f"{name}({inner})", f"{name}*{inner}", f"{name} alone")
            error.remedy += f' A function is defined under [where] as "{name}(x)" = "…".'
            raise error
        if name in self.vocabulary.states and inner == 0:
            raise InputError(f"{name}(0) cannot stand in a formula", remedy="Give that value a parameter's name.")
        plausible = name in self.vocabulary.names or (is_letter_name(name) and not inner.is_Atom)
        if len(arguments) > 1 or not plausible:
            close = difflib.get_close_matches(word, arithmetic.FUNCTIONS, n=1, cutoff=0.7)
            hint = f"Did you mean {close[0]}?" if close else f"For a product, write {word}*(…)."
            raise InputError(f"unknown function {word}", remedy=hint)
        return [*factors, _Factor(inner)]


def _is(node: Any, kind: str) -> bool:
    return isinstance(node, lark.Tree) and node.data == kind


def _leading_number(node: Any) -> str | None:
    token = node.children[0] if _is(node, "power") else node
    return str(token) if isinstance(token, lark.Token) and token.type == "NUMBER" else None


def _bracketed(value: sympy.Expr) -> str:
    return f"({formula_text(value)})" if value.is_Add or value.is_Mul else formula_text(value)
