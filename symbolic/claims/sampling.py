"""The points at which formulas are compared: the model's own values, and seeded admissible ones."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import sympy

from epiderive.symbolic.analysis.at_values import equilibria_at
from epiderive.symbolic.claims.claim import Pairs, Setting
from epiderive.symbolic.claims.facts import ROOT, Branch, Facts, starred
from epiderive.symbolic.claims.numbers import NoValue, Scope, Undefined, Value, drawn, is_real, jitter, mp, roots
from epiderive.symbolic.errors import EpideriveError

Values = Mapping[sympy.Symbol, Any]
SPECTRAL_RADIUS = sympy.Symbol("(R0)")  # stands for an R0 that has no closed form
_SCALES = (1.0, 1e-2, 1e2, 1e-4, 1e4, 1e-7, 1e7)


class Sampler:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.varied = [p for p in facts.derivation.assumptions.positive if p not in facts.dropped]
        self._stars = {starred(state): state for state in facts.model.states}
        self._scopes: dict[tuple[object, ...], Scope] = {}
        self._given: dict[tuple[object, ...], list[Scope]] = {}
        self._draws: dict[tuple[object, ...], Values] = {}

    def generic(self, branch: Branch | None, count: int, fixed: Pairs = ()) -> Iterator[Scope]:
        """Scattered admissible points, the first of them of moderate size."""
        for seed in range(count):
            yield self.random(branch, seed, *((0.1, 0.9) if seed < 3 else (0.02, 5.0)), fixed)

    def random(self, branch: Branch | None, seed: int, low: float, high: float, fixed: Pairs = ()) -> Scope:
        key = (branch, seed, low, high, fixed)
        if key not in self._scopes:
            self._scopes[key] = self.scope({**self.admissible(seed, low, high), **dict(fixed)}, branch, seed, low, high)
        return self._scopes[key]

    def near(self, branch: Branch | None, seed: int, fixed: Pairs = ()) -> Scope:
        """These points are close together, so that a root followed from one to the next stays the same root."""
        if (branch, seed, fixed) not in self._scopes:
            centre, supposed = self.random(None, 1, 0.1, 0.9), dict(fixed)
            self._scopes[branch, seed, fixed] = self._located(
                lambda x: supposed[x] if x in supposed else centre(x) * jitter(x, seed), branch
            )
        return self._scopes[branch, seed, fixed]

    def at_values(self, setting: Setting, values: Callable[[], Values], branch: Branch | None) -> list[Scope]:
        """The given values; whatever is free takes a size of its own in each of these scopes."""
        if (setting, branch) not in self._given:
            given = values()
            self._given[setting, branch] = [self.scope(given, branch, 0, scale / 3, scale) for scale in _SCALES]
        return self._given[setting, branch]

    def admissible(self, seed: int, low: float, high: float) -> Values:
        key = (seed, low, high)
        if key not in self._draws:
            values = {p: drawn(p, seed, low, high) for p in self.facts.constants}
            for attempt in range(200):
                scope = Scope(lambda symbol: values.get(symbol, 1))
                broken = [bound for bound in self.facts.signs.bounds if mp.re(scope(bound)) <= 0]
                if not broken:
                    break
                again = broken[0].free_symbols & values.keys()
                values.update({p: drawn(p, (seed, attempt), min(low, 0.05), max(high, 2.0)) for p in again})
            self._draws[key] = {} if broken else values | self.facts.dropped
        return self._draws[key]

    def scope(self, values: Values, branch: Branch | None, seed: int = 0, low: float = 0.1, high: float = 0.9) -> Scope:
        def lookup(symbol: sympy.Symbol) -> Any:
            if symbol in values and values[symbol] != symbol:
                return values[symbol]
            if symbol in self.facts.constants:
                raise NoValue(symbol)
            return drawn(symbol, seed, low, high)

        return self._located(lookup, branch)

    def _located(self, constants: Callable[[sympy.Symbol], Any], branch: Branch | None) -> Scope:
        solved: dict[sympy.Symbol, Value] = {}

        def lookup(symbol: sympy.Symbol) -> Any:
            if symbol == SPECTRAL_RADIUS:
                return self._spectral_radius(scope)
            if symbol != ROOT and symbol not in self._stars:
                return constants(symbol)
            if branch is None:
                raise Undefined
            if symbol == ROOT:
                return _root(branch, scope)
            if branch.coordinates is None and not solved:
                solved.update(self._solve(branch, scope))
            if (value := (branch.coordinates or solved).get(self._stars[symbol])) is None:
                raise Undefined
            return value

        scope = Scope(lookup)
        return scope

    def _spectral_radius(self, scope: Scope) -> Value:
        found = self.facts.derivation.next_generation
        if found is None:
            raise Undefined
        gains, losses = (
            mp.matrix([[scope(self.facts.expand(entry)) for entry in row] for row in matrix.tolist()])
            for matrix in (found.F, found.V)
        )
        return max(map(abs, mp.eig(gains * losses**-1, right=False)))

    def _solve(self, branch: Branch, scope: Scope) -> Values:
        """An equilibrium without a closed form: the one that has the same zeros, and the same rank among those."""
        model, absent = self.facts.derivation.model, set(branch.equilibrium.absent)
        values = {p: sympy.Rational(mp.nstr(mp.re(scope(p)), 25)) for p in model.parameters if p in model.values}
        try:
            points, _ = equilibria_at(model.with_values(values))
        except EpideriveError as error:
            raise Undefined from error
        alike = [point for point in points if {x for x in model.states if point.sign(x) == 0} == absent]
        rank = [b for b in self.facts.branches if set(b.equilibrium.absent) == absent].index(branch)
        if rank >= len(alike):
            raise Undefined
        return {x: alike[rank].value(x, mp.dps) for x in model.states}


def _root(branch: Branch, scope: Scope) -> Value:
    if not isinstance(branch.root, int):
        return scope(branch.root)
    found = sorted(roots([scope(c) for c in branch.polynomial]), key=lambda root: not is_real(root))
    if branch.root >= len(found):
        raise Undefined
    return found[branch.root]


def is_feasible(scope: Scope, states: tuple[sympy.Symbol, ...]) -> bool:
    """Of the equilibrium that `scope` is located at."""
    try:
        return all(is_real(value) and mp.re(value) >= 0 for value in (scope(starred(x)) for x in states))
    except NoValue:
        raise
    except Undefined:
        return False
