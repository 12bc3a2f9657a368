import pytest
import sympy
from model_zoo import RATES, SIR, build, zoo_model

import epiderive
from epiderive import InputError, Model
from epiderive.symbolic.analysis.at_values import equilibria_at
from epiderive.symbolic.model.model import Overrides

L, b, g, m, S, I, R = sympy.symbols("L b g m S I R")


def same(derivation, formula, expected):
    return sympy.cancel(derivation.expand(formula) - expected) == 0


def test_sir_reads_as_in_a_textbook():
    derivation = epiderive.derive(build(SIR))
    k1, R0 = sympy.symbols("k1 R0")
    assert derivation.r0.formula == L * b / (k1 * m)
    assert derivation.equilibria[1].formula[I] == m * (R0 - 1) / b
    assert derivation.equilibria[1].conditions == (R0 - 1,)
    assert all(derivation.next_generation.conditions.values())
    rows = {row.parameter: row for row in derivation.r0.sensitivities}
    assert {parameter: row.sign for parameter, row in rows.items()} == {L: 1, b: 1, g: -1, m: -1}
    assert same(derivation, rows[g].critical_formula, L * b / m - m)


def test_without_values_the_formulas_stand():
    derivation = epiderive.derive(build(SIR, "b = 0.1"))
    assert derivation.r0.value is None
    assert [(x.feasible, x.verified, x.spectrum) for x in derivation.equilibria] == [(None, True, None)] * 2
    assert "lack a value" in str(derivation.gaps[0])


def test_a_model_straight_from_sympy():
    t, beta = sympy.Symbol("t"), sympy.Symbol(r"\beta", positive=True)
    s, i = sympy.Function("S")(t), sympy.Function("I")(t)
    model = Model({s: 1 - beta * s * i - 0.1 * s, i: beta * s * i - 0.3 * i}, {"β": 0.06})
    assert epiderive.derive(model).r0.formula == 100 * model.symbol("beta") / 3
    assert model.values == {sympy.Symbol("beta"): sympy.Rational(3, 50)}


def test_text_is_refused_where_an_expression_is_wanted():
    with pytest.raises(InputError, match="neither a number nor a sympy expression"):
        Model({"x": "-x"})


def test_eigenvalues_to_any_precision():
    derivation = epiderive.derive(build(SIR, RATES), digits=80)
    real, imaginary = derivation.equilibria[1].spectrum.eigenvalues[-1]
    assert abs(real + sympy.Rational(1, 10)) < 1e-79
    assert abs(imaginary - sympy.Rational(1, 5)) < 1e-79


def test_the_threshold_is_decided_exactly():
    def verdict(excess):
        model = build(SIR, RATES).with_values({b: sympy.Rational(1, 20) + excess})
        return epiderive.derive(model).equilibria[0].spectrum.stability

    tiny = sympy.Rational(1, 10**40)
    assert [verdict(excess) for excess in (-tiny, 0, tiny)] == ["stable", "marginal", "unstable"]


def test_bounds_are_inferred():
    theta, sigma, varphi = sympy.symbols("theta sigma varphi")
    assert set(epiderive.derive("resmawan").assumptions.bounds) == {1 - theta - sigma, 1 - varphi}


def test_a_bound_that_the_values_break_is_not_assumed():
    model = zoo_model("fast-and-slow").with_values({"p": 1.5})
    derivation = epiderive.derive(model)
    assert derivation.assumptions.bounds == ()
    assert "runs backwards" in str(derivation.notes[0])


def test_a_hidden_factor_of_the_characteristic_polynomial_is_found():
    sirs = build("S = L - b*S*I - m*S + w*R; I = b*S*I - (g + m)*I; R = g*I - (m + w)*R")
    linear, quadratic = epiderive.derive(sirs).equilibria[1].linearisation.factors
    assert (linear.coefficients, quadratic.degree) == ((m,), 2)


def test_a_second_strain_is_written_through_its_invasion_number():
    derivation = epiderive.derive("widayati")
    [condition] = derivation.equilibria[2].conditions
    first, spread = derivation.equilibria[1].formula[I], sympy.Symbol("lambda")
    assert same(derivation, condition, derivation.expand(spread * first / sympy.Symbol("k2")) - 1)


def test_the_user_chooses_the_new_infections():
    E, s = sympy.symbols("E s")
    seir = build("S = L - b*S*I - m*S; E = b*S*I - (s + m)*E; I = s*E - (g + m)*I", RATES + "; s = 0.4")
    chosen = seir.replace(overrides=Overrides(new_infections={E: b * S * I, I: s * E}))
    assert epiderive.derive(chosen).r0.value == pytest.approx(epiderive.derive(seir).r0.value ** 0.5)


def test_the_user_chooses_the_disease_free_state():
    model = zoo_model("allee").replace(overrides=Overrides(disease_free={S: sympy.Symbol("A")}))
    derivation = epiderive.derive(model)
    assert derivation.r0.value == pytest.approx(0.25)
    assert "unstable even without disease" in str(derivation.notes[-1])


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (Overrides(infected=(R,)), "would not stay empty"),
        (Overrides(disease_free={S: L}), "no equilibrium"),
        (Overrides(new_infections={I: b * S}), "without disease"),
        (Overrides(assume=(m - g,)), "break the assumption"),
    ],
)
def test_a_wrong_override_is_refused(overrides, words):
    with pytest.raises(InputError, match=words):
        epiderive.derive(build(SIR, RATES, overrides=overrides))


def test_a_division_by_zero_is_refused():
    with pytest.raises(InputError, match="equation of I is undefined"):
        epiderive.derive(build(SIR.replace("(g + m)", "(1/g + m)"), "L = 1; m = 0.1; b = 0.1; g = 0"))


@pytest.mark.parametrize("name", ["saturated-treatment", "spillover", "two-groups", "immune-response"])
def test_the_equilibria_are_those_of_sympy(name):
    model = zoo_model(name)
    equations = [sympy.numer(sympy.together(rate.xreplace(model.values))) for rate in model.rhs]
    roots = [[complex(x.evalf(30)) for x in root] for root in sympy.solve_poly_system(equations, *model.states)]
    expected = sorted(
        [round(x.real, 9) for x in r] for r in roots if all(abs(x.imag) < 1e-12 and x.real >= 0 for x in r)
    )
    points, complete = equilibria_at(model)
    found = sorted([round(point.number(state), 9) for state in model.states] for point in points)
    assert complete
    assert [row for row in found if min(row) >= 0] == expected


@pytest.mark.parametrize(("capacity", "feasible"), [(1, True), (0.1, False)])
def test_a_solution_beyond_a_switch_is_not_feasible(capacity, feasible):
    model = build("S = L - b*S*I - m*S; I = b*S*I - m*I - min(g*I, c)", f"{RATES}; c = {capacity}", "S = 9; I = 1")
    derivation = epiderive.derive(model)
    assert derivation.r0.value == pytest.approx(2)
    assert (derivation.equilibria[1].feasible, derivation.complete) == (feasible, False)
