"""Goes through every formula of a model."""

import dataclasses
import graphlib
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Event, Model


def formulas_of(model: Model) -> Iterator[sympy.Basic]:
    """Every formula as written, the abbreviations first."""
    for table in (model.where, model.equations, model.initial, *model.scenarios.values()):
        yield from table.values()
    for event in model.events:
        yield from (event.trigger, *event.assignments.values())
    overrides = model.overrides
    yield from (*overrides.new_infections.values(), *overrides.disease_free.values(), *(overrides.assume or ()))


def dependency_order(
    formulas: Mapping[sympy.Symbol, sympy.Expr], lines: Mapping[sympy.Symbol, int | None] | None = None
) -> list[sympy.Symbol]:
    """The names of `formulas`, each after those that it uses."""
    needs = {name: sorted(formula.free_symbols & formulas.keys(), key=str) for name, formula in formulas.items()}
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cause, line = (
            f"circular definition: {' -> '.join(map(str, error.args[1]))}",
            (lines or {}).get(error.args[1][0]),
        )
        raise InputError(cause, line=line, remedy="Write one of them without the others.") from None


def rewritten(
    model: Model, change: Callable[[Any], Any], *, dropping: Collection[sympy.Symbol] = (), **others: Any
) -> Model:
    """`model` with `change` applied to each formula, less the parameters in `dropping`. `others` go to `replace`."""

    def table(formulas: Any) -> dict[sympy.Symbol, sympy.Expr]:
        return {name: change(formula) for name, formula in formulas.items() if name not in dropping}

    overrides = model.overrides
    changes = {
        "equations": table(model.equations),
        "where": table(model.where),
        "initial": table(model.initial),
        "parameters": {p: model.values.get(p) for p in model.parameters if p not in dropping},
        "scenarios": {label: table(values) for label, values in model.scenarios.items()},
        "overrides": dataclasses.replace(
            overrides,
            new_infections=table(overrides.new_infections),
            disease_free=table(overrides.disease_free),
            assume=None if overrides.assume is None else tuple(map(change, overrides.assume)),
        ),
    }
    if "events" not in others:
        changes["events"] = [Event(change(e.trigger), table(e.assignments), e.fires_at_start) for e in model.events]
    return model.replace(**(changes | others))
