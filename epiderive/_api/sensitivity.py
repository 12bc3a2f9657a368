from collections.abc import Iterable

from epiderive._api.load import ModelSource, load
from epiderive.codegen.sensitivity.ranges import Vary
from epiderive.codegen.sensitivity.results import Study
from epiderive.codegen.sensitivity.study import DEFAULT_SAMPLES, run_study


def sensitivity(
    model: ModelSource,
    vary: Vary = None,
    outcomes: str | Iterable[str] | None = None,
    *,
    method: str = "prcc",
    until: float | None = None,
    samples: int = DEFAULT_SAMPLES,
    spread: float = 0.25,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
) -> Study:
    """Partial rank correlations from a Latin hypercube (`method="prcc"`), or Sobol indices (`"sobol"`).

    `vary` maps parameters, or states for their initial values, to (low, high) or (low, high, "log"). It may also be a
    list of names, which then range over `spread` to either side of their values; by default all parameters do.
    `outcomes` are among "R0", "peak(X)", "peak_time(X)" and "final(X)"; all but the first need the end time `until`.
    Read the result as `study["R0"].prcc["beta"].value`, or `.first_order` and `.total`, and see its `warnings`.
    """
    return run_study(
        *(load(model), method, vary, outcomes),
        until=until,
        samples=samples,
        spread=spread,
        seed=seed,
        workers=workers,
        progress=progress,
    )
