from numpy.typing import ArrayLike

from epiderive._api.load import ModelSource, load
from epiderive.codegen.simulation import trajectory


def simulate(
    model: ModelSource,
    times: ArrayLike,
    *,
    points: int | None = None,
    rtol: float = 1e-10,
    atol: float | None = None,
    rk4: float | None = None,
) -> trajectory.Trajectory:
    """The solution from the initial values at time zero. Its `values` have shape (times, states).

    `times` is a list of times, or an end time that is reached in `points` evenly spaced ones.
    The method is adaptive and handles stiff models; `rk4` asks for classical Runge-Kutta with that fixed step.
    Without `atol`, each state is accurate relative to its own size, however small it gets.
    """
    return trajectory.simulate(load(model), times, points=points, rtol=rtol, atol=atol, rk4=rk4)
