"""Recognises a product of names from its values at some points."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy

Array: TypeAlias = Any
TOLERANCE = 1e-8


@dataclass(frozen=True)
class Monomial:
    coefficient: Fraction
    powers: tuple[tuple[int, int], ...]  # (the place of a name, its exponent)


def matches(left: Array, right: Array) -> bool:
    return bool(numpy.all(abs(left - right) <= TOLERANCE * (abs(left) + abs(right))))


def constant(values: Array) -> Fraction | None:
    """The simple fraction that all the values are."""
    first = complex(values[0])
    if not numpy.isfinite(first) or abs(first) > 1e7:
        return None
    fraction = Fraction(first.real).limit_denominator(1000)
    return fraction if matches(values, float(fraction)) else None


class Recogniser:
    """The logarithm of a product is linear in those of its factors.

    The first `independent` names vary freely, so least squares gives their exponents. The others are functions of
    them; what least squares leaves over is looked up among those of at most two such names.
    """

    def __init__(self, values: Sequence[Array], independent: int) -> None:
        self.values, self.independent = values, independent
        logs = numpy.log(abs(numpy.array(values))).T
        self._logs = logs
        basis = numpy.column_stack([logs[:, :independent], numpy.ones(len(logs))])
        self._solver = numpy.linalg.pinv(basis)
        self._residual = numpy.eye(len(logs)) - basis @ self._solver
        left_over = self._residual @ logs
        useful = [k for k in range(independent, len(values)) if abs(left_over[:, k]).max() > 1e-7][:40]
        singles = [((k, power),) for k in useful for power in (1, -1, 2, -2)]
        pairs = [((j, p), (k, q)) for j, k in itertools.combinations(useful, 2) for p in (1, -1) for q in (1, -1)]
        self._choices: list[tuple[tuple[int, int], ...]] = [(), *singles, *pairs]
        zero = numpy.zeros(len(logs))
        self._table = numpy.array([sum((left_over[:, k] * power for k, power in c), zero) for c in self._choices])

    def __call__(self, values: Array) -> Monomial | None:
        if not numpy.all(numpy.isfinite(values) & (values != 0)):
            return None
        logs = numpy.log(abs(values))
        near = numpy.flatnonzero(abs(self._table - self._residual @ logs).max(axis=1) < TOLERANCE)
        found = [self._completed(self._choices[row], logs, values) for row in near[:30]]
        return min(filter(None, found), key=lambda monomial: sum(abs(n) for _, n in monomial.powers), default=None)

    def _completed(self, chosen: tuple[tuple[int, int], ...], logs: Array, values: Array) -> Monomial | None:
        exponents = (self._solver @ (logs - sum(self._logs[:, k] * power for k, power in chosen)))[:-1]
        if len(exponents) and abs(exponents - exponents.round()).max() > 1e-5:
            return None
        powers = (*((k, round(power)) for k, power in enumerate(exponents) if round(power)), *chosen)
        coefficient = constant(values / numpy.prod([self.values[k] ** power for k, power in powers], axis=0))
        return Monomial(coefficient, powers) if coefficient else None
