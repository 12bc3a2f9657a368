"""What an SBML model states, element by element, as sympy expressions. Nothing is combined yet."""

from collections import ChainMap, Counter
from dataclasses import dataclass, field
from typing import Any

import libsbml
import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Event
from epiderive.symbolic.reading import arithmetic, limits
from epiderive.symbolic.reading.draft import on_line
from epiderive.symbolic.reading.sbml.mathml import MathReader, Scope, exact, unsupported

Formulas = dict[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class DelayedEvent:
    event: Event
    delay: sympy.Expr
    priority: sympy.Expr
    values_at_trigger: bool
    line: int


@dataclass
class Contents:
    """A species' symbol stands for its concentration if it is in `dissolved_in`, and for its amount otherwise."""

    title: str = ""
    start: dict[sympy.Symbol, sympy.Expr | None] = field(default_factory=dict)  # every quantity, in order
    species: list[sympy.Symbol] = field(default_factory=list)
    compartments: list[sympy.Symbol] = field(default_factory=list)
    stoichiometries: list[sympy.Symbol] = field(default_factory=list)
    dissolved_in: dict[sympy.Symbol, sympy.Symbol] = field(default_factory=dict)
    assigned: Formulas = field(default_factory=dict)
    rate_rules: Formulas = field(default_factory=dict)
    reaction_rates: Formulas = field(default_factory=dict)
    fluxes: dict[sympy.Symbol, list[sympy.Expr]] = field(default_factory=dict)  # amounts per time, by reaction
    rates_of: Formulas = field(default_factory=dict)  # a stand-in for each use of rateOf, and its argument
    events: list[DelayedEvent] = field(default_factory=list)
    about: dict[sympy.Symbol, str] = field(default_factory=dict)
    lines: dict[sympy.Symbol, int | None] = field(default_factory=dict)
    taken: set[str] = field(default_factory=set)
    time: sympy.Symbol = sympy.Symbol("t")

    def fresh(self, *wishes: str) -> sympy.Symbol:
        name = next((wish for wish in wishes if wish not in self.taken), wishes[-1])
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return sympy.Symbol(name)


def read_contents(model: Any) -> Contents:
    limits.require_at_most(model.getNumEvents(), limits.EVENTS, "events")
    reader = _Reader(model)
    reader.quantities()
    reader.rules()
    reader.reactions()
    for event in model.getListOfEvents():
        reader.event(event)
    return reader.contents


class _Reader:
    def __init__(self, model: Any) -> None:
        self.model, self.contents = model, Contents(title=model.getName() or model.getId())
        self.scope: dict[str, sympy.Basic] = {}
        references = [r for x in model.getListOfReactions() for r, _ in _participants(x) if r.isSetId()]
        self.references = references if model.getLevel() > 2 else []
        lists = model.getListOfCompartments(), model.getListOfSpecies(), model.getListOfParameters()
        for element in (*lists[0], *lists[1], *lists[2], *self.references, *model.getListOfReactions()):
            if element.getId() in self.scope:
                cause = f"the id {element.getId()} is given twice"
                raise InputError(cause, line=element.getLine(), remedy="Rename one of them.")
            self.scope[element.getId()] = sympy.Symbol(element.getId())
        limits.require_few_names(0, len(self.scope))
        self.contents.taken = set(self.scope)
        self.contents.time = self.contents.fresh("t", "time")
        self.math = MathReader(model, self.contents.time, self._rate_of)

    def quantities(self) -> None:
        contents = self.contents
        for compartment in self.model.getListOfCompartments():
            size = compartment.getSize() if compartment.isSetSize() else 1.0
            contents.compartments.append(self._declare(compartment, size))
        for species in self.model.getListOfSpecies():
            self._species(species)
        for parameter in self.model.getListOfParameters():
            self._declare(parameter, parameter.getValue() if parameter.isSetValue() else None)
        for reference in self.references:
            count = reference.getStoichiometry() if reference.isSetStoichiometry() else 1.0
            contents.stoichiometries.append(self._declare(reference, count))

    def rules(self) -> None:
        contents = self.contents
        for assignment in filter(lambda element: element.isSetMath(), self.model.getListOfInitialAssignments()):
            contents.start[self._target(assignment.getSymbol(), assignment)] = self._formula(assignment)
        for rule in filter(lambda element: element.isSetMath(), self.model.getListOfRules()):
            if rule.isAlgebraic():
                remedy = "Solve it for one quantity, and give that as an assignment rule."
                raise unsupported("algebraic rules are", remedy).at(None, rule.getLine())
            target = self._target(rule.getVariable(), rule)
            if target in contents.assigned or target in contents.rate_rules:
                raise InputError(f"{target} has two rules", line=rule.getLine(), remedy="Keep one.")
            (contents.rate_rules if rule.isRate() else contents.assigned)[target] = self._formula(rule)
            contents.lines[target] = rule.getLine()

    def reactions(self) -> None:
        reactions = list(self.model.getListOfReactions())
        uses = Counter(local.getId() for reaction in reactions for local in _locals(reaction))
        for reaction in reactions:
            with on_line(reaction.getLine(), f"the reaction {reaction.getId()}"):
                rate = self._reaction_rate(reaction, uses)
                self.contents.reaction_rates[sympy.Symbol(reaction.getId())] = rate
                for reference, sign in _participants(reaction):
                    self._flux(reference, sign * rate)

    def event(self, event: Any) -> None:
        trigger = event.getTrigger()
        if trigger is None or not trigger.isSetMath():
            return
        changes = [change for change in event.getListOfEventAssignments() if change.isSetMath()]
        assignments = {self._target(change.getVariable(), change): self._formula(change) for change in changes}
        if ruled := sorted(assignments.keys() & self.contents.assigned.keys(), key=str):
            raise InputError(f"{ruled[0]} is set by a rule and by an event", line=event.getLine(), remedy="Keep one.")
        with on_line(trigger.getLine()):
            condition = arithmetic.as_condition(self.math.read(trigger.getMath(), self.scope))
        delay, priority = (
            self._formula(part) if part is not None and part.isSetMath() else sympy.S.Zero
            for part in (event.getDelay(), event.getPriority())
        )
        at_once = Event(condition, assignments, fires_at_start=not trigger.getInitialValue())
        at_trigger = event.getUseValuesFromTriggerTime()
        self.contents.events.append(DelayedEvent(at_once, delay, priority, at_trigger, event.getLine()))

    def _declare(self, element: Any, value: float | None, symbol: sympy.Symbol | None = None) -> sympy.Symbol:
        symbol = symbol or sympy.Symbol(element.getId())
        with on_line(element.getLine(), f"the value of {symbol}"):
            self.contents.start[symbol] = None if value is None else exact(value)
        self.contents.lines[symbol] = element.getLine()
        if element.getName().strip() not in ("", symbol.name):
            self.contents.about[symbol] = element.getName().strip()
        return symbol

    def _species(self, species: Any) -> None:
        contents, home = self.contents, self._target(species.getCompartment(), species)
        as_amount = species.isSetInitialAmount()
        value = species.getInitialAmount() if as_amount else species.getInitialConcentration()
        symbol = self._declare(species, value if as_amount or species.isSetInitialConcentration() else None)
        contents.species.append(symbol)
        compartment = self.model.getCompartment(species.getCompartment())
        if compartment is None:
            raise InputError(f"{home} is not a compartment", line=species.getLine(), remedy="Name one that is.")
        dissolved = not species.getHasOnlySubstanceUnits() and compartment.getSpatialDimensionsAsDouble() != 0
        if dissolved:
            contents.dissolved_in[symbol] = home
        if (given := contents.start[symbol]) is not None and dissolved == as_amount:
            contents.start[symbol] = given / home if as_amount else given * home

    def _reaction_rate(self, reaction: Any, uses: Counter[str]) -> sympy.Expr:
        law = reaction.getKineticLaw()
        if reaction.isSetFast() and reaction.getFast():
            raise unsupported("fast reactions are", "Give the reaction a finite rate.")
        if law is None or not law.isSetMath():
            raise InputError("there is no kinetic law", remedy="Give each reaction a rate.")
        own: dict[str, sympy.Basic] = {}
        for local in _locals(reaction):
            name = local.getId()
            symbol = self.contents.fresh(*([name] if uses[name] == 1 else []), f"{name}_{reaction.getId()}")
            own[name] = self._declare(local, local.getValue() if local.isSetValue() else None, symbol)
            self.contents.about[symbol] = f"{local.getName() or name} ({reaction.getName() or reaction.getId()})"
        return self._formula(law, ChainMap(own, self.scope))

    def _flux(self, reference: Any, rate: sympy.Expr) -> None:
        symbol, species = self._target(reference.getSpecies(), reference), self.model.getSpecies(reference.getSpecies())
        if species is None:
            raise InputError(f"{symbol} is not a species", remedy="Name one that is.")
        if species.getBoundaryCondition() or species.getConstant():
            return
        if symbol in self.contents.assigned or symbol in self.contents.rate_rules:
            raise InputError(f"{symbol} is changed by a rule too", remedy="Make it a boundary species.")
        if self.references and reference.isSetId():
            count = sympy.Symbol(reference.getId())
        elif reference.isSetStoichiometryMath():
            count = self._formula(reference.getStoichiometryMath())
        else:
            stated = exact(reference.getStoichiometry())
            count = arithmetic.checked((sympy.S.One if stated is None else stated) / reference.getDenominator())
        conversion = species.getConversionFactor() or self.model.getConversionFactor()
        factor = self._target(conversion, species) if conversion else 1
        self.contents.fluxes.setdefault(symbol, []).append(count * factor * rate)

    def _formula(self, element: Any, scope: Scope | None = None) -> sympy.Expr:
        with on_line(element.getLine()):
            return arithmetic.as_number(self.math.read(element.getMath(), scope or self.scope))

    def _target(self, name: str, element: Any) -> sympy.Symbol:
        if sympy.Symbol(name) not in self.contents.start:
            raise InputError(f"{name} is used but never defined", line=element.getLine(), remedy="Declare it.")
        return sympy.Symbol(name)

    def _rate_of(self, quantity: sympy.Expr) -> sympy.Expr:
        if quantity not in self.contents.start:
            raise unsupported("rateOf in a function, or of a formula, is", "Write the rate out.")
        stand_in = self.contents.fresh(f"rate_of_{quantity}")
        self.contents.rates_of[stand_in] = quantity
        return stand_in


def _participants(reaction: Any) -> list[tuple[Any, int]]:
    return [*((x, -1) for x in reaction.getListOfReactants()), *((x, 1) for x in reaction.getListOfProducts())]


def _locals(reaction: Any) -> list[Any]:
    law: libsbml.KineticLaw | None = reaction.getKineticLaw()
    if law is None:
        return []
    return list(law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters())
