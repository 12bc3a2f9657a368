"""Each kind of edit, in words."""

from dataclasses import replace

import sympy

from epiderive.symbolic.claims.claim import Defined
from epiderive.symbolic.claims.formulas import symbols_of
from epiderive.symbolic.claims.results import Edit, EditKind
from epiderive.symbolic.claims.written import written
from epiderive.symbolic.latex.tree import Node, children, is_call
from epiderive.symbolic.message import Message


def sign(node: Node) -> Edit:
    return _edit("sign", Message("the sign of {term} is wrong", term=written(node)), node)


def symbol(node: Node, right: Node) -> Edit:
    description = Message("{wrong} stands where {right} belongs", wrong=written(node), right=written(right))
    return _edit("symbol", description, node, right)


def number(node: Node, right: Node, exponent: bool) -> Edit:
    if exponent:
        return _edit(
            "factor", Message("the exponent {wrong} should be {right}", wrong=written(node), right=written(right)), node
        )
    return _edit(
        "factor", Message("the number {wrong} should be {right}", wrong=written(node), right=written(right)), node
    )


def extra_term(node: Node) -> Edit:
    return _edit("term", Message("the term {term} does not belong", term=written(node)), node)


def extra_factor(node: Node) -> Edit:
    return _edit("factor", Message("the factor {factor} does not belong", factor=written(node)), node)


def is_beside(edit: Edit) -> bool:
    return "beside" in edit.description.template


def missing_term(node: Node, term: Node, beside: bool) -> Edit:
    if beside:
        description = Message("the term {term} is missing beside {other}", term=written(term), other=written(node))
        return _edit("term", description, node, term)
    return _edit("term", Message("the term {term} is missing", term=written(term)), node, term)


def missing_factor(node: Node, factor: Node) -> Edit:
    above, below = sympy.fraction(written(factor))
    if above == 1:
        return _edit("factor", Message("a division by {factor} is missing", factor=below), node, factor)
    if above.could_extract_minus_sign():
        return _edit(
            "factor",
            Message("the sign is wrong, and the factor {factor} is missing", factor=-above / below),
            node,
            factor,
        )
    return _edit("factor", Message("the factor {factor} is missing", factor=above / below), node, factor)


def missing_square(node: Node) -> Edit:
    return _edit("factor", Message("{term} should be squared", term=written(node)), node)


def inverted(node: Node) -> Edit:
    if is_call(node, "mul"):
        return _edit("inverted", Message("the fraction {fraction} is inverted", fraction=written(node)), node)
    factor = written(children(node)[0] if is_call(node, "inv") else node)
    return _edit(
        "inverted", Message("{factor} is on the wrong side of the fraction bar, so inverted", factor=factor), node
    )


def root(node: Node, missing: bool) -> Edit:
    if missing:
        return _edit("other", Message("the square root of {term} is missing", term=written(node)), node)
    return _edit("other", Message("the square root of {term} does not belong", term=written(node)), node)


def inside(name: Defined, edit: Edit) -> Edit:
    if edit.description.template.startswith("in the definition"):
        return edit
    description = Message(
        "in the definition of {name} on line {line}, {edit}",
        name=sympy.Symbol(name.name),
        line=name.line,
        edit=edit.description,
    )
    return replace(edit, description=description)


def _edit(kind: EditKind, description: Message, node: Node, added: Node | None = None) -> Edit:
    involved = [node] if added is None else [node, added] if kind == "symbol" else [added]
    return Edit(kind, description, written(node), tuple(s for part in involved for s in symbols_of(written(part))))
