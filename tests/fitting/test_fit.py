import json

import numpy as np
import pytest
import sympy
from scipy.optimize import curve_fit, minimize
from section_preview import preview
from typer.testing import CliRunner

import epiderive
from epiderive import InputError, Model
from epiderive.cli import build_app
from epiderive.codegen.fitting.equations import plain_model
from epiderive.codegen.fitting.formulas import observed_formula
from epiderive.codegen.fitting.predictor import Predictor
from epiderive.reports.document import Section
from epiderive.reports.sections.fits import fit_blocks
from epiderive.symbolic.model.model import Event

S, E, I, R, x, t = sympy.symbols("S E I R x t")
beta, gamma, sigma, a, b, c, k, tau = sympy.symbols("beta gamma sigma a b c k tau")
SIR = Model(
    {S: -beta * S * I / 1000, I: beta * S * I / 1000 - gamma * I, R: gamma * I},
    {beta: 0.5, gamma: 0.2},
    {S: 1000 - I, I: 5, R: 0},
)
GUESS = SIR.with_values({beta: 2, gamma: 0.05})
DECAY = Model({x: -k * x}, {k: 1}, {x: 1})
DAYS = np.arange(0.0, 61, 2)


def noisy(model, states, spread, seed=0, times=DAYS):
    rng, run = np.random.default_rng(seed), epiderive.simulate(model, times)
    return {"t": times} | {name: run[name] + rng.normal(0, spread, len(times)) for name in states}


def warned(fit, words):
    return any(words in str(warning) for warning in fit.warnings)


def test_exact_data_give_the_exact_values_from_a_poor_guess():
    fit = epiderive.fit(GUESS.with_values({I: 40}), noisy(SIR, "IR", 0), ["beta", "gamma", "I"])
    assert fit.values == pytest.approx({"beta": 0.5, "gamma": 0.2, "I": 5}, rel=1e-6)
    assert float(fit.model.initial_values[S]) == pytest.approx(995)
    assert fit.converged and not fit.warnings


def test_noisy_data_give_the_values_and_r0_within_their_errors():
    fit = epiderive.fit(GUESS, noisy(SIR, "I", 8))
    for estimate, truth in ((fit["beta"], 0.5), (fit["gamma"], 0.2), (fit.r0, 2.5 * 0.995)):
        assert abs(estimate.value - truth) < 3 * estimate.error < 0.1 * truth
    assert fit.series[0].rmse < 10 < fit.series[0].given_rmse and not fit.warnings


def test_estimates_and_errors_agree_with_a_fit_to_the_closed_form():
    data = noisy(DECAY.with_values({k: 0.07, x: 30}), "x", 1)
    fit = epiderive.fit(DECAY, data, ["k", "x(0)"])
    values, covariance = curve_fit(lambda t, k, x: x * np.exp(-k * t), DAYS, data["x"], [0.1, 20], xtol=1e-13)
    errors = np.sqrt(covariance.diagonal())
    assert [e.value for e in fit.estimates] == pytest.approx(values, rel=1e-5)
    assert [e.error for e in fit.estimates] == pytest.approx(errors, rel=1e-4)
    assert fit.correlation[0, 1] == pytest.approx(covariance[0, 1] / errors.prod(), rel=1e-4)
    assert fit.r0 is None


def test_counts_are_fitted_by_poisson_likelihood():
    times = np.arange(1.0, 30)

    def mean(rate, size):
        return -size * np.diff(np.exp(-rate * np.arange(30.0)))

    cases = np.random.default_rng(1).poisson(mean(0.2, 300))
    fit = epiderive.fit(DECAY, {"t": times, "cases": cases}, ["k", "x"], "cases=new(k*x)", noise="counts")
    best = minimize(lambda p: (mean(*p) - cases * np.log(mean(*p))).sum(), [0.2, 300], method="Nelder-Mead", tol=1e-10)
    assert 0 in cases and list(fit.values.values()) == pytest.approx(best.x, rel=1e-4)


def test_relative_noise_is_regression_on_logarithms():
    values = 30 * np.exp(-0.1 * DAYS + np.random.default_rng(2).normal(0, 0.2, len(DAYS)))
    fit = epiderive.fit(DECAY, {"t": DAYS, "x": values}, ["k", "x"], noise="relative")
    line, covariance = np.polyfit(DAYS, np.log(values), 1, cov=True)
    assert (fit["k"].value, fit["k"].error) == pytest.approx((-line[0], covariance[0, 0] ** 0.5), rel=1e-4)


