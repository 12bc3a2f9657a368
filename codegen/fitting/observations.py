"""Pairs the columns of the data with what they observe in the model."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from epiderive.codegen.data.table import UNITS, Format, Table, loose_spelling, read_table, spelling, table_of_columns
from epiderive.codegen.data.times import find_time_column, kind_of, read_clock
from epiderive.codegen.fitting.formulas import NEW, observed_formula
from epiderive.codegen.kernels.lambdified import Array
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model

_LARGEST = 1e30

Data = str | PathLike[str] | Mapping[Any, Any]
Observe = str | Iterable[str] | Mapping[str, Any] | None


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    formula: sympy.Expr
    times: Array
    since: Array  # where the period that `new` counts over begins
    values: Array
    lines: list[int]


@dataclass(frozen=True)
class Observations:
    columns: tuple[Column, ...]
    file: str | None
    time_column: str
    time_unit: str | None
    time_origin: str | None
    warnings: tuple[Message, ...]


def read_observations(
    data: Data, model: Model, observe: Observe, form: Format, further: Collection[sympy.Symbol]
) -> Observations:
    asked = _asked(observe, model, further)
    named = {loose_spelling(name) for name in [*asked, form.time or ""]}

    def wanted(name: str) -> bool:
        return loose_spelling(name) in named or bool(_own_name(name, model)) or kind_of(name) == "time"

    file = str(data) if isinstance(data, str | PathLike) else None
    try:
        table = table_of_columns(data, form) if file is None else read_table(Path(file), form, wanted)
        formulas = {table.column(name): formula for name, formula in asked.items()} or _by_name(table, model)
        time = find_time_column(table, list(formulas))
        table.keep_timed_rows(time, list(formulas))
        clock = read_clock(table, time, time_unit_of(model))
        times = np.array(clock.times)
        columns = tuple(_column(table, index, formula, times) for index, formula in formulas.items())
    except InputError as error:
        raise error.at(file) from None
    if (times < 0).any():
        table.notes.append(Message("Rows before the start are left out: {count}.", count=int((times < 0).sum())))
    if len(set(clock.times)) < len(times):
        line = next(row.line for row, again in zip(table.rows, _repeats(clock.times), strict=True) if again)
        template = Message("Times repeat, first at line {line}; the rows are fitted as replicates.", line=line)
        table.notes.append(template)
    return Observations(columns, file, table.names[time], clock.unit, clock.origin, tuple(table.notes))


def time_unit_of(model: Model) -> str | None:
    """The unit of time that the model's rates agree on, if they name one."""
    paper = model.extras.get("paper")
    stated = paper.get("time_unit", "") if isinstance(paper, Mapping) else ""
    units = {kind_of(str(stated))} & set(UNITS) or {kind_of(unit) for unit in model.units.values()} & set(UNITS)
    return units.pop() if len(units) == 1 else None


def _asked(observe: Observe, model: Model, further: Collection[sympy.Symbol]) -> dict[str, sympy.Expr]:
    if isinstance(observe, Mapping):
        pairs = [(str(name), formula) for name, formula in observe.items()]
    else:
        texts = [observe] if isinstance(observe, str) else list(observe or [])
        pairs = [(text.partition("=")[0].strip(), text.partition("=")[2] or text) for text in texts]
    asked = {}
    for name, formula in pairs:
        try:
            if name in asked:
                raise InputError("the column is named twice", remedy="Keep one.")
            asked[name] = observed_formula(formula, model, further)
        except InputError as error:
            raise error.at(f"--observe {name}") from None
    return asked


def _own_name(header: str, model: Model) -> sympy.Symbol | None:
    """The state or abbreviation that a header names: `I`, `i`, `I (people)`, `Infected (I)`, or its description."""
    symbols = [*model.states, *model.where]
    bracketed = re.fullmatch(r"(.*?) ?[(\[](.*)[)\]]", header)
    if bracketed and kind_of(bracketed[1]) is not None:  # time (s)
        return None
    for text in (header, *(bracketed.groups() if bracketed else ())):
        exact = [x for x in symbols if x.name == spelling(text)]
        loose = [
            x for x in symbols if loose_spelling(text) in map(loose_spelling, (x.name, model.about.get(x, x.name)))
        ]
        if exact or (len(loose) == 1 and spelling(text) != "t"):
            return (exact or loose)[0]
    return None


def _by_name(table: Table, model: Model) -> dict[int, sympy.Expr]:
    time = None if table.form.time is None else table.column(table.form.time)
    found = {index: x for index, name in enumerate(table.names) if index != time and (x := _own_name(name, model))}
    if not found:
        remedy = f"The columns are: {table.listing}. Say what one observes, as --observe 'COLUMN={model.states[-1]}'."
        raise InputError("no column is named after a state of the model", remedy=remedy)
    for symbol in dict.fromkeys(found.values()):
        if len(rivals := [table.names[index] for index in found if found[index] == symbol]) > 1:
            cause = f"the columns {' and '.join(map(repr, rivals))} both seem to observe {symbol}"
            raise InputError(cause, remedy="Rename one, or choose with --observe.")
    return found


def _column(table: Table, index: int, formula: sympy.Expr, times: Array) -> Column:
    name, values = table.names[index], np.array(table.numbers(index))
    distinct = np.unique(times)
    steps = np.diff(distinct) if len(distinct) > 1 else distinct
    since = np.concatenate([distinct[:1] - steps[0], distinct[:-1]])[np.searchsorted(distinct, times)]
    usable = np.isfinite(values) & (times >= 0)
    if gaps := int(np.isnan(values).sum()):
        table.notes.append(Message("Gaps in column {column} are left out: {count}.", column=name, count=gaps))
    if formula.has(NEW):
        early = usable & (since < -1e-9 * steps[0])
        if early.any():
            table.notes.append(
                Message(
                    "The first count of {column} is left out, since its period begins before the start.", column=name
                )
            )
        if steps.max() > 1.2 * steps.min():
            table.notes.append(
                Message("The rows are unevenly spaced; {column} is counted since the row before.", column=name)
            )
        usable &= ~early
    if not usable.any():
        remedy = "Name the other columns with --observe." if gaps == len(values) else "Give an earlier --origin."
        raise InputError(f"column {name!r} holds no number from the start on", remedy=remedy)
    if (huge := np.flatnonzero(abs(values) > _LARGEST)).size:
        cause = f"{values[huge[0]]:g} in column {name!r} is too large to fit"
        raise InputError(cause, line=table.rows[huge[0]].line, remedy="If it stands for a gap, empty the cell.")
    order = np.flatnonzero(usable)[np.lexsort((values[usable], times[usable]))]
    return Column(name, formula, times[order], since[order].clip(0), values[order], [table.rows[i].line for i in order])


def _repeats(times: list[float]) -> list[bool]:
    first = {time: index for index, time in reversed(list(enumerate(times)))}
    return [first[time] != index for index, time in enumerate(times)]
