"""In a closed population every disease-free state is an equilibrium, and textbooks take the one with S = N."""

import pytest
from typer.testing import CliRunner

import epiderive
from epiderive.cli import build_app
from epiderive.symbolic.reading.formula import parse_formula


def model(equations, parameters, initial=None, where=None):
    def formulas(table):
        return {name: parse_formula(text) for name, text in table.items()}

    return epiderive.Model(formulas(equations), parameters, initial, where=formulas(where or {}))


SIR = {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I"}
SIRS = {**SIR, "S": "-beta*S*I/N + w*R", "R": "gamma*I - w*R"}
MASS_ACTION = {"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"}
VECTORS = {
    "S_h": "-a*S_h*I_v/N_h + r*I_h",
    "I_h": "a*S_h*I_v/N_h - r*I_h",
    "S_v": "-b*S_v*I_h/N_h + m*I_v",
    "I_v": "b*S_v*I_h/N_h - m*I_v",
}
RATES, START = {"beta": 0.5, "gamma": 0.1}, {"S": 990, "I": 10, "R": 0}
MODELS = {
    "sir": model(SIR, {**RATES, "N": 1000}, START),
    "no initial values": model(SIR, {**RATES, "N": 1000}),
    "fatal": model({**SIR, "I": "beta*S*I/N - (gamma + d)*I"}, {**RATES, "N": 1000, "d": 0.01}, START),
    "part immune": model(SIR, RATES, {"S": 290, "I": 10, "R": 700}, {"N": "S + I + R"}),
    "other N": model(SIR, {**RATES, "N": 5000}, START),
    "sirs": model(SIRS, {**RATES, "N": 1000, "w": 0.05}, START),
    "numbers": model(MASS_ACTION, {"beta": 0.0005, "gamma": 0.1}, START),
    "proportions": model(MASS_ACTION, {"beta": 1, "gamma": 0.1}, {"S": 0.99, "I": 0.01, "R": 0}),
    "vectors": model(
        VECTORS,
        {"a": 0.3, "b": 0.2, "r": 0.1, "m": 0.05, "N_h": 1000, "N_v": 4000},
        {"S_h": 990, "I_h": 10, "S_v": 3990, "I_v": 10},
    ),
}


@pytest.mark.parametrize(
    ("name", "claim", "verdict", "supposed"),
    [
        ("sir", "R0 = beta/gamma = 5.00", "holds", "S0 = N"),
        ("sir", "dfe = N, 0, 0", "holds", "S0 = N"),
        ("sir", "dfe.eigenvalues = 0, 0, beta - gamma", "holds", "S0 = N"),
        ("sir", "R0 = beta*S0/(gamma*N) = 4.95", "holds", None),
        ("sir", "R0 = beta/(2*gamma)", "fails", "S0 = N"),
        ("sir", "R0 = beta*N/(gamma*S0)", "unread", None),
        ("sir", "R0 = beta*N/(gamma*dfe.S)", "fails", None),
        ("sir", "R0 = 7.1", "fails", None),
        ("no initial values", "R0 = beta/gamma", "holds", "S0 = N"),
        ("fatal", "R0 = beta/(gamma + d)", "holds", "S0 = N"),
        ("part immune", "R0 = beta/gamma", "holds", "R_init = 0"),
        ("other N", "dfe.S = N", "fails", None),
        ("sirs", "endemic.I = w*N*(1 - 1/R0)/(gamma + w)", "holds", "N0 = N"),
        ("numbers", "R0 = 5.00", "holds", "S0 = 1000"),
        ("proportions", "R0 = beta/gamma", "holds", "S0 = 1"),
        ("vectors", "R0 = sqrt(a*b*N_v/(r*m*N_h))", "holds", "S_v0 = N_v"),
        ("vectors", "R0 = a*b*N_v/(r*m*N_h)", "equivalent", None),
    ],
)
def test_a_claim_may_take_everybody_to_be_susceptible(name, claim, verdict, supposed):
    [finding] = epiderive.check(MODELS[name], text=claim).findings
    assert finding.verdict == verdict
    assert supposed in str(finding.reason) if supposed else "given" not in str(finding.reason)


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("numbers", "R0 = beta/gamma"),
        ("proportions", "R0 = beta^2/gamma"),
        ("vectors", "R0 = sqrt(a*b*N_h/(r*m*N_v))"),
        ("vectors", "R0 = sqrt(a*b/(r*m))"),
    ],
)
def test_a_wrong_population_size_is_still_a_slip(name, claim):
    assert [finding.verdict for finding in epiderive.check(MODELS[name], text=claim).findings] == ["fails"]


def test_derive_says_when_the_first_cases_carry_the_population_over_the_threshold():
    equations = {**MASS_ACTION, "S": "-beta*S*I + w*R", "R": "gamma*I - w*R"}

    def notes(susceptible, infected):
        start = {"S": susceptible, "I": infected, "R": 0}
        derivation = epiderive.derive(model(equations, {"beta": 0.00011, "gamma": 0.1, "w": 0.05}, start))
        return [str(note) for note in derivation.notes if "infected at the start" in str(note)]

    [note] = notes(800, 200)
    assert "1.1" in note  # beta N / gamma
    assert not notes(800, 10)
    assert not notes(990, 10)


def test_the_theorems_on_a_single_outbreak_say_why_they_are_open_or_empty(tmp_path):
    path = tmp_path / "sir.toml"
    path.write_text("[equations]\n" + "".join(f'{state} = "{rate}"\n' for state, rate in SIR.items()))
    text = " ".join(CliRunner().invoke(build_app(("prove", "derive")), ["prove", str(path), "--proofs"]).stdout.split())
    assert text.count("form a continuum") == 2
    assert "the model has no equilibrium with disease" in text
