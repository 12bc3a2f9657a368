"""The audit of a paper: the claims that lie beside its model file, and those of its related models."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from epiderive.symbolic.claims.audit import check_file
from epiderive.symbolic.claims.results import Audit, Verdict
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.paper import Paper, localize, read_paper
from epiderive.symbolic.reading.files import read_model


@dataclass(frozen=True)
class Part:
    """One model of the paper."""

    model: Model
    paper: Paper
    printed: Audit | None  # NAME.claims: what the paper says
    further: Audit | None  # NAME.further.claims: what its reader adds; never counted


@dataclass(frozen=True)
class Reproduction:
    parts: tuple[Part, ...]  # the main model first
    language: str

    @property
    def tally(self) -> dict[Verdict, int]:
        counts = Counter(finding.verdict for part in self.parts if part.printed for finding in part.printed.findings)
        return {verdict: counts[verdict] for verdict in get_args(Verdict)}


def reproduce(model: Model, language: str = "en") -> Reproduction | None:
    """None if there are no claims. They are about the file as it is written, whatever values `model` has been given."""
    if model.source is None:
        return None
    paths = (Path(model.source), *read_paper(model).related)
    if not any(path.with_suffix(".claims").is_file() for path in paths):
        return None
    return Reproduction(tuple(_part(path, language) for path in paths), language)


def _part(path: Path, language: str) -> Part:
    model = localize(read_model(path), language)
    files = (path.with_suffix(".claims"), path.with_suffix(".further.claims"))
    printed, further = (check_file(model, file) if file.is_file() else None for file in files)
    return Part(model, read_paper(model), printed, further)
