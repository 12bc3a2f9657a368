"""The proofs of local stability."""

import sympy

from epiderive.symbolic.algebra.matrices import hurwitz_matrix
from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Feedback, Move, Stability, States
from epiderive.symbolic.proofs.kernel.chart import Chart
from epiderive.symbolic.proofs.kernel.matrices import StableFactor
from epiderive.symbolic.proofs.kernel.stability import Loop, Stable
from epiderive.symbolic.proofs.results import Line, Passage, Series, Transfer
from epiderive.symbolic.proofs.writing.notation import GANTMACHER, Notation

_LARGEST_WRITTEN = 3


def tell_stability(notation: Notation, certificate: Stability, stable: Stable) -> list[Passage]:
    absent = certificate.absent
    proof = tell_moves(notation, absent, certificate.moves, stable.chart)
    if absent:
        proof.append(
            Passage(
                Message("The Jacobian is block triangular there."),
                Message(
                    "The block of {states} is cooperative, and it is stable exactly if their invasion numbers are "
                    "below 1.",
                    states=absent,
                )
                if certificate.uninvaded
                else Message(
                    "The block of {states} is the negative of a non-singular M-matrix, and so is stable.", states=absent
                ),
            )
        )
    if certificate.feedback is not None and stable.loop is not None:
        proof += _tell_loop(notation, certificate.feedback, stable.loop, absent)
    else:
        proof += tell_factors(notation, stable.factors)
    return proof


def tell_moves(notation: Notation, absent: States, moves: tuple[Move, ...], chart: Chart) -> list[Passage]:
    """Each solved equation, as it stands before the later ones are put in."""
    known, lines, scaled = faces.equations(notation.system, absent), [], []
    for move, change in zip(moves, chart.solved, strict=False):
        if len(move.variables) > 1:
            lines.append(Line(1, "=", notation(change.value)))
            scaled.append(move.variables)
        else:
            lines.append(
                Line(move.variables[0], "=", solution(notation, known[move.equation], move.variables[0], change.value))
            )
    bounds = (
        Message("So is each of {bounds}, by a change of variables.", bounds=notation.system.assumptions.bounds)
        if notation.system.bounds
        else None
    )
    after = [
        Message("A quotient that equals 1 is used by multiplying each of {variables} by it.", variables=group)
        for group in scaled
    ]
    return [
        Passage(
            Message(
                "The equations of an equilibrium can be solved, one after the other, so that every right-hand side is "
                "positive:"
            ),
            lines=lines,
        ),
        Passage(*after, Message("The symbols that remain are treated as independent positive variables."), bounds),
    ]


def solution(notation: Notation, equation: Fraction, variable: sympy.Symbol, reduced: Fraction) -> sympy.Expr:
    """The equation solved for `variable` as it stands, if that is plainly positive; otherwise the reduced form."""
    system, ring = notation.system, notation.system.ring
    parts = ring.coefficients(system.chart.core(equation), ring.index[variable])
    if len(parts) == 2 and system.chart.is_positive(plain := ring.fraction(-parts[0], parts[1])):
        return notation(plain)
    return notation(reduced)


def tell_factors(notation: Notation, factors: list[StableFactor]) -> list[Passage]:
    system, z = notation.system, notation.variable
    roots = tuple(
        dict.fromkeys(
            -notation(f.coefficients[1] / f.coefficients[0])
            for f in factors
            if len(f.coefficients) == 2 and notation.is_short(f.coefficients[1] / f.coefficients[0])
        )
    )
    opening = [
        Message(
            "The Jacobian has a zero eigenvalue for each conserved total, which does not belong to the invariant set."
        )
        if system.conserved
        else None,
        Message(
            "The linear factors of the characteristic polynomial give the negative eigenvalues {roots}.", roots=roots
        )
        if roots
        else None,
    ]
    proof = [Passage(*opening)] if any(opening) else []
    for factor in factors:
        degree = len(factor.coefficients) - 1
        monic = [c / factor.coefficients[0] for c in factor.coefficients[1:]]
        if degree == 1 and notation.is_short(monic[0]):
            continue
        names = notation.numbered("coefficients", degree + 1, "p", "b", "d", "e")[1:]
        polynomial = Series(tuple(name * z ** (degree - j) for j, name in enumerate([1, *names])), z)
        if all(map(notation.is_short, monic)):
            lines = [Line(name, "=", notation(c), ">", 0) for name, c in zip(names, monic, strict=True)]
            proof.append(
                Passage(
                    Message("The characteristic polynomial has the factor {polynomial}, with", polynomial=polynomial),
                    lines=lines,
                )
            )
        else:
            sizes = tuple(len(c.numerator) for c in monic)
            proof.append(
                Passage(
                    Message(
                        "The characteristic polynomial has a factor {polynomial} whose coefficients are positive: "
                        "their numerators have {sizes} terms, and the signs show term by term.",
                        polynomial=polynomial,
                        sizes=sizes,
                    )
                )
            )
        tests = [
            Message(
                "Cleared of its positive denominator, the Hurwitz determinant {determinant} is a polynomial of "
                "{terms} terms, and none is negative.",
                determinant=_hurwitz(names, order),
                terms=terms,
            )
            for order, terms in factor.determinants
        ]
        proof.append(
            Passage(
                *tests,
                Message(
                    "By the Routh-Hurwitz criterion, in the form of Liénard and Chipart {source}, the roots of this "
                    "factor have negative real parts.",
                    source=GANTMACHER,
                ),
            )
        )
    return proof


