"""The null vectors v and w at the disease-free state, and the sums a and b of Castillo-Chavez and Song (2004)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.matrices import solve
from epiderive.symbolic.algebra.rational import Fraction, Ring
from epiderive.symbolic.bifurcation.system import Weights

_LIMIT = 60_000


@dataclass(frozen=True)
class Expansion:
    """The system to second order at the disease-free state. The second derivatives are of the infected rates alone."""

    states: tuple[sympy.Symbol, ...]
    infected: tuple[int, ...]
    conserved: tuple[Weights, ...]
    jacobian: sympy.ImmutableMatrix
    hessians: Mapping[tuple[int, int, int], sympy.Expr]  # (k, i, j) with i <= j

    @classmethod
    def at(
        cls,
        rates: Mapping[sympy.Symbol, sympy.Expr],
        point: Mapping[sympy.Symbol, sympy.Expr],
        infected: Sequence[sympy.Symbol],
        conserved: tuple[Weights, ...],
    ) -> "Expansion":
        states = tuple(rates)

        def gradient(expr: sympy.Expr, start: int = 0) -> dict[int, sympy.Expr]:
            used = expr.free_symbols
            return {j: expr.diff(x) for j, x in enumerate(states) if j >= start and x in used}

        slopes = [gradient(rate) for rate in rates.values()]
        rows = tuple(map(states.index, infected))
        jacobian = [[row.get(j, sympy.S.Zero).xreplace(point) for j in range(len(states))] for row in slopes]
        hessians = {
            (k, i, j): value
            for k in rows
            for i, slope in slopes[k].items()
            for j, second in gradient(slope, i).items()
            if (value := second.xreplace(point)) != 0
        }
        return cls(states, rows, conserved, sympy.ImmutableMatrix(jacobian), hessians)

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "Expansion":
        hessians = {key: change(value) for key, value in self.hessians.items()}
        return Expansion(self.states, self.infected, self.conserved, self.jacobian.applyfunc(change), hessians)

    @property
    def uninfected(self) -> list[int]:
        return [k for k in range(len(self.states)) if k not in self.infected]

    def block(self, indices: Sequence[int]) -> sympy.ImmutableMatrix:
        return self.jacobian.extract(list(indices), list(indices))


class NullVectors:
    """v and w, each 1 at `pivot`. They solve every equation but the pivot's, which holds where `residual` is zero.

    Raises ZeroDivisionError if they are not unique.
    """

    def __init__(self, expansion: Expansion, parameter: sympy.Symbol, pivot: int) -> None:
        self.expansion, self.pivot = expansion, pivot
        infected, size = expansion.infected, len(expansion.states)
        slopes = {(k, i): expansion.jacobian[k, i].diff(parameter) for k in infected for i in infected}
        self.slopes = {key: slope for key, slope in slopes.items() if slope != 0}
        exprs = [parameter, *expansion.jacobian, *expansion.hessians.values(), *self.slopes.values()]
        self.ring = ring = Ring(exprs, limit=_LIMIT)
        rows = [[ring(entry) for entry in row] for row in expansion.jacobian.tolist()]
        self.left = self._solved([list(column) for column in zip(*rows, strict=True)], infected)
        # w stays within the totals, each of which makes one equation redundant.
        uninfected = expansion.uninfected
        redundant = sympy.Matrix([[weights[k] for k in uninfected] for weights in expansion.conserved]).rref()[1]
        for column, weights in zip(redundant, expansion.conserved, strict=False):
            rows[uninfected[column]] = list(map(ring, weights))
        self.right = self._solved(rows, range(size))
        self.residual = sum((ring(expansion.jacobian[pivot, j]) * self.right[j] for j in infected), ring.zero)

    def a(self) -> Fraction:
        v, w, ring = self.left, self.right, self.ring
        terms = self.expansion.hessians.items()
        return sum((v[k] * w[i] * w[j] * ring(value if i == j else 2 * value) for (k, i, j), value in terms), ring.zero)

    def b(self) -> Fraction:
        v, w, ring = self.left, self.right, self.ring
        return sum((v[k] * w[i] * ring(slope) for (k, i), slope in self.slopes.items()), ring.zero)

    def _solved(self, rows: list[list[Fraction]], indices: Sequence[int]) -> list[Fraction]:
        others = [k for k in indices if k != self.pivot]
        solution = solve([[rows[i][j] for j in others] for i in others], [[-rows[i][self.pivot]] for i in others])
        found = {k: value for k, (value,) in zip(others, solution, strict=True)} | {self.pivot: self.ring.one}
        return [found.get(k, self.ring.zero) for k in range(len(rows))]
