"""Evaluates a syntax tree at many points, and runs it backwards: what must a part be for the whole to be right?"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy

from epiderive.symbolic.claims.claim import Defined, Place, place_of
from epiderive.symbolic.claims.explaining.monomials import Array
from epiderive.symbolic.claims.meaning import Meaning
from epiderive.symbolic.claims.numbers import Scope, Undefined
from epiderive.symbolic.claims.operations import is_compound
from epiderive.symbolic.latex.tree import Call, Node, Number

_FORWARD: dict[str, Callable[..., Array]] = {
    "add": lambda *terms: sum(terms),
    "mul": lambda *factors: reduce(numpy.multiply, factors),
    "neg": numpy.negative,
    "inv": numpy.reciprocal,
    "pow": lambda base, exponent: (base + 0) ** exponent,
    "sqrt": lambda x: numpy.sqrt(x + 0),  # adding zero clears a negative zero, which would choose the other root
    "exp": numpy.exp,
    "log": numpy.log,
}
_STARTS = (1.02, 0.5, 2.0, -1.0, 0.1, 8.0)


class Tracer:
    def __init__(self, meaning: Meaning, scopes: Sequence[Scope]) -> None:
        self.meaning, self.scopes = meaning, scopes
        self._known: dict[tuple[int, Place | None], tuple[Node, Array]] = {}

    def value(self, node: Node, place: Place | None) -> Array:
        if (id(node), place) not in self._known:
            self._known[id(node), place] = node, self._evaluate(node, place)
        return self._known[id(node), place][1]

    def is_open(self, node: Node, place: Place | None) -> bool:
        """Whether its parts are scalars that can be followed."""
        if not (isinstance(node, Call) and node.function in _FORWARD):
            return False
        return not any(is_compound(self.meaning.within(arg, place)) for arg in node.args)

    def required(self, node: Call, place: Place | None, whole: Array) -> Iterator[tuple[int, Array]]:
        """For each argument, the values that would make `node` equal to `whole`, the others staying as they are."""
        values = [self.value(arg, place) for arg in node.args]
        now = self.value(node, place)
        if node.function in ("add", "mul"):
            for k, value in enumerate(values):
                yield k, whole - now + value if node.function == "add" else whole / now * value
        elif node.function == "pow":
            yield 0, values[0] * (whole / now) ** (1 / values[1])
            yield 0, -values[0] * (whole / now) ** (1 / values[1])
            yield 1, values[1] + numpy.log(abs(whole / now)) / numpy.log(abs(values[0]))
        else:
            undo = {"neg": numpy.negative, "inv": numpy.reciprocal, "sqrt": numpy.square, "exp": numpy.log}
            yield 0, undo.get(node.function, numpy.exp)(whole)

    def solutions(self, tree: Node, place: Place | None, name: Node) -> list[Array]:
        """Values of a repeated name at which `tree` vanishes, by Newton's method from several starts."""
        guesses = numpy.outer(_STARTS, self.value(name, place))
        for _ in range(14):
            height = self.assuming(tree, place, name, guesses)
            step = height * guesses * 1e-7 / (self.assuming(tree, place, name, guesses * (1 + 1e-7)) - height)
            guesses = guesses - numpy.nan_to_num(step)
            if not (abs(step) > 1e-13 * abs(guesses)).any():
                break
        settled = [row for row, last in zip(guesses, step, strict=True) if (abs(last) < 1e-10 * abs(row)).all()]
        return [row for k, row in enumerate(settled) if not any(numpy.allclose(row, other) for other in settled[:k])]

    def assuming(self, tree: Node, place: Place | None, name: Node, values: Array) -> Array:
        """The value of `tree`, with other values for `name` wherever it stands."""

        seen: dict[tuple[int, Place | None], Any] = {}

        def changed(node: Node, place: Place | None) -> Any:
            if node is name or (not isinstance(name, Defined) and type(node) is type(name) and node == name):
                return values
            if isinstance(node, Defined):
                if (id(node), place) not in seen:
                    seen[id(node), place] = changed(node.tree, place)
                return seen[id(node), place]
            if not isinstance(node, Call):
                return None
            if inner := place_of(node):
                return changed(node.args[0], inner)
            parts = [changed(arg, place) for arg in node.args] if node.function in _FORWARD else []
            if all(part is None for part in parts) or not self._was_open(node, place):
                return None
            pairs = zip(parts, node.args, strict=True)
            return _FORWARD[node.function](*(self.value(arg, place) if part is None else part for part, arg in pairs))

        result = changed(tree, place)
        return self.value(tree, place) + 0 * values if result is None else result

    def _was_open(self, node: Call, place: Place | None) -> bool:
        return all((id(arg), place) in self._known for arg in node.args)

    def _evaluate(self, node: Node, place: Place | None) -> Array:
        if isinstance(node, Number):
            return numpy.full(len(self.scopes), float(node.value) if node.value < 1e300 else numpy.inf, dtype=complex)
        if isinstance(node, Defined):
            return self.value(node.tree, place)
        if isinstance(node, Call) and (inner := place_of(node)):
            return self.value(node.args[0], inner)
        if isinstance(node, Call) and self.is_open(node, place):
            return _FORWARD[node.function](*(self.value(arg, place) for arg in node.args))
        expr = self.meaning.within(node, place)
        if is_compound(expr):
            raise Undefined
        return numpy.array([complex(scope(expr)) for scope in self.scopes])
