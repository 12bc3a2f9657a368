"""Counterexamples, with the numbers that let a reader confirm them."""

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.spectrum import largest_real_part
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.kernel.certificates import Witness
from epiderive.symbolic.proofs.kernel.witnesses import endemic_points, witnessed_point
from epiderive.symbolic.proofs.results import Counterexample, Line, Passage, Rate
from epiderive.symbolic.proofs.writing.counting import tell_faces
from epiderive.symbolic.proofs.writing.notation import Notation


def tell_witness(notation: Notation, witness: Witness) -> Counterexample:
    system, derivation = notation.system, notation.derivation
    values = {
        **{p: system.model.values[p] for p in system.assumptions.nonnegative if p in system.model.values},
        **witness.values,
    }
    point = Point({**values, **witness.state})
    r0 = None if witness.kind == "negative" else _r0_at(notation, point)
    given = all(derivation.values.get(symbol) == value for symbol, value in values.items())
    opening = Message("Take the given values,") if given else Message("Take the admissible values")
    passages = [Passage(opening, lines=[Line(symbol, "=", value) for symbol, value in values.items()])]
    state = [Line(x, "=", value) for x, value in witness.state.items()]
    if witness.kind in ("subthreshold", "unstable") and not state:
        point = witnessed_point(system, witness)
        state = [Line(x, "~", point.number(x)) for x in system.states]
    number = (
        Line(notation.r0, "~", r0)
        if r0 is not None
        else Line(notation.r0, "<" if witness.kind == "subthreshold" else ">", 1)
    )
    if witness.kind == "negative":
        leaving = next(x for x, rate in system.rates.items() if point.sign(x) == 0 and point.sign(rate) == -1)
        rate = Line(Rate(leaving), "~", point.number(system.rates[leaving]))
        passages.append(
            Passage(
                Message(
                    "Then {rate} is negative, so that {state} falls below zero, at the state", rate=rate, state=leaving
                ),
                lines=state,
            )
        )
    elif witness.kind == "subthreshold":
        passages.append(
            Passage(
                Message(
                    "Then {number} is below 1, and yet exact arithmetic confirms an equilibrium with disease at",
                    number=number,
                ),
                lines=state,
            )
        )
    elif witness.kind == "unstable":
        passages.append(Passage(Message("Then exact arithmetic confirms an equilibrium with disease at"), lines=state))
        growth = float(largest_real_part(system.model.jacobian, point) or 0)
        passages.append(
            Passage(
                Message(
                    "It is unstable: the Jacobian has an eigenvalue whose real part is certified to be positive, "
                    "about {growth}.",
                    growth=growth,
                ),
                Message("Here {number}.", number=number) if r0 is not None else None,
            )
        )
    elif witness.kind == "several":
        lines = [
            Line(system.states, "~", tuple(other.number(x) for x in system.states))
            for other in endemic_points(system, values)
        ]
        passages.append(
            Passage(
                Message(
                    "Then {number}, and exact elimination gives more than one equilibrium with disease:", number=number
                ),
                lines=lines,
            )
        )
    else:
        passages += [Passage(Message("Here {number}.", number=number), *tell_faces(notation).sentences)]
    return Counterexample(values, witness.state, r0, tuple(passages), witness)


def _r0_at(notation: Notation, point: Point) -> float | None:
    derivation = notation.derivation
    if derivation.r0 is None or derivation.r0.formula is None:
        return None
    return point.number(derivation.expand(derivation.r0.formula))
