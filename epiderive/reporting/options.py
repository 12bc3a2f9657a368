"""What the user may choose about a report."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from epiderive.reports.language import Language
from epiderive.symbolic.errors import InputError

SECTIONS = (
    "summary",
    "model",
    "equilibria",
    "r0",
    "sensitivity",
    "stability",
    "theorems",
    "bifurcations",
    "scenarios",
    "figures",
    "reproduction",
)


@dataclass(frozen=True)
class Options:
    lang: str
    sections: tuple[str, ...]
    templates: Path | None
    pdf: bool
    force: bool


def checked_options(
    lang: str, sections: str | Iterable[str] | None, templates: str | PathLike[str] | None, pdf: bool, force: bool
) -> Options:
    if templates is not None and not Path(templates).is_dir():
        raise InputError("no such folder", file=str(templates), remedy="Give the folder that holds your templates.")
    folder = None if templates is None else Path(templates).resolve()
    return Options(Language(lang).code, _chosen(sections), folder, pdf, force)


def _chosen(sections: str | Iterable[str] | None) -> tuple[str, ...]:
    """Names, or names with a minus sign for all but those."""
    if sections is None:
        return SECTIONS
    listed = sections if isinstance(sections, str) else ",".join(sections)
    names = listed.lower().replace(",", " ").split()
    remedy = f"Choose from: {', '.join(SECTIONS)}."
    for name in names:
        if name.removeprefix("-") not in SECTIONS:
            raise InputError(f"unknown section {name!r}", remedy=remedy)
    wanted = [name for name in names if name in SECTIONS] or (SECTIONS if names else ())
    if not (chosen := tuple(name for name in SECTIONS if name in wanted and f"-{name}" not in names)):
        raise InputError("no section is chosen", remedy=remedy)
    return chosen
