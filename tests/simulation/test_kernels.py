import numpy as np
import pytest
import sympy
from random_models import random_model
from solved_models import I, S, beta, gamma, sir, t, x, y

from epiderive import InputError, Model
from epiderive.codegen.kernels.lambdified import Kernel
from epiderive.codegen.kernels.model import Kernels
from epiderive.codegen.kernels.reproduction import spectral_radius


def test_arrays_broadcast_even_through_constant_entries():
    rates = Kernels(sir()).rhs(S=np.array([[1.0], [2.0]]), I=3, beta=np.array([0.1, 0.2, 0.3]))
    assert rates.shape == (2, 3, 3)
    assert rates[1, 2] == pytest.approx([-1.8, 1.2, 0.6])
    assert Kernels(sir()).jacobian(R=np.zeros(4)).shape == (4, 3, 3)


def test_initial_formulas_follow_what_is_given():
    kernels = Kernels(sir())
    assert kernels.initial(I=[0.1, 0.2]).tolist() == [[0.9, 0.1, 0], [0.8, 0.2, 0]]
    assert kernels.expression(beta * S / gamma)(I=0.2) == pytest.approx(2)


@pytest.mark.parametrize("seed", range(5))
def test_jacobian_matches_finite_differences(seed):
    model = random_model(seed)
    kernels, size = Kernels(model), len(model.states)
    point = np.random.default_rng(seed).uniform(1, 5, size)
    up, down = (
        kernels.rhs(dict(zip(model.states, point[:, None] + h * np.eye(size), strict=True))) for h in (1e-5, -1e-5)
    )
    exact = kernels.jacobian(dict(zip(model.states, point, strict=True)))
    assert exact == pytest.approx((up - down).T / 2e-5, abs=1e-8)


def test_jacobian_between_kinks_and_jumps():
    model = Model({x: abs(x - 2) * sympy.floor(y), y: sympy.Max(x, y) + sympy.Mod(y, 2) * t}, {}, {}, time=t)
    assert Kernels(model).jacobian(x=1, y=3.5, t=4).tolist() == [[-3, 0], [0, 5]]


def test_names_of_python_and_of_generated_code_are_only_names():
    names = sympy.symbols("lambda exp where x0 a0_0 pi self values")
    kernel = Kernel(sympy.exp(sum(names)) * sum(names) + sympy.pi)
    assert kernel(**{name.name: 0.125 for name in names}) == pytest.approx(np.e + np.pi)


def test_numbers_beyond_machine_integers():
    assert Kernel(sympy.log(10**30 + 1) * x + sympy.Rational(1, 10**400))(x=1) == pytest.approx(30 * np.log(10))


def test_spectral_radius_is_nan_only_where_it_is_undefined():
    new = np.array([[[0, 8], [2, 0]]] * 3, dtype=float)
    transitions = np.array([2 * np.eye(2), np.zeros((2, 2)), np.full((2, 2), np.nan)])
    assert spectral_radius(new, transitions) == pytest.approx([2, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("values", "words"),
    [({"bta": 1}, "Did you mean beta"), ({"S": [1, 2], "I": [1, 2, 3]}, "do not match"), ({"S": "a"}, "not numbers")],
)
def test_bad_values(values, words):
    with pytest.raises(InputError, match=words):
        Kernels(sir()).rhs(values)


def test_missing_values_are_named_and_can_be_supplied():
    kernels = Kernels(Model({I: -gamma * I}))
    with pytest.raises(InputError, match="no value for gamma"):
        kernels.rhs(I=1)
    assert kernels.rhs(I=2, gamma=3) == -6
