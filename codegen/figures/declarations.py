"""The `[[figures]]` tables of a model file, checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy

from epiderive.codegen.ensemble.designs import Range, parse_range
from epiderive.symbolic.model.extras import Extra
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.paper import LANGUAGES, read_paper, read_related

MOST_FIGURES, MOST_CURVES, MOST_PANELS = 50, 12, 16
_COMMON = ("kind", "caption", "model", "scenario", "set", *LANGUAGES)
_FORMAT = ("time", "origin", "time_unit", "decimal", "date_order", "sheet")

States = tuple[sympy.Symbol, ...]


@dataclass(frozen=True)
class Setting:
    """A model with a scenario's values and then `changes`. Both are what this setting adds to the one around it."""

    model: Model
    scenario: str | None
    changes: Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Solutions:
    settings: tuple[Setting, ...]
    until: float
    step: float | None  # of RK4; None for the adaptive method


@dataclass(frozen=True)
class TimeSeries:
    solutions: Solutions
    states: States
    layout: str | None  # "together" or "panels"; None leaves it to the sizes of the states
    logarithmic: bool


@dataclass(frozen=True)
class PhasePortrait:
    solutions: Solutions
    views: tuple[States, ...]  # two or three states each


@dataclass(frozen=True)
class Reproduction:
    ranges: tuple[Range, ...]  # one for a curve, two for a map


@dataclass(frozen=True)
class Branches:
    range: Range
    states: States
    infeasible: bool


@dataclass(frozen=True)
class Regions:
    ranges: tuple[Range, ...]


@dataclass(frozen=True)
class Study:
    method: str
    outcomes: tuple[str, ...]
    vary: tuple[str, ...]
    options: Mapping[str, Any]  # those of until, samples, seed and spread that are given


@dataclass(frozen=True)
class Fitting:
    data: Path
    estimate: tuple[str, ...]
    observe: tuple[str, ...]
    options: Mapping[str, Any]  # those of noise, starts and seed that are given
    format: Mapping[str, str]  # what is said of the data file, such as its time column


Content = TimeSeries | PhasePortrait | Reproduction | Branches | Regions | Study | Fitting


@dataclass(frozen=True)
class Declaration:
    number: int  # from 1
    kind: str
    caption: str
    setting: Setting
    borrowed: bool  # it shows another file's model
    time_unit: str
    content: Content


def read_figures(model: Model) -> tuple[Declaration, ...]:
    """Raises InputError, with the line, for the first fault."""
    tables = Extra.of(model, "figures").elements()
    if len(tables) > MOST_FIGURES:
        raise tables[MOST_FIGURES].error(f"there are more than {MOST_FIGURES} figures", "Keep fewer.")
    return tuple(_declaration(number, table, model) for number, table in enumerate(tables, 1))


def _declaration(number: int, table: Extra, model: Model) -> Declaration:
    kind = table["kind"].required('"time-series"').choice(_KINDS, "kind of figure")
    read, keys = _KINDS[kind]
    table.allow((*_COMMON, *keys))
    for language in LANGUAGES:
        table[language].allow(["caption"])
    time_unit = read_paper(model).time_unit
    if table["model"]:
        model = read_related(model, table["model"].file())
    setting = _setting(model, table["scenario"], table["set"].items())
    content = read(table, setting.model)
    return Declaration(number, kind, table["caption"].text(), setting, bool(table["model"]), time_unit, content)


def _setting(model: Model, scenario: Extra | None, values: Mapping[str, Extra]) -> Setting:
    changes = {
        entry.renamed(name).symbol((*model.parameters, *model.states), "parameter or state"): entry.number()
        for name, entry in values.items()
    }
    if not scenario:
        return Setting(model.with_values(changes), None, changes)
    with scenario.blamed():
        return Setting(model.with_values(changes, scenario=scenario.text()), scenario.text(), changes)


def _solutions(table: Extra, model: Model) -> Solutions:
    compare = table["compare"]
    if isinstance(compare.value, Mapping):
        if len(compare.value) != 1:
            remedy = "List the values of one name, as { beta = [0.2, 0.4] }, or tables, as [{ beta = 0.2, I = 5 }, …]."
            raise compare.error("this must name one parameter or state", remedy)
        settings = [
            _setting(model, None, {name: value}) for name, e in compare.items().items() for value in e.elements()
        ]
    else:
        settings = [
            _setting(model, entry, {}) if isinstance(entry.value, str) else _setting(model, None, entry.items())
            for entry in compare.elements()
        ]
    if compare and not 1 <= len(settings) <= MOST_CURVES:
        raise compare.error(f"there are {len(settings)} settings", f"Compare 1 to {MOST_CURVES}.")
    until, step = table["until"].required("100").positive(), table["step"].positive() if table["step"] else None
    return Solutions(tuple(settings) or (Setting(model, None, {}),), until, step)


