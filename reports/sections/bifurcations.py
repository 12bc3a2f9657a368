"""The bifurcation at R0 = 1 as a theorem, and diagrams with their special points."""

from collections.abc import Iterator, Sequence

import sympy

from epiderive.reports.document import (
    Block,
    Bullets,
    Chain,
    Cite,
    Equation,
    Math,
    Paragraph,
    Ref,
    Section,
    Table,
    Tex,
    Text,
    Theorem,
    equals,
    marked,
)
from epiderive.reports.figures.bifurcations import close_up, cycle_figure, diagram_figure
from epiderive.reports.figures.regions import region_figure
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.bifurcation.results import (
    BifurcationAnalysis,
    ClosedForm,
    Diagram,
    Hypothesis,
    RegionMap,
    ThresholdBifurcation,
)
from epiderive.symbolic.bifurcation.wording import described, hopf_sentence, kind_name, method_sentence
from epiderive.symbolic.message import Message

# Sans serif, since a model may well have parameters a and b of its own.
_A, _B = Tex(r"\mathsf{a}"), Tex(r"\mathsf{b}")
_SUM_A = r"\sum_{k,i,j} #1_k #2_i #2_j \frac{\partial^2 f_k}{\partial x_i \partial x_j}"
_SUM_B = r"\sum_{k,i} #1_k #2_i \frac{d}{d #3} \frac{\partial f_k}{\partial x_i}"


def bifurcations_section(analysis: BifurcationAnalysis, derivation: Derivation) -> Section | None:
    threshold, diagram = analysis.threshold, analysis.diagram
    blocks: list[Block] = [Paragraph(*analysis.gaps)] if analysis.gaps else []
    summary: list[Text] = [threshold.conclusion] if threshold and threshold.direction else []
    if threshold is not None and derivation.r0 is not None:
        title = Message("The direction at the threshold")
        blocks.append(Section(title, list(_threshold(threshold, derivation.r0.symbol))))
    if diagram is not None and analysis.shown is not None:
        caption = Message("The equilibria as {parameter} varies.", parameter=diagram.parameter)
        shown = diagram_blocks(diagram, "bifurcation-diagram", caption, [analysis.shown])
        blocks.append(Section(Message("The bifurcation diagram"), shown))
        if hopf := tuple(point.parameter for point in diagram.bifurcations if point.kind == "hopf"):
            where = {"parameter": diagram.parameter, "values": hopf}
            summary.append(Message("There is a Hopf bifurcation at {parameter} = {values}.", **where))
    if analysis.regions is not None:
        first, second = analysis.regions.parameters
        caption = Message("The stable equilibria as {first} and {second} vary.", first=first, second=second)
        blocks.append(Section(Message("Two parameters"), region_blocks(analysis.regions, "bifurcation-map", caption)))
    return Section(Message("Bifurcations"), blocks, "bifurcations", summary=summary) if blocks else None


def diagram_blocks(
    diagram: Diagram, name: str, caption: Text, states: Sequence[sympy.Symbol], *, infeasible: bool = False
) -> list[Block]:
    """The figure, a table of its points, and the cycles. With `infeasible`, negative states and neutral saddles too."""
    states = [x for x in states if x in diagram.states] or [diagram.most_telling]
    low, high = diagram.interval
    points = diagram.points if infeasible else diagram.bifurcations
    opening = [
        Message(
            "Figure {figure} follows the equilibria as {parameter} goes from {low} to {high}.",
            figure=Ref(name),
            parameter=diagram.parameter,
            low=low,
            high=high,
        ),
        method_sentence(diagram.method),
        *diagram.notes,
        *diagram.gaps,
    ]
    if diagram.method == "exact" and not diagram.gaps and all(p.kind != "hopf" for p in diagram.bifurcations):
        opening.append(Message("In this range no feasible equilibrium has a Hopf point."))
    if close_up(diagram):
        caption = Message("{first} {second}", first=caption, second=Message("A close-up is on the right."))
    blocks: list[Block] = [Paragraph(*opening), diagram_figure(diagram, name, caption, states, infeasible=infeasible)]
    if points:
        header = [Message("Label"), Message("Kind"), diagram.parameter, *states[:2], Message("Remark")]
        rows = [
            [p.label, kind_name(p), p.parameter, *(p.state[x] for x in states[:2]), described(p, diagram.signed)]
            for p in points
        ]
        title = Message("The special points of Figure {figure}.", figure=Ref(name))
        blocks.append(Table(header, rows, title, "ll" + "r" * (len(header) - 3) + "p", f"{name}-points"))
    return blocks + list(_hopf_blocks(diagram, name, states[0]))


