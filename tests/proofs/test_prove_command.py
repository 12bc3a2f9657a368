"""The command, its JSON, and the report's section."""

import json

import pytest
from proof_models import prover
from typer.testing import CliRunner

import epiderive
from epiderive.cli import build_app
from epiderive.reports.document import Theorem, walk
from epiderive.reports.sections.theorems import theorems_section
from epiderive.symbolic.proofs.results import THEOREMS, Proofs

LEAKY = """
[equations]
S = "m - b*S*I - (m + v)*S + g*I"
V = "v*S - e*b*V*I - m*V"
I = "b*S*I + e*b*V*I - (m + g)*I"
[parameters]
m = 0.02
b = 5
v = 0.7
g = 1
e = 0.15
"""


def run(*arguments):
    result = CliRunner().invoke(build_app(("prove",)), ["prove", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_json_gives_statuses_the_direction_and_values_that_can_be_set(tmp_path):
    (path := tmp_path / "leaky.toml").write_text(LEAKY)
    document = json.loads(run(path, "--json", "--theorem", "dfe-global", "--theorem", "dfe-local"))
    assert (document["format"], document["direction"]) == (1, "backward")
    assert {name: t["status"] for name, t in document["theorems"].items()} == {
        "dfe-local": "proved",
        "dfe-global": "refuted",
    }
    example = document["theorems"]["dfe-global"]["counterexample"]
    settings = [part for name, value in example["values"].items() for part in ("--set", f"{name}={value}")]
    again = json.loads(run(path, "--json", "--theorem", "dfe-global", *settings))
    assert example["r0"] < 1
    assert again["theorems"]["dfe-global"]["status"] == "refuted"


def test_the_terminal_shows_a_proof_on_request():
    assert "LaSalle" not in run("widayati", "--theorem", "dfe-global")
    text = " ".join(run("widayati", "--theorem", "dfe-global", "--proofs").split())
    assert "If R0 <= 1" in text
    assert "LaSalle" in text


@pytest.mark.parametrize("options", [{"theorems": ["global"]}, {"seconds": 0}])
def test_bad_options_are_input_errors(options):
    with pytest.raises(epiderive.InputError):
        epiderive.prove("widayati", **options)


@pytest.mark.parametrize(("name", "count"), [("seir", 6), ("variant", 9), ("oscillator", 1)])
def test_the_section_has_a_proof_for_each_statement(name, count):
    found = prover(name)
    section = theorems_section(Proofs({t: found.theorem(t) for t in THEOREMS}), found.derivation)
    theorems = [block for block in walk(section.blocks) if isinstance(block, Theorem)]
    assert len(theorems) == count
    assert all(theorem.statement and theorem.proof for theorem in theorems)
