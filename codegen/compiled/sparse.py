"""Plans the LU factorisation of 1/(h gamma) - J for one pattern of non-zero entries.

The order of the pivots is fixed, so that all lanes do the same work. A bad pivot shows as a large error estimate,
and the shorter step that follows makes the diagonal dominant.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

NONE = -1


@dataclass(frozen=True)
class Plan:
    slots: tuple[tuple[int, int], ...]  # the (row, column) kept in each slot of m; the diagonal comes first
    factor: NDArray[np.int64]  # (i, a, b): m[i] -= m[a] m[b]; without b, m[i] *= m[a]; without a, m[i] = 1/m[i]
    solve: NDArray[np.int64]  # (i, a, j): x[i] -= m[a] x[j]; without j, x[i] *= m[a]


def plan(size: int, entries: Iterable[tuple[int, int]]) -> Plan:
    """Each pivot is the one that makes the least work (Markowitz's rule, on the diagonal)."""
    slots = {(i, i): i for i in range(size)}
    rows: dict[int, set[int]] = {i: set() for i in range(size)}
    columns: dict[int, set[int]] = {i: set() for i in range(size)}

    def slot(i: int, j: int) -> int:
        if (i, j) not in slots:
            slots[i, j] = len(slots)
            rows[i].add(j)
            columns[j].add(i)
        return slots[i, j]

    for entry in entries:
        slot(*entry)
    factor: list[tuple[int, int, int]] = []
    forward: list[tuple[int, int, int]] = []
    backward: list[tuple[int, int, int]] = []
    while rows:
        pivot = min(rows, key=lambda k: len(rows[k]) * len(columns[k]))
        right, below = sorted(rows.pop(pivot)), sorted(columns.pop(pivot))
        factor.append((pivot, NONE, NONE))
        for i in below:
            rows[i].remove(pivot)
            factor.append((slots[i, pivot], pivot, NONE))
            factor += [(slot(i, j), slots[i, pivot], slots[pivot, j]) for j in right]
            forward.append((i, slots[i, pivot], pivot))
        for j in right:
            columns[j].remove(pivot)
        backward += [(pivot, pivot, NONE), *((pivot, slots[pivot, j], j) for j in right)]
    return Plan(tuple(slots), np.array(factor, dtype=np.int64), np.array(forward + backward[::-1], dtype=np.int64))
