"""The CSV table and the figure of `sweep`."""

import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from epiderive.cli.options import say
from epiderive.cli.simulate import spare_name
from epiderive.codegen.ensemble.designs import Grid, Range, Sample
from epiderive.codegen.ensemble.outcomes import Block, Collector, Column, r0_blocks
from epiderive.codegen.ensemble.thresholds import r0_curve, r0_map
from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.kernels.model import Kernels
from epiderive.symbolic.errors import InputError

_PIECE = 4096  # a signal can cut a longer write to an unbuffered pipe short
_SMOOTH = 201  # points along an axis of a figure of R0


class Table:
    """Writes whole runs to stdout as they come."""

    def __init__(self, design: Grid | Sample, columns: Sequence[Column], times: Array | None, simulated: bool) -> None:
        self._total, self._times, self._simulated = design.runs, times, simulated
        self._written = self._failed = 0
        self._first_failure = ""
        outputs = list(map(str, columns))
        inputs = [f"initial({name})" if name in outputs and times is not None else name for name in design.names]
        outputs = [spare_name(name, inputs) for name in outputs]
        run, t, failure = (spare_name(name, inputs + outputs) for name in ("run", "t", "failure"))
        headings = [*inputs, *outputs] if times is None else [run, *inputs, t, *outputs]
        self._row = ",".join(["%.15g"] * len(headings))
        self._header = ",".join([*headings, failure] if simulated else headings) + "\n"

    def write(self, block: Block) -> None:
        runs, each = len(block.table), 1 if self._times is None else len(self._times)
        parts = [np.repeat(values, each) for values in block.inputs.values()]
        if self._times is not None:
            parts = [np.repeat(np.arange(runs) + self._written + 1, each), *parts, np.tile(self._times, runs)]
        numbers = np.column_stack([*parts, block.table.reshape(runs * each, -1)]).reshape(runs, -1)
        usual = (self._row + ("," if self._simulated else "") + "\n") * each
        lines = [] if self._written else [self._header]
        for run, row in enumerate(numbers.tolist()):
            form = f'{self._row},"{block.reasons[run]}"\n' * each if run in block.reasons else usual
            lines.append(form % tuple(row))
        for run, reason in block.reasons.items():
            self._first_failure = self._first_failure or f"In run {self._written + run + 1}, {reason}."
        text = "".join(lines)
        with _uninterrupted():
            for start in range(0, len(text), _PIECE):
                sys.stdout.write(text[start : start + _PIECE])
            sys.stdout.flush()
            self._written, self._failed = self._written + runs, self._failed + len(block.reasons)

    def say_failures(self) -> None:
        if self._failed:
            say(f"warning: {self._failed:,} of {self._total:,} runs failed. {self._first_failure}")

    def say_interrupted(self) -> None:
        say(f"stopped after {self._written:,} of {self._total:,} runs")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds a first Ctrl-C back, so that the table never ends in half a row."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []

    def hold(number: int, frame: object) -> None:
        held.append(number)
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if held:
        signal.raise_signal(signal.SIGINT)


def check_figure_path(path: Path) -> None:
    """Before the work, not after it."""
    if path.suffix.lower() not in (".pdf", ".svg", ".png"):
        raise InputError("unknown kind of figure", file=str(path), remedy="End the name with .pdf, .svg or .png.")
    if not path.parent.is_dir():
        raise InputError("no such folder", file=str(path.parent), remedy="Create it first.")


def draw(path: Path, kernels: Kernels, design: Grid | Sample, simulated: Collector | None) -> None:
    from epiderive.reports.figures import style, sweeps
    from epiderive.reports.typesetting.notation import Notation

    ranges = design.ranges
    if simulated is not None:
        figure = sweeps.response_figure(simulated.response())
    elif len(ranges) == 1:
        figure = sweeps.r0_curve_figure(r0_curve(kernels, ranges[0].name, _smooth(ranges[0])))
    elif len(ranges) == 2:
        x, y = ranges
        figure = sweeps.r0_map_figure(r0_map(kernels, x.name, _smooth(x), y.name, _smooth(y)))
    else:
        shown = (
            design
            if isinstance(design, Grid)
            else Sample(ranges, min(design.runs, Collector.MOST_SAMPLES), design.seed)
        )
        collector = Collector(kernels.model, shown, [Column("R0")], None)
        for block in r0_blocks(kernels, shown):
            collector.add(block)
        figure = sweeps.response_figure(collector.response())
    style.save(figure, path, Notation(kernels.model))


def _smooth(axis: Range) -> Array:
    return replace(axis, count=_SMOOTH, listed=()).points()
