from pathlib import Path
from typing import Annotated

import typer

from epiderive.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model, say, write_json

_VARY = "NAME, or NAME=LOW:HIGH[:log], for a parameter or an initial value. May be repeated. By default all parameters."
_OUTCOME = "R0, peak(X), peak_time(X), final(X), or a state X for all three. May be repeated."
_SPREAD = "Where no range is given, vary by this share to either side."

PlotOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, as .pdf, .svg or .png.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="The seed of the sample.")]


def command(
    model: ModelArgument,
    method: Annotated[str, typer.Option(metavar="NAME", help="prcc (on a Latin hypercube) or sobol.")] = "prcc",
    vary: Annotated[list[str] | None, typer.Option(metavar="NAME=RANGE", help=_VARY)] = None,
    outcome: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_OUTCOME)] = None,
    until: Annotated[float | None, typer.Option(metavar="T", help="Simulate to this time. Without it: R0.")] = None,
    spread: Annotated[float, typer.Option(metavar="SHARE", help=_SPREAD)] = 0.25,
    samples: Annotated[int, typer.Option(metavar="N", help="Sobol makes N x (inputs + 2) runs.")] = 1024,
    seed: SeedOption = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Threads to use; by default all cores.")] = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
) -> None:
    """Find which parameters drive R0, a peak or a final state, over whole ranges of their values.

    Example: epiderive sensitivity widayati --scenario endemic --method sobol --until 200 --plot sobol.pdf
    """
    from epiderive._api.sensitivity import sensitivity
    from epiderive.presentation import sensitivity as presentation
    from epiderive.presentation.sweep import check_figure_path

    if plot is not None:
        check_figure_path(plot)
    study = sensitivity(
        *(open_model(model, scenario, settings), vary, outcome),
        method=method,
        until=until,
        samples=samples,
        spread=spread,
        seed=seed,
        workers=workers,
        progress=True,
    )
    if as_json:
        write_json(presentation.as_json(study))
    else:
        presentation.show(study)
    for warning in study.warnings:
        say(f"warning: {warning}")
    if plot is not None:
        presentation.draw(study, plot)
