"""An analysis of bifurcations in the terminal, and as figures."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import sympy

from epiderive.presentation.grids import print_grid, span
from epiderive.symbolic.bifurcation.results import BifurcationAnalysis, Diagram, RegionMap, ThresholdBifurcation
from epiderive.symbolic.bifurcation.wording import described, hopf_sentence, kind_name, method_sentence
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.printing import formula_text

States = Sequence[sympy.Symbol]


def chosen_states(model: Model, names: Sequence[str]) -> list[sympy.Symbol]:
    states = [model.symbol(name) for name in dict.fromkeys(names)]
    for symbol in states:
        if symbol not in model.states:
            remedy = f"Choose from: {', '.join(map(str, model.states))}."
            raise InputError(f"{symbol} is not a state", file=model.source, remedy=remedy)
    return states


def remarks(analysis: BifurcationAnalysis) -> list[Message]:
    diagram, regions = analysis.diagram, analysis.regions
    return [*(diagram.notes + diagram.gaps if diagram else ()), *(regions.gaps if regions else ()), *analysis.gaps]


def show(analysis: BifurcationAnalysis, states: States, infeasible: bool) -> None:
    if (diagram := analysis.diagram) is not None:
        print(f"{diagram.parameter} from {span(diagram.interval, 'g')}. {method_sentence(diagram.method)}\n")
        _show_points(diagram, _shown(analysis, diagram, states), infeasible)
        _show_branches(diagram, _shown(analysis, diagram, states), infeasible)
        _show_cycles(diagram)
    if analysis.threshold is not None:
        _show_threshold(analysis.threshold)
    if analysis.regions is not None:
        _show_regions(analysis.regions)


def draw(analysis: BifurcationAnalysis, model: Model, path: Path, states: States, infeasible: bool) -> Iterator[Path]:
    """Writes each figure, and yields its path."""
    from epiderive.reports.figures import bifurcations, regions, style
    from epiderive.reports.typesetting.notation import Notation

    figures = {}
    if (diagram := analysis.diagram) is not None:
        states = _shown(analysis, diagram, states)
        figures[""] = bifurcations.diagram_figure(diagram, "diagram", None, states, infeasible=infeasible)
        for number, branch in enumerate((branch for branch in diagram.cycles if branch.cycles), 1):
            figures[f"-cycles-{number}"] = bifurcations.cycle_figure(branch, "cycles", None, states[0])
    if analysis.regions is not None:
        figures["-map"] = regions.region_figure(analysis.regions, "map", None)
    for ending, figure in figures.items():
        style.save(figure, target := path.with_stem(path.stem + ending), Notation(model))
        yield target


def _shown(analysis: BifurcationAnalysis, diagram: Diagram, states: States) -> States:
    return [x for x in states if x in diagram.states] or [analysis.shown or diagram.most_telling]


def _show_points(diagram: Diagram, states: States, infeasible: bool) -> None:
    points = diagram.points if infeasible else diagram.bifurcations
    rows = [
        [p.label, str(kind_name(p)), f"{p.parameter:.9g}", *(f"{p.state[x]:.6g}" for x in states)]
        + [str(described(p, diagram.signed) or "")]
        for p in points
    ]
    if rows:
        header = ["point", "kind", diagram.parameter.name, *map(str, states), ""]
        print_grid(header, rows, "llr" + "r" * len(states) + "l")
    else:
        print("No bifurcation in this range." if diagram.method == "exact" else "No bifurcation was found.")
    if hidden := len(diagram.points) - len(points):
        print(f"Neutral saddles and points with negative states: {hidden}. --infeasible lists them.")


def _show_branches(diagram: Diagram, states: States, infeasible: bool) -> None:
    rows = [
        [
            f"{', '.join(map(str, b.absent))} = 0" if b.absent else "no state zero",
            span((b.parameter[0], b.parameter[-1]), ".7g"),
            *(span((b.states[x][0], b.states[x][-1])) for x in states),
            b.stability + (f" ({b.unstable})" if b.unstable else "") + ("" if b.feasible else ", infeasible"),
        ]
        for b in diagram.branches
        if b.feasible or infeasible or diagram.signed
    ]
    if rows:
        print()
        print_grid(["branch", diagram.parameter.name, *map(str, states), "stability"], rows, "l" * (3 + len(states)))


def _show_cycles(diagram: Diagram) -> None:
    for point in diagram.bifurcations:
        if point.hopf is not None:
            print(f"\n{hopf_sentence(point, diagram.parameter)}")
    for branch in diagram.cycles:
        print(f"\nCycles from {branch.start.label}. {branch.ending}")
        runs = [(stable, list(run)) for stable, run in itertools.groupby(branch.cycles, key=lambda c: c.stable)]
        rows = [
            ["stable" if stable else "unstable", span((run[0].parameter, run[-1].parameter), ".7g")]
            + [span((run[0].period, run[-1].period))]
            for stable, run in runs
        ]
        if rows:
            print_grid(["cycles", diagram.parameter.name, "period"], rows, "lll")


def _show_threshold(threshold: ThresholdBifurcation) -> None:
    form = threshold.closed_form
    print(f"\n{threshold.conclusion}")
    lines = [
        (f"{threshold.parameter}*", threshold.critical_formula, threshold.critical_value),
        ("a", form.a if form else None, threshold.a),
        ("b", form.b if form else None, threshold.b),
    ]
    for name, formula, value in lines:
        if value is not None:
            written = [] if formula is None or formula.is_Rational else [formula_text(formula)]
            print("  " + " = ".join([name, *written, f"{value:.7g}"]))
    if form is None:
        return
    if form.backward_if is not None:
        print(f"  backward if {' > '.join(map(formula_text, form.backward_if))}")
    used = set().union(*(formula.free_symbols for _, formula, _ in lines if formula is not None))
    for name, formula in reversed(form.definitions):
        if name in used:
            used |= formula.free_symbols
    for name, formula in form.definitions:
        if name in used:
            print(f"  where {name} = {formula_text(formula)}")


def _show_regions(regions: RegionMap) -> None:
    print(f"\nRegions in the plane of {regions.parameters[0]} and {regions.parameters[1]}")
    rows = []
    for index, regime in enumerate(regions.regimes):
        cells = [
            (row.cuts[k], row.cuts[k + 1], row.level)
            for row in regions.slices
            for k, own in enumerate(row.regimes)
            if own == index
        ]
        starts, stops, levels = zip(*cells, strict=True)
        extent = [span((min(starts), max(stops))), span((min(levels), max(levels)))]
        rows.append([str(index + 1), str(regime.description), str(regime.equilibria), *extent])
    print_grid(["region", "", "equilibria", *(f"{p} within" for p in regions.parameters)], rows, "rlrll")
