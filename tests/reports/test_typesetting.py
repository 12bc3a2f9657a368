"""Formulas read naturally, fit their width, and still mean what they meant."""

import random

import pytest
import sympy
from latex_shortcuts import parse_latex

from epiderive import Model
from epiderive.reports.document import Equation, InPowersOf, Point, Tex, equals, marked
from epiderive.reports.language import Language
from epiderive.reports.typesetting.breaking import Breaker
from epiderive.reports.typesetting.displays import lay_out
from epiderive.reports.typesetting.escaping import escape_latex
from epiderive.reports.typesetting.notation import Notation
from epiderive.reports.typesetting.printer import Printer
from epiderive.reports.typesetting.widths import math_width

S, I, beta, gamma, mu, theta, k1, R0, x = sympy.symbols("S I beta gamma mu theta k1 R0 x")
MODEL = Model({S: -beta * S * I, I: beta * S * I - (gamma + mu + theta) * I}, dict.fromkeys([beta, gamma, mu, theta]))
NAMES = [S, I, beta, gamma, mu, theta, k1]


def printer(lang="en", inline=False):
    return Printer(Notation(MODEL, positive=[1 - theta]), Language(lang), inline)


@pytest.mark.parametrize(
    ("math", "latex"),
    [
        (I * S * beta, r"\beta S I"),
        ((-gamma - mu) * I + beta * S * I, r"\beta S I - (\gamma + \mu) I"),
        (-I * (-gamma - mu), r"(\gamma + \mu) I"),
        ((theta - 1) * S * beta, r"-\beta (1 - \theta) S"),
        (-k1 * (R0 - 1), r"k_1 (1 - \mathcal{R}_0)"),
        (beta / (-gamma - mu), r"-\frac{\beta}{\gamma + \mu}"),
        (beta * S / 2, r"\frac{\beta S}{2}"),
        (marked(S**2 * I, [S, I]), r"(S^*)^{2} I^*"),
        (InPowersOf(k1 + x**2 - mu * x, x), r"x^{2} - \mu x + k_1"),
        (equals(mu, sympy.Rational(357, 10**7)), r"\mu = 3.57\times 10^{-5}"),
        (equals(mu, sympy.Rational(1, 365 * 70)), r"\mu = \frac{1}{25550}"),
        (1234.56789, "1234.57"),
        (complex(-0.5, -2), r"-0.5 - 2\,\mathrm{i}"),
    ],
)
def test_natural_form(math, latex):
    assert printer()(math) == latex


def test_decimal_commas_bring_semicolons():
    assert printer("id")(Point((0.25, 1.5e-7))) == r"(0{,}25;\ 1{,}5\times 10^{-7})"
    assert printer("id")(Point((S, I))) == r"(S,\ I)"


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice([*NAMES, *NAMES, sympy.Integer(rng.randint(2, 4)), sympy.Rational(3, 40), theta - 1])
    parts = [random_expression(rng, rng.randint(max(depth - 2, 0), depth - 1)) for _ in range(rng.randint(2, 4))]
    kind = rng.random()
    if kind < 0.45:
        return sympy.Add(*(rng.choice([1, 1, -1]) * part for part in parts))
    if kind < 0.92:
        return rng.choice([1, -1]) * sympy.Mul(*(part ** rng.choice([1, 1, 1, -1, 2]) for part in parts if part != 0))
    return sympy.sqrt(1 + parts[0] ** 2)


@pytest.mark.parametrize("inline", [False, True])
def test_broken_formulas_fit_and_read_back_the_same(inline):
    rng = random.Random(7)
    broken = 0
    for _ in range(60):
        expr = random_expression(rng, 4)
        lines = Breaker(printer(inline=inline), 20).lines(expr)
        broken += len(lines) > 1
        assert max(map(math_width, lines)) <= 20
        point = {name: sympy.Float(rng.uniform(0.2, 2), 40) for name in NAMES}
        read = parse_latex(" ".join(line.removeprefix(r"\quad {}") for line in lines), [name.name for name in NAMES])
        assert float(read.xreplace(point)) == pytest.approx(float(expr.xreplace(point)), rel=1e-9), lines
    assert broken > 20


def test_a_wide_matrix_names_its_long_entries_and_a_huge_one_is_listed():
    long = beta * S * I + gamma * mu * theta * S + k1 * I + mu * S
    named = lay_out(Equation(equals(Tex("J"), sympy.Matrix(3, 3, lambda i, j: long * int(i == j) + j))), printer(), 30)
    text = " ".join(cell for line in named.lines for cell in line)
    assert "pmatrix" in text and text.count("J_{3,3}") == 2 and not named.too_wide
    listed = lay_out(Equation(equals(Tex("J"), sympy.eye(40) * mu)), printer(), 30)
    assert sum(cell.count(r"\mu") for line in listed.lines for cell in line) == 40
    assert str(listed.note) == "All other entries are zero."


def test_no_two_names_look_alike():
    names = "k1 k_1 Sh S_h beta_hv betaH R0 R_0 _x x_ a__b lambda Infected_mild Infected_moderate Infectiousness Inf"
    symbols = sympy.symbols(names)
    notation = Notation(Model(dict.fromkeys(symbols, 0)))
    written = [notation.symbol(symbol) for symbol in (*symbols, *sympy.symbols("k_h kh1 S_h_ R1 I"))]
    assert len(set(written)) == len(written)
    assert written[:6] == ["k_1", r"\mathrm{k\_1}", "S_h", r"\mathrm{S\_h}", r"\beta_{hv}", r"\beta_H"]


def test_text_stays_text():
    assert escape_latex("a_b 5% & #1") == r"a\_b 5\% \& \#1"
    assert escape_latex(r"\input{x}") == r"\textbackslash{}input\{x\}"
    assert escape_latex("é β\n\n中") == r"\'{e} \ensuremath{\beta} {[}U+4E2D{]}\allowbreak{}"
    assert escape_latex("".join(map(chr, range(0x3000)))).isascii()
