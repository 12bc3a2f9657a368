import json
import os
import subprocess
import sys

import pytest
import sympy

from epiderive.symbolic.reading.formula import parse_formula

SIR = """
title = "[bold]100% & more"
[equations]
S = "L - b*S*I - m*S"
I = "b*S*I - (g + m)*I"
[parameters]
L = 1
m = 0.1
b = 0.1
g = 0.4
[scenarios.masks]
b = 0.025
"""


def run(*arguments, seed="0"):
    command = [sys.executable, "-m", "epiderive", "derive", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PYTHONHASHSEED": seed})


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sir.toml").write_text(SIR)
    return tmp_path / "sir.toml"


def test_json_holds_formulas_that_give_its_numbers(path):
    document = json.loads(run(path, "--json", "--scenario", "masks", "--set", "L=4", "--digits", 30).stdout)
    known = dict(zip(sympy.symbols("L m b g"), map(sympy.Rational, ("4", "0.1", "0.025", "0.4")), strict=True))
    for name, formula in document["definitions"].items():
        known[sympy.Symbol(name)] = parse_formula(formula).xreplace(known)
    assert document["format"] == 1
    assert document["r0"]["value"] == known[sympy.Symbol("R0")].evalf(15) == 2.0
    endemic = document["equilibria"][1]
    assert (endemic["kind"], endemic["feasible"], endemic["stability"]) == ("endemic", True, "stable")
    assert parse_formula(endemic["formula"]["I"]).xreplace(known) == 4
    assert endemic["charpoly"] == [1, 0.2, 0.05]
    assert endemic["precise"]["value"]["I"] == "4." + "0" * 29


def test_the_terminal_keeps_a_title_as_text(path):
    shown = run(path).stdout
    assert shown.startswith("[bold]100% & more")
    assert "R0 = L*b/(k1*m) = 2" in shown


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--scenario", "mask"], "Did you mean masks?"), (["--set", "q=1"], "no name 'q'"), (["--set", "b"], "no value")],
)
def test_bad_input_gets_a_message(path, arguments, words):
    done = run(path, *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_a_model_without_r0_says_why_and_still_gets_its_equilibrium(path):
    path.write_text(SIR.replace('I = "b', 'I = "m + b'))
    done = run(path, "--json")
    assert "no disease-free state" in done.stderr
    assert json.loads(done.stdout)["r0"] is None
    assert json.loads(done.stdout)["equilibria"][0]["stability"] == "stable"


def test_the_output_does_not_depend_on_the_hash_seed():
    first, second = (run("resmawan", "--json", seed=seed).stdout for seed in ("1", "2"))
    assert first == second != ""
