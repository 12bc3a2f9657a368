"""The basic reproduction number, by the next-generation matrix."""

import sympy

from epiderive.reports.derivation.glossary import PAGE, Glossary, size
from epiderive.reports.derivation.names import NEW_INFECTIONS, TRANSITIONS, F, K, V, equilibrium_name
from epiderive.reports.document import (
    Block,
    Bullets,
    Chain,
    Cite,
    Equation,
    InPowersOf,
    MatrixName,
    Paragraph,
    Point,
    Section,
    Tex,
    equals,
    flowing,
)
from epiderive.symbolic.analysis.results import NextGeneration, ReproductionNumber, Route
from epiderive.symbolic.message import Message

_LARGEST_INVERSE = 8


def r0_section(glossary: Glossary) -> Section | None:
    r0, splitting = glossary.derivation.r0, glossary.derivation.next_generation
    if r0 is None:
        return None
    blocks = [*_splitting(glossary, splitting), *_matrices(glossary, splitting, r0)] if splitting else []
    blocks += _formula(glossary, r0)
    if splitting is not None:
        blocks.append(_hypotheses(splitting, r0))
    return Section(Message("The basic reproduction number"), flowing(blocks), "reproduction-number")


def written_out(glossary: Glossary, r0: ReproductionNumber, width: float) -> sympy.Expr | None:
    """R0 in the model's own parameters, if that is no wider than `width`."""
    if r0.formula is None:
        return None
    formula = glossary.derivation.expand(r0.formula)
    return formula if size(formula) < 120 and glossary.width(formula) <= width else None


def _splitting(glossary: Glossary, splitting: NextGeneration) -> list[Block]:
    opening = Message(
        "Following van den Driessche and Watmough {work}, write the equations for {infected} as {difference}, where "
        "{new} holds the new infections and {other} every other change:",
        work=Cite("vandendriessche2002"),
        infected=Point(splitting.infected) if len(splitting.infected) > 1 else splitting.infected[0],
        difference=Tex("#1 - #2", NEW_INFECTIONS, TRANSITIONS),
        new=NEW_INFECTIONS,
        other=TRANSITIONS,
    )
    vectors = [
        equals(NEW_INFECTIONS, sympy.ImmutableMatrix(splitting.new_infections)),
        equals(TRANSITIONS, sympy.ImmutableMatrix(splitting.transitions)),
    ]
    return [*glossary.define(vectors), Paragraph(opening), Equation(*vectors, packed=True)]


def _matrices(glossary: Glossary, splitting: NextGeneration, r0: ReproductionNumber) -> list[Block]:
    jacobians = [equals(F, splitting.F), equals(V, splitting.V)]
    blocks: list[Block] = [
        *glossary.define(jacobians),
        Paragraph(Message("Their Jacobian matrices at {point} are", point=equilibrium_name(0))),
        Equation(*jacobians, label="next-generation", packed=True),
    ]
    inverse, product = splitting.V_inverse, Tex("#1#2^{-1}", F, V)
    if inverse is not None and 1 < inverse.rows <= _LARGEST_INVERSE and size(inverse) < PAGE / 3:
        sentence = Message("The mean times spent in the infected compartments are the entries of")
        blocks += [*glossary.define(inverse), Paragraph(sentence), Equation(equals(Tex("#1^{-1}", V), inverse))]
    radius = Message(
        "By definition {work}, {r0} is the spectral radius of the next-generation matrix",
        work=Cite("diekmann1990"),
        r0=r0.symbol,
    )
    whole, reduced = splitting.K, splitting.K_reduced
    if (
        whole is not None
        and whole.rows <= _LARGEST_INVERSE
        and size(whole) < (PAGE / 3 if reduced in (None, whole) else 70)
    ):
        blocks += [*glossary.define(whole), Paragraph(radius), Equation(equals(K, product, whole))]
    else:
        blocks += [Paragraph(radius), Equation(equals(K, product))]
    if reduced is not None and len(splitting.entry_states) < len(splitting.infected):
        if reduced.rows == 1:
            sentence = Message(
                "New infections enter {state} alone, so only one row of {matrix} is not zero, and the spectral radius "
                "is that row's diagonal entry.",
                state=splitting.entry_states[0],
                matrix=K,
            )
            blocks.append(Paragraph(sentence))
        elif size(reduced) < PAGE / 2:
            sentence = Message(
                "New infections enter only {states}. Their rows and columns have the same spectral radius {work}:",
                states=splitting.entry_states,
                work=Cite("diekmann2010"),
            )
            name = MatrixName(Tex("#1_S", K), Tex("#1^S", K))
            blocks += [*glossary.define(reduced), Paragraph(sentence), Equation(equals(name, reduced))]
    return blocks


