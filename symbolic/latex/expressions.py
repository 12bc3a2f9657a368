"""LaTeX formulas as sympy expressions."""

from collections.abc import Iterable, Sequence

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.numerals import uses_decimal_commas, with_lists_split
from epiderive.symbolic.latex.parser import TIME, Style, parse_chain
from epiderive.symbolic.latex.pieces import pieces_of
from epiderive.symbolic.latex.tokens import tokens_of
from epiderive.symbolic.latex.tree import Call, Chain, Name, Node, Number, children, is_call, key_of
from epiderive.symbolic.model.names import is_name
from epiderive.symbolic.reading import arithmetic

_TWINS = [("phi", "varphi"), ("epsilon", "varepsilon"), ("theta", "vartheta"), ("rho", "varrho"), ("l", "ell")]
_FUNCTIONS = ("sqrt", "exp", "log", "abs", "sin", "cos", "acos", "max", "min")


class Vocabulary:
    """Finds a known name however it is typeset. \\varphi stands for phi, and so on, unless both are known."""

    def __init__(self, names: Iterable[str | sympy.Symbol]) -> None:
        self.spellings = {str(name) for name in names}
        self.keys = {key_of(name): name for name in sorted(self.spellings)}

    def find(self, name: Name) -> sympy.Symbol | None:
        if name.spelling in self.spellings:
            return sympy.Symbol(name.spelling)
        twins = [other for pair in _TWINS if name.base in pair for other in pair]
        keys = (key_of(base + name.sub) for base in (name.base, *twins))
        return next((sympy.Symbol(self.keys[key]) for key in keys if key in self.keys), None)


def parse_equation(text: str, names: Iterable[str | sympy.Symbol] = ()) -> tuple[sympy.Symbol, bool, sympy.Expr] | None:
    """For `x = f` or `dx/dt = f`: x, whether it is differentiated, and f."""
    vocabulary = Vocabulary(names)
    chain = _chain(text, vocabulary)
    left = chain.sides[0]
    rate = is_call(left, "diff") and children(left)[1] == TIME
    left = children(left)[0] if rate else left
    if not isinstance(left, Name) or chain.relations[:1] not in (("=",), (":=",)):
        return None
    return expression_of(left, vocabulary), rate, expression_of(chain.sides[1], vocabulary)


def apply_function(function: str, args: Sequence[sympy.Expr]) -> sympy.Expr:
    """One operation of a syntax tree, on scalars."""
    if function in ("add", "mul"):
        return (sympy.Add if function == "add" else sympy.Mul)(*args)
    if function == "neg":
        return sympy.Mul(-1, *sympy.Mul.make_args(args[0]))
    if function in ("pow", "inv"):
        return arithmetic.power(args[0], args[1] if function == "pow" else sympy.S.NegativeOne)
    if function not in _FUNCTIONS:
        what = {"tuple": "a list", "matrix": "a matrix", "pm": "±", "diff": "a derivative", "at": "a restriction"}
        raise InputError(f"{what.get(function, f'this use of {function}')} cannot stand here")
    return arithmetic.call(function, args)


def _chain(text: str, vocabulary: Vocabulary) -> Chain:
    pieces = [piece for piece in pieces_of(with_lists_split(tokens_of(text))) if piece.tokens]
    if len(pieces) != 1:
        raise InputError("one formula was expected", remedy="Put each on a row of its own.")
    comma = uses_decimal_commas(text)
    narrow, wide = (parse_chain(pieces[0].tokens, vocabulary.keys, Style(comma, slash)) for slash in (False, True))
    if narrow != wide:
        raise InputError("it is not clear how much stands under the slash", remedy="Use \\frac or brackets.")
    return narrow


def expression_of(node: Node, vocabulary: Vocabulary) -> sympy.Expr:
    if isinstance(node, Number):
        return sympy.Rational(node.value.numerator, node.value.denominator)
    if isinstance(node, Name):
        spelling = node.spelling.replace(",", "") + (f"_{node.mark}" if node.mark.isalpha() else "")
        if not is_name(spelling) or (node.mark and not node.mark.isalpha()):
            raise InputError(f"{node} is not a plain name")
        return vocabulary.find(Name(spelling) if node.mark else node) or sympy.Symbol(spelling)
    assert isinstance(node, Call)
    args = [expression_of(arg, vocabulary) for arg in node.args]
    if node.function == "apply" and len(args) == 2:
        return sympy.Mul(*args)
    return apply_function(node.function, args)
