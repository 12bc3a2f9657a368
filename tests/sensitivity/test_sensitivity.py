import json
import math

import numpy as np
import pytest
import sympy
from scipy.stats import pearsonr, rankdata
from section_preview import preview
from typer.testing import CliRunner

import epiderive
from epiderive import InputError, Model
from epiderive.cli import build_app
from epiderive.codegen.sensitivity.prcc import partial_rank_correlations
from epiderive.reports.document import Section
from epiderive.reports.sections.indices import study_blocks

S, E, I, R, x = sympy.symbols("S E I R x")
beta, gamma, mu, w, a, b, c = sympy.symbols("beta gamma mu w a b c")
SIRS = Model(
    {S: w * R - beta * S * I, I: beta * S * I - gamma * I, R: gamma * I - w * R},
    {beta: 0.6, gamma: 0.2, w: 0.01},
    {S: 1, I: 0.001, R: 0},
)
SPLIT = Model(
    {
        S: mu - beta * S * I - mu * S,
        E: beta * S * I - E,
        I: a * E - gamma * I,
        R: (1 - a - b) * E - mu * R,
        x: b * E - x,
    },
    {beta: 2, gamma: 0.2, mu: 0.1, a: 0.5, b: 0.4},
    {S: 1, E: 0, I: 0.01, R: 0, x: 0},
)


def warned(study, words):
    return any(words in str(warning) for warning in study.warnings)


def test_sobol_indices_of_a_ratio():
    study = epiderive.sensitivity(SIRS, {"beta": (0.1, 1), "gamma": (0.1, 0.5), "w": None}, method="sobol")
    means, squares = (0.55, math.log(5) / 0.4), (0.37, 20)  # of beta and of 1/gamma
    variance = math.prod(squares) - math.prod(means) ** 2
    first = [(squares[k] - means[k] ** 2) * means[1 - k] ** 2 / variance for k in (0, 1)]
    for name, alone, total in (("beta", first[0], 1 - first[1]), ("gamma", first[1], 1 - first[0]), ("w", 0, 0)):
        for index, truth in ((study["R0"].first_order[name], alone), (study["R0"].total[name], total)):
            assert index.value == pytest.approx(truth, abs=0.01) and index.interval[0] <= truth <= index.interval[1]


def test_sobol_indices_of_a_trajectory_that_ends_at_the_ishigami_function():
    rate = sympy.sin(a) + 7 * sympy.sin(b) ** 2 + c**4 * sympy.sin(a) / 10
    model = Model({x: rate}, dict.fromkeys([a, b, c], -1), {x: 0})
    ranges = dict.fromkeys("abc", (-math.pi, math.pi))
    outcome = epiderive.sensitivity(model, ranges, "final(x)", method="sobol", until=1, samples=4096)["final(x)"]
    assert [index.value for index in outcome.first_order.values()] == pytest.approx([0.3139, 0.4424, 0], abs=0.015)
    assert [index.value for index in outcome.total.values()] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.015)
    assert warned(epiderive.sensitivity(model, ranges, "final(x)", until=1), "PRCC may miss")


def test_prcc_of_normal_variables_has_its_closed_form_and_its_coverage():
    weights, rng = np.array([2, -1, 0.0]), np.random.default_rng(0)
    ranks = np.eye(4)
    ranks[3, :3] = ranks[:3, 3] = 6 / math.pi * np.arcsin(weights / math.sqrt(weights @ weights + 1) / 2)
    precision = np.linalg.inv(ranks)
    truth = -precision[3, :3] / np.sqrt(precision[3, 3] * precision.diagonal()[:3])
    covered = []
    for _ in range(200):
        inputs = rng.normal(size=(400, 3))
        indices, _ = partial_rank_correlations(inputs, np.exp(inputs @ weights + rng.normal(size=400)))
        covered.append([i.interval[0] < value < i.interval[1] for i, value in zip(indices, truth, strict=True)])
    assert (np.mean(covered, axis=0) > 0.9).all() and np.mean(covered) < 0.99


def test_prcc_is_the_correlation_of_rank_residuals():
    study = epiderive.sensitivity(SIRS, samples=200)
    np.testing.assert_allclose(study["R0"].values, study.inputs[:, 0] / study.inputs[:, 1])
    assert sorted(((study.inputs[:, 0] - 0.45) / 0.3 * 200).astype(int)) == list(range(200))  # one in each stratum
    ranks = rankdata(np.column_stack([study.inputs, study["R0"].values]), axis=0)
    others = np.column_stack([np.ones(200), ranks[:, 1:3]])
    residuals = ranks[:, [0, 3]] - others @ np.linalg.lstsq(others, ranks[:, [0, 3]])[0]
    assert study["R0"].prcc["beta"].value == pytest.approx(pearsonr(*residuals.T).statistic)
    assert study["R0"].prcc["gamma"].value < -0.9 and study["R0"].prcc["w"].p_value > 0.01


def test_an_outcome_of_one_input_alone():
    indices = epiderive.sensitivity(SIRS, "gamma,w")["R0"].prcc
    assert (indices["gamma"].value, indices["w"].value) == (-1, 0)