def region_blocks(regions: RegionMap, name: str, caption: Text) -> list[Block]:
    first, second = regions.parameters
    explanation = Message(
        "Figure {figure} divides the plane of {first} and {second} by the equilibria that are stable; the number of "
        "feasible equilibria is in brackets. Its curves join the bifurcations in {first} at {count} values of "
        "{second}.",
        figure=Ref(name),
        first=first,
        second=second,
        count=len(regions.slices),
    )
    return [Paragraph(explanation, *regions.gaps), region_figure(regions, name, caption)]


def _hopf_blocks(diagram: Diagram, name: str, state: sympy.Symbol) -> Iterator[Block]:
    points = [point for point in diagram.bifurcations if point.hopf is not None]
    if points:
        scaling = Message(
            "The first Lyapunov coefficient is scaled as in {work}; only its sign is free of the units.",
            work=Cite("kuznetsov2004"),
        )
        yield Paragraph(*(hopf_sentence(point, diagram.parameter) for point in points), scaling)
    for number, branch in enumerate(diagram.cycles, 1):
        label, figure = branch.start.label, f"{name}-cycles-{number}"
        if not branch.cycles:
            yield Paragraph(Message("The cycles from {label} are not drawn.", label=label), branch.ending)
            continue
        largest = branch.largest(state)
        yield Paragraph(
            Message("Figure {figure} shows the cycles that are born at {label}.", figure=Ref(figure), label=label),
            branch.ending,
        )
        caption = Message(
            "Cycles around the Hopf point {label}, and the largest against time: {parameter} = {value}, "
            "period {period}.",
            label=label,
            parameter=diagram.parameter,
            value=largest.parameter,
            period=largest.period,
        )
        yield cycle_figure(branch, figure, caption, state)


def _threshold(threshold: ThresholdBifurcation, r0: sympy.Symbol) -> Iterator[Block]:
    if threshold.is_masked:
        yield Paragraph(threshold.conclusion)
        return
    parameter, form = threshold.parameter, threshold.closed_form
    critical = marked(parameter, [parameter])
    theorem = Message(
        "The direction follows from the theorem of Castillo-Chavez and Song {work}.", work=Cite("castillochavez2004")
    )
    steps: list[Math] = [] if threshold.critical_formula is None else ["=", threshold.critical_formula]
    steps += [] if threshold.critical_value is None else ["~", threshold.critical_value]
    if steps:
        yield Paragraph(theorem, threshold.choice, Message("The threshold {one} is reached at", one=equals(r0, 1)))
        yield Equation(Chain(critical, *steps), label="critical-parameter")
    else:
        named = Message("Let {critical} be its value at {one}.", critical=critical, one=equals(r0, 1))
        yield Paragraph(theorem, threshold.choice, named)
    if threshold.hypotheses[0].holds is False:
        yield Paragraph(threshold.conclusion)
        return
    proof: list[Block] = [
        Paragraph(Message("At the disease-free equilibrium with {at}:", at=equals(parameter, critical))),
        Bullets([_with_status(hypothesis) for hypothesis in threshold.hypotheses]),
        *_coefficients(threshold, form),
    ]
    statement = list(_statement(threshold, r0))
    if statement:
        yield Theorem(statement, proof, Message("direction of the bifurcation"), "direction")
    else:
        yield from (*proof, Paragraph(threshold.conclusion))


def _with_status(hypothesis: Hypothesis) -> Text:
    status = Message("This is checked at the given values.") if hypothesis.holds else Message("This is not shown.")
    if hypothesis.always:
        status = Message("This holds for all admissible parameters.")
    return Message("{first} {second}", first=hypothesis.statement, second=status)


