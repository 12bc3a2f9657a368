from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import overload

from epiderive._api.load import ModelSource, load
from epiderive.reporting.building import Report, build_all
from epiderive.reporting.options import checked_options
from epiderive.symbolic.model.model import Model

Folder = str | PathLike[str]


@overload
def report(
    models: ModelSource,
    output: Folder = ...,
    *,
    lang: str = ...,
    sections: Iterable[str] | None = ...,
    templates: Folder | None = ...,
    pdf: bool = ...,
    force: bool = ...,
    workers: int | None = ...,
) -> Report: ...


@overload
def report(
    models: list[ModelSource] | tuple[ModelSource, ...],
    output: Folder = ...,
    *,
    lang: str = ...,
    sections: Iterable[str] | None = ...,
    templates: Folder | None = ...,
    pdf: bool = ...,
    force: bool = ...,
    workers: int | None = ...,
) -> list[Report]: ...


def report(
    models: ModelSource | Iterable[ModelSource],
    output: Folder = "build/reports",
    *,
    lang: str = "en",
    sections: Iterable[str] | None = None,
    templates: Folder | None = None,
    pdf: bool = True,
    force: bool = False,
    workers: int | None = 1,
) -> Report | list[Report]:
    """Write a model's appendix to `output/NAME/`, as LaTeX, as HTML and, where TeX is installed, as a PDF.

    A list of models gives a list of reports, built by `workers` processes (None: one for each core).
    `sections` names those to keep, or with a minus sign those to leave out. `templates` is a folder of Jinja2
    templates that replace ours. A report that is up to date is left as it is, unless `force` is set.
    """
    options = checked_options(lang, sections, templates, pdf, force)
    if isinstance(models, Model | str | PathLike):
        (only,) = build_all([load(models)], Path(output), options, 1)
        return only
    return list(build_all([load(model) for model in models], Path(output), options, workers))
