"""What each table of a model file means."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.names import canonical
from epiderive.symbolic.reading.draft import Draft, DraftEvent, Entry, enter, hint, on_line
from epiderive.symbolic.reading.flows import differentiated, solver_names
from epiderive.symbolic.reading.modelfile.document import Document, KeyPath, parse_document
from epiderive.symbolic.reading.vocabulary import plain_name

FORMAT = 1
PASSED_ON = ("paper", "figures")

_TABLES = ("equations", "flows", "where", "parameters", "initial", "scenarios", "events", "analysis")
_SETTINGS = ("format", "title", "time", "outputs")
_OTHER_WORDS = {
    **dict.fromkeys(["odes", "ode", "model", "states", "system", "compartments"], "equations"),
    **dict.fromkeys(["definitions", "abbreviations", "aliases", "let", "auxiliary", "functions"], "where"),
    **dict.fromkeys(["values", "constants", "rates", "params"], "parameters"),
    **dict.fromkeys(["initial_conditions", "initial_values", "start", "ics"], "initial"),
    **dict.fromkeys(["transitions", "reactions"], "flows"),
    **dict.fromkeys(["description", "desc", "meaning", "label", "comment"], "about"),
    "name": "title",
}


@dataclass(frozen=True)
class _Node:
    """A value in the document, which knows where it stands."""

    document: Document
    path: KeyPath
    value: Any

    @property
    def line(self) -> int | None:
        return self.document.line(self.path)

    def error(self, fault: str, remedy: str) -> InputError:
        name = next(part for part in reversed(self.path) if isinstance(part, str))
        return InputError(f"{name} {fault}", line=self.line, remedy=remedy)

    def items(self) -> Iterator[tuple[str, "_Node"]]:
        if not isinstance(self.value, dict):
            head = ".".join(part for part in self.path if isinstance(part, str))
            raise self.error("is not a table", f"Write [{head}] on a line of its own, and its entries below.")
        return ((key, _Node(self.document, (*self.path, key), value)) for key, value in self.value.items())

    def elements(self) -> list["_Node"]:
        """The members of a list; any other value counts as a list of one."""
        if not isinstance(self.value, list):
            return [self]
        return [_Node(self.document, (*self.path, index), value) for index, value in enumerate(self.value)]

    def fields(self, allowed: Collection[str]) -> dict[str, "_Node"]:
        """The entries of a table whose keys are fixed words, in any letter case."""
        found: dict[str, _Node] = {}
        for key, node in self.items():
            word = re.sub("[ -]", "_", key.strip().lower())
            if word not in allowed:
                kind = "table" if isinstance(node.value, dict) and not self.path else "key"
                meant = _OTHER_WORDS.get(word, "")
                remedy = hint(meant if meant in allowed else word, allowed)
                if kind == "key" and not self.path and remedy.startswith("Choose"):
                    remedy = "Put it below a table's name, such as [equations] or [parameters]."
                raise InputError(f"unknown {kind} {key!r}", line=node.line, remedy=remedy)
            if found.setdefault(word, node) is not node:
                raise node.error("is given twice", "Keep one, or merge them.")
        return found

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.error("is not text", "Put it in quotes.")
        return self.value

    def entry(self) -> Entry:
        if isinstance(self.value, bool) or not isinstance(self.value, str | int | Decimal):
            raise self.error("is neither a number nor a formula", 'Write it like 0.5 or "1/14".')
        if isinstance(self.value, Decimal) and not self.value.is_finite():
            raise self.error("is not a finite number", "Give a number.")
        if isinstance(self.value, int) and self.value.bit_length() > 4000:
            return Entry("1e999", self.line)
        return Entry(str(self.value), self.line)

    def entries(self) -> dict[str, Entry]:
        table: dict[str, Entry] = {}
        for key, node in self.items():
            enter(table, key, node.entry())
        return table


def read_draft(text: str) -> Draft:
    document = parse_document(text)
    root = _Node(document, (), document.tables)
    _require_format(root)
    nodes = root.fields((*_TABLES, *PASSED_ON, *_SETTINGS))
    draft = Draft(extras={key: nodes[key].value for key in PASSED_ON if key in nodes})
    if "title" in nodes:
        draft.title = nodes["title"].text()
    if "time" in nodes:
        with on_line(nodes["time"].line):
            draft.time = plain_name(nodes["time"].text())
    for table in _TABLES:
        if table in nodes:
            _READERS[table](draft, nodes[table])
    if not draft.states:
        remedy = 'Write [equations], and below it one line for each state, such as S = "-beta*S*I".'
        raise InputError("the file has no equations", remedy=remedy)
    if "outputs" in nodes:
        draft.extras["outputs"] = [_output(draft, node) for node in nodes["outputs"].elements()]
    return draft


def _require_format(root: _Node) -> None:
    for key, node in root.items():
        if key.lower() == "format" and str(node.value) not in (str(FORMAT), f"{FORMAT}.0"):
            if isinstance(node.value, int) and FORMAT < node.value < 10**6:
                raise node.error(f"{node.value} is newer than this version reads ({FORMAT})", "Upgrade epiderive.")
            raise node.error("is not a known version", f"Write format = {FORMAT}, or leave it out.")


def _output(draft: Draft, node: _Node) -> str:
    name, known = canonical(node.text()), [*draft.where, *draft.parameters]
    if name not in known:
        raise node.error(f"lists {name}, which is no abbreviation or parameter", hint(name, known))
    return name


def _described(node: _Node, main: str) -> tuple[Entry, dict[str, _Node]]:
    """A bare value, or a table that holds it under `main` beside `about` and `unit`."""
    if not isinstance(node.value, dict):
        return node.entry(), {}
    fields = node.fields((main, "about", "unit"))
    if main not in fields and main == "formula":
        raise node.error("has no formula", 'Add formula = "…".')
    return fields[main].entry() if main in fields else Entry(None, node.line), fields


def _describe(draft: Draft, name: str, fields: dict[str, _Node]) -> None:
    for key, table in ("about", draft.about), ("unit", draft.units):
        if key in fields:
            table[name] = fields[key].text()


def _equations(draft: Draft, table: _Node) -> None:
    described = {key: _described(node, "formula") for key, node in table.items()}
    stems = solver_names({key: entry.text or "" for key, (entry, _) in described.items()})
    stems = stems if len(stems) == len(described) else {}
    for key, (entry, fields) in described.items():
        with on_line(entry.line):
            _describe(draft, enter(draft.equations, stems.get(key) or differentiated(key) or key, entry), fields)


def _flows(draft: Draft, table: _Node) -> None:
    if isinstance(table.value, dict):
        for arrow, node in table.items():
            for rate in node.elements():
                draft.add_flow(arrow, rate.entry())
        return
    for node in table.elements():
        for flow in filter(str.strip, node.text().split("\n")):
            arrow, colon, formula = flow.partition(":")
            if not colon:
                raise node.error(f"holds {flow.strip()!r}, which has no rate", "Write it like S -> E: beta*S*I.")
            draft.add_flow(arrow, Entry(formula, node.line))


def _where(draft: Draft, table: _Node) -> None:
    for key, node in table.items():
        entry, fields = _described(node, "formula")
        _describe(draft, draft.add_definition(key, entry), fields)


def _parameters(draft: Draft, table: _Node) -> None:
    for key, node in table.items():
        entry, fields = _described(node, "value")
        _describe(draft, enter(draft.parameters, key, entry), fields)


def _initial(draft: Draft, table: _Node) -> None:
    for key, node in table.items():
        entry, fields = _described(node, "value")
        _describe(draft, enter(draft.initial, key, entry), fields)


def _scenarios(draft: Draft, table: _Node) -> None:
    for label, node in table.items():
        if not isinstance(node.value, dict):
            raise node.error("belongs to no scenario", "Put it below a name, as in [scenarios.distancing].")
        draft.scenarios[label] = node.entries()


def _events(draft: Draft, table: _Node) -> None:
    for node in table.elements():
        fields = node.fields(("when", "set", "at_start"))
        if not {"when", "set"} <= fields.keys():
            raise node.error("needs both when and set", 'Write when = "t >= 30" and set = { beta = 0.1 }.')
        at_start = fields["at_start"].value if "at_start" in fields else True
        if not isinstance(at_start, bool):
            raise fields["at_start"].error("is neither true nor false", "Write one of them, without quotes.")
        draft.events.append(DraftEvent(fields["when"].entry(), fields["set"].entries(), at_start))


def _analysis(draft: Draft, table: _Node) -> None:
    fields = table.fields(("infected", "new_infections", "disease_free", "assume", "freeze_at", "hold"))
    for node in fields["infected"].elements() if "infected" in fields else ():
        for name in node.text().replace(",", " ").split():
            enter(draft.infected, name, Entry(None, node.line))
    for node in fields["hold"].elements() if "hold" in fields else ():
        if (name := canonical(node.text())) not in draft.states:
            raise node.error(f"lists {name}, which is not a state", hint(name, draft.states))
        draft.extras.setdefault("hold", []).append(name)
    if "new_infections" in fields:
        draft.new_infections = fields["new_infections"].entries()
    if "disease_free" in fields:
        draft.disease_free = fields["disease_free"].entries()
    if "assume" in fields:
        draft.assume = [node.entry() for node in fields["assume"].elements()]
    if "freeze_at" in fields:
        draft.freeze_at = fields["freeze_at"].entry()


_READERS = dict(
    zip(_TABLES, (_equations, _flows, _where, _parameters, _initial, _scenarios, _events, _analysis), strict=True)
)
