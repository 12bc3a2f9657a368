"""A sensitivity study in the terminal, as JSON, and as a figure."""

from pathlib import Path
from typing import Any

from epiderive.codegen.sensitivity.results import Index, Outcome, Study
from epiderive.presentation.grids import print_grid, span


def show(study: Study) -> None:
    design = "Latin hypercube" if study.method == "prcc" else f"Sobol design of {study.samples:,} samples"
    until = "" if study.until is None else f" to time {study.until:g}"
    left_out = study.inadmissible + study.failed
    print(f"{design}: {len(study.inputs):,} runs{until}, {left_out:,} left out, seed {study.seed}.")
    states = {state.name for state in study.model.states}
    labels = {
        axis.name: [axis.name + "(0)" * (axis.name in states), span((axis.low, axis.high)) + " (log)" * axis.log]
        for axis in study.ranges
    }
    for outcome in study.outcomes:
        print(f"\n{outcome.name}{_summary(outcome)}")
        if outcome.prcc:
            rows = [[*labels[x], *_cells(outcome.prcc[x]), _p_value(outcome.prcc[x])] for x in outcome.ranking]
            print_grid(["input", "range", "PRCC", "95% interval", "p"], rows, "llrrr")
        elif outcome.total:
            rows = [[*labels[x], *_cells(outcome.first_order[x]), *_cells(outcome.total[x])] for x in outcome.ranking]
            print_grid(["input", "range", "first order", "95% interval", "total", "95% interval"], rows, "llrrrr")


def as_json(study: Study) -> dict[str, Any]:
    kinds = ("prcc",) if study.method == "prcc" else ("first_order", "total")
    return {
        "method": study.method,
        "samples": study.samples,
        "seed": study.seed,
        "until": study.until,
        "runs": len(study.inputs),
        "inadmissible": study.inadmissible,
        "failed": study.failed,
        "ranges": {axis.name: {"low": axis.low, "high": axis.high, "log": axis.log} for axis in study.ranges},
        "outcomes": {
            outcome.name: {"used": outcome.used, "quantiles": outcome.quantiles, "above_one": outcome.above_one}
            | {kind: {name: _index(index) for name, index in getattr(outcome, kind).items()} for kind in kinds}
            for outcome in study.outcomes
        },
        "warnings": list(map(str, study.warnings)),
    }


def draw(study: Study, path: Path) -> None:
    from epiderive.reports.figures import indices, style
    from epiderive.reports.typesetting.notation import Notation

    style.save(indices.indices_figure(study), path, Notation(study.model))


def _summary(outcome: Outcome) -> str:
    if outcome.quantiles is None:
        return ""
    low, median, high = outcome.quantiles
    above = "" if outcome.above_one is None else f", above 1 in {outcome.above_one:.1%}"
    return f": median {median:.4g}, from {low:.4g} to {high:.4g} in 95% of the runs{above}"


def _cells(index: Index) -> list[str]:
    return [f"{index.value:z.3f}", span(index.interval, "z.3f")]


def _p_value(index: Index) -> str:
    return "<0.001" if (index.p_value or 0) < 0.001 else f"{index.p_value:.3f}"


def _index(index: Index) -> dict[str, Any]:
    tested = {} if index.p_value is None else {"p_value": index.p_value}
    return {"value": index.value, "interval": index.interval, **tested}
