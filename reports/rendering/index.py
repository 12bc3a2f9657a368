"""The page that lists the reports in a folder, with each one's tally of verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import sympy

from epiderive.reports.language import Language
from epiderive.reports.rendering.html import HtmlWriter
from epiderive.reports.rendering.outline import Document, Outline
from epiderive.reports.rendering.writer import fill
from epiderive.reports.typesetting.notation import Notation
from epiderive.symbolic.message import Message

GENERATOR = '<meta name="generator" content="epiderive">'
_VERDICTS = {
    "holds": Message("Hold"),
    "equivalent": Message("Equivalent"),
    "fails": Message("Fail"),
    "undecided": Message("Undecided"),
    "unread": Message("Unread"),
}


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    r0: float | None
    tally: Mapping[str, int]
    files: tuple[str, ...]


def index_page(entries: Sequence[Entry], lang: str, overrides: Path | None = None) -> str:
    explanation = Message("The counts are of the source's claims, each compared with the derivation from its model.")
    audited = any(entry.tally for entry in entries)
    document = Document("index", Message("Reports"), explanation if audited else None, [], Notation(), Language(lang))
    return fill(
        "index.html",
        overrides,
        document=document,
        write=HtmlWriter(document, Outline([]), 0),
        entries=entries,
        headings=[Message("Model"), Message("Files"), sympy.Symbol("R0")],
        verdicts=_VERDICTS if audited else {},
    )
