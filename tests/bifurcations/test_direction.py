import pytest
import sympy
from bifurcation_models import build, host_and_vector, reinfection, sis_with_treatment, two_strains
from random_models import random_model

from epiderive.codegen.continuation.diagram import bifurcation_diagram
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.bifurcation.threshold import direction, threshold_bifurcation


def written_out(expr, threshold, derivation):
    for name, formula in reversed(threshold.closed_form.definitions):
        expr = expr.xreplace({name: formula})
    return derivation.expand(expr)


def test_the_coefficients_of_the_seir_model():
    equations = {"S": "L - beta*S*I - m*S", "E": "beta*S*I - (s + m)*E", "I": "s*E - (g + m)*I"}
    derivation = derive_r0(build(equations, dict.fromkeys(["L", "m", "s", "g", "beta"])))
    threshold = threshold_bifurcation(derivation)
    L, m, s, g = sympy.symbols("L m s g")
    form = threshold.closed_form
    expected = {
        threshold.critical_formula: m * (s + m) * (g + m) / (L * s),
        form.a: -2 * (s + m) ** 2 / L,
        form.b: L * s / (m * (g + m)),
    }
    for formula, known in expected.items():
        assert sympy.cancel(written_out(formula, threshold, derivation) - known) == 0
    assert (threshold.parameter.name, form.sign_of_a, direction(derivation)) == ("beta", -1, "forward")


@pytest.mark.parametrize(("k", "expected"), [(1.499, "forward"), (1.5, None), (1.501, "backward")])
def test_the_direction_turns_where_treatment_saturates_fast_enough(k, expected):
    assert direction(derive_r0(sis_with_treatment(k=k))) == expected


def test_the_condition_is_a_bound_on_the_parameter_that_causes_it():
    derivation = derive_r0(reinfection())
    threshold = threshold_bifurcation(derivation)
    greater, less = (written_out(side, threshold, derivation) for side in threshold.closed_form.backward_if)
    sigma, mu, gamma = sympy.symbols("sigma mu gamma")
    assert (greater, sympy.cancel(less - 1 - mu / gamma), threshold.direction) == (sigma, 0, "backward")


@pytest.mark.parametrize(
    "model",
    [*map(random_model, range(10, 18)), host_and_vector(), host_and_vector(delta=0.001), sis_with_treatment()],
    ids=repr,
)
def test_formulas_numbers_and_the_diagram_agree(model):
    derivation = derive_r0(model)
    threshold = threshold_bifurcation(derivation)
    form, critical = threshold.closed_form, threshold.critical_value
    at = {**derivation.values, threshold.parameter: critical}

    def value(expr):
        return float(written_out(expr, threshold, derivation).xreplace(at))

    assert value(derivation.r0.formula) == pytest.approx(1)
    for formula, number in [(form.a_sum, threshold.a), (form.a, threshold.a), (form.b_sum, threshold.b)]:
        assert formula is None or value(formula) == pytest.approx(number)
    if form.backward_if is not None:
        assert (value(form.backward_if[0]) > value(form.backward_if[1])) == (threshold.direction == "backward")

    # The endemic branch leaves the threshold with the slope -2b/a in the pivot's compartment.
    interval = (critical * (1 - 1e-7), critical * (1 + 1e-7))
    diagram = bifurcation_diagram(model, threshold.parameter, interval, method="exact")
    assert [point.direction for point in diagram.bifurcations] == [threshold.direction]
    leaving = next(b for b in diagram.branches if b.feasible and 0 in (ends := b.states[threshold.pivot]) and any(ends))
    rise = leaving.states[threshold.pivot][-1] - leaving.states[threshold.pivot][0]
    slope = rise / (leaving.parameter[-1] - leaving.parameter[0])
    assert slope == pytest.approx(-2 * threshold.b / threshold.a, rel=1e-3)


def test_the_threshold_of_one_strain_is_not_taken_while_another_spreads():
    derivation = derive_r0(two_strains())
    masked = threshold_bifurcation(derivation, "b1")
    assert (masked.is_masked, masked.hypotheses[0].holds, masked.direction) == (True, False, None)
    weak = threshold_bifurcation(derive_r0(two_strains().with_values({"b1": 0.2})))
    assert (weak.parameter.name, weak.critical_value, weak.direction) == ("b2", 1, "forward")


def test_a_family_of_disease_free_states_has_no_direction():
    model = build({"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}, {"b": 1, "g": 0.5}, {"S": 1, "I": 0.1, "R": 0})
    threshold = threshold_bifurcation(derive_r0(model))
    assert (threshold.direction, threshold.hypotheses[0].holds) == (None, False)
