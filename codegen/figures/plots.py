"""The numbers for each declared figure. Each kind imports its own machinery, so that a report pays only for its own."""

from dataclasses import dataclass, replace
from typing import Any

from epiderive.codegen.ensemble.designs import Range
from epiderive.codegen.figures import declarations as declared
from epiderive.codegen.figures.solutions import Orbits, equilibria, solve
from epiderive.symbolic.errors import EpideriveError, InputError
from epiderive.symbolic.model.model import Model


@dataclass(frozen=True)
class Plot:
    declaration: declared.Declaration
    result: Any  # Orbits, R0Curve, R0Map, Diagram, RegionMap, or the result of a study or a fit; None after a failure
    failure: str | None = None


def declared_plots(model: Model) -> tuple[Plot, ...]:
    """A faulty declaration raises InputError. A figure that cannot be computed says why, and the others stand."""
    return tuple(map(_plot, declared.read_figures(model)))


def _plot(declaration: declared.Declaration) -> Plot:
    try:
        return Plot(declaration, _compute(declaration.content, declaration.setting.model))
    except InputError as error:
        return Plot(declaration, None, str(InputError(error.cause, remedy=error.remedy)))  # a report holds no paths
    except EpideriveError as error:
        return Plot(declaration, None, str(error))


def _compute(content: declared.Content, model: Model) -> Any:
    match content:
        case declared.TimeSeries():
            return Orbits(solve(content.solutions))
        case declared.PhasePortrait():
            return Orbits(solve(content.solutions), equilibria(content.solutions))
        case declared.Reproduction():
            return _reproduction(model, content.ranges)
        case declared.Branches():
            from epiderive.codegen.continuation.diagram import bifurcation_diagram

            return bifurcation_diagram(model, content.range.name, (content.range.low, content.range.high))
        case declared.Regions():
            from epiderive.codegen.continuation.regions import region_map

            x, y = content.ranges
            return region_map(model, (x.name, y.name), ((x.low, x.high), (y.low, y.high)))
        case declared.Study():
            from epiderive.codegen.sensitivity.study import run_study

            return run_study(model, content.method, content.vary, content.outcomes, **content.options)
        case declared.Fitting():
            from epiderive.codegen.data.table import Format
            from epiderive.codegen.fitting.estimation import fit_model

            form = Format(**content.format)
            return fit_model(model, content.data, content.estimate, content.observe, form, **content.options)


def _reproduction(model: Model, ranges: tuple[Range, ...]) -> Any:
    from epiderive.codegen.ensemble.thresholds import r0_curve, r0_map
    from epiderive.codegen.kernels.model import Kernels

    x, *others = (replace(axis, count=axis.count or (201 if len(ranges) == 1 else 61)) for axis in ranges)
    if others:
        return r0_map(Kernels(model), x.name, x.points(), others[0].name, others[0].points())
    return r0_curve(Kernels(model), x.name, x.points())
