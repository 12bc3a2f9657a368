"""What `check` finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import sympy

from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model

Verdict = Literal["holds", "equivalent", "fails", "undecided", "unread"]
EditKind = Literal[
    "sign",
    "symbol",  # one symbol for another
    "term",  # dropped or extra
    "factor",  # dropped or extra; also a wrong coefficient or exponent
    "inverted",
    "decimal",  # a parameter's value, or the printed number, is off by a power of ten
    "scenario",  # the values of another scenario
    "carried",  # it follows from an earlier wrong line
    "other",
]


@dataclass(frozen=True)
class Edit:
    """One small change that accounts for a failure."""

    kind: EditKind
    description: Message
    term: sympy.Basic | None = None  # the offending part of the claim
    symbols: tuple[sympy.Symbol, ...] = ()  # those involved
    entry: tuple[int, ...] = ()  # of a matrix or a list, from 1
    origin: int | None = None  # the line that it is carried from


@dataclass(frozen=True)
class Witness:
    """Values at which the two sides of a claim differ."""

    values: Mapping[sympy.Symbol, sympy.Expr]
    printed: sympy.Expr | None = None
    derived: sympy.Expr | None = None


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim. In a chain, `printed` and `derived` belong to the first wrong step.

    Each of `printed` and `derived` is an expression, a matrix, a `sympy.Tuple` or a sentence.
    Numbers are Floats with the digits to show. A symbol in them may be the claim's own, from a `let`.
    """

    line: int
    text: str  # the claim as written, without its label
    verdict: Verdict
    label: str | None = None
    subject: str | None = None  # the left side as written, such as "dfe.J[2,2]"; None for a sentence
    equilibrium: str | None = None  # the one that it is about: "dfe", "endemic", or the writer's name for it
    left: sympy.Basic | None = None  # what `printed` is compared with; a quantity is a Symbol such as "dfe.J[E,E]"
    relation: str | None = None  # between `left` and `printed`
    conditions: tuple[sympy.Basic, ...] | None = None  # for all parameters that meet them; None: no such prefix
    printed: sympy.Basic | Message | None = None
    derived: sympy.Basic | Message | None = None  # for a failure, what is right
    step: int | None = None  # of a chain that fails: the first wrong step, from 1
    reason: Message | None = None  # why it is unread, undecided or equivalent; how, or where, it holds or fails
    edits: tuple[Edit, ...] = ()  # every smallest edit that fits, the likeliest first
    witness: Witness | None = None
    scenario: str | None = None
    settings: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # from `set`

    @property
    def cause(self) -> str | None:
        """The edits in English. Those for one entry are alternatives."""
        entries: dict[tuple[int, ...], list[str]] = {}
        for edit in self.edits:
            entries.setdefault(edit.entry, []).append(str(edit.description))
        labels = {entry: f"in entry ({', '.join(map(str, entry))}), " if entry else "" for entry in entries}
        return "; ".join(labels[entry] + "; or ".join(texts) for entry, texts in entries.items()) or None


@dataclass(frozen=True)
class Cause:
    """An edit, and the lines that it accounts for."""

    edit: Edit
    lines: tuple[int, ...]


@dataclass(frozen=True)
class Abbreviation:
    """A name that the writer defines."""

    line: int
    symbol: sympy.Symbol
    formula: sympy.Basic


@dataclass(frozen=True)
class Audit:
    model: Model
    file: str | None
    findings: tuple[Finding, ...]
    causes: tuple[Cause, ...]  # each explained failure is under exactly one
    definitions: tuple[Abbreviation, ...] = ()
    warnings: tuple[Message, ...] = ()

    @property
    def tally(self) -> dict[Verdict, int]:
        return {verdict: sum(f.verdict == verdict for f in self.findings) for verdict in get_args(Verdict)}

    @property
    def passed(self) -> bool:
        return all(finding.verdict != "fails" for finding in self.findings)
