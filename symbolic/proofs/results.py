"""What `prove` finds. Formulas use the parameters, the derivation's names, and names that the proofs define."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy

from epiderive.symbolic.message import Message

Status = Literal["proved", "conditional", "refuted", "open"]
THEOREMS = ("invariant-region", "dfe-local", "dfe-global", "endemic-unique", "endemic-local", "endemic-global")


@dataclass(frozen=True)
class Line:
    """A displayed formula: `terms` joined by `relations`, as in a = b <= c. `sympy.Derivative` is a rate of change."""

    terms: tuple[sympy.Basic, ...]
    relations: tuple[str, ...]


@dataclass(frozen=True)
class Passage:
    """Some sentences, and the formulas that they lead up to."""

    sentences: tuple[Message, ...]
    lines: tuple[Line, ...] = ()


@dataclass(frozen=True)
class Proposition:
    """A proved statement. It holds for all admissible parameters that satisfy `conditions`."""

    statement: tuple[Passage, ...]
    proof: tuple[Passage, ...]
    certificate: object  # one of `kernel.certificates`; `kernel.verify.verify` checks it again
    conditions: tuple[sympy.Basic, ...] = ()  # relations; for `dfe-global`, a condition on a number stands in for R0 < 1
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
    definitions: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # the names in `conditions`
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
