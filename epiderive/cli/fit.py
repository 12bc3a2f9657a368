from pathlib import Path
from typing import Annotated

import typer

from epiderive.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model, say, write_json
from epiderive.cli.sensitivity import PlotOption

_ESTIMATE = (
    "NAME or NAME=LOW:HIGH, for a parameter or a state's initial value. May be repeated. "
    "By default the parameters without a value, or else all."
)
_OBSERVE = (
    "What a column observes, as I, rho*(I + A), new(sigma*E) or cumulative(mu*I). May be repeated. "
    "By default the columns that are named after states."
)
_NOISE = "constant (a variance for each column), equal (one for all), counts or relative."
_ORIGIN = "When the initial values hold. By default time 0, or the first date."
_UNIT = "day, week, month or year: the model's unit, where the data give dates."


def command(
    model: ModelArgument,
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A CSV or xlsx file with a row for each time.")],
    estimate: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_ESTIMATE)] = None,
    observe: Annotated[list[str] | None, typer.Option(metavar="COLUMN=FORMULA", help=_OBSERVE)] = None,
    noise: Annotated[str, typer.Option(metavar="KIND", help=_NOISE)] = "constant",
    starts: Annotated[int, typer.Option(metavar="N", help="Search from this many points.")] = 5,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the starting points.")] = 0,
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of times or dates.")] = None,
    origin: Annotated[str | None, typer.Option(metavar="WHEN", help=_ORIGIN)] = None,
    time_unit: Annotated[str | None, typer.Option(metavar="UNIT", help=_UNIT)] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="point or comma, where it is unclear.")] = None,
    date_order: Annotated[str | None, typer.Option(metavar="ORDER", help="dmy, mdy or ymd, likewise.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet, likewise.")] = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
) -> None:
    """Estimate parameters and initial values from a time series, with standard errors.

    Example: epiderive fit sir.toml cases.csv --estimate beta --estimate gamma=0.1:1 --observe "in bed=I"
    """
    from epiderive.codegen.data.table import Format
    from epiderive.codegen.fitting.estimation import fit_model
    from epiderive.presentation import fit as presentation
    from epiderive.presentation.sweep import check_figure_path

    if plot is not None:
        check_figure_path(plot)
    form = Format(time, origin, time_unit, decimal, date_order, sheet)
    opened = open_model(model, scenario, settings)
    progress = presentation.progress_lines()
    fit = fit_model(opened, data, estimate, observe, form, noise=noise, starts=starts, seed=seed, progress=progress)
    if as_json:
        write_json(presentation.as_json(fit))
    else:
        presentation.show(fit)
    for warning in fit.warnings:
        say(f"warning: {warning}")
    if plot is not None:
        presentation.draw(fit, plot)
