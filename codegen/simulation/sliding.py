"""Motion along a threshold that the solution is pushed against from both sides (Filippov's convention).

A lockdown that starts when I > c and makes I fall is such a case: it is in force just enough to hold I at c.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from epiderive.codegen.kernels.lambdified import derivatives

SLIDING = 2  # the mode, besides the signs -1, 0 and 1


@dataclass(frozen=True)
class Slide:
    rates: tuple[sympy.Expr, ...]  # the mixture of the two fields that keeps the guard at zero
    pushes: tuple[sympy.Expr, sympy.Expr]  # towards the threshold, from below and from above; it slides if both are > 0


def slide_along(
    guard: sympy.Expr, mode: sympy.Symbol, rates: Sequence[sympy.Expr], point: Sequence[sympy.Symbol]
) -> Slide | None:
    """None if the switch does not change how fast the guard moves. `point` is the states and then the time."""
    gradient = derivatives([guard], point)
    below, above = ([rate.xreplace({mode: sympy.S(side)}) for rate in rates] for side in (-1, 1))
    up, down = (
        sympy.Add(*(g * f for g, f in zip(gradient, [*field, 1], strict=True) if g != 0)) for field in (below, above)
    )
    if up == down:
        return None
    share = up / (up - down)
    mixed = (low if low == high else low + share * (high - low) for low, high in zip(below, above, strict=True))
    return Slide(tuple(mixed), (up, -down))
