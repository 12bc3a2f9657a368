"""Attacks what is proved, and confirms what is refuted, with tools that the prover does not use."""

import random

import numpy as np
import pytest
import sympy
from proof_models import prover
from random_models import random_model
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from epiderive.symbolic.analysis.at_values import equilibria_at
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.proofs.prover import Prover
from epiderive.symbolic.proofs.results import THEOREMS


class Numeric:
    def __init__(self, derivation):
        self.derivation, model = derivation, derivation.model
        arguments = [model.states, model.parameters]
        self.field, self.jacobian = (sympy.lambdify(arguments, e) for e in (model.rhs, model.jacobian))
        self.infected = [model.states.index(x) for x in derivation.infected]

    def take(self, values):
        self.values, self.numbers = values, [float(values[p]) for p in self.derivation.model.parameters]
        self.r0 = self.number(self.derivation.r0.formula)
        self.disease_free = np.array(
            [self.number(self.derivation.equilibria[0].formula[x]) for x in self.derivation.model.states]
        )

    def number(self, expr):
        return float(self.derivation.expand(expr).xreplace(self.values))

    def growth(self, state):
        return np.linalg.eigvals(self.jacobian(state, self.numbers)).real.max()

    def endemic(self):
        model = self.derivation.model
        points, complete = equilibria_at(model.with_values(self.values))
        assert complete
        states = [np.array([point.number(x) for x in model.states]) for point in points]
        return [state for state in states if state.min() >= 0 and state[self.infected].max() > 0]

    def end(self, start, time):
        solution = solve_ivp(lambda _, x: self.field(x, self.numbers), (0, time), start, "LSODA", rtol=1e-9, atol=1e-13)
        assert solution.y.min() > -1e-9
        return solution.y[:, -1]


def attack(found, rng, rounds):
    proved = {name for name in THEOREMS if found.theorem(name).status == "proved"}
    numeric, derivation = Numeric(found.derivation), found.derivation
    while rounds:
        values = {
            p: sympy.Rational(round(100 * 10 ** rng.uniform(-1.2, 0.8)), 100) for p in derivation.model.parameters
        }
        if not all(bound.xreplace(values) > 0 for bound in derivation.assumptions.bounds):
            continue
        rounds -= 1
        numeric.take(values)
        endemic, above = numeric.endemic(), numeric.r0 > 1
        assert "dfe-local" not in proved or (numeric.growth(numeric.disease_free) > 0) == above
        assert "endemic-unique" not in proved or len(endemic) == above
        assert "endemic-local" not in proved or all(numeric.growth(state) < 0 for state in endemic)
        if ("endemic-global" if above else "dfe-global") in proved:
            target = endemic[0] if above else numeric.disease_free
            start = [10 ** rng.uniform(-1, 1.5) for _ in target]
            assert numeric.end(start, 3000 - 60 / numeric.growth(target)) == pytest.approx(target, rel=1e-4, abs=1e-6)
    return proved


@pytest.mark.parametrize("seed", range(10))
def test_what_is_proved_of_a_random_model_survives_random_parameters(seed):
    proved = attack(Prover(derive_r0(random_model(seed)), seconds=600), random.Random(seed), 4)
    assert {"invariant-region", "dfe-local"} <= proved


@pytest.mark.parametrize(
    "name", ["sis-standard", "saturated-sirs", "host-vector", "fast-and-slow", "cholera", "two-groups"]
)
def test_what_is_proved_of_a_textbook_model_survives_random_parameters(name):
    assert len(attack(prover(name), random.Random(name), 4)) == len(THEOREMS)


@pytest.mark.parametrize("name", ["vaccine-backward", "reinfection", "saturated-treatment", "host-vector-deaths"])
def test_a_backward_bifurcation_is_real(name):
    numeric = Numeric(prover(name).derivation)
    numeric.take(prover(name).theorem("dfe-global").counterexample.values)
    assert numeric.r0 < 1
    assert numeric.growth(numeric.disease_free) < 0
    assert numeric.endemic()


@pytest.mark.parametrize("name", ["immune-stages", "quarantine-adjusted"])
def test_an_oscillatory_instability_is_real(name):
    numeric = Numeric(prover(name).derivation)
    numeric.take(prover(name).theorem("endemic-global").counterexample.values)
    (state,) = numeric.endemic()
    assert fsolve(numeric.field, state * 1.001, (numeric.numbers,)) == pytest.approx(state, rel=1e-5)
    leading = max(np.linalg.eigvals(numeric.jacobian(state, numeric.numbers)), key=lambda root: root.real)
    assert leading.real > 0
    assert leading.imag != 0
