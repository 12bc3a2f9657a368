import codecs

import pytest
import sympy
from model_files import assert_system, numbers, read

from epiderive import InputError

SIS = """title = "Café's “SIS”"
[equations]
S = "gamma*I - beta*S*I"
I = "beta*S*I - gamma*I"
[parameters]
beta = { value = 0.5, about = "contact rate" }
gamma = 0.25
[initial]
S = 9
I = 1
"""
RATES = {"S": "gamma*I - beta*S*I", "I": "beta*S*I - gamma*I"}
GREEK = SIS.replace("beta", "β").replace("gamma", "γ")
SAVED = {
    "mark": codecs.BOM_UTF8 + SIS.encode(),
    "utf-16": SIS.encode("utf-16"),
    "utf-16 unmarked": SIS.encode("utf-16-be"),
    "utf-32": SIS.encode("utf-32"),
    "windows": SIS.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "stray byte": SIS.encode().replace("é".encode(), b"\xe9"),
    "fenced": f"```toml\n{SIS}```\n",
    "old mac": SIS.replace("\n", "\r"),
    "no-break spaces": SIS.replace(" = ", "\xa0=\u200b "),
    "smart quotes": SIS.replace('= "', "= “").replace('"', "”"),
    "decimal commas": SIS.replace("0.", "0,"),
    "no leading zero": SIS.replace("0.", "."),
    "capitals": SIS.replace("[equations]", "[EQUATIONS]").replace("[param", "[Param").replace("value", "Value"),
    "greek keys": GREEK,
    "no quotes": SIS.replace('"gamma*I - beta*S*I"', "gamma*I - beta*S*I  # back").replace("0.25", "1/4"),
    "derivatives": SIS.replace('S = "', 'dS/dt = "').replace('I = "', "I'(t) = \"").replace("S = 9", "S(0) = 9"),
    "solver names": SIS.replace('S = "', 'dSdt = "').replace('I = "', 'dIdt = "'),
    "latex": SIS.replace("gamma*I - beta*S*I", r"\gamma I - \frac{\beta S I}{1}"),
    "several lines": SIS.replace('"beta*S*I - gamma*I"', '"""beta*S*I\n  - gamma*I"""'),
    "flows": SIS.replace("equations", "flows").replace(
        f'S = "{RATES["S"]}"\nI = "{RATES["I"]}"', 'S -> I: βSI\n"I → S" = "γI"'
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_saved_and_typed(tmp_path, way):
    model = read(tmp_path, SAVED[way])
    assert_system(model, **RATES)
    assert (model.title, model.about[model.symbol("beta")]) == ("Café's “SIS”", "contact rate")
    assert numbers(model.values) | numbers(model.initial) == {"beta": 0.5, "gamma": 0.25, "S": 9, "I": 1}
    assert bool(model.warnings) == (way in ("windows", "stray byte"))


def test_the_greek_code_page(tmp_path):
    model = read(tmp_path, GREEK.replace("é", "e").encode("cp1253"))
    assert_system(model, **RATES)
    assert "cp1253" in str(model.warnings[0])


def test_flows_add_to_equations(tmp_path):
    text = 'flows = ["-> S: L", "S + I -> 2 I: b*S*I", "I -> : g*I"]\n[equations]\nV = "k*I"\nS = "-m*S"'
    assert_system(read(tmp_path, text), V="k*I", S="L - m*S - b*S*I", I="b*S*I - g*I")


def test_values_as_formulas(tmp_path):
    model = read(
        tmp_path,
        """[equations]
        S = "Lambda - mu*S - f(S, 2)"
        [where]
        "f(x, k)" = "x/(k + x)"
        [parameters]
        mu = "1/(70*365)"
        Lambda = "mu*N"
        N = 1000
        [initial]
        S = "N - 1"
        [scenarios.small]
        N = "N/10"
        """,
    )
    assert_system(model, S="mu*N - mu*S - S/(2 + S)")
    assert model.values[model.symbol("mu")] == sympy.Rational(1, 25550)
    assert numbers(model.with_values(scenario="small").initial_values) == {"S": 99}


def test_t_is_time_unless_declared(tmp_path):
    text = '[equations]\nS = "-e^(-t)*cos(2*pi*t)*S"\n'
    model = read(tmp_path, text)
    assert_system(model, S="-exp(-t)*cos(2*acos(-1)*t)*S")
    assert (model.time.name, model.parameters, len(model.warnings)) == ("t", (), 2)
    model = read(tmp_path, text + "[parameters]\nt = 1\ne = 2\npi = 3")
    assert_system(model, S="-e^(-t)*cos(2*pi*t)*S")
    assert model.time is None


def test_undeclared_e_and_pi_stay_parameters_elsewhere(tmp_path):
    assert {p.name for p in read(tmp_path, '[equations]\nS = "pi - e*S"').parameters} == {"pi", "e"}


def test_analysis_events_and_tables_passed_on(tmp_path):
    more = """[analysis]
    infected = ["I"]
    new_infections = { I = "βSI" }
    disease_free = { S = 10 }
    assume = ["0.1 < gamma < 1"]
    freeze_at = 2.5
    [[events]]
    when = "t >= 3"
    set = { beta = "beta/2" }
    [paper]
    year = 2020
    """
    model = read(tmp_path, SIS + more)
    S, I, beta, gamma, t = sympy.symbols("S I beta gamma t")
    given = model.overrides
    assert (given.infected, given.new_infections, given.disease_free) == ((I,), {I: beta * S * I}, {S: 10})
    assert set(given.assume) == {1 - gamma, gamma - sympy.Rational(1, 10)} and given.freeze_at * 2 == 5
    assert [(e.trigger, e.assignments) for e in model.events] == [(t >= 3, {beta: beta / 2})]
    assert model.extras == {"paper": {"year": 2020}}


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[parameters]", "[params]", 5, "Did you mean parameters"),
        ("[initial]", "[intial]", 8, "Did you mean initial"),
        ("[initial]", "[Parameters]", 8, "given twice"),
        ("about", "description", 6, "Did you mean about"),
        ("[equations]\n", "", 2, "below a table's name"),
        ("title", "format = 2\ntitle", 1, "Upgrade"),
        ("0.25", "1,250", 7, "1250 and 1.250"),
        ("0.25", "0.25 per day", 7, "a unit is written"),
        ("0.25", "nan", 7, "finite"),
        ("0.25", "true", 7, "neither a number"),
        ("0.25", "1e99999999999999999999", 7, "limit"),
        ("0.25", "9" * 5000, 7, "limit"),
        ("0.25", "[" * 500, 7, "limit"),
        ("gamma = 0.25", "gamma = 1\nγ = 2", 8, "given twice"),
        ("gamma = 0.25", "gamma = 1\ngamma = 2", 8, "repeats"),
        ("gamma = 0.25", "S = 2", 7, r"under \[initial\]"),
        ("gamma = 0.25", 'gamma = "2*gamma"', 7, "circular"),
        ("S = 9", "S0 = 9", 9, "Did you mean S"),
        ("S = 9\nI = 1", 'S = "I"\nI = "S"', 9, "circular"),
        ('gamma*I"', "gamma*I", 4, "never closed"),
        ("I = 1", "I = 1\n[scenarios.a]\nbta = 1", 12, "Did you mean beta"),
        ("I = 1", "I = 1\n[analysis]\ninfected = ['X']", 12, "not a state"),
        ("I = 1", "I = 1\n[analysis]\nassume = ['q < 1']", 12, "no name q"),
        ("I = 1", "[[events]]\nwhen = 't > 1'\nset.I = 1\n[[events]]\nwhen = 't'\nset.I = 1", 14, "not a condition"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_errors_name_file_line_and_remedy(tmp_path, old, new, line, words):
    with pytest.raises(InputError, match=words) as caught:
        read(tmp_path, SIS.replace(old, new))
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "model.toml"), line) and caught.value.remedy


def chain(template, count, first="a + b"):
    links = [f'x{i + 1} = "{template.format(f"x{i}")}"' for i in range(count)]
    return "\n".join(["[equations]", f'S = "-x{count}*S"', "[where]", f'x0 = "{first}"', *links])


TOO_LARGE = {
    "doubling": chain("{0}*a + {0}*b", 60),
    "squaring": chain("{0}^2", 60, "9"),
    "depth": chain("1/(1 + {0})", 500),
    "tower": chain("9^{0}", 5, "9"),
    "value as exponent": '[equations]\nS = "-2^n*S"\n[parameters]\nn = 1e100',
    "scenario as exponent": '[equations]\nS = "-2^n*S"\n[scenarios.a]\nn = 1e100',
    "functions": '[equations]\nS = "f9(S)"\n[where]\n"f0(x)" = "x + x^2"\n'
    + "\n".join(f'"f{i + 1}(x)" = "f{i}(f{i}(x))"' for i in range(9)),
    "states": "[equations]\n" + "\n".join(f'x{i} = "1"' for i in range(501)),
    "switches": chain("if({0} + ({0} > a) + ({0} > b) > 1, a, b)", 9),
    "lines": SIS + "\n" * 20_000,
    "file": SIS + "#" * 1_000_000,
}


@pytest.mark.parametrize("kind", TOO_LARGE)
def test_limits_are_named(tmp_path, kind):
    with pytest.raises(InputError, match="limit of"):
        read(tmp_path, TOO_LARGE[kind])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"%PDF-1.4", "PDF"),
        (b"\x01\x02\x00\x00\x00\x07" * 9, "binary"),
        (b"<?xml version='1.0'?><a/>", "not SBML"),
    ],
)
def test_other_kinds_of_file(tmp_path, data, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, data)
