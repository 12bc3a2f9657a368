import sys
from pathlib import Path
from typing import Annotated

import typer

from epiderive.cli.options import ModelArgument, ScenarioOption, SetOption, open_model, say

_TARGETS = "python, c, matlab, octave, r, julia or sbml. By default, what the output's suffix implies."


def command(
    model: ModelArgument,
    to: Annotated[str | None, typer.Option(metavar="TARGET", help=_TARGETS)] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write it here.")] = None,
    until: Annotated[float, typer.Option(metavar="T", help="The end time, when the program is run by itself.")] = 100,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
) -> None:
    """Write the model, its Jacobian and R0 as a program that stands alone, or as SBML.

    Example: epiderive export widayati -o widayati.R --until 500
    """
    from epiderive.codegen.export.targets import choose_target, export_model

    target = choose_target(to, output)
    exported = export_model(open_model(model, scenario, settings), target, until, output)
    for warning in exported.warnings:
        say(f"warning: {warning}")
    if output is None:
        sys.stdout.buffer.write(exported.text.encode())
