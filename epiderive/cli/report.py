from pathlib import Path
from typing import Annotated

import typer

from epiderive.cli.options import ScenarioOption, SetOption, open_model, say

_SECTIONS = (
    "Keep only these, or with a minus sign all but these: summary, model, equilibria, r0, sensitivity, stability, "
    "theorems, bifurcations, scenarios, figures, reproduction."
)


def command(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Model files, or built-in papers' names.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where the reports go.")] = Path(
        "build/reports"
    ),
    lang: Annotated[str, typer.Option(metavar="en|id", help="English or Indonesian.")] = "en",
    sections: Annotated[str | None, typer.Option(metavar="A,B", help=_SECTIONS)] = None,
    templates: Annotated[Path | None, typer.Option(metavar="DIR", help="Templates that replace ours.")] = None,
    pdf: Annotated[bool, typer.Option(help="Run TeX, if it is installed.")] = True,
    force: Annotated[bool, typer.Option("--force", help="Rebuild even what is up to date.")] = False,
    workers: Annotated[int | None, typer.Option(metavar="N", min=1, help="Processes: one for each core.")] = None,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
) -> None:
    """Write each model's appendix to DIR/NAME/: appendix.tex, body.tex, appendix.html and appendix.pdf.

    Example: epiderive report widayati --lang id -o laporan
    """
    from epiderive.reporting.building import build_all
    from epiderive.reporting.options import checked_options
    from epiderive.reports.rendering.pdf import NO_TEX, find_engine

    options = checked_options(lang, sections, templates, pdf, force)
    opened = [open_model(model, scenario, settings) for model in dict.fromkeys(models)]
    for report in build_all(opened, output, options, workers):
        for warning in report.warnings:
            say(f"warning: {report.name}: {warning}")
        if not report.rebuilt:
            say(f"{report.name} is up to date.")
        print(report.pdf or report.html, flush=True)
    if pdf and find_engine() is None:
        say(NO_TEX)
