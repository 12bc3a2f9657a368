from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any, Literal, overload

from numpy.typing import ArrayLike

from epiderive._api.load import ModelSource, load
from epiderive.codegen.ensemble import running
from epiderive.codegen.ensemble.designs import Table
from epiderive.codegen.ensemble.results import Ensemble
from epiderive.codegen.kernels.lambdified import Values


@overload
def sweep(
    model: ModelSource, values: Values, times: ArrayLike, *, stream: Literal[False] = False, **options: Any
) -> Ensemble: ...
@overload
def sweep(
    model: ModelSource, values: Values, times: ArrayLike, *, stream: Literal[True], **options: Any
) -> Iterator[Ensemble]: ...
def sweep(  # type: ignore[misc]
    model: ModelSource,
    values: Values,
    times: ArrayLike,
    *,
    rtol: float = 1e-8,
    atol: float | None = None,
    workers: int | None = None,
    reduce: bool = False,
    stream: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
) -> Ensemble | Iterator[Ensemble]:
    """One compiled run for each position in the arrays of `values`. The result's `values` are (runs, times, states).

    `values` maps a parameter, or a state for its initial value, to an array. `times` is as in `simulate`.
    `reduce` keeps only each state's `peak`, `peak_time` and `final` value. `stream` gives an iterator over chunks of
    runs, in order. The work goes to `workers` threads, one for each core by default, or to `executor`; the numbers
    are the same either way. A run that fails is NaN from there on: see the result's `failed` and `reason(run)`.
    """
    options: dict[str, Any] = {"rtol": rtol, "atol": atol, "reduce": reduce}
    options |= {"workers": workers, "executor": executor, "progress": progress}
    if stream:
        return running.stream(load(model), Table(values), times, **options)
    return running.sweep(load(model), values, times, **options)
