"""Checked access to the tables that a model file passes on unread: `[paper]` and `[[figures]]`."""

import numbers
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.names import canonical
from epiderive.symbolic.reading.draft import hint
from epiderive.symbolic.reading.modelfile.document import KeyPath, parse_document
from epiderive.symbolic.reading.numbers import parse_number
from epiderive.symbolic.reading.text import read_text


@dataclass(frozen=True)
class Extra:
    """A value among a model's extras, None if it is not given. Its errors name the file, the line and the key."""

    source: str | None
    path: KeyPath
    value: Any

    @classmethod
    def of(cls, model: Model, table: str) -> "Extra":
        return cls(model.source, (table,), model.extras.get(table))

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> "Extra":
        return self.items().get(key, Extra(self.source, (*self.path, key), None))

    def renamed(self, name: str) -> "Extra":
        """A name that stands at this place, such as the entry's own key."""
        return Extra(self.source, self.path, name)

    def error(self, cause: str, remedy: str) -> InputError:
        place = " ".join(str(part + 1) if isinstance(part, int) else part for part in self.path[:3])
        return InputError(f"{place}: {cause}", file=self.source, line=self._line(), remedy=remedy)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this place to an error that is raised inside, unless it has a line of its own."""
        try:
            yield
        except InputError as error:
            if error.line is not None:
                raise
            cause = error.cause if error.file in (None, self.source) else f"{error.file}: {error.cause}"
            raise self.error(cause, error.remedy) from None

    def items(self) -> dict[str, "Extra"]:
        if self and not isinstance(self.value, Mapping):
            raise self.error("this is not a table", "Write it like { name = value }.")
        return {key: Extra(self.source, (*self.path, key), value) for key, value in (self.value or {}).items()}

    def allow(self, keys: Collection[str]) -> None:
        for key, entry in self.items().items():
            if key not in keys:
                raise entry.error(f"unknown key {key!r}", hint(key, keys))

    def required(self, example: str) -> "Extra":
        if not self or self.value == []:
            raise self.error("this is missing", f"Add, for example, {self.path[-1]} = {example}.")
        return self

    def elements(self) -> list["Extra"]:
        """The members of a list. Any other value counts as a list of one."""
        if not isinstance(self.value, list | tuple):
            return [self] if self else []
        return [Extra(self.source, (*self.path, index), value) for index, value in enumerate(self.value)]

    def text(self) -> str:
        """With line breaks as spaces."""
        if self and not isinstance(self.value, str):
            raise self.error("this is not text", "Put it in quotes.")
        return " ".join((self.value or "").split())

    def texts(self) -> tuple[str, ...]:
        return tuple(element.text() for element in self.elements())

    def choice(self, options: Collection[str], what: str) -> str:
        if self.text() not in options:
            raise self.error(f"unknown {what} {self.text()!r}", hint(self.text(), options) if options else "")
        return self.text()

    def symbol(self, among: Collection[sympy.Symbol], what: str) -> sympy.Symbol:
        known = {symbol.name: symbol for symbol in among}
        name = canonical(self.text())
        if name not in known:
            raise self.error(f"the model has no {what} {self.text()!r}", hint(name, known))
        return known[name]

    def flag(self) -> bool:
        if self and not isinstance(self.value, bool):
            raise self.error("this is neither true nor false", "Write true or false, without quotes.")
        return bool(self.value)

    def number(self) -> sympy.Rational:
        if isinstance(self.value, bool) or not isinstance(self.value, numbers.Real | Decimal | str):
            raise self.error("this is not a number", "Write it like 0.25 or 2.5e-1.")
        with self.blamed():
            return parse_number(str(self.value))

    def positive(self) -> float:
        if self.number() <= 0:
            raise self.error(f"it cannot be {self.value}", "Give a positive number.")
        return float(self.number())

    def whole(self) -> int:
        if not self.number().is_Integer or self.number() < 0:
            raise self.error(f"it cannot be {self.value}", "Give a whole number from zero up.")
        return int(self.number())

    def file(self) -> Path:
        """A file in the model file's folder or below it, so that someone else's model reads nothing of yours."""
        folder = Path(self.source or "model").parent
        path = folder / self.text()
        if "\0" in self.text() or not path.resolve().is_relative_to(folder.resolve()):
            raise self.error(f"{self.text()} is outside the model's folder", "Copy it beside the model file.")
        if not path.is_file():
            raise self.error(f"there is no file {self.text()}", "Name it from the folder of the model file.")
        return path

    def _line(self) -> int | None:
        try:
            return parse_document(read_text(Path(self.source)).text).line(self.path) if self.source else None
        except InputError:
            return None
