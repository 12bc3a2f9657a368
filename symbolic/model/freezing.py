"""Holds time still, since equilibria and R0 belong to smooth autonomous systems."""

from typing import Any

import sympy
from sympy.core.relational import Relational

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Event, Model
from epiderive.symbolic.model.rewriting import formulas_of, rewritten
from epiderive.symbolic.model.terms import signed_terms

_SWITCHES = (sympy.Piecewise, sympy.Max, sympy.Min, sympy.Abs, sympy.Heaviside, sympy.sign)
_FEW = sympy.Rational(1, 10**30)
_STEPS = (sympy.floor, sympy.ceiling, sympy.Mod)


def freeze(model: Model) -> tuple[Model, tuple[Message, ...]]:
    """The model without time, events or switches, as it stands at `overrides.freeze_at`, and what to tell the user.

    Parameters take the values that timed events have given them by then. A switch keeps the branch that holds at that
    time, for the given values and the initial state with hardly anyone infected, since that is where R0 is decided.
    """
    model, notes = _with_states_held(model)
    if model.time is None and not model.events and not any(f.has(*_SWITCHES, *_STEPS) for f in formulas_of(model)):
        return model, tuple(notes)
    moment = model.overrides.freeze_at
    if model.time is not None and any(rate.has(model.time) for rate in model.rhs):
        notes.append(Message("Rates that change with time are frozen at time {time}.", time=moment))
    if model.events:
        model, said = _after_events(model)
        notes += said
    # Initial values belong to time 0, whatever the time of the analysis.
    clock = {} if model.time is None else {model.time: sympy.S.Zero}
    timed = {x: model.expand(f) for x, f in model.initial.items() if model.expand(f).has(*clock, *_SWITCHES, *_STEPS)}
    initial = model.initial | {x: model.initial_values.get(x, f.xreplace(clock)) for x, f in timed.items()}
    branches = _Branches(model)
    frozen = rewritten(model.replace(initial=initial), branches.frozen, time=None, events=())
    if any(rate.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I) for rate in frozen.rhs):
        remedy = "Choose another time with freeze_at under [analysis]."
        raise InputError(f"the rates have no finite value at time {moment}", file=model.source, remedy=remedy)
    if branches.taken:
        note = Message(
            "Switches are frozen as they stand at time {time}, before any outbreak: "
            "the results hold only where {conditions}.",
            time=moment,
            conditions=tuple(branches.taken),
        )
        notes.append(note)
    return frozen, tuple(notes)


def _with_states_held(model: Model) -> tuple[Model, list[Message]]:
    """A rate that follows an equation of its own, and is listed under `hold`, becomes a parameter."""
    held = tuple(state for state in model.states if state.name in model.extras.get("hold", ()))
    if not held:
        return model, []
    changed = model.replace(
        equations={state: rate for state, rate in model.equations.items() if state not in held},
        parameters={p: model.values.get(p) for p in model.parameters} | {x: model.initial_values.get(x) for x in held},
        initial={state: value for state, value in model.initial.items() if state not in held},
    )
    return changed, [Message("The analysis holds {names} at the initial value.", names=held)]


