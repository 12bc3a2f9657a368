"""What a document supposes at each point: which equilibrium, which values, which conditions."""

import re
from collections.abc import Sequence
from dataclasses import replace

import sympy

from epiderive.symbolic.claims.claim import DFE, STAR, Comparison, Pairs, Place, Setting
from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.notation import Notation
from epiderive.symbolic.claims.reading.readings import ZERO, Scene
from epiderive.symbolic.claims.reading.statements import Statement
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.expressions import expression_of
from epiderive.symbolic.latex.tree import Name, integer, is_call, walk


class Circumstances:
    def __init__(self, notation: Notation, statements: Sequence[Statement]) -> None:
        self.notation, self.statements, self.model = notation, statements, notation.facts.model
        self.scene = Scene(zero_marks=any(map(self._marks_with_zero, statements)))
        self.assumed: dict[sympy.Symbol, sympy.Expr] = {}  # such as Lambda = mu N
        self.at_threshold = False  # the section has supposed that R0 = 1
        self.hypotheses: list[tuple[Statement, Comparison]] = []
        self._values = [self.value_given(statement) for statement in statements]
        self._setting, self._section = Setting(), 0

    def enter(self, number: int) -> None:
        """Take in the prose before a statement."""
        statement, scene = self.statements[number], self.scene
        gap = statement.gap
        if statement.section != self._section:
            gap = gap[[*cues.HEADING.finditer(gap)][-1].start() :]
            self._section, self.at_threshold = statement.section, False
            scene.place, scene.at_equilibrium, scene.last_matrix = None, False, None
        patterns = ((cues.DISEASE_FREE, DFE), (cues.ENDEMIC, STAR), (cues.ANYWHERE, None))
        said = [(found.start(), place) for pattern, place in patterns for found in pattern.finditer(gap)]
        if said:
            self.move_to(max(said, key=lambda mention: mention[0])[1], statement)
        scene.at_equilibrium |= bool(cues.EQUILIBRIUM.search(gap))
        for name in self.model.scenarios:
            if re.search(
                rf"(?i)(?:s[ck]enario|case|setting)\W+(?:\w+\W)?{re.escape(name)}\b|\b{re.escape(name)}\W+(?:scenario|case)",
                gap,
            ):
                self._setting = Setting(name)
        if pairs := self._values[number]:
            self._setting = self._setting.changed(pairs)

    def move_to(self, place: Place | None, statement: Statement) -> None:
        self.scene.place, self.scene.paragraph = place, statement.paragraph
        self.scene.at_equilibrium |= place is not None

    def settings(self, number: int) -> tuple[Setting, ...]:
        """The values that a number may be for. Those that its own sentence gives are binding."""
        here = self.statements[number]
        around = range(max(0, number - 40), min(len(self.statements), number + 12))
        same = [k for k in around if self._values[k] and self.statements[k].sentence == here.sentence]
        before, after = (
            tuple(pair for k in same if (k < number) == side for pair in self._values[k]) for side in (True, False)
        )
        # In `R0 = 2 for a = 1 and R0 = 4 for a = 2`, the first value after it.
        after = tuple(dict(reversed(after)).items())
        paragraph = tuple(
            p for k in around if k < number and self.statements[k].paragraph == here.paragraph for p in self._values[k]
        )
        near = [self._setting, Setting().changed(paragraph), Setting().changed(before)]
        found = [*(setting.changed(after) for setting in near), *(near if before or not after else ())]
        return tuple(dict.fromkeys(self._plain(setting) for setting in found))

    def value_given(self, statement: Statement) -> Pairs:
        """From `beta = 0.5` or `mu_1 = mu_2 = 1/70`."""
        chain = statement.chains[0] if statement.chains and not statement.continues else None
        if chain is None or any(relation not in "=~" for relation in chain.relations):
            return ()
        names = [side for side in chain.sides if isinstance(side, Name)]
        symbols = [self._settable(name) for name in names]
        numbers = [side for side in chain.sides if not any(isinstance(part, Name) for part in walk(side))]
        if not names or not numbers or len(names) + len(numbers) < len(chain.sides) or is_call(numbers[0], "tuple"):
            return ()
        try:
            value = expression_of(numbers[0], self.notation.vocabulary)
        except InputError:
            return ()
        return tuple((symbol, value) for symbol in symbols) if None not in symbols else ()

    def suppositions(self, number: int, comparison: Comparison, critical: Pairs) -> list[Comparison]:
        """The same reading, with what the writer has supposed of the parameters."""
        here = self.statements[number]
        around = range(max(0, number - 12), min(len(self.statements), number + 4))
        said = tuple(
            p for k in around if self.statements[k].sentence == here.sentence for p in self._values[k] if p[1] in (0, 1)
        )
        options = [tuple(self.assumed.items()), said, *((pair,) for pair in critical)]
        return [replace(comparison, fixed=comparison.fixed + pairs) for pairs in options if pairs]

    def supposes_threshold(self, statement: Statement) -> bool:
        chain = statement.chains[0]
        is_r0 = isinstance(chain.sides[0], Name) and self.notation.is_r0(chain.sides[0])
        return is_r0 and chain.relations == ("=",) and chain.sides[1] == integer(1)

    def _settable(self, name: Name) -> sympy.Symbol | None:
        """A parameter; or, in a closed population, S^0, which is then whatever the initial value is."""
        if (symbol := self.notation.symbol(name)) in self.model.parameters and not name.mark:
            return symbol
        marked, dfe = None if self.notation.is_r0(name) else self.notation.marked(name), self.notation.facts.dfe
        state = self.notation.symbol(marked[0]) if marked and marked[1] == "0" else None
        initial = [d.subject for d in self.notation.facts.derivation.definitions if d.role == "initial"]
        return state if dfe and state is not None and state in initial else None

    def _plain(self, setting: Setting) -> Setting:
        model = self.model.with_values(scenario=setting.scenario)
        base = {**model.initial, **model.values}
        return replace(setting, values=tuple((p, value) for p, value in setting.values if base.get(p) != value))

    def _marks_with_zero(self, statement: Statement) -> bool:
        names = (p for chain in statement.chains[:1] for p in walk(chain.sides[0]) if isinstance(p, Name))
        marks = [self.notation.marked(name) for name in names if not self.notation.is_r0(name)]
        is_initial = (
            cues.INITIAL.search(statement.lead) or statement.chains[:1] and statement.chains[0].sides[-1] == ZERO
        )
        return any(m and m[1] == "0" and self.notation.symbol(m[0]) for m in marks) and not is_initial
