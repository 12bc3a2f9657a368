"""Substitutes an equilibrium back into the equations."""

import sympy

from epiderive.symbolic.algebra.rational import Ring, from_coefficients
from epiderive.symbolic.analysis.naming.glossary import RATES
from epiderive.symbolic.analysis.results import Coordinates, Role
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.structure.terms import at_zero


def verify(
    bench: Workbench,
    coordinates: Coordinates,
    root: sympy.Symbol | None = None,
    coefficients: tuple[sympy.Expr, ...] = (),
) -> bool | None:
    """Whether the formulas zero every equation identically, at each root of the polynomial. None if too large."""
    glossary = bench.glossary
    absent = [state for state, formula in coordinates.items() if formula == 0]
    polynomial = from_coefficients(coefficients, root)
    pending = [at_zero(rate, absent).xreplace(coordinates) for rate in bench.rates.values()]
    # Most equations vanish with the names still closed, which is far cheaper.
    every: tuple[Role, ...] = ("outflow", "abbreviation", "auxiliary", "r0", "route", "disease-free", "polynomial")
    try:
        for keep in (every, RATES, ()):
            written = [glossary.expand(expr, keep) for expr in (polynomial, *pending)]
            ring = Ring(written, bench.tidy.bounds if keep else ())
            residuals = [ring(expr).numerator for expr in written[1:]]
            if root is not None:
                residuals = [ring.remainder(x, ring(written[0]).numerator, ring.index[root]) for x in residuals]
            pending = [expr for expr, residual in zip(pending, residuals, strict=True) if not residual.is_zero()]
            if not pending:
                return True
    except TooLarge:
        return None
    except ZeroDivisionError:
        return False
    # A function such as sqrt can hide a relation between generators, so only a rational residual refutes.
    return False if all(generator.is_Symbol for generator in ring.generators) else None
