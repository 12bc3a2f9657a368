"""The columns of a sweep's table, and as much of it as a figure needs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from epiderive.codegen.ensemble.designs import Design, Grid, Sample
from epiderive.codegen.ensemble.results import Ensemble
from epiderive.codegen.ensemble.thresholds import Axis
from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.kernels.model import Kernels
from epiderive.codegen.simulation.arguments import state_index
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model

REDUCTIONS = ("peak", "peak_time", "final")
_R0_CHUNK = 20_000


@dataclass(frozen=True)
class Column:
    kind: str  # one of REDUCTIONS, "R0", or "value" for a trajectory
    state: sympy.Symbol | None = None

    def __str__(self) -> str:
        return "R0" if self.state is None else str(self.state) if self.kind == "value" else f"{self.kind}({self.state})"


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive runs. `table` is (runs, columns), or (runs, times, columns) for trajectories."""

    inputs: Mapping[str, Array]
    table: Array
    reasons: Mapping[int, str]  # of the runs that failed, by position in the block


@dataclass(frozen=True, eq=False)
class Response:
    """Outcomes against the swept values, for drawing."""

    axes: tuple[Axis, ...]
    is_grid: bool
    inputs: Array  # (runs, axes)
    columns: tuple[Column, ...]
    table: Array  # as a Block's
    times: Array | None


def choose_columns(model: Model, wanted: Sequence[str], trajectories: bool) -> tuple[Column, ...]:
    """Each of `wanted` is a state, for all its columns, or one column such as `peak(I)` or `R0`."""
    kinds = ("value",) if trajectories else REDUCTIONS
    names = tuple(state.name for state in model.states)
    columns = []
    for text in map(str.strip, wanted or names):
        call = re.fullmatch(r"(\w+)\((.*)\)", text)
        if text == "R0" and text not in names:
            columns.append(Column("R0"))
        elif call and (trajectories or call[1] not in kinds):
            remedy = "With --points, name a state." if trajectories else "Write peak(X), peak_time(X), final(X) or R0."
            raise InputError(f"there is no column {text}", remedy=remedy)
        else:
            state = model.states[state_index(names, call[2].strip() if call else text)]
            columns += [Column(kind, state) for kind in ([call[1]] if call else kinds)]
    return tuple(dict.fromkeys(columns))


def r0_blocks(kernels: Kernels, design: Design) -> Iterator[Block]:
    for start in range(0, design.runs, _R0_CHUNK):
        inputs = design.rows(start, min(start + _R0_CHUNK, design.runs))
        yield Block(inputs, kernels.r0(inputs)[:, None], {})


def block_of(chunk: Ensemble, columns: Sequence[Column], kernels: Kernels) -> Block:
    def read(column: Column) -> Array:
        if column.state is None:
            r0 = kernels.r0(chunk.inputs)
            return r0 if chunk.values is None else np.repeat(r0[:, None], len(chunk.times), axis=1)
        table: Array = getattr(chunk, "values" if column.kind == "value" else column.kind)
        return table[..., chunk.states.index(column.state.name)]

    reasons = {run: chunk.reason(run) for run in np.flatnonzero(chunk.failed).tolist()}
    return Block(chunk.inputs, np.stack(list(map(read, columns)), axis=-1), reasons)


class Collector:
    """Keeps the runs that a figure shows: a whole grid, or the first of a sample, which are a sample themselves."""

    MOST_NUMBERS = 10_000_000
    MOST_SAMPLES = 5000

    def __init__(self, model: Model, design: Grid | Sample, columns: Sequence[Column], times: Array | None) -> None:
        self._columns, self._times, self._is_grid = tuple(columns), times, isinstance(design, Grid)
        room = max(1, self.MOST_NUMBERS // (len(design.names) + len(columns) * (1 if times is None else len(times))))
        if self._is_grid and design.runs > room:
            remedy = f"Use at most {room:,} runs, fewer columns, or --samples."
            raise InputError("the grid is too large to draw", remedy=remedy)
        self._room = room if self._is_grid else min(room, self.MOST_SAMPLES)
        self._axes = tuple(Axis.of(model, axis.name, axis.points()) for axis in design.ranges)
        self._inputs: list[Array] = []
        self._tables: list[Array] = []

    def add(self, block: Block) -> None:
        if self._room > 0:
            self._inputs.append(np.column_stack(list(block.inputs.values()))[: self._room])
            self._tables.append(block.table[: self._room])
            self._room -= len(block.table)

    def response(self) -> Response:
        inputs, table = np.concatenate(self._inputs), np.concatenate(self._tables)
        return Response(self._axes, self._is_grid, inputs, self._columns, table, self._times)
