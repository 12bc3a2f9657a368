"""The direction of the bifurcation at R0 = 1, by Theorem 4.1 of Castillo-Chavez and Song (2004).

On the centre manifold, c' = a c^2/2 + b (p - p*) c. Endemic equilibria lie on the side where the disease-free one is
stable exactly when a > 0, whatever the sign of b.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.matrices import diagonal_blocks
from epiderive.symbolic.algebra.number_field import real_roots
from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.rational import Fraction, Ring
from epiderive.symbolic.algebra.spectrum import spectrum, stability
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.bifurcation.centre_manifold import Expansion, NullVectors
from epiderive.symbolic.bifurcation.choice import ranked_parameters, why
from epiderive.symbolic.bifurcation.closed_form import Formulas
from epiderive.symbolic.bifurcation.results import ClosedForm, Direction, Hypothesis, ThresholdBifurcation
from epiderive.symbolic.bifurcation.system import conserved_weights, is_undefined, without_counters
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Name, as_symbol

_MOST_CANDIDATES = 16


@dataclass(frozen=True)
class _Crossing:
    """The model at its values, but with `parameter` where the eigenvalue that belongs to `pivot` is zero."""

    parameter: sympy.Symbol
    pivot: int
    value: float | None = None
    is_simple: bool | None = None  # every other eigenvalue has a negative real part
    a: float | None = None
    b: float | None = None
    is_masked: bool = False


def direction(derivation: Derivation) -> Direction | None:
    """The kind of bifurcation at R0 = 1 for the given values. None if a = 0, or the theorem does not apply."""
    found = threshold_bifurcation(derivation, closed_form=bool(derivation.model.missing_values))
    return None if found is None else found.direction


def threshold_bifurcation(
    derivation: Derivation, parameter: Name | None = None, *, closed_form: bool = True
) -> ThresholdBifurcation | None:
    """None if there is no R0, if no parameter moves it to 1, or if the rates are not smooth without disease."""
    if derivation.next_generation is None or (expansion := _expansion(derivation)) is None:
        return None
    candidates = ranked_parameters(derivation) if parameter is None else [as_symbol(parameter)]
    acting = derivation.expand(expansion.block(expansion.infected)).free_symbols
    candidates = [p for p in candidates if p in acting]
    entries = [expansion.states.index(x) for x in derivation.next_generation.entry_states if x in expansion.states]
    blocks = diagonal_blocks(len(expansion.infected), lambda i, j: expansion.block(expansion.infected)[i, j] != 0)
    within = ([expansion.infected[k] for k in block if expansion.infected[k] in entries] for block in sorted(blocks))
    pivots = [found[0] for found in within if found]
    if (crossing := _best_crossing(derivation, expansion, candidates[:_MOST_CANDIDATES], pivots)) is None:
        return None
    critical, form, gaps = None, None, []
    if closed_form and derivation.equilibria[0].formula is not None:
        try:
            formulas = Formulas(derivation, expansion, crossing.parameter, crossing.pivot)
            critical = formulas.critical_formula
            form = formulas.closed_form()
        except TooLarge:
            gaps.append(Message("The formulas are too long to print, so only their values are given."))
        except ZeroDivisionError:
            pass
    conditions = derivation.next_generation.conditions
    always = len(pivots) == 1 and all(conditions.values()) and form is not None
    hypotheses = _hypotheses(crossing, always, bool(form and form.sign_of_b))
    found = _direction(crossing, form, always)
    return ThresholdBifurcation(
        crossing.parameter,
        why(derivation, crossing.parameter, parameter is None),
        critical,
        crossing.value,
        expansion.states,
        expansion.states[crossing.pivot],
        hypotheses,
        form if hypotheses[0].holds is not False else None,
        crossing.a,
        crossing.b,
        found,
        _qualified(_conclusion(derivation, crossing, found), found, form),
        tuple(gaps),
        crossing.is_masked,
    )


def _expansion(derivation: Derivation) -> Expansion | None:
    model, dfe = derivation.model, derivation.equilibria[0]
    with_states = {name: model.expand(name) for name in model.where if model.expand(name).has(*model.states)}
    rates = {x: rate.xreplace(with_states) for x, rate in derivation.equations.items()}
    rates = {x: rates[x] for x in without_counters(rates)}
    if dfe.formula is not None:
        coordinates = dict(dfe.formula)
    elif dfe.value is not None:
        coordinates = {x: sympy.Rational(str(value)) for x, value in dfe.value.items()}
    else:
        return None
    conserved = conserved_weights(tuple(map(derivation.expand, rates.values())))
    expansion = Expansion.at(rates, coordinates, [x for x in derivation.infected if x in rates], conserved)
    return None if any(map(is_undefined, [expansion.jacobian, *expansion.hessians.values()])) else expansion


def _best_crossing(
    derivation: Derivation, expansion: Expansion, candidates: list[sympy.Symbol], pivots: list[int]
) -> _Crossing | None:
    """The first at which the theorem applies; failing that, the first of all."""
    if not (candidates and pivots):
        return None
    unknown = derivation.expand(expansion.jacobian).free_symbols | set(derivation.model.missing_values)
    unknown -= {p for p, value in derivation.values.items() if value.is_number}
    if not unknown <= {candidates[0]}:
        reaching = [k for k in pivots if derivation.expand(expansion.jacobian[k, :]).has(candidates[0])]
        return _Crossing(candidates[0], (reaching or pivots)[0])
    candidates = candidates[:1] if unknown else candidates
    written, failing = expansion.mapped(derivation.expand), []
    for parameter in candidates:
        if derivation.equilibria[0].formula is None and _moves_disease_free(derivation, parameter):
            continue
        values = {symbol: value for symbol, value in derivation.values.items() if symbol != parameter}
        numeric = written.mapped(lambda expr, values=values: expr.xreplace(values))  # type: ignore[misc]
        for crossing in (c for pivot in pivots for c in _crossings(derivation, numeric, parameter, pivot)):
            if crossing.is_simple:
                return crossing
            failing.append(crossing)
    return min(failing, key=lambda crossing: crossing.is_masked, default=None)


def _moves_disease_free(derivation: Derivation, parameter: sympy.Symbol) -> bool:
    zeros = dict.fromkeys(derivation.infected, sympy.S.Zero)
    return any(rate.xreplace(zeros).has(parameter) for rate in derivation.model.rhs)


def _crossings(
    derivation: Derivation, expansion: Expansion, parameter: sympy.Symbol, pivot: int
) -> Iterator[_Crossing]:
    infected = expansion.infected
    alone = Expansion(
        tuple(expansion.states[k] for k in infected), tuple(range(len(infected))), (), expansion.block(infected), {}
    )
    try:
        residual = NullVectors(alone, parameter, infected.index(pivot)).residual
    except (TooLarge, ZeroDivisionError):
        return
    for point in _critical_points(derivation, residual, parameter):
        value = point.number(parameter)
        signs = [point.sign(expansion.jacobian[i, j]) for i in infected for j in infected if i != j]
        signs += [-abs(point.sign(expansion.jacobian[i, j]) or 0) for i in infected for j in expansion.uninfected]
        if None in signs or -1 in signs:
            continue
        if not _others_decay(expansion, pivot, point):
            others = [k for k in infected if k != pivot]
            is_masked = bool(others) and stability(expansion.block(others), point) == "unstable"
            yield _Crossing(parameter, pivot, value, False, is_masked=is_masked)
            continue
        try:
            vectors = NullVectors(expansion, parameter, pivot)
            a, b = (point.number(_as_expression(x)) for x in (vectors.a(), vectors.b()))
        except (TooLarge, ZeroDivisionError):
            a = b = None
        yield _Crossing(parameter, pivot, value, True, a, b)


def _others_decay(expansion: Expansion, pivot: int, point: Point) -> bool:
    """The infected block has no negative entry off its diagonal. So if it is singular, and stable without the
    pivot's row and column, then by Perron and Frobenius zero is a simple eigenvalue and lies to the right of the rest.
    """
    others = [k for k in expansion.infected if k != pivot]
    if others and stability(expansion.block(others), point) != "stable":
        return False
    if not expansion.uninfected:
        return True
    found = spectrum(expansion.block(expansion.uninfected), point, 3, len(expansion.conserved))
    return found is not None and (found.transverse or found.stability) == "stable"


def _critical_points(derivation: Derivation, residual: Fraction, parameter: sympy.Symbol) -> list[Point]:
    """The admissible zeros of `residual`, the nearest to the parameter's own value first."""
    top = residual.ring.expanded(residual.numerator)
    rounded = {g: sympy.Rational(str(g.evalf(50))) for g in residual.ring.generators if g.is_number and g.is_real}
    ring = Ring([parameter, top := top.xreplace(rounded)])
    others = {symbol: value for symbol, value in derivation.values.items() if symbol != parameter}
    if ring.generators == (parameter,):
        coefficients = [ring.expanded(c) for c in reversed(ring.coefficients(ring(top).numerator, 0))]
        points = [Point(others, field, parameter) for field in real_roots(coefficients)] if top != 0 else []
    else:
        known = derivation.r0.sensitivities if derivation.r0 else ()
        values = [value for found in known if found.parameter == parameter for value in found.critical_values]
        points = [Point({**others, parameter: sympy.Rational(value)}) for value in values]
    bounds = [bound for bound in map(derivation.expand, derivation.assumptions.bounds) if bound.has(parameter)]
    admissible = [point for point in points if all(point.sign(expr) == 1 for expr in (parameter, *bounds))]
    own = abs(float(derivation.values.get(parameter, 1))) or 1e-300
    return sorted(admissible, key=lambda point: abs(math.log((point.number(parameter) or own) / own)))


