"""The statuses on models whose theory is known."""

import pytest
import sympy
from proof_models import TEXTBOOK, model, prover

import epiderive
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.proofs import context
from epiderive.symbolic.proofs.prover import Prover
from epiderive.symbolic.proofs.results import THEOREMS

SIRS = TEXTBOOK["sirs"][0]


def letters(theorems):
    return "".join(theorem.status[0].upper() for theorem in theorems)


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_model(name):
    theorems = [prover(name).theorem(theorem) for theorem in THEOREMS]
    assert letters(theorems) == TEXTBOOK[name][1]
    for theorem in theorems:
        assert (theorem.reason is not None) == (theorem.status == "open")
        assert (theorem.counterexample is not None) == (theorem.status == "refuted")


def test_standard_incidence_with_many_stages_is_stable_by_the_gain_of_its_loop():
    theorem = epiderive.prove("resmawan", theorems="endemic-local", seconds=600).theorems["endemic-local"]
    assert theorem.status == "proved"
    assert theorem.result.certificate.faces[0].feedback is not None


def test_invasion_numbers_of_competing_strains_are_ratios_of_reproduction_numbers():
    found = prover("two-strains")
    b1, b2, g1, g2, m, I1, I2 = sympy.symbols("b1 b2 g1 g2 m I1 I2")
    ratio = (b2 / (g2 + m)) / (b1 / (g1 + m))
    formulas = {invasion.invader: found.derivation.expand(invasion.formula) for invasion in found.strains.invasions}
    assert sympy.cancel(formulas[(I2,)] - ratio) == 0
    assert sympy.cancel(formulas[(I1,)] - 1 / ratio) == 0
    assert {part.absent for part in found.theorem("endemic-global").parts} >= {(I1,), (I2,)}


def test_a_variant_has_a_condition_for_each_equilibrium():
    found = prover("variant")
    (invasion,) = found.strains.invasions
    exists, stable = (
        {p.absent: p.conditions for p in found.theorem(t).parts} for t in ("endemic-unique", "endemic-local")
    )
    assert exists == {invasion.absent: (found.derivation.r0.symbol > 1,), (): (invasion.symbol > 1,)}
    assert stable == {invasion.absent: (invasion.symbol < 1,), (): ()}
    assert found.holds_at_threshold()


def test_a_condition_is_judged_at_the_given_values():
    text = "S: L - b*S*I - m*S + g*I; E: b*S*I - (s + n)*E; I: s*E - (g + n)*I"
    values = {"L": 1, "m": 1, "s": 1, "g": 1, "b": 2}
    for n, holds in ((1, True), (0.1, False)):
        found = Prover(derive_r0(model(text, values | {"n": n})))
        theorem = found.theorem("dfe-global")
        assert theorem.status == "conditional"
        assert found.conditions_hold(theorem.result) is holds


def test_a_parameter_given_as_zero_is_a_condition_only_where_it_matters():
    values = {"L": 1, "b": 1, "m": 0.1, "s": 1, "g": 1, "d": 0.1, "w": 0}
    theorems = epiderive.prove(model(TEXTBOOK["seirs"][0], values)).theorems
    assert letters(theorems.values()) == "PPPPPC"
    assert theorems["endemic-global"].result.conditions == (sympy.Eq(sympy.Symbol("w"), 0),)


def test_nothing_is_proved_outright_for_frozen_rates():
    seasonal = model("S: L - b*(2 + sin(t))*S*I - m*S; I: b*(2 + sin(t))*S*I - g*I", time="t")
    assert letters(epiderive.prove(seasonal).theorems.values()) == "CCCCCC"


def test_past_the_budget_a_theorem_is_open(monkeypatch):
    monkeypatch.setattr(context, "WORK", 10)
    theorem = epiderive.prove(model(SIRS), theorems="endemic-local").theorems["endemic-local"]
    assert theorem.status == "open"
    assert "bound on size or time" in str(theorem.reason)


def test_past_the_deadline_nothing_is_proved():
    assert letters(epiderive.prove(model(SIRS), seconds=1e-9).theorems.values()) == "OOOOOO"
