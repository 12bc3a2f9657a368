"""Reads names from a row of tokens: their letters, subscripts, accents, and the superscripts that are no powers."""

from collections.abc import Collection
from dataclasses import replace

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.pieces import with_depth
from epiderive.symbolic.latex.tokens import FUNCTIONS, Token
from epiderive.symbolic.latex.tree import Name, key_of
from epiderive.symbolic.model.names import GREEK_NAMES

LONGEST_NAME = 30
END = Token("gap", "the end", -1, -1)
ACCENTS = ("bar", "hat", "tilde", "check", "breve")
_POINT_MARKS = {"0": "0", "circ": "0", "o": "0", "dfe": "0", "DFE": "0", "dagger": "dagger", "ee": "*", "EE": "*"}


class Cursor:
    def __init__(self, tokens: list[Token], known: Collection[str]) -> None:
        self.tokens, self.position, self.known = list(tokens), 0, known

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.position + ahead] if self.position + ahead < len(self.tokens) else END

    def take(self) -> Token:
        token = self.peek()
        self.position += 1
        return token

    def accept(self, *signs: str) -> bool:
        found = self.peek().is_sign(*signs)
        self.position += found
        return found

    def unexpected(self, wanted: str = "") -> InputError:
        token = self.peek()
        if token.kind == "command":
            return InputError(f"\\{token.text} is not read")
        if token.kind == "text":
            return InputError(f"the words “{token.text.strip()[:30]}” stand inside the formula")
        shown = token.text if token is END else f"“{token.text}”"
        return InputError(f"{wanted} is missing before {shown}" if wanted else f"{shown} is not expected there")

    def argument(self) -> list[Token]:
        """The tokens of a command's argument: a group in braces, or what TeX takes for one token."""
        token = self.peek()
        if token.is_sign("{"):
            return self.group()
        if token is END:
            raise self.unexpected("an argument")
        if token.kind == "digits" and len(token.text) > 1:
            self.tokens[self.position] = replace(token, text=token.text[1:])
            return [replace(token, text=token.text[0])]
        self.take()
        return [token, *self.argument()] if token.kind == "command" and token.text == "mathcal" else [token]

    def group(self) -> list[Token]:
        """The tokens inside the bracket that opens here."""
        start, depth = self.position, 0
        while (token := self.take()) is not END:
            depth += token.kind == "begin" or token.is_sign("(", "[", "{", "\\{")
            depth -= token.kind == "end" or token.is_sign(")", "]", "}", "\\}")
            if depth == 0:
                return self.tokens[start + 1 : self.position - 1]
        raise InputError(f"“{self.tokens[start].text}” is never closed")

    def word(self) -> str:
        """The longest known name, Greek letter or function that the letters here spell; or else one letter."""
        first = self.take()
        best, count, text = first.text, 0, first.text
        for ahead in range(LONGEST_NAME):
            token = self.peek(ahead)
            adjacent = token.start == self.tokens[self.position + ahead - 1].end
            if not adjacent or not (token.kind in ("letter", "word") or token.text.isdigit()):
                break
            text += token.text
            following = self.peek(ahead + 1)
            subscripted = following.is_sign("_") and len(text) > 2 and any(k.startswith(text) for k in self.known)
            if (
                text in self.known
                or text in GREEK_NAMES
                or subscripted
                or (text in FUNCTIONS and following.is_sign("("))
            ):
                best, count = text, ahead + 1
        self.position += count
        return best

    def subscript(self, base: str) -> str:
        """Typed without braces, as in beta_hv or k_12, a subscript may be longer than TeX would make it."""
        if self.peek().kind == "digits" and self.peek().text.isdigit():
            return self.take().text
        text, count = "", 0
        for ahead in range(LONGEST_NAME):
            token = self.peek(ahead)
            if token.kind not in ("letter", "digits") or (ahead and token.start != self.peek(ahead - 1).end):
                break
            text += token.text
            count = ahead + 1 if key_of(base + text) in self.known or text in GREEK_NAMES else count
        return flattened([self.take() for _ in range(count)] if count else self.argument())

    def mark(self, name: Name) -> tuple[str, list[Token]]:
        """The superscript here, as a mark and the tokens of a power: ^{*2} is both."""
        script = self.superscript()
        stars = next((index for index, token in enumerate(script) if not token.is_sign("*")), len(script))
        if stars:
            return "*" * stars, script[stars:]
        text = flattened(script)
        if text in _POINT_MARKS or (text in ("e", "E", "c") and text not in self.known):
            return _POINT_MARKS.get(text, text), []
        if text == "R0" or (text[:1] + text[-1:] == "()" and text[1:-1].isdigit() and name.key not in self.known):
            return text, []
        return "", script

    def superscript(self) -> list[Token]:
        """Outside TeX people also write x^(a + b), x^-1 and x^10."""
        if self.peek().is_sign("("):
            return self.group()
        if self.peek().is_sign("-"):
            return [self.take(), *self.superscript()] if not self.peek(1).is_sign("-") else [self.take()]
        if self.peek().is_sign("*") and self.peek(1).is_sign("*"):
            return [self.take(), self.take()]
        if self.peek().kind == "digits":
            return [self.take()]
        script = self.argument()
        if flattened(script) == "R" and self.accept("_"):
            script += self.argument()
        return script


def flattened(tokens: list[Token]) -> str:
    """The letters and digits of a subscript or a mark, however they were grouped."""
    return "".join(
        "R" if token.text == "Re" else token.text.strip()
        for token in tokens
        if not token.is_sign("{", "}", "_", "^") and token.text != "mathcal"
    )


def split(tokens: list[Token], *separators: str) -> list[list[Token]]:
    """The parts between those separators that are outside every bracket."""
    parts: list[list[Token]] = [[]]
    for token, depth in with_depth(tokens):
        if depth == 0 and token.kind in ("sign", "gap") and token.text in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts
