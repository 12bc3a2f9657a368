"""Picks the system out of a text, with the definitions and values that it needs."""

import re
from collections.abc import Iterable
from dataclasses import replace

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import key_of
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.names import GREEK_NAMES
from epiderive.symbolic.model.terms import signed_terms
from epiderive.symbolic.reading import limits
from epiderive.symbolic.reading.draft import Draft, Entry, on_line
from epiderive.symbolic.reading.flows import flow_changes
from epiderive.symbolic.reading.formula import parse_formula
from epiderive.symbolic.reading.printed.latex import latex_formula
from epiderive.symbolic.reading.printed.passages import first_system
from epiderive.symbolic.reading.printed.statements import Statement, statements_in, visible_text
from epiderive.symbolic.reading.printed.values import DecimalMark, table_rows, without_unit
from epiderive.symbolic.reading.vocabulary import Function, Vocabulary

NEARBY_LINES = 40  # further from the system, `lambda = -mu` is more likely a result than a definition

_UNITS = ("d", "h", "y", "yr", "day", "wk")
_TITLE = re.compile(r"\\title\{([^{}\\]+)\}|\A\s*# +([^\n$]+)\n")


def read_printed(text: str, suffix: str) -> Draft:
    title = _TITLE.search(text)
    text = visible_text(text, suffix)
    draft = _Selection(text).draft
    draft.title = " ".join((title[1] or title[2]).split()) if title else ""
    return draft


