"""What the data say about the unknowns near the best fit: their covariance, and the directions left open."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from epiderive.codegen.kernels.lambdified import Array

_NO_EFFECT = 1e-9
_FLAT = 1e-6  # of the largest singular value: below it a direction is lost in the solver's error
_INVOLVED = 1e-3


class Information:
    """From the Jacobian of residuals that have unit variance."""

    def __init__(self, jacobian: Array, sizes: Array, signal: float) -> None:
        """`signal` is the length of the predictions on the residuals' scale; an effect is measured against it."""
        lengths = np.linalg.norm(jacobian, axis=0)
        self.idle = lengths * sizes <= _NO_EFFECT * signal
        self._units = np.where(self.idle, sizes / signal, 1 / np.where(self.idle, 1, lengths))
        left, singular, right = np.linalg.svd(jacobian * self._units * ~self.idle, full_matrices=False)
        seen = singular > _FLAT * singular[0]
        self.rank = int(seen.sum())
        self.leverage: Array = (left[:, seen] ** 2).sum(axis=1)
        self._root = right[seen].T / singular[seen]
        self._open = right[~seen].T

    def errors(self, gradients: Array) -> Array:
        """The standard errors of quantities with these gradients (rows), in the directions that the data fix."""
        return np.asarray(np.linalg.norm((gradients * self._units) @ self._root, axis=-1))

    def determines(self, gradient: Array) -> bool:
        scaled = gradient * self._units
        return bool(np.linalg.norm(scaled @ self._open) <= _INVOLVED * np.linalg.norm(scaled))

    def correlation(self) -> Array:
        known = np.array([self.determines(row) for row in np.eye(len(self.idle))])
        rows = self._root / np.where(known, np.linalg.norm(self._root, axis=1), np.nan)[:, None]
        return np.asarray(np.clip(rows @ rows.T, -1, 1))

    def entangled(self) -> list[tuple[list[int], Array]]:
        """Groups of unknowns that can change together with no effect, each with a basis (rows) of such changes."""
        projector = self._open @ self._open.T
        involved = (projector.diagonal() > _INVOLVED**2) & ~self.idle
        labels = connected_components((abs(projector) > _INVOLVED**2) & np.outer(involved, involved))[1]
        groups = []
        for label in dict.fromkeys(labels[involved]):
            members = np.flatnonzero(labels == label)
            strengths, directions = np.linalg.eigh(projector[np.ix_(members, members)])
            groups.append((members.tolist(), directions[:, strengths > 0.5].T * self._units[members]))
        return groups
