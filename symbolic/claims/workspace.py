"""What one run of `check` computes once and shares between its claims."""

from collections.abc import Iterator

from epiderive.symbolic.analysis.results import GIVEN
from epiderive.symbolic.claims.claim import Setting
from epiderive.symbolic.claims.facts import Facts, Library
from epiderive.symbolic.claims.meaning import Lens, Meaning
from epiderive.symbolic.claims.numbers import Scope
from epiderive.symbolic.claims.sampling import Sampler, Values
from epiderive.symbolic.claims.standing import Standing, feasible_equilibria
from epiderive.symbolic.model.model import Model


class Workspace(Library):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._samplers: dict[Facts, Sampler] = {}
        self._feasible: dict[Facts, tuple[list[Standing], bool]] = {}
        self._meanings: dict[tuple[object, ...], Meaning] = {}

    def sampler(self, setting: Setting) -> Sampler:
        facts = self.general(setting)
        if facts not in self._samplers:
            self._samplers[facts] = Sampler(facts)
        return self._samplers[facts]

    def meaning(self, lens: Lens) -> Meaning:
        facts = self.general(lens.setting)
        key = (facts, lens.place, lens.branch, lens.r0, lens.moved, lens.held, lens.fixed, lens.beliefs)
        if key not in self._meanings:
            self._meanings[key] = Meaning(facts, lens)
        return self._meanings[key]

    def generic(self, lens: Lens, count: int = 8) -> Iterator[Scope]:
        """Scattered admissible points."""
        return self.sampler(lens.setting).generic(lens.branch, count, lens.fixed)

    def scopes_at_values(self, lens: Lens) -> list[Scope]:
        return self.sampler(lens.setting).at_values(lens.setting, lambda: self.values(lens.setting), lens.branch)

    def values(self, setting: Setting) -> Values:
        """Of the parameters, and of the initial values and totals that stand in formulas."""
        general, facts = self.general(setting), self.at(setting)
        closed = any(d.role in GIVEN for d in general.derivation.definitions)
        source = facts if closed and facts.model.initial != general.model.initial else general
        given = {d.symbol: d.formula for d in source.derivation.definitions if d.role in GIVEN}
        return {**given, **facts.model.values}

    def feasible(self, setting: Setting) -> tuple[list[Standing], bool]:
        facts = self.at(setting)
        if facts not in self._feasible:
            self._feasible[facts] = feasible_equilibria(self.general(setting), facts)
        return self._feasible[facts]

    def is_scenario(self, setting: Setting) -> bool:
        """Whether the model file has a scenario with just these values."""
        return any(self.at(Setting(name)) is self.at(setting) for name in self.model.scenarios)
