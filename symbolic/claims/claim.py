"""A claim as the readers hand it to the judge: syntax trees whose names have been given their meaning."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import Call, Node, Number, children, is_call, walk
from epiderive.symbolic.message import Message

MAX_NODES = 30_000
MAX_LAYERS = 25

Place = Literal["0", "*"]  # the disease-free equilibrium; the equilibrium of the claim's `Group`
DFE: Place = "0"
STAR: Place = "*"
Pairs = tuple[tuple[sympy.Symbol, sympy.Expr], ...]
QuantityKind = Literal[
    "R0", "state", "point", "J", "F", "V", "K", "gains", "losses", "charpoly", "factor", "a", "D", "eigenvalues",
    "critical", "count",
]  # fmt: skip
Firmness = Literal[
    "firm",  # if no reading is true, it fails
    "tentative",  # it may mean something else, so it fails only where a small edit makes it true
    "doubtful",  # if no reading is true, it is undecided
    "optional",  # if no reading is true, it was a definition or a supposition, and has no verdict
]


@dataclass(frozen=True)
class Atom(Node):
    """A parameter, state, abbreviation or free symbol; or a formula of our own."""

    expr: sympy.Expr


@dataclass(frozen=True, eq=False)
class Defined(Node):
    """A name of the writer's own."""

    name: str
    tree: Node
    line: int
    size: int = field(init=False)
    layers: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", require_small(self.tree))
        inner = (node.layers for node in walk(self.tree) if isinstance(node, Defined))
        object.__setattr__(self, "layers", 1 + max(inner, default=0))
        if self.layers > MAX_LAYERS:
            raise InputError(f"{self.name} rests on more than {MAX_LAYERS} layers of definitions")

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other


@dataclass(frozen=True)
class Quantity(Node):
    """Something that the analysis determines. Without a place, it is taken where the rest of its claim is."""

    kind: QuantityKind
    place: Place | None = None
    states: tuple[sympy.Symbol, ...] = ()  # a block's states; an entry's row and column; a parameter
    index: tuple[int, ...] = ()
    variable: sympy.Symbol | None = None


@dataclass(frozen=True)
class Group:
    """The equilibria that a name may stand for."""

    name: str = "endemic"
    zero: tuple[sympy.Symbol, ...] = ()
    nonzero: tuple[sympy.Symbol, ...] = ()
    with_disease: bool = True  # otherwise, any equilibrium


@dataclass(frozen=True)
class Setting:
    """Which values are meant."""

    scenario: str | None = None
    values: Pairs = ()

    def changed(self, values: Pairs) -> "Setting":
        return Setting(self.scenario, tuple((dict(self.values) | dict(values)).items()))


@dataclass(frozen=True)
class Comparison:
    sides: tuple[Node, ...]
    relations: tuple[str, ...]
    place: Place | None = None  # where its bare states are taken
    fixed: Pairs = ()  # what the writer supposes of the parameters
    note: Message | None = None  # to be said if it is this reading that holds


@dataclass(frozen=True)
class Sentence:
    predicate: str  # stable, globally stable, feasible, unique, forward, hopf, invariant, lyapunov, definite, ...
    place: Place | None = None
    args: tuple[Node, ...] = ()
    exactly_if: tuple[Comparison, ...] = ()
    negated: bool = False


@dataclass(frozen=True)
class Claim:
    """It holds if one of its readings does, the likeliest being first."""

    line: int
    text: str
    readings: tuple[Comparison | Sentence, ...] = ()  # none if it could not be read
    label: str | None = None
    subject: str | None = None
    group: Group = Group()
    settings: tuple[Setting, ...] = (Setting(),)  # the values that it may mean
    given: tuple[Comparison, ...] | None = None  # for all parameters that meet these conditions; None: at the values
    firmness: Firmness = "firm"
    prose: bool = False
    in_table: bool = False  # where wrong lines are quoted, and other cases listed
    reason: Message | None = None  # why it is unread, or why it would be undecided
    unknown: tuple[sympy.Symbol, ...] = ()  # names that are never defined


def at(place: Place, node: Node) -> Node:
    return Call(f"at {place}", (node,))


def place_of(node: Node) -> Place | None:
    """The place, if `node` takes its argument at one."""
    return DFE if is_call(node, "at 0") else STAR if is_call(node, "at *") else None


def parts(node: Node) -> Iterator[Node]:
    """Every node, those inside definitions too."""
    yield node
    for child in (node.tree,) if isinstance(node, Defined) else children(node):
        yield from parts(child)


def places_in(*nodes: Node) -> set[Place]:
    found = (part.place if isinstance(part, Quantity) else place_of(part) for node in nodes for part in parts(node))
    return {place for place in found if place}


def has_quantity(node: Node, *kinds: QuantityKind) -> bool:
    return any(isinstance(part, Quantity) and part.kind in kinds for part in parts(node))


def is_quantity(node: Node, *kinds: QuantityKind) -> bool:
    return isinstance(node, Quantity) and node.kind in kinds


def is_numeric(node: Node) -> bool:
    """Whether it is made of printed numbers alone."""
    return all(isinstance(part, Number | Call) or part == Atom(sympy.I) for part in walk(node))


def require_small(node: Node) -> int:
    size = sum(part.size if isinstance(part, Defined) else 1 for part in walk(node))
    if size > MAX_NODES:
        raise InputError(f"with its definitions written out, the formula has more than {MAX_NODES:,} parts")
    return size
