from pathlib import Path
from typing import Annotated

import typer

from epiderive.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model, say, write_json

Ends = tuple[float, float] | None
_PARAMETER = "The parameter to vary. By default a transmission rate."
_RANGE = "Its range. By default around R0 = 1, or else around its value."
_METHOD = "exact, continuation, or auto: exact wherever the model allows."
_PLOT = "Also draw it, as .pdf, .svg or .png. Cycles and a map go to NAME-cycles-1 and NAME-map beside it."


def command(
    model: ModelArgument,
    parameter: Annotated[str | None, typer.Option(metavar="P", help=_PARAMETER)] = None,
    interval: Annotated[Ends, typer.Option("--range", metavar="A B", help=_RANGE)] = None,
    against: Annotated[str | None, typer.Option(metavar="Q", help="Also map the plane of P and this one.")] = None,
    against_interval: Annotated[Ends, typer.Option("--against-range", metavar="C D", help="The range of Q.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHOD)] = "auto",
    cycles: Annotated[bool, typer.Option(help="Follow the cycles from each Hopf point.")] = True,
    infeasible: Annotated[bool, typer.Option("--infeasible", help="Show negative states and neutral saddles.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help=_PLOT)] = None,
    state: Annotated[list[str] | None, typer.Option(metavar="X", help="A state to show. May be repeated.")] = None,
    as_json: JsonOption = False,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
) -> None:
    """Follow the equilibria as a parameter varies: branch points, folds, Hopf points and cycles.

    Example: epiderive bifurcate widayati --parameter alpha --range 0.1 3 --plot diagram.pdf
    """
    from epiderive._api.bifurcate import bifurcate
    from epiderive.presentation import bifurcate as presentation

    opened = open_model(model, scenario, settings)
    states = presentation.chosen_states(opened, state or [])
    if plot is not None:
        from epiderive.presentation.sweep import check_figure_path

        check_figure_path(plot)
    analysis = bifurcate(
        opened, parameter, interval, against=against, against_interval=against_interval, method=method, cycles=cycles
    )
    for note in presentation.remarks(analysis):
        say(f"note: {note}")
    if as_json:
        from epiderive.presentation.bifurcate_json import analysis_json

        write_json(analysis_json(analysis))
    else:
        presentation.show(analysis, states, infeasible)
    if plot is not None:
        for path in presentation.draw(analysis, opened, plot, states, infeasible):
            say(f"wrote {path}")
