"""LaTeX formulas as they are meant in a system of differential equations."""

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.cursor import split
from epiderive.symbolic.latex.parser import TIME, Style, parse_chain, parse_expression
from epiderive.symbolic.latex.tokens import Token, tokens_of
from epiderive.symbolic.latex.tree import Call, Name, Node, Number, children, is_call, key_of
from epiderive.symbolic.model.printing import formula_text
from epiderive.symbolic.reading import arithmetic
from epiderive.symbolic.reading.numbers import parse_number
from epiderive.symbolic.reading.vocabulary import Vocabulary, delay_error, plain_name, two_readings

_REMEDY = "Correct the formula, or type it plainly, as in beta*S*I/N."
_LEADS = ("if", "for", "when", "jika", "untuk")
_OTHERWISE = ("otherwise", "else", "lainnya")
_MARKS = {"*": "star", "**": "starstar"}


def latex_formula(text: str, vocabulary: Vocabulary) -> sympy.Expr:
    try:
        builder = _Builder(vocabulary)
        tokens = builder.without_time(tokens_of(text))
        for token in tokens:
            if token.kind == "digits" and "," in token.text:
                parse_number(token.text.replace("{,}", ","))  # refuses 1,234, which has two readings
        if len(tokens) > 1 and tokens[0].text in ("cases", "dcases") and tokens[-1].kind == "end":
            return builder.cases(tokens[1:-1])
        return builder.formula(tokens)
    except InputError as error:
        error.remedy = error.remedy or _REMEDY
        raise


def typed_head(tokens: list[Token]) -> str | None:
    """The left side of an equation as one would type it: `N`, `S(0)`, `f(x,y)`, `dS/dt`. None if it is more."""
    try:
        return _typed(parse_expression(tokens, (), Style())) if len(tokens) < 60 else None
    except InputError:
        return None


def _typed(node: Node) -> str | None:
    parts = children(node)
    if isinstance(node, Name):
        return _spelling(node)
    if isinstance(node, Number):
        return str(node.value)
    if is_call(node, "pow") and all(isinstance(part, Name) for part in parts):
        return f"{_typed(parts[0])}_{_typed(parts[1])}"
    typed = [_typed(part) for part in parts]
    if is_call(node, "diff") and is_call(parts[0], "mul") and all(isinstance(x, Name) for x in children(parts[0])):
        typed[0] = "".join(str(_typed(letter)) for letter in children(parts[0]))
    if is_call(node, "diff"):
        return f"d{typed[0] or '(…)'}/d{typed[1]}"
    return f"{typed[0]}({','.join(map(str, typed[1:]))})" if is_call(node, "apply") and all(typed) else None


def _spelling(name: Name) -> str:
    return name.spelling.replace(",", "") + (f"_{_MARKS.get(name.mark, name.mark.strip('()'))}" if name.mark else "")