def _states(entry: Extra, model: Model) -> States:
    states = tuple(element.symbol(model.states, "state") for element in entry.elements())
    if len(set(states)) < len(states):
        raise entry.error("a state is named twice", "Name each once.")
    return states


def _panels(table: Extra, count: int) -> None:
    if count > MOST_PANELS:
        raise table["states"].error(f"this needs {count} panels", f"Choose at most {MOST_PANELS} with states = […].")


def _ranges(table: Extra, model: Model, counts: tuple[int, ...]) -> tuple[Range, ...]:
    example = '"beta=0.1:0.5"' if 1 in counts else '["beta=0.1:0.5", "gamma=0.1:1"]'
    ranges: dict[sympy.Symbol, Range] = {}
    for entry in table["vary"].required(example).elements():
        with entry.blamed():
            found = parse_range(entry.text())
        parameter = entry.renamed(found.name).symbol(model.parameters, "parameter")
        if found.listed or found.low > found.high or parameter in ranges:
            raise entry.error("each parameter needs one range, from low to high", f"Write it like {example}.")
        ranges[parameter] = found
    if len(ranges) not in counts:
        raise table["vary"].error(f"this kind of figure cannot vary {len(ranges)}", f"Write it like {example}.")
    return tuple(ranges.values())


def _plain_ranges(table: Extra, model: Model, count: int) -> tuple[Range, ...]:
    ranges = _ranges(table, model, (count,))
    if any(found.count or found.log for found in ranges):
        raise table["vary"].error("this kind of figure takes no count and no log", "Give NAME=LOW:HIGH alone.")
    return ranges


def _time_series(table: Extra, model: Model) -> TimeSeries:
    solutions, states = _solutions(table, model), _states(table["states"], model) or model.states
    layout = table["layout"].choice(("together", "panels"), "layout") if table["layout"] else None
    if layout == "together" and len(solutions.settings) > 1 and len(states) > 1:
        raise table["layout"].error("a comparison needs a panel for each state", "Leave this out, or choose one state.")
    if layout != "together":
        _panels(table, len(states))
    logarithmic = bool(table["scale"]) and table["scale"].choice(("linear", "log"), "scale") == "log"
    return TimeSeries(solutions, states, layout, logarithmic)


def _phase_portrait(table: Extra, model: Model) -> PhasePortrait:
    states = table["states"].required('["S", "I"]')
    nested = isinstance(states.elements()[0].value, list | tuple)
    views = tuple(_states(view, model) for view in (states.elements() if nested else [states]))
    if any(len(view) not in (2, 3) for view in views):
        remedy = 'Write it like ["S", "I"], or like [["S", "E"], ["S", "E", "I"]] for several panels.'
        raise states.error("a phase portrait shows two or three states", remedy)
    _panels(table, len(views))
    return PhasePortrait(_solutions(table, model), views)


def _reproduction(table: Extra, model: Model) -> Reproduction:
    ranges = _ranges(table, model, (1, 2))
    if any(found.size > 1001 for found in ranges):
        raise table["vary"].error("a range has more than 1001 points", "Ask for fewer, or leave out the count.")
    return Reproduction(ranges)


def _branches(table: Extra, model: Model) -> Branches:
    states = _states(table["states"].required('["I"]'), model)
    _panels(table, len(states))
    return Branches(_plain_ranges(table, model, 1)[0], states, table["infeasible"].flag())


def _regions(table: Extra, model: Model) -> Regions:
    return Regions(_plain_ranges(table, model, 2))


def _study(table: Extra, model: Model) -> Study:
    options = {key: table[key].positive() for key in ("until", "spread") if table[key]}
    options |= {key: table[key].whole() for key in ("samples", "seed") if table[key]}
    return Study(table["kind"].text(), table["outcomes"].texts(), table["vary"].texts(), options)


def _fitting(table: Extra, model: Model) -> Fitting:
    data, estimate = table["data"].required('"cases.csv"').file(), table["estimate"].required('["beta"]').texts()
    form = {key: table[key].text() for key in _FORMAT if table[key]}
    options: dict[str, Any] = {key: table[key].whole() for key in ("starts", "seed") if table[key]}
    options |= {"noise": table["noise"].text()} if table["noise"] else {}
    return Fitting(data, estimate, table["observe"].texts(), options, form)


_STUDY = (_study, ("outcomes", "vary", "until", "samples", "seed", "spread"))
_KINDS: dict[str, tuple[Callable[[Extra, Model], Content], tuple[str, ...]]] = {
    "time-series": (_time_series, ("until", "step", "compare", "states", "layout", "scale")),
    "phase-portrait": (_phase_portrait, ("until", "step", "compare", "states")),
    "r0": (_reproduction, ("vary",)),
    "bifurcation": (_branches, ("vary", "states", "infeasible")),
    "regions": (_regions, ("vary",)),
    "prcc": _STUDY,
    "sobol": _STUDY,
    "fit": (_fitting, ("data", "estimate", "observe", "noise", "starts", "seed", *_FORMAT)),
}
