"""The normal form at a Hopf point, by the projection method of Kuznetsov (2004), formula (5.39)."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
import sympy
from numpy.typing import NDArray

from epiderive.symbolic.bifurcation.results import Hopf
from epiderive.symbolic.bifurcation.system import System

Vector = NDArray[Any]
_DIGITS = 120  # third differences at the step below keep 40 of them
_STEP = "1e-25"
_TRUNCATION = 1e-30  # below this, a coefficient is only the error of the differences
_CANCELLATION = 1e-8  # a coefficient this small beside its own terms is not told from zero


class _Derivatives:
    """Directional derivatives of the rates at one point, from differences in high precision."""

    def __init__(self, system: System, point: Sequence[float], pull: float) -> None:
        symbols = (*system.states, system.parameter)
        names = {symbol: sympy.Symbol(f"x{k}") for k, symbol in enumerate(symbols)}
        rates = [rate.xreplace(names) for rate in attracting_rates(system, pull)]
        self._rates = sympy.lambdify(list(names.values()), rates, "mpmath", docstring_limit=0)
        self._point = point

    def __call__(self, *directions: Vector) -> Vector:
        """The multilinear form. A direction without a last entry leaves the parameter alone."""
        parts = [[(unit, part) for unit, part in ((1, v.real), (1j, v.imag)) if part.any()] for v in directions]
        total = np.zeros(len(self._point) - 1, dtype=complex)
        for choice in itertools.product(*parts):
            total += math.prod(unit for unit, _ in choice) * self._real([part for _, part in choice])
        return total

    def _real(self, directions: list[Vector]) -> Vector:
        with mpmath.workdps(_DIGITS):
            step, total = mpmath.mpf(_STEP), np.zeros(len(self._point) - 1, dtype=object)
            for signs in itertools.product((1, -1), repeat=len(directions)):
                moved = [mpmath.mpf(x) for x in self._point]
                for sign, direction in zip(signs, directions, strict=True):
                    for k in np.flatnonzero(direction):
                        moved[k] += sign * step * float(direction[k])
                total += math.prod(signs) * np.array(self._rates(*moved), dtype=object)
            return np.array([float(mpmath.re(entry / (2 * step) ** len(directions))) for entry in total])


def attracting_rates(system: System, pull: float) -> list[sympy.Expr]:
    """Rates that agree with the system's where its totals hold, and elsewhere restore them at about the rate `pull`."""
    rates = list(system.rates)
    for total in system.totals:
        excess = sympy.Add(*(w * x for w, x in zip(total.weights, system.states, strict=True))) - total.value
        factor = sympy.Rational(f"{pull:.1e}") / sum(w**2 for w in total.weights)
        rates = [rate - factor * w * excess for rate, w in zip(rates, total.weights, strict=True)]
    return rates


def hopf_normal_form(system: System, state: Sequence[float], parameter: float, frequency: float) -> Hopf:
    """l1 = Re <p, C(q, q, q*) - 2 B(q, A^-1 B(q, q*)) + B(q*, (2iw - A)^-1 B(q, q))> / 2w."""
    size = len(state)
    form, units = _Derivatives(system, [*state, parameter], frequency), np.eye(size + 1)
    jacobian = np.array([form(unit).real for unit in units[:size]]).T
    q, p = (_eigenvector(matrix, 1j * frequency) for matrix in (jacobian, jacobian.T))
    p /= p @ q

    def solve(shift: complex, right: Vector) -> Vector:
        try:
            return np.linalg.solve(jacobian - shift * np.eye(size), right)
        except np.linalg.LinAlgError:
            return np.zeros(size)

    terms = [
        p * form(q, q, q.conj()),
        -2 * p * form(q, solve(0, form(q, q.conj()).real)),
        -p * form(q.conj(), solve(2j * frequency, form(q, q))),
    ]
    lyapunov = float(np.sum(terms).real) / (2 * frequency)
    along_branch = np.append(-solve(0, form(units[size]).real).real, 1)
    crossing = p * form(q, along_branch)
    transversality = float(crossing.sum().real)
    generic = (
        2 * frequency * abs(lyapunov) > _CANCELLATION * np.abs(terms).sum()
        and abs(lyapunov) * (max(map(abs, state)) or 1) ** 2 > _TRUNCATION
        and abs(transversality) > _CANCELLATION * np.abs(crossing).sum()
    )
    eigenvector = dict(zip(system.states, map(complex, q), strict=True))
    if not generic:
        return Hopf(frequency, transversality, lyapunov, "degenerate", eigenvector)
    return Hopf(frequency, transversality, lyapunov, "supercritical" if lyapunov < 0 else "subcritical", eigenvector)


def _eigenvector(matrix: Vector, eigenvalue: complex) -> Vector:
    values, vectors = np.linalg.eig(matrix)
    vector: Vector = vectors[:, np.argmin(abs(values - eigenvalue))].astype(complex)
    return vector
