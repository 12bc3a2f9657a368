"""The proofs of how many equilibria with disease there are."""

import sympy

from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Count, States
from epiderive.symbolic.proofs.kernel.counting import Reduced, elimination_equations
from epiderive.symbolic.proofs.results import Line, Passage, Series
from epiderive.symbolic.proofs.writing.notation import Notation
from epiderive.symbolic.proofs.writing.stability import solution


def tell_faces(notation: Notation) -> Passage:
    """Why there is no equilibrium with disease off the faces that the proof goes on to treat."""
    system = notation.system
    sentences = [Message("At an equilibrium, a state with a positive inflow cannot be zero.")]
    for support in faces.supports(system):
        absent = tuple(x for x in system.states if x not in support)
        if (group := faces.restless_sum(system, absent)) is not None:
            total = sympy.Add(*group)
            sentences.append(
                Message(
                    "If just {states} are positive, the derivative of {total} is not zero.", states=support, total=total
                )
            )
    found = faces.faces(system)
    if found == ((),):
        sentences.append(Message("So at an equilibrium with disease every state is positive."))
    elif found:
        cases = tuple(face_words(absent) for absent in found)
        sentences.append(Message("So an equilibrium with disease is of one of these kinds: {cases}.", cases=cases))
    else:
        sentences.append(Message("So there is no equilibrium with disease."))
    return Passage(*sentences)


def face_words(absent: States) -> Message:
    if not absent:
        return Message("with every state positive")
    return Message("with just {zero}", zero=Line(*(part for state in absent for part in (state, "=")), 0))


def tell_count(notation: Notation, count: Count, reduced: Reduced, number: sympy.Expr) -> list[Passage]:
    """`number` is how the proof writes `count.number`."""
    system, ring, elimination = notation.system, notation.system.ring, count.elimination
    notation.forces(len(elimination.forces))
    unknown, known = notation(elimination.unknown), elimination_equations(system, elimination)
    proof = []
    if elimination.forces:
        lines = [Line(notation(force), "=", notation(formula)) for force, formula in elimination.forces.items()]
        proof.append(Passage(Message("Write the force of infection at the equilibrium as"), lines=lines))
    steps = [
        Line(
            notation(move.variables[0]), "=", solution(notation, known[move.equation], move.variables[0], change.value)
        )
        for move, change in zip(elimination.moves, reduced.chart.solved, strict=True)
    ]
    if steps:
        proof.append(
            Passage(
                Message(
                    "For a given positive {unknown}, the equations determine positive values of the other unknowns:",
                    unknown=unknown,
                ),
                lines=steps,
            )
        )
    names = coefficient_names(notation, reduced)
    polynomial = Series(tuple(name * unknown**power for power, name in enumerate(names))[::-1], unknown)
    gap = ring.one - ring(count.number)
    values = [reduced.coefficients[0] / gap, *reduced.coefficients[1:]]
    written = [notation(value) if notation.is_short(value, 4 if count.provisos else 1) else None for value in values]
    if written[0] is not None:
        written[0] *= 1 - number
    lines = [Line(name, "=", formula) for name, formula in zip(names, written, strict=True) if formula is not None][
        ::-1
    ]
    proof.append(Passage(Message("The remaining equation then becomes"), lines=[Line(polynomial, "=", 0), *lines]))
    sentences = [
        Message(
            "The coefficient {name} has {terms} terms and is not written out.", name=name, terms=len(value.numerator)
        )
        for name, value, formula in zip(names, values, written, strict=True)
        if formula is None
    ]
    sentences.append(Message("Equilibria of this kind answer, one to one, to the positive roots."))
    sentences.append(Message("The constant term is a positive multiple of {gap}.", gap=1 - number))
    below, above = Line(number, "<", 1), Line(number, ">", 1)
    if count.divisor is not None:
        sentences.append(
            Message(
                "Divided by the positive polynomial {divisor}, the left-hand side is strictly increasing in "
                "{unknown}, since the numerator of its derivative has no negative term, and it is positive for large "
                "values.",
                divisor=notation(count.divisor),
                unknown=unknown,
            )
        )
        sentences.append(
            Message("So there is no positive root if {below}, and exactly one if {above}.", below=below, above=above)
        )
    else:
        plain = tuple(n for n, c in zip(names[1:], values[1:], strict=True) if system.chart.is_nonnegative(c))
        others = tuple(name for name in names[1:] if name not in plain)
        sentences += (
            [Message("Multiplied out, {names} can be seen to have no negative term.", names=plain)] if plain else []
        )
        if count.provisos:
            sentences.append(Message("By hypothesis, the same sign holds for {names}.", names=others))
        elif others:
            sentences.append(
                Message(
                    "If {below}, the same can be seen of {names} once the parameters are written through {gap}; if "
                    "{above}, no negative coefficient follows a positive one of lower order.",
                    below=below,
                    above=above,
                    names=others,
                    gap=1 - number,
                )
            )
        sentences.append(
            Message(
                "By Descartes' rule of signs there is no positive root if {below}, and exactly one if {above}.",
                below=below,
                above=above,
            )
        )
    proof.append(Passage(*sentences))
    if count.provisos and len(names) == 3:
        discriminant = Line(names[1] ** 2 - 4 * names[0] * names[2], ">", 0)
        proof.append(
            Passage(
                Message(
                    "The hypothesis cannot simply be dropped: if {below}, {negative} and {discriminant}, there are "
                    "two positive roots.",
                    below=below,
                    negative=Line(names[1], "<", 0),
                    discriminant=discriminant,
                )
            )
        )
    return proof


def coefficient_names(notation: Notation, reduced: Reduced) -> list[sympy.Symbol]:
    return notation.numbered("polynomial", len(reduced.coefficients), "P", "B", "C", "H")
