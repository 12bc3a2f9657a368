"""A claim's syntax tree as an expression to show: the writer's names and the quantities stay names."""

from typing import Any

import sympy

from epiderive.symbolic.claims.claim import DFE, STAR, Atom, Defined, Place, Quantity, place_of
from epiderive.symbolic.claims.operations import TIME, is_compound, operate
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import Call, Node, Number, call, children, is_call

# Arithmetic on printed decimals is shown, not carried out.
_AS_PRINTED = {"mul": sympy.Mul, "pow": sympy.Pow, "sqrt": sympy.sqrt, "inv": sympy.Pow}
_PREFIXES = {None: "", DFE: "dfe.", STAR: "endemic."}


class Coordinate(sympy.Symbol):  # type: ignore[misc]
    """S^* or S^0. In plain text a star would read as a product, so there it is endemic.S."""

    def _sympystr(self, _: object) -> str:
        name, _, place = self.name.rpartition("^")
        return f"{'dfe' if place == DFE else 'endemic'}.{name}"


def readable(expr: Any) -> Any:
    """A formula of our own, ready to be shown."""
    return expr.xreplace({x: Coordinate(x.name) for x in expr.free_symbols if x.name.endswith("^*")})


def written(node: Node, expanded: bool = False) -> Any:
    """With `expanded`, the writer's definitions are written out."""
    if isinstance(node, Number):
        exact = sympy.Rational(node.value.numerator, node.value.denominator)
        return (
            exact
            if node.whole or not exact
            else sympy.Float(
                exact,
                max(node.digits, 1),
            )
        )
    if isinstance(node, Atom):
        return sympy.Symbol("t") if node.expr == TIME else readable(node.expr)
    if isinstance(node, Defined):
        return written(node.tree, True) if expanded else sympy.Symbol(node.name)
    if isinstance(node, Quantity):
        return _marked(node.states[0], node.place) if node.kind == "state" else sympy.Symbol(_name(node))
    assert isinstance(node, Call)
    if is_call(node, "mul") and (index := _index(node)):
        return index
    args = [written(arg, expanded) for arg in node.args]
    if place := place_of(node):
        return _marked(args[0], place) if args[0].is_Symbol else args[0]
    if node.function == "diff":
        return sympy.Symbol(f"diff({args[0]}, {args[1]})")
    if node.function in ("det", "trace", "inverse", "hurwitz", "spectrum", "divisor", "entry") and not any(
        map(is_compound, args)
    ):
        return sympy.Symbol(f"{node.function}({', '.join(map(str, args))})")
    if node.function == "det":
        return sympy.Determinant(args[0])
    if (
        node.function in _AS_PRINTED
        and not any(map(is_compound, args))
        and any(a.has(sympy.Float) for a in args)
        and sympy.I not in args
    ):
        return _AS_PRINTED[node.function](*args, *[-1] * (node.function == "inv"), evaluate=False)
    try:
        return operate(node.function, args)
    except (InputError, ZeroDivisionError, TypeError, ValueError):
        return sympy.Tuple(*args)


def _index(node: Node) -> sympy.Symbol | None:
    parts = children(node)
    is_index = len(parts) == 3 and parts[::2] == (call("diff", Quantity("R0"), parts[1]), call("inv", Quantity("R0")))
    return sympy.Symbol(f"index({written(parts[1])})") if is_index else None


def _marked(symbol: sympy.Symbol, place: Place | None) -> sympy.Symbol:
    return Coordinate(f"{symbol.name}^{place}") if place else symbol


def _name(node: Quantity) -> str:
    states = ",".join(map(str, node.states))
    if node.kind == "R0":
        return "R0"
    if node.kind == "point":
        return _PREFIXES[node.place].rstrip(".")
    if node.kind in ("critical", "count"):
        return f"{node.kind}({states or 'endemic'})"
    if node.kind in ("F", "V", "K", "gains", "losses"):
        return f"ngm.{node.kind}"
    if node.kind == "J" and node.index:
        return f"{_PREFIXES[node.place]}J[{states}]"
    prefix = _PREFIXES[node.place]
    prefix = f"{prefix[:-1]}[{states}]." if states and prefix and node.kind != "J" else prefix
    return prefix + node.kind + (f"[{node.index[0]}]" if node.index else f"({node.variable})" if node.variable else "")
