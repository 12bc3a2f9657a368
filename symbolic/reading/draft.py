"""A model as a file words it: its names are known, and its formulas are still text with their lines."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.reading.flows import flow_changes
from epiderive.symbolic.reading.vocabulary import plain_name


@dataclass(frozen=True)
class Entry:
    text: str | None  # None for a parameter without a value
    line: int | None
    latex: bool = False


@dataclass(frozen=True)
class DraftEvent:
    when: Entry
    changes: dict[str, Entry]
    at_start: bool


@dataclass
class Draft:
    title: str = ""
    time: str | None = None
    letters: bool = False  # whether each letter of an undeclared word is a name
    equations: dict[str, Entry] = field(default_factory=dict)
    flows: list[tuple[dict[str, int], Entry]] = field(default_factory=list)
    where: dict[str, Entry] = field(default_factory=dict)
    functions: dict[str, tuple[tuple[str, ...], Entry]] = field(default_factory=dict)
    parameters: dict[str, Entry] = field(default_factory=dict)
    initial: dict[str, Entry] = field(default_factory=dict)
    scenarios: dict[str, dict[str, Entry]] = field(default_factory=dict)
    events: list[DraftEvent] = field(default_factory=list)
    infected: dict[str, Entry] = field(default_factory=dict)
    new_infections: dict[str, Entry] = field(default_factory=dict)
    disease_free: dict[str, Entry] = field(default_factory=dict)
    assume: list[Entry] | None = None
    freeze_at: Entry | None = None
    about: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    extras: dict[str, Any] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)

    @property
    def states(self) -> list[str]:
        return list(dict.fromkeys([*self.equations, *(name for changes, _ in self.flows for name in changes)]))

    def add_flow(self, arrow: str, rate: Entry) -> None:
        with on_line(rate.line):
            self.flows.append((flow_changes(arrow), rate))

    def add_definition(self, head: str, entry: Entry) -> str:
        """An abbreviation, `N` or `N(t)`; or a function, `f(x)`. Gives its name."""
        with on_line(entry.line):
            written, _, rest = head.partition("(")
            name = plain_name(written)
            arguments = tuple(map(plain_name, rest.strip().removesuffix(")").split(","))) if rest else ("t",)
            if name in self.functions or name in self.where:
                raise given_twice(name)
            if arguments == ("t",):
                self.where[name] = entry
            else:
                self.functions[name] = (arguments, entry)
        return name


def enter(table: dict[str, Entry], key: str, entry: Entry) -> str:
    """Put `entry` under the one spelling of the name `key`, which may end in `(t)` or `(0)`, and give that name."""
    with on_line(entry.line):
        name = plain_name(re.sub(r"\( ?[t0] ?\)$", "", key.strip()))
        if name in table:
            raise given_twice(name)
    table[name] = entry
    return name


def given_twice(name: str) -> InputError:
    return InputError(f"{name} is given twice", remedy="Keep one; a Greek letter and its name are the same.")


def hint(wanted: str, known: Iterable[str]) -> str:
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(wanted.lower(), names, n=1)
    return f"Did you mean {names[close[0]]}?" if close else f"Choose from: {', '.join(list(names.values())[:30])}."


@contextmanager
def on_line(line: int | None, subject: str = "") -> Iterator[None]:
    """Give an error raised inside its line and subject, unless it has a line already."""
    try:
        yield
    except InputError as error:
        if subject and error.line is None:
            error.cause = f"in {subject}, {error.cause}"
        raise error.at(None, line) from None
