"""A diagram by continuation: from every seed that lies on no known branch, and from every branch point."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from epiderive.codegen.continuation.arclength import MAX_STEP, Metric, Node, correct, follow
from epiderive.codegen.continuation.detection import Event, cut
from epiderive.codegen.continuation.field import Face, Faces, invariant_faces
from epiderive.codegen.continuation.seeds import find_seeds
from epiderive.codegen.kernels.lambdified import Array
from epiderive.symbolic.bifurcation.points import assemble, family_note
from epiderive.symbolic.bifurcation.results import Branch, Diagram, Interval
from epiderive.symbolic.bifurcation.system import System
from epiderive.symbolic.message import Message

_MAX_BRANCHES = 48


def continued_diagram(system: System, interval: Interval) -> Diagram:
    with np.errstate(all="ignore"):
        return _Search(system, interval).run()


class _Search:
    def __init__(self, system: System, interval: Interval) -> None:
        self.system, self.faces = system, invariant_faces(system)
        self.signed = system.is_signed(interval)
        self.seeds, self.metric = _survey(system, self.faces, interval, self.signed)
        self.paths: list[tuple[Face, Array]] = []
        self.arcs: list[Branch] = []
        self.events: list[Event] = []
        self.notes: list[Message] = []
        self.gaps: list[Message] = []

    def run(self) -> Diagram:
        sideways = np.eye(len(self.system.states) + 1)[-1]
        waiting = deque((seed, sideways) for seed in self.seeds)
        while waiting and len(self.paths) < _MAX_BRANCHES:
            start = self._start(*waiting.popleft())
            for event in self._trace(start) if start else ():
                if event.kind == "branch":
                    waiting.extend(self._switches(event))
        if waiting or not self.faces.complete:
            self.gaps.append(Message("There are too many branches to follow them all."))
        points = [point for event in self.events if (point := event.special_point(self.system.states))]
        return assemble(self.system, self.metric.interval, "continuation", self.arcs, points, self.notes, self.gaps)

    def _start(self, guess: Array, normal: Array) -> Node | None:
        """A node on the smallest face that holds `guess`, unless its branch is known or it is not isolated."""
        face = self.faces.containing(abs(guess[:-1]) > 1e-6 * self.metric.floors[:-1])
        guess = guess.copy()
        guess[face.missing] = 0
        if self._is_known(face, guess):
            return None
        node = correct(face, self.metric, guess, normal)
        low, high = self.metric.interval
        if node is None or not low <= node.point[-1] <= high or self._is_known(face, node.point):
            return None
        slopes = face.equations(node.point)[1] * self.metric.scale(node.point)[face.free]
        square = slopes[:, :-1] / abs(slopes).max(axis=1)[:, None]
        if square.size and not (np.isfinite(square).all() and np.linalg.cond(square) < 1e11):
            return None
        return node

    def _is_known(self, face: Face, point: Array) -> bool:
        return any(other is face and self.metric.is_on(point, path) for other, path in self.paths)

    def _trace(self, start: Node) -> list[Event]:
        runs = [follow(start)]
        closed = len(runs[0][0]) > 1 and runs[0][0][-1] is start
        runs.append(([start], True) if closed else follow(replace(start, tangent=-start.tangent)))
        nodes = [replace(node, tangent=-node.tangent) for node in runs[1][0][:0:-1]] + runs[0][0]
        self.paths.append((start.face, np.array([node.point for node in (*nodes, nodes[-1])])))
        for run, finished in runs:
            if not finished and (self.signed or run[-1].signature.feasible):
                where = {"parameter": self.system.parameter, "value": float(run[-1].point[-1])}
                self.gaps.append(Message("A branch could not be followed beyond {parameter} = {value}.", **where))
        if start.face.is_family:
            self.notes.append(family_note(start.face.absent))
        arcs, events = cut(nodes, self.system.states, [event.point for event in self.events if event.kind == "branch"])
        for event in events:
            if event.kind is None and event.before.signature.unstable != event.after.signature.unstable:
                where = {"parameter": self.system.parameter, "value": float(event.point[-1])}
                self.notes.append(Message("Eigenvalues jump across the axis at {parameter} = {value}.", **where))
        self.arcs += arcs
        self.events += events
        return events

    def _switches(self, event: Event) -> Iterator[tuple[Array, Array]]:
        """Points on the other branch through a branch point, where the equations have a kernel of two dimensions."""
        whole, scale = self.faces.faces[-1], self.metric.scale(event.point)
        slopes = whole.equations(event.point)[1] * scale
        if event.before.face.is_family or not np.isfinite(slopes).all():
            return
        # A row may vanish at the point itself, so take its size from nearby as well.
        nearby = whole.equations(event.point + MAX_STEP * scale)[1] * scale
        sizes = np.fmax(np.fmax(abs(slopes).max(axis=1), abs(nearby).max(axis=1)), 1e-300)
        kernel = np.linalg.svd(slopes / sizes[:, None])[2][-2:]
        known = kernel @ (event.before.tangent / scale)
        direction = (known[1] * kernel[0] - known[0] * kernel[1]) / np.hypot(*known) * scale
        for side in (1, -1):
            for step in (MAX_STEP, MAX_STEP / 5):
                node = correct(whole, self.metric, event.point + side * step * direction, direction)
                if node is not None:
                    yield node.point, node.tangent
                    break


def _survey(system: System, faces: Faces, interval: Interval, signed: bool) -> tuple[Array, Metric]:
    """The seeds, and from their sizes the floors below which a coordinate counts as small."""
    middle = {system.parameter: sum(interval) / 2}
    given = np.array(
        [abs(complex(system.initial[x].subs(middle))) if x in system.initial else 0 for x in system.states]
    )
    size, found = given.max() or 1.0, []
    for face in faces.faces:
        seeds = find_seeds(face, interval, np.maximum(given, size), signed)
        if interval[0] == 0 and not signed:  # a rate of zero often makes the equilibria degenerate
            seeds = seeds[seeds[:, -1] > 0]
        seeds[:, :-1][abs(seeds[:, :-1]) < 1e-14 * np.maximum(size, abs(seeds[:, :-1]).max(axis=1))[:, None]] = 0
        found.append(seeds)
        if (feasible := seeds[(seeds[:, :-1] >= 0).all(axis=1), :-1]).any():
            size = float(np.median(feasible.max(axis=1)[feasible.any(axis=1)]))
    seeds = np.concatenate(found)
    states = abs(seeds[:, :-1])
    typical = np.array([np.median(column[column > 0]) if column.any() else 1e-3 * size for column in states.T])
    low, high = interval
    if signed:
        floors = np.append(0.3 * np.maximum(typical, 1e-3 * size), (high - low) / 2)
    else:
        floors = np.append(3e-3 * np.maximum(typical, 1e-9 * size), low if low > 0 else 1e-2 * (high - low))
    # Boundary branches first: their branch points are regular there, and so located best.
    return seeds[np.argsort((states > 0).sum(axis=1), kind="stable")], Metric(floors, interval)