def _formula(glossary: Glossary, r0: ReproductionNumber) -> list[Block]:
    glossary.shown([r0.symbol])
    if r0.formula is None:
        return _without_formula(glossary, r0)
    routes = [route for route in r0.routes if route.symbol != r0.symbol and route.symbol in r0.formula.free_symbols]
    glossary.shown(route.symbol for route in routes)
    blocks = glossary.define(r0.formula, [route.formula for route in routes])
    if routes:
        opening = (
            Message("Each strain or group has a reproduction number of its own:")
            if r0.kind == "max"
            else Message("Each route of transmission contributes one term:")
        )
        rows = [equals(route.symbol, route.formula) for route in routes]
        blocks += [Paragraph(opening), Equation(*rows, label="routes", packed=True)]
    full = written_out(glossary, r0, 30)
    forms = [r0.formula] if full is None or full == r0.formula else [r0.formula, full]
    blocks += [Paragraph(Message("Therefore")), Equation(equals(r0.symbol, *forms), label="r0")]
    if r0.kind == "root":
        sentence = Message(
            "The root arises because the infection needs more than one generation to return to its kind of host."
        )
        blocks.append(Paragraph(sentence))
    if r0.value is not None:
        blocks.append(Paragraph(Message("At the given values, {value}.", value=Chain(r0.symbol, "~", r0.value))))
    if 1 < len(routes) <= 12:
        blocks.append(Bullets([_route(route, r0.kind == "max") for route in routes]))
    return blocks


def _without_formula(glossary: Glossary, r0: ReproductionNumber) -> list[Block]:
    if r0.polynomial is not None and size(r0.polynomial) < PAGE:
        row = equals(InPowersOf(r0.polynomial, r0.symbol), 0)
        sentence = Message("This spectral radius has no closed form. It is the largest root of")
        blocks = [*glossary.define(r0.polynomial), Paragraph(sentence), Equation(row, label="r0")]
    else:
        blocks = [Paragraph(Message("This spectral radius has no closed form."))]
    if r0.value is not None:
        blocks.append(Paragraph(Message("At the given values, {value}.", value=Chain(r0.symbol, "~", r0.value))))
    return blocks


def _route(route: Route, is_strain: bool) -> Message:
    name = route.symbol if route.value is None else Chain(route.symbol, "~", route.value)
    if is_strain:
        return Message("{name} belongs to {states}.", name=name, states=route.through)
    return Message("{name} counts the infections caused from {states}.", name=name, states=route.through)


def _hypotheses(splitting: NextGeneration, r0: ReproductionNumber) -> Paragraph:
    work = Cite("vandendriessche2002")
    if unproved := tuple(f"({name})" for name, holds in splitting.conditions.items() if not holds):
        return Paragraph(
            Message(
                "Of the conditions (A1) to (A5) of {work}, {unproved} could not be proved for all admissible "
                "parameters. Where all five hold, {r0} is the threshold for the stability of {point}.",
                work=work,
                unproved=unproved,
                r0=r0.symbol,
                point=equilibrium_name(0),
            )
        )
    return Paragraph(
        Message(
            "The conditions (A1) to (A5) of {work} hold for all admissible parameters. Hence the disease cannot "
            "invade {point} if {below}, and can if {above}.",
            work=work,
            point=equilibrium_name(0),
            below=Chain(r0.symbol, "<", 1),
            above=Chain(r0.symbol, ">", 1),
        )
    )
