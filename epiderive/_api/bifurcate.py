from collections.abc import Sequence

from epiderive._api.load import ModelSource, load
from epiderive.codegen.continuation.overview import Request, requested_bifurcations
from epiderive.symbolic.bifurcation.results import BifurcationAnalysis
from epiderive.symbolic.model.model import Name


def bifurcate(
    model: ModelSource,
    parameter: Name | None = None,
    interval: Sequence[float] | None = None,
    *,
    against: Name | None = None,
    against_interval: Sequence[float] | None = None,
    method: str = "auto",
    cycles: bool = True,
) -> BifurcationAnalysis:
    """The branches of equilibria, their special points and their cycles as `parameter` crosses `interval`.

    By default the parameter is a transmission rate, and the interval lies around R0 = 1. With `against`, the result
    also maps the plane of the two parameters. `method` is "exact", "continuation", or "auto" for the first that works.
    """
    request = Request(parameter, interval, against, against_interval, method, cycles)
    return requested_bifurcations(load(model), request)
