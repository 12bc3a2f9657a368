import math
import re

import numpy as np
import pytest
import sympy
from exported_programs import FILES, TARGETS, jacobian_at_start, launch, run
from random_models import random_model
from typer.testing import CliRunner

import epiderive
from epiderive import InputError, Model
from epiderive.cli import build_app
from epiderive.codegen.export.languages import LANGUAGES
from epiderive.codegen.export.printing import Printer
from epiderive.symbolic.model.model import Event
from epiderive.symbolic.reading.formula import parse_condition, parse_formula

PROGRAMS = [target for target in TARGETS if target != "sbml"]
HOSTILE = 'coding: rot13 */ exit(3); /* """ \n%{\r#= ]]> <b>&amp; \x00\u2028 system("touch hacked") ??/ \\'


def build(equations, parameters, initial, where=(), **options):
    def formulas(table):
        return {name: parse_formula(str(text)) for name, text in dict(table).items()}

    return Model(formulas(equations), parameters, formulas(initial), where=formulas(where), **options)


def event(when, fires_at_start=False, **changes):
    assignments = {sympy.Symbol(name): parse_formula(text) for name, text in changes.items()}
    return Event(parse_condition(when), assignments, fires_at_start)


def assert_same_solution(model, output):
    ours = epiderive.simulate(model, output.table[:, 0].tolist()).values
    assert output.header == ["t", *map(str, model.states)]
    assert (abs(output.table[:, 1:] - ours) <= 1e-6 * abs(ours).max(axis=0)).all()


