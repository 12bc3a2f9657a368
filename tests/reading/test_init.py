import re
import subprocess
import sys
import tomllib

import pytest
import sympy
from model_files import assert_system, read
from random_models import random_model

import epiderive
from epiderive import InputError, Model
from epiderive._api.load import built_in_models
from epiderive.symbolic.model.lint import lint

EVERYTHING = r"""title = "Quotes \", \\beta, a tab\t and a\u000anu"
time = "s"
[equations]
S = { formula = "-(a + t)*S*if(s < 2 and not (S > 1 or a = 2), 0.5, 1/3)/7", about = "100% _of_ #it" }
I = "min(S, 2)^(-0.25) - 0.125/I + 2.5*(a + S)^2*mod(s, 3) - abs(I)*exp(1) + 1e-30*sin(acos(-1)*s)*ceil(s)"
[parameters]
a = { value = "sqrt(2)", unit = "1/day" }
t = {}
[initial]
S = "2*a"
[scenarios."two words"]
a = "1/3"
[[events]]
when = "I >= 2"
set = { a = "a/2", I = 0 }
at_start = false
[analysis]
infected = ["I"]
assume = ["a < 3"]
freeze_at = 0.5
[[figures]]
kind = "series"
range = [0, 1.5]
"""


def assert_round_trip(folder, model):
    text = epiderive.init(model)
    tomllib.loads(text)
    again = read(folder, text)
    for part in ("title", "states", "parameters", "values", "initial", "scenarios", "about", "units", "time", "events"):
        assert getattr(again, part) == getattr(model, part), part
    assert (again.overrides, again.extras) == (model.overrides, model.extras)
    assert all(sympy.expand(a - b) == 0 for a, b in zip(again.rhs, model.rhs, strict=True))


def test_every_feature_round_trips(tmp_path):
    assert_round_trip(tmp_path, read(tmp_path, EVERYTHING))


def test_papers_and_random_models_round_trip(tmp_path):
    for model in [*map(epiderive.load, built_in_models()), *map(random_model, range(15))]:
        assert_round_trip(tmp_path, model)


def test_what_cannot_be_written_is_named():
    x = sympy.Symbol("x")
    with pytest.raises(InputError, match="erf"):
        epiderive.init(Model({x: sympy.erf(x)}))


def test_the_template_is_sound_with_and_without_its_options(tmp_path):
    assert lint(read(tmp_path, epiderive.init())) == ()
    model = read(tmp_path, re.sub(r'(?m)^# (?=\[|"|(?!state)\w+ = )', "", epiderive.init()))
    assert model.events and model.overrides.infected and lint(model) == ()


def test_the_command_never_overwrites_unasked(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "epiderive", "init", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    (tmp_path / "decay.txt").write_text("S' = -k S")
    assert run("decay.toml").returncode == 0
    refused = run("decay.txt")
    assert refused.returncode == 2 and "--force" in refused.stderr
    assert (tmp_path / "decay.toml").read_text() == epiderive.init()
    assert run("decay.txt", "--force").returncode == 0
    assert_system(epiderive.load(tmp_path / "decay.toml"), S="-k*S")
