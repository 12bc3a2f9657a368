"""The command, its JSON and its exit status."""

import json
from pathlib import Path

import pytest
import sympy
from typer.testing import CliRunner

import epiderive
from epiderive.cli import build_app
from epiderive.symbolic.reading.formula import parse_formula

MODEL = Path(__file__).parent / "documents" / "seir.toml"
R0 = "beta*sigma*Lambda/(mu*(sigma + mu)*(gamma + mu + d))"


def run(tmp_path, text, *options):
    (tmp_path / "mine.claims").write_text(text)
    app = build_app(("check", "derive"))
    return CliRunner().invoke(app, ["check", str(MODEL), str(tmp_path / "mine.claims"), *options])


@pytest.mark.parametrize(
    ("text", "options", "status"),
    [("dfe.I = 0", [], 0), ("dfe.I = 1", [], 1), ("dfe.I = q", [], 0), ("dfe.I = q", ["--strict"], 1)],
)
def test_exit_status(tmp_path, text, options, status):
    assert run(tmp_path, text, *options).exit_code == status


def test_the_terminal_shows_file_line_and_term(tmp_path):
    output = run(tmp_path, "\n[bold] J[E,E] = -sigma - gamma").output
    assert "mine.claims:2: fails: [bold] J[E,E]" in output
    assert "term    gamma\n" in output


def test_a_failure_has_the_right_formula_and_values_that_show_it(tmp_path):
    wrong = R0.replace(" + d", "")
    (claim,) = json.loads(run(tmp_path, f"R0 = {wrong} = 9", "--json").output)["claims"]
    assert (claim["verdict"], claim["step"], claim["cause"]) == ("fails", 1, "the term d is missing")
    assert sympy.cancel(parse_formula(claim["correct"]) - parse_formula(R0)) == 0
    values = {sympy.Symbol(name): value for name, value in claim["witness"]["values"].items()}
    for key, formula in (("printed", wrong), ("correct", R0)):
        assert float(claim["witness"][key]) == pytest.approx(float(parse_formula(formula).subs(values)), rel=1e-6)


def test_failures_with_one_cause_are_grouped():
    text = "J[3,3] = -gamma - sigma - d\ndfe[E,I].a[1] = 2*sigma + mu + gamma + d\nendemic.S = 1458.0\nR0 = 0.34294"
    causes = epiderive.check(MODEL, text=text).causes
    assert {cause.lines: set(map(str, cause.edit.symbols)) for cause in causes} == {
        (1, 2): {"sigma", "mu"},
        (3, 4): {"beta"},
    }


def test_a_formula_that_is_only_very_near_does_not_hold():
    (finding,) = epiderive.check(MODEL, text="dfe.S = Lambda/mu + mu/10^60").findings
    assert finding.verdict != "holds"


def test_an_unknown_scenario_stops_the_run_at_its_line():
    with pytest.raises(epiderive.InputError, match="line 2.*Did you mean distancing"):
        epiderive.check(MODEL, text="R0 > 1\nscenario distanced\nR0 < 1")


def test_without_a_derivation_the_error_says_what_to_give():
    with pytest.raises(epiderive.InputError, match=r"\.claims, \.tex or \.md"):
        epiderive.check(MODEL)
