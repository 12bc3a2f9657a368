"""A whole analysis of bifurcations, with a sensible choice for whatever the user leaves open."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from epiderive.codegen.continuation.diagram import bifurcation_diagram
from epiderive.codegen.continuation.regions import region_map
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.bifurcation.choice import elasticities, looks_like_transmission, transmission_parameters
from epiderive.symbolic.bifurcation.exact import exact_diagram
from epiderive.symbolic.bifurcation.results import (
    BifurcationAnalysis,
    Diagram,
    Interval,
    RegionMap,
    ThresholdBifurcation,
)
from epiderive.symbolic.bifurcation.system import one_parameter_system
from epiderive.symbolic.bifurcation.threshold import threshold_bifurcation
from epiderive.symbolic.errors import EpideriveError, InputError, TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model, Name

_REACH = 30  # a bifurcation within this factor of the threshold is brought into view
_MOST_STATES, _MOST_DERIVED, _MOST_MAPPED, _LEVELS = 60, 14, 8, 36


@dataclass(frozen=True)
class Request:
    parameter: Name | None
    interval: Sequence[float] | None
    against: Name | None
    against_interval: Sequence[float] | None
    method: str
    cycles: bool


def requested_bifurcations(model: Model, request: Request) -> BifurcationAnalysis:
    if request.parameter is None and request.interval is not None:
        raise InputError("a range is given, but no parameter", remedy="Name it with --parameter.")
    if request.against is None and request.against_interval is not None:
        raise InputError("a second range is given, but no second parameter", remedy="Name it with --against.")
    if request.parameter is not None:
        one_parameter_system(model, request.parameter, request.against)  # refuses bad input before any work is done
    derivation = threshold = None
    if request.interval is None or len(model.states) <= _MOST_DERIVED:
        with contextlib.suppress(EpideriveError):  # a diagram needs no R0
            derivation = derive_r0(model)
            threshold = threshold_bifurcation(derivation, request.parameter)
    if request.parameter is not None:
        parameter = model.symbol(request.parameter)
    elif (parameter := threshold.parameter if threshold else _transmission_rate(model)) is None:
        remedy = "Name a parameter with --parameter, and its range with --range."
        raise InputError("no parameter brings an R0 of this model to 1", file=model.source, remedy=remedy)
    interval = request.interval
    if interval is None:
        centre = (threshold and threshold.critical_value) or _positive_value(model, parameter, "--range")
        interval = default_interval(model, parameter, centre, derivation)
    diagram = bifurcation_diagram(model, parameter, interval, method=request.method, cycles=request.cycles)
    regions = None
    if request.against is not None:
        second, levels = model.symbol(request.against), request.against_interval
        if levels is None:
            levels = _around(derivation, second, _positive_value(model, second, "--against-range"))
        infected = derivation.infected if derivation else ()
        regions = region_map(model, (parameter, second), (interval, levels), infected=infected, method=request.method)
    shown = infectious_state(derivation, diagram) if derivation else diagram.most_telling
    return BifurcationAnalysis(threshold, diagram, shown, regions)


def analyse_bifurcations(derivation: Derivation, model: Model | None = None) -> BifurcationAnalysis:
    """The bifurcation at R0 = 1, a diagram around it, and a map. `model` is the one derived, with its switches."""
    model = model or derivation.model
    threshold = threshold_bifurcation(derivation)
    parameter = threshold.parameter if threshold else _transmission_rate(model)
    if parameter is None or model.missing_values:
        return BifurcationAnalysis(threshold, None, None, None)
    try:
        if len(model.states) > _MOST_STATES:
            raise InputError(f"the model has more than {_MOST_STATES} states")
        centre = (threshold and threshold.critical_value) or _positive_value(model, parameter, "--range")
        diagram = bifurcation_diagram(model, parameter, default_interval(model, parameter, centre, derivation))
    except InputError as error:
        gap = Message("No diagram is drawn: {reason}.", reason=error.cause)
        return BifurcationAnalysis(threshold, None, None, None, (gap,))
    regions = None
    if threshold is not None and diagram.method == "exact" and len(diagram.states) <= _MOST_MAPPED:
        with contextlib.suppress(InputError):
            regions = _default_map(derivation, model, threshold, diagram)
    return BifurcationAnalysis(threshold, diagram, infectious_state(derivation, diagram), regions)


def default_interval(model: Model, parameter: sympy.Symbol, centre: float, derivation: Derivation | None) -> Interval:
    """Around `centre`, wide enough for the bifurcations nearby and for the parameter's own value."""
    marks = [centre]
    with contextlib.suppress(TooLarge):
        system = one_parameter_system(model, parameter)
        wide = _admissible(derivation, parameter, (centre / _REACH, centre * _REACH))
        marks += [point.parameter for point in exact_diagram(system, wide, drawn=False, saddles=False).bifurcations]
    if centre / 6 < (own := float(model.values.get(parameter, 0))) < centre * 6:
        marks.append(own)
    return _admissible(derivation, parameter, (_rounded(min(marks) / 2), _rounded(max(2 * centre, 1.25 * max(marks)))))


