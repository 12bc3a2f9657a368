"""Tokens to syntax trees. The grammar depends on which names are known, so it is written by hand."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.cursor import ACCENTS, END, Cursor, flattened, split
from epiderive.symbolic.latex.numerals import numeral, scaled, with_powers_of_ten
from epiderive.symbolic.latex.pieces import with_depth
from epiderive.symbolic.latex.tokens import FUNCTIONS, Token
from epiderive.symbolic.latex.tree import (
    Call,
    Chain,
    Name,
    Node,
    Number,
    call,
    children,
    integer,
    is_call,
    joined,
)

MAX_NESTING = 30
TIME = Name("t")
_MATRICES = ("pmatrix", "bmatrix", "Bmatrix", "vmatrix", "matrix", "smallmatrix", "psmallmatrix", "array")


@dataclass(frozen=True)
class Style:
    """The two things that a formula can leave open."""

    decimal_comma: bool = False
    wide_slash: bool = False  # a/bc is a/(bc)


def parse_chain(tokens: list[Token], known: Collection[str], style: Style) -> Chain:
    """Expressions with relations between them. `known` holds the keys of the names that are in use."""
    sides: list[list[Token]] = [[]]
    relations = []
    for token, depth in with_depth(tokens):
        if depth == 0 and token.kind == "relation":
            sides.append([])
            relations.append(token.text)
        else:
            sides[-1].append(token)
    return Chain(tuple(parse_expression(side, known, style) for side in sides), tuple(relations))


def parse_expression(tokens: list[Token], known: Collection[str], style: Style) -> Node:
    return _Parser(tokens, known, style, 0).whole()


class _Parser(Cursor):
    def __init__(self, tokens: list[Token], known: Collection[str], style: Style, depth: int) -> None:
        depths = with_depth(tokens)
        super().__init__([token for token, inside in depths if inside or token.kind != "gap"], known)
        self.style, self.depth = style, depth

    def whole(self) -> Node:
        terms = [self._term()]
        while self.peek().is_sign("+", "-", "±", "∓"):
            terms.append(self._term())
        if self.peek() is not END:
            raise self.unexpected()
        return joined("add", terms)

    def _inner(self, tokens: list[Token]) -> Node:
        return _Parser(tokens, self.known, self.style, self.depth + 1).whole()

    def _term(self) -> Node:
        sign = self.take().text if self.peek().is_sign("+", "-", "±", "∓") else "+"
        factors = [self._factor()]
        while True:
            if self.accept("/"):
                below = [self._factor()]
                while self.style.wide_slash and self._at_operand():
                    below.append(self._factor())
                factors.append(call("inv", joined("mul", below)))
            elif self.accept("×", "*") or self._at_operand():
                factors.append(self._factor())
            else:
                product = joined("mul", with_powers_of_ten(factors))
                product = call("pm", product) if sign in "±∓" else product
                return call("neg", product) if sign in "-∓" else product

    def _at_operand(self) -> bool:
        token = self.peek()
        return token.kind in ("letter", "word", "digits", "command", "begin") or token.is_sign(
            "(", "[", "{", "\\{", "|"
        )

    def _factor(self) -> Node:
        outer, self.depth = self.depth, self.depth + 1
        if self.depth > 2 * MAX_NESTING:
            raise InputError(f"the formula is nested more than {MAX_NESTING} deep")
        node = call("neg", self._factor()) if self.accept("-") else self._atom()
        while (extended := self._postfix(node)) is not None:
            node, self.depth = extended, self.depth + 1
            if self.depth > 2 * MAX_NESTING:
                raise InputError(f"the formula is nested more than {MAX_NESTING} deep")
        self.depth = outer
        return node

    def _postfix(self, node: Node) -> Node | None:
        token, following = self.peek(), self.peek(1)
        if token.is_sign("|") and following.is_sign("_"):
            self.position += 2
            place = self.argument()
            return call("at", node, Name("?", flattened(place)))
        if token.is_sign("*") and following.is_sign("*") and self.peek(2).kind == "digits":
            self.position += 2
            return call("pow", node, self._atom())
        if self.accept("'"):
            return call("diff", node, TIME)
        if self.accept("^"):
            return self._raised(node)
        if is_call(node, "diff") and self._skip_time():
            return node
        if isinstance(node, Name):
            return self._name_postfix(node)
        if token.is_sign("_") and is_call(node, "apply") and isinstance(head := children(node)[0], Name):
            return call("apply", self._name_postfix(head) or head, *children(node)[1:])  # J(E_0)_{12}
        if token.is_sign("_") and is_call(node, "diff") and isinstance(inner := children(node)[0], Name):
            return call("diff", self._name_postfix(inner) or inner, TIME)  # \dot{S}_h
        return None

    def _name_postfix(self, name: Name) -> Node | None:
        token, following = self.peek(), self.peek(1)
        if self.accept("_"):
            return replace(name, sub=name.sub + self.subscript(name.base + name.sub))
        if token.text.isdigit() and token.start == self.tokens[self.position - 1].end and not name.sub + name.mark:
            return replace(name, sub=self.take().text)
        closes = following is END or following.is_sign("+", "-", "/", "×", "^", "*")
        if token.is_sign("*") and closes and token.start == self.tokens[self.position - 1].end:
            self.take()
            return replace(name, mark=name.mark + "*")
        if self._skip_time():
            return name
        return self._applied(name) if token.is_sign("(") else None

    def _skip_time(self) -> bool:
        found = self.peek().is_sign("(") and self.peek(1).text == "t" and self.peek(2).is_sign(")")
        self.position += 3 * found
        return found

    def _applied(self, name: Name) -> Node | None:
        """J(E_0), S(0) and L(S, I) may be functions; mu(mu + gamma) is a product."""
        start = self.position
        parts = split(self.group(), ",", ";")
        simple = len(parts[0]) < 12 and not any(token.is_sign("+", "-", "/", "(") for token in parts[0])
        if len(parts) > 1 or (simple and not self.peek().is_sign("^")):
            arguments = [self._inner(part) for part in parts]
            if len(parts) > 1 or not isinstance(arguments[0], Call):
                return call("apply", name, *arguments)
        self.position = start
        return None

    def _raised(self, node: Node) -> Node:
        mark, script = self.mark(node) if isinstance(node, Name) else ("", self.superscript())
        if isinstance(node, Name) and mark:
            node = replace(node, mark=node.mark + mark)
            if not script:
                return node
        if flattened(script) == "'":
            return call("diff", node, TIME)
        if flattened(script) in ("top", "intercal") or (flattened(script) == "T" and is_call(node, "tuple", "matrix")):
            return call("transpose", node)
        exponent = self._inner(script)
        if node == Name("e") and not ("e" in self.known and isinstance(exponent, Number)):
            return call("exp", exponent)
        return call("pow", node, exponent)

    def _atom(self) -> Node:
        token = self.peek()
        if token.kind == "digits":
            return self._number()
        if token.kind in ("letter", "word"):
            return self._leibniz() or self._name_or_function()
        if token.kind == "begin":
            return self._matrix()
        if token.is_sign("(", "[", "{", "\\{"):
            inside = self.group()
            if len(over := [i for i, (t, depth) in enumerate(with_depth(inside)) if t.text == "over" and not depth]):
                return self._fraction(inside[: over[0]], inside[over[0] + 1 :])
            return joined("tuple", [self._inner(part) for part in split(inside, ",", ";")])
        if token.is_sign("|"):
            parts = split(self.tokens[self.position + 1 :], "|")
            if len(parts) < 2:
                raise InputError("“|” is never closed")
            self.position += len(parts[0]) + 2
            return call("abs", self._inner(parts[0]))
        if token.kind == "command":
            return self._leibniz() or self._command()
        raise self.unexpected("a term")

    def _number(self) -> Number:
        token = self.take()
        number = numeral(token.text, self.style.decimal_comma)
        ahead = [self.peek(count) for count in range(3)]
        length = 3 if ahead[1].is_sign("+", "-") else 2
        attached = all(a.end == b.start for a, b in zip([token, *ahead], ahead[:length], strict=False))
        lettered = ahead[0].text in ("e", "E") and not (number.whole and ahead[0].text in self.known)
        if lettered and attached and ahead[length - 1].text.isdigit():
            self.position += length
            number = scaled(number, "".join(part.text for part in ahead[1:length]))
        if self.peek().kind == "command" and self.peek().text == "dots":
            self.take()
        return scaled(number, "-2") if self.accept("%") else number

    def _name_or_function(self) -> Node:
        word = self.word()
        return self._function(word) if word in FUNCTIONS and word not in self.known else Name(word)

    def _leibniz(self) -> Node | None:
        """dS/dt and \\partial R_0/\\partial p, written on one line."""
        if self.peek().text not in ("d", "partial"):
            return None
        ahead = self.tokens[self.position : self.position + 24]
        slash = next((i for i, token in enumerate(ahead) if token.is_sign("/", "+", "-")), 0)
        if slash < 2 or not ahead[slash].is_sign("/") or self.peek(slash + 1).text != ahead[0].text:
            return None
        if self.peek(slash + 2).kind not in ("letter", "word"):
            return None
        self.position += slash + 2
        return call("diff", self._inner(ahead[1:slash]), self._factor())

    def _command(self) -> Node:
        error, name = self.unexpected(), self.take().text
        if name == "frac":
            return self._fraction(self.argument(), self.argument())
        if name == "sqrt":
            degree = self._inner(self.group()) if self.peek().is_sign("[") else None
            radicand = self._inner(self.group() if self.peek().is_sign("(") else self.argument())
            return call("pow", radicand, call("inv", degree)) if degree else call("sqrt", radicand)
        if name == "Re" and self.peek().is_sign("_"):
            return Name("R", script=True)
        if name in FUNCTIONS:
            return self._function(name)
        if name == "partial" and self.accept("_"):
            variable = self._inner(self.argument())
            return call("diff", self._factor(), variable)
        if name == "underbrace":
            inside = self._inner(self.argument())
            if self.accept("_"):
                self.argument()
            return inside
        if name not in ("mathcal", "mathbb", "dot", *ACCENTS):
            raise error
        inside = self._inner(self.argument())
        if name == "dot":
            return call("diff", inside, TIME)
        if not isinstance(inside, Name):
            raise InputError(f"\\{name} is read only on a name")
        return replace(inside, mark=name) if name in ACCENTS else replace(inside, script=True)

    def _function(self, name: str) -> Node:
        if self.peek().is_sign("_"):
            raise InputError(f"{name} with a subscript is not read")
        if self.peek().is_sign("(", "[", "{", "\\{"):
            argument = self._atom()
        else:
            argument = self._factor()
            if FUNCTIONS[name] not in ("det", "trace") and self.peek().kind in ("letter", "word"):
                raise InputError(f"it is not clear how far the argument of {name} reaches")
        return Call(FUNCTIONS[name], children(argument) if is_call(argument, "tuple") else (argument,))

    def _fraction(self, above: list[Token], below: list[Token]) -> Node:
        above, below = _unbraced(above), _unbraced(below)
        if above and len(below) > 1 and above[0].text == below[0].text and above[0].text in ("d", "partial"):
            ordered = len(above) > 2 and above[1].is_sign("^")
            if above[0].text == "partial" or not below[1].is_sign("+", "-", "_", "^", "("):
                variables = [self._inner(part) for part in _between(below, above[0].text)]
                variables = [v for x in variables for v in ([children(x)[0]] * 2 if _is_square(x) else [x])]
                if all(isinstance(variable, Name) for variable in variables) and len(variables) == 1 + ordered:
                    rest = Cursor(above[2 if ordered else 1 :], self.known)
                    if ordered:
                        rest.argument()
                    top = rest.tokens[rest.position :]
                    node = self._inner(top) if top else self._factor()
                    for variable in variables:
                        node = call("diff", node, variable)
                    return node
        return call("mul", self._inner(above), call("inv", self._inner(below)))

    def _matrix(self) -> Node:
        environment = self.peek().text
        if environment not in _MATRICES:
            raise InputError(f"the environment {environment} is not read inside a formula")
        inside = Cursor(self.group(), self.known)
        if environment == "array":
            inside.argument()
        rows = [split(row, "&") for row in split(inside.tokens[inside.position :], "\\\\") if row]
        if len({len(row) for row in rows}) != 1 or not all(cell for row in rows for cell in row):
            raise InputError("the matrix has an empty entry, or rows of different lengths")
        matrix = Call("matrix", tuple(Call("tuple", tuple(map(self._inner, row))) for row in rows))
        return call("det", matrix) if environment == "vmatrix" else matrix


def _unbraced(tokens: list[Token]) -> list[Token]:
    """{d}S as dS: what is left of {\\rm d}S."""
    return [tokens[1], *tokens[3:]] if [token.text for token in tokens[:3]] == ["{", "d", "}"] else tokens


def _between(tokens: list[Token], operator: str) -> list[list[Token]]:
    parts: list[list[Token]] = []
    for token in tokens:
        if token.text == operator and (not parts or (parts[-1] and operator == "partial")):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _is_square(node: Node) -> bool:
    return is_call(node, "pow") and children(node)[1] == integer(2)
