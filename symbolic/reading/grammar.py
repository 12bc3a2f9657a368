"""The grammar of a formula as people type it. It gives a tree of tokens; nothing is ever evaluated."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import Any

import lark

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.reading import limits

_GRAMMAR = r"""
?start: either
?either: both (_OR both)*
?both: denial (_AND denial)*
?denial: comparison | _NOT denial -> negation
?comparison: sum (RELATION sum)*
sum: term (SIGN term)*
term: SIGN* factor (TIMES SIGN* factor | factor)*
?factor: atom | atom _POWER exponent -> power
exponent: SIGN* factor
?atom: NUMBER | WORD | bracket | CALLED bracket -> call
bracket: _OPEN either (_COMMA either)* _CLOSE
%declare NUMBER WORD CALLED SIGN TIMES RELATION _POWER _OPEN _CLOSE _COMMA _AND _OR _NOT
"""
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-") | dict.fromkeys("·⋅×∗∙•＊", "*") | dict.fromkeys("÷∕⁄", "/"))
_LETTER = rf"[^\W\d{_SUPERSCRIPTS}¼½¾]"
_TOKEN = re.compile(
    rf"""(?P<space>\s+)
    |(?P<NUMBER>(?:[0-9]+(?:[.,][0-9]+)*\.?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<WORD>{_LETTER}(?:_\{{\w+\}}|{_LETTER}|[0-9])*)
    |(?P<raised>[⁺⁻]?[{_SUPERSCRIPTS}]+)
    |(?P<_POWER>\^|\*\*)|(?P<TIMES>[*/])|(?P<SIGN>[+-])|(?P<RELATION>[<>=!]=|[<>=≤≥≠])
    |(?P<_OPEN>[(\[{{])|(?P<_CLOSE>[)\]}}])|(?P<_COMMA>[,;])|(?P<_AND>&&?)|(?P<_OR>\|\|)|(?P<root>√(?=\())""",
    re.VERBOSE,
)
_PLAIN_NUMBER = re.compile(r"[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?")
_KEYWORDS = {"and": "_AND", "or": "_OR", "not": "_NOT"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SEVERAL_ARGUMENTS = {"max", "min", "mod", "pow", "piecewise", "if"}
_SYNTAX = "A formula holds names, numbers, + - * / ^, brackets and functions such as exp."


def parse_tree(text: str, *, functions: frozenset[str] = frozenset()) -> Any:
    """The tree of `text`. Inside the brackets of `functions` and of max and the like, a comma is never decimal."""
    if len(text) > limits.FORMULA_CHARACTERS:
        limit = f"{limits.FORMULA_CHARACTERS:,} characters"
        raise limits.exceeded("the length of the formula", limit, "Name its parts under [where].")
    if not text.strip():
        raise InputError("the formula is empty", remedy="Write 0 for a rate that is zero.")
    tokens = list(_tokens(text.translate(_SIGNS), functions))
    parser: Any = _parser().parse_interactive("")
    for token in tokens:
        try:
            parser.feed_token(token)
        except lark.UnexpectedToken:
            raise InputError(f"{_place(text, token.start_pos or 0)} is out of place", remedy=_SYNTAX) from None
    try:
        tree = parser.feed_eof(tokens[-1])
    except lark.UnexpectedToken:
        raise InputError(f"the formula ends with {str(tokens[-1])!r}", remedy="Complete it.") from None
    _require_shallow(tree)
    return tree


class _NoLexer(lark.lexer.Lexer):
    """Tokens are fed one by one, since a comma's meaning depends on the bracket around it."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, *_: Any) -> Iterator[lark.Token]:
        return iter(())


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_NoLexer)


def _tokens(text: str, functions: frozenset[str]) -> Iterator[lark.Token]:
    position, previous = 0, ""
    brackets: list[tuple[int, bool]] = []  # where each opens, and whether it holds a list of arguments
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise InputError(f"{_place(text, position)} has no meaning in a formula", remedy=_SYNTAX)
        kind, value = str(match.lastgroup), match[0]
        if kind == "NUMBER" and "," in value and brackets and brackets[-1][1]:
            value = (_PLAIN_NUMBER.match(text, position) or match)[0]
        elif kind == "WORD" and text.startswith("(", match.end()):
            kind = _KEYWORDS.get(value, "CALLED")
        elif kind == "WORD":
            kind = _KEYWORDS.get(value, kind)
        elif kind == "_OPEN":
            brackets.append((position, previous.lower() in _SEVERAL_ARGUMENTS or previous in functions))
            if len(brackets) > limits.NESTING:
                raise _too_deep()
        elif kind == "_CLOSE" and (not brackets or _CLOSERS[text[brackets.pop()[0]]] != value):
            raise InputError(f"{_place(text, position)} closes no bracket of its kind", remedy="Pair the brackets.")
        if kind == "raised":
            plain = unicodedata.normalize("NFKC", value).translate(_SIGNS)
            yield lark.Token("_POWER", value, position)
            yield from (lark.Token("SIGN", sign, position) for sign in plain[:1] if sign in "+-")
            yield lark.Token("NUMBER", plain.lstrip("+-"), position)
        elif kind == "root":
            yield lark.Token("CALLED", "sqrt", position)
        elif kind != "space":
            yield lark.Token(kind, value, position)
        position, previous = position + len(value), previous if kind == "space" else value
    if brackets:
        raise InputError(f"the bracket {_place(text, brackets[-1][0])} is never closed", remedy="Close it.")


def _require_shallow(tree: Any) -> None:
    """Towers of powers and of `not` nest without brackets."""
    pending = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        if isinstance(node, lark.Tree):
            depth += node.data in ("bracket", "power", "negation")
            if depth > limits.NESTING:
                raise _too_deep()
            pending += [(child, depth) for child in node.children]


def _too_deep() -> InputError:
    return limits.exceeded("the nesting of the formula", f"{limits.NESTING} levels", "Name its parts under [where].")


def _place(text: str, position: int) -> str:
    before = " ".join(text[max(position - 20, 0) : position].split())
    return f"{text[position]!r} after {before!r}" if before else f"{text[position]!r} at the start"
