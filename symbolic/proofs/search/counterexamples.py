"""A seeded search for values at which a theorem fails. Floating point guides it; the kernel confirms what it finds.

The search moves in the free variables of a chart, so every point that it visits comes with a rational equilibrium.
"""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import sympy

from epiderive.symbolic.algebra.rational import Fraction, places, to_fmpq, to_rational
from epiderive.symbolic.proofs.kernel import faces
from epiderive.symbolic.proofs.kernel.certificates import Move, States, Values, Witness, require
from epiderive.symbolic.proofs.kernel.substitutions import Substitution, linear_parts
from epiderive.symbolic.proofs.kernel.system import System
from epiderive.symbolic.proofs.kernel.witnesses import constants, endemic_points, is_admissible
from epiderive.symbolic.proofs.search.charts import parametrisations

Aim = Literal["subthreshold", "unstable", "unstable-above", "above"]
Array = Any
MOST_STATES = 12
_FIRST, _ROUNDS, _BROOD, _ELITE = 4_000, 16, 600, 24
_DECADES = 3.0
_MARGIN = 1e-7


class Sampler:
    """The equilibria of one face, and the parameters that go with them."""

    def __init__(self, system: System, absent: States) -> None:
        require(all(generator.is_Symbol for generator in system.ring.generators), "equations that are rational")
        self.system, self.at = system, faces.point(system, absent)
        moves = parametrisations(system, absent)[0]
        self.solved = _all_solved(system, faces.equations(system, absent), moves)
        self.symbols = [*constants(system), *(system.stars[x] for x in faces.present_states(system, absent))]
        fixed = {change.places[0] for change in self.solved if len(change.places) == 1}
        self.free = [symbol for symbol in self.symbols if system.place[symbol] not in fixed]
        bounded = {symbol for bound in system.bounds for symbol in bound.free_symbols}
        self.bounded = np.array([symbol in bounded for symbol in self.free])
        self.jacobian = system.jacobian(self.at, system.states)
        self.linearised = system.jacobian(system.disease_free, system.infected)

    def search(self, aim: Aim) -> Iterator[Witness]:
        """Candidates, with the simplest numbers first."""
        rng = np.random.default_rng(0)
        best = np.vstack([np.zeros(len(self.free)), *self._given()])
        brood = rng.uniform(-_DECADES, _DECADES, (_FIRST, len(self.free)))
        brood *= rng.uniform(0.3, 1, (_FIRST, 1))
        brood[:, self.bounded] = np.where(
            brood[:, self.bounded] > 1, 1 - brood[:, self.bounded], -np.abs(brood[:, self.bounded]) / 2
        )
        for _ in range(_ROUNDS):
            self.system.ring.spend(0)
            points = np.vstack([best, brood])
            scores = self._scores(10**points, aim)
            order = np.argsort(-scores, kind="stable")[:_ELITE]
            best = points[order]
            if scores[order[0]] > 100 * _MARGIN:
                break
            steps = rng.normal(size=(_BROOD, len(self.free))) * rng.choice([0.1, 0.4, 1.0], (_BROOD, 1))
            steps *= rng.random(steps.shape) < 0.5
            brood = np.clip(best[rng.integers(len(best), size=_BROOD)] + steps, -2 * _DECADES, 2 * _DECADES)
        if scores[order[0]] > _MARGIN:
            witness = self._witness(self._rounded(10 ** best[0], aim, scores[order[0]]), aim)
            yield from _with_decimals(witness)
            yield witness

    def _given(self) -> list[Array]:
        system = self.system
        values = system.model.values
        if system.conserved or not is_admissible(system, values) or len(system.states) > 8:
            return []
        names = {star: state for state, star in system.stars.items()}
        rows = [[point.number(names.get(s, s)) or 0.0 for s in self.free] for point in endemic_points(system, values)]
        return [np.log10(row) for row in rows if min(row) > 0]

    def _rounded(self, point: Array, aim: Aim, score: float) -> Array:
        """The point with each coordinate in turn as short as will do."""
        enough = min(score / 4, 0.01)
        for place in [*range(len(point))] * 2:
            value = point[place]
            shorter = [1.0, 10.0 ** round(math.log10(value)), 0.5, *(float(f"{value:.{n}e}") for n in range(8))]
            trials = np.tile(point, (len(shorter), 1))
            trials[:, place] = shorter
            good = np.flatnonzero(self._scores(trials, aim) > enough)
            point = trials[good[0]] if len(good) else point
        return point

    def _witness(self, point: Array, aim: Aim) -> Witness:
        exact = [to_fmpq(sympy.Rational(f"{value:.9e}")) for value in point]
        known = self._completed(exact, _exactly)
        numbers = {symbol: to_rational(known[self.system.place[symbol]]) for symbol in self.symbols}
        state = {x: value.xreplace(numbers) for x, value in self.at.items()}
        values = {symbol: numbers[symbol] for symbol in constants(self.system)}
        return Witness("subthreshold" if aim == "subthreshold" else "unstable", values, state)

    def _completed(self, free: Any, evaluate: Callable[[Fraction, Mapping[int, Any]], Any]) -> dict[int, Any]:
        known = {self.system.place[symbol]: value for symbol, value in zip(self.free, free, strict=True)}
        for change in reversed(self.solved):
            value = evaluate(change.value, known)
            for place in change.places:
                known[place] = value if len(change.places) == 1 else known[place] * value
        return known

    def _scores(self, points: Array, aim: Aim) -> Array:
        """Positive where the aim is met, and larger the more clearly it is."""
        with np.errstate(all="ignore"):
            known = self._completed(points.T, _approximately)
            valid = np.all([value > 0 for value in np.broadcast_arrays(*known.values())], axis=0)
            for bound in self.system.bounds:
                valid &= _approximately(self.system.ring(bound), known) > _MARGIN
            linearised = _matrices(self.linearised, known, len(points))
            jacobian = _matrices(self.jacobian, known, len(points))
            growth = np.linalg.eigvals(linearised).real.max(axis=1)
            # Measured against the change that the disease makes, the growth rate does not fade as the disease does.
            valid &= np.abs(growth) > 1e-10 * np.abs(jacobian).max(axis=(1, 2))
            growth /= np.abs(growth) + self._pressure(jacobian, known)
            scores = -growth if aim == "subthreshold" else growth
            if aim.startswith("unstable"):
                roots = np.linalg.eigvals(jacobian)
                sizes = np.abs(roots)
                angles = np.where(sizes > 1e-9 * sizes.max(axis=1, keepdims=True), roots.real / sizes, -1).max(axis=1)
                scores = angles if aim == "unstable" else np.minimum(angles, 10 * growth)
        return np.where(valid & np.isfinite(scores), scores, -np.inf)

    def _pressure(self, jacobian: Array, known: Mapping[int, Array]) -> Array:
        """The summed sizes of the effects that the uninfected states' shifts have on the infected states' growth."""
        system, total = self.system, np.zeros(len(jacobian))
        present = [x for x in system.infected if self.at[x]]
        for state in system.uninfected:
            shift = _approximately(system.ring(self.at[state] - system.disease_free[state]), known)
            for x in present:
                total += np.abs(jacobian[:, system.states.index(x), system.states.index(state)] * shift)
        return total / sum(known[system.place[self.at[x]]] for x in present)


