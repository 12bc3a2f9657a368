"""SBML Level 3 Version 2: a species and a rate rule for each state, an assignment rule for each abbreviation."""

from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import sympy

from epiderive.codegen.export.mathml import mathml
from epiderive.codegen.export.text import one_line
from epiderive.symbolic.model.model import Event, Model
from epiderive.symbolic.model.names import Namer, is_name

_LISTS = ("Compartments", "Species", "Parameters", "InitialAssignments", "Rules", "Events")


def sbml_text(
    model: Model,
    derived: Mapping[sympy.Symbol, tuple[sympy.Expr, str]] | None = None,
    notes: Iterable[str] = (),
) -> str:
    """The document. `derived` holds further quantities to compute, each with its formula and its description."""
    writer = _Writer(model, derived or {})
    root = Element("sbml", xmlns="http://www.sbml.org/sbml/level3/version2/core", level="3", version="2")
    name = model.name if is_name(model.name) else "model"
    body = SubElement(root, "model", id=writer.namer.fresh(name, f"{name}_model").name)
    if model.title:
        body.set("name", one_line(model.title))
    if paragraphs := list(notes):
        page = SubElement(SubElement(body, "notes"), "body", xmlns="http://www.w3.org/1999/xhtml")
        for paragraph in paragraphs:
            SubElement(page, "p").text = one_line(paragraph)
    body.extend(entries for entries in writer.lists.values() if len(entries))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


class _Writer:
    def __init__(self, model: Model, derived: Mapping[sympy.Symbol, tuple[sympy.Expr, str]]) -> None:
        self.model = model
        self.lists = {name: Element(f"listOf{name}") for name in _LISTS}
        symbols = [*model.symbols.values(), *derived]
        self.namer = Namer(symbols)
        # Simulators call their first column `time`.
        self.names = {s: self.namer.fresh("time_value").name if s.name == "time" else s.name for s in symbols}
        self._add_states()
        self._add_parameters()
        computed = {symbol: (formula, model.about.get(symbol, "")) for symbol, formula in model.where.items()}
        for symbol, (formula, about) in (computed | dict(derived)).items():
            self._declare("Parameters", "parameter", symbol, about, constant="false")
            self._assign(self.lists["Rules"], "assignmentRule", formula, variable=self.names[symbol])
        for state, rate in model.equations.items():
            self._assign(self.lists["Rules"], "rateRule", rate, variable=self.names[state])
        for event in model.events:
            self._add_event(event)

    def _add_states(self) -> None:
        place = self.namer.fresh("population", "compartment").name
        SubElement(self.lists["Compartments"], "compartment", id=place, size="1", constant="true")
        for state in self.model.states:
            species = self._declare("Species", "species", state, self.model.about.get(state, ""), compartment=place)
            initial = self.model.initial.get(state)
            if initial is not None and initial.is_number:
                species.set("initialAmount", repr(float(initial)))
            elif initial is not None:
                self._assign(self.lists["InitialAssignments"], "initialAssignment", initial, symbol=self.names[state])
            species.attrib |= {"hasOnlySubstanceUnits": "true", "boundaryCondition": "false", "constant": "false"}

    def _add_parameters(self) -> None:
        changed = {symbol for event in self.model.events for symbol in event.assignments}
        for symbol in self.model.parameters:
            parameter = self._declare("Parameters", "parameter", symbol, self.model.about.get(symbol, ""))
            if symbol in self.model.values:
                parameter.set("value", repr(float(self.model.values[symbol])))
            parameter.set("constant", "false" if symbol in changed else "true")

    def _add_event(self, event: Event) -> None:
        element = SubElement(self.lists["Events"], "event", useValuesFromTriggerTime="true")
        already = "false" if event.fires_at_start else "true"
        self._assign(element, "trigger", event.trigger, initialValue=already, persistent="true")
        assignments = SubElement(element, "listOfEventAssignments")
        for symbol, formula in event.assignments.items():
            self._assign(assignments, "eventAssignment", formula, variable=self.names[symbol])

    def _declare(self, group: str, tag: str, symbol: sympy.Symbol, about: str, **attributes: str) -> Element:
        described = {"name": one_line(about)} if about else {}
        return SubElement(self.lists[group], tag, {"id": self.names[symbol], **described, **attributes})

    def _assign(self, parent: Element, tag: str, formula: sympy.Basic, **attributes: str) -> None:
        SubElement(parent, tag, attributes).append(mathml(formula, self.names, self.model.time))
