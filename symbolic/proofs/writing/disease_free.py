"""The proofs about the disease-free equilibrium."""

import sympy

from epiderive.symbolic.algebra.matrices import Rows
from epiderive.symbolic.algebra.rational import Fraction
from epiderive.symbolic.message import Message
from epiderive.symbolic.proofs.kernel.certificates import Extinction, Stage, States, Threshold
from epiderive.symbolic.proofs.kernel.disease_free import LimitSet, Splitting, growths, holds_in_the_limit, stage_matrix
from epiderive.symbolic.proofs.kernel.matrices import blocks_of, dot, negated, part, pivots, transposed
from epiderive.symbolic.proofs.kernel.region import Bounds, stand_ins
from epiderive.symbolic.proofs.results import Line, Passage, Proposition, Rate
from epiderive.symbolic.proofs.writing.notation import DRIESSCHE, SHUAI, Notation
from epiderive.symbolic.proofs.writing.stability import tell_factors

_WIDEST_MATRIX = 7
_LONGEST_WEIGHT = 6


def tell_threshold(notation: Notation, threshold: Threshold, splitting: Splitting) -> Proposition:
    system, r0 = notation.system, notation.r0
    statement = Message(
        "The disease-free equilibrium is locally asymptotically stable if {below}, and unstable if {above}.",
        below=Line(r0, "<", 1),
        above=Line(r0, ">", 1),
    )
    proof = [
        Passage(
            Message(
                "At the disease-free equilibrium the rates of {infected} do not depend, to first order, on any other "
                "state, so the Jacobian is block triangular.",
                infected=system.infected,
            ),
            Message("Its infected block is the matrix of new infections less the matrix of transitions."),
            Message("The first has no negative entry."),
            Message(
                "The second has no positive entry off its diagonal, and Gaussian elimination on its diagonal blocks "
                "has the positive pivots {pivots}, so it is a non-singular M-matrix.",
                pivots=_pivots(notation, splitting.transitions),
            ),
            Message(
                "Hence every eigenvalue of the infected block has a negative real part if {below}, and one is "
                "positive if {above} {source}.",
                below=Line(r0, "<", 1),
                above=Line(r0, ">", 1),
                source=DRIESSCHE,
            ),
        )
    ]
    if system.uninfected:
        block = notation.name("uninfected block", "A", "B", "M", "C")
        shown = len(system.uninfected) <= _WIDEST_MATRIX
        proof.append(
            Passage(
                Message("The block of {states} is", states=system.uninfected),
                lines=[Line(block, "=", notation.matrix(splitting.uninfected))],
            )
            if shown
            else Passage(Message("Let {block} be the block of {states}.", block=block, states=system.uninfected))
        )
        if splitting.factors is None:
            sentence = Message(
                "In the same way {negative} is a non-singular M-matrix, with the pivots {pivots}, so the eigenvalues "
                "of {block} have negative real parts.",
                negative=-block,
                block=block,
                pivots=_pivots(notation, negated(splitting.uninfected)),
            )
            proof.append(Passage(sentence))
        else:
            proof += tell_factors(notation, splitting.factors)
    return Proposition((Passage(statement),), tuple(proof), threshold)


def _pivots(notation: Notation, matrix: Rows) -> tuple[sympy.Expr, ...]:
    return tuple(dict.fromkeys(notation(p) for block in sorted(blocks_of(matrix)) for p in pivots(part(matrix, block))))


def tell_extinction(notation: Notation, certificate: Extinction, bounds: Bounds, known: LimitSet) -> Proposition:
    system = notation.system
    for minimum, generator in stand_ins(bounds).items():
        notation.stands_for(generator, notation(minimum))
    weaker = [stage for stage in certificate.stages if stage.number is not None]
    names = [
        notation.name(("bound", stage.states), "R_max" if len(weaker) == 1 else f"R_max{count}")
        for count, stage in enumerate(weaker, 1)
    ]
    numbers = dict(zip(weaker, names, strict=True))
    notation.definitions |= {name: notation(stage.number) for stage, name in numbers.items()}
    hypotheses = (Line(notation.r0, "<=" if certificate.inclusive else "<", 1), *(Line(name, "<", 1) for name in names))
    claim = Message(
        "If {hypotheses}, every non-negative solution tends to the disease-free equilibrium.", hypotheses=hypotheses
    )
    statement = Passage(
        claim, Message("Here") if names else None, lines=[Line(name, "=", notation.definitions[name]) for name in names]
    )
    facts = (
        *(Line(notation.abbreviated(total), "=", notation(size)) for total, size in known.fixed),
        *(
            Line(notation.abbreviated(total), "<=", notation(limit))
            for total, limit in known.upper[sum(len(c.states) for c in certificate.comparisons) :]
        ),
    )
    proof = [
        Passage(
            Message(
                "The limit set of a solution is compact and invariant, and it lies in {region}.", region=notation.region
            ),
            Message("On it, {facts}.", facts=facts) if facts else None,
            Message(
                "A state that vanishes at a point of it is at a minimum in time, so its derivative vanishes there too."
            ),
        )
    ]
    for comparison in certificate.comparisons:
        tops = {x: notation(system.disease_free[x]) for x in comparison.states}
        offsets = [sympy.Add(x, -top) for x, top in tops.items()]
        lines = [
            Line(Rate(x), "<=", notation.sum(zip(row, offsets, strict=True)))
            for x, row in zip(tops, comparison.matrix, strict=True)
        ]
        proof.append(Passage(Message("On the limit set"), lines=lines))
        proof.append(
            Passage(
                Message(
                    "This linear system is cooperative and stable, so by comparison {bounds} there.",
                    bounds=tuple(Line(x, "<=", top) for x, top in tops.items()),
                ),
                Message("A bound is strict wherever the inequality for its derivative is.")
                if certificate.inclusive
                else None,
            )
        )
    absent: States = ()
    for stage in certificate.stages:
        proof += _tell_stage(notation, certificate, stage, absent, known, numbers.get(stage))
        absent += stage.states
    proof.append(
        Passage(
            Message(
                "Without disease the remaining equations are linear and stable, so their only compact invariant set "
                "is the disease-free equilibrium."
            )
            if system.uninfected
            else None,
            Message("The limit set is therefore that one point."),
        )
    )
    return Proposition((statement,), tuple(proof), certificate, tuple(sympy.Lt(name, 1) for name in names))


