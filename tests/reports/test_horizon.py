"""The time range of a solution shows what there is to see."""

import numpy as np
import sympy

from epiderive import Model
from epiderive.reporting.horizon import telling_solution

S, A, I, x, y = sympy.symbols("S A I x y")


def test_a_late_outbreak_is_not_hidden_by_the_first_dip():
    model = Model({S: -0.02 * S * I, A: -A, I: 0.02 * S * I - 0.01 * I}, initial={S: 1, A: 1e-4, I: 1e-5})
    solution = telling_solution(model, [A, I], outbreak=True)
    assert abs(solution["I"].max() - (1 - np.log(2)) / 2) < 1e-3
    assert solution["I"][-1] < 0.01 and solution.times[-1] < 5 * solution.times[solution["I"].argmax()]


def test_an_oscillation_shows_a_few_waves():
    solution = telling_solution(Model({x: y, y: -x}, initial={x: 1, y: 0}), [])
    assert 4 <= solution.times[-1] / (2 * np.pi) <= 12


def test_a_solution_that_blows_up_is_shown_while_it_exists():
    solution = telling_solution(Model({x: x**2}, initial={x: 0.1}), [])
    assert 1 <= solution.times[-1] < 10
