"""A formula as it was written: nothing is reordered, cancelled or rounded, so that a slip can be pointed at."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from epiderive.symbolic.errors import InputError

MAX_DIGITS = 60
MAX_DECIMAL_EXPONENT = 400


@dataclass(frozen=True)
class Node:
    """The root of the kinds of node. Only a `Call` has children."""


@dataclass(frozen=True)
class Number(Node):
    value: Fraction
    unit: Fraction  # of the last printed digit
    whole: bool  # written as an integer: no point and no power of ten

    @property
    def digits(self) -> int:
        return len(str(round(self.value / self.unit)))


@dataclass(frozen=True)
class Name(Node):
    base: str
    sub: str = ""
    mark: str = ""  # a superscript or an accent that is no power: "*", "**", "0", "bar", "R0"
    script: bool = False  # calligraphic, as in \mathcal{R}

    @property
    def spelling(self) -> str:
        """As a model file would have it, without the mark: beta1, mu_h."""
        return self.base + ("_" if self.sub and not self.sub.isdigit() else "") + self.sub

    @property
    def key(self) -> str:
        return key_of(self.base + self.sub)

    def __str__(self) -> str:
        return self.spelling + (f"^{self.mark}" if self.mark else "")


@dataclass(frozen=True)
class Call(Node):
    """An operation: add, mul, pow, neg, inv (a divisor), pm, tuple, matrix (of tuples), or a function by its name."""

    function: str
    args: tuple[Node, ...]


@dataclass(frozen=True)
class Chain:
    """sides[0] relations[0] sides[1] ...; a relation is one of = ~ < <= > >= != :=."""

    sides: tuple[Node, ...]
    relations: tuple[str, ...]


def key_of(name: str) -> str:
    """What all the spellings of a name share: mu_1, mu1 and \\mu_{1} are one name."""
    return name.replace("_", "").replace(",", "")


def call(function: str, *args: Node) -> Call:
    return Call(function, args)


def joined(function: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Call(function, tuple(parts))


def is_call(node: Node, *functions: str) -> bool:
    return isinstance(node, Call) and node.function in functions


def children(node: Node) -> tuple[Node, ...]:
    return node.args if isinstance(node, Call) else ()


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from walk(child)


def rewrite(node: Node, rule: Callable[[Node], Node | None]) -> Node:
    """Replace, from the top down, each node for which `rule` gives one."""
    replacement = rule(node)
    if replacement is not None:
        return replacement
    return Call(node.function, tuple(rewrite(arg, rule) for arg in node.args)) if isinstance(node, Call) else node


def integer(value: int) -> Number:
    return Number(Fraction(value), Fraction(1), True)


def decimal(text: str) -> Number:
    """The number in text such as 12, 0.50 or 1.5e-3."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > MAX_DIGITS or len(exponent) > 5 or abs(int(exponent or 0)) > MAX_DECIMAL_EXPONENT:
        raise InputError(f"the number {text[:20]} is too long or too large")
    unit = Fraction(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    return Number(int(mantissa.replace(".", "")) * unit, unit, text.isdigit())