def test_peaks_and_final_values_have_their_closed_forms():
    chain = Model({E: -a * E, I: a * E - b * I}, {a: 1, b: 0.3}, {E: 1, I: 0})
    study = epiderive.sensitivity(chain, ["a", "b=0.1:0.5:log", "E"], "I", until=12, samples=100)
    p, q, start = study.inputs.T
    when = np.log(p / q) / (p - q)
    np.testing.assert_allclose(study["peak_time(I)"].values, when, rtol=1e-5)
    for name, time in (("peak(I)", when), ("final(I)", 12)):
        np.testing.assert_allclose(
            study[name].values, start * p * (np.exp(-q * time) - np.exp(-p * time)) / (p - q), 1e-6
        )
    assert warned(epiderive.sensitivity(chain, outcomes="peak(I)", until=1, samples=20), "cut short")


@pytest.mark.parametrize("method", ["prcc", "sobol"])
def test_the_seed_decides_everything(method):
    def indices(**options):
        outcome = epiderive.sensitivity(SIRS, method=method, until=50, samples=64, **options)["peak(I)"]
        return outcome.prcc, outcome.first_order, outcome.total

    assert indices(workers=1) == indices(workers=2) != indices(seed=1)


@pytest.mark.parametrize("method", ["prcc", "sobol"])
def test_failed_runs_are_counted_and_left_out(method):
    model = Model({x: a * x**2}, {a: 0.5}, {x: 1})  # it blows up at 1/(a x(0))
    study = epiderive.sensitivity(model, ["a=0.1:1.1", "x"], "final(x)", method=method, until=1, samples=256)
    blown = study.inputs.prod(axis=1) > 1
    assert study.failed == blown.sum() > 0 and warned(study, f"{study.failed} of {len(blown)} runs failed")
    assert np.array_equal(np.isnan(study["final(x)"].values), blown)
    assert study["final(x)"].used <= (~blown).sum() and len(study["final(x)"].ranking) == 2
    hopeless = epiderive.sensitivity(model, ["a=2:3"], "final(x)", method=method, until=1, samples=16)
    assert warned(hopeless, "too few runs") and hopeless["final(x)"].quantiles is None


def test_the_inferred_bounds_are_kept():
    study = epiderive.sensitivity(SPLIT, "a,b,beta", method="sobol", samples=64)
    assert (study.inputs[:, :2].sum(axis=1) < 1).all() and warned(
        study, "narrowed to keep within the model's bounds: a, b"
    )
    wide = {"a": (0, 1), "b": (0, 1)}
    study = epiderive.sensitivity(SPLIT, wide)
    assert study.inadmissible == (study.inputs.sum(axis=1) > 1).sum() == 1024 - study["R0"].used
    with pytest.raises(InputError, match="break the bound 1 - a - b > 0.*independent"):
        epiderive.sensitivity(SPLIT, wide, method="sobol")
    with pytest.raises(InputError, match="leaves the admissible one, 0:0.6"):
        epiderive.sensitivity(SPLIT, "a=0:0.7")


def test_an_outcome_that_does_not_vary():
    study = epiderive.sensitivity(SIRS, "w", method="sobol", samples=20)
    assert study.samples == 32 and warned(study, "does not vary") and not study["R0"].total


def test_births_that_must_equal_deaths_are_not_varied():
    N = S + I + R
    equations = {S: b * N - beta * S * I / N - mu * S, I: beta * S * I / N - (gamma + mu) * I, R: gamma * I - mu * R}
    model = Model(equations, {beta: 0.5, gamma: 0.2, b: 0.01, mu: 0.01}, {S: 99, I: 1, R: 0})
    assert epiderive.sensitivity(model)["R0"].prcc.keys() == {"beta", "gamma"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "fast"}, "Choose from"),
        ({"vary": "betta"}, "Did you mean beta"),
        ({"vary": "beta=1:0.5"}, "low to high"),
        ({"vary": "beta=-1:1"}, "admissible"),
        ({"vary": "R"}, "R is zero, so it needs a range"),
        ({"vary": ["beta", "β"]}, "twice"),
        ({"outcomes": "peak(I)"}, "--until"),
        ({"samples": 5}, "at least 13"),
        ({"samples": 10**8}, "at most"),
        ({"spread": 25}, "as 0.25"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        epiderive.sensitivity(SIRS, **options)


def test_the_command(tmp_path):
    runner, app = CliRunner(), build_app(("sensitivity",))
    arguments = ["sensitivity", "widayati", "--vary", "alpha=0.1:1", "--vary", "mu"]
    document = json.loads(runner.invoke(app, [*arguments, "--json"], catch_exceptions=False).stdout)
    assert document["ranges"]["mu"] == {"low": 0.225, "high": 0.375, "log": False}
    assert document["outcomes"]["R0"]["prcc"]["mu"]["interval"][1] < 0 < document["outcomes"]["R0"]["above_one"]
    shown = runner.invoke(
        app, [*arguments, "--method", "sobol", "--plot", str(tmp_path / "a.svg")], catch_exceptions=False
    )
    assert "4,096 runs" in shown.stdout and (tmp_path / "a.svg").exists()


@pytest.mark.external
@pytest.mark.parametrize("method", ["prcc", "sobol"])
def test_a_study_in_a_report(method, tmp_path):
    study = epiderive.sensitivity(
        SIRS, "beta,gamma,I", ["R0", "I", "peak_time(S)"], method=method, until=99, samples=64
    )
    preview([Section("Study", study_blocks(study, "study"))], SIRS, tmp_path, lang="id")
    assert (tmp_path / "appendix.pdf").exists() and "puncak" in (tmp_path / "appendix.html").read_text()
