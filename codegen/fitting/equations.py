"""The model rewritten for fitting, and its forward sensitivity equations."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy.core.relational import Relational

from epiderive.codegen.fitting.formulas import CUMULATIVE, NEW
from epiderive.codegen.kernels.lambdified import derivatives
from epiderive.codegen.kernels.model import initial_formulas
from epiderive.symbolic.model.model import Event, Model
from epiderive.symbolic.model.names import Namer

_JUMPS = (Relational, sympy.floor, sympy.ceiling, sympy.Mod, sympy.sign, sympy.Heaviside)


@dataclass(frozen=True)
class Plain:
    """A model in which every unknown is a constant parameter, and every counted flow a state."""

    model: Model
    unknowns: tuple[sympy.Symbol, ...]
    outputs: tuple[sympy.Expr, ...]
    periodic: tuple[int, ...]  # the states that an output sees as their increase over a period

    @property
    def has_moving_jumps(self) -> bool:
        """Whether the time of a jump can depend on the unknowns, which the sensitivity equations would not see."""
        formulas = [*self.model.rhs, *(event.trigger for event in self.model.events)]
        return any(jump.has(*self.model.states, *self.unknowns) for f in formulas for jump in f.atoms(*_JUMPS))


def plain_model(model: Model, unknowns: Sequence[sympy.Symbol], outputs: Sequence[sympy.Expr]) -> Plain:
    namer = Namer([*model.symbols.values(), *unknowns])
    changed = [p for p in model.parameters if any(p in event.assignments for event in model.events)]
    fitted = [x for x in model.states if x in unknowns]
    first = {x: namer.fresh(f"{x}_initial") if x in unknowns or x in model.values else x for x in (*changed, *fitted)}
    for symbol in (x for x in changed if first[x] == x):  # without a value; an event must give it one before use
        first[symbol] = sympy.S.Zero
    equations = dict(zip(model.states, model.rhs, strict=True)) | dict.fromkeys(changed, sympy.S.Zero)
    starts = [*initial_formulas(model, model.states, fitted), *changed]
    initial = {x: start.xreplace(first) for x, start in zip(equations, starts, strict=True)}

    outputs = [model.expand(output) for output in outputs]
    counts = sorted(set().union(*(output.atoms(NEW, CUMULATIVE) for output in outputs)), key=sympy.default_sort_key)
    counters = {count: namer.fresh("counter") for count in counts}
    equations |= {counter: count.args[0] for count, counter in counters.items()}
    initial |= dict.fromkeys(counters.values(), sympy.S.Zero)

    values = {first.get(p, p): value for p, value in model.values.items()}
    values |= {first.get(x, x): 1 for x in unknowns}
    events = [
        Event(model.expand(e.trigger), {x: model.expand(f) for x, f in e.assignments.items()}, e.fires_at_start)
        for e in model.events
    ]
    plain = Model(equations, values, initial, time=model.time, events=events, source=model.source)
    periodic = tuple(plain.states.index(counter) for count, counter in counters.items() if count.func == NEW)
    return Plain(
        plain, tuple(first.get(x, x) for x in unknowns), tuple(f.xreplace(counters) for f in outputs), periodic
    )


def with_sensitivities(plain: Plain) -> Model:
    """The states x, and then s = dx/dp for each unknown p in turn, with s' = (df/dx) s + df/dp."""
    model, states = plain.model, plain.model.states
    stem = Namer(model.symbols.values()).stem("s")
    size = len(states)
    columns = [[sympy.Symbol(f"{stem}{k * size + i}") for i in range(size)] for k in range(len(plain.unknowns))]

    def chain_rule(formulas: dict[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
        slopes = derivatives(list(formulas.values()), [*states, *plain.unknowns]).tolist()
        return formulas | {
            column[states.index(x)]: sympy.Add(*(a * s for a, s in zip(row, column, strict=False)), row[size + k])
            for k, column in enumerate(columns)
            for x, row in zip(formulas, slopes, strict=True)
        }

    events = [Event(e.trigger, chain_rule(dict(e.assignments)), e.fires_at_start) for e in model.events]
    return model.replace(equations=chain_rule(model.equations), initial=chain_rule(model.initial), events=events)
