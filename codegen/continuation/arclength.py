"""Pseudo-arclength continuation of one branch of equilibria (Keller 1977).

Lengths are relative: each coordinate is measured against its own size, down to a floor. So a population of 1e11 and a
prevalence of 1e-6 are followed equally well, and steps shorten where a branch nears the boundary.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiderive.codegen.continuation.field import Face
from epiderive.codegen.kernels.lambdified import Array

MAX_STEP, _MIN_STEP, _MAX_NODES = 0.08, 1e-7, 4000
_STRAIGHT = 0.985  # the cosine between successive tangents is at least this
_FAR, _FAR_BELOW = 1e11, -1e5  # in floors: a branch that gets here goes to infinity


@dataclass(frozen=True)
class Metric:
    floors: Array
    interval: tuple[float, float]

    def scale(self, point: Array) -> Array:
        sizes = np.maximum(abs(point), self.floors)
        sizes[..., -1] = np.minimum(sizes[..., -1], (self.interval[1] - self.interval[0]) / 2)
        return sizes

    def distance(self, first: Array, second: Array) -> float:
        return float(np.max(abs(first - second) / self.scale(first)))

    def is_on(self, point: Array, path: Array) -> bool:
        """Whether `point` lies on the curve whose successive points are the rows of `path`."""
        offsets = (path - point) / self.scale(point)
        starts, chords = offsets[:-1], np.diff(offsets, axis=0)
        shares = np.clip(-(starts * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-300), 0, 1)
        return bool((abs(starts + shares[:, None] * chords).max(axis=1) < 0.06 * MAX_STEP).any())


class Signature(NamedTuple):
    """What stays the same along a branch, between special points."""

    unstable: int
    positive_sums: bool  # the parity of the pairs of eigenvalues with a positive real sum
    feasible: bool
    rising: bool
    smooth: bool  # the Jacobian exists


@dataclass(frozen=True)
class Node:
    face: Face
    metric: Metric
    point: Array
    tangent: Array

    @cached_property
    def eigenvalues(self) -> NDArray[np.complex128] | None:
        return self.face.eigenvalues(self.point)

    @cached_property
    def real_parts(self) -> Array:
        """With those that rounding could have caused set to zero."""
        if self.eigenvalues is None:
            return np.zeros(0)
        noise = 1e-13 * abs(self.eigenvalues).max(initial=0) + 1e-10 * abs(self.eigenvalues)
        return np.where(abs(self.eigenvalues.real) > noise, self.eigenvalues.real, 0)

    @cached_property
    def signature(self) -> Signature:
        parts = self.real_parts
        # Complex sums come in conjugate pairs, and so leave the parity alone.
        positive = np.triu(parts[:, None] + parts > 1e-11 * abs(parts), 1).sum()
        feasible = (self.point[:-1] >= -1e-9 * self.metric.floors[:-1]).all()
        rising, smooth = bool(self.tangent[-1] > 0), self.eigenvalues is not None
        return Signature(int((parts > 0).sum()), bool(positive % 2), bool(feasible), rising, smooth)


def correct(face: Face, metric: Metric, guess: Array, normal: Array) -> Node | None:
    """The equilibrium near `guess` in the plane at right angles to `normal`, with its tangent along `normal`."""
    point, scale = guess.copy(), metric.scale(guess)[face.free]
    border = normal[face.free] / scale
    right = np.zeros((len(scale), 2))
    right[-1, 1], previous = 1, np.inf
    for _ in range(10):
        values, slopes = face.equations(point)
        slopes = slopes * scale
        sizes = abs(slopes).max(axis=1)
        right[:-1, 0] = -values / sizes
        try:
            step, direction = np.linalg.solve(np.vstack([slopes / sizes[:, None], border]), right).T
        except np.linalg.LinAlgError:
            return None
        length = abs(step).max()
        if not length < 1:
            return None
        point[face.free] += step * scale
        if length < 1e-10 or previous / 2 < length < 1e-7:  # converged, or stalled by rounding
            tangent = np.zeros_like(point)
            tangent[face.free] = direction / abs(direction).max() * scale
            return Node(face, metric, point, tangent)
        previous = length
    return None


def follow(start: Node) -> tuple[list[Node], bool]:
    """The nodes from `start` along its tangent, and whether the branch was followed to an end."""
    nodes, step = [start], MAX_STEP / 4
    metric, (low, high) = start.metric, start.metric.interval
    while len(nodes) < _MAX_NODES:
        last = nodes[-1]
        node = _advance(last, step) if step >= _MIN_STEP else _round_corner(last)
        if node is None:
            if step < _MIN_STEP:
                return nodes, _is_at_edge(last)
            step /= 2
            continue
        if not low <= node.point[-1] <= high:
            return nodes + _to_boundary(last, node, low if node.point[-1] < low else high), True
        if len(nodes) > 8 and _closes(start, last, node):
            return [*nodes, start], True
        nodes.append(node)
        sizes = node.point[:-1] / metric.floors[:-1]
        if sizes.max() > _FAR or sizes.min() < _FAR_BELOW or _fades(start, last, node):
            return nodes, True
        step = min(MAX_STEP, 1.5 * max(step, _MIN_STEP))
    return nodes, False


def _advance(last: Node, step: float) -> Node | None:
    guess = last.point + step * last.tangent
    node = correct(last.face, last.metric, guess, last.tangent)
    if node is None or last.metric.distance(guess, node.point) > 0.2 * step:
        return None
    scale = last.metric.scale(last.point)
    before, after = last.tangent / scale, node.tangent / scale
    return node if before @ after > _STRAIGHT * np.linalg.norm(before) * np.linalg.norm(after) else None


def _round_corner(last: Node) -> Node | None:
    """Step past a kink of min, max or abs, keeping the branch's orientation as piecewise-linear continuation does."""
    face, scale = last.face, last.metric.scale(last.point)[last.face.free]
    beyond = last.point + 4 * _MIN_STEP * last.tangent
    here, there = (face.equations(point)[1] * scale for point in (last.point, beyond))
    if not np.isfinite(there).all() or not abs(there).max(axis=1).all():
        return None
    direction = np.linalg.svd(there / abs(there).max(axis=1)[:, None])[2][-1]
    signs = np.linalg.slogdet([np.vstack([here, last.tangent[face.free] / scale]), np.vstack([there, direction])])[0]
    tangent = np.zeros_like(beyond)
    tangent[face.free] = signs.prod() * direction * scale
    return correct(face, last.metric, beyond + 40 * _MIN_STEP * tangent, tangent)


