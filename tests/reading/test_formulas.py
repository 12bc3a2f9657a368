import pytest
import sympy

from epiderive import InputError
from epiderive.symbolic.reading.formula import parse_condition, parse_formula
from epiderive.symbolic.reading.numbers import parse_number
from epiderive.symbolic.reading.vocabulary import Vocabulary

S, I, N, E, beta, mu, p, t, beta_1, mu_h = sympy.symbols("S I N E beta mu p t beta_1 mu_h")


def vocabulary():
    return Vocabulary(["beta", "mu", "p", "beta_1", "mu_h"], states=["S", "I", "E"], formulas=["N"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("βSI/N − µS", beta * S * I / N - mu * S),
        ("β·S × I ÷ N", beta * S * I / N),
        ("β₁SI² + μ_hE", beta_1 * S * I**2 + mu_h * E),
        ("μ_{h}S", mu_h * S),
        ("βS(t)I²(t)/N(t)", beta * S * I**2 / N),
        ("2 beta(1 - p)[S + E]I", 2 * beta * (1 - p) * (S + E) * I),
        ("-S^2 + 2^-p*3 + S**p**2", -(S**2) + 3 / 2**p + S ** (p**2)),
        ("S/I/N*p - -E", S * p / (I * N) + E),
        ("S⁻¹ + √(I)", 1 / S + sympy.sqrt(I)),
        ("0,5*S + max(0,5) + 2e-1I", S / 2 + 5 + I / 5),
        ("2E + 1E3", 2 * E + 1000),
        ("βexp(-μ)S", beta * sympy.exp(-mu) * S),
        ("βe^(-μ)S", beta * sympy.Symbol("e") ** -mu * S),
        ("Exp (-mu)^2", sympy.exp(-2 * mu)),
        ("δI + ω_1E", sympy.Symbol("delta") * I + sympy.Symbol("omega_1") * E),
        ("if(t < 3, p, 1)*S", sympy.Piecewise((p, t < 3), (1, True)) * S),
        ("(t >= 3)*S", sympy.Piecewise((1, t >= 3), (0, True)) * S),
    ],
)
def test_formulas_as_typed(text, expected):
    words = vocabulary()
    assert parse_formula(text, words) == expected
    assert not words.warnings


def test_every_name_is_a_plain_symbol():
    names = ["S", "E", "I", "N", "e", "i", "pi", "lambda", "gamma", "re", "exp", "oo", "None"]
    assert parse_formula(" + ".join(names)) == sum(map(sympy.Symbol, names))


def test_conditions():
    assert parse_condition("0 < t ≤ 3 or not I = 2") == sympy.Or(sympy.And(t > 0, t <= 3), sympy.Ne(I, 2)).xreplace(
        {t > 0: sympy.Lt(0, t)}
    )


@pytest.mark.parametrize(
    ("text", "expected", "words"),
    [
        ("beta*SI", beta * S * I, "product S*I"),
        ("kSI", sympy.Symbol("kSI"), "k*S*I"),
        ("u(t)", sympy.Symbol("u"), "u(t)"),
    ],
)
def test_a_doubtful_reading_is_said(text, expected, words):
    known = vocabulary()
    assert parse_formula(text, known) == expected
    assert [words in str(warning) for warning in known.warnings.values()] == [True]


def test_greek_names_and_subscripts_are_never_split():
    words = Vocabulary(["b", "eta", "m", "u", "mu", "h"], states=["S"])
    assert parse_formula("beta + mu_S + mu1 + β", words).free_symbols == set(sympy.symbols("beta mu_S mu1"))


@pytest.mark.parametrize(
    ("text", "names", "readings"),
    [
        ("βSI", ["beta", "S", "I", "SI"], ["beta*S*I", "beta*SI"]),
        ("S/N I", [], ["/(N*I)", "/N*I"]),
        ("2^-βS", ["beta", "S"], ["^(beta*S)", "^beta*S"]),
        ("1,250*S", [], ["1250", "1.250"]),
        ("muS*S", vocabulary(), ["mu*S", "undeclared name"]),
        ("βhS", vocabulary(), ["beta*h*S", "betah*S"]),
        ("0.5E+2I", vocabulary(), ["one number", "0.5*E + 2"]),
        ("N(I)", vocabulary(), ["N*I", "N alone"]),
    ],
)
def test_two_readings_are_both_named(text, names, readings):
    with pytest.raises(InputError, match="two readings") as caught:
        parse_formula(text, names)
    assert all(reading in str(caught.value) for reading in readings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("S +", "ends with"),
        ("S + * I", "out of place"),
        ("(S + I]", "closes no bracket"),
        ("1 000", "no sign"),
        ("S.real", "no meaning"),
        ("sqr(S)", "Did you mean sqrt"),
        ("f(I)", "unknown function"),
        ("exp(S, I)", "takes 1"),
        ("I(t - p)", "delay"),
        ("S/(I - I)", "divides by zero"),
        ("log(-2)", "no real value"),
        ("S > I", "comparison"),
        *(
            (text, "limit")
            for text in (
                "9^9^9^9",
                "(S^999)^999",
                "(9^300)^300",
                "exp(10^9*log(9))",
                "exp(exp(exp(99)))",
                "2^(S + 10^9)",
                "1e999999999",
                "1" * 2000,
                "S" + "^S" * 100,
                "not " * 100 + "S",
                "(" * 41 + "S" + ")" * 41,
                "S+" * 30_000 + "S",
                "S" * 300,
            )
        ),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words) as caught:
        parse_formula(text, vocabulary())
    assert caught.value.remedy


def test_a_long_decimal_power_of_a_number():
    assert float(parse_formula("1.234^0.123456789")) == pytest.approx(1.234**0.123456789, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "value"),
    [("0,125", "1/8"), ("1.250", "5/4"), ("1,000,000", "1000000"), ("1.234,5", "2469/2"), ("−2,5e-1", "-1/4")],
)
def test_numbers_are_exact(text, value):
    assert parse_number(text) == sympy.Rational(value)
