"""A fit in a report: the method, the estimates beside the model's own values, the figure, and what to beware of."""

from typing import TYPE_CHECKING

from epiderive.reports.document import Block, Bullets, Code, Paragraph, Ref, Table, Text
from epiderive.reports.figures.fits import fit_figure
from epiderive.reports.figures.indices import input_name
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.printing import formula_text

if TYPE_CHECKING:
    from epiderive.codegen.fitting.results import Estimate, Fit

_NOISE = {
    "constant": Message("Each column is weighted by its own residual variance."),
    "equal": Message("All observations have the same weight."),
    "counts": Message("The observations are taken as counts, with a variance in proportion to their mean."),
    "relative": Message("The residuals are taken between logarithms."),
}
_REMARKS = {
    "determined": "",
    "weak": Message("poorly determined"),
    "at-bound": Message("at a bound"),
    "unidentifiable": Message("not identifiable"),
}


def fit_blocks(fit: "Fit", name: str, caption: Text = None) -> list[Block]:
    """`name` labels the figure; the tables' labels begin with it."""
    outside = tuple(input_name(fit.model, e.symbol.name) for e in fit.estimates if e.excludes_given)
    opening = Paragraph(
        Message(
            "The model is fitted by least squares to {points} observations; {agreeing} of {starts} starting points "
            "lead to the best fit.",
            points=fit.points,
            agreeing=fit.agreeing_starts,
            starts=fit.starts,
        ),
        _NOISE[fit.noise],
        Message(
            "Table {estimates} sets the estimates beside the given values, and Table {errors} and Figure {figure} "
            "compare both with the data.",
            estimates=Ref(f"{name}-estimates"),
            errors=Ref(f"{name}-errors"),
            figure=Ref(name),
        ),
        Message("The given value lies outside the 95% interval for {names}.", names=outside) if outside else None,
    )
    estimates = Table(
        ["", Message("Given"), Message("Estimate"), Message("Standard error"), Message("95% interval"), ""],
        [_row(fit, estimate) for estimate in (*fit.estimates, *filter(None, [fit.r0]))],
        Message("Least squares estimates."),
        "lrrrrp",
        f"{name}-estimates",
    )
    errors = Table(
        [Message("Column"), Message("Observes"), Message("Points"), Message("Given values"), Message("Estimates")],
        [
            [s.column, s.formula if s.formula.is_rational_function() else Code(formula_text(s.formula)), len(s.times)]
            + [rounded(s.given_rmse), rounded(s.rmse)]
            for s in fit.series
        ],
        Message("Root mean square distance between the model and the data."),
        "llrrr",
        f"{name}-errors",
    )
    cautions: list[Block] = [Paragraph(Message("Read the estimates with these cautions.")), Bullets(fit.warnings)]
    return [opening, estimates, errors, fit_figure(fit, name, caption), *(cautions if fit.warnings else [])]


def rounded(value: float | None, digits: int = 4) -> Text:
    return "" if value is None else float(f"{value:.{digits}g}")


def interval_text(low: Text, high: Text) -> Message:
    return Message("{low} to {high}", low=low, high=high)


def _row(fit: "Fit", estimate: "Estimate") -> list[Text]:
    return [
        input_name(fit.model, estimate.symbol.name),
        rounded(estimate.given, 6),
        rounded(estimate.value),
        rounded(estimate.error, 2),
        interval_text(*map(rounded, estimate.interval)) if estimate.interval else "",
        _REMARKS[estimate.status],
    ]