def _statement(threshold: ThresholdBifurcation, r0: sympy.Symbol) -> Iterator[Block]:
    form, one = threshold.closed_form, equals(r0, 1)
    at = equals(threshold.parameter, marked(threshold.parameter, [threshold.parameter]))
    always = all(hypothesis.always for hypothesis in threshold.hypotheses)
    scope = (
        Message("For all admissible parameters with {at}", at=at)
        if always
        else Message("Wherever the hypotheses below hold")
    )
    if form is not None and form.sign_of_a in (1, -1):
        kind = Message("forward") if form.sign_of_a == -1 else Message("backward")
        yield Paragraph(Message("{scope}, the bifurcation at {one} is {kind}.", scope=scope, one=one, kind=kind))
    elif form is not None and form.backward_if is not None:
        greater, less = (marked(side, [threshold.parameter]) for side in form.backward_if)
        yield Paragraph(Message("{scope}, the bifurcation at {one} is backward if", scope=scope, one=one))
        condition = Chain(less, "<", greater) if less.is_Symbol else Chain(greater, ">", less)
        yield Equation(condition, label="backward-condition", end=",")
        yield Paragraph(Message("and forward if the opposite inequality holds."))
    if threshold.direction is not None:
        kind = Message("forward") if threshold.direction == "forward" else Message("backward")
        if threshold.direction == "backward":
            meaning = Message("an unstable endemic equilibrium exists for {r0} just below 1", r0=r0)
        else:
            meaning = Message("a stable endemic equilibrium exists for {r0} just above 1", r0=r0)
        yield Paragraph(
            Message("At the given values the bifurcation is {kind}: {meaning}.", kind=kind, meaning=meaning)
        )


def _coefficients(threshold: ThresholdBifurcation, form: ClosedForm | None) -> Iterator[Block]:
    def starred(expr: sympy.Expr) -> sympy.Expr:
        return marked(expr, [threshold.parameter])

    w, v = (sympy.Symbol(stem) for stem in ("w", "v"))
    if form is not None:
        w, v = (sympy.Symbol(vector[0][0].name.rstrip("0123456789")) for vector in (form.right, form.left))
    numbering = Message(
        "Write the model as {system}, with the states in the order {states}. Let {w} and {v} be the right and left "
        "null vectors of the Jacobian, scaled to 1 in {pivot}.",
        system=Tex("x' = f(x)"),
        states=threshold.states,
        w=w,
        v=v,
        pivot=threshold.pivot,
    )
    sums = [[Tex(_SUM_A, v, w)], [Tex(_SUM_B, v, w, threshold.parameter)]]
    if form is None:
        yield Paragraph(numbering, *threshold.gaps, Message("The coefficients are"))
    else:
        yield Paragraph(numbering, Message("Then {v} is zero outside the infected compartments, and", v=v))
        entries = (equals(name, starred(value)) for name, value in (*form.right, *form.left))
        yield Equation(*entries, label="null-vectors", packed=True)
        yield Paragraph(Message("The coefficients are"))
        for chain, expressions in zip(sums, ((form.a_sum, form.a), (form.b_sum, form.b)), strict=True):
            chain += dict.fromkeys(starred(expr) for expr in expressions if expr is not None)
    yield Equation(equals(_A, *sums[0]), equals(_B, *sums[1]), label="centre-coefficients")
    sentences = []
    if form is not None and form.sign_of_a:
        sign = Chain(_A, ">" if form.sign_of_a > 0 else "<", 0)
        sentences.append(Message("Here {sign} for all admissible parameters.", sign=sign))
    if threshold.a is not None and threshold.b is not None:
        values = (Chain(_A, "~", threshold.a), Chain(_B, "~", threshold.b))
        sentences.append(Message("At the given values, {values}.", values=values))
    rule = Message(
        "With {b}, the bifurcation is backward if {positive} and forward if {negative}.",
        b=Chain(_B, "!=", 0),
        positive=Chain(_A, ">", 0),
        negative=Chain(_A, "<", 0),
    )
    yield Paragraph(*sentences, rule)