def test_intervals_cover_about_95_percent_with_columns_of_unequal_noise():
    model = Model({x: -k * x, R: k * x}, {k: 0.1}, {x: 50, R: 0})
    rng, times, scores = np.random.default_rng(3), np.arange(1.0, 21), []
    for _ in range(30):
        left = 50 * np.exp(-0.1 * times)
        data = {"t": times, "x": left + rng.normal(0, 0.3, 20), "R": 50 - left + rng.normal(0, 5, 20)}
        fit = epiderive.fit(model, data, ["k", "x"], starts=1)
        scores += [(fit[name].value - truth) / fit[name].error for name, truth in (("k", 0.1), ("x", 50))]
    assert 0.8 < np.std(scores) < 1.25 and np.mean(np.abs(scores) < 2.02) > 0.88


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"equations": SIR.equations | {R: gamma * I * (1 + sympy.sin(t)) + R ** sympy.Rational(3, 2) / 100}, "time": t},
        {
            "equations": SIR.equations | {I: SIR.equations[I] - sympy.Piecewise((0, t < 9), (gamma * I, True))},
            "time": t,
        },
        {"events": [Event(t > 9, {beta: beta / 2, I: I + 10 * gamma * S / 100})], "time": t},
    ],
    ids=["smooth", "forced", "piecewise", "event"],
)
def test_symbolic_sensitivities_agree_with_differences(changes):
    model = SIR.replace(**changes)
    outputs = [observed_formula(text, model, [c]) for text in ("I", "c*new(beta*S*I) + cumulative(R)/gamma")]
    predictor = Predictor(plain_model(model, [beta, gamma, I, c], outputs))
    at, request = np.array([0.5, 0.2, 5, 0.3]), [(DAYS[1:12], DAYS[:11])] * 2
    values, slopes = predictor.with_slopes(at, at, request)
    differences = [predictor.values(at + h, request) - predictor.values(at - h, request) for h in np.diag(1e-4 * at)]
    assert not predictor.by_differences
    np.testing.assert_allclose(values[:11], epiderive.simulate(model, DAYS[1:12])["I"], rtol=1e-6)
    np.testing.assert_allclose(slopes, np.transpose(differences) / (2e-4 * at), rtol=2e-3, atol=1e-2)


def test_the_time_of_a_switch_can_be_fitted():
    model = Model({x: sympy.Piecewise((k * x, t < tau), (-k * x, True))}, {k: 0.2, tau: 5}, {x: 1}, time=t)
    data = {"t": DAYS[:10], "x": np.exp(0.3 * (7.3 - abs(DAYS[:10] - 7.3)))}
    fit = epiderive.fit(model, data, starts=1)
    assert fit.values == pytest.approx({"k": 0.3, "tau": 7.3}, rel=1e-5) and fit.derivatives == "differences"


def test_a_reporting_rate_that_the_model_lacks():
    data = noisy(SIR, "I", 0)
    fit = epiderive.fit(SIR, {"t": DAYS, "seen": 0.3 * data["I"]}, {"rho": (0, 1), "beta": None}, {"seen": "rho I"})
    assert fit.values == pytest.approx({"rho": 0.3, "beta": 0.5}, rel=1e-6)


@pytest.mark.parametrize(("rate", "combination"), [(a * b, "a*b"), (a / b, "a/b"), (a + b, "a + b")])
def test_parameters_that_the_data_cannot_tell_apart(rate, combination):
    model = SIR.replace(where={beta: rate}, parameters={a: 0.2, b: 0.7, gamma: 0.3})
    fit = epiderive.fit(model, noisy(SIR, "I", 5), starts=2)
    assert warned(fit, f"cannot tell a, b apart: near the fit, only {combination} matters")
    assert [e.status for e in fit.estimates] == ["unidentifiable", "unidentifiable", "determined"]
    plain = epiderive.fit(SIR, noisy(SIR, "I", 5), starts=1)
    assert (fit["gamma"].error, fit.r0.error) == pytest.approx((plain["gamma"].error, plain.r0.error), rel=1e-3)


def test_an_unknown_without_effect():
    fit = epiderive.fit(SIR, noisy(SIR, "I", 5), ["beta", "R"], starts=1)
    assert warned(fit, "say nothing about R") and fit["R"].error is None and fit["beta"].error


def test_early_growth_hardly_tells_transmission_from_recovery():
    fit = epiderive.fit(SIR, noisy(SIR, "I", 1, times=np.arange(9.0)), starts=1)
    assert warned(fit, "hardly tell beta, gamma apart")


