import math

import numpy as np
import pytest
import sympy
from bifurcation_models import build, hopf_normal_form, predator_and_prey
from scipy.integrate import solve_ivp

from epiderive.codegen.continuation.diagram import bifurcation_diagram


def test_the_cycles_of_the_normal_form_turn_and_gain_stability():
    (branch,) = bifurcation_diagram(hopf_normal_form(2, -1), "p", (-2, 1), method="continuation").cycles
    for cycle in branch.cycles:
        square = np.square([*cycle.states.values()]).sum(axis=0).mean()
        assert cycle.parameter == pytest.approx(square**2 - 2 * square, abs=1e-4)
        assert cycle.period == pytest.approx(2 * math.pi / 3, rel=1e-6)
        assert math.log(cycle.multiplier) == pytest.approx(4 * square * (1 - square) * cycle.period, rel=1e-2, abs=1e-3)
    assert (branch.cycles[0].stable, branch.cycles[-1].stable, branch.cycles[-1].parameter) == (False, True, 1)


def test_an_ode_solver_retraces_the_largest_cycle():
    model = predator_and_prey()
    (branch,) = bifurcation_diagram(model, "K", (1, 6)).cycles
    cycle = branch.largest(model.states[0])
    rates = sympy.lambdify([model.states], [rate.subs({"K": cycle.parameter}).subs(model.values) for rate in model.rhs])
    drawn = np.array([*cycle.states.values()])
    times = np.minimum(cycle.times, cycle.period)
    solved = solve_ivp(lambda _, x: rates(x), (0, cycle.period), drawn[:, 0], "DOP853", times, rtol=1e-10, atol=1e-14)
    assert cycle.stable
    assert drawn.min() < 0.01
    np.testing.assert_allclose(drawn, solved.y, rtol=5e-3)


def test_cycles_in_a_closed_population_join_two_hopf_points():
    equations = {
        "S": "e*R3 - b*S*I",
        "I": "b*S*I - I",
        "R1": "I - e*R1",
        "R2": "e*(R1 - R2)",
        "R3": "e*(R2 - R3)",
    }
    model = build(equations, {"b": 2, "e": 0.007}, {"S": 1, "I": 0, "R1": 0, "R2": 0, "R3": 0})
    diagram = bifurcation_diagram(model, "b", (0.5, 3))
    (branch,) = diagram.cycles
    assert [branch.start, branch.end] == [point for point in diagram.bifurcations if point.kind == "hopf"]
    np.testing.assert_allclose(np.sum([*branch.largest(model.states[1]).states.values()], axis=0), 1)


def test_the_period_grows_at_the_homoclinic_orbit_of_bogdanov_and_takens():
    model = build({"x": "y", "y": "p - 0.1*x + x^2 - x*y"}, {"p": -0.001}, {"x": -1})
    (branch,) = bifurcation_diagram(model, "p", (-0.01, 0.01)).cycles
    assert "homoclinic" in str(branch.ending)
    assert branch.cycles[-1].parameter == pytest.approx(-6 / 25 * 0.1**2, rel=0.05)