AWKWARD = build(
    {"T": "pi - lambda*T - e*T", "I": "lambda*T - (gamma + e)*I", "end": "gamma*I - e*end - _k*end^2/3"},
    {"pi": 10, "e": 0.02, "gamma": 0.2, "int": 0.7, "_k": 0.001, "t": 500},
    {"T": "t - I", "I": 2, "end": 1},
    {"lambda": "int*I/function", "function": "T + I + end"},
    title=HOSTILE,
    name=HOSTILE,
    about={"pi": HOSTILE, "T": HOSTILE},
    units={"e": HOSTILE},
)
SIR = {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I"}
SWITCHED = build(
    SIR | {"S": "-beta*S*I/N - pulse*S", "R": "gamma*I + pulse*S"},
    {"b": 0.5, "gamma": 0.2, "tau": 12.3},
    {"S": 990, "I": 10, "R": 0},
    {
        "N": "S + I + R",
        "beta": "b*(1 + 0.3*cos(time/5))*piecewise(1, time < tau, 0.4, time <= 30 and not I > 500, max(0.8, I/100))",
        "pulse": "if(mod(time, 17) > 16.9, 1, 0)",
    },
    time="time",
    events=[event("time > 20.2", gamma="2*gamma", I="I + 100*gamma"), event("time >= 0", True, S="S - 90")],
)


@pytest.mark.parametrize("target", TARGETS)
def test_keywords_and_hostile_text_are_harmless(target, tmp_path):
    output = run(AWKWARD, target, tmp_path, 80)
    assert_same_solution(AWKWARD, output)
    assert output.r0 == pytest.approx(0.7 / 0.22, rel=1e-12)
    np.testing.assert_allclose(jacobian_at_start(AWKWARD, target, tmp_path), epiderive.kernels(AWKWARD).jacobian())
    assert not (tmp_path / "hacked").exists()


@pytest.mark.parametrize("target", TARGETS)
def test_switches_pulses_and_events(target, tmp_path):
    assert_same_solution(SWITCHED, run(SWITCHED, target, tmp_path, 60))


@pytest.mark.parametrize("target", TARGETS)
def test_a_stiff_paper(target, tmp_path):
    model = epiderive.load("meyliana", scenario="results")
    output = run(model, target, tmp_path, 400)
    assert_same_solution(model, output)
    assert output.r0 == pytest.approx(2.804384, rel=1e-6)


@pytest.mark.external
@pytest.mark.parametrize("target", list(FILES))
@pytest.mark.parametrize("source", ["hutabarat", "widayati", "resmawan", "khoiriyah", 1, 2, 3])
def test_papers_and_random_models(source, target, tmp_path):
    model = epiderive.load(source) if isinstance(source, str) else random_model(source)
    output, kernels = run(model, target, tmp_path, 100), epiderive.kernels(model)
    assert_same_solution(model, output)
    assert output.r0 == pytest.approx(kernels.r0(), rel=1e-12)
    np.testing.assert_allclose(jacobian_at_start(model, target, tmp_path), kernels.jacobian(), rtol=1e-9)


@pytest.mark.parametrize("target", PROGRAMS)
def test_every_word_of_a_program_may_be_a_name(target, tmp_path):
    text = re.sub(r"(?m)/\*.*?\*/|^\s*[#%] .*", "", epiderive.export(SWITCHED, target))
    words = {*re.findall(r"\b[A-Za-z_]\w*", text), *LANGUAGES[target].reserved, "M_PI", "y1", "x" * 70, "x" * 71}
    words = sorted(words - {"S", "I", "time"})
    S, I, time = sympy.symbols("S I time")
    rate = sympy.Add(*map(sympy.Symbol, words)) * sympy.Piecewise((1, time < 1), (sympy.Max(2, sympy.exp(-time)), True))
    model = Model({S: -rate * S}, dict.fromkeys(words, 0.001), {S: 1}, time=time, events=[Event(time > 1, {S: 2 * S})])
    assert run(model, target, tmp_path, 2).table[-1, 1] == pytest.approx(2 * math.exp(-0.003 * len(words)), rel=1e-7)


@pytest.mark.parametrize("target", TARGETS)
def test_every_function(target, tmp_path):
    calls = [
        f"{name}(x/4)"
        for name in ["sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"]
    ]
    calls += ["abs(x - 3)", "min(x, 2, a)", "floor(x + 0.1)", "ceil(-x)", "mod(-x, 7)", "step(x - 5)", "(-x)^2"]
    calls += ["-x^2/9", "2^(-x)", "1/(a*x)", "x/a/3", "(x^a)^(1/3)", "1e-30*x*1e29", "if(x != 1 or a > 9, 1, 2)"]
    equations = {f"z{k}": call for k, call in enumerate(calls)}
    model = build({"x": "0.01"} | equations, {"a": 1.5}, {"x": 1.2} | dict.fromkeys(equations, 0))
    assert_same_solution(model, run(model, target, tmp_path, 10))
    np.testing.assert_allclose(jacobian_at_start(model, target, tmp_path), epiderive.kernels(model).jacobian())


@pytest.mark.parametrize("target", TARGETS)
def test_r0_without_a_closed_form(target, tmp_path):
    contacts = np.array([[3, 1, 0.5], [0.7, 2, 1], [0.2, 0.9, 4]]) / 10
    force = [" + ".join(f"b{i}{j}*I{j}" for j in range(3)) for i in range(3)]
    equations = {f"S{i}": f"mu - ({force[i]})*S{i} - mu*S{i}" for i in range(3)}
    equations |= {f"I{i}": f"({force[i]})*S{i} - (mu + g)*I{i}" for i in range(3)}
    values = {"mu": 0.05, "g": 0.2} | {f"b{i}{j}": contacts[i, j] for i in range(3) for j in range(3)}
    output = run(build(equations, values, dict.fromkeys(equations, 0.1)), target, tmp_path, 5)
    if target == "sbml":
        assert output.r0 is None and "no closed form" in (tmp_path / "exported.xml").read_text()
    else:
        assert output.r0 == pytest.approx(max(abs(np.linalg.eigvals(contacts))) / 0.25, rel=1e-12)


@pytest.mark.parametrize("target", PROGRAMS)
def test_missing_values_are_named_when_the_program_runs(target, tmp_path):
    model = build(SIR, {"gamma": 0.2, "N": 100}, {"S": 99, "I": 1})
    assert "No value is given for beta, R(0)" in epiderive.export(model, output=tmp_path / FILES[target])
    done = launch(target, tmp_path, check=False)
    assert done.returncode and re.search(r"(?s)no value for beta.*\bR\b", done.stderr)


@pytest.mark.external
def test_the_branch_for_matlab_runs_in_octave(tmp_path):
    model = epiderive.load("widayati")
    text = epiderive.export(model, output=tmp_path / "exported.m")
    (tmp_path / "exported.m").write_text(text.replace("exist('OCTAVE_VERSION', 'builtin')", "false"))
    table = np.loadtxt(launch("octave", tmp_path).stdout.splitlines()[1:], delimiter=",")
    np.testing.assert_allclose(table[:, 1:], epiderive.simulate(model, 100).values, atol=1e-7)


def test_an_event_on_a_state_is_refused_by_name_but_goes_into_sbml(tmp_path):
    model = SWITCHED.replace(events=[event("I > 50", b="b/2")])
    with pytest.raises(InputError, match="event at I > 50 cannot be written in Julia.*SBML"):
        epiderive.export(model, "julia")
    assert_same_solution(model, run(model, "sbml", tmp_path, 40))


@pytest.mark.parametrize("target", [*LANGUAGES, "sbml"])
def test_an_unknown_function_is_refused_by_name(target):
    x = sympy.Symbol("x")
    with pytest.raises(InputError, match="erf cannot be written in"):
        epiderive.export(Model({x: -sympy.erf(x)}, initial={x: 1}), target)


def test_julia_has_the_formulas_and_balanced_blocks():
    text = epiderive.export(AWKWARD, "julia")
    code = re.sub(r'(?m)# .*|"[^"\n]*"|\[end\]', "", text)
    assert "rate[2] = lambda*T - (e + gamma)*I" in text and "end_ = state[3]" in text
    assert len(re.findall(r"(?m)^\s*(function|for|while|if)\b", code)) == len(re.findall(r"\bend\b", code))


def test_c_never_divides_integers():
    x = sympy.Symbol("x")
    assert (
        Printer(LANGUAGES["c"], {x: "x"})(x ** sympy.Rational(1, 3) - sympy.Rational(2, 3))
        == "pow(x, 1.0/3.0) - 2.0/3.0"
    )


def test_sbml_reads_back_as_the_same_model(tmp_path):
    epiderive.export(SWITCHED, output=tmp_path / "model.xml")
    again, original = (epiderive.simulate(model, 60).values for model in (tmp_path / "model.xml", SWITCHED))
    np.testing.assert_allclose(again, original, rtol=1e-7)


def test_the_command(tmp_path):
    app, runner = build_app(("export",)), CliRunner()
    assert "Needs the package deSolve" in runner.invoke(app, ["export", "widayati", "--to", "R"]).stdout
    done = runner.invoke(app, ["export", "widayati", "--set", "alpha=0.25", "-o", str(tmp_path / "my-model.m")])
    assert "save it as my_model.m" in done.stderr and "par.alpha = 0.25;" in (tmp_path / "my-model.m").read_text()
    assert "Give --to one of" in str(runner.invoke(app, ["export", "widayati", "--to", "cobol"]).exception)