def _as_expression(value: Fraction) -> sympy.Expr:
    return value.ring.expanded(value.numerator) / value.ring.expanded(value.denominator)


def _hypotheses(crossing: _Crossing, always: bool, always_crosses: bool) -> tuple[Hypothesis, ...]:
    simple = True if always and crossing.is_simple is None else crossing.is_simple
    always = always and bool(simple)
    statements = [
        Hypothesis(
            Message("Zero is a simple eigenvalue of the Jacobian, and all others have negative real parts."),
            simple,
            always,
        )
    ]
    if simple:
        positive = Message("Its left and right eigenvectors are non-negative in the infected compartments.")
        crosses = Message(
            "It passes through zero with non-zero speed as {parameter} varies.", parameter=crossing.parameter
        )
        statements += [
            Hypothesis(positive, True, always),
            Hypothesis(
                crosses, always_crosses or (None if crossing.b is None else crossing.b != 0), always and always_crosses
            ),
        ]
    return tuple(statements)


def _direction(crossing: _Crossing, form: ClosedForm | None, always: bool) -> Direction | None:
    sign = crossing.a if crossing.b else None
    if crossing.value is None and always and form is not None and form.sign_of_b:
        sign = form.sign_of_a
    return None if not sign else "backward" if sign > 0 else "forward"


