"""Each theorem's certificate as a statement with its proof."""

from collections.abc import Callable

import sympy

from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.context import Context
from epiderive.symbolic.proofs.kernel.certificates import Uniqueness
from epiderive.symbolic.proofs.results import Line, Passage, Proposition
from epiderive.symbolic.proofs.writing.counting import coefficient_names, face_words, tell_count, tell_faces
from epiderive.symbolic.proofs.writing.disease_free import tell_extinction, tell_threshold, threshold_name
from epiderive.symbolic.proofs.writing.lyapunov import tell_attraction, tell_persistence
from epiderive.symbolic.proofs.writing.region import tell_region
from epiderive.symbolic.proofs.writing.stability import tell_stability


def claim(theorem: str, r0: sympy.Symbol) -> Message:
    below, above = Line(r0, "<", 1), Line(r0, ">", 1)
    return {
        "invariant-region": Message("Solutions stay non-negative and tend to a bounded region."),
        "dfe-local": Message(
            "The disease-free equilibrium is locally asymptotically stable if {below}, and unstable if {above}.",
            below=below,
            above=above,
        ),
        "dfe-global": Message(
            "If {hypotheses}, every non-negative solution tends to the disease-free equilibrium.", hypotheses=below
        ),
        "endemic-unique": Message(
            "There is exactly one equilibrium with disease if {above}, and none if {below}.", below=below, above=above
        ),
        "endemic-local": Message("Every feasible equilibrium with disease is locally asymptotically stable."),
        "endemic-global": Message(
            "If {above}, an equilibrium with disease is stable and attracts every positive solution.", above=above
        ),
    }[theorem]


def _region(context: Context) -> Proposition | None:
    region = context.region()
    return None if region is None else tell_region(context.notation, region, context.findings(region))


def _threshold(context: Context) -> Proposition | None:
    threshold = context.threshold()
    return None if threshold is None else tell_threshold(context.notation, threshold, context.findings(threshold))


def _extinction(context: Context, conditional: bool = False) -> Proposition | None:
    extinction = context.extinction(conditional)
    return None if extinction is None else tell_extinction(context.notation, extinction, *context.findings(extinction))


def _uniqueness(context: Context, conditional: bool = False) -> Proposition | None:
    notation = context.notation
    statement = [Passage(claim("endemic-unique", notation.r0))]
    if (uniqueness := context.uniqueness(conditional)) is None:
        if conditional or (solitude := context.solitude()) is None:
            return None
        ending = Passage(
            Message(
                "By the theorem on global stability below, such an equilibrium attracts every positive solution, so "
                "there is no second one."
            ),
            Message(
                "If {below}, every solution tends to the disease-free equilibrium, so there is none.",
                below=Line(notation.r0, "<", 1),
            ),
        )
        return Proposition(tuple(statement), (tell_faces(notation), tell_persistence(notation), ending), solitude)
    count, reduced = uniqueness.count, context.findings(uniqueness)
    number = threshold_name(notation, context.system.ring(count.number))
    proof = [tell_faces(notation), *tell_count(notation, count, reduced, number)]
    if number.free_symbols != {notation.r0}:
        proof.append(
            Passage(
                Message(
                    "Finally, {number} lies on the same side of 1 as {r0}, since 1 less it is the determinant of the "
                    "identity less the next-generation matrix, whose smaller leading minors are positive.",
                    number=number,
                    r0=notation.r0,
                )
            )
        )
    provisos = [context.system.ring(proviso) for proviso in count.provisos]
    coefficients = zip(coefficient_names(notation, reduced), reduced.coefficients, strict=True)
    named = {name: notation(c) for name, c in coefficients if not all(c - proviso for proviso in provisos)}
    notation.definitions |= named
    conditions = tuple(sympy.Gt(name, 0) for name in named)
    if len(named) != len(provisos):
        return None
    if conditions:
        supposed = Message(
            "Suppose that {conditions}, for the polynomial in the proof.",
            conditions=tuple(Line(name, ">", 0) for name in named),
        )
        statement = [Passage(supposed, *statement[0].sentences)]
    return Proposition(tuple(statement), tuple(proof), uniqueness, conditions)


def _stability(context: Context) -> Proposition | None:
    notation = context.notation
    statement = claim("endemic-local", notation.r0)
    if (certificate := context.all_stable()) is None:
        if context.faces() != ((),) or (attraction := context.attraction(())) is None:
            return None
        proof = [tell_faces(notation), *tell_attraction(notation, attraction, context.findings(attraction))]
        return Proposition((Passage(statement),), tuple(proof), attraction)
    proof = [tell_faces(notation)]
    for face, stable in zip(certificate.faces, context.findings(certificate), strict=True):
        if len(certificate.faces) > 1:
            proof.append(Passage(Message("Take an equilibrium {face}.", face=face_words(face.absent))))
        proof += tell_stability(notation, face, stable)
    hopf = Message(
        "No eigenvalue at such an equilibrium reaches the imaginary axis, so it undergoes no Hopf bifurcation."
    )
    empty = Message("This is true only because the model has no equilibrium with disease.")
    return Proposition((Passage(statement, hopf if certificate.faces else empty),), tuple(proof), certificate)


def _attraction(context: Context) -> Proposition | None:
    notation = context.notation
    if (certificate := context.global_stability()) is None:
        return None
    existence = Passage(Message("By the theorem on uniqueness, there is a positive equilibrium."))
    proof = [
        existence if isinstance(certificate.existence, Uniqueness) else tell_persistence(notation),
        *tell_attraction(notation, certificate.attraction, context.findings(certificate)),
    ]
    return Proposition((Passage(claim("endemic-global", notation.r0)),), tuple(proof), certificate)


IN_GENERAL: dict[str, Callable[[Context], Proposition | None]] = {
    "invariant-region": _region,
    "dfe-local": _threshold,
    "dfe-global": _extinction,
    "endemic-unique": _uniqueness,
    "endemic-local": _stability,
    "endemic-global": _attraction,
}
UNDER_CONDITIONS: dict[str, Callable[[Context, bool], Proposition | None]] = {
    "dfe-global": _extinction,
    "endemic-unique": _uniqueness,
}
