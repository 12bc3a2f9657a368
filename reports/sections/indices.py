"""A PRCC or Sobol study in a report."""

from typing import TYPE_CHECKING

from epiderive.reports.document import Block, Bullets, Cite, Paragraph, Ref, Table, Text
from epiderive.reports.figures.indices import indices_figure, input_name
from epiderive.reports.sections.fits import interval_text, rounded
from epiderive.symbolic.message import Message

if TYPE_CHECKING:
    from epiderive.codegen.ensemble.designs import Range
    from epiderive.codegen.sensitivity.results import Index, Outcome, Study


def study_blocks(study: "Study", name: str, caption: Text = None) -> list[Block]:
    """`name` labels the figure; the tables' labels begin with it."""
    labels = [f"{name}-{number}" for number in range(1, len(study.outcomes) + 1)]
    ranges = Table(
        [Message("Input"), Message("Range"), Message("Distribution")],
        [_range_row(study, axis) for axis in study.ranges],
        Message("The inputs of the sensitivity study."),
        "lrl",
        f"{name}-ranges",
    )
    opening = Paragraph(
        _method(study, Ref(f"{name}-ranges")),
        None if study.until is None else Message("Each run ends at time {until}.", until=study.until),
        Message("Figure {figure} shows the indices.", figure=Ref(name)),
        *(sentence for outcome in study.outcomes for sentence in _findings(study, outcome)),
    )
    tables = [_table(study, o, label) for o, label in zip(study.outcomes, labels, strict=True) if o.ranking]
    cautions = [Bullets(study.warnings)] if study.warnings else []
    return [opening, *cautions, ranges, indices_figure(study, name, caption), *tables]


def _method(study: "Study", table: Ref) -> Message:
    fields = {"runs": len(study.inputs), "seed": str(study.seed), "table": table}
    if study.method == "prcc":
        return Message(
            "A Latin hypercube of {runs} runs (seed {seed}) covers the ranges in Table {table}. The partial rank "
            "correlation coefficient (PRCC) measures an input's monotone effect, with the others' removed {work}.",
            work=Cite("marino2008"),
            **fields,
        )
    return Message(
        "A Sobol design of {runs} runs (seed {seed}) covers the ranges in Table {table}. The first-order index is the "
        "share of the variance that an input explains alone; the total index includes its interactions {work}.",
        work=Cite("saltelli2010"),
        **fields,
    )


def _findings(study: "Study", outcome: "Outcome") -> list[Message]:
    if outcome.quantiles is None or not outcome.ranking:
        return []
    low, median, high = map(rounded, outcome.quantiles)
    spread = Message(
        "For {outcome}, the median is {median}, 95% of the runs lie between {low} and {high}, and the largest index "
        "is that of {input}.",
        outcome=outcome.quantity,
        median=median,
        low=low,
        high=high,
        input=input_name(study.model, outcome.ranking[0]),
    )
    if outcome.above_one is None:
        return [spread]
    share = round(100 * outcome.above_one, 1)
    return [spread, Message("{r0} exceeds 1 in {share}% of the runs.", r0=outcome.quantity, share=share)]


def _range_row(study: "Study", axis: "Range") -> list[Text]:
    shape = Message("log-uniform") if axis.log else Message("uniform")
    return [input_name(study.model, axis.name), interval_text(axis.low, axis.high), shape]


def _table(study: "Study", outcome: "Outcome", label: str) -> Table:
    interval = Message("95% interval")
    kinds = [outcome.prcc] if outcome.prcc else [outcome.first_order, outcome.total]
    header = ["PRCC", interval] if outcome.prcc else [Message("First order"), interval, Message("Total"), interval]
    rows = [[input_name(study.model, x), *(c for kind in kinds for c in _cells(kind[x]))] for x in outcome.ranking]
    caption = Message("Sensitivity indices for {outcome}.", outcome=outcome.quantity)
    return Table([Message("Input"), *header], rows, caption, "l" + "r" * len(header), label)


def _cells(index: "Index") -> list[Text]:
    value, low, high = (round(number, 3) + 0.0 for number in (index.value, *index.interval))
    return [value, interval_text(low, high)]
