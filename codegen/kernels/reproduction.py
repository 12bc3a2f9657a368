"""R0 as a numerical function of the parameters and the initial values.

A derivation rests on facts about the given values: that a rate is zero, that two are equal, that a switch stands one
way. Points at which those facts differ form another regime, which gets a derivation of its own.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import sympy

from epiderive.codegen.kernels.lambdified import Array, Kernel, common_shape
from epiderive.codegen.kernels.model import initial_formulas
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model

Given = dict[sympy.Symbol, Array]
Names = frozenset[sympy.Symbol]
_MOST_REGIMES = 64


class R0Function:
    """NaN where there is no R0, as where the disease-free state is negative."""

    def __init__(self, model: Model, derivation: Derivation | None = None) -> None:
        self.model, self._home = model, _Regime(model, derivation or derive_r0(model))
        self._clock = {} if model.time is None else {model.time: model.overrides.freeze_at}
        self._tests: dict[Names, Kernel] = {}
        self._regimes: dict[tuple[Names, bytes], R0Function] = {}

    @cached_property
    def ties(self) -> tuple[tuple[sympy.Symbol, sympy.Symbol], ...]:
        """Pairs that R0 needs to be equal, such as the birth and the death rate of a constant population."""
        values = self.model.values
        return tuple(
            (p, q) for p, q in self._equal_pairs if derive_r0(self.model.with_values({p: 2 * values[p]})).r0 is None
        )

    def __call__(self, given: Given) -> Array:
        if self.model.time in given:
            raise InputError("R0 is taken at one time", remedy="Choose it with freeze_at under [analysis].")
        result = self._evaluate(given)
        if np.isnan(result).all():
            self._home.require_r0()
        return result

    def _evaluate(self, given: Given) -> Array:
        names = frozenset(given)
        if names not in self._tests:
            self._tests[names] = Kernel(list(self._deciding(names)), self.model.values)
        tests = self._tests[names]
        if not tests.shape[0]:
            return self._home(given)
        shape = common_shape(given)
        flat = {name: np.broadcast_to(array, shape).ravel() for name, array in given.items()}
        finite = np.flatnonzero(np.isfinite(list(flat.values())).all(axis=0))
        own = {**self.model.values, **self.model.initial_values}
        usual = (
            np.nan_to_num(tests({x: float(own[x]) for x in names & own.keys()}))
            if {*tests.symbols} <= own.keys()
            else None
        )
        kinds, members = np.unique(np.nan_to_num(tests(flat))[finite] + 0.0, axis=0, return_inverse=True)
        if len(kinds) > _MOST_REGIMES:
            remedy = f"Vary the parameters of its events and steps over at most {_MOST_REGIMES} values."
            raise InputError("R0 would need too many derivations", file=self.model.source, remedy=remedy)
        result = np.full(math.prod(shape), np.nan)
        for number, kind in enumerate(kinds):
            rows = finite[members.ravel() == number]
            part = {name: array[rows] for name, array in flat.items()}
            if usual is not None and np.array_equal(kind, usual):
                result[rows] = self._home(part)
                continue
            point = {name: float(array[len(rows) // 2]) for name, array in part.items()}
            if (names, kind.tobytes()) not in self._regimes:
                self._regimes[names, kind.tobytes()] = R0Function(self.model.with_values(point))
            result[rows] = self._regimes[names, kind.tobytes()]._evaluate(part)
            if np.isnan(result[rows]).all():
                self._refuse_broken_ties(point)
        return result.reshape(shape)

    @cached_property
    def _dropped(self) -> list[sympy.Symbol]:
        """The parameters that the equations hold, but the system that was analysed does not."""
        before, after = (sympy.Tuple(*model.rhs).free_symbols for model in (self.model, self._home.derivation.model))
        return [p for p in self.model.values if p in before - after]

    @cached_property
    def _equal_pairs(self) -> list[tuple[sympy.Symbol, sympy.Symbol]]:
        values = self.model.values
        return [(p, q) for p in self._dropped for q in values if p != q and values[p] == values[q] != 0]

    def _deciding(self, names: Names) -> Iterator[sympy.Expr]:
        """Expressions in `names` that are constant within a regime."""
        model = self.model
        tests = [sympy.sign(p) for p in self._dropped if model.values[p] == 0]
        tests += [sympy.sign(p - q) for p, q in self._equal_pairs]
        if self._home.derivation.r0 is None:  # other values may well have one
            tests += [sympy.sign(p) for p, value in model.values.items() if value == 0]
        triggers = [model.expand(event.trigger) for event in model.events]
        tests += _switch_positions(sympy.Tuple(*model.rhs, *triggers))
        for event, trigger in zip(model.events, triggers, strict=True):
            # What an event has assigned by the time of the analysis enters the derivation as a number.
            used = sympy.Tuple(*event.assignments, *map(model.expand, event.assignments.values())).free_symbols
            fired = sympy.true if model.overrides.freeze_at else trigger
            tests += [sympy.Piecewise((name, fired), (0, True)) for name in sorted(used & names, key=str)]
        for test in tests:
            test = _at_start(model, test.xreplace(self._clock), names, strict=False)
            if test.free_symbols & names and test.free_symbols <= names | model.values.keys():
                yield test

    def _refuse_broken_ties(self, point: dict[sympy.Symbol, float]) -> None:
        for p, q in self.ties:
            if point.get(p, float(self.model.values[p])) != point.get(q, float(self.model.values[q])):
                cause = f"there is an R0 only while {p} equals {q}, which balances the population"
                raise InputError(cause, file=self.model.source, remedy="Use one name for both, or vary neither.")


class _Regime:
    """R0 from the closed form where there is one, and otherwise as the spectral radius of F V^-1."""

    def __init__(self, model: Model, derivation: Derivation) -> None:
        self.model, self.derivation = model, derivation
        analysed = derivation.model.values
        self._preset = {p for p, value in analysed.items() if model.events and value != model.values.get(p)}
        self._values = {**model.values, **{p: analysed[p] for p in self._preset}}
        self._kernels: dict[Names, tuple[Kernel, Kernel]] = {}

    def require_r0(self) -> None:
        if self.derivation.r0 is None:
            raise InputError(" ".join(map(str, self.derivation.gaps)) or "there is no R0", file=self.model.source)

    def __call__(self, given: Given) -> Array:
        r0, split, shape = self.derivation.r0, self.derivation.next_generation, common_shape(given)
        if r0 is None or split is None:
            return np.full(shape, np.nan)
        given = {name: array for name, array in given.items() if name not in self._preset}
        names = frozenset(given)
        if names not in self._kernels:
            entries = [*split.F, *split.V] if r0.formula is None else [r0.formula]
            disease_free = self._written(list((self.derivation.equilibria[0].formula or {}).values()), names, False)
            known = [x for x in disease_free if x.free_symbols <= names | self._values.keys()]
            self._kernels[names] = Kernel(self._written(entries, names), self._values), Kernel(known, self._values)
        table, state = (kernel(given) for kernel in self._kernels[names])
        if r0.formula is None:
            pairs = table.reshape(-1, 2, *split.F.shape)
            table = spectral_radius(pairs[:, 0], pairs[:, 1]).reshape(*table.shape[:-1], 1)
        negative = (state < -1e-12 * abs(state).max(axis=-1, keepdims=True, initial=0)).any(axis=-1)
        return np.array(np.broadcast_to(np.where(negative, np.nan, table[..., 0]), shape))

    def _written(self, formulas: list[sympy.Expr], names: Names, strict: bool = True) -> list[sympy.Expr]:
        """In the parameters and the states `names`: the names of initial values and totals follow both."""
        written = sympy.Tuple(*map(self.derivation.expand, formulas))
        starts = {}
        for definition in self.derivation.definitions:
            if definition.total is not None and written.has(definition.symbol):
                formula = _at_start(self.model, definition.total, names, strict)
                follows = formula.free_symbols & names or definition.formula == definition.symbol
                starts[definition.symbol] = formula if follows else definition.formula
        return list(written.xreplace(starts))


def spectral_radius(new: Array, transitions: Array) -> Array:
    """Of F V^-1, for stacks of F and V. NaN where V is singular or an entry is not finite."""
    usable = np.array((np.isfinite(new) & np.isfinite(transitions)).all(axis=(1, 2)))
    usable[usable] = np.linalg.slogdet(transitions[usable]).sign != 0
    radius = np.full(len(new), np.nan)
    radius[usable] = np.abs(np.linalg.eigvals(np.linalg.solve(transitions[usable], new[usable]))).max(axis=1)
    return radius


def _at_start(model: Model, expr: sympy.Expr, given: Names, strict: bool) -> sympy.Expr:
    """`expr` at the initial state. Unless `strict`, a state without an initial value stays."""
    states = [x for x in model.states if expr.has(x)]
    unknown = set() if strict else set(model.states) - model.initial.keys()
    return expr.xreplace(dict(zip(states, initial_formulas(model, states, given | unknown), strict=True)))


def _switch_positions(formulas: sympy.Basic) -> Iterator[sympy.Expr]:
    for part in dict.fromkeys(sympy.preorder_traversal(formulas)):
        if isinstance(part, sympy.core.relational.Relational | sympy.Max | sympy.Min):
            yield from (sympy.sign(a - b) for a, b in itertools.combinations(part.args, 2))
        elif isinstance(part, sympy.Abs | sympy.Heaviside | sympy.sign):
            yield sympy.sign(part.args[0])
        elif isinstance(part, sympy.floor | sympy.ceiling):
            yield part
        elif isinstance(part, sympy.Mod):
            yield sympy.floor(part.args[0] / part.args[1])