def infectious_state(derivation: Derivation, diagram: Diagram) -> sympy.Symbol:
    """The state that a person would draw: an infectious one, and I if there is one."""
    infected = [x for x in derivation.infected if x in diagram.states]
    shown = [x for x in infected if any(b.feasible and x not in b.absent for b in diagram.branches)] or infected
    return next((x for x in shown if x.name[0] in "Ii"), shown[-1] if shown else diagram.most_telling)


def _transmission_rate(model: Model) -> sympy.Symbol | None:
    """For a model without a threshold, as one whose incidence is of second order in the infected."""
    return next((p for p, value in model.values.items() if value > 0 and looks_like_transmission(model, p)), None)


def _default_map(
    derivation: Derivation, model: Model, threshold: ThresholdBifurcation, diagram: Diagram
) -> RegionMap | None:
    """Against the parameter that decides the direction, or else the one that lowers R0 most, as a treatment does."""
    condition = threshold.closed_form.backward_if if threshold.closed_form else None
    deciding = [side for side in condition or () if side in model.values]
    elasticity, transmitting = elasticities(derivation), transmission_parameters(derivation)
    demographic = derivation.expand(sympy.Tuple(*(derivation.equilibria[0].formula or {}).values())).free_symbols
    lowering = sorted(
        (p for p in model.parameters if elasticity.get(p)),
        key=lambda p: (p in transmitting, p in demographic, elasticity[p]),
    )
    second = next((p for p in (*deciding, *lowering) if p != diagram.parameter and model.values[p] > 0), None)
    if second is None:
        return None
    levels = _around(derivation, second, float(model.values[second]))
    parameters, intervals = (diagram.parameter, second), (diagram.interval, levels)
    return region_map(model, parameters, intervals, infected=derivation.infected, method="exact", most_levels=_LEVELS)


def _positive_value(model: Model, parameter: sympy.Symbol, option: str) -> float:
    if not model.values.get(parameter, 0) > 0:
        cause = f"{parameter} has no positive value around which to choose a range"
        raise InputError(cause, file=model.source, remedy=f"Give one with {option}.")
    return float(model.values[parameter])


def _around(derivation: Derivation | None, parameter: sympy.Symbol, value: float) -> Interval:
    return _admissible(derivation, parameter, (_rounded(value / 10), _rounded(2 * value)))


def _admissible(derivation: Derivation | None, parameter: sympy.Symbol, interval: Interval) -> Interval:
    """`interval` within the bounds that are linear in the parameter."""
    if derivation is None:
        return interval
    low, high = interval
    others = {symbol: value for symbol, value in derivation.values.items() if symbol != parameter}
    for bound in derivation.assumptions.bounds:
        bound = derivation.expand(bound).xreplace(others)
        slope, rest = bound.diff(parameter), bound.xreplace({parameter: sympy.S.Zero})
        if slope.is_number and rest.is_number and slope != 0:
            edge = float(-rest / slope)
            low, high = (max(low, edge), high) if slope > 0 else (low, min(high, edge))
    return (low, high) if low < high else interval


def _rounded(number: float) -> float:
    return round(number, 1 - math.floor(math.log10(number)))
