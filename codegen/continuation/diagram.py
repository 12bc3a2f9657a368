"""A bifurcation diagram by the best method that the model allows."""

from collections.abc import Sequence
from dataclasses import replace

from epiderive.codegen.continuation.cycles import cycle_branches
from epiderive.codegen.continuation.equilibria import continued_diagram
from epiderive.symbolic.bifurcation.components import NotRational
from epiderive.symbolic.bifurcation.exact import exact_diagram
from epiderive.symbolic.bifurcation.results import Diagram, Interval
from epiderive.symbolic.bifurcation.system import System, checked_interval, one_parameter_system
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model, Name

METHODS = ("auto", "exact", "continuation")


def bifurcation_diagram(
    model: Model, parameter: Name, interval: Sequence[float], *, method: str = "auto", cycles: bool = True
) -> Diagram:
    system = one_parameter_system(model, parameter)
    diagram = equilibrium_diagram(system, checked_interval(interval), method)
    return replace(diagram, cycles=tuple(cycle_branches(system, diagram))) if cycles else diagram


def equilibrium_diagram(system: System, interval: Interval, method: str, *, outline: bool = False) -> Diagram:
    """An `outline` need only say where each branch begins and ends."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}", remedy=f"Choose from: {', '.join(METHODS)}.")
    if method == "continuation":
        return continued_diagram(system, interval)
    try:
        return exact_diagram(system, interval, drawn=not outline, saddles=not outline)
    except TooLarge as error:
        if method == "exact":
            cause = f"the exact method cannot be used: {error}"
            raise InputError(cause, file=system.source, remedy="Use --method continuation.") from None
        reason = Message("The exact polynomials are too large.")
        if isinstance(error, NotRational):
            reason = Message("The rates are not rational in the states and {parameter}.", parameter=system.parameter)
    diagram = continued_diagram(system, interval)
    return replace(diagram, notes=(reason, *diagram.notes))
