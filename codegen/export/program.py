"""Fills a language's template with the model's functions."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

import jinja2
import sympy

from epiderive.codegen.export.languages import LANGUAGES, Language
from epiderive.codegen.export.printing import Printer
from epiderive.codegen.export.schedule import firing_time, switch_times
from epiderive.codegen.export.threshold import Threshold
from epiderive.codegen.kernels.lambdified import derivatives
from epiderive.symbolic.model.model import Model


@dataclass(frozen=True)
class Variable:
    name: str  # in the program
    own: str  # in the model
    index: int  # from 0
    code: str  # its value, its rate or its formula
    remark: str = ""  # a comment, with the space before it


@dataclass(frozen=True)
class Scope:
    """What a function must name before it can work out its results."""

    parameters: list[Variable]
    states: list[Variable]
    definitions: list[Variable]


def program_text(model: Model, target: str, threshold: Threshold, until: float, notes: Sequence[str], name: str) -> str:
    language = LANGUAGES[target]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("epiderive.codegen.export"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["wrapped"] = language.wrapped
    listing = _Listing(model, language, threshold)
    return environment.get_template(f"{target}.j2").render(
        header="\n".join(language.paragraph(text) for text in [*notes, *listing.renamings()]),
        until=repr(float(until)),
        function=name,
        **listing.parts(),
    )


class _Listing:
    def __init__(self, model: Model, language: Language, threshold: Threshold) -> None:
        self.model, self.language, self.threshold = model, language, threshold
        symbols = dict.fromkeys([*model.parameters, *threshold.definitions, *model.where, *model.states])
        self.names = language.identifiers(symbols)
        self.code = Printer(language, self.names | ({model.time: "t"} if model.time else {}))

    def renamings(self) -> list[str]:
        changed = [f"{symbol} is called {name}" for symbol, name in self.names.items() if name != symbol.name]
        return [f"Where {self.language.title} does not allow the name, {', '.join(changed)}."] if changed else []

    def parts(self) -> dict[str, Any]:
        model = self.model
        formulas = [*model.equations.values(), *model.where.values(), *model.initial.values()]
        formulas += [
            f for event in model.events for f in (event.trigger, *event.assignments.values(), *event.assignments)
        ]
        used = set().union(*(formula.free_symbols for formula in formulas))
        values = {p: model.values.get(p, sympy.nan) for p in model.parameters if p in used or p in model.values}
        values = {p: value if value.is_Number else value.evalf(17) for p, value in values.items()}
        # The abbreviations make the entries readable again.
        short = {model.expand(name): name for name in model.where if model.expand(name).args}
        jacobian = derivatives(model.rhs, model.states).xreplace(short)
        return {
            "parameters": self._variables(values, described=True),
            "states": self._variables(dict.fromkeys(model.states, sympy.nan), described=True),
            "rhs": {"scope": self._scope(model.equations.values()), "rates": self._variables(model.equations)},
            "jacobian": {"scope": self._scope(jacobian), "entries": self._entries(jacobian)},
            "initial": self._initial(),
            "r0": self._r0(),
            "timed": model.time is not None,
            **self._schedule(),
        }

    def _initial(self) -> dict[str, Any]:
        model = self.model
        zero = {} if model.time is None else {model.time: sympy.S.Zero}
        waiting = {x: model.expand(model.initial.get(x, sympy.nan)).xreplace(zero) for x in model.states}
        ordered: dict[sympy.Symbol, sympy.Expr] = {}
        while waiting:
            state = next(x for x, formula in waiting.items() if not formula.free_symbols & waiting.keys())
            ordered[state] = waiting.pop(state)
        return {"scope": self._scope(model.states, ordered)}

    def _r0(self) -> dict[str, Any] | None:
        found = self.threshold
        if found.formula is not None:
            return {"scope": self._scope([found.formula], found.definitions), "code": self.code(found.formula)}
        if found.matrices is None:
            return None
        new, transitions = found.matrices
        matrices = {"new_infections": self._entries(new), "transitions": self._entries(transitions)}
        scope = self._scope([*new, *transitions], found.definitions)
        return {"scope": scope, "code": None, "size": new.rows, "matrices": matrices}

    def _schedule(self) -> dict[str, Any]:
        model = self.model
        firing = [firing_time(event, model, self.language.title) for event in model.events]
        times = list(dict.fromkeys([*firing, *switch_times(model)]))
        events = [
            {
                "time": self.code(time),
                "states": self._variables({x: f for x, f in event.assignments.items() if x in model.states}),
                "parameters": self._variables({x: f for x, f in event.assignments.items() if x not in model.states}),
            }
            for time, event in zip(firing, model.events, strict=True)
        ]
        assigned = [formula for event in model.events for formula in event.assignments.values()]
        return {
            "switches": {"scope": self._scope(times), "times": list(map(self.code, times))} if times else None,
            "events": {"scope": self._scope([*firing, *assigned]), "list": events} if events else None,
        }

    def _scope(
        self, formulas: Iterable[sympy.Basic], definitions: Mapping[sympy.Symbol, sympy.Expr] | None = None
    ) -> Scope:
        definitions = self.model.where if definitions is None else definitions
        needed = set().union(*(formula.free_symbols for formula in formulas))
        for name, formula in reversed(list(definitions.items())):
            if name in needed:
                needed |= formula.free_symbols
        return Scope(
            self._variables({p: p for p in self.model.parameters if p in needed and p not in definitions}),
            self._variables({x: x for x in self.model.states if x in needed and x not in definitions}),
            self._variables({name: formula for name, formula in definitions.items() if name in needed}),
        )

    def _variables(self, formulas: Mapping[sympy.Symbol, sympy.Expr], described: bool = False) -> list[Variable]:
        places = {state: index for index, state in enumerate(self.model.states)}
        return [
            Variable(self.names[x], x.name, places.get(x, 0), self.code(formula), self._remark(x) * described)
            for x, formula in formulas.items()
        ]

    def _remark(self, symbol: sympy.Symbol) -> str:
        unit = f"[{self.model.units[symbol]}]" if symbol in self.model.units else ""
        text = f"{self.model.about.get(symbol, '')} {unit}".strip()
        return f"  {self.language.comment(text)}" if text else ""

    def _entries(self, matrix: sympy.ImmutableMatrix) -> list[tuple[int, int, str]]:
        return [(i, j, self.code(entry)) for (i, j), entry in sorted(matrix.todok().items())]


def function_name(wish: str) -> str:
    """MATLAB calls a file's first function by the file's name, which must hide no function that the file uses."""
    name = re.sub(r"\W", "_", wish, flags=re.A)[:56]
    template = resources.files("epiderive.codegen.export").joinpath("templates", "octave.j2").read_text("utf-8")
    taken = {*LANGUAGES["octave"].reserved, *re.findall(r"(\w+)\(", template)}
    return name if name[:1].isalpha() and name not in taken else f"model_{name}"
