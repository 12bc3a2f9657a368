"""A diagram from exact polynomials.

On each curve of equilibria, whatever can change does so where a rational function vanishes. Resultants turn these
into polynomials in the parameter, and between their real roots every arc keeps its stability and feasibility. So no
special point is stepped over, however close to the next.
"""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epiderive.symbolic.algebra.balls import Ball, precision
from epiderive.symbolic.algebra.curves import BITS, Number, Root, as_sympy, polynomial_roots
from epiderive.symbolic.analysis.results import Verdict
from epiderive.symbolic.bifurcation.components import Component, Components
from epiderive.symbolic.bifurcation.points import assemble, critical_pair
from epiderive.symbolic.bifurcation.results import Branch, Diagram, Interval, PointKind, SpecialPoint
from epiderive.symbolic.bifurcation.system import System, checked_interval, one_parameter_system
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.model.model import Model, Name

_OFFSETS = (Number(1, 2**70), Number(1, 2**140))
_DEADLINE = 60  # seconds of processor time, far beyond what the bounds on size allow


def special_points(model: Model, parameter: Name, interval: Sequence[float] | None = None) -> tuple[SpecialPoint, ...]:
    """Every special point in `interval`, by default all positive values. Raises TooLarge if that is out of reach."""
    ends = (0, math.inf) if interval is None else checked_interval(interval, unbounded=True)
    diagram = exact_diagram(one_parameter_system(model, parameter), ends, drawn=False)
    if diagram.gaps:
        raise TooLarge(str(diagram.gaps[0]))
    return diagram.points


def exact_diagram(system: System, interval: Interval, *, drawn: bool = True, saddles: bool = True) -> Diagram:
    """Without `drawn`, a branch holds only its ends. Without `saddles`, some neutral saddles are left out."""
    components, deadline = Components(system, saddles=saddles), time.process_time() + _DEADLINE
    arcs: list[Branch] = []
    points: list[SpecialPoint] = []
    with precision(BITS):
        for component in components:
            sweep = _Sweep(system, component, components.is_rounded)
            for left, right in sweep.cells(interval):
                if time.process_time() > deadline:
                    raise TooLarge("the exact polynomials took too long")
                ends = sweep.ends(left, right.value), sweep.ends(right, left.value)
                arcs += sweep.arcs(left.value, right.value, ends, drawn)
                points += [point for side in ends for end in side for point in sweep.points(end)]
    return assemble(system, interval, "exact", arcs, points, components.notes, components.gaps)


@dataclass(frozen=True)
class _Values:
    """A component's functions at one of its points."""

    coordinates: list[Ball]
    denominators: list[Ball]
    pair_tests: list[Ball]
    factors: list[list[Ball]]


@dataclass(frozen=True)
class _End:
    """Where an arc ends, seen from two points on it, the second very much nearer.

    Taking limits this way is indifferent to scale, and to formulas that read 0/0 at the end itself.
    """

    root: Root
    reach: Number  # a length on the arc's side of the root, within which nothing else happens
    rank: int  # of the arc among those over the same values
    near: _Values
    nearer: _Values

    @property
    def state(self) -> list[float] | None:
        """None if the arc goes to infinity."""
        pairs = list(zip(self.near.coordinates, self.nearer.coordinates, strict=True))
        if any(_vanishes(second, first) for first, second in pairs):
            return None
        return [0.0 if _vanishes(first, second) else float(second) for first, second in pairs]

    @property
    def is_regular(self) -> bool:
        """Whether the rates and their Jacobian exist here."""
        coefficients = (itertools.chain(*values.factors) for values in (self.nearer, self.near))
        return not any(
            [*map(_vanishes, *coefficients), *map(_vanishes, self.near.denominators, self.nearer.denominators)]
        )


def _vanishes(near: Ball, nearer: Ball) -> bool:
    return bool(16 * abs(nearer) < abs(near))


