import math

import numpy as np
import pytest
import sympy
from bifurcation_models import (
    brusselator,
    build,
    found,
    hopf_normal_form,
    host_and_vector,
    predator_and_prey,
    reinfection,
    sis_with_treatment,
    two_strains,
)
from random_models import random_model, staged_progression

from epiderive import InputError
from epiderive.codegen.continuation.diagram import bifurcation_diagram
from epiderive.symbolic.bifurcation.exact import special_points
from epiderive.symbolic.errors import TooLarge

both_methods = pytest.mark.parametrize("method", ["exact", "continuation"])


def diagram_of(model, parameter, interval, method="auto"):
    return bifurcation_diagram(model, parameter, interval, method=method, cycles=False)


def expect(*points):
    return [(kind, pytest.approx(value, rel=1e-6, abs=1e-9)) for kind, value in points]


def stabilities(diagram, at):
    shown = (b for b in diagram.branches if b.feasible or diagram.signed)
    return sorted(b.stability for b in shown if b.parameter[0] < at < b.parameter[-1])


@both_methods
def test_a_backward_branch_is_followed_through_its_fold(method):
    diagram = diagram_of(sis_with_treatment(), "beta", (0.5, 5), method)
    # The discriminant of beta (1 - I)(1 + 9 I) = 3 + 9 I is 100 beta^2 - 252 beta + 81.
    assert found(diagram) == expect(("fold", (252 + math.sqrt(252**2 - 400 * 81)) / 200), ("branch", 3))
    assert diagram.bifurcations[1].direction == "backward"
    assert [stabilities(diagram, at) for at in (1, 2.5, 4)] == [
        ["stable"],
        ["stable", "stable", "unstable"],
        ["stable", "unstable"],
    ]


