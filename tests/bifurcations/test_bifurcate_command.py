import json

import pytest
from bifurcation_models import brusselator, predator_and_prey, sis_with_treatment
from section_preview import preview
from typer.testing import CliRunner

import epiderive
from epiderive.cli import build_app
from epiderive.codegen.continuation.overview import analyse_bifurcations
from epiderive.reports.document import Figure, Table, Theorem, walk
from epiderive.reports.sections.bifurcations import bifurcations_section, diagram_blocks

MODEL = """
[equations]
S = "m - m*S - beta*S*I"
I = "beta*S*I - (g + m)*I"
[parameters]
m = 0.1
g = 0.4
beta = 1
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "sir.toml").write_text(MODEL)
    app = build_app(("bifurcate",))

    def invoke(*arguments):
        return CliRunner().invoke(app, ["bifurcate", str(tmp_path / "sir.toml"), *arguments], catch_exceptions=False)

    return invoke


def test_json(run):
    document = json.loads(run("--parameter", "beta", "--range", "-1", "2", "--set", "g=0.65", "--json").stdout)
    (point,) = [point for point in document["points"] if point["kind"] == "branch"]
    assert (point["parameter"], point["exact"], point["feasible"], point["direction"]) == (0.75, "3/4", True, "forward")
    assert (document["format"], document["method"], document["threshold"]["b"]["value"]) == (1, "exact", 1)


def test_without_options_it_varies_the_transmission_rate_across_the_threshold(run):
    text = run().stdout
    assert text.startswith("beta from 0.25 to 1.2")
    assert "branch point" in text
    assert "is forward" in text


def test_figures_are_written(run, tmp_path):
    run("--against", "g", "--plot", str(tmp_path / "out.svg"), "--infeasible", "--state", "S", "--state", "I")
    assert "<!-- BP -->" in (tmp_path / "out.svg").read_text()
    assert "<!-- branch points -->" in (tmp_path / "out-map.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--parameter betta", "Did you mean beta"),
        ("--parameter S", "S is not a parameter"),
        ("--parameter beta --range 1 1", "two different"),
        ("--parameter beta --range 0 inf", "finite"),
        ("--parameter beta --range nan 1", "finite"),
        ("--range 0 1", "no parameter"),
        ("--parameter beta --against beta", "both axes"),
        ("--state g", "g is not a state"),
        ("--method guess", "unknown method"),
        ("--plot out.bmp", "unknown kind of figure"),
    ],
)
def test_bad_input_names_its_cause(run, arguments, words):
    with pytest.raises(epiderive.InputError, match=words):
        run(*arguments.split())


def test_a_system_without_r0_needs_a_parameter_but_no_range():
    with pytest.raises(epiderive.InputError, match="--parameter"):
        epiderive.bifurcate(brusselator())
    assert [point.parameter for point in epiderive.bifurcate(brusselator(), "B").diagram.bifurcations] == [5]


def test_the_section_states_the_condition_and_shows_the_fold():
    derivation = epiderive.derive(sis_with_treatment())
    analysis = analyse_bifurcations(derivation)
    blocks = list(walk(bifurcations_section(analysis, derivation).blocks))
    (table,) = [block for block in blocks if isinstance(block, Table)]
    assert [row[0] for row in table.rows] == ["LP", "BP"]
    assert [block.name for block in blocks if isinstance(block, Figure)] == ["bifurcation-diagram", "bifurcation-map"]
    assert any(isinstance(block, Theorem) for block in blocks)
    assert analysis.regions.parameters[1].name == "k"


@pytest.mark.external
@pytest.mark.parametrize("lang", ["en", "id"])
def test_the_section_compiles(tmp_path, lang):
    model = sis_with_treatment()
    derivation = epiderive.derive(model)
    section = bifurcations_section(analyse_bifurcations(derivation), derivation)
    cycles = diagram_blocks(epiderive.bifurcate(predator_and_prey(), "K", (0.1, 4)).diagram, "prey", "Prey.", [])
    section.blocks.extend(cycles)
    log = preview([section], model, tmp_path, lang)
    assert (tmp_path / "appendix.pdf").stat().st_size > 10_000
    assert "Overfull" not in log