class _Builder:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.keys = {key_of(name): name for name in sorted({*vocabulary.names, *vocabulary.functions})}

    def without_time(self, tokens: list[Token]) -> list[Token]:
        """S(t), S_h(t) and I^2(t) without the (t)."""
        kept: list[Token] = []
        for token in tokens:
            kept.append(token)
            if len(kept) > 3 and [last.text for last in kept[-3:]] == ["(", "t", ")"]:
                before = kept[-4]
                if before.kind in ("letter", "word", "digits") or before.is_sign("}"):
                    del kept[-3:]
                    if before.kind in ("letter", "word") and not (len(kept) > 1 and kept[-2].is_sign("_", "^")):
                        self.vocabulary.note_argument_of_time(before.text)
        return kept

    def formula(self, tokens: list[Token]) -> sympy.Expr:
        narrow, wide = (parse_chain(tokens, self.keys, Style(False, slash)) for slash in (False, True))
        if narrow.relations:
            raise InputError("this is a comparison, not a formula", remedy="Give only the right-hand side.")
        first, second = self.value(narrow.sides[0]), self.value(wide.sides[0])
        if first != second:
            raise two_readings("a product after /", formula_text(second), formula_text(first))
        return first

    def cases(self, tokens: list[Token]) -> sympy.Expr:
        """Rows of a value and its condition. Where none holds, the value is zero."""
        arguments: list[sympy.Basic] = []
        for row in filter(None, split(tokens, "\\\\")):
            value, *rest = split([token for token in row if not token.is_sign(",", ".", ";")], "&")
            words = [t for part in rest for t in part if t.text.strip().lower() not in _LEADS and t.kind != "gap"]
            if len(words) == 1 and words[0].text.strip(" .").lower() in _OTHERWISE:
                return arithmetic.call("piecewise", [*arguments, self.formula(value)])
            chain = parse_chain(words, self.keys, Style())
            if not chain.relations or not set(chain.relations) <= {"<", "<=", ">", ">="}:
                raise InputError("each case needs an inequality, or the word otherwise")
            sides = [self.value(side) for side in chain.sides]
            steps = [arithmetic.compare(*step) for step in zip(chain.relations, sides, sides[1:], strict=False)]
            arguments += [self.formula(value), arithmetic.connect("and", steps)]
        return arithmetic.call("piecewise", [*arguments, sympy.S.Zero])

    def value(self, node: Node) -> sympy.Expr:
        if isinstance(node, Number):
            return arithmetic.checked(sympy.Rational(node.value.numerator, node.value.denominator))
        if isinstance(node, Name):
            return self._name(node)
        assert isinstance(node, Call)
        if (labelled := self._labelled(node)) is not None:
            return labelled
        if node.function == "apply":
            return self._applied(node)
        if node.function == "neg" and is_call(node.args[0], "mul"):
            return arithmetic.product([sympy.S.NegativeOne, *sympy.Mul.make_args(self.value(node.args[0]))])
        if node.function == "mul":
            return arithmetic.product(self._factors(list(node.args)))
        values = [self.value(part) for part in node.args]
        match node.function:
            case "add":
                return arithmetic.total(values)
            case "neg":
                return -values[0]
            case "inv":
                return arithmetic.power(values[0], sympy.S.NegativeOne)
            case function if function in arithmetic.FUNCTIONS:
                return arithmetic.call(function, values)
        what = {"tuple": "a list", "matrix": "a matrix", "pm": "±", "diff": "a derivative", "at": "a restriction"}
        raise InputError(f"{what.get(node.function, node.function)} cannot stand on the right of an equation")

    def _name(self, name: Name) -> sympy.Expr:
        spelling = _spelling(name)
        if name.mark in ("c", "e", "E") and key_of(spelling) not in self.keys:
            return arithmetic.power(self._name(Name(name.base, name.sub)), sympy.Symbol(name.mark))
        known = spelling if spelling in self.vocabulary.names else self.keys.get(key_of(spelling))
        return sympy.Symbol(known or plain_name(spelling))

    def _labelled(self, node: Call) -> sympy.Expr | None:
        """A prime on a parameter, and a superscript that the states carry too, are parts of the name."""
        if not is_call(node, "diff", "pow") or not all(isinstance(part, Name) for part in node.args):
            return None
        base, label = (str(self.value(part)) for part in node.args)
        if base in self.vocabulary.states or base in self.vocabulary.formulas:
            return None
        if node.function == "diff":
            return self._name(Name(base, "prime")) if node.args[1] == TIME else None
        is_label = label not in self.keys and any(state.endswith(f"_{label}") for state in self.vocabulary.states)
        return self._name(Name(base, label)) if is_label else None

    def _factors(self, nodes: list[Node]) -> list[sympy.Expr]:
        factors: list[sympy.Expr] = []
        for node, previous in zip(nodes, [None, *nodes], strict=False):
            value = self.value(node)
            name = str(factors[-1]) if isinstance(previous, Name) else ""
            if name in self.vocabulary.functions:
                factors[-1] = self.vocabulary.functions[name]([value])
            elif is_call(node, "add") and self.vocabulary.is_delay(name, value):
                raise delay_error(name, value)
            else:
                factors.append(value)
        return factors

    def _applied(self, node: Call) -> sympy.Expr:
        symbol, *arguments = (self.value(part) for part in node.args)
        name = str(symbol)
        if name in self.vocabulary.functions:
            return self.vocabulary.functions[name](arguments)
        if len(arguments) > 1 or name not in self.vocabulary.names - self.vocabulary.formulas or arguments[0] == 0:
            remedy = f"Define it, as in {name}(x) = …; for a product, leave out the brackets."
            raise InputError(f"unknown function {name}", remedy=remedy)
        return symbol * arguments[0]