@both_methods
def test_every_point_of_a_branch_is_an_equilibrium_of_the_stated_stability(method):
    model = host_and_vector()
    parameter = model.symbol("beta_h")
    values = {p: value for p, value in model.values.items() if p != parameter}
    rates = sympy.lambdify([*model.states, parameter], [rate.subs(values) for rate in model.rhs])
    jacobian = sympy.lambdify([*model.states, parameter], model.jacobian.subs(values))
    branches = [branch for branch in diagram_of(model, parameter, (0.001, 1), method).branches if branch.feasible]
    assert len(branches) >= 4
    for branch in branches:
        rows = np.array([*branch.states.values(), branch.parameter]).T
        assert max(abs(np.array(rates(*row))).max() for row in rows) < 1e-6
        assert (np.linalg.eigvals(jacobian(*rows[len(rows) // 2])).real > 0).sum() == branch.unstable


@both_methods
def test_two_strains_exchange_stability_along_a_line_of_equilibria(method):
    diagram = diagram_of(two_strains(), "b1", (0.1, 2), method)
    assert found(diagram) == expect(("branch", 0.5), ("branch", 1.5), ("branch", 1.5))
    lines = [branch for branch in diagram.branches if branch.parameter[0] == branch.parameter[-1]]
    assert [(line.stability, line.absent) for line in lines] == [("marginal", ())]


@both_methods
@pytest.mark.parametrize(
    ("equation", "points"),
    [
        ("p - x^2", [("fold", 0)]),
        ("p*x - x^2", [("branch", 0)]),
        ("p*x - x^3", [("branch", 0)]),
        ("p + x - x^3", [("fold", -2 / 27**0.5), ("fold", 2 / 27**0.5)]),
        ("0.25 - p^2 - (x - 2)^2", [("fold", -0.5), ("fold", 0.5)]),
    ],
)
def test_normal_forms_and_an_isola(method, equation, points):
    diagram = diagram_of(build({"x": equation}, {"p": -0.3}), "p", (-1, 1.3), method)
    assert found(diagram) == expect(*points)


@both_methods
def test_the_brusselator_has_its_textbook_hopf_point(method):
    (point,) = diagram_of(brusselator(), "B", (1, 9), method).bifurcations
    hopf, a = point.hopf, 2
    assert (point.kind, point.parameter, hopf.criticality) == ("hopf", pytest.approx(1 + a**2), "supercritical")
    assert (hopf.frequency, hopf.transversality) == pytest.approx((a, 0.5))
    # In the plane, l1 = Re(i g20 g11 + w g21)/(2 w^2) gives this for an eigenvector of length 1.
    assert hopf.lyapunov == pytest.approx(-(2 + a**2) / (2 * a * (1 + 2 * a**2)))


@pytest.mark.parametrize(("cubic", "criticality"), [(-2, "supercritical"), (5, "subcritical"), (0, "degenerate")])
def test_the_lyapunov_coefficient_of_the_normal_form(cubic, criticality):
    (point,) = diagram_of(hopf_normal_form(cubic, -1), "p", (-1, 1), "continuation").bifurcations
    assert point.hopf.lyapunov == pytest.approx(2 * cubic / 3, abs=1e-12)
    assert point.hopf.criticality == criticality


@both_methods
def test_a_neutral_saddle_is_no_hopf_point(method):
    model = build({"x": "1 + p*(x - 1) + y - 2", "y": "x - y"}, {"p": 1})
    (point,) = diagram_of(model, "p", (0.3, 2), method).points
    assert (point.kind, point.parameter, point.saddle) == ("neutral-saddle", pytest.approx(1), pytest.approx(2**0.5))


def test_the_exact_method_parts_two_hopf_points_however_close():
    model = build({"x": "(p - 1)*(1.000000001 - p)*x - y - x^3", "y": "x"}, {"p": 1}, {"x": -1})
    points = special_points(model, "p")
    assert [(point.kind, point.exact) for point in points] == [("hopf", 1), ("hopf", sympy.Rational("1.000000001"))]
    assert points[0].hopf.transversality > 0 > points[1].hopf.transversality


@both_methods
def test_a_predator_invades_and_then_cycles(method):
    assert found(diagram_of(predator_and_prey(), "K", (0, 5), method)) == expect(("branch", 2 / 3), ("hopf", 7 / 3))


@both_methods
def test_a_closed_population_keeps_its_total_and_a_counter_is_left_out(method):
    equations = {"S": "w*R - b*S*I", "I": "b*S*I - g*I", "R": "g*I - w*R", "C": "b*S*I"}
    model = build(equations, {"b": 0.001, "g": 0.2, "w": 0.1}, {"S": 390, "I": 10, "R": 0, "C": 0})
    diagram = diagram_of(model, "b", (0.0001, 0.002), method)
    assert found(diagram) == expect(("branch", 0.2 / 400))
    assert [x.name for x in diagram.states] == ["S", "I", "R"]
    assert stabilities(diagram, 0.001) == ["stable", "unstable"]
    with pytest.raises(InputError, match="no initial value for S"):
        diagram_of(model.replace(initial={}), "b", (0.0001, 0.002), method)


@both_methods
def test_in_a_family_of_equilibria_the_initial_values_choose(method):
    equations = {"S": "-b*S*I/N", "I": "b*S*I/N - g*I", "R": "g*I"}
    model = build(equations, {"b": 1, "g": 0.2}, {"S": 50, "I": 1, "R": 50}, {"N": "S + I + R"})
    diagram = diagram_of(model, "b", (0.1, 1), method)
    assert found(diagram) == expect(("branch", 0.4))
    assert [branch.stability for branch in diagram.branches] == ["stable", "unstable"]


def test_exponential_incidence_goes_to_continuation_and_says_so():
    model = build({"S": "L - b*S*(1 - exp(-k*I)) - S", "I": "b*S*(1 - exp(-k*I)) - 2*I"}, {"L": 9, "b": 4, "k": 0.1})
    diagram = diagram_of(model, "L", (0, 40))
    assert (diagram.method, found(diagram)) == ("continuation", expect(("branch", 5)))
    assert "not rational" in str(diagram.notes[0])
    with pytest.raises(TooLarge):
        special_points(model, "L")


def test_an_exponent_as_the_parameter():
    diagram = diagram_of(build({"I": "4*I^p*(1 - I) - I"}, {"p": 1.5}, {"I": 0.5}), "p", (0.5, 3))
    assert found(diagram) == expect(("fold", 2))  # the greatest value of I (1 - I) is 1/4
    assert [stabilities(diagram, at) for at in (0.7, 1.5)] == [
        ["stable", "undecided"],
        ["stable", "stable", "unstable"],
    ]


def test_a_branch_turns_at_the_kink_of_a_treatment_capacity():
    model = build({"I": "b*I*(1 - I) - I - min(2*I, 0.2)"}, {"b": 3}, {"I": 0.5})
    # b (1 - I) = 3 up to I = 0.1, and b (1 - I) I = I + 0.2 beyond it.
    turn = 1.4 + math.sqrt(1.4**2 - 1)
    points = found(diagram_of(model, "b", (1, 5)))
    assert points == [
        ("fold", pytest.approx(turn)),
        ("branch", pytest.approx(3)),
        ("fold", pytest.approx(10 / 3, 1e-5)),
    ]


def test_a_long_chain_is_too_large_for_polynomials_but_not_for_a_diagram():
    model = staged_progression(16)
    diagram = diagram_of(model, "Lambda", (0.01, 2))
    (point,) = diagram.bifurcations
    at = {**model.values, **point.state, diagram.parameter: point.parameter}
    assert (diagram.method, point.direction) == ("continuation", "forward")
    assert np.linalg.eigvals(np.array(model.jacobian.xreplace(at), dtype=float)).real.max() == pytest.approx(
        0, abs=1e-9
    )


@pytest.mark.parametrize("model", [*map(random_model, range(8)), host_and_vector(), reinfection()], ids=repr)
def test_the_two_methods_agree(model):
    parameter = next(p for p in model.parameters if p.name.startswith("beta"))
    interval = (0.001, 9 * float(model.values[parameter]))
    exact, followed = (diagram_of(model, parameter, interval, method) for method in ("exact", "continuation"))
    assert found(followed) == expect(*found(exact))
    for at in np.linspace(*interval, 9)[1:-1]:
        assert stabilities(followed, at) == stabilities(exact, at) != []


def test_a_rate_with_an_equation_of_its_own_can_be_held():
    model = build({"I": "b*I*(1 - I) - g*I", "b": "-b"}, {"g": 1}, {"I": 0.1, "b": 2}).replace(extras={"hold": ["b"]})
    assert found(diagram_of(model, "g", (1, 3))) == expect(("branch", 2))