def _hurwitz(names: list[sympy.Symbol], order: int) -> sympy.Expr | Message:
    if order > _LARGEST_WRITTEN:
        return Message("of order {order}", order=order)
    return sympy.expand(sympy.Matrix(hurwitz_matrix([1, *names], 0))[:order, :order].det())


def _tell_loop(notation: Notation, feedback: Feedback, loop: Loop, absent: States) -> list[Passage]:
    system, z = notation.system, notation.variable
    at = faces.point(system, absent)
    flow, block = notation.name("flow", "phi", "psi", "chi", "Phi"), notation.name("linear part", "A", "B", "M", "C")
    d, c, b, entering = (notation.name(("vector", stems), *stems) for stems in ("du", "cv", "by", "ex"))
    whole, h, w = (sympy.Function(notation.name(("function", stems), *stems).name) for stems in ("GTK", "hH", "YZU"))
    present = faces.present_states(system, absent)
    vectors = [
        Line(flow, "=", notation(feedback.flow)),
        Line(d, "=", tuple(notation(feedback.direction.get(x, sympy.S.Zero)) for x in present)),
        Line(b, "=", tuple(notation(feedback.gain.get(x, sympy.S.Zero).xreplace(at)) for x in present)),
    ]
    proof = [
        Passage(
            Message(
                "Let {c} be the gradient, at the equilibrium, of the flow {flow} of new infections, and put",
                c=c,
                flow=flow,
            ),
            lines=vectors,
        ),
        Passage(
            Message(
                "The Jacobian is {block} plus the outer product of {d} and {c}, where {negative} is a non-singular "
                "M-matrix.",
                block=block,
                d=d,
                c=c,
                negative=-block,
            ),
            Message("With {entering} for the positive part of {d}, define", entering=entering, d=d),
            lines=[
                Line(whole(z), "=", Transfer(c, z, block, d)),
                Line(h(z), "=", Transfer(b, z, block, entering)),
                Line(w(z), "=", 1 + h(z) - whole(z)),
            ],
        ),
        Passage(
            Message(
                "An eigenvalue {z} in the closed right half-plane would satisfy {first}, that is, {second}.",
                z=z,
                first=Line(whole(z), "=", 1),
                second=Line(w(z), "=", h(z)),
            )
        ),
    ]
    factor = sympy.S.One if loop.rate is None else z + notation(loop.rate)
    left, right, gain = factor * w(z), factor * h(z), h(0) if loop.rate is None else notation(loop.rate) * h(0)
    bound = Line(gain, "=", notation(loop.gain)) if notation.is_short(loop.gain) else gain
    proof.append(
        Passage(
            Message(
                "Since nothing but infection feeds {state}, both sides may be multiplied by {factor}.",
                state=feedback.entry,
                factor=factor,
            )
            if loop.rate is not None
            else None,
            Message(
                "Now {right} is the Laplace transform of a non-negative measure, so its modulus there is at most "
                "{gain}.",
                right=right,
                gain=bound,
            ),
            Message(
                "On the imaginary axis the real part of {left}, less {gain}, is a quotient whose denominator is a "
                "squared modulus and whose numerator is a polynomial of {terms} terms in the square of the frequency "
                "and the independent variables; none is negative, and some are free of the frequency.",
                left=left,
                gain=gain,
                terms=loop.terms,
            ),
            Message(
                "That real part is harmonic and bounded below in the half-plane, so by the minimum principle it "
                "exceeds {gain} throughout, and there is no such eigenvalue.",
                gain=gain,
            ),
        )
    )
    return proof
