"""Splits a model into a smooth field and the discrete modes that select its branches.

Each comparison becomes a mode, the sign of the difference of its sides, and each floor becomes a mode, its value.
With the modes held fixed the field is smooth, so a solver meets no jump, and a switch is a change of mode.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from epiderive.codegen.kernels.lambdified import Array, derivatives, lambdify, stacked
from epiderive.codegen.simulation.sliding import SLIDING, Slide, slide_along
from epiderive.symbolic.model.model import Model

_KINKS = (sympy.Max, sympy.Min, sympy.Abs)


class SwitchedSystem:
    """Its functions take ([t], states, parameters, modes)."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.time = model.time or sympy.Dummy("t")
        self._moving = {self.time, *model.states}
        self._modes: dict[tuple[sympy.Expr, bool], sympy.Symbol] = {}
        self.rates = [self._smooth(rate) for rate in _with_safe_roots(model)]
        triggers = [self._smooth(model.expand(event.trigger)) for event in model.events]
        changes = [{x: model.expand(f) for x, f in event.assignments.items()} for event in model.events]
        self.guards = [guard for guard, _ in self._modes]
        self.is_floor = np.array([is_floor for _, is_floor in self._modes], dtype=bool)
        self.slides = self._allow_sliding()  # by the index of the guard

        formulas = [*self.rates, *triggers, *self.guards, *(f for change in changes for f in change.values())]
        used = set().union(*(formula.free_symbols for formula in formulas), *changes)
        self.parameters = tuple(p for p in model.parameters if p in used)
        self.rhs = self.function(self.rates)
        self.triggers = self.function(triggers)
        self.assignments = [self.function(list(change.values())) for change in changes]
        self.targets = [[(*model.states, *self.parameters).index(x) for x in change] for change in changes]
        self._guards = self.function(self.guards)
        self.pushes = {index: self.function(slide.pushes) for index, slide in self.slides.items()}

        slopes = derivatives(self.guards, [self.time])
        on_clock = [not g.has(*model.states) and not s.has(self.time) for g, s in zip(self.guards, slopes, strict=True)]
        self.on_clock = np.array(on_clock, dtype=bool)  # guards that are linear in time: their roots are known ahead
        self.slopes = self.function(list(slopes))
        others = [guard for guard, linear in zip(self.guards, on_clock, strict=True) if not linear]
        self.watches_states = any(guard.has(*model.states) for guard in others)
        self.is_forced = any(formula.has(self.time) for formula in (*self.rates, *others))

    @cached_property
    def jacobian(self) -> Callable[..., list[Any]]:
        return self.function(list(derivatives(self.rates, self.model.states)))

    def guard_values(self, t: Any, y: Array, p: Array, modes: Array) -> Array:
        """With shape (guards, ...), for y of shape (states, ...)."""
        return stacked(self._guards([t], y, p, modes), np.shape(t))

    def modes_of(self, guards: Array) -> Array:
        """A guard that is not defined lies in a branch that is not taken; its mode is zero."""
        return np.nan_to_num(np.where(self.is_floor, np.floor(guards.T), np.sign(guards.T)).T)

    @cached_property
    def margins(self) -> list[sympy.Expr]:
        """For the guards whose roots are not known ahead: expressions that turn negative when a mode changes."""
        found = []
        for index, ((guard, is_floor), mode) in enumerate(self._modes.items()):
            if self.on_clock[index]:
                continue
            signed = mode * guard + (mode**2 - 1) * sympy.Abs(guard, evaluate=False)
            if is_floor:
                found += [guard - mode, mode + 1 - guard]
            elif index in self.slides:
                pushes = self.slides[index].pushes
                found += [sympy.Piecewise((push, sympy.Eq(mode, SLIDING)), (signed, True)) for push in pushes]
            else:
                found.append(signed)
        return found

    @cached_property
    def margin_values(self) -> Callable[..., list[Any]]:
        return self.function(self.margins)

    def function(self, exprs: Sequence[sympy.Basic]) -> Callable[..., list[Any]]:
        return lambdify([[self.time], self.model.states, self.parameters, list(self._modes.values())], exprs)

    def _allow_sliding(self) -> dict[int, Slide]:
        slides, rates = {}, self.rates
        for index, ((guard, is_floor), mode) in enumerate(self._modes.items()):
            if is_floor or not guard.has(*self.model.states):
                continue
            if slide := slide_along(guard, mode, rates, (*self.model.states, self.time)):
                slides[index] = slide
                pairs = zip(slide.rates, self.rates, strict=True)
                self.rates = [sympy.Piecewise((new, sympy.Eq(mode, SLIDING)), (old, True)) for new, old in pairs]
        return slides

    def _mode(self, guard: sympy.Expr, is_floor: bool = False) -> sympy.Expr:
        if not is_floor and (guard, False) not in self._modes and (-guard, False) in self._modes:
            return -self._modes[-guard, False]  # I > c and c > I are one threshold
        return self._modes.setdefault((guard, is_floor), sympy.Dummy(real=True))

    def _smooth(self, expr: sympy.Basic) -> Any:
        if not expr.args or not expr.free_symbols & self._moving:
            return expr
        parts = [self._smooth(part) for part in expr.args]
        if isinstance(expr, sympy.core.relational.Relational):
            return expr.func(self._mode(parts[0] - parts[1]), 0)
        if isinstance(expr, sympy.floor):
            return self._mode(parts[0], True)
        if isinstance(expr, sympy.ceiling):
            return -self._mode(-parts[0], True)
        if isinstance(expr, sympy.Mod):
            return parts[0] - parts[1] * self._mode(parts[0] / parts[1], True)
        if isinstance(expr, sympy.sign):
            return self._mode(parts[0])
        if isinstance(expr, sympy.Heaviside):
            return sympy.Heaviside(self._mode(parts[0]), *parts[1:])
        # A kink in the states is continuous and the error control sees it. One in time can hide a whole pulse.
        if isinstance(expr, _KINKS) and expr.has(self.time):
            if isinstance(expr, sympy.Abs):
                return self._mode(parts[0]) * parts[0]
            best, side = parts[0], 1 if isinstance(expr, sympy.Max) else -1
            for part in parts[1:]:
                best = sympy.Piecewise((part, side * self._mode(part - best) > 0), (best, True))
            return best
        return expr if parts == list(expr.args) else expr.func(*parts)


def _with_safe_roots(model: Model) -> tuple[sympy.Expr, ...]:
    """A state whose losses stop at zero goes below it only by rounding, which must not make I^p undefined."""

    def is_root(part: sympy.Basic) -> bool:
        return bool(part.is_Pow and not part.exp.is_Integer and part.base.has(*model.states))

    def stays_positive(state: sympy.Symbol, rate: sympy.Expr) -> bool:
        losses = [term for term in sympy.Add.make_args(rate) if term.could_extract_minus_sign()]
        factors = [[factor.as_base_exp() for factor in sympy.Mul.make_args(loss)] for loss in losses]
        return all(
            any(x.xreplace({state: sympy.S.Zero}) == 0 and not n.is_negative for x, n in loss) for loss in factors
        )

    if not any(map(is_root, sympy.Tuple(*model.rhs).atoms(sympy.Pow))):
        return model.rhs
    clamped = {x: sympy.Max(x, 0) for x, rate in zip(model.states, model.rhs, strict=True) if stays_positive(x, rate)}
    return tuple(rate.replace(is_root, lambda root: root.base.xreplace(clamped) ** root.exp) for rate in model.rhs)
