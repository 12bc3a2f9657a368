from collections.abc import Mapping
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from epiderive._api.load import ModelSource, load
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.reading.writing import model_text


def init(
    model: ModelSource | None = None,
    output: str | PathLike[str] | None = None,
    *,
    scenario: str | None = None,
    values: Mapping[Any, Any] | None = None,
    force: bool = False,
) -> str:
    """The text of a model file: `model` converted, or else a commented one to start from.

    With `output` it is written there too. A file that exists is replaced only with `force`.
    """
    if model is not None:
        text = model_text(load(model, scenario=scenario, values=values))
    elif scenario is not None or values:
        raise InputError("a scenario or values are given, but no model", remedy="Name the model to convert.")
    else:
        text = (resources.files("epiderive.symbolic.reading.modelfile") / "template.toml").read_text(encoding="utf-8")
    if output is not None:
        _write(Path(output), text, force)
    return text


def _write(path: Path, text: str, force: bool) -> None:
    if path.is_dir():
        raise InputError("this is a folder", file=str(path), remedy="Name the file to write, such as model.toml.")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("w" if force else "x", encoding="utf-8", newline="\n") as file:
            file.write(text)
    except FileExistsError:
        remedy = "Choose another name with -o, or replace it with --force."
        raise InputError("the file exists already", file=str(path), remedy=remedy) from None
