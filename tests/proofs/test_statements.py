"""A person's own Lyapunov functions, regions and inequalities."""

import sympy
from proof_models import prover

from epiderive.symbolic.proofs.kernel.certificates import star
from epiderive.symbolic.proofs.statements import check_inequality, check_invariant, check_lyapunov

S, I, R, V, R0, L, b, m = sympy.symbols("S I R V R0 L b m")


def properties(verdict):
    return verdict.vanishes, verdict.nonnegative, verdict.definite, verdict.decreasing


def volterra(x, rest):
    return x - rest - rest * sympy.log(x / rest)


def test_the_infected_state_alone_is_semidefinite_and_needs_lasalle():
    verdict = check_lyapunov(prover("variant"), I, given=[R0 <= 1])
    assert properties(verdict) == (True, True, False, True)
    assert "LaSalle" in str(verdict.remarks[0])


def test_without_the_threshold_it_does_not_decrease():
    assert check_lyapunov(prover("variant"), I).decreasing is False


def test_a_function_that_is_negative_or_not_zero_at_the_equilibrium_is_told_so():
    assert check_lyapunov(prover("variant"), I - V, given=[R0 < 1]).nonnegative is False
    assert check_lyapunov(prover("sir"), S + I).vanishes is False


def test_volterra_functions_hold_with_the_right_weights_only():
    def function(weight):
        return volterra(S, star(S)) + weight * volterra(I, star(I))

    assert properties(check_lyapunov(prover("sir-counter"), function(1), absent=())) == (True, True, True, True)
    assert properties(check_lyapunov(prover("sir"), function(1), absent=())) == (True, True, False, True)
    assert check_lyapunov(prover("sir"), function(2), absent=()).decreasing is False
    assert check_lyapunov(prover("sir"), volterra(S, L / m) + I, given=[R0 <= 1]).decreasing is True


def test_a_volterra_function_is_judged_by_the_inequality_of_the_means():
    E, s = sympy.symbols("E s")
    function = volterra(S, star(S)) + volterra(E, star(E)) + (s + m) / s * volterra(I, star(I))
    assert check_lyapunov(prover("seir"), function, absent=()).decreasing is True


def test_invariant_regions():
    assert check_invariant(prover("sirs"), 2 * L / m >= S + I + R)[0] is True
    truth, reason = check_invariant(prover("sirs"), L / (2 * m) >= S + I + R)
    assert truth is False
    assert "leave" in str(reason)


def test_inequalities_are_judged_on_the_region():
    assert check_inequality(prover("sirs"), b * S * I <= b * L * I / m)[0] is True
    assert check_inequality(prover("sirs"), S <= I)[0] is False
    assert check_inequality(prover("sirs"), b * L > m**2)[0] is False
    assert check_inequality(prover("sirs"), b * L > m**2, given=[R0 > 1])[0] is True
