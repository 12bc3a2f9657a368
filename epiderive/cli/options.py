"""The arguments and the output that the commands share."""

import json
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiderive.symbolic.errors import InputError

if TYPE_CHECKING:
    from epiderive.symbolic.model.model import Model

ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A model file, or a built-in paper's name.")]
ScenarioOption = Annotated[str | None, typer.Option("--scenario", metavar="NAME", help="Use this scenario's values.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter or an initial value. May be repeated."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Write JSON.")]


def open_model(source: str, scenario: str | None, settings: list[str] | None) -> "Model":
    """The model that the shared arguments name. Its warnings go to stderr."""
    from epiderive._api.load import load
    from epiderive.symbolic.model.lint import lint
    from epiderive.symbolic.reading.formula import parse_formula

    values = {}
    for setting in settings or []:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} has no value", remedy="Write it as --set name=value.")
        try:
            values[name] = parse_formula(text)
        except InputError as error:
            raise error.at(f"--set {setting}") from None
    model = load(source, scenario=scenario, values=values)
    for warning in lint(model):
        say(f"warning: {warning}")
    return model


def say(text: str) -> None:
    print(text, file=sys.stderr)


def write_json(document: Mapping[str, Any]) -> None:
    print(json.dumps({"format": 1, **document}, indent=1, allow_nan=False))
