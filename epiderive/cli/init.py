import sys
from pathlib import Path
from typing import Annotated

import typer

from epiderive.cli.options import ScenarioOption, SetOption, open_model, say
from epiderive.symbolic.errors import InputError


def command(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A file or paper to convert, or a new NAME.toml to start.")
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file; - is standard output.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
) -> None:
    """Write a commented model file to start from, or convert SBML, LaTeX, Markdown or plain equations to one.

    The file is model.toml, or is named after MODEL, in the current folder.

    Examples: epiderive init sir.toml; epiderive init paper.tex -o seir.toml
    """
    from epiderive._api.init import init

    if model is not None and output is None and model.lower().endswith(".toml") and not Path(model).exists():
        model, output = None, model
    if model is None and (scenario or settings):
        raise InputError("--scenario and --set need a model to convert", remedy="Name one, or leave them out.")
    source = None if model is None else open_model(model, scenario, settings)
    output = output or f"{source.name if source else 'model'}.toml"
    if output == "-":
        sys.stdout.buffer.write(init(source).encode())
    else:
        init(source, output, force=force)
        say(f"Wrote {output}. Next: epiderive derive {output}")
