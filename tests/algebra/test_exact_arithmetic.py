import random

import pytest
import sympy
from sympy import Rational, exp, sqrt

from epiderive.symbolic.algebra import matrices
from epiderive.symbolic.algebra.newton import positive_roots
from epiderive.symbolic.algebra.number_field import real_roots
from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.rational import Ring, is_identically_zero
from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.algebra.spectrum import spectrum, stability
from epiderive.symbolic.errors import TooLarge

a, b, c = sympy.symbols("a b c")


def root_of_two():
    return Point({}, real_roots([sympy.S(1), sympy.S(0), sympy.S(-2)])[1], a)


@pytest.mark.parametrize(
    "expr",
    [sympy.S(0), a / 3, (a**2 - b**2) / (2 * a + 2 * b), 1 / a - 1 / (a + b), exp(-2 * a) - exp(-a) * sqrt(b) ** 3],
)
def test_factoring_keeps_the_value(expr):
    ring = Ring([expr])
    assert sympy.simplify(ring.factored(ring(expr)) - expr) == 0


def test_a_function_is_not_taken_for_zero():
    assert is_identically_zero((a + exp(b)) ** 2 - a**2 - 2 * a * exp(b) - exp(2 * b))
    assert not is_identically_zero(exp(a) - exp(b))


def test_a_product_past_the_limit_is_refused():
    expr = (a + b + c + 1) ** 12
    with pytest.raises(TooLarge):
        Ring([expr], limit=500)(expr)


def test_determinant_and_solution_match_sympy():
    matrix = sympy.Matrix([[0, a, 1], [b, 0, c], [1, a + b, 1 / c]])
    ring = Ring(matrix)
    rows = [[ring(entry) for entry in row] for row in matrix.tolist()]
    assert sympy.cancel(ring.factored(matrices.determinant(ring, rows)) - matrix.det()) == 0
    solution = sympy.Matrix([ring.factored(x) for [x] in matrices.solve(rows, [[ring.one]] * 3)])
    assert (matrix * solution).applyfunc(sympy.cancel) == sympy.ones(3, 1)


@pytest.mark.parametrize(
    ("expr", "sign"),
    [
        (1 - a, 1),
        (1 - a * b, 1),
        (a + b - 2, -1),
        (a - b, None),
        (1 - 2 * a, None),
        (c - a, None),
        (a - a * b - a**2, 1),
    ],
)
def test_signs_under_a_bound(expr, sign):
    assert Signs([a, b, c], [1 - a - b]).of(expr) == sign


def test_a_symbol_of_unknown_sign_decides_nothing():
    assert Signs([a]).of(a + b) is None
    assert Signs([a]).of(a * exp(b)) == 1


@pytest.mark.parametrize("seed", range(20))
def test_no_sample_contradicts_a_sign(seed):
    rng, bounds = random.Random(seed), [1 - a - b, c - a]
    signs = Signs([a, b, c], bounds)
    expr = sum(rng.choice([1, 1, -1]) * rng.choice([a, b, c, 1]) * rng.choice([a, b, *bounds]) for _ in range(3))
    sign = signs.of(sympy.expand(expr))
    samples = [{x: Rational(rng.randint(1, 99), 100) for x in (a, b, c)} for _ in range(60)]
    seen = {sympy.sign(expr.xreplace(at)) for at in samples if all(bound.xreplace(at) > 0 for bound in bounds)}
    assert seen
    assert sign is None or seen == {sign}


def test_an_algebraic_zero_is_exactly_zero():
    point = root_of_two()
    assert point.sign(a**2 - 2) == 0
    assert point.sign(a - Rational(sympy.sqrt(2).evalf(900)) - Rational(1, 10**880)) == -1
    assert point.sign(1 / (a**2 - 2)) is None
    assert abs(point.value(exp(a), 60) - exp(sqrt(2)).evalf(70)) < 1e-58


@pytest.mark.parametrize(
    ("damping", "verdict"), [(0, "marginal"), (Rational(1, 10**60), "stable"), (Rational(-1, 10**60), "unstable")]
)
def test_a_verdict_does_not_rest_on_rounding(damping, verdict):
    assert stability(sympy.Matrix([[-damping, 1, 0], [-a, 0, 0], [1, 1, -1]]), root_of_two()) == verdict


def test_a_transcendental_centre_is_undecided():
    assert stability(sympy.Matrix([[exp(a), 20], [-1, -exp(a)]]), root_of_two()) == "undecided"


def test_repeated_eigenvalues_in_one_block():
    found = spectrum(sympy.Matrix([[-3, 1], [-1, -1]]), Point({}))
    assert [(float(re), float(im)) for re, im in found.eigenvalues] == [(-2, 0), (-2, 0)]
    assert [float(x) for x in found.hurwitz] == [4, 16]


def test_a_certified_root_is_lambert_w():
    [enclose] = positive_roots([a * exp(a) - 3, b - a**2], [a, b], 1.0)
    assert abs(Point({}, enclose=enclose).value(a, 50) - sympy.LambertW(3).evalf(60)) < 1e-48


def test_no_root_is_invented_at_a_near_miss():
    assert positive_roots([(a - 1) ** 2 + Rational(1, 10**30)], [a], 1.0) == []
