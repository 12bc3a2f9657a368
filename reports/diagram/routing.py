"""Chooses a curve for each arrow and a place for its label, clear of the boxes and of each other. Units are inches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
BOX_HEIGHT = 0.36
_LABEL_HEIGHT = 0.17
_STUB = 0.3  # the length of an arrow from or to the outside
_SAMPLES = 48
_BENDS = (0.0, 0.3, -0.3, 0.55, -0.55, 0.85, -0.85, 1.2, -1.2)  # how far the middle of an arrow lies off the straight
_OUTWARD = ((0, -1), (0, 1), (1, 0), (1, -1), (1, 1), (-1, -1), (-1, 1), (-1, 0))  # in order of preference
_INWARD = ((-1, 0), (0, 1), (-1, 1), (0, -1), (-1, -1), (1, 1), (1, -1), (1, 0))
_COLLISION = 1000
_ROUNDS = 3


@dataclass(frozen=True)
class Link:
    source: int | None
    target: int | None
    label_width: float


@dataclass(frozen=True)
class Arrow:
    path: Floats  # points, from tail to tip
    label: Floats  # left, bottom, right, top


@dataclass(frozen=True)
class Routing:
    boxes: Floats  # one row of left, bottom, right, top for each compartment
    arrows: list[Arrow]
    collisions: int  # arrows that run through a box or a label, or whose label touches something

    @property
    def bounds(self) -> Floats:
        corners = [self.boxes.reshape(-1, 2), *(part for a in self.arrows for part in (a.path, a.label.reshape(2, 2)))]
        points = np.concatenate(corners)
        return np.concatenate([points.min(axis=0) - 0.05, points.max(axis=0) + 0.05])


def route(centres: Floats, widths: Sequence[float], links: Sequence[Link]) -> Routing:
    half = np.column_stack([np.array(widths) / 2, np.full(len(widths), BOX_HEIGHT / 2)])
    boxes = np.hstack([centres - half, centres + half])
    pairs = {(link.source, link.target) for link in links}
    options = [list(_options(link, centres, boxes, (link.target, link.source) in pairs)) for link in links]
    order = sorted(range(len(links)), key=lambda k: (None in (links[k].source, links[k].target), _span(options[k])))
    arrows: dict[int, Arrow] = {}
    costs: dict[int, int] = {}
    for _ in range(_ROUNDS):  # an arrow that came early may give way to one that came late
        for k in order:
            arrows.pop(k, None)
            costs[k], arrows[k] = _best(options[k], boxes, list(arrows.values()))
        if max(costs.values(), default=0) < _COLLISION:
            break
    return Routing(boxes, [arrows[k] for k in range(len(links))], sum(cost >= _COLLISION for cost in costs.values()))


_Option = tuple[int, Floats, Floats]  # a cost, a path, and the places for its label in order of preference


def _span(options: list[_Option]) -> float:
    path = options[0][1]
    return round(float(np.hypot(*(path[-1] - path[0]))), 3)


def _options(link: Link, centres: Floats, boxes: Floats, two_way: bool) -> Iterator[_Option]:
    half = np.array([link.label_width / 2 + 0.02, _LABEL_HEIGHT / 2])
    if link.source is None or link.target is None:
        node = link.source if link.target is None else link.target
        assert node is not None
        for rank, step in enumerate(_OUTWARD if link.target is None else _INWARD):
            direction = np.array(step) / np.hypot(*step)
            edge = centres[node] + np.array(step) * ((boxes[node, 2:] - centres[node]) + 0.015)
            path = edge + np.linspace(0, _STUB, _SAMPLES // 6)[:, None] * direction
            beyond = path[-1] + np.array(step) * (half + 0.015) * (1 if 0 in step else np.array([0.8, 1]))
            labels = np.vstack([np.concatenate([beyond - half, beyond + half]), _beside(path, half, (0.65,))])
            yield 4 * rank, path if link.target is None else path[::-1], labels
        return
    start, end = centres[link.source], centres[link.target]
    normal = np.array([start[1] - end[1], end[0] - start[0]]) / np.hypot(*(end - start))
    t = np.linspace(0, 1, 4 * _SAMPLES)[:, None]
    for bend in _BENDS:
        # A steep start lets a long arrow clear the boxes that it passes.
        arch = bend * (1 - abs(2 * t - 1) ** 2.6) if abs(bend) > 0.3 else bend * 4 * t * (1 - t)
        curve = start + t * (end - start) + (arch + (0.07 if two_way else 0)) * normal
        path = curve[~_inside(curve, boxes[[link.source, link.target]], 0.02).any(axis=1)]
        if len(path) > 4:
            path = path[np.linspace(0, len(path) - 1, _SAMPLES).round().astype(int)]
            yield int(60 * abs(bend)), path, _beside(path, half, (0.5, 0.38, 0.62, 0.26, 0.74, 0.15, 0.85))


def _beside(path: Floats, half: Floats, fractions: Sequence[float]) -> Floats:
    places = []
    for fraction in fractions:
        k = min(int(fraction * len(path)), len(path) - 2)
        along = path[k + 1] - path[k - 1]
        normal = np.array([-along[1], along[0]]) / np.hypot(*along)
        normal *= 1 if (round(normal[1], 2), normal[0]) > (0, 0) else -1
        for side in (normal, -normal):
            centre = (path[k] + path[k - 1]) / 2 + side * (abs(side) @ half + 0.025)
            places.append(np.concatenate([centre - half, centre + half]))
    return np.array(places)


def _best(options: list[_Option], boxes: Floats, others: list[Arrow]) -> tuple[int, Arrow]:
    all_points = np.concatenate([np.empty((0, 2)), *(arrow.path for arrow in others)])
    obstacles = np.vstack([boxes, *(arrow.label for arrow in others)])
    found: tuple[int, Arrow] | None = None
    for cost, path, labels in options:
        if found is not None and found[0] <= cost:
            continue
        reach = np.vstack([path, labels.reshape(-1, 2)])
        points = all_points[_inside(all_points, np.concatenate([reach.min(0), reach.max(0)])[None], 0.1)[:, 0]]
        cost += _COLLISION * int(_inside(path, obstacles, 0.005).any(axis=0).sum())
        near = (abs(path[:, None] - points[None]).max(axis=2) < 0.06).any(axis=1)
        cost += 12 * int(near.sum()) + 60 * int(near[0] or near[-1]) + _COLLISION * int(near.mean() > 0.5)
        touched = _overlap(labels, obstacles).sum(axis=1) + _inside(np.vstack([points, path]), labels, 0.0).any(axis=0)
        crowded = _inside(points, labels, 0.07).any(axis=0)  # it might be read as another arrow's label
        label_costs = _COLLISION * touched + 25 * crowded + 2 * np.arange(len(labels))
        cost += int(label_costs.min())
        if found is None or cost < found[0]:
            found = cost, Arrow(path, labels[label_costs.argmin()])
    assert found is not None
    return found


def _inside(points: Floats, rectangles: Floats, margin: float) -> NDArray[np.bool_]:
    """For each point and each rectangle."""
    within = (points[:, None] > rectangles[None, :, :2] - margin) & (points[:, None] < rectangles[None, :, 2:] + margin)
    return np.asarray(within.all(axis=2))


def _overlap(first: Floats, second: Floats) -> NDArray[np.bool_]:
    meet = (first[:, None, :2] < second[None, :, 2:]) & (first[:, None, 2:] > second[None, :, :2])
    return np.asarray(meet.all(axis=2))