class _Selection:
    def __init__(self, text: str) -> None:
        self.text, self.mark = text, DecimalMark(text)
        self.statements = [replace(s, entry=self._settled(s.entry)) for s in statements_in(text)]
        limits.require_few_names(0, len(self.statements))
        self.draft, self.characters = Draft(), 0
        self.system, self.draft.warnings = first_system(self.statements)
        self.draft.letters = not any("*" in (statement.entry.text or "") for statement in self.system)
        self.states = list(dict.fromkeys(state for statement in self.system for state in _states(statement)))
        limits.require_few_names(len(self.states), 0)
        self.definitions: dict[str, list[Statement]] = {}
        for statement in self._of_kind("definition"):
            self.definitions.setdefault(key_of(statement.head.partition("(")[0]), []).append(statement)
        self.vocabulary = self._vocabulary()
        self.used: list[str] = []
        self._drop_totals()
        self._fill()

    def _settled(self, entry: Entry) -> Entry:
        return replace(entry, text=self.mark.settled(entry.text or ""))

    def _of_kind(self, *kinds: str) -> list[Statement]:
        return [statement for statement in self.statements if statement.kind in kinds]

    def _vocabulary(self) -> Vocabulary:
        heads = [statements[0].head for key, statements in self.definitions.items() if key != "t"]
        states = set(map(key_of, self.states))
        names = [head for head in heads if "(" not in head and key_of(head) not in states]
        vocabulary = Vocabulary(names, states=self.states, letters=self.draft.letters)
        vocabulary.functions = {head.partition("(")[0]: _placeholder(head) for head in heads if "(" in head}
        return vocabulary

    def _formula(self, statement: Statement) -> sympy.Expr:
        text = statement.entry.text or ""
        with on_line(statement.line, f"the formula for {statement.head.strip()}"):
            self.characters += len(text)
            limits.require_short_formulas(self.characters // 3)  # each may be read thrice here
            return (latex_formula if statement.entry.latex else parse_formula)(text, self.vocabulary)

    def _drop_totals(self) -> None:
        """Papers add dN/dt, for the total, to the system. It is no state of its own."""
        last = self.system[-1]
        if last.kind != "rate" or len(self.states) < 3 or any(s.kind != "rate" for s in self.system):
            return
        others = [sympy.Symbol(state) for state in self.states[:-1]]
        total, rates = {sympy.Symbol(last.head): sympy.Add(*others)}, [self._formula(s) for s in self.system]
        if signed_terms((rates[-1] - sympy.Add(*rates[:-1])).xreplace(total)) == {}:
            self.system.pop()
            self.states.pop()
            entry = Entry(" + ".join(self.states), last.line)
            self.definitions[key_of(last.head)] = [Statement("definition", last.head, entry)]
            self.vocabulary = self._vocabulary()

    def _fill(self) -> None:
        draft = self.draft
        for statement in self.system:
            if statement.kind == "flow":
                draft.add_flow(statement.head, statement.entry)
            else:
                draft.equations[statement.head] = statement.entry
        said = list(draft.warnings)
        self.used = list(dict.fromkeys(name for statement in self.system for name in _names(self._formula(statement))))
        needed = self._define(self.used)
        initial = self._of_kind("initial")
        for row in table_rows(self.text, [*needed, *self.states, *(f"{state}0" for state in self.states)]):
            if row.about and row.name in (*needed, *self.states):
                draft.about.setdefault(row.name, row.about)
            if row.statement:
                statement = replace(row.statement, entry=self._settled(row.statement.entry))
                if row.name not in self.states:
                    self.definitions.setdefault(key_of(row.name), []).append(statement)
                elif statement.kind == "initial" or self._is_near(statement.entry):
                    initial.append(statement)
        # Once more, now with the values from the tables.
        draft.where, draft.functions, draft.parameters, draft.warnings = {}, {}, {}, said
        self._start(initial, self._define(needed))
        far = [name for name, entry in (draft.parameters | draft.initial).items() if not self._is_near(entry)]
        if far:
            note = Message("The values of {names} are taken from elsewhere in the text; check them.", names=tuple(far))
            draft.warnings.append(note)

    def _define(self, names: Iterable[str]) -> list[str]:
        """Enter what the text says of `names`, and of the names that this brings in. Gives them all."""
        needed = [name for name in dict.fromkeys(names) if name not in self.states and name != "t"]
        for name in needed:
            if name in self.draft.parameters or name in self.draft.where or name in self.draft.functions:
                continue
            chosen = self._agreed(name, self.definitions.get(key_of(name), []))
            if chosen is None:
                continue
            statement, formula = chosen
            _, bracket, arguments = statement.head.partition("(")
            if formula.is_number and not bracket:
                self.draft.parameters[name] = statement.entry
            else:
                self.draft.add_definition(name + bracket + arguments, statement.entry)
                bound = {*needed, *self.states, "t", *arguments.rstrip(")").split(",")}
                needed += [other for other in _names(formula) if other not in bound]
        return needed

    def _start(self, given: list[Statement], needed: list[str]) -> None:
        """Initial values, from S(0) = 999 or, if the equations have no S0, from S0 = 999."""
        by_name = all(key_of(state) in self.definitions for state in self.states)
        for state in self.states:
            stated = [statement for statement in given if key_of(statement.head) == key_of(state)]
            chosen = self._agreed(f"{state}(0)", stated)
            if chosen and self._has_value(chosen[1]):
                self.draft.initial[state] = chosen[0].entry
                self._define(_names(chosen[1]))
            elif key_of(f"{state}0") not in map(key_of, needed):
                stated = self.definitions.get(key_of(f"{state}0"), self.definitions[key_of(state)] if by_name else [])
                chosen = self._agreed(f"{state}(0)", stated, quietly=True)
                if chosen and self._may_start(*chosen):
                    self.draft.initial[state] = chosen[0].entry

    def _has_value(self, formula: sympy.Expr) -> bool:
        others = [name for name in _names(formula) if name not in self.states and name not in self.draft.where]
        found = {name: self._agreed(name, self.definitions.get(key_of(name), []), quietly=True) for name in others}
        return all(chosen and (name in self.used or self._may_start(*chosen)) for name, chosen in found.items())

    def _may_start(self, statement: Statement, value: sympy.Expr) -> bool:
        """Far from the system, S0 is an equilibrium; and R0 is the reproduction number, unless nought or large."""
        near = value.is_number and self._is_near(statement.entry)
        return bool(near and (key_of(statement.head) != "R0" or not 0 < value < 100))

    def _agreed(
        self, name: str, statements: list[Statement], quietly: bool = False
    ) -> tuple[Statement, sympy.Expr] | None:
        """The one thing that `statements` say. A formula in the states outranks numbers, as for N."""
        readings: dict[sympy.Expr, Statement] = {}
        for statement in statements:
            if not statement.entry.latex:
                text = without_unit(statement.entry.text or "", self.vocabulary.names)
                statement = replace(statement, entry=replace(statement.entry, text=text))
            try:
                formula = self._formula(statement)
            except InputError as error:
                if not quietly and self._is_near(statement.entry) and "=" in self.text.split("\n")[statement.line - 1]:
                    raise
                if not quietly:
                    note = Message("Line {line} is left out: {cause}.", line=statement.line, cause=error.cause)
                    self.draft.warnings.append(note)
                continue
            if self._has_unit(statement, formula):
                formula = formula.as_coeff_Mul()[0]
                statement = replace(statement, entry=Entry(str(formula), statement.line))
            if formula.is_number or self._is_near(statement.entry) or set(_names(formula)) == set(self.states):
                readings.setdefault(formula, statement)
        in_states = [formula for formula in readings if set(_names(formula)) & set(self.states)]
        if len(readings) > 1 and not quietly:
            lines = tuple(sorted({statement.line for statement in readings.values()}))
            if in_states:
                note = Message("Lines {lines} differ on {name}; the first formula is used.", lines=lines, name=name)
            else:
                note = Message("Lines {lines} differ on {name}, so it is left without a value.", lines=lines, name=name)
            self.draft.warnings.append(note)
        formula = next(iter(in_states or readings), None) if in_states or len(readings) == 1 else None
        return None if formula is None else (readings[formula], formula)

    def _has_unit(self, statement: Statement, formula: sympy.Expr) -> bool:
        """As in 0.5 d^{-1}: a number, and then names that mean nothing in the model."""
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(formula.as_coeff_Mul()[1])]
        known = {*self.used, *self.vocabulary.names}
        return (
            (statement.entry.text or "").strip()[:1].isdigit()
            and all(
                base.is_Symbol
                and base.name not in known
                and (base.name in _UNITS or base.name not in GREEK_NAMES and len(base.name) > 3)
                for base, _ in powers
            )
            and any(exponent == -1 or len(base.name) > 3 for base, exponent in powers)
        )

    def _is_near(self, entry: Entry) -> bool:
        return self.system[0].line - NEARBY_LINES <= (entry.line or 0) <= self.system[-1].line + NEARBY_LINES


def _states(statement: Statement) -> list[str]:
    return list(flow_changes(statement.head)) if statement.kind == "flow" else [statement.head]


def _names(formula: sympy.Expr) -> list[str]:
    return sorted(symbol.name for symbol in formula.free_symbols)


def _placeholder(head: str) -> Function:
    """Stands for a function until it is known to be needed."""
    return lambda values: sympy.Function("applied")(sympy.Symbol(head.partition("(")[0]), *values)
