"""The model: its compartments, diagram, equations, parameters and assumptions."""

import sympy

from epiderive.reports.derivation.glossary import MOST_STATES, Glossary
from epiderive.reports.diagram.drawing import arrange, merged
from epiderive.reports.document import (
    Block,
    Bullets,
    Chain,
    Code,
    Equation,
    Figure,
    Paragraph,
    Ref,
    Section,
    Table,
    Text,
    equals,
    flowing,
    rate_of,
)
from epiderive.symbolic.analysis.results import Assumptions
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.paper import Paper


def model_section(glossary: Glossary, model: Model, paper: Paper) -> Section:
    derivation = glossary.derivation
    tables = _tables(glossary, model, paper)
    labels = [table.label for table in tables]
    opening = Paragraph(
        Message("The model is that of: {citation}", citation=paper.citation) if paper.citation else None,
        Message("The unit of time is one {unit}.", unit=paper.time_unit) if paper.time_unit else None,
    )
    pointers = Paragraph(
        Message("Table {table} lists the variables.", table=Ref("states")) if "states" in labels else None,
        Message("Table {table} lists the parameters.", table=Ref("parameters")) if "parameters" in labels else None,
    )
    blocks: list[Block] = [opening, *_system(glossary, model), *_changes_in_time(model)]
    if remarks := [*paper.notes, *model.warnings, *derivation.notes]:
        listed: list[Block] = [Paragraph(Message("The following remarks apply.")), Bullets(remarks)]
        blocks += listed if len(remarks) > 2 else [Paragraph(*remarks)]
    blocks += [pointers, *_diagram(glossary), *tables, *_with_outflows(glossary)]
    return Section(Message("The model"), flowing(blocks), "the-model")


def assumption_sentences(assumptions: Assumptions) -> list[Message]:
    sentences = []
    if others := (*assumptions.nonnegative, *assumptions.unsigned):
        sentences.append(Message("Every parameter but {names} is taken to be positive.", names=others))
    elif assumptions.positive:
        sentences.append(Message("Every parameter is taken to be positive."))
    if assumptions.bounds:
        bounds = tuple(map(as_inequality, assumptions.bounds))
        sentences.append(Message("It is also assumed that {bounds}.", bounds=bounds))
    return sentences


def as_inequality(positive: sympy.Expr) -> Chain:
    """`1 - p` as p < 1, and `R0 - 1` as R0 > 1."""
    terms = sympy.Add.make_args(positive)
    losses = [-term for term in terms if term.as_coeff_Mul()[0] < 0]
    larger, smaller = sympy.Add(*(term for term in terms if -term not in losses)), sympy.Add(*losses)
    return Chain(smaller, "<", larger) if larger.is_number else Chain(larger, ">", smaller)


def _system(glossary: Glossary, model: Model) -> list[Block]:
    derivation = glossary.derivation
    analysed = derivation.model
    blocks: list[Block] = []
    glossary.shown(model.where)
    if analysed.where:
        where = [equals(name, formula) for name, formula in analysed.where.items()]
        blocks += [Paragraph(Message("With the abbreviations")), Equation(*where, end=",", packed=True)]
    blocks += [
        Paragraph(Message("the equations are") if analysed.where else Message("The equations are")),
        Equation(
            *(equals(rate_of(x), rate) for x, rate in analysed.equations.items()),
            label="model",
            packed=len(analysed.states) > MOST_STATES,
        ),
    ]
    if derivation.counters:
        blocks += [
            Paragraph(Message("No other equation depends on the running totals, which follow from")),
            Equation(*(equals(rate_of(x), rate) for x, rate in derivation.counters.items())),
        ]
    conserved = [Message("The sum {total} does not change with time.", total=total) for total in derivation.conserved]
    return [*blocks, Paragraph(*assumption_sentences(derivation.assumptions), *conserved)]


def _changes_in_time(model: Model) -> list[Block]:
    """What the analysis holds still, and the simulations follow."""
    formulas = {**model.where, **{rate_of(state): rate for state, rate in model.equations.items()}}
    rows: list[list[Text]] = [[name, f] for name, f in formulas.items() if model.time in f.free_symbols]
    for event in model.events:
        changes = tuple(Message("{name} becomes {value}", name=n, value=v) for n, v in event.assignments.items())
        rows.append([Message("When {trigger}", trigger=event.trigger), changes])
    if not rows:
        return []
    sentence = Message("Table {table} gives what changes with time; the simulations follow it.", table=Ref("changes"))
    header = [Message("Quantity or event"), Message("As given")]
    return [
        Paragraph(sentence),
        Table(header, rows, Message("Rates that depend on time, and events."), "pp", "changes"),
    ]


