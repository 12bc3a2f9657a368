"""Locates and names what happens between the nodes of a branch, and cuts the branch into arcs there."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy

from epiderive.codegen.continuation.arclength import Node, correct
from epiderive.codegen.kernels.lambdified import Array
from epiderive.symbolic.analysis.results import Verdict
from epiderive.symbolic.bifurcation.points import critical_pair
from epiderive.symbolic.bifurcation.results import Branch, PointKind, SpecialPoint

_BRACKET = 2e-6  # narrower, and the corrector suffers from being near a branch point
_MOST_EVENTS = 8  # in one step; more are rounding noise
_NOISE = 2e-3
_SPLITS = (0.4871, 0.2613)  # off centre, so as not to land on a special point at a round number


@dataclass(frozen=True)
class Event:
    """A change of signature. Its kind is None where only feasibility changes, or eigenvalues jump at a kink."""

    kind: PointKind | None
    point: Array
    before: Node
    after: Node

    def special_point(self, states: Sequence[sympy.Symbol]) -> SpecialPoint | None:
        values = self.before.face.eigenvalues(self.point)
        if self.kind is None or values is None:
            return None
        state = dict(zip(states, self.point[:-1].tolist(), strict=True))
        eigenvalues = tuple(np.sort_complex(values).tolist())
        return SpecialPoint(self.kind, float(self.point[-1]), state, min(state.values()) >= 0, eigenvalues)


def cut(
    nodes: Sequence[Node], states: Sequence[sympy.Symbol], known: Sequence[Array]
) -> tuple[list[Branch], list[Event]]:
    """A branch point that is `known` from another branch keeps its place."""
    arcs, events = [], []
    inner = (b for a, b, c in zip(nodes, nodes[1:], nodes[2:], strict=False) if not _turns_by_rounding(a, b, c, known))
    nodes = [nodes[0], *inner, nodes[-1]]
    points, inside = [nodes[0].point], [nodes[0]]
    for first, second in itertools.pairwise(nodes):
        for event in _merged(itertools.islice(_events(first, second, known), _MOST_EVENTS)):
            for point in known if event.kind == "branch" else ():
                if first.metric.distance(point, event.point) < _NOISE:
                    event = replace(event, point=point)
            arcs.append(_arc([*points, event.point], [*inside, event.before], states))
            points, inside = [event.point], [event.after]
            events.append(event)
        points.append(second.point)
        inside.append(second)
    arcs.append(_arc(points, inside, states))
    metric = nodes[0].metric
    width = metric.interval[1] - metric.interval[0]
    return [arc for arc in arcs if arc.parameter[-1] - arc.parameter[0] > 1e-12 * width], events


def _events(first: Node, second: Node, known: Sequence[Array]) -> Iterator[Event]:
    if first.signature == second.signature:
        return
    metric, chord = first.metric, second.point - first.point
    length = metric.distance(first.point, second.point)
    for share in _SPLITS if length > _BRACKET else ():
        guess = first.point + share * chord
        middle = correct(first.face, metric, guess, chord)
        if middle is None or not metric.distance(guess, middle.point) < 0.3 * length:
            break
        if not _turns_by_rounding(first, middle, second, known):
            yield from _events(first, middle, known)
            yield from _events(middle, second, known)
            return
    yield _classified(first, second)


def _turns_by_rounding(before: Node, node: Node, after: Node, known: Sequence[Array]) -> bool:
    """Whether `node` alone runs backwards, right at a branch point. A true fold there leaves the branch turned.

    A rate such as 1 - exp(-k I) loses its digits as I nears zero, and the tangent loses its direction with them.
    """
    alone = before.signature.rising == after.signature.rising != node.signature.rising
    return alone and any(node.metric.distance(node.point, point) < _NOISE for point in known)


def _merged(events: Iterable[Event]) -> list[Event]:
    """In a stiff system, rounding parts an eigenvalue's zero from the turn or the change of sign that goes with it."""
    merged: list[Event] = []
    for event in events:
        if merged and {merged[-1].kind, event.kind} <= {"branch", None}:
            last = merged[-1]
            both_cross = all(e.before.signature.unstable != e.after.signature.unstable for e in (last, event))
            if not both_cross and event.before.metric.distance(last.point, event.point) < _NOISE:
                merged[-1] = _classified(last.before, event.after)
                continue
        merged.append(event)
    return merged


def _classified(first: Node, second: Node) -> Event:
    before, after = first.signature, second.signature
    kind: PointKind | None = None
    tests = (-1.0, 1.0)
    if first.eigenvalues is not None and second.eigenvalues is not None:
        spectra = [first.eigenvalues.tolist(), second.eigenvalues.tolist()]
        crossed, turned = after.unstable - before.unstable, after.rising != before.rising
        pairs = [critical_pair(spectrum) for spectrum in spectra if len(spectrum) > 1]
        smallest = [min(spectrum, key=abs, default=0j) for spectrum in spectra]
        if crossed % 2 or turned:
            kind = "fold" if crossed % 2 and turned else "branch"
            tests = (smallest[0].real, smallest[1].real)
        elif pairs and all(abs(a + b) < 1e-3 * abs(a) for a, b in pairs):
            if crossed and pairs[0][0].imag:
                kind = "hopf"
            elif before.positive_sums != after.positive_sums and not pairs[0][0].imag:
                kind = "neutral-saddle"
            tests = (sum(pairs[0]).real, sum(pairs[1]).real)
        if kind is None and crossed and max(map(abs, smallest)) < 1e-4 * max(map(abs, spectra[0])):
            kind = None if smallest[0].imag else "branch"  # two real eigenvalues at once, by symmetry
    share = tests[0] / (tests[0] - tests[1]) if abs(tests[0]) < 100 * abs(tests[0] - tests[1]) else 0.5
    point = first.point + share * (second.point - first.point)
    point[(first.point * second.point < 0) | (abs(point) < 1e-7 * first.metric.floors)] = 0
    return Event(kind, point, first, second)


def _arc(points: list[Array], inside: list[Node], states: Sequence[sympy.Symbol]) -> Branch:
    node = inside[len(inside) // 2]
    table = np.array(points if points[0][-1] <= points[-1][-1] else points[::-1])
    series = {x: tuple(table[:, k].tolist()) for k, x in enumerate(states)}
    absent = tuple(x for k, x in enumerate(states) if abs(table[:, k]).max() <= 1e-9 * node.metric.floors[k])
    series |= dict.fromkeys(absent, (0.0,) * len(table))
    verdict: Verdict = "stable" if node.real_parts.all() else "marginal"
    if node.signature.unstable or node.eigenvalues is None:
        verdict = "unstable" if node.signature.unstable else "undecided"
    parameter = tuple(np.maximum.accumulate(table[:, -1]).tolist())
    return Branch(parameter, series, absent, node.signature.feasible, verdict, node.signature.unstable)
