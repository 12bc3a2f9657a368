"""A system of ordinary differential equations with named, exact parameters."""

import difflib
import graphlib
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.names import canonical, is_name

Name: TypeAlias = str | sympy.Symbol


@dataclass(frozen=True)
class Overrides:
    """What the user has fixed, in place of what the analysis would infer."""

    infected: tuple[sympy.Symbol, ...] = ()
    new_infections: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    disease_free: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    assume: tuple[sympy.Expr, ...] | None = None  # each is taken to be positive; they replace the inferred bounds
    freeze_at: sympy.Rational = sympy.S.Zero  # the time at which the analysis holds time-dependent rates


@dataclass(frozen=True)
class Event:
    """When `trigger` turns true, the states and parameters in `assignments` take new values."""

    trigger: sympy.Basic
    assignments: Mapping[sympy.Symbol, sympy.Expr]
    fires_at_start: bool = False  # whether a trigger that is already true at the start counts


class Model:
    """dx/dt = equations[x] for each state x.

    Keys are names or sympy symbols. Every symbol is stored as a plain `sympy.Symbol`, without assumptions, and every
    decimal as an exact rational. A symbol that is neither a state, an abbreviation nor `time` is a parameter.
    Treat a model as immutable: `with_values` and `replace` give changed copies.
    """

    def __init__(
        self,
        equations: Mapping[Any, Any],
        parameters: Mapping[Any, Any] | None = None,
        initial: Mapping[Any, Any] | None = None,
        *,
        where: Mapping[Any, Any] | None = None,
        scenarios: Mapping[str, Mapping[Any, Any]] | None = None,
        title: str = "",
        name: str = "model",
        about: Mapping[Any, str] | None = None,
        units: Mapping[Any, str] | None = None,
        overrides: Overrides | None = None,
        time: Name | None = None,
        events: Iterable[Event] = (),
        source: str | None = None,
        scenario: str | None = None,
        warnings: Iterable[Message] = (),
        extras: Mapping[str, Any] | None = None,
    ) -> None:
        self.title, self.name, self.source, self.scenario = title, name, source, scenario
        self.equations = _table(equations)
        if not self.equations:
            raise InputError("the model has no equations", remedy="Give one derivative for each state.")
        self.states: tuple[sympy.Symbol, ...] = tuple(self.equations)
        self.where = _in_dependency_order(_table(where or {}))
        self.time: sympy.Symbol | None = None if time is None else as_symbol(time)
        self.events, self.warnings = tuple(events), tuple(warnings)
        self.overrides = overrides or Overrides()
        self.extras: Mapping[str, Any] = dict(extras or {})  # tables that other packages read, such as figures
        self.about = {as_symbol(key): text for key, text in (about or {}).items()}
        self.units = {as_symbol(key): text for key, text in (units or {}).items()}
        self.initial = _table(initial or {})
        declared = {as_symbol(key): value for key, value in (parameters or {}).items()}
        self.values = _table({key: value for key, value in declared.items() if value is not None})
        self.parameters: tuple[sympy.Symbol, ...] = tuple(dict.fromkeys([*declared, *self._undeclared()]))
        self.scenarios = {label: _table(changes) for label, changes in (scenarios or {}).items()}
        self._validate()

    @cached_property
    def rhs(self) -> tuple[sympy.Expr, ...]:
        """The time derivatives, in the order of `states`, with the abbreviations written out."""
        return tuple(self.expand(equation) for equation in self.equations.values())

    @cached_property
    def jacobian(self) -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix(
            [[rate.diff(state) if state in used else 0 for state in self.states] for rate, used in self._rhs_symbols]
        )

    @cached_property
    def symbols(self) -> Mapping[str, sympy.Symbol]:
        """Every name that the model uses."""
        clock = () if self.time is None else (self.time,)
        return {symbol.name: symbol for symbol in (*self.states, *self.where, *self.parameters, *clock)}

    @property
    def missing_values(self) -> tuple[sympy.Symbol, ...]:
        """The parameters that the equations use and that have no value."""
        used = set().union(*(symbols for _, symbols in self._rhs_symbols))
        return tuple(p for p in self.parameters if p in used and p not in self.values)

    @cached_property
    def initial_values(self) -> Mapping[sympy.Symbol, sympy.Expr]:
        """The initial state as numbers, for the states that have one. An entry of `initial` may be a formula."""
        known = {**self.values, **({} if self.time is None else {self.time: sympy.S.Zero})}
        for state, formula in _in_dependency_order({x: self.expand(f) for x, f in self.initial.items()}).items():
            known[state] = formula.xreplace(known)
        return {state: known[state] for state in self.states if state in known and known[state].is_number}

    def expand(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with the abbreviations written out."""
        return expr.xreplace(self._written_out)

    def symbol(self, name: Name) -> sympy.Symbol:
        wanted = canonical(str(name))
        if wanted not in self.symbols:
            raise InputError(f"the model has no name {wanted!r}", file=self.source, remedy=_hint(wanted, self.symbols))
        return self.symbols[wanted]

    def with_values(self, values: Mapping[Any, Any] | None = None, *, scenario: str | None = None) -> "Model":
        """A copy with a scenario's values, and then `values`. A state's name sets its initial value."""
        if scenario is not None and scenario not in self.scenarios:
            hint = _hint(scenario, self.scenarios) if self.scenarios else "The model has no scenarios."
            raise InputError(f"unknown scenario {scenario!r}", file=self.source, remedy=hint)
        changes = dict(self.scenarios[scenario]) if scenario is not None else {}
        changes |= {self.symbol(key): as_expression(value) for key, value in (values or {}).items()}
        if not changes and scenario is None:
            return self
        self._require_settable(changes)
        return self.replace(
            parameters={p: changes.get(p, self.values.get(p)) for p in self.parameters},
            initial=self.initial | {x: value for x, value in changes.items() if x in self.equations},
            scenario=scenario or self.scenario,
        )

    def replace(self, **changes: Any) -> "Model":
        """A copy with some of the constructor's arguments changed."""
        kept = ("equations", "initial", "where", "scenarios", "title", "name", "about", "units", "overrides", "time")
        kept_too = ("events", "source", "scenario", "warnings", "extras")
        arguments = {key: getattr(self, key) for key in (*kept, *kept_too)}
        arguments["parameters"] = {p: self.values.get(p) for p in self.parameters}
        return Model(**(arguments | changes))

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: states {', '.join(map(str, self.states))}; {len(self.parameters)} parameters>"

    @cached_property
    def _rhs_symbols(self) -> list[tuple[sympy.Expr, set[sympy.Symbol]]]:
        return [(rate, rate.free_symbols) for rate in self.rhs]

    @cached_property
    def _written_out(self) -> dict[sympy.Symbol, sympy.Expr]:
        written: dict[sympy.Symbol, sympy.Expr] = {}
        for symbol, formula in self.where.items():
            written[symbol] = formula.xreplace(written)
        return written

    def _undeclared(self) -> list[sympy.Symbol]:
        formulas = [*self.equations.values(), *self.where.values(), *self.initial.values()]
        for event in self.events:
            formulas += [event.trigger, *event.assignments.values()]
        used = [symbol for formula in formulas for symbol in sorted(formula.free_symbols, key=str)]
        return [s for s in used if s not in self.equations and s not in self.where and s != self.time]

    def _validate(self) -> None:
        roles = {"a state": self.states, "an abbreviation": self.where, "a parameter": self.parameters}
        seen: dict[sympy.Symbol, str] = {}
        for role, symbols in roles.items():
            for symbol in symbols:
                if seen.setdefault(symbol, role) != role:
                    raise InputError(f"{symbol} is both {seen[symbol]} and {role}", remedy="Rename one of them.")
        for state in self.initial:
            if state not in self.equations:
                hint = _hint(state.name, map(str, self.states))
                raise InputError(f"{state} has an initial value but no equation", remedy=hint)
        for parameter, value in self.values.items():
            if not (value.is_number and value.is_real):
                remedy = "A formula belongs among the abbreviations, under [where]."
                raise InputError(f"the value of {parameter} is not a real number: {value}", remedy=remedy)
        for changes in self.scenarios.values():
            self._require_settable(changes)

    def _require_settable(self, symbols: Iterable[sympy.Symbol]) -> None:
        for symbol in symbols:
            if symbol not in self.parameters and symbol not in self.equations:
                hint = _hint(symbol.name, map(str, (*self.parameters, *self.states)))
                raise InputError(f"{symbol} cannot be set: it is no parameter or state", file=self.source, remedy=hint)


def as_symbol(name: Any) -> sympy.Symbol:
    """The plain symbol for a name, for a sympy symbol, or for a function of time such as S(t)."""
    text = canonical(name if isinstance(name, str) else str(getattr(name, "name", name)))
    text = text.lstrip("\\").replace("{", "").replace("}", "")
    if not is_name(text):
        raise InputError(f"{text!r} is not a name", remedy="Use letters, digits and underscores, a letter first.")
    return sympy.Symbol(text)


def as_expression(value: Any) -> sympy.Expr:
    """A number or a sympy expression, with plain symbols and with decimals made exact."""
    if isinstance(value, sympy.Basic):
        plain = {atom: as_symbol(atom) for atom in value.atoms(sympy.Symbol, AppliedUndef)}
        plain |= {number: sympy.Rational(str(number)) for number in value.atoms(sympy.Float)}
        return value.xreplace({old: new for old, new in plain.items() if old != new})
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        remedy = "Pass numbers or sympy expressions; `epiderive.load` reads text."
        raise InputError(f"{value!r} is neither a number nor a sympy expression", remedy=remedy)
    try:
        exact = Fraction(str(value))
    except ValueError:
        raise InputError(f"{value} is not a finite number") from None
    return sympy.Rational(exact.numerator, exact.denominator)


def _table(entries: Mapping[Any, Any]) -> dict[sympy.Symbol, sympy.Expr]:
    table: dict[sympy.Symbol, sympy.Expr] = {}
    for key, value in entries.items():
        symbol = as_symbol(key)
        if symbol in table:
            raise InputError(f"{symbol} is given twice", remedy="Keep one; a Greek letter and its name are the same.")
        table[symbol] = as_expression(value)
    return table


def _in_dependency_order(formulas: dict[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
    needs = {name: sorted(formula.free_symbols & formulas.keys(), key=str) for name, formula in formulas.items()}
    try:
        return {name: formulas[name] for name in graphlib.TopologicalSorter(needs).static_order()}
    except graphlib.CycleError as error:
        cycle = " -> ".join(map(str, error.args[1]))
        raise InputError(f"circular definition: {cycle}", remedy="Write one of them without the others.") from None


def _hint(wanted: str, known: Iterable[str]) -> str:
    names = list(known)
    close = difflib.get_close_matches(wanted, names, n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from: {', '.join(names)}."
