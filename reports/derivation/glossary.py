"""Keeps track of the names that have been defined, so that each is defined once, before its first use."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

import sympy

from epiderive.reports.derivation.names import mark_of, notation_for
from epiderive.reports.document import Block, Chain, Equation, Paragraph, equals, marked, symbols_in
from epiderive.reports.language import Language
from epiderive.reports.typesetting.printer import Printer
from epiderive.reports.typesetting.widths import math_width
from epiderive.symbolic.analysis.results import GIVEN, Definition, Derivation
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.names import Namer

PAGE = 1500  # the size of a formula that fills about a page
MOST_STATES = 16  # with more, what would only repeat an earlier display is left out
_SHORTHAND = Message("For brevity, write")
_OPENINGS = {
    "outflow": Message("Denote the total rates of leaving the compartments by"),
    "disease-free": Message("The disease-free values are"),
    "coordinate": Message("The coordinates are"),
}


class Glossary:
    """`model` is the user's; the derivation's own may lack its counters and its dependence on time."""

    def __init__(self, derivation: Derivation, model: Model) -> None:
        self.derivation = derivation
        self.notation = notation_for(derivation, model)
        self.namer = Namer([*model.symbols.values(), *(definition.symbol for definition in derivation.definitions)])
        self._printer = Printer(self.notation, Language())
        self._shown: set[sympy.Symbol] = set()

    def width(self, math: Any, inline: bool = False) -> float:
        return math_width((self._printer.flat if inline else self._printer)(math))

    def shown(self, symbols: Iterable[sympy.Symbol]) -> None:
        """The caller defines these itself."""
        self._shown.update(symbols)

    def state(self) -> frozenset[sympy.Symbol]:
        return frozenset(self._shown)

    def restore(self, state: frozenset[sympy.Symbol]) -> None:
        """Forget the definitions of a section that was not finished."""
        self._shown = set(state)

    def pending(self, *parts: Any) -> list[Definition]:
        """The definitions that `parts` rest on and that have not been shown yet."""
        needed = symbols_in(parts)
        found = []
        for definition in reversed(self.derivation.definitions):
            if definition.symbol in needed and definition.symbol not in self._shown:
                found.append(definition)
                needed |= definition.formula.free_symbols
        return found[::-1]

    def define(self, *parts: Any, opening: Message | None = None) -> list[Block]:
        """Blocks that define whatever `parts` still need."""
        pending = self.pending(*parts)
        self.shown(definition.symbol for definition in pending)
        given = [definition for definition in pending if definition.role in GIVEN]
        blocks: list[Block] = [Paragraph(*given_names(given))] if given else []
        formulas = [definition for definition in pending if definition not in given]
        if formulas:
            roles = [role for role, _ in groupby(definition.role for definition in formulas)]
            words = opening or (_OPENINGS.get(roles[0], _SHORTHAND) if len(roles) == 1 else _SHORTHAND)
            blocks += [Paragraph(words), Equation(*map(self.row, formulas), packed=True)]
        return blocks

    def row(self, definition: Definition) -> Chain:
        """A state in a formula that belongs to an equilibrium stands for its value there."""
        if definition.equilibrium is None:
            return equals(definition.symbol, definition.formula)
        return equals(definition.symbol, self.at(definition.equilibrium, definition.formula))

    def at(self, index: int, expr: Any) -> Any:
        """`expr` with the states, and the abbreviations that hold states, marked as taken at an equilibrium."""
        model = self.derivation.model
        varying = [name for name in model.where if model.expand(name).free_symbols & set(model.states)]
        return marked(expr, [*model.states, *varying], mark_of(self.derivation, index))


def given_names(definitions: Sequence[Definition]) -> list[Message]:
    """What the names of initial values and of conserved totals stand for."""
    sentences = []
    if initial := [definition for definition in definitions if definition.role == "initial"]:
        names, states = tuple(d.symbol for d in initial), tuple(d.subject for d in initial)
        sentences.append(
            Message("Let {names} be the initial values of {states}.", names=names, states=states)
            if len(initial) > 1
            else Message("Let {name} be the initial value of {state}.", name=names, state=states)
        )
    totals = [definition for definition in definitions if definition.role == "total"]
    return sentences + [
        Message("Let {name} be the initial value of {state}.", name=d.symbol, state=d.total) for d in totals
    ]


def size(*formulas: Any) -> int:
    """How many names and numbers the formulas show, counted no further than a few pages."""
    count, stack = 0, list(formulas)
    while stack and count <= 10 * PAGE:
        part = stack.pop()
        inner = [entry for entry in part if entry != 0] if isinstance(part, sympy.MatrixBase) else part.args
        count += not inner
        stack += inner
    return count
