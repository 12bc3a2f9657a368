from epiderive._api.load import ModelSource, load
from epiderive.codegen.data.table import Format
from epiderive.codegen.fitting.estimation import fit_model
from epiderive.codegen.fitting.observations import Data, Observe
from epiderive.codegen.fitting.results import Fit
from epiderive.codegen.fitting.unknowns import Wanted


def fit(
    model: ModelSource,
    data: Data,
    estimate: Wanted = None,
    observe: Observe = None,
    *,
    noise: str = "constant",
    starts: int = 5,
    seed: int = 0,
    time: str | None = None,
    origin: str | float | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> Fit:
    """Least squares estimates, with standard errors, from a CSV or xlsx file, a data frame or a dictionary of columns.

    `estimate` lists parameters, or states for their initial values, or maps them to bounds: {"beta": (0, 1)}.
    `observe` maps columns to formulas, as {"cases": "rho*new(sigma*E)"}; by default a column named after a state
    observes it. `noise` is "constant", "equal", "counts" or "relative". The search begins at `starts` points.
    `time` names the column of times, and `origin` is the time or date at which the initial values hold. The last four
    settle what a file leaves open. Read the result as `result["beta"].value`, and see its `warnings`.
    """
    form = Format(time, origin, time_unit, decimal, date_order, sheet)
    return fit_model(load(model), data, estimate, observe, form, noise=noise, starts=starts, seed=seed)
