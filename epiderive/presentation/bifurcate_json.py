"""An analysis of bifurcations as JSON."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from epiderive.symbolic.bifurcation.results import (
    BifurcationAnalysis,
    Branch,
    CycleBranch,
    RegionMap,
    SpecialPoint,
    ThresholdBifurcation,
)
from epiderive.symbolic.model.printing import formula_text


def analysis_json(analysis: BifurcationAnalysis) -> dict[str, Any]:
    diagram, regions = analysis.diagram, analysis.regions
    assert diagram is not None
    document = {
        "parameter": diagram.parameter.name,
        "range": diagram.interval,
        "method": diagram.method,
        "states": _names(diagram.states),
        "points": [_point(point) for point in diagram.points],
        "threshold": analysis.threshold and _threshold(analysis.threshold),
        "notes": _names(diagram.notes),
        "gaps": _names([*diagram.gaps, *(regions.gaps if regions else ()), *analysis.gaps]),
        "branches": [_branch(branch) for branch in diagram.branches],
        "cycles": [_cycles(branch) for branch in diagram.cycles],
        "map": regions and _map(regions),
    }
    return {key: _finite(value) for key, value in document.items()}


def _point(point: SpecialPoint) -> dict[str, Any]:
    found = {
        "kind": point.kind,
        "parameter": point.parameter,
        "feasible": point.feasible,
        "label": point.label,
        "exact": _formula(point.exact),
        "state": _by_name(point.state),
        "eigenvalues": [[value.real, value.imag] for value in point.eigenvalues],
    }
    if point.kind == "branch":
        found["direction"] = point.direction
    if (hopf := point.hopf) is not None:
        found |= {key: getattr(hopf, key) for key in ("frequency", "transversality", "lyapunov", "criticality")}
    return found


def _branch(branch: Branch) -> dict[str, Any]:
    return {
        "feasible": branch.feasible,
        "stability": branch.stability,
        "unstable": branch.unstable,
        "absent": _names(branch.absent),
        "parameter": branch.parameter,
        "value": _by_name(branch.states),
    }


def _cycles(branch: CycleBranch) -> dict[str, Any]:
    orbits = [
        {
            "parameter": cycle.parameter,
            "period": cycle.period,
            "stable": cycle.stable,
            "multiplier": cycle.multiplier,
            "min": {x.name: min(values) for x, values in cycle.states.items()},
            "max": {x.name: max(values) for x, values in cycle.states.items()},
        }
        for cycle in branch.cycles
    ]
    end = branch.end and branch.end.label
    return {"start": branch.start.label, "end": end, "ending": str(branch.ending), "orbits": orbits}


def _threshold(threshold: ThresholdBifurcation) -> dict[str, Any]:
    form = threshold.closed_form
    condition = form and form.backward_if and " > ".join(map(formula_text, form.backward_if))
    return {
        "parameter": threshold.parameter.name,
        "direction": threshold.direction,
        "critical": {"formula": _formula(threshold.critical_formula), "value": threshold.critical_value},
        "a": {"formula": form and _formula(form.a_sum if form.a is None else form.a), "value": threshold.a},
        "b": {"formula": form and _formula(form.b_sum if form.b is None else form.b), "value": threshold.b},
        "backward_if": condition,
        "definitions": {name.name: formula_text(value) for name, value in form.definitions} if form else {},
    }


def _map(regions: RegionMap) -> dict[str, Any]:
    regimes = [
        {"description": str(r.description), "equilibria": r.equilibria, "stable": [_names(x) for x in r.stable]}
        for r in regions.regimes
    ]
    return {
        "parameters": _names(regions.parameters),
        "ranges": regions.intervals,
        "method": regions.method,
        "regimes": regimes,
        "slices": [{"level": s.level, "cuts": s.cuts, "kinds": s.kinds, "regimes": s.regimes} for s in regions.slices],
    }


def _names(things: Iterable[object]) -> list[str]:
    return [str(thing) for thing in things]


def _by_name(table: Mapping[sympy.Symbol, Any]) -> dict[str, Any]:
    return {symbol.name: value for symbol, value in table.items()}


def _formula(expr: sympy.Expr | None) -> str | None:
    return None if expr is None else formula_text(expr)


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