def _tell_stage(
    notation: Notation,
    certificate: Extinction,
    stage: Stage,
    absent: States,
    known: LimitSet,
    number: sympy.Symbol | None,
) -> list[Passage]:
    system, ring = notation.system, notation.system.ring
    if stage.weights is None:
        rows = system.jacobian(system.disease_free, stage.states)
        lines = [
            Line(Rate(x), "<=", notation.sum(zip(row, stage.states, strict=True)))
            for x, row in zip(stage.states, rows, strict=True)
        ]
        ending = Message(
            "The matrix on the right is a diagonal block of the Jacobian at the disease-free equilibrium; it is "
            "cooperative and stable, so by comparison {states} must vanish on the limit set.",
            states=stage.states,
        )
        return [Passage(Message("On the limit set"), lines=lines), Passage(ending)]
    several, count = len(certificate.stages) > 1, certificate.stages.index(stage)
    name = (
        notation.numbered("extinction", count + 2, "L", "W", "U")[-1] if several else notation.name("L", "L", "W", "U")
    )
    weights = [ring(weight) for weight in stage.weights]
    growth = growths(system, certificate.threshold).get(stage.states)
    threshold = ring(stage.number) if stage.number is not None else growth.number if growth else None
    label = number or (threshold_name(notation, threshold) if threshold else sympy.S.Zero)
    written = [label if threshold and not weight - threshold else notation(weight) for weight in weights]
    names = notation.numbered("weights", len(system.infected) + 1, "w", "q", "nu", "h")[len(absent) + 1 :]
    shown = [
        own if sympy.count_ops(own) <= _LONGEST_WEIGHT else short for own, short in zip(written, names, strict=False)
    ]
    lines = [Line(name, "=", sympy.Add(*map(sympy.Mul, shown, stage.states)))]
    lines += [Line(short, "=", own) for short, own in zip(shown, written, strict=True) if short != own]

    matrix = stage_matrix(system, stage)
    slopes = [dot(weights, column) for column in transposed(matrix)]
    linear = notation.sum(zip(slopes, stage.states, strict=True))
    if threshold and all(system.chart.is_nonnegative(slope / (threshold - ring.one)) for slope in slopes):
        linear = sympy.Mul(label - 1, notation(dot(slopes, [ring(x) for x in stage.states]) / (threshold - ring.one)))
    rates = [system.without(system.field[x], absent) for x in stage.states]
    gaps = [dot(row, [ring(x) for x in stage.states]) - rate for row, rate in zip(matrix, rates, strict=True)]
    exact = linear - sympy.Add(*(weight * notation(gap) for weight, gap in zip(shown, gaps, strict=True)))
    bounded = any(gaps) and all(holds_in_the_limit(system, gap, known, absent) for gap in gaps)
    lines.append(Line(Rate(name), "=", exact, *(["<=", linear] if bounded else [])))
    opening = (
        Message("Take the Lyapunov function of {source}, with its derivative on the limit set:", source=SHUAI)
        if not count
        else Message("Next, with these states at zero, take")
    )
    return [
        Passage(opening, lines=lines),
        Passage(
            Message(
                "By the hypothesis and the bounds above, this derivative is negative wherever {states} and the states "
                "that they feed are positive.",
                states=stage.states,
            ),
            Message(
                "So {name} is only semidefinite, and LaSalle's argument completes the step: at a point where {name} "
                "is largest on the limit set its derivative is zero, which is possible only if {zero}.",
                name=name,
                zero=Line(name, "=", 0),
            ),
            Message("Hence {states} must vanish on the limit set.", states=stage.states),
        ),
    ]


def threshold_name(notation: Notation, number: Fraction) -> sympy.Expr:
    """R0, its square, or a strain's own number, if `number` is that; otherwise its formula."""
    r0 = notation.derivation.r0
    symbols = [] if r0 is None else [r0.symbol, *(route.symbol for route in r0.routes)]
    return notation.defined_as(number, [symbol**power for symbol in symbols for power in (1, 2)]) or notation(number)
