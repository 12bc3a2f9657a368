"""What the steps of one derivation share."""

from functools import cached_property

import sympy

from epiderive.symbolic.analysis.assumptions import assumptions_and_notes
from epiderive.symbolic.analysis.naming.glossary import Glossary
from epiderive.symbolic.analysis.naming.outflows import name_outflows
from epiderive.symbolic.analysis.naming.tidy import Thresholds, Tidier
from epiderive.symbolic.analysis.results import Coordinates, Definition
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.structure.infection import Infection, are_amounts, find_infection, largest_siphon
from epiderive.symbolic.structure.terms import Term, signed_terms
from epiderive.symbolic.structure.totals import conserved_totals


class Workbench:
    """An autonomous model, its structure, the names introduced so far, and what there is to tell the user."""

    def __init__(self, model: Model) -> None:
        self.model, self.states = model, frozenset(model.states)
        self.assumptions, self.notes = assumptions_and_notes(model)
        self.gaps: list[Message] = []
        self.glossary = Glossary(model, self.assumptions)
        self.tidy = Tidier(self.glossary)
        self.thresholds: Thresholds = {}
        self.disease_free: Coordinates = {}  # the state that R0 refers to, once it is known
        self.has_values = not model.missing_values
        self._totals: dict[sympy.Expr, sympy.Symbol] = {}

    @cached_property
    def equations(self) -> dict[sympy.Symbol, sympy.Expr]:
        """With outflow rates named, and in the user's abbreviations."""
        return name_outflows(self.glossary, self.tidy)

    @cached_property
    def varying(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The abbreviations that hold states, written out as far as the states."""
        written: dict[sympy.Symbol, sympy.Expr] = {}
        for name, formula in self.model.where.items():
            if name not in self.glossary.definitions:
                written[name] = formula.xreplace(written)
        return written

    @cached_property
    def rates(self) -> dict[sympy.Symbol, sympy.Expr]:
        """With outflow rates named, and every state in sight."""
        return {state: rate.xreplace(self.varying) for state, rate in self.equations.items()}

    @cached_property
    def raw_rates(self) -> dict[sympy.Symbol, sympy.Expr]:
        return dict(zip(self.model.states, self.model.rhs, strict=True))

    @cached_property
    def terms(self) -> dict[sympy.Symbol, list[Term]]:
        """The gains and losses of each state, in the parameters themselves."""
        return {x: signed_terms(x, rate, self.states, self.glossary.signs) for x, rate in self.raw_rates.items()}

    @cached_property
    def infection(self) -> Infection:
        overrides = self.model.overrides
        given = overrides.infected or tuple(overrides.new_infections)
        if given and not overrides.infected:
            given = (*given, *find_infection(self.terms).infected)
        if leaking := sorted(set(given) - largest_siphon(self.terms, given), key=str):
            raise InputError(
                f"{', '.join(map(str, leaking))} would not stay empty with every infected compartment empty",
                file=self.model.source,
                remedy="List under `infected` every compartment that feeds them, and none that has a constant inflow.",
            )
        return find_infection(self.terms, given)

    @cached_property
    def conserved(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Each conserved total, under the state whose equation it makes redundant."""
        hosts = [x for x in self.model.states if x not in self.infection.infected]
        hosts.sort(key=lambda state: all(len(term.states) <= 1 for term in self.terms[state]))
        return conserved_totals(self.raw_rates, hosts)

    @cached_property
    def is_nonnegative(self) -> bool:
        """Whether the states are amounts, so that equilibria with a negative one are of no interest."""
        return bool(self.infection.infected) or are_amounts(self.terms)

    def initial_total(self, total: sympy.Expr) -> sympy.Symbol:
        """A name for the initial value of a state, or of a sum of states."""
        if total not in self._totals:
            namer, initial = self.glossary.namer, self.model.initial_values
            spelled = next((name for name, formula in self.varying.items() if formula == total), None)
            if total.is_Symbol:
                name = namer.fresh(f"{total}0", f"{total}_init")
            else:
                is_whole = total in self.conserved.values()
                stem = (spelled or "N") if is_whole else "U"  # the uninfected
                name = namer.fresh(f"{stem}0", *(f"{stem}0_{count}" for count in range(2, len(self.states) + 2)))
            value = total.xreplace(initial)
            formula = name if value.free_symbols else value
            subject = total if total.is_Symbol else None
            definition = Definition(name, formula, "initial" if total.is_Symbol else "total", subject, total=total)
            self._totals[total] = self.glossary.add(definition)
        return self._totals[total]
