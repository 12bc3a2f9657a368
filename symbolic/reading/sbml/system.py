"""Combines the contents of an SBML model into differential equations."""

from pathlib import Path

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Event, Model
from epiderive.symbolic.model.rewriting import dependency_order, formulas_of, rewritten
from epiderive.symbolic.reading import arithmetic, limits
from epiderive.symbolic.reading.draft import on_line
from epiderive.symbolic.reading.sbml.contents import Contents, DelayedEvent, Formulas, read_contents
from epiderive.symbolic.reading.sbml.document import open_document
from epiderive.symbolic.reading.sbml.mathml import unsupported
from epiderive.symbolic.reading.text import SavedText


def read_sbml(saved: SavedText, path: Path) -> Model:
    document = open_document(saved.text)
    contents = read_contents(document.getModel())
    model = _System(contents).model()
    limits.require_within_limits(model, contents.lines)
    return model.replace(name=path.stem, source=str(path), warnings=saved.warnings)


class _System:
    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.start = {name: value for name, value in contents.start.items() if value is not None}
        self.where: Formulas = contents.assigned | contents.reaction_rates
        self.reset = {target for delayed in contents.events for target in delayed.event.assignments}
        self.equations: Formulas = dict(contents.rate_rules)
        self.amounts: dict[sympy.Symbol, sympy.Symbol] = {}
        self.changing = self._changing()
        for species in contents.species:
            self._add_species(species)
        for stand_in, quantity in contents.rates_of.items():
            if quantity in self.where:
                raise unsupported(
                    f"rateOf({quantity}), which a rule or its compartment sets, is", "Write the rate out."
                )
            self.where[stand_in] = self.equations.get(quantity, sympy.S.Zero)
        self.at_start = self._values_at_start()

    def model(self) -> Model:
        contents = self.contents
        order = [self.amounts.get(name, name) for name in (*contents.species, *contents.start)]
        states = [name for name in dict.fromkeys(order) if name in self.equations]
        if not states:
            raise InputError("the model has no differential equations", remedy="Add reactions or rate rules.")
        constants = [name for name in dict.fromkeys(order) if name not in self.equations and name not in self.where]
        derived = {name: self.start[name] for name in constants if self._is_derived(name)}
        model = Model(
            {state: self.equations[state] for state in states},
            {name: self.at_start.get(name) for name in constants if name not in derived},
            {state: self.start[state] for state in states if state in self.start},
            where=self.where | derived,
            title=contents.title,
            time=contents.time,
            events=self._events(),
        )
        return self._tidied(model, derived)

    def _changing(self) -> set[sympy.Symbol]:
        contents = self.contents
        changing = {contents.time, *self.reset, *contents.rate_rules, *contents.fluxes, *contents.rates_of}
        for name in dependency_order(self.where, contents.lines):
            if self.where[name].free_symbols & changing:
                changing.add(name)
        return changing | {species for species, home in contents.dissolved_in.items() if home in changing}

    def _add_species(self, species: sympy.Symbol) -> None:
        contents = self.contents
        if species in contents.assigned or species in contents.rate_rules:
            return
        fluxes, home = contents.fluxes.get(species, []), contents.dissolved_in.get(species, sympy.S.One)
        state = species
        if home in self.changing:
            # Reactions change amounts, and an amount stays as it is when its compartment grows.
            state = self.amounts[species] = contents.fresh(f"{species}_amount")
            self.where[species] = state / home
            if species in self.start:
                self.start[state] = self.start.pop(species) * home
            self.changing.add(state)
            home = sympy.S.One
        if (rate := sympy.Add(*(flux / home for flux in fluxes))) != 0:
            self.equations[state] = rate

    def _values_at_start(self) -> Formulas:
        formulas, values = self.start | self.where, {self.contents.time: sympy.S.Zero}
        wanted = {name for name in self.start if name not in self.equations and name not in self.where}
        order = dependency_order(formulas, self.contents.lines)
        for name in reversed(order):
            wanted |= formulas[name].free_symbols if name in wanted else set()
        for name in filter(wanted.__contains__, order):
            with on_line(self.contents.lines.get(name), f"the initial value of {name}"):
                known = {s: values[s] for s in formulas[name].free_symbols if s in values}
                if (value := arithmetic.substitute(formulas[name], known)).is_number:
                    values[name] = value
        return values

    def _is_derived(self, name: sympy.Symbol) -> bool:
        """A constant that an initial assignment computes from other constants follows them when they are set."""
        needs = self.start[name].free_symbols if name in self.start else set()
        needs -= set(self.contents.compartments) if name in self.contents.species else set()
        return bool(needs) and not self.changing & (self.start[name].free_symbols | {name})

    def _events(self) -> list[Event]:
        ranked = []
        for delayed in self.contents.events:
            with on_line(delayed.line):
                priority = self._constant(delayed.priority, "event priorities that change are")
                if (event := self._without_delay(delayed)) is not None:
                    ranked.append((-priority, Event(event.trigger, self._assignments(event), event.fires_at_start)))
        return [event for _, event in sorted(ranked, key=lambda pair: pair[0])]

    def _assignments(self, event: Event) -> Formulas:
        contents, new = self.contents, dict(event.assignments)
        for species, home in contents.dissolved_in.items():
            if species in self.amounts and species in new:
                new[self.amounts[species]] = new.pop(species) * home
            elif species in contents.rate_rules and home in new:
                new[species] = new.get(species, species) * home / new[home]
        return new

    def _without_delay(self, delayed: DelayedEvent) -> Event | None:
        """An event at a fixed time, with a fixed delay, is an event at a later time."""
        event, time = delayed.event, self.contents.time
        delay = self._constant(delayed.delay, "event delays that change are")
        if delay == 0:
            return event
        trigger, refusal = event.trigger, "the delay of an event, unless it sets fixed values at a fixed time, is"
        captured = any(formula.free_symbols & self.changing for formula in event.assignments.values())
        timed = isinstance(trigger, sympy.Gt | sympy.Ge | sympy.Lt | sympy.Le) and trigger.gts == time
        if not timed or delay < 0 or (captured and delayed.values_at_trigger):
            raise unsupported(refusal, "Put the delay into the trigger.")
        if trigger.xreplace({trigger.lts: self._constant(trigger.lts, refusal), time: sympy.S.Zero}) == sympy.true:
            return Event(time >= delayed.delay, event.assignments) if event.fires_at_start else None
        return Event(time >= trigger.lts + delayed.delay, event.assignments)

    def _constant(self, formula: sympy.Expr, refusal: str) -> sympy.Expr:
        value = formula
        if not formula.free_symbols & self.changing:
            for name in reversed(dependency_order(self.where)):
                value = arithmetic.substitute(value, {name: self.where[name]}) if value.has(name) else value
            value = arithmetic.substitute(value, self.at_start)
        if not value.is_number:
            raise unsupported(refusal, "Use a number.")
        return value

    def _tidied(self, model: Model, derived: Formulas) -> Model:
        """Without SBML's own machinery: unit volumes, fixed stoichiometries, copies of values, names of reactions."""
        contents = self.contents
        fixed = {name: value for name, value in model.values.items() if name not in self.changing}
        plain = {name: fixed[name] for name in contents.compartments if fixed.get(name) == 1}
        plain |= {name: fixed[name] for name in contents.stoichiometries if name in fixed}
        for name in model.where:
            if name in derived and derived[name].is_Symbol and name not in contents.species:
                plain[name] = derived[name].xreplace(plain)
        model = rewritten(model, lambda formula: formula.xreplace(plain), dropping=plain.keys())
        used = set().union(*(formula.free_symbols for formula in formulas_of(model)))
        idle = {*contents.compartments, *contents.reaction_rates} - used
        model = rewritten(model, lambda formula: formula, dropping=idle - model.equations.keys())
        outputs = [name.name for name in contents.species if name not in model.equations]
        return model.replace(
            time=contents.time if contents.time in used else None,
            about={name: text for name, text in contents.about.items() if name.name in model.symbols},
            extras={key: names for key, names in {"outputs": outputs, "hold": self._drivers()}.items() if names},
        )

    def _drivers(self) -> list[str]:
        """Parameters whose rate rules no species enters. They are rates that change with time, not compartments."""
        contents, formulas = self.contents, self.where | self.equations
        populations = self.equations.keys() & {*contents.species, *self.amounts.values()}
        if not populations:
            return []
        while more := {x for x in formulas.keys() - populations if formulas[x].free_symbols & populations}:
            populations |= more
        return [
            name.name for name in contents.rate_rules if name not in populations and name not in contents.compartments
        ]
