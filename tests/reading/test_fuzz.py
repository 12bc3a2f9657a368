"""Seeded damage to good files: each must be read, or be refused with an InputError. EPIDERIVE_FUZZ sets the rounds."""

import os
import random
import re

import pytest
import sympy
from model_files import read

import epiderive
from epiderive import InputError
from epiderive.symbolic.model.freezing import freeze
from epiderive.symbolic.model.lint import lint
from epiderive.symbolic.reading.formula import parse_formula

ROUNDS = int(os.environ.get("EPIDERIVE_FUZZ", "150"))
MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">'
SAMPLES = {
    "model.toml": """title = "x"
[equations]
S = "Λ − βS f(I) − μS*if(t < 2 and I > 0, 1, min(S, 2))"
I = { formula = "βS f(I) - (g + mu)*I^2", about = "ill" }
[flows]
"I -> R" = "0,5*k*I"
[where]
"f(x)" = "x/(1 + x)"
k = "exp(-mu*mod(t, 2))"
[parameters]
beta = { value = 0.5, unit = "1/d" }
mu = "1/70"
Lambda = 2
[initial]
S = "Lambda/mu"
[scenarios.a]
beta = "beta/2"
[[events]]
when = "t > 1"
set = { beta = 0 }
[analysis]
assume = ["mu < 1"]
freeze_at = 2
""",
    "model.tex": r"""\newcommand{\b}{\beta}\begin{align} \frac{dS}{dt} &= \Lambda - \b S(t) f(I) \\ & - \mu_1 S, \\
\dot I &= \frac{\b S I}{N} e^{-\tau} - (\gamma + \mu_1) I^2 \end{align} where $N = S + I$, $f(x) = x^2$, $S(0) = 1{,}5$,
$I \xrightarrow{\gamma I} R$ and $\tau = 2 \times 10^{-3} \text{ days}$.
$\gamma$ & recovery & 0.5 \\ """,
    "model.txt": """dS/dt = Λ − βSI/N − μS (1)
I'(t) = βSI/N
  - γI
I -> R: γI
where N = S + I + R, β = 0,5 per day; S(0) = 9, I0 = 1
| γ | recovery | 1/14 |
""",
    "model.xml": f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
<listOfFunctionDefinitions><functionDefinition id="f">{MATH}<lambda><bvar><ci>x</ci></bvar>
<apply><power/><ci>x</ci><cn>2</cn></apply></lambda></math></functionDefinition></listOfFunctionDefinitions>
<listOfCompartments><compartment id="c" size="2"/></listOfCompartments>
<listOfSpecies><species id="S" compartment="c" initialAmount="9"/></listOfSpecies>
<listOfParameters><parameter id="k" value="1" constant="false"/><parameter id="g" value="1"/></listOfParameters>
<listOfInitialAssignments><initialAssignment symbol="g">{MATH}<ci>S</ci></math></initialAssignment>
</listOfInitialAssignments><listOfReactions><reaction id="r"><listOfReactants><speciesReference species="S"/>
</listOfReactants><kineticLaw>{MATH}<apply><divide/><apply><ci>f</ci><ci>S</ci></apply><ci>k</ci></apply></math>
</kineticLaw></reaction></listOfReactions><listOfEvents><event><trigger>{MATH}<apply><lt/><ci>S</ci><cn>1</cn></apply>
</math></trigger><listOfEventAssignments><eventAssignment variable="k">{MATH}<ci>g</ci></math></eventAssignment>
</listOfEventAssignments></event></listOfEvents></model></sbml>""",
}
ODD = [*"()[]{}\"'\\$^_=,.;:#&|<>*/-+\n\t 0té²₁½٣\0", "1e400", "9^9^9", "->", "not", "max", "\\frac", "nan", "[]"]
ELEMENTS = [
    "plus",
    "minus",
    "times",
    "divide",
    "power",
    "root",
    "log",
    "and",
    "not",
    "eq",
    "gt",
    "piecewise",
    "floor",
    "factorial",
    "true",
    "pi",
    "infinity",
]


def damaged(text, rng):
    if text.startswith("<sbml") and rng.random() < 0.85:
        parts = re.split(r'((?<=")\w+(?=")|(?<=>)\w+(?=<)|(?<=<)\w+(?=/>))', text)
        for index in rng.sample(range(1, len(parts), 2), rng.randint(1, 2)):
            parts[index] = rng.choice(ELEMENTS if parts[index - 1][-1] == "<" else [*"Skgcrfx0", "-1", "NaN", "1e300"])
        return "".join(parts)
    parts = re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(parts))
        parts[start : start + rng.choice([0, 1, 1, 3])] = rng.choice([[], [rng.choice(ODD)], [rng.choice(parts)]])
    return "".join(parts)


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_are_read_or_refused(tmp_path, name):
    read(tmp_path, SAMPLES[name], name)
    outcomes = set()
    for seed in range(ROUNDS):
        try:
            model = read(tmp_path, damaged(SAMPLES[name], random.Random(seed)), name)
            lint(model), freeze(model), epiderive.init(model)
            outcomes.add("read")
        except InputError as error:
            assert error.file, seed
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def random_formula(rng, depth):
    """A formula as typed, and its value at x = 2/3, y = 5/7."""
    if depth == 0:
        return rng.choice([("x", sympy.Rational(2, 3)), ("y", sympy.Rational(5, 7)), ("(1.5)", sympy.Rational(3, 2))])
    (a, p), (b, q) = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    forms = [(f"({a} + {b})", p + q), (f"[{a} − {b}]", p - q), (f"({a} {b})", p * q), (f"({a}·-{b})", -p * q)]
    forms += [(f"(-{a}^2 * {b})", -(p**2) * q), (f"({a}/(1 + {b}²)*{a})", p * p / (1 + q**2))]
    return rng.choice(forms)


def test_random_formulas_keep_their_value():
    point = {sympy.Symbol("x"): sympy.Rational(2, 3), sympy.Symbol("y"): sympy.Rational(5, 7)}
    for seed in range(ROUNDS):
        text, value = random_formula(random.Random(seed), 3)
        assert parse_formula(text, ["x", "y"]).xreplace(point) == value, text
