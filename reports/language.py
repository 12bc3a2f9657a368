"""The language of a report: its catalogue of sentences, and how it writes numbers."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources

from epiderive.symbolic.errors import InputError

_DECIMAL_MARKS = {"en": ".", "id": ","}
LANGUAGES = tuple(_DECIMAL_MARKS)


@dataclass(frozen=True)
class Language:
    code: str = "en"

    def __post_init__(self) -> None:
        if self.code not in LANGUAGES:
            raise InputError(f"unknown language {self.code!r}", remedy=f"Choose from: {', '.join(LANGUAGES)}.")

    @property
    def decimal_mark(self) -> str:
        return _DECIMAL_MARKS[self.code]

    def translate(self, template: str) -> str:
        """The catalogue's entry for an English template; the template itself where there is none."""
        return catalogue(self.code).get(template, template)


@cache
def catalogue(code: str) -> Mapping[str, str]:
    """Every `locale/CODE/*.toml`, merged."""
    folder = resources.files("epiderive.reports") / "locale" / code
    entries: dict[str, str] = {}
    for file in sorted(folder.iterdir(), key=lambda file: file.name) if folder.is_dir() else ():
        if file.name.endswith(".toml"):
            entries |= tomllib.loads(file.read_text(encoding="utf-8"))
    return entries
