import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from epiderive.cli.options import ModelArgument, ScenarioOption, SetOption, open_model
from epiderive.cli.simulate import AtolOption, RtolOption
from epiderive.symbolic.errors import InputError

_VARY = "LOW:HIGH[:COUNT][:log] or A,B,C for a parameter or an initial value. May be repeated."
_SHOW = "R0, peak(X), peak_time(X), final(X), or a state X for all of its columns. May be repeated."


def command(
    model: ModelArgument,
    vary: Annotated[list[str], typer.Option(metavar="NAME=RANGE", help=_VARY)],
    until: Annotated[float | None, typer.Option(metavar="T", help="Simulate to this time. Without it: R0.")] = None,
    points: Annotated[int | None, typer.Option(metavar="N", help="Write trajectories, at N times each.")] = None,
    show: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help=_SHOW)] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Draw N random runs in place of a grid.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the sample.")] = 0,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, as .pdf, .svg or .png.")] = None,
    rtol: RtolOption = 1e-8,
    atol: AtolOption = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Threads to use; by default all cores.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
) -> None:
    """Vary parameters over a grid or a sample, and write CSV: R0, or each run's peaks and final state.

    Example: epiderive sweep khoiriyah --vary eta=0.05:0.4 --vary rho=0.001:0.3:log --plot r0.pdf
    """
    from epiderive.codegen.ensemble import designs, outcomes
    from epiderive.codegen.kernels.model import Kernels
    from epiderive.codegen.simulation.arguments import output_times
    from epiderive.presentation import sweep as presentation

    if until is None and (points is not None or scheduler is not None or set(show or ()) - {"R0"}):
        raise InputError("--points, --show and --scheduler belong to a simulation", remedy="Add --until T.")
    if plot is not None:
        presentation.check_figure_path(plot)
    opened = open_model(model, scenario, settings)
    kernels, ranges = Kernels(opened), list(map(designs.parse_range, vary))
    design = designs.Grid(ranges) if samples is None else designs.Sample(ranges, samples, seed)
    columns = (outcomes.Column("R0"),) if until is None else outcomes.choose_columns(opened, show or (), bool(points))
    times = None if until is None or points is None else output_times(until, points)
    drawn = outcomes.Collector(opened, design, columns, times) if plot and until is not None else None

    with ExitStack() as stack:
        blocks = outcomes.r0_blocks(kernels, design)
        if until is not None:
            from epiderive.codegen.ensemble.cluster import dask_executor
            from epiderive.codegen.ensemble.running import stream

            executor, threads = (None, None) if scheduler is None else stack.enter_context(dask_executor(scheduler))
            chunks = stream(
                opened,
                design,
                until if times is None else times,
                rtol=rtol,
                atol=atol,
                workers=threads if workers is None else workers,
                reduce=times is None,
                executor=executor,
                progress=not sys.stdout.isatty(),  # on a terminal, the rows themselves show it
            )
            blocks = (outcomes.block_of(chunk, columns, kernels) for chunk in stack.enter_context(closing(chunks)))
        table = presentation.Table(design, columns, times, simulated=until is not None)
        try:
            for block in blocks:
                table.write(block)
                if drawn is not None:
                    drawn.add(block)
        except KeyboardInterrupt:
            stack.close()
            table.say_interrupted()
            raise typer.Exit(130) from None
    table.say_failures()
    if plot is not None:
        presentation.draw(plot, kernels, design, drawn)
