"""The times at which rates jump and events fire, so that an exported solver can stop there."""

from typing import Any

import sympy
from sympy.core.relational import Relational

from epiderive.codegen.kernels.lambdified import derivatives
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Event, Model
from epiderive.symbolic.model.printing import formula_text

NEVER = sympy.S.NegativeOne


def switch_times(model: Model) -> list[sympy.Expr]:
    """Formulas among which is the first jump after the present time. Those of a periodic jump hold that time."""
    found: list[sympy.Expr] = []
    for rate in model.rhs:
        rate = rate.replace(sympy.Mod, lambda a, b: a - b * sympy.floor(a / b))
        for part in sympy.preorder_traversal(rate):
            found += [root for guard in _guards(part) if (root := _root(guard, model)) is not None]
    return list(dict.fromkeys(found))


def firing_time(event: Event, model: Model, target: str) -> sympy.Expr:
    """When an event that only the clock sets off fires; negative if it never does."""
    trigger = model.expand(event.trigger)
    changed = {symbol for other in model.events for symbol in other.assignments}
    parts = trigger.args if isinstance(trigger, sympy.And) else (trigger,)
    directions = [_direction(part, model) for part in parts]
    if trigger.has(*model.states, *changed) or None in directions or directions.count(1) != 1:
        raise InputError(
            f"the event at {formula_text(event.trigger)} cannot be written in {target}: it has no fixed time",
            file=model.source,
            remedy="Export to SBML, which holds any event.",
        )
    opening = parts[directions.index(1)]
    time = _root(opening.lhs - opening.rhs, model)
    conditions = [part for part in parts if part != opening]
    if event.fires_at_start and opening.rel_op != "==":
        time = sympy.Max(time, 0)
    elif not event.fires_at_start and opening.rel_op not in ("<", ">"):
        conditions.append(time > 0)
    return sympy.Piecewise((time, sympy.And(*conditions).xreplace({model.time: time})), (NEVER, True))


def _direction(part: Any, model: Model) -> int | None:
    """1 if time makes the comparison true, -1 if it makes it false, 0 if it has no say, None if that is unknown."""
    if model.time is None or not part.has(model.time):
        return 0
    if not isinstance(part, Relational) or part.rel_op == "!=" or part.has(sympy.floor, sympy.ceiling, sympy.Mod):
        return None
    slope = (part.lhs - part.rhs).diff(model.time)
    if not slope.is_number or slope == 0:
        return None
    return 1 if part.rel_op == "==" or bool(slope > 0) == (">" in part.rel_op) else -1


def _guards(part: Any) -> list[sympy.Expr]:
    """Expressions that are zero where `part` jumps or has a kink."""
    if isinstance(part, Relational):
        return [part.lhs - part.rhs]
    if isinstance(part, sympy.Heaviside | sympy.sign | sympy.Abs):
        return [part.args[0]]
    if isinstance(part, sympy.Max | sympy.Min):
        return [a - b for index, a in enumerate(part.args) for b in part.args[:index]]
    if isinstance(part, sympy.floor | sympy.ceiling):
        level = sympy.floor(part.args[0])
        return [part.args[0] - level - 1, part.args[0] - level]
    return []


def _root(guard: sympy.Expr, model: Model) -> Any:
    """Of a guard that is linear in time between the jumps of its own steps; otherwise None."""
    if model.time is None or guard.has(*model.states):
        return None
    steps = {step: sympy.Dummy() for step in guard.atoms(sympy.floor, sympy.ceiling)}
    line = guard.xreplace(steps)
    slope = derivatives([line], [model.time])[0]
    if slope == 0 or slope.has(model.time):
        return None
    return (-line.xreplace({model.time: sympy.S.Zero}) / slope).xreplace({name: step for step, name in steps.items()})
