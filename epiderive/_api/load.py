from collections.abc import Mapping
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.reading.files import read_model
from epiderive.symbolic.reading.limits import require_within_limits

ModelSource = Model | str | PathLike[str]


def load(source: ModelSource, *, scenario: str | None = None, values: Mapping[Any, Any] | None = None) -> Model:
    """The model in a file, or a built-in paper's, with a scenario's values and then `values`."""
    model = source if isinstance(source, Model) else read_model(_locate(source))
    model = model.with_values(values, scenario=scenario)
    if values:
        require_within_limits(model)
    return model


def built_in_models() -> dict[str, Path]:
    """Each `papers/FOLDER/NAME.toml`, by NAME."""
    folder = Path(str(resources.files("epiderive.papers")))
    return {path.stem: path for path in sorted(folder.glob("*/*.toml"))}


def _locate(source: str | PathLike[str]) -> Path:
    if Path(source).is_file():
        return Path(source)
    papers = built_in_models()
    if str(source) not in papers:
        cause = "this is a folder, not a model file" if Path(source).is_dir() else "no such file"
        raise InputError(cause, file=str(source), remedy=f"Give a model file, or one of: {', '.join(papers)}.")
    return papers[str(source)]