def _qualified(conclusion: Message, found: Direction | None, form: ClosedForm | None) -> Message:
    if found is None or (form is not None and form.sign_of_a):
        return conclusion
    return Message("{conclusion} This direction is that for the given values.", conclusion=conclusion)


def _conclusion(derivation: Derivation, crossing: _Crossing, found: Direction | None) -> Message:
    r0 = derivation.r0.symbol if derivation.r0 else sympy.Symbol("R0")
    if found == "forward":
        return Message(
            "The bifurcation at {r0} = 1 is forward: a stable endemic equilibrium appears as {r0} rises through 1.",
            r0=r0,
        )
    if found == "backward":
        return Message(
            "The bifurcation at {r0} = 1 is backward: an unstable endemic equilibrium exists for {r0} just below 1, "
            "so bringing {r0} below 1 need not end the disease.",
            r0=r0,
        )
    if crossing.is_masked:
        return Message(
            "Varying {parameter} alone does not bring {r0} to 1: where one part of the infection reaches its "
            "threshold, another still spreads.",
            parameter=crossing.parameter,
            r0=r0,
        )
    if crossing.is_simple is False:
        return Message(
            "At {r0} = 1 the Jacobian has further eigenvalues on or beyond the imaginary axis, as it has where "
            "disease-free states form a family. The bifurcation is then neither forward nor backward.",
            r0=r0,
        )
    if crossing.value is None:
        return Message("The direction of the bifurcation at {r0} = 1 is undecided without values.", r0=r0)
    return Message("The terms of second order leave the direction of the bifurcation at {r0} = 1 undecided.", r0=r0)
