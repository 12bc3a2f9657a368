"""The formulas of the claims language: those of a model file, with quantities such as dfe.J[1,2] and matrices."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import lark
import sympy

from epiderive.symbolic.claims.claim import Atom
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import Call, Chain, Node, call, decimal, joined
from epiderive.symbolic.model.names import canonical

MAX_LINE = 20_000
MAX_NESTING = 30

_GRAMMAR = r"""
chain: list (RELATION list)*
conditions: condition ("," condition)*
condition: sum (RELATION sum)+
list: sum ("," sum)*
sum: term (SIGN term)*
term: SIGN* factor (TIMES SIGN* factor | implied)*
?implied: named | named _POWER exponent -> power
?factor: atom | atom _POWER exponent -> power
exponent: SIGN* factor
?atom: NUMBER -> number | IMAGINARY -> imaginary | named | "[" row ("," row)* "]" -> matrix
?named: path | "(" list ")"
row: "[" list "]"
path: segment ("." segment)*
segment: NAME | INDEXED list "]" | CALLED list ")"
RELATION: /[<>!=]=|[<>=~]/
SIGN: "+" | "-"
TIMES: /\*(?!\*)/ | "/"
_POWER: "^" | "**"
IMAGINARY.3: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?i\b/
NUMBER.2: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
INDEXED.1: /[^\W\d]\w*\[/
CALLED.1: /[^\W\d]\w*\(/
NAME: /[^\W\d]\w*/
%ignore /\s+/
"""
_PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("·⋅×∗", "*")
    | {"≈": "~", "≤": "<=", "≥": ">=", "≠": "!=", "²": "^2", "³": "^3"}
)


@dataclass(frozen=True)
class Segment:
    """One part of a dotted name: `J`, `J[1,2]` or `index(mu)`."""

    name: str
    bracket: str = ""
    args: tuple[Any, ...] = ()  # unresolved, since `t` or `E` in there may be no formula


Resolve = Callable[[list[Segment]], Node]


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", start=["chain", "conditions"], lexer="basic")


def parse_chain(text: str, resolve: Resolve) -> Chain:
    return _chain(_parse(text, "chain"), resolve)


def parse_conditions(text: str, resolve: Resolve) -> list[Chain]:
    return [_chain(tree, resolve) for tree in _parse(re.sub(r"\sand\s", ", ", text), "conditions").children]


def _parse(text: str, start: str) -> Any:
    if len(text) > MAX_LINE:
        raise InputError(f"the statement has more than {MAX_LINE:,} characters")
    text = text.translate(_PLAIN)
    try:
        tree = _parser().parse(text, start=start)
    except lark.UnexpectedInput as error:
        position = getattr(error, "pos_in_stream", None) or 0
        if getattr(getattr(error, "token", None), "type", "") == "$END":
            raise InputError("the statement ends too early, or a bracket is never closed") from None
        raise InputError(f"“{text[position : position + 12].strip()}” is out of place") from None
    pending = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > 4 * MAX_NESTING:
            raise InputError(f"the formula is nested more than {MAX_NESTING} deep")
        pending += [(child, depth + 1) for child in node.children if isinstance(child, lark.Tree)]
    return tree


def _chain(tree: Any, resolve: Resolve) -> Chain:
    relations = tuple(str(token).replace("==", "=") for token in tree.children[1::2])
    return Chain(tuple(build(side, resolve) for side in tree.children[::2]), relations)


def bare_name(tree: Any) -> str | None:
    """The name that an unresolved argument consists of."""
    while isinstance(tree, lark.Tree) and len(tree.children) == 1:
        tree = tree.children[0]
    return canonical(str(tree)) if isinstance(tree, lark.Token) and tree.type in ("NAME", "NUMBER") else None


def build(tree: Any, resolve: Resolve) -> Node:
    items = tree.children
    match tree.data:
        case "number":
            return decimal(str(items[0]))
        case "imaginary":
            return call("mul", decimal(str(items[0])[:-1]), Atom(sympy.I))
        case "path":
            return resolve([_segment(part) for part in items])
        case "list":
            return joined("tuple", [build(item, resolve) for item in items])
        case "matrix":
            rows = (row.children[0].children for row in items)
            return Call("matrix", tuple(Call("tuple", tuple(build(x, resolve) for x in row)) for row in rows))
        case "power":
            return call("pow", build(items[0], resolve), build(items[1], resolve))
        case "sum":
            terms = zip(["+", *items[1::2]], items[::2], strict=True)
            return joined("add", [_signed([sign], build(term, resolve)) for sign, term in terms])
    return _product(items, resolve)


def _product(items: list[Any], resolve: Resolve) -> Node:
    signs: list[str] = []
    factors: list[Node] = []
    divides = False
    for item in items:
        if isinstance(item, lark.Token):
            signs += [item] * (item.type == "SIGN")
            divides |= item == "/"
            continue
        if (
            factors
            and isinstance(factors[-1], Call)
            and factors[-1].function == "inv"
            and not _follows_operator(items, item)
        ):
            raise InputError("it is not clear how much stands under the slash; write * or brackets")
        factors.append(call("inv", build(item, resolve)) if divides else build(item, resolve))
        divides = False
    return _signed(signs, joined("mul", factors))


def _follows_operator(items: list[Any], item: Any) -> bool:
    return isinstance(items[next(k for k, other in enumerate(items) if other is item) - 1], lark.Token)


def _signed(signs: Iterable[str], node: Node) -> Node:
    return call("neg", node) if sum(sign == "-" for sign in signs) % 2 else node


def _segment(tree: Any) -> Segment:
    head, *rest = tree.children
    if not rest:
        return Segment(canonical(str(head)))
    return Segment(canonical(head[:-1]), head[-1], tuple(rest[0].children))