def _diagram(glossary: Glossary) -> list[Block]:
    derivation = glossary.derivation
    ends = {end for flow in derivation.flows for end in (flow.source, flow.target)}
    states = [*derivation.model.states, *(counter for counter in derivation.counters if counter in ends)]
    stem = glossary.namer.stem("f", "g", "phi", "w")
    diagram = arrange(states, derivation.infected, derivation.flows, lambda rate: glossary.width(rate, True), stem)
    if diagram is None:
        cells = [[flow.source or "–", flow.target or "–", flow.rate] for flow in merged(derivation.flows)]
        header = [Message("From"), Message("To"), Message("Rate")]
        return [Table(header, cells, Message("The flows between the compartments."), "llp", "flows")] if cells else []
    caption = (
        Message("The compartment diagram. Infected compartments are shaded, and heavy arrows are new infections.")
        if derivation.infected
        else Message("The compartment diagram.")
    )
    rows = [equals(name, f.rate) for name, f in zip(diagram.labels, diagram.flows, strict=True) if name != f.rate]
    blocks = glossary.define([flow.rate for flow in diagram.flows])
    if rows:
        sentence = Message("Figure {figure} shows the flows, the longer rates being named", figure=Ref("diagram"))
        blocks += [Paragraph(sentence), Equation(*rows, packed=True)]
    else:
        blocks.append(Paragraph(Message("Figure {figure} shows the flows.", figure=Ref("diagram"))))
    return [*blocks, Figure("diagram", diagram.draw, caption, diagram.size)]


def _tables(glossary: Glossary, model: Model, paper: Paper) -> list[Table]:
    initial = {state: value if value.is_Rational else value.evalf() for state, value in model.initial_values.items()}
    listings = [
        ("states", model.states, Message("Initial value"), {**model.initial, **initial}, Message("The variables.")),
        ("parameters", model.parameters, Message("Value"), model.values, Message("The parameters.")),
        (
            "abbreviations",
            [n for n in model.where if _is_described(n, glossary, model)],
            None,
            {},
            Message("The abbreviations."),
        ),
    ]
    tables = []
    for label, symbols, heading, values, caption in listings:
        columns: list[tuple[Text, str, list[Text]]] = [
            (Message("Symbol"), "l", list(symbols)),
            (Message("Name in the file"), "p", [_file_name(s, glossary) for s in symbols]),
            (Message("Meaning"), "p", [model.about.get(s) or None for s in symbols]),
            (heading, "l", [_value(values.get(s), s in paper.assumed) for s in symbols]),
            (Message("Unit"), "p", [{"1": "–"}.get(model.units.get(s, ""), model.units.get(s)) for s in symbols]),
        ]
        if len(kept := [column for column in columns if any(cell is not None for cell in column[2])]) > 1:
            header, align, cells = zip(*kept, strict=True)
            rows = list(zip(*cells, strict=True))
            across = min(3, -(-len(rows) // 4)) if "p" not in align and all(v.is_number for v in values.values()) else 1
            tables.append(Table(header * across, _folded(rows, across), caption, "".join(align) * across, label))
    return tables


def _folded(rows: list[tuple[Text, ...]], across: int) -> list[list[Text]]:
    """A narrow table's rows, in `across` groups side by side."""
    height = -(-len(rows) // across)
    padded = [*rows, *[(None,) * len(rows[0])] * (height * across - len(rows))]
    return [[cell for row in padded[k::height] for cell in row] for k in range(height)]


def _is_described(name: sympy.Symbol, glossary: Glossary, model: Model) -> bool:
    return name in glossary.notation.shortened or bool(model.about.get(name))


def _file_name(symbol: sympy.Symbol, glossary: Glossary) -> Text:
    return Code(symbol.name) if symbol in glossary.notation.shortened else None


def _value(value: sympy.Expr | None, assumed: bool) -> Text:
    return Message("{value} (assumed)", value=value) if assumed and value is not None else value


def _with_outflows(glossary: Glossary) -> list[Block]:
    derivation = glossary.derivation
    if not (definitions := glossary.define(list(derivation.equations.values()))):
        return []
    if len(derivation.equations) > MOST_STATES:
        return definitions
    rows = [equals(rate_of(state), rate) for state, rate in derivation.equations.items()]
    sentence = Message("System {system} then reads", system=Ref("model"))
    return [*definitions, Paragraph(sentence), Equation(*rows, label="system")]
