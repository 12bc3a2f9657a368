"""A document that knows no format and no language. Sections are built from these parts; templates render them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import sympy

from epiderive.symbolic.message import Message

if TYPE_CHECKING:
    from epiderive.reports.figures.style import Canvas

# Running text: a Message; a str (the user's text, always escaped); mathematics; a Ref, Cite, Code, Strong or
# Paragraph; or a tuple of these, which reads "a, b and c". A Message's fields hold the same.
Text = Any
# A sympy expression, relation or matrix; a number; a Tex, Point or Chain.
Math = Any


@dataclass(frozen=True)
class Ref:
    """The number of a labelled part: "(3)" for an equation, "3" for a section, table, figure or theorem."""

    label: str


@dataclass(frozen=True)
class Cite:
    """A numbered citation, "[2]". Only the works that are cited are listed."""

    key: str
    reference: str = ""  # the whole entry as plain text, for a work that is not in `bibliography.WORKS`


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Strong:
    text: Text


@dataclass(frozen=True, init=False)
class Tex:
    """LaTeX of our own, never the user's, in which #1, #2, ... stand for `arguments`."""

    source: str
    arguments: tuple[Math, ...]

    def __init__(self, source: str, *arguments: Math) -> None:
        object.__setattr__(self, "source", source)
        object.__setattr__(self, "arguments", arguments)


@dataclass(frozen=True)
class Point:
    """(a, b, c)."""

    coordinates: tuple[Math, ...]


@dataclass(frozen=True)
class InPowersOf:
    """`expr` with its sums in falling powers of `variable`."""

    expr: sympy.Expr
    variable: sympy.Symbol


@dataclass(frozen=True)
class MatrixName:
    """The left side of "name = matrix". Entries too wide to stand in it are written `entry` with indices."""

    name: Math
    entry: Math


@dataclass(frozen=True, init=False)
class Chain:
    """Chain(a, "=", b, "<=", c). The relations are = < > <= >= != ~ (about equal) and "in"."""

    terms: tuple[Math, ...]
    relations: tuple[str, ...]

    def __init__(self, *parts: Math) -> None:
        object.__setattr__(self, "terms", parts[::2])
        object.__setattr__(self, "relations", parts[1::2])


@dataclass(frozen=True, init=False)
class Paragraph:
    """Sentences, joined by spaces."""

    sentences: tuple[Text, ...]

    def __init__(self, *sentences: Text) -> None:
        object.__setattr__(self, "sentences", tuple(s for s in sentences if s is not None))


@dataclass(frozen=True, init=False)
class Equation:
    """Displayed rows, aligned at their first relation and broken to the page's width, under one number.

    Commas part the rows and `end` closes the last. With `packed`, short rows share a line.
    """

    rows: tuple[Math, ...]
    label: str | None
    end: str
    packed: bool

    def __init__(self, *rows: Math, label: str | None = None, end: str = ".", packed: bool = False) -> None:
        for name, value in {"rows": rows, "label": label, "end": end, "packed": packed}.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Table:
    """It may run over pages. `align` has a letter for each column: l, c, r, or p for one that wraps.

    An empty row is a rule.
    """

    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    caption: Text
    align: str
    label: str | None = None


@dataclass(frozen=True)
class Figure:
    """`draw` fills a blank canvas. `name`, of letters, digits and hyphens, names the file and is the label."""

    name: str
    draw: Callable[["Canvas"], None]
    caption: Text
    size: tuple[float, float] = (5.6, 3.2)  # inches, as printed; the text is 6.3 wide


@dataclass(frozen=True)
class Theorem:
    statement: Sequence["Block"]
    proof: Sequence["Block"] = ()
    title: Text = None
    label: str | None = None
    kind: Literal["theorem", "proposition", "lemma", "remark"] = "theorem"


@dataclass(frozen=True)
class Section:
    """A section among another's blocks is a subsection."""

    title: Text
    blocks: Sequence["Block"]
    label: str | None = None
    symbols: Mapping[sympy.Symbol, str] = field(default_factory=dict)  # LaTeX for its own symbols, where needed
    summary: Sequence[Text] = ()  # sentences for the document's opening summary
    numbered: bool = True


Block = Paragraph | Equation | Bullets | Table | Figure | Theorem | Section


def equals(*terms: Math) -> Chain:
    """a = b = c."""
    return Chain(*[part for term in terms for part in ("=", term)][1:])


def rate_of(quantity: Math) -> Tex:
    return Tex(r"\frac{d#1}{dt}", quantity)


def partial(quantity: Math, variable: Math) -> Tex:
    return Tex(r"\frac{\partial #1}{\partial #2}", quantity, variable)


def marked(expr: Any, states: Iterable[sympy.Symbol], mark: str = "*") -> Any:
    """`expr` with a superscript on each of `states`: S as S^* or S^0."""
    return expr.xreplace({state: sympy.Symbol(f"{state.name}^{mark}") for state in states})


def gave_up(title: Text, reason: Text, label: str | None = None) -> Section:
    """What stands in the place of a section whose step could not finish."""
    sentence = Message("This step could not be finished: {reason}", reason=reason)
    return Section(title, [Paragraph(sentence)], label)


def flowing(blocks: Iterable[Block]) -> list[Block]:
    """The blocks, with each run of paragraphs made one."""
    joined: list[Block] = []
    for block in blocks:
        if isinstance(block, Section):
            joined.append(replace(block, blocks=flowing(block.blocks)))
        elif isinstance(block, Paragraph) and joined and isinstance(joined[-1], Paragraph):
            joined[-1] = Paragraph(*joined[-1].sentences, *block.sentences)
        elif not isinstance(block, Paragraph) or block.sentences:
            joined.append(block)
    return joined


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block, nested ones included, in reading order."""
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)
        elif isinstance(block, Theorem):
            yield from walk([*block.statement, *block.proof])


def symbols_in(part: Any) -> set[sympy.Symbol]:
    """Every symbol that a block, a text or a formula shows."""
    if isinstance(part, sympy.Basic | sympy.MatrixBase):
        return set(part.free_symbols)
    if isinstance(part, Message):
        part = list(part.fields.values())
    elif is_dataclass(part):
        part = [getattr(part, member.name) for member in fields(part)]
    return set().union(*map(symbols_in, part)) if isinstance(part, tuple | list) else set()