def test_a_second_optimum_is_reported():
    chain = Model({E: -a * E, I: a * E - b * I, R: b * I}, {a: 0.1, b: 0.5}, {E: 100, I: 0, R: 0})
    assert warned(epiderive.fit(chain, noisy(chain, "R", 0.2), starts=1), "Another optimum")


def test_a_wrong_model_shows_in_the_residuals():
    assert warned(epiderive.fit(DECAY, {"t": DAYS, "x": noisy(SIR, "I", 1)["I"]}, "k,x"), "correlated in time")


def test_bounds_given_and_inferred():
    fit = epiderive.fit(SIR, noisy(SIR, "I", 5), ["beta=0.1:0.45", "gamma"], starts=1)
    assert fit["beta"].value == pytest.approx(0.45) and fit["beta"].status == "at-bound"
    split = Model({E: -E, I: a * E, R: b * E, S: (1 - a - b) * E}, {a: 0.2, b: 0.2}, {E: 1, I: 0, R: 0, S: 0})
    left = 1 - np.exp(-DAYS / 10)
    data = {"t": DAYS / 10, "I": 0.8 * left, "R": 0.6 * left}
    fit = epiderive.fit(split, data, noise="equal", starts=1)
    assert fit.values == pytest.approx({"a": 0.6, "b": 0.4}, abs=1e-4) and warned(fit, "on the bound")
    assert epiderive.fit(split.with_values({b: 0.5}), data, "a", starts=1)["a"].bounds == (0, 0.5)


def test_parameters_without_values_are_estimated_by_default():
    fit = epiderive.fit(SIR.replace(parameters={gamma: 0.2}), noisy(SIR, "I", 0))
    assert fit.values == pytest.approx({"beta": 0.5}) and fit.series[0].given_rmse is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"estimate": "betta"}, "Did you mean beta"),
        ({"estimate": "beta=0.3"}, "LOW:HIGH.*--set"),
        ({"estimate": "beta=2:1"}, "leave no room"),
        ({"observe": "I=rho*I"}, "--observe I.*rho.*--estimate it"),
        ({"observe": "cases=I"}, "no column 'cases'"),
        ({"noise": "relative"}, "cannot have relative noise"),
        ({"noise": "pink"}, "Choose from"),
        ({"starts": 0}, "cannot be 0 starts"),
        ({"data": {"t": [1, 2], "I": [3, 4]}}, "2 observations are too few for 2 unknowns"),
        ({"data": {"t": [1, 2], "I": [3]}}, "not a table"),
        ({"model": SIR.replace(parameters={}), "estimate": "beta"}, "no value for gamma"),
        ({"model": Model({I: I**2, x: k}, {k: 1}, {I: 1, x: 0}), "starts": 1}, "cannot be solved"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        epiderive.fit(**{"model": SIR, "data": noisy(SIR, "I", 9), **options})


def test_the_command_on_a_paper(tmp_path):
    data = epiderive.load("hutabarat").source.replace("hutabarat.toml", "table-2.csv")
    arguments = [
        "fit",
        "hutabarat",
        data,
        "--estimate",
        "Lambda,alpha,beta,gamma",
        "--starts",
        "1",
        "--noise",
        "relative",
    ]
    runner, app = CliRunner(), build_app(("fit",))
    document = json.loads(runner.invoke(app, [*arguments, "--json"], catch_exceptions=False).stdout)
    assert all(series["rmse"] < series["given_rmse"] for series in document["series"])
    assert document["estimates"]["Lambda"]["given"] == 0.13774 and document["estimates"]["Lambda"]["value"] > 100
    shown = runner.invoke(app, [*arguments, "--plot", str(tmp_path / "fit.svg")], catch_exceptions=False)
    assert "52 observations" in shown.stdout and "correlated" in shown.stderr and (tmp_path / "fit.svg").exists()


@pytest.mark.external
def test_a_fit_in_a_report(tmp_path):
    column = r"50% of $x_1$ \input{a} & <b>"
    data = {"t": DAYS, column: noisy(SIR, "R", 5)["R"]}
    fit = epiderive.fit(SIR, data, "beta,gamma,I,R", {column: "cumulative(gamma*I)"}, starts=1)
    preview([Section("Fit", fit_blocks(fit, "fit"))], SIR, tmp_path, lang="id")
    assert (tmp_path / "appendix.pdf").exists() and "Galat baku" in (tmp_path / "appendix.html").read_text()
