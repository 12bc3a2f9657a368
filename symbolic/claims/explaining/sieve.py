"""Tries many sets of values at once, in floating point, so that only the likely ones get a careful look."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy
import sympy

from epiderive.symbolic.claims.explaining.monomials import Array
from epiderive.symbolic.claims.facts import ROOT, Branch, starred
from epiderive.symbolic.claims.formulas import subexpressions

_FUNCTIONS = {"Pow": lambda base, power: (base + 0) ** power, "exp": numpy.exp, "log": numpy.log, "Abs": numpy.abs}
_FUNCTIONS |= {"Add": lambda *terms: sum(terms), "Mul": lambda *factors: reduce(numpy.multiply, factors)}
_FUNCTIONS |= {"Max": lambda *values: reduce(numpy.maximum, values)}


class Sieve:
    """Raises KeyError where it cannot evaluate; the caller then looks at every set of values."""

    def __init__(self, columns: Mapping[sympy.Symbol, Array], count: int, branch: Branch | None) -> None:
        self.count = count
        self._known: dict[sympy.Basic, Any] = {symbol: column.astype(complex) for symbol, column in columns.items()}
        self._formulas = {starred(x): f for x, f in (branch.coordinates or {}).items()} if branch else {}
        if branch and not isinstance(branch.root, int):
            self._formulas[ROOT] = branch.root

    def __call__(self, expr: sympy.Expr) -> Array:
        for part in subexpressions(expr):
            if part in self._known:
                continue
            if part.is_Symbol:
                self._known[part] = self(self._formulas[part])
            elif not part.args:
                self._known[part] = numpy.full(self.count, complex(part))
            else:
                self._known[part] = _FUNCTIONS[type(part).__name__](*(self._known[arg] for arg in part.args))  # type: ignore[operator]
        return self._known[expr]

    def roots(self, polynomials: Sequence[Sequence[sympy.Expr]]) -> Array:
        """One row for each set of values. The polynomials are monic."""
        found = []
        for polynomial in polynomials:
            companions = numpy.tile(numpy.eye(len(polynomial) - 1, k=-1, dtype=complex), (self.count, 1, 1))
            companions[:, 0, :] = -numpy.nan_to_num(
                numpy.array([self(c) for c in polynomial[1:]]).T, posinf=0, neginf=0
            )
            found.append(numpy.linalg.eigvals(companions))
        return numpy.hstack(found)
