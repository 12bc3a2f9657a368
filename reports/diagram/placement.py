"""Puts the compartments on a grid, so that arrows are short, run left to right and seldom cross."""

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]  # column, row
Integers = NDArray[np.int64]
_LARGEST_SEARCH = 20  # compartments; more are laid out in their order
_STARTS = 16


def place(count: int, links: Sequence[tuple[int, int]], columns: int) -> list[Cell]:
    """A cell for each compartment. Costs are whole numbers, so that every machine finds the same layout."""
    if count > _LARGEST_SEARCH or not links:
        return _winding(count, columns)
    rows = max(3, -(-count // columns) + 1)
    cells = np.array([(column, row) for row in range(rows) for column in range(columns)])
    costs = _Costs(cells, links)
    shuffler = random.Random(0)
    starts = [np.arange(len(cells))]
    starts += [np.array(sorted(range(len(cells)), key=lambda _: shuffler.random())) for _ in range(_STARTS)]
    best = min((costs.descend(start, count) for start in starts), key=lambda found: found[0])[1]
    chosen = cells[best[:count]]
    xs, ys = (sorted(set(axis.tolist())) for axis in chosen.T)
    return [(xs.index(x), ys.index(y)) for x, y in chosen.tolist()]


def _winding(count: int, columns: int) -> list[Cell]:
    places = [divmod(index, columns) for index in range(count)]
    return [(columns - 1 - column if row % 2 else column, row) for row, column in places]


class _Costs:
    def __init__(self, cells: Integers, links: Sequence[tuple[int, int]]) -> None:
        self.sources, self.targets = np.array(links).T
        self.forward = self.sources < self.targets  # the model's own order is taken to be that of the disease's course
        step = cells[None] - cells[:, None]
        dx, dy = step[..., 0], step[..., 1]
        self.length = np.rint(10 * np.hypot(dx, dy)).astype(np.int64)
        self.length += 3 * ((dx != 0) & (dy != 0)) + 8 * ((dx != 0) & (dy != 0) & (abs(dx) != abs(dy))) + 2 * abs(dy)
        self.backward = 22 * (dx < 0) + 2 * (dy < 0)
        to_third = step[:, None, :, :]
        turn = np.sign(dx[:, :, None] * to_third[..., 1] - dy[:, :, None] * to_third[..., 0])
        apart = turn[:, :, :, None] * turn[:, :, None, :] < 0
        self.crossing = apart & apart.transpose(2, 3, 0, 1)
        self.height = cells[:, 1]

    def of(self, layouts: Integers, count: int) -> Integers:
        a, b = layouts[:, self.sources], layouts[:, self.targets]
        lengths = self.length[a, b]
        total = np.where(self.forward, 2 * lengths + self.backward[a, b], lengths // 2).sum(axis=1)
        total += 14 * self.crossing[a[:, :, None], b[:, :, None], a[:, None], b[:, None]].sum(axis=(1, 2))
        heights = self.height[layouts[:, :count]]
        result: Integers = total + 5 * np.ptp(heights, axis=1)
        return result

    def descend(self, layout: Integers, count: int) -> tuple[int, Integers]:
        """Swap the contents of two cells for as long as that helps."""
        first, second = np.array([(i, j) for i in range(count) for j in range(i, len(layout))]).T
        moves = np.arange(len(first))
        while True:
            layouts = np.tile(layout, (len(moves), 1))
            layouts[moves, first], layouts[moves, second] = layout[second], layout[first]
            costs = self.of(layouts, count)
            if costs.min() == costs[0]:  # the first move changes nothing
                return int(costs[0]), layout
            layout = layouts[costs.argmin()]