class _Sweep:
    def __init__(self, system: System, component: Component, is_rounded: bool) -> None:
        self.system, self.component, self.is_rounded = system, component, is_rounded
        tests = [test.function for test in component.pair_tests]
        self.groups = [component.coordinates, component.denominators, tests, *component.factors]

    def cells(self, interval: Interval) -> Iterator[tuple[Root, Root]]:
        watched = [*itertools.chain(*self.groups[:3]), *(factor[0] for factor in self.component.factors)]
        polynomials = [f.numerator for f in watched if f] + [f.denominator for f in itertools.chain(*self.groups)]
        roots = self.component.curve.critical_values(polynomials, *interval)
        finite = [Number(str(end)) for end in interval if math.isfinite(end)]
        far = 2 * max(map(abs, [*finite, *(root.value for root in roots)]), default=Number(0)) + 1
        low, high = (Number(str(end)) if math.isfinite(end) else far if end > 0 else -far for end in interval)
        return itertools.pairwise([Root(low, True), *(r for r in roots if low < r.value < high), Root(high, True)])

    def values(self, at: Number) -> list[_Values]:
        found = []
        for row in self.component.curve.evaluate(list(itertools.chain(*self.groups)), at):
            balls = iter(row)
            coordinates, denominators, tests, *factors = ([next(balls) for _ in group] for group in self.groups)
            found.append(_Values(coordinates, denominators, tests, factors))
        return found

    def ends(self, root: Root, towards: Number) -> list[_End]:
        reach = min(abs(towards - root.value), abs(root.value) or Number(1)) * (1 if towards > root.value else -1)
        near, nearer = (self.values(_shortened(root.value, reach * offset)) for offset in _OFFSETS)
        return [_End(root, reach, rank, *pair) for rank, pair in enumerate(zip(near, nearer, strict=True))]

    def arcs(self, low: Number, high: Number, ends: tuple[list[_End], list[_End]], drawn: bool) -> Iterator[Branch]:
        if not ends[0]:
            return
        samples = self._samples(float(low), float(high), len(ends[0])) if drawn else {}
        for rank, inside in enumerate(self.values(_shortened(low, (high - low) / 2))):
            rows = [(at, table[rank].tolist()) for at, table in sorted(samples.items())]
            for place, end in ((0, ends[0][rank]), (len(rows) + 1, ends[1][rank])):
                if end.state is not None or not samples:
                    rows.insert(place, (float(end.root.value), end.state or [float(x) for x in end.nearer.coordinates]))
            real_parts = [value.real for value in self._eigenvalues(inside)]
            unstable = sum(part > 0 for part in real_parts)
            verdict: Verdict = "unstable" if unstable else "stable" if all(real_parts) else "marginal"
            states = self.system.states
            yield Branch(
                tuple(at for at, _ in rows),
                {x: tuple(row[k] for _, row in rows) for k, x in enumerate(states)},
                tuple(x for x, formula in zip(states, self.component.coordinates, strict=True) if not formula),
                not any(x < 0 for x in inside.coordinates),
                verdict,
                unstable,
            )

    def points(self, end: _End) -> Iterator[SpecialPoint]:
        state = end.state
        if state is None or not end.is_regular:
            return
        kinds: set[PointKind] = set()
        if any(_vanishes(a[0], b[0]) for a, b in zip(end.near.factors, end.nearer.factors, strict=True)):
            kinds.add("fold" if self._is_vertical(end) else "branch")
        for test, *values in zip(self.component.pair_tests, end.near.pair_tests, end.nearer.pair_tests, strict=True):
            if _vanishes(*values):
                roots = [root for index in test.factors for root in self._limit_roots(end, index)]
                first, second = critical_pair(roots)
                if first and abs(first + second) < 1e-9 * abs(first):
                    if not first.imag:
                        kinds.add("neutral-saddle")
                    elif not first.real and len(test.factors) == 1:
                        kinds.add("hopf")
        for kind in sorted(kinds):
            counts = enumerate(self.component.multiplicities)
            roots = [root for index, count in counts for root in self._limit_roots(end, index) * count]
            yield SpecialPoint(
                kind,
                float(end.root.value),
                dict(zip(self.system.states, state, strict=True)),
                min(state) >= 0,
                tuple(sorted(roots + [0j] * self.component.zeros, key=lambda z: (z.real, z.imag))),
                exact=as_sympy(end.root.value) if end.root.is_rational and not self.is_rounded else None,
            )

    def _eigenvalues(self, values: _Values) -> list[complex]:
        pairs = zip(values.factors, self.component.multiplicities, strict=True)
        return [root for factor, count in pairs for root in polynomial_roots(factor) * count] + [
            0j
        ] * self.component.zeros

    @staticmethod
    def _limit_roots(end: _End, index: int) -> list[complex]:
        pairs = zip(end.near.factors[index], end.nearer.factors[index], strict=True)
        zeros = len(list(itertools.takewhile(lambda pair: _vanishes(*pair), pairs)))
        rest = end.nearer.factors[index][zeros:]
        roots = polynomial_roots(rest) if len(rest) > 1 else []
        return [0j] * zeros + [complex(z.real if abs(z.real) > 1e-18 * abs(z) else 0, z.imag) for z in roots]

    def _is_vertical(self, end: _End) -> bool:
        """Whether the arc's slope is infinite: a step 2^35 times shorter moves it by far more than that share."""
        between = self.values(_shortened(end.root.value, end.reach * _OFFSETS[0] / 2**35))[end.rank]
        moves = zip(end.near.coordinates, between.coordinates, end.nearer.coordinates, strict=True)
        return any(abs(b - c) * 2**30 > abs(a - c) for a, b, c in moves)

    def _samples(self, low: float, high: float, count: int) -> dict[float, NDArray[np.float64]]:
        """The coordinates of all arcs over a cell, densest near its ends and wherever an arc bends."""
        samples: dict[float, NDArray[np.float64]] = {}

        def add(at: float) -> bool:
            if not low + 1e-13 * abs(low) < at < high - 1e-13 * abs(high):
                return False
            rows = self.component.curve.evaluate(self.component.coordinates, Number(at))
            table = np.array([[float(ball) for ball in row] for row in rows])
            if len(rows) == count and np.isfinite(table).all():
                samples[at] = table
            return at in samples

        shares = [1e-4, 1e-3, *((1 - np.cos(np.linspace(0, np.pi, 15)[1:-1])) / 2).tolist(), 1 - 1e-3, 1 - 1e-4]
        for share in shares:
            add(low + share * (high - low))
            if 0 < 10 * low < high:
                add(low * (high / low) ** share)
        if not samples:
            return samples
        tolerance = 1e-3 * np.median(np.abs(list(samples.values())), axis=0)
        waiting = [(*pair, 0) for pair in itertools.pairwise(sorted(samples))]
        for left, right, depth in waiting:
            if depth < 4 and add(middle := (left + right) / 2):
                error = abs(samples[middle] - (samples[left] + samples[right]) / 2)
                if (error > tolerance + 1e-3 * abs(samples[middle])).any():
                    waiting += [(left, middle, depth + 1), (middle, right, depth + 1)]
        return samples


def _shortened(origin: Number, offset: Number) -> Number:
    """About origin + offset, with no more digits than that needs."""
    unit = Number(2) ** (offset.numerator.bit_length() - offset.denominator.bit_length() - 10)
    return round((origin + offset) / unit) * unit
