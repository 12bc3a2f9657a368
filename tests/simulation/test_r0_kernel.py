import numpy as np
import pytest
import sympy
from random_models import random_model
from solved_models import I, R, S, beta, gamma, k, sir, t

import epiderive
from epiderive import InputError, Model
from epiderive.codegen.ensemble.thresholds import r0_curve, r0_map
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.model.model import Event

b, mu, V = sympy.symbols("b mu V")


def open_sir(births, contact=beta, values=None, **options):
    equations = {S: births - contact * S * I - mu * S, I: contact * S * I - (gamma + mu) * I}
    return Model(equations, {beta: 2, gamma: 0.9, mu: 0.1} | (values or {}), {S: 1, I: 0.1}, **options)


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_a_derivation_at_other_values(seed):
    model = random_model(seed)
    found = epiderive.kernels(model).r0(mu=[0.03, 0.4])
    assert found == pytest.approx([derive_r0(model.with_values({"mu": x})).r0.value for x in (0.03, 0.4)])


def test_without_a_closed_form_it_is_the_spectral_radius():
    contacts = np.array([[5, 1, 2], [3, 7, 1], [1, 2, 4]])
    sick, well = sympy.symbols("I1:4"), sympy.symbols("S1:4")
    equations = {}
    for row, s, i in zip(contacts.tolist(), well, sick, strict=True):
        incidence = beta * s * sum(c * j for c, j in zip(row, sick, strict=True))
        equations |= {s: 1 - incidence - s, i: incidence - gamma * i}
    radius = abs(np.linalg.eigvals(contacts)).max()
    found = epiderive.kernels(Model(equations, {beta: 1, gamma: 2})).r0(beta=[[1], [3]], gamma=[2, 4])
    assert found == pytest.approx(radius * np.array([[1 / 2, 1 / 4], [3 / 2, 3 / 4]]))


def test_a_closed_population_follows_its_initial_values():
    kernels = epiderive.kernels(sir())
    assert kernels.r0(S=[0.5, 2]) == pytest.approx([1.25, 5])
    assert kernels.r0(I=0.2) == pytest.approx(2)


def test_a_rate_given_as_zero_can_be_varied():
    equations = {S: -beta * S * I - k * S + b * V, V: k * S - b * V, I: beta * S * I - gamma * I, R: gamma * I}
    model = Model(equations, {beta: 2, gamma: 1, k: 0, b: 0}, {S: 0.6, V: 0.4, I: 0.01, R: 0})
    assert epiderive.kernels(model).r0(k=[0, 1, 3], b=[0, 1, 1]) == pytest.approx([1.2, 1, 0.5])


def test_a_switch_on_a_varied_parameter_is_followed():
    model = open_sir(mu, sympy.Min(beta, 3) * sympy.Piecewise((1, t < k), (0.5, True)), {k: 5}, time=t)
    assert epiderive.kernels(model).r0(beta=[1, 2, 4, 4], k=[5, 5, 5, -1]) == pytest.approx([1, 2, 3, 1.5])


def test_an_event_at_the_start_is_followed():
    model = open_sir(mu, time=t, events=[Event(t >= 0, {beta: beta / 4}, fires_at_start=True)])
    kernels = epiderive.kernels(model)
    assert kernels.r0(beta=[4, 12]) == pytest.approx([1, 3])
    assert kernels.r0(gamma=1.9) == pytest.approx(0.25)


def test_a_balance_of_births_and_deaths_cannot_be_broken():
    kernels = epiderive.kernels(open_sir(b * (S + I), values={b: 0.1}))
    assert kernels.r0(beta=[1, 3]) == pytest.approx([1, 3])
    assert kernels.r0(b=1.1, mu=1.1) == pytest.approx(1)
    for name in ("b", "mu"):
        with pytest.raises(InputError, match="only while"):
            kernels.r0({name: [0.1, 0.2]})


def test_it_is_nan_where_the_disease_free_state_is_negative():
    kernels = epiderive.kernels(open_sir(b * S * (1 - S), values={b: 0.2}))
    assert kernels.r0(b=[0.05, 0.2]) == pytest.approx([np.nan, 1], nan_ok=True)


def test_curves_and_maps():
    kernels = epiderive.kernels(open_sir(mu))
    curve = r0_curve(kernels, "gamma", np.linspace(-1, 3, 8))
    assert curve.crossings == pytest.approx([1.9])  # and not the pole at -0.1
    assert curve.at_given == pytest.approx(2)
    chart = r0_map(kernels, "beta", [1, 2, 4], "gamma", [0.9, 1.9])
    assert chart.r0 == pytest.approx(np.array([[1, 2, 4], [0.5, 1, 2]]))


def test_a_model_without_r0_says_so():
    with pytest.raises(InputError, match="no R0"):
        epiderive.kernels(Model({S: -k * S}, {k: 1})).r0(k=[1, 2])


def test_a_special_value_in_one_call_does_not_carry_over_to_the_next():
    equations = {S: -beta * S * I - k * S + b * V, V: k * S - b * V, I: beta * S * I - gamma * I, R: gamma * I}
    equations[I] -= sympy.Min(mu, 1) * I
    kernels = epiderive.kernels(
        Model(equations, {beta: 2, gamma: 1, k: 1, b: 1, mu: 0.5}, {S: 0.6, V: 0.4, I: 0, R: 0})
    )
    assert kernels.r0(k=0, b=0, mu=2) == pytest.approx(0.6)
    assert kernels.r0(k=3, b=1, mu=2) == pytest.approx(0.25)