def _is_at_edge(node: Node) -> bool:
    """Whether the rates stop being defined here because a state, or the parameter, has all but reached zero."""
    return bool((abs(node.point) < 1e-3 * node.metric.floors)[node.face.free].any())


def _fades(start: Node, last: Node, node: Node) -> bool:
    """Whether a state sinks into the boundary without crossing it, after which the branch is only rounding."""
    first, *latest = (abs(x.point[:-1]) < 1e-6 * start.metric.floors[:-1] for x in (start, last, node))
    return bool((~first & latest[0] & latest[1]).any())


def _to_boundary(last: Node, outside: Node, end: float) -> list[Node]:
    share = (end - last.point[-1]) / (outside.point[-1] - last.point[-1])
    guess, normal = last.point + share * (outside.point - last.point), np.zeros_like(last.point)
    guess[-1], normal[-1] = end, outside.point[-1] - last.point[-1]
    node = correct(last.face, last.metric, guess, normal) if share > 1e-9 else None
    if node is None or last.metric.distance(guess, node.point) > MAX_STEP:
        return []
    node.point[-1] = end
    return [node]


def _closes(start: Node, last: Node, node: Node) -> bool:
    metric = start.metric
    if metric.distance(start.point, node.point) > 2 * MAX_STEP:
        return False
    aligned = (start.tangent * node.tangent / metric.scale(start.point) ** 2).sum() > 0
    return bool(aligned) and metric.is_on(start.point, np.array([last.point, node.point]))
