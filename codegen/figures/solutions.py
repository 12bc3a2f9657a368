"""The solutions behind time series and phase portraits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy

from epiderive.codegen.figures.declarations import Setting, Solutions
from epiderive.codegen.simulation.integrate import IntegrationError
from epiderive.codegen.simulation.trajectory import Trajectory, simulate
from epiderive.symbolic.algebra.spectrum import stability
from epiderive.symbolic.analysis.at_values import equilibria_at
from epiderive.symbolic.errors import EpideriveError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model

_MOST_POINTS = 4000


@dataclass(frozen=True)
class Curve:
    setting: Setting
    trajectory: Trajectory
    warnings: tuple[Message, ...]
    step: float | None  # of RK4, where that is what was used


@dataclass(frozen=True)
class Rest:
    """A non-negative equilibrium."""

    state: Mapping[sympy.Symbol, float]
    stable: bool


@dataclass(frozen=True)
class Orbits:
    curves: tuple[Curve, ...]
    equilibria: tuple[Rest, ...] = ()


def solve(solutions: Solutions) -> tuple[Curve, ...]:
    return tuple(_curve(setting, solutions.until, solutions.step) for setting in solutions.settings)


def equilibria(solutions: Solutions) -> tuple[Rest, ...]:
    """Those of every setting. They only adorn a portrait, so a model that has none to give is no error."""
    found: list[Rest] = []
    for model in {tuple(s.model.values.items()): s.model for s in solutions.settings}.values():
        if model.time is not None or model.events:
            continue
        try:
            for point in equilibria_at(model)[0]:
                state = {x: value for x in model.states if (value := point.number(x)) is not None and value >= 0}
                verdict = stability(model.jacobian, point) if len(state) == len(model.states) else None
                if verdict in ("stable", "unstable"):
                    found.append(Rest(state, verdict == "stable"))
        except EpideriveError:
            continue
    return tuple(found)


def _curve(setting: Setting, until: float, step: float | None) -> Curve:
    if step is None:
        trajectory = _adaptive(setting.model, until)
        return Curve(setting, trajectory, trajectory.warnings, None)
    try:
        trajectory = simulate(setting.model, until, rk4=step)
    except IntegrationError:
        trajectory = _adaptive(setting.model, until)
        warning = Message(
            "RK4 with step {step} is unstable for this model and overflows, so an adaptive method is drawn instead.",
            step=step,
        )
        return Curve(setting, trajectory, (warning, *trajectory.warnings), None)
    return Curve(setting, _thinned(trajectory), trajectory.warnings, step)


def _adaptive(model: Model, until: float) -> Trajectory:
    # The early times are denser, since a fast transient at the start is a long arc of a phase portrait.
    times = np.union1d(np.linspace(0, until, 1201), np.geomspace(until * 1e-5, until / 20, 200))
    return simulate(model, times, rtol=1e-8)


def _thinned(trajectory: Trajectory) -> Trajectory:
    kept = np.unique(np.linspace(0, len(trajectory.times) - 1, _MOST_POINTS).round().astype(int))
    return Trajectory(trajectory.states, trajectory.times[kept], trajectory.values[kept], trajectory.warnings)
