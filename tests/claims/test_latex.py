"""LaTeX and Markdown to located formulas, and formulas to expressions."""

import pytest
import sympy
from latex_shortcuts import formulas_in, parse_latex, parse_ode

from epiderive import InputError

a, b, d, e, x, I, S, mu, beta, tau = sympy.symbols("a b d e x I S mu beta tau")
Q = sympy.Rational


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        (r"\mu(\mu+\beta)^2", "", mu * (mu + beta) ** 2),
        (r"d I - \beta SI", "", d * I - beta * S * I),
        (r"\dfrac12 \left[a + b\right]\,x", "", (a + b) * x / 2),
        (r"\frac{d I}{d + \mu}", "", d * I / (d + mu)),
        (r"3,57 \times 10^{-5}", "", Q(357, 10**7)),
        (r"1{,}25 + 13.050,2 + 1,000,000", "", Q(125, 100) + Q(130502, 10) + 10**6),
        (r"e^{-\mu\tau}", "", sympy.exp(-mu * tau)),
        (r"e^2", "e", e**2),
        (r"\sqrt[3]{a} S(t)", "", a ** Q(1, 3) * S),
        (r"\beta_{1} S_h", "beta1 Sh", sympy.Symbol("beta1") * sympy.Symbol("Sh")),
        (r"\varphi", "phi", sympy.Symbol("phi")),
        (r"\varphi - \phi", "phi varphi", sympy.Symbol("varphi") - sympy.Symbol("phi")),
        ("β·S² − μ", "", beta * S**2 - mu),
        (r"{a \over b}", "", a / b),
    ],
)
def test_a_formula_is_read_as_written(text, names, expected):
    assert sympy.expand(parse_latex(text, names.split()) - expected) == 0


@pytest.mark.parametrize("left", [r"\frac{dS}{dt}", r"\frac{\mathrm{d}S(t)}{\mathrm{d}t}", r"\dot S", "S'(t)", "dS/dt"])
def test_each_way_to_write_a_derivative(left):
    assert parse_ode(rf"{left} &= a - d S, \quad (1a)") == (S, a - d * S)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a/bx", "slash"),
        (r"\int x", "not read"),
        (r"\frac{a}{b", "never closed"),
        ("(" * 500 + "a" + ")" * 500, "nested"),
        ("9^{9^{9^9}}", "exponent"),
        ("a" * 30_000, "characters"),
        (r"\frac{1}{0}", "zero"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        parse_latex(text)


def test_rows_keep_their_lines_through_macros_and_comments():
    text = r"""\newcommand{\half}[1]{\frac{#1}
{2}}
% $hidden = 1$
\begin{align}
  a &= \half{b} \label{first} \\
    &\quad + x \\
  b &= 50\% % of it
\end{align}
\verb|$no$| and $x = 3$"""
    found = formulas_in(text)
    assert [(f.line, f.label) for f in found] == [(5, "first"), (7, None), (9, None)]
    assert parse_latex(found[0].text.partition("=")[2]) == b / 2 + x
    assert parse_latex(found[1].text.partition("=")[2]) == Q(1, 2)


def test_prices_and_code_in_markdown_are_no_formulas():
    text = "It costs $5 or $6.\n```sh\necho $a$\n```\n> $x = 1$\n"
    assert [(f.line, f.text) for f in formulas_in(text, markdown=True)] == [(5, "x = 1")]


@pytest.mark.parametrize("body", [r"\a", r"\a\a"])
def test_a_macro_that_never_ends_is_refused(body):
    with pytest.raises(InputError, match="line 2.*expands"):
        formulas_in(f"\\newcommand{{\\a}}{{{body}}}\n$\\a$")
