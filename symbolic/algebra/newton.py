"""Certified numeric roots, for systems that elimination cannot solve. The search may miss roots; it invents none."""

import contextlib
import math
import random
from collections.abc import Callable, Sequence
from typing import Any

import flint
import sympy

from epiderive.symbolic.algebra.balls import Ball, Evaluator, precision
from epiderive.symbolic.deadline import is_late

Enclosure = Callable[[], dict[sympy.Symbol, Ball]]
_SEARCH_BITS = 128
_STARTS = 48
_ITERATIONS = 60
_REFINEMENTS = 16


class _System:
    def __init__(self, equations: Sequence[sympy.Expr], unknowns: Sequence[sympy.Symbol]) -> None:
        self.equations, self.unknowns = equations, unknowns
        self.jacobian = [
            [equation.diff(x) if x in used else sympy.S.Zero for x in unknowns]
            for equation, used in ((equation, equation.free_symbols) for equation in equations)
        ]

    def at(self, point: Sequence[Ball]) -> tuple[Any, Any]:
        evaluate = Evaluator(dict(zip(self.unknowns, point, strict=True)), {})
        values = flint.arb_mat([[evaluate(equation)] for equation in self.equations])
        return values, flint.arb_mat([[evaluate(entry) for entry in row] for row in self.jacobian])

    def newton(self, point: list[Ball]) -> list[Ball] | None:
        """Refines a close guess to the current precision."""
        tolerance = flint.arb(2) ** (-flint.ctx.prec * 2 // 3)
        for _ in range(_REFINEMENTS):
            values, slopes = self.at(point)
            try:
                step = [entry.mid() for entry in slopes.mid().solve(values.mid(), algorithm="approx").entries()]
            except ZeroDivisionError:
                return None
            if not all(entry.is_finite() for entry in step):
                return None
            point = [(x - dx).mid() for x, dx in zip(point, step, strict=True)]
            if all(abs(dx) < tolerance * x for x, dx in zip(point, step, strict=True)):
                return point
        return None

    def enclose(self, guess: list[Ball]) -> list[Ball] | None:
        """Balls that hold exactly one root, by Krawczyk's test."""
        if (centre := self.newton(guess)) is None:
            return None
        width = flint.arb(2) ** (-flint.ctx.prec // 2)
        box = [flint.arb(x, (x * width).mid()) for x in centre]
        values, slopes = self.at(centre)
        size = len(centre)
        identity = flint.arb_mat([[int(row == column) for column in range(size)] for row in range(size)])
        try:
            inverse = slopes.mid().solve(identity, algorithm="approx").mid()
        except ZeroDivisionError:
            return None
        offsets = flint.arb_mat([[ball - x] for ball, x in zip(box, centre, strict=True)])
        shift = (identity - inverse * self.at(box)[1]) * offsets - inverse * values
        image = [x + dx for x, dx in zip(centre, shift.entries(), strict=True)]
        return image if all(outer.contains_interior(inner) for outer, inner in zip(box, image, strict=True)) else None


def positive_roots(equations: Sequence[sympy.Expr], unknowns: Sequence[sympy.Symbol], scale: float) -> list[Enclosure]:
    """Simple roots of a square system with every unknown positive, from seeded starts at and below `scale`."""
    system = _System(equations, unknowns)
    roots: list[list[Ball]] = []
    with precision(_SEARCH_BITS):
        for guess in _guesses(system, scale):
            root = system.enclose([flint.arb(x) for x in guess])
            if root and not any(all(x.overlaps(y) for x, y in zip(root, other, strict=True)) for other in roots):
                roots.append(root)
    return [_refiner(system, root) for root in roots]


def _guesses(system: _System, scale: float) -> list[list[float]]:
    """Where Newton's method settles in floating point. It runs on the logarithms, which keeps the unknowns positive."""
    import numpy as np

    plain = {unknown: sympy.Symbol(f"x{place}") for place, unknown in enumerate(system.unknowns)}
    exprs = [expr.xreplace(plain) for expr in (*system.equations, *(x for row in system.jacobian for x in row))]
    evaluate = sympy.lambdify(list(plain.values()), exprs, "numpy", cse=True, docstring_limit=0)
    rng, size = random.Random(0), len(plain)
    found: list[list[float]] = []
    for attempt in range(_STARTS):
        spread = 0.5 + attempt / 5
        point = np.array([scale * math.exp(rng.uniform(-spread, spread / 4)) for _ in plain])
        with (
            np.errstate(all="ignore"),
            contextlib.suppress(np.linalg.LinAlgError, ArithmeticError, TypeError, ValueError),
        ):
            for _ in range(0 if is_late() else _ITERATIONS):
                numbers = np.array(evaluate(*point), float)
                shares = np.linalg.solve(numbers[size:].reshape(size, size) * point, numbers[:size])
                point *= np.exp(-shares.clip(-1, 1))
                if not abs(shares).max() > 1e-9:
                    is_new = np.isfinite(point).all() and not any(np.allclose(point, x, 1e-6, 0) for x in found)
                    found += [point.tolist()] if is_new else []
                    break
    return found


def _refiner(system: _System, root: list[Ball]) -> Enclosure:
    def enclose() -> dict[sympy.Symbol, Ball]:
        finer = system.enclose([ball.mid() for ball in root]) or root
        same = all(old.overlaps(new) for old, new in zip(root, finer, strict=True))
        return dict(zip(system.unknowns, finer if same else root, strict=True))

    return enclose


def real_polynomial_roots(coefficients: Sequence[sympy.Expr], unknown: sympy.Symbol) -> list[Enclosure] | None:
    """The real roots of a polynomial with transcendental coefficients, highest power first. None if undecided."""

    def isolate() -> list[Ball]:
        evaluate = Evaluator({}, {})
        polynomial = flint.acb_poly([evaluate(coefficient) for coefficient in reversed(coefficients)])
        roots = polynomial.roots(tol=flint.arb(2) ** (-flint.ctx.prec // 2), maxprec=4 * flint.ctx.prec)
        real = [root for root in roots if root.imag.contains(0)]
        if any(sum(bool(root.conjugate().overlaps(other)) for other in roots) > 1 for root in real):
            raise ValueError("roots too close to tell whether they are real")
        return sorted((root.real for root in real), key=lambda ball: ball.mid())

    def refiner(rank: int) -> Enclosure:
        def enclose() -> dict[sympy.Symbol, Ball]:
            with precision(max(4 * _SEARCH_BITS, 2 * flint.ctx.prec)):
                return {unknown: isolate()[rank]}

        return enclose

    try:
        with precision(4 * _SEARCH_BITS):
            return [refiner(rank) for rank in range(len(isolate()))]
    except ValueError:
        return None
