"""The setting of the theorems, and the invariant region."""

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.kernel.certificates import Region
from epiderive.symbolic.proofs.kernel.region import Bound, Bounds, initial_size
from epiderive.symbolic.proofs.results import Line, Passage, Proposition, Rate
from epiderive.symbolic.proofs.search.terms import combine, field_terms, split, tidied
from epiderive.symbolic.proofs.writing.notation import Notation


def setting(notation: Notation) -> tuple[Passage, ...]:
    system = notation.system
    assumed = system.assumptions
    sentences = [Message("The theorems are about all admissible parameters, not just the given values.")]
    if assumed.bounds:
        bounds = tuple(Line(bound, ">", 0) for bound in assumed.bounds)
        sentences.append(Message("Admissible parameters are positive and satisfy {bounds}.", bounds=bounds))
    else:
        sentences.append(Message("Admissible parameters are positive."))
    if assumed.nonnegative:
        sentences.append(Message("As an exception, {parameters} may be zero.", parameters=assumed.nonnegative))
    if assumed.unsigned:
        sentences.append(Message("As an exception, {parameters} may have either sign.", parameters=assumed.unsigned))
    point = Point(system.model.values)
    if any(point.sign(bound) in (0, -1) for bound in system.bounds):
        sentences.append(Message("The given values are not admissible, so the theorems do not apply to them."))
    if system.conserved and system.disease_free:
        totals = tuple(Line(total, "=", total.xreplace(system.disease_free)) for total in system.conserved)
        sentences.append(
            Message(
                "The population is closed, so equilibria and their stability are considered within the invariant set "
                "where {totals}.",
                totals=totals,
            )
        )
    if counters := tuple(notation.derivation.counters):
        sentences.append(
            Message(
                "The theorems leave out {states}, which no other equation depends on and which may grow without bound.",
                states=counters,
            )
        )
    return (Passage(*sentences),)


def tell_region(notation: Notation, region: Region, bounds: Bounds) -> Proposition:
    system = notation.system
    floors = tuple(Line(notation.abbreviated(floor.denominator), ">", 0) for floor in region.floors)
    statement = Passage(
        Message(
            "A solution that starts with non-negative states and {floors} exists for all later times and stays "
            "non-negative.",
            floors=floors,
        )
        if floors
        else Message(
            "A solution that starts with non-negative states exists for all later times and stays non-negative."
        ),
        Message(
            "It tends to the bounded, positively invariant region {region} of the non-negative states with",
            region=notation.region,
        ),
        lines=[Line(total_of(notation, bound), "<=", limit_of(notation, bound)) for bound in bounds.bounds],
    )
    edges = []
    for state in system.states:
        terms = split(system.rates[state].xreplace({state: sympy.S.Zero}), system.states)
        value = _on_face(notation, state, terms)
        edges.append(Line(Rate(state, state), "=", value, *([">=", 0] if value else [])))
    proof = [
        Passage(
            Message("The equations are smooth, so solutions are unique."),
            Message("No state can cross zero while the others are non-negative, because"),
            lines=edges,
        )
    ]
    if region.floors:
        lines = []
        for floor in region.floors:
            size = notation.abbreviated(floor.denominator)
            lines.append(Line(Rate(size), ">=", notation(floor.inflow) - notation(floor.loss) * size))
        proof.append(Passage(Message("No denominator reaches zero, because"), lines=lines))
    proof.append(Passage(Message("Adding equations gives"), lines=[_growth(notation, b) for b in bounds.bounds]))
    above = tuple(total_of(notation, bound) for bound in bounds.bounds if bound.pool.above)
    proof.append(
        Passage(
            Message("For {totals} this inequality is claimed, and needed, only above the bound.", totals=above)
            if above
            else None,
            Message("Each inequality is used with the bounds that the earlier ones give.")
            if any(b.pool.inflow != b.inflow for b in bounds.bounds)
            else None,
            Message(
                "By the comparison theorem, a sum that starts within its bound stays within it, and any excess over "
                "the bound tends to zero."
            ),
            Message("So solutions are bounded, and therefore exist for all later times."),
        )
    )
    return Proposition((statement,), tuple(proof), region)


def total_of(notation: Notation, bound: Bound) -> sympy.Expr:
    return notation.sum((weight, state) for state, weight in bound.pool.weights.items())


def limit_of(notation: Notation, bound: Bound) -> sympy.Expr:
    if bound.limit is None:
        return initial_size(bound.pool)
    if isinstance(bound.rate, sympy.Min):
        return notation(bound.inflow) / notation(bound.rate)
    return notation(bound.limit)


def _on_face(notation: Notation, state: sympy.Symbol, terms: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    system = notation.system
    # On the face a total has lost a term, but it is still that total.
    whole = {
        part.xreplace({state: sympy.S.Zero}): part
        for part in system.rates[state].atoms(sympy.Add)
        if notation.abbreviated(part) != part and notation.abbreviated(part).is_Symbol
    }
    whole = {part: name for part, name in whole.items() if part.is_Add}
    return notation.sum((c, notation.abbreviated(m.xreplace(whole))) for m, c in tidied(system, terms).items())


def _growth(notation: Notation, bound: Bound) -> Line:
    system, total = notation.system, total_of(notation, bound)
    terms = tidied(system, combine((weight, field_terms(system)[x]) for x, weight in bound.pool.weights.items()))
    exact = notation.sum((c, notation.abbreviated(m)) for m, c in terms.items())
    if bound.limit is None:
        return Line(Rate(total), "=", exact, *(["<=", 0] if exact else []))
    estimate = notation(bound.pool.inflow) - sympy.Mul(notation(bound.rate), total)
    return Line(Rate(total), "=", estimate) if bound.exact else Line(Rate(total), "=", exact, "<=", estimate)