def _all_solved(system: System, known: list[Fraction], moves: tuple[Move, ...]) -> tuple[Substitution, ...]:
    """The moves, and then any way to solve the other equations. A sample with a negative value is dropped."""
    chart, ring = faces.solved(system.chart, known, moves), system.ring
    for equation in known:
        if not (core := chart.core(equation)).is_zero():
            splits = ((place, linear_parts(ring, core, [place])) for place in places(core))
            options = [Substitution((place,), -parts[0] / parts[1]) for place, parts in splits if parts and parts[0]]
            require(options, "an equation that is linear in something")
            chart = replace(chart, solved=(*chart.solved, min(options, key=lambda o: len(o.value))), parent=chart)
    return chart.solved


def _with_decimals(witness: Witness) -> Iterator[Witness]:
    """Short values in the place of long fractions. The equilibrium is then no longer rational."""
    if any(max(abs(number.p), number.q) > 10**4 for number in (*witness.values.values(), *witness.state.values())):
        for digits in (2, 3, 5):
            values = {p: sympy.Rational(f"{float(value):.{digits - 1}e}") for p, value in witness.values.items()}
            yield Witness(witness.kind, values, {})


@lru_cache(maxsize=1024)
def _compiled(value: Fraction) -> list[tuple[list[int], Array, Array]]:
    """For the numerator and the denominator: the generators used, the exponents and the coefficients."""
    compiled = []
    for polynomial in (value.numerator, value.denominator):
        used = places(polynomial)
        powers = np.array([[int(row[j]) for j in used] for row in polynomial.monoms()], dtype=float)
        compiled.append((used, powers, np.array([int(c.p) / int(c.q) for c in polynomial.coeffs()])))
    return compiled


def _approximately(value: Fraction, known: Mapping[int, Array]) -> Array:
    """At many points, all with positive coordinates."""
    if not value:
        return 0.0
    above, below = (
        numbers @ np.exp(powers @ np.log([known[j] for j in used])) if used else numbers.sum()
        for used, powers, numbers in _compiled(value)
    )
    return above / below


def _exactly(value: Fraction, known: Mapping[int, Any]) -> Any:
    point = [known.get(place, to_fmpq(sympy.S.One)) for place in range(len(value.ring.gens))]
    return value.numerator(*point) / value.denominator(*point)


def _matrices(rows: list[list[Fraction]], known: Mapping[int, Array], count: int) -> Array:
    result = np.zeros((count, len(rows), len(rows)))
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if entry:
                result[:, i, j] = _approximately(entry, known)
    result[~np.isfinite(result).all(axis=(1, 2))] = 0
    return result


def admissible_values(system: System, given: Values, count: int) -> Iterator[Values]:
    """The given values if they are admissible, and then up to `count` simple ones."""
    rng, symbols = random.Random(0), constants(system)
    choices = [sympy.Rational(text) for text in ("1/10", "1/5", "1/2", "1", "2", "5", "10")]
    if is_admissible(system, given):
        yield {symbol: given[symbol] for symbol in symbols}
    for _ in range(20 * count):
        values = {symbol: rng.choice(choices) for symbol in symbols}
        if count and is_admissible(system, values):
            count -= 1
            yield values


def exits(system: System, given: Values) -> Iterator[Witness]:
    """States that may leave the orthant. They are small, so as to lie in whatever region the model was meant for."""
    small = sympy.Rational(1, 1000)
    doubtful = [x for x in system.states if not system.interior.is_nonnegative(system.without(system.field[x], [x]))]
    for values in admissible_values(system, given, 5) if doubtful else ():
        for state in doubtful:
            for lone in (None, *system.states):
                point = {x: small if x != state and lone in (None, x) else sympy.S.Zero for x in system.states}
                yield Witness("negative", values, point)
