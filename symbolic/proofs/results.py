"""What `prove` finds. Formulas use the parameters, the derivation's names, and names that the proofs define."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy

from epiderive.symbolic.message import Message
from epiderive.symbolic.model.printing import formula_text

Status = Literal["proved", "conditional", "refuted", "open"]
THEOREMS = ("invariant-region", "dfe-local", "dfe-global", "endemic-unique", "endemic-local", "endemic-global")


@dataclass(frozen=True)
class Source:
    """A work that a proof relies on. `entry` is its whole reference, unless reports know it by its key."""

    key: str
    label: str
    entry: str = ""

    def __str__(self) -> str:
        return f"[{self.label}]"


@dataclass(frozen=True)
class Rate:
    """The derivative of `of` along solutions, where the state `zero` vanishes if one is named."""

    of: sympy.Expr
    zero: sympy.Symbol | None = None

    def __str__(self) -> str:
        name = plain_text(self.of) if self.of.is_Symbol else f"({plain_text(self.of)})"
        return f"d{name}/dt" if self.zero is None else f"d{name}/dt at {self.zero} = 0"


@dataclass(frozen=True)
class Series:
    """A polynomial in `variable`, with its terms in falling powers."""

    terms: tuple[sympy.Expr, ...]
    variable: sympy.Expr

    def __str__(self) -> str:
        return " + ".join(map(plain_text, self.terms))


@dataclass(frozen=True)
class Transfer:
    """The number row^T (variable - matrix)^-1 column."""

    row: sympy.Symbol
    variable: sympy.Symbol
    matrix: sympy.Symbol
    column: sympy.Symbol

    def __str__(self) -> str:
        return f"{self.row}^T ({self.variable} - {self.matrix})^-1 {self.column}"


@dataclass(frozen=True, init=False)
class Line:
    """A formula such as Line(a, "=", b, "<=", c). A tuple among its terms is a vector."""

    parts: tuple[Any, ...]

    def __init__(self, *parts: Any) -> None:
        object.__setattr__(self, "parts", tuple(sympy.Integer(p) if isinstance(p, int) else p for p in parts))

    def __str__(self) -> str:
        return " ".join(map(plain_text, self.parts))


def plain_text(part: Any) -> str:
    """A formula or a sentence in the model file's syntax, with S_star for the value of S at an equilibrium."""
    if isinstance(part, Message):
        fields = {k: v if isinstance(v, tuple) else (v,) for k, v in part.fields.items()}
        return part.template.format(**{name: ", ".join(map(plain_text, items)) for name, items in fields.items()})
    if isinstance(part, tuple):
        return f"({', '.join(map(plain_text, part))})"
    if isinstance(part, sympy.MatrixBase):
        return "[" + "; ".join(", ".join(map(plain_text, row)) for row in part.tolist()) + "]"
    if isinstance(part, sympy.Basic):
        names = {symbol: symbol.name.replace("^*", "_star").replace("^(0)", "_start") for symbol in part.free_symbols}
        changed = {symbol: sympy.Symbol(name) for symbol, name in names.items() if name != symbol.name}
        return formula_text(part.xreplace(changed))
    return f"{part:.7g}" if isinstance(part, float) else str(part)


@dataclass(frozen=True, init=False)
class Passage:
    """Some sentences, and the displayed formulas that the last of them leads up to."""

    sentences: tuple[Message, ...]
    lines: tuple[Line, ...]

    def __init__(self, *sentences: Message | None, lines: Iterable[Line] = ()) -> None:
        object.__setattr__(self, "sentences", tuple(s for s in sentences if s is not None))
        object.__setattr__(self, "lines", tuple(lines))

    def __str__(self) -> str:
        return "\n".join([" ".join(map(plain_text, self.sentences)), *(f"    {line}" for line in self.lines)])


@dataclass(frozen=True)
class Proposition:
    """A proved statement. It holds for all admissible parameters that satisfy `conditions`."""

    statement: tuple[Passage, ...]
    proof: tuple[Passage, ...]
    certificate: object  # one of `kernel.certificates`; `kernel.verify.verify` checks it again
    conditions: tuple[sympy.Basic, ...] = ()  # relations
    absent: tuple[sympy.Symbol, ...] | None = None  # if it is about one equilibrium with disease: its zero states


@dataclass(frozen=True)
class Counterexample:
    """Exact admissible parameter values at which a theorem is false."""

    values: Mapping[sympy.Symbol, sympy.Expr]
    state: Mapping[sympy.Symbol, sympy.Expr]  # the point that shows it, where there is an exact one
    r0: float | None
    explanation: tuple[Passage, ...]
    certificate: object


@dataclass(frozen=True)
class Theorem:
    id: str
    status: Status
    claim: Message  # the statement in general, whatever its status
    result: Proposition | None = None  # proved: the proof. Otherwise what holds under further conditions, if known
    counterexample: Counterexample | None = None  # if refuted
    reason: Message | None = None  # if open
    parts: tuple[Proposition, ...] = ()  # with several strains: one for each equilibrium with disease


@dataclass(frozen=True)
class Invasion:
    """The strain `invader` grows at the equilibrium where `absent` vanish exactly if its number exceeds 1."""

    symbol: sympy.Symbol
    formula: sympy.Expr
    invader: tuple[sympy.Symbol, ...]
    absent: tuple[sympy.Symbol, ...]
    value: float | None


@dataclass(frozen=True)
class Proofs:
    theorems: Mapping[str, Theorem]
    invasions: tuple[Invasion, ...] = ()
    setting: tuple[Passage, ...] = ()  # what "admissible" means here, and the names that all the proofs use
    definitions: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # of the names that the formulas use
    notes: tuple[Message, ...] = ()  # the derivation's choices
    direction: Literal["forward", "backward"] | None = None  # of the bifurcation at R0 = 1, at the given values


@dataclass(frozen=True)
class LyapunovVerdict:
    """True is proved, False is shown by an exact point, and None is undecided."""

    derivative: sympy.Expr  # along solutions
    vanishes: bool | None  # at the equilibrium
    nonnegative: bool | None
    definite: bool | None  # zero only at the equilibrium
    decreasing: bool | None  # the derivative is at most 0
    remarks: tuple[Message, ...]
