"""Reads a draft's formulas against its names, and makes the model."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from pathlib import Path

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Event, Model, Overrides
from epiderive.symbolic.model.rewriting import dependency_order, formulas_of
from epiderive.symbolic.reading import arithmetic, limits
from epiderive.symbolic.reading.constants import with_constants
from epiderive.symbolic.reading.draft import Draft, Entry, hint, on_line
from epiderive.symbolic.reading.formula import parse_condition, parse_formula
from epiderive.symbolic.reading.vocabulary import Vocabulary

Formulas = dict[str, sympy.Expr]


def assemble(draft: Draft, path: Path) -> Model:
    return _Assembly(draft).model(path)


class _Assembly:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.states = draft, draft.states
        self.declared = {*self.states, *draft.where, *draft.parameters}
        limits.require_few_names(len(self.states), len(self.declared) + len(draft.functions))
        limits.require_at_most(len(draft.scenarios), limits.SCENARIOS, "scenarios")
        limits.require_at_most(len(draft.events), limits.EVENTS, "events")
        self._require_one_role()
        given = {name for changes in draft.scenarios.values() for name in changes}
        self.vocabulary = self._vocabulary(self.declared | given)
        self.characters = 0
        self.bodies: Formulas = {}
        self.unfinished: list[str] = []

    def model(self, path: Path) -> Model:
        draft = self.draft
        equations = self._equations()
        where = self._table(draft.where, "the abbreviation {}")
        given = self._table(draft.parameters, "the value of {}")
        for name, formula in given.items():
            if unknown := sorted(set(map(str, formula.free_symbols)) - self.declared - {"t", "e", "pi", draft.time}):
                cause = f"the value of {name} holds {unknown[0]}, which is not declared"
                remedy = 'Declare it; a unit is written as { value = 0.5, unit = "1/day" }.'
                raise InputError(cause, line=draft.parameters[name].line, remedy=remedy)
        where |= {name: formula for name, formula in given.items() if not formula.is_number}
        initial = self._table(draft.initial, "the initial value of {}")
        dependency_order(_by_symbol(where | initial), _lines(draft.parameters | draft.where | draft.initial))
        self._require_among(draft.initial, self.states, "has an initial value but no equation")
        model = Model(
            equations,
            {name: given.get(name) for name in draft.parameters if name not in where},
            initial,
            where=where,
            title=draft.title,
            name=path.stem,
            about=draft.about,
            units=draft.units,
            events=self._events(where),
            source=str(path),
            extras=draft.extras,
        )
        model, lines = self._with_time(model), _lines(draft.parameters | draft.where | draft.equations)
        limits.require_within_limits(model, lines)
        scenarios, overrides = self._scenarios(model), self._overrides(model)
        warnings = [*draft.warnings, *self.vocabulary.warnings.values()]
        if scenarios or warnings or overrides != Overrides():
            model = model.replace(scenarios=scenarios, overrides=overrides, warnings=warnings)
            limits.require_within_limits(model, lines)
        return with_constants(model, self.vocabulary.names)

    def _vocabulary(self, names: Collection[str]) -> Vocabulary:
        draft = self.draft
        vocabulary = Vocabulary(names, states=self.states, formulas=draft.where, letters=draft.letters)
        vocabulary.functions = {name: partial(self._apply, name) for name in draft.functions}
        return vocabulary

    def _formula(self, entry: Entry, subject: str, vocabulary: Vocabulary | None = None) -> sympy.Expr:
        text, vocabulary = entry.text or "", vocabulary or self.vocabulary
        with on_line(entry.line, subject):
            self._count(text)
            if entry.latex or "\\" in text:
                from epiderive.symbolic.reading.printed.latex import latex_formula

                return latex_formula(text, vocabulary)
            return parse_formula(text, vocabulary)

    def _condition(self, entry: Entry, subject: str) -> sympy.Basic:
        with on_line(entry.line, subject):
            self._count(entry.text or "")
            return parse_condition(entry.text or "", self.vocabulary)

    def _count(self, text: str) -> None:
        self.characters += len(text)
        limits.require_short_formulas(self.characters)

    def _table(self, entries: Mapping[str, Entry], subject: str) -> Formulas:
        return {name: self._formula(e, subject.format(name)) for name, e in entries.items() if e.text is not None}

    def _equations(self) -> Formulas:
        terms: dict[str, list[sympy.Expr]] = {state: [] for state in self.states}
        for state, formula in self._table(self.draft.equations, "the equation for {}").items():
            terms[state].append(formula)
        for changes, entry in self.draft.flows:
            rate = self._formula(entry, "the flow")
            for state, change in changes.items():
                terms[state].append(change * rate)
        return {state: sympy.Add(*parts) for state, parts in terms.items()}

    def _apply(self, name: str, values: Sequence[sympy.Expr]) -> sympy.Expr:
        arguments, entry = self.draft.functions[name]
        if len(values) != len(arguments):
            cause = f"{name} is given {len(values)} arguments and takes {len(arguments)}"
            raise InputError(cause, remedy=f"Write {name}({', '.join(arguments)}).")
        if name in self.unfinished:
            cause = f"circular definition of the function {name}"
            raise InputError(cause, line=entry.line, remedy="Write it without itself.")
        if len(self.unfinished) > limits.CALLS:
            raise limits.exceeded("the nesting of functions", f"{limits.CALLS} levels", "Use fewer layers.")
        if name not in self.bodies:
            self.unfinished.append(name)
            local = self._vocabulary(self.vocabulary.names | set(arguments))
            self.bodies[name] = self._formula(entry, f"the function {name}", local)
            self.vocabulary.warnings |= local.warnings
            self.unfinished.pop()
        return arithmetic.substitute(self.bodies[name], dict(zip(map(sympy.Symbol, arguments), values, strict=True)))

    def _events(self, where: Formulas) -> list[Event]:
        events = []
        for event in self.draft.events:
            self._require_among(event.changes, self.declared - where.keys(), "is no state or listed parameter")
            changes = self._table(event.changes, "the new value of {}")
            events.append(Event(self._condition(event.when, "the event"), _by_symbol(changes), event.at_start))
        return events

    def _with_time(self, model: Model) -> Model:
        used = {symbol.name for formula in formulas_of(model) for symbol in formula.free_symbols}
        wishes = [self.draft.time] if self.draft.time else ["t", "time"]
        time = next((name for name in wishes if name in used and name not in self.vocabulary.names), None)
        if time is None:
            return model
        return model.replace(time=time, parameters={p: model.values.get(p) for p in model.parameters if p.name != time})

    def _scenarios(self, model: Model) -> dict[str, Formulas]:
        """A formula in a scenario, such as beta/2, is taken at the model's own values."""
        scenarios = {}
        for label, entries in self.draft.scenarios.items():
            settable = [symbol.name for symbol in (*model.parameters, *model.states)]
            self._require_among(entries, settable, "cannot be set: it is no parameter or state")
            scenarios[label] = self._table(entries, "the value of {}")
            for name, formula in scenarios[label].items():
                if formula.is_number:
                    continue
                with on_line(entries[name].line, f"the value of {name}"):
                    self._require_known(formula, model)
                    if name not in self.states or sympy.Symbol(name) in model.expand(formula).free_symbols:
                        scenarios[label][name] = _number(formula, model)
        return scenarios

    def _overrides(self, model: Model) -> Overrides:
        draft = self.draft
        for table in (draft.infected, draft.new_infections, draft.disease_free):
            self._require_among(table, self.states, "is not a state")
        tables = []
        for entries, subject in (draft.new_infections, "the new infections in {}"), (draft.disease_free, "{}"):
            tables.append(_by_symbol(self._table(entries, subject)))
            for state, formula in tables[-1].items():
                with on_line(entries[state.name].line):
                    self._require_known(formula, model)
        moment = sympy.S.Zero
        if draft.freeze_at:
            with on_line(draft.freeze_at.line, "freeze_at"):
                moment = _number(self._formula(draft.freeze_at, "freeze_at"), model)
                if not moment.is_Rational or moment < 0:
                    raise InputError("the time is negative, or not a plain number", remedy="Write it like 30.")
        bounds = None if draft.assume is None else tuple(b for e in draft.assume for b in self._positives(e, model))
        return Overrides(tuple(map(sympy.Symbol, draft.infected)), tables[0], tables[1], bounds, moment)

    def _positives(self, entry: Entry, model: Model) -> list[sympy.Expr]:
        """`0 < p < 1` as p and 1 - p."""
        condition = self._condition(entry, "the assumption")
        with on_line(entry.line, "the assumption"):
            self._require_known(condition, model)
            parts = sorted(sympy.And.make_args(condition), key=str)
            if not all(isinstance(part, sympy.Lt | sympy.Le | sympy.Gt | sympy.Ge) for part in parts):
                raise InputError("only inequalities between parameters can be assumed", remedy="Write it like p < 1.")
        return [part.gts - part.lts for part in parts]

    def _require_known(self, formula: sympy.Basic, model: Model) -> None:
        for name in sorted(symbol.name for symbol in formula.free_symbols):
            if name not in model.symbols:
                raise InputError(f"the model has no name {name}", remedy=hint(name, model.symbols))

    def _require_among(self, entries: Mapping[str, Entry], allowed: Collection[str], fault: str) -> None:
        for name, entry in entries.items():
            if name not in allowed:
                raise InputError(f"{name} {fault}", line=entry.line, remedy=hint(name, sorted(allowed)))

    def _require_one_role(self) -> None:
        draft = self.draft
        roles = dict.fromkeys(self.states, "a state")
        functions = {name: entry for name, (_, entry) in draft.functions.items()}
        time = {draft.time: Entry(None, None)} if draft.time else {}
        tables = {
            "an abbreviation": draft.where,
            "a function": functions,
            "a parameter": draft.parameters,
            "time": time,
        }
        for role, entries in tables.items():
            for name, entry in entries.items():
                if roles.setdefault(name, role) != role:
                    remedy = "A state's value goes under [initial]." if name in self.states else "Keep one."
                    raise InputError(f"{name} is both {roles[name]} and {role}", line=entry.line, remedy=remedy)


def _by_symbol(formulas: Formulas) -> dict[sympy.Symbol, sympy.Expr]:
    return {sympy.Symbol(name): formula for name, formula in formulas.items()}


def _lines(entries: Mapping[str, Entry]) -> dict[sympy.Symbol, int | None]:
    return {sympy.Symbol(name): entry.line for name, entry in entries.items()}


def _number(formula: sympy.Expr, model: Model) -> sympy.Expr:
    value = arithmetic.substitute(model.expand(formula), {**model.values, **model.initial_values})
    if not value.is_number:
        names = ", ".join(sorted(map(str, value.free_symbols)))
        raise InputError(f"{names} has no value", remedy="Give a number.")
    return value