class _Branches:
    """Picks the branch of each switch, and keeps the comparisons on which the choice rests."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.clock = {} if model.time is None else {model.time: model.overrides.freeze_at}
        self.point = {p: sympy.Dummy(positive=True) for p in model.parameters} | dict.fromkeys(
            model.states, sympy.S.Zero
        )
        self.point |= {**model.values, **model.initial_values, **self.clock}
        self.infected = (set(model.overrides.infected) or _infected(model)) if self._reads_states() else set()
        self.point |= dict.fromkeys(self.infected, _FEW)
        self.taken: dict[sympy.Basic, None] = {}

    def _reads_states(self) -> bool:
        switches = [switch for rate in self.model.rhs for switch in rate.atoms(*_SWITCHES, *_STEPS)]
        tests = [x for s in switches for x in ([pair.cond for pair in s.args] if s.is_Piecewise else s.args)]
        return any(test.free_symbols & self.model.equations.keys() for test in tests)

    def frozen(self, formula: Any) -> Any:
        if not formula.has(*_SWITCHES, *_STEPS):
            return formula.xreplace(self.clock)
        if isinstance(formula, sympy.Piecewise):
            return self.frozen(next((value for value, when in formula.args if self._holds(when)), sympy.S.Zero))
        parts = [self.frozen(part) for part in formula.args]
        if isinstance(formula, sympy.Max | sympy.Min):
            best, keeps = parts[0], sympy.Ge if isinstance(formula, sympy.Max) else sympy.Le
            for other in parts[1:]:
                best = best if self._holds(keeps(best, other)) else other
            return best
        if isinstance(formula, _SWITCHES):
            above = self._holds(parts[0] >= 0)
            sides = {sympy.Abs: (-parts[0], parts[0]), sympy.sign: (-sympy.S.One, sympy.S.One)}
            return sides.get(formula.func, (sympy.S.Zero, sympy.S.One))[above]
        if isinstance(formula, _STEPS):
            return self._level(formula.func, parts)
        return formula.func(*parts)

    def _level(self, kind: type, parts: list[sympy.Expr]) -> sympy.Expr:
        inner = parts[0] / parts[1] if kind is sympy.Mod else parts[0]
        level = (sympy.ceiling if kind is sympy.ceiling else sympy.floor)(self._at_point(inner))
        if not level.is_Integer:
            return kind(*parts)
        bounds = (inner > level - 1, inner <= level) if kind is sympy.ceiling else (inner >= level, inner < level + 1)
        for bound in bounds:
            self._holds(bound)
        return parts[0] - level * parts[1] if kind is sympy.Mod else level

    def _holds(self, condition: Any) -> bool:
        """A comparison that missing values leave open is taken as false; the note says so either way."""
        if not isinstance(condition, Relational):
            verdicts = [sympy.true if self._holds(part) else sympy.false for part in condition.args]
            return bool(condition.func(*verdicts) if verdicts else condition)
        left, right = (self.frozen(side) for side in condition.args)
        holds = _compare(condition, self._at_point(left - right)) is sympy.true
        if (left - right).free_symbols:
            stated = condition.func(left, right, evaluate=False)
            self.taken[stated if holds else stated.negated] = None
        return holds

    def _at_point(self, formula: sympy.Expr) -> sympy.Expr:
        return self.model.expand(formula).xreplace(self.point)


def _infected(model: Model) -> set[sympy.Symbol]:
    """The compartments that are filled by contact, and those filled only from them. It only picks a branch."""
    states = set(model.states)
    gains: dict[sympy.Symbol, list[set[sympy.Symbol]]] = {state: [] for state in states}
    exposed = set()
    for state, rate in zip(model.states, model.rhs, strict=True):
        for product, coefficient in (signed_terms(rate) or {}).items():
            members = product.as_numer_denom()[0].free_symbols & states
            if coefficient > 0:
                gains[state].append(members)
            elif len(members) > 1:
                exposed.add(state)
    found = {state for state in states if any(len(members) > 1 for members in gains[state])}
    while more := {x for x in states - found - exposed if gains[x] and all(members & found for members in gains[x])}:
        found |= more
    return found


def _compare(relation: Relational, difference: sympy.Expr) -> sympy.Basic | None:
    try:
        return relation.func(difference, 0)
    except TypeError:  # the difference is infinite or not real
        return None


def _after_events(model: Model) -> tuple[Model, list[Message]]:
    """The values that the events set by the time of the analysis, as far as they do not depend on the solution."""
    moment, values, initial = model.overrides.freeze_at, dict(model.values), dict(model.initial)
    reset = {target for event in model.events for target in event.assignments}
    fixed = {p: value for p, value in values.items() if p not in reset}
    times = {index: _switching_times(model, event, fixed) for index, event in enumerate(model.events)}
    stops = sorted({sympy.S.Zero, moment, *(t for ts in times.values() for t in ts if 0 < t < moment)})
    probes = [(a, t) for a, b in zip(stops, stops[1:], strict=False) for t in (a, (a + b) / 2)]
    was_true = {index: not event.fires_at_start for index, event in enumerate(model.events)}
    applied, changed = set(), dict[sympy.Symbol, None]()
    for now, probe in [*probes, (moment, moment)]:
        for index, event in enumerate(model.events):
            if probe != 0 and now not in times[index]:
                continue
            known = values | (dict(model.initial_values) if probe == 0 else {})
            holds = _evaluated(model, event.trigger, known | {model.time: probe}) == sympy.true
            if holds and not was_true[index]:
                for target, formula in event.assignments.items():
                    value = _evaluated(model, formula, known | {model.time: now})
                    if value is not None and value.is_number and (target in model.parameters or probe == 0):
                        (values if target in model.parameters else initial)[target] = value
                        applied.add(index)
                        changed[target] = None
            was_true[index] = holds
    notes = [
        Message("The analysis holds the model as it stands at time {time}; later events are left out.", time=moment)
    ]
    if changed:
        settings = tuple(sympy.Eq(name, (values | initial)[name], evaluate=False) for name in changed)
        notes.append(Message("By then, events have set {values}.", values=settings))
    unknown = [e.trigger for i, e in enumerate(model.events) if not times[i] and i not in applied and moment > 0]
    if unknown:
        notes.append(Message("Events whose times are not fixed are left out: {triggers}.", triggers=tuple(unknown)))
    initial = (
        {**initial, **model.initial_values, **{x: initial[x] for x in changed if x in initial}} if changed else initial
    )
    return model.replace(parameters={p: values.get(p) for p in model.parameters}, initial=initial), notes


def _evaluated(model: Model, formula: sympy.Basic, values: dict[Any, sympy.Expr]) -> Any:
    try:
        return model.expand(formula).xreplace(values)
    except (TypeError, ValueError, ZeroDivisionError):
        return None


def _switching_times(model: Model, event: Event, fixed: dict[sympy.Symbol, sympy.Expr]) -> set[sympy.Expr]:
    """The times at which the trigger may change; none unless its comparisons are linear in time and hold no state."""
    times = {sympy.S.Zero}
    for relation in model.expand(event.trigger).atoms(Relational):
        difference = (relation.lhs - relation.rhs).xreplace(fixed)
        if difference.is_number:
            continue
        if difference.free_symbols != {model.time} or difference.has(*_SWITCHES, *_STEPS):
            return set()
        slope = difference.diff(model.time)
        if not slope.is_number or slope == 0:
            return set()
        times.add(-difference.xreplace({model.time: sympy.S.Zero}) / slope)
    return times
