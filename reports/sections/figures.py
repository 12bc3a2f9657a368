"""The figures that the model file declares."""

from collections.abc import Sequence

from epiderive.codegen.figures import declarations as declared
from epiderive.codegen.figures.plots import Plot
from epiderive.codegen.figures.solutions import Orbits
from epiderive.reports.document import Block, Code, Paragraph, Ref, Section, Text
from epiderive.reports.figures.solutions import described, phase_portrait, time_series
from epiderive.reports.figures.sweeps import r0_curve_figure, r0_map_figure
from epiderive.symbolic.message import Message


def figures_section(plots: Sequence[Plot]) -> Section:
    opening = Paragraph(
        Message(
            "These figures use the values of Table {table}, except where a caption says otherwise.",
            table=Ref("parameters"),
        )
    )
    return Section(Message("Figures"), [opening, *(block for plot in plots for block in _blocks(plot))], "figures")


def _blocks(plot: Plot) -> list[Block]:
    declaration, result = plot.declaration, plot.result
    name, caption = f"figure-{declaration.number}", _caption(plot)
    if plot.failure is not None:
        return [Paragraph(Message("This figure could not be drawn:"), caption, plot.failure)]
    match content := declaration.content:
        case declared.TimeSeries():
            return [time_series(name, caption, declaration, content, result), *_warnings(name, result)]
        case declared.PhasePortrait():
            return [phase_portrait(name, caption, content, result), *_warnings(name, result)]
        case declared.Reproduction():
            return [(r0_curve_figure if len(content.ranges) == 1 else r0_map_figure)(result, name, caption)]
        case declared.Branches():
            from epiderive.reports.sections.bifurcations import diagram_blocks

            return diagram_blocks(result, name, caption, content.states, infeasible=content.infeasible)
        case declared.Regions():
            from epiderive.reports.sections.bifurcations import region_blocks

            return region_blocks(result, name, caption)
        case declared.Study():
            from epiderive.reports.sections.indices import study_blocks

            return study_blocks(result, name, caption)
        case declared.Fitting():
            from epiderive.reports.sections.fits import fit_blocks

            return fit_blocks(result, name, caption)


def _caption(plot: Plot) -> Text:
    """The user's words, and then what a reader needs to draw the figure again."""
    declaration = plot.declaration
    caption: Text = declaration.caption or _usual_caption(declaration.content)
    details = []
    if declaration.borrowed:
        details.append(Message("Model: {name}.", name=Code(declaration.setting.model.name)))
    if changes := described(declaration.setting):
        details.append(Message("Drawn with {changes}.", changes=changes))
    if isinstance(plot.result, Orbits) and (steps := {curve.step for curve in plot.result.curves} - {None}):
        details.append(Message("Solved by RK4 with step {step}.", step=steps.pop()))
    for detail in details:
        caption = Message("{first} {second}", first=caption, second=detail)
    return caption


def _usual_caption(content: declared.Content) -> Message:
    return {
        declared.TimeSeries: Message("The solution against time."),
        declared.PhasePortrait: Message("Phase portrait."),
        declared.Reproduction: Message("The basic reproduction number."),
        declared.Branches: Message("Bifurcation diagram."),
        declared.Regions: Message("The stable equilibria over two parameters."),
        declared.Study: Message("Global sensitivity."),
        declared.Fitting: Message("The model and the data."),
    }[type(content)]


def _warnings(name: str, orbits: Orbits) -> list[Block]:
    found = {}
    for curve in orbits.curves:
        for warning in curve.warnings:
            if not all(warning in other.warnings for other in orbits.curves):
                changes = described(curve.setting) or Message("default values")
                warning = Message("With {changes}: {warning}", changes=changes, warning=warning)
            found[str(warning)] = warning
    return [Paragraph(Message("A caution on Figure {figure}.", figure=Ref(name)), *found.values())] if found else []
