"""A system's rates and their derivatives as numbers, on the whole space and on its invariant faces."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray

from epiderive.codegen.kernels.lambdified import Array, derivatives, lambdify, stacked
from epiderive.symbolic.bifurcation.system import System, generic_values, is_undefined

MAX_FACES = 64


class Field:
    """Evaluates `rates` and their derivatives by `symbols`, at one point or at a stack of points."""

    def __init__(self, rates: Sequence[sympy.Expr], symbols: Sequence[sympy.Symbol]) -> None:
        table = sympy.Matrix(rates).row_join(derivatives(rates, symbols))
        entries = table.todok()
        if _has_varying_exponent(rates):  # p I^p/I has no value at I = 0, while p I^(p - 1) has
            entries = {place: sympy.powsimp(entry, deep=True, combine="exp") for place, entry in entries.items()}
        self._shape = table.shape
        self._rows, self._columns = np.array(list(entries), dtype=np.intp).reshape(-1, 2).T
        self._function = lambdify([symbols], entries.values())

    def __call__(self, points: Array) -> tuple[Array, Array]:
        table = np.zeros(points.shape[:-1] + self._shape)
        values = self._function(points.T)
        table[..., self._rows, self._columns] = values if points.ndim == 1 else stacked(values, points.shape[:1]).T
        return table[..., 0], table[..., 1:]


class Face:
    """The equilibrium equations where the states `absent` are zero, and stay so.

    A point holds every state, then the parameter. Each conserved total takes the place of an equation that it makes
    redundant.
    """

    def __init__(self, system: System, field: Field, absent: tuple[sympy.Symbol, ...]) -> None:
        self.absent, self._field, self._on_face = absent, field, field
        if _has_varying_exponent(system.rates):
            self._on_face = Field(system.on_face(absent), (*system.states, system.parameter))
        missing = np.array([x in absent for x in system.states])
        self.present, self.missing = np.flatnonzero(~missing), np.flatnonzero(missing)
        self.free = np.append(self.present, len(missing))
        totals, self.is_family = system.totals_on_face(absent)
        laws = sympy.Matrix(len(totals), len(missing) + 1, [x for t in totals for x in (*t.weights, t.value)])
        weights, pivots = laws[:, :-1].rref()
        self.is_empty = any(not any(t.weights) and t.value != 0 for t in totals)
        chosen = laws.extract(list(laws[:, :-1].T.rref()[1]), list(range(laws.cols)))
        excess = list(chosen * sympy.Matrix([*system.states, -1]))
        self._totals = Field(excess, (*system.states, system.parameter)) if excess else None
        self._pivots = np.array(pivots, dtype=np.intp)
        self._kept = np.setdiff1d(self.present, self._pivots)
        self._dependent = np.array(weights.tolist(), dtype=float).reshape(-1, len(missing))[: len(pivots), self._kept]

    def equations(self, points: Array) -> tuple[Array, Array]:
        """The residuals, and their derivatives by the coordinates in `free`."""
        values, slopes = self._on_face(points)
        if self._totals is not None:
            values[..., self._pivots], slopes[..., self._pivots, :] = self._totals(points)
        return values[..., self.present], slopes[..., self.present[:, None], self.free]

    def eigenvalues(self, point: Array) -> NDArray[np.complex128] | None:
        """Those of the Jacobian, without the zeros that the totals force. None where it does not exist."""
        jacobian = self._field(point)[1]
        rows = jacobian[self._kept]
        within = rows[:, self._kept] - rows[:, self._pivots] @ self._dependent
        blocks = [within, jacobian[self.missing[:, None], self.missing]]
        if not all(np.isfinite(block).all() for block in blocks):
            return None
        return np.concatenate([np.linalg.eigvals(block) for block in blocks]).astype(complex)


@dataclass(frozen=True)
class Faces:
    faces: tuple[Face, ...]  # the smallest first; the last is the whole space
    complete: bool

    def containing(self, nonzero: NDArray[np.bool_]) -> Face:
        """The smallest face in which the marked states may all be present, but first one that holds a family."""
        holders = [face for face in self.faces if not nonzero[face.missing].any()]
        return next((face for face in holders if face.is_family), holders[0])


def _has_varying_exponent(rates: Sequence[sympy.Expr]) -> bool:
    return any(power.exp.free_symbols for rate in rates for power in rate.atoms(sympy.Pow))


def invariant_faces(system: System) -> Faces:
    """The sets of states that stay empty once empty, found by seeding one more state at a time."""

    def settled(absent: tuple[sympy.Symbol, ...]) -> tuple[sympy.Symbol, ...]:
        while True:
            rates = [sympy.S.Zero if is_undefined(rate) else rate for rate in system.on_face(absent)]
            values = dict(zip(system.states, generic_values(rates, random.Random(0)), strict=True))
            still = tuple(x for x in absent if not values[x])
            if still == absent:
                return absent
            absent = still

    found = [settled(system.states)]
    for absent in found:
        if len(found) < MAX_FACES:
            larger = dict.fromkeys(settled(tuple(x for x in absent if x != seeded)) for seeded in absent)
            found += [face for face in larger if face not in found]
    ordered = sorted({*found, ()}, key=lambda absent: (-len(absent), [system.states.index(x) for x in absent]))
    field = Field(system.rates, (*system.states, system.parameter))
    defined = [absent for absent in ordered if not any(map(is_undefined, system.on_face(absent)))]
    faces: list[Face] = []
    for absent in reversed(defined):
        if not any(face.is_family and set(face.absent) < set(absent) for face in faces):
            faces.insert(0, Face(system, field, absent))
    return Faces(tuple(face for face in faces if not face.is_empty), len(found) < MAX_FACES)
