"""Checks a derivation against plain floating-point linear algebra and finite differences."""

import numpy as np
import pytest
import sympy


def number(derivation, expr, extra=None):
    """The value of a formula, by sympy's own evaluation."""
    return complex(derivation.expand(sympy.S(expr)).xreplace({**derivation.values, **(extra or {})}).evalf(30))


def matrix(derivation, formulas, extra=None):
    return np.array([[number(derivation, entry, extra).real for entry in row] for row in formulas.tolist()])


def check_equilibria(derivation):
    model = derivation.model
    for equilibrium in derivation.equilibria:
        assert equilibrium.verified or equilibrium.value is None
        if equilibrium.value is None:
            continue
        at = dict(equilibrium.value)
        for rate in model.rhs:
            terms = [number(derivation, term, at) for term in sympy.Add.make_args(rate)]
            assert abs(sum(terms)) <= 1e-11 * max(1, *map(abs, terms))
        for state, formula in (equilibrium.formula or {}).items():
            assert number(derivation, formula) == pytest.approx(float(at[state]), rel=1e-9, abs=1e-20)
        for step in equilibrium.steps if equilibrium.feasible else ():
            assert number(derivation, step.formula, at) == pytest.approx(float(at[step.state]), rel=1e-8, abs=1e-12)
        margins = [number(derivation, condition, at).real for condition in equilibrium.conditions]
        if equilibrium.formula and all(abs(margin) > 1e-12 for margin in margins):
            assert all(margin > 0 for margin in margins) == equilibrium.feasible


def check_stability(derivation):
    for equilibrium in (x for x in derivation.equilibria if x.feasible):
        at, spectrum = dict(equilibrium.value), equilibrium.spectrum
        jacobian = matrix(derivation, derivation.model.jacobian, at)
        largest = max(np.linalg.eigvals(jacobian).real)
        if abs(largest) > 1e-7:
            assert spectrum.stability == ("stable" if largest < 0 else "unstable")
            assert all(minor > 0 for minor in spectrum.hurwitz) == (largest < 0)
        scale = max(1, abs(jacobian).max()) ** len(jacobian)
        assert np.array(spectrum.charpoly, float) == pytest.approx(np.poly(jacobian), abs=1e-9 * scale)
        linearisation = equilibrium.linearisation
        assert matrix(derivation, linearisation.jacobian, at) == pytest.approx(jacobian, abs=1e-9 * abs(jacobian).max())
        if all(factor.coefficients for factor in linearisation.factors):
            _check_factors(derivation, linearisation, at, jacobian, largest, scale)


def _check_factors(derivation, linearisation, at, jacobian, largest, scale):
    product = np.array([1.0])
    for factor in linearisation.factors:
        coefficients = [1, *(number(derivation, c, at).real for c in factor.coefficients)]
        written = number(derivation, factor.polynomial, {**at, linearisation.variable: sympy.Rational(7, 3)})
        assert written == pytest.approx(np.polyval(coefficients, 7 / 3))
        for _ in range(factor.multiplicity):
            product = np.polymul(product, coefficients)
    assert product == pytest.approx(np.poly(jacobian), abs=1e-9 * scale)
    if abs(largest) > 1e-7:
        minors = [number(derivation, minor, at).real for factor in linearisation.factors for minor in factor.hurwitz]
        assert all(minor > 0 for minor in minors) == (largest < 0)


def radius(derivation, changes=None):
    at = {**derivation.equilibria[0].value, **(changes or {})}
    F, V = (matrix(derivation, x, at) for x in (derivation.next_generation.F, derivation.next_generation.V))
    return max(abs(np.linalg.eigvals(F @ np.linalg.inv(V))))


def check_r0(derivation):
    model, r0 = derivation.model, derivation.r0
    assert r0.value == pytest.approx(radius(derivation))
    if r0.formula is not None:
        assert number(derivation, r0.formula) == pytest.approx(r0.value)
    rows = [model.states.index(state) for state in derivation.infected]
    block = matrix(derivation, model.jacobian.extract(rows, rows), dict(derivation.equilibria[0].value))
    splitting, at = derivation.next_generation, dict(derivation.equilibria[0].value)
    assert matrix(derivation, splitting.F - splitting.V, at) == pytest.approx(block)
    if abs(r0.value - 1) > 1e-9:
        assert (r0.value > 1) == (max(np.linalg.eigvals(block).real) > 0)


def check_sensitivities(derivation):
    step = sympy.Rational(1, 10**4)
    for row in (x for x in derivation.r0.sensitivities if x.derivative is not None):
        value = derivation.model.values[row.parameter]
        above, below = (radius(derivation, {row.parameter: value + side * step * (value or 1)}) for side in (1, -1))
        slope = (above - below) / float(2 * step * (value or 1))
        extra = {} if derivation.r0.formula is not None else {derivation.r0.symbol: sympy.Float(derivation.r0.value)}
        assert number(derivation, row.derivative, extra) == pytest.approx(slope, rel=1e-5, abs=1e-9 / float(value or 1))
        assert row.index == pytest.approx(slope * float(value) / derivation.r0.value, rel=1e-5, abs=1e-7)
        assert row.sign is None or row.sign * slope >= -1e-7
        for critical in row.critical_values:
            assert radius(derivation, {row.parameter: sympy.Float(critical)}) == pytest.approx(1)
        if row.critical_formula is not None and row.critical_values:
            assert number(derivation, row.critical_formula) == pytest.approx(row.critical_values[0])


def check_flows(derivation):
    at = {state: sympy.Rational(place + 2, 70) for place, state in enumerate(derivation.model.states)}
    for state, rate in zip(derivation.model.states, derivation.model.rhs, strict=True):
        net = sum(((flow.target == state) - (flow.source == state)) * flow.rate for flow in derivation.flows)
        assert number(derivation, net, at) == pytest.approx(number(derivation, rate, at))
        assert number(derivation, derivation.equations[state], at) == pytest.approx(number(derivation, rate, at))


def check_everything(derivation):
    check_flows(derivation)
    check_equilibria(derivation)
    check_stability(derivation)
    if derivation.r0 is not None:
        check_r0(derivation)
        check_sensitivities(derivation)
