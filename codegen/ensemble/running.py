"""Cuts a sweep into chunks, hands them to an executor, and gives the results back in order."""

import os
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from epiderive.codegen.compiled.job import WIDTH
from epiderive.codegen.compiled.system import solver
from epiderive.codegen.ensemble.chunk import Task, compiled_system, solve_chunk
from epiderive.codegen.ensemble.designs import Design, Table
from epiderive.codegen.ensemble.results import Ensemble, allocate, gather
from epiderive.codegen.kernels.lambdified import Array, Values, no_value
from epiderive.codegen.kernels.model import Kernels
from epiderive.codegen.simulation.arguments import check_tolerances, output_times
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Event, Model

_FIRST_CHUNK = 16 * WIDTH
_CHUNK_SECONDS = 0.1
_CHUNK_NUMBERS = 1_000_000
_QUIET_SECONDS = 3


def sweep(model: Model, values: Values, times: ArrayLike, **options: Any) -> Ensemble:
    """All the runs of `stream` as one result."""
    table = Table(values)
    in_place = not options.get("reduce") and options.get("executor") is None
    into = allocate((table.runs, len(output_times(times)), len(model.states))) if in_place else None
    return gather(stream(model, table, times, into=into, **options), table.columns, table.runs, into)


def stream(
    model: Model,
    design: Design,
    times: ArrayLike,
    *,
    rtol: float = 1e-8,
    atol: float | None = None,
    workers: int | None = None,
    reduce: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
    into: Array | None = None,
) -> Generator[Ensemble, None, None]:
    """Consecutive chunks of runs. Their sizes follow the clock, but no number in them depends on the sizes."""
    check_tolerances(rtol, atol)
    if workers is not None and (not isinstance(workers, int | np.integer) or workers < 1):
        raise InputError(f"there cannot be {workers} workers", remedy="Give a positive whole number, or leave it out.")
    if model.time is not None and model.time.name in design.names:
        raise InputError(f"{model.time} is the time, which cannot be swept", remedy="Ask for the times that you need.")
    kernels = Kernels(model)
    kernels.initial(design.rows(0, 1))  # refuses unknown names and missing initial values, before any compiling
    task = Task(_equations_of(model), output_times(times), rtol, atol, reduce, np.zeros(1, dtype=np.int64))
    parameters = compiled_system(task.model).system.parameters
    if missing := [p for p in parameters if p not in model.values and p.name not in design.names]:
        raise no_value(missing, model.source)
    fixed = {p.name: np.float64(model.values[p]) for p in parameters if p in model.values}
    starting = sympy.Tuple(*model.states, *map(model.expand, model.initial.values())).free_symbols

    def arguments(inputs: Mapping[str, Array], start: int, runs: int) -> tuple[Any, ...]:
        y = kernels.initial({name: values for name, values in inputs.items() if model.symbols[name] in starting})
        p = [inputs[parameter.name] if parameter.name in inputs else fixed[parameter.name] for parameter in parameters]
        return runs, list(y.T), p, None if into is None else into[start : start + runs]

    numbers = len(model.states) * (12 + (0 if reduce else len(task.times))) + len(parameters)
    return _chunks(
        task, design, arguments, max(WIDTH, _CHUNK_NUMBERS // numbers), executor, workers or _cores(), progress
    )


def _chunks(
    task: Task,
    design: Design,
    arguments: Callable[[Mapping[str, Array], int, int], tuple[Any, ...]],
    largest: int,
    executor: Executor | None,
    workers: int,
    progress: bool,
) -> Generator[Ensemble, None, None]:
    pending: deque[tuple[Mapping[str, Array], Future[tuple[Ensemble, float]]]] = deque()
    with ExitStack() as stack:
        solver()  # compiled here, so that Ctrl-C reaches the compiler, and the workers find it in the cache
        advance = stack.enter_context(_progress_bar(design.runs, progress))
        pool = executor or stack.enter_context(ThreadPoolExecutor(workers, thread_name_prefix="epiderive"))
        sent, size = 0, min(_FIRST_CHUNK, largest)
        smallest = min(2 * _FIRST_CHUNK, max(WIDTH, -(-design.runs // workers)))
        try:
            while sent < design.runs or pending:
                while sent < design.runs and len(pending) < 2 * workers:
                    # Chunks shrink towards the end, so that the workers finish together.
                    left = design.runs - sent
                    count = min(size, left, max(smallest, left // (2 * workers)) if workers > 1 else left)
                    inputs = design.rows(sent, sent + count)
                    pending.append((inputs, pool.submit(solve_chunk, task, *arguments(inputs, sent, count))))
                    sent += count
                chunk, seconds = pending[0][1].result()
                size = int(np.clip(len(chunk) * _CHUNK_SECONDS / max(seconds, 1e-6), WIDTH, largest))
                advance(len(chunk))
                yield replace(chunk, inputs=pending.popleft()[0])
        finally:
            task.cancelled[0] = 1
            for _, future in pending:
                future.cancel()


def _equations_of(model: Model) -> bytes:
    """Only what the machine code depends on, so that other values and scenarios share it."""
    events = tuple(
        (model.expand(e.trigger), tuple((x, model.expand(f)) for x, f in e.assignments.items()), e.fires_at_start)
        for e in model.events
    )
    return _pickled(model.states, model.rhs, model.parameters, model.time, events)


@lru_cache(maxsize=16)
def _pickled(
    states: tuple[sympy.Symbol, ...],
    rhs: tuple[sympy.Expr, ...],
    parameters: tuple[sympy.Symbol, ...],
    clock: sympy.Symbol | None,
    events: tuple[Any, ...],
) -> bytes:
    rebuilt = [Event(trigger, dict(assignments), at_start) for trigger, assignments, at_start in events]
    return pickle.dumps(
        Model(dict(zip(states, rhs, strict=True)), dict.fromkeys(parameters), time=clock, events=rebuilt)
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _progress_bar(total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal; elsewhere a line now and then, once the work has proved long."""
    done, said = 0, time.monotonic()

    def count(runs: int) -> None:
        nonlocal done, said
        done += runs
        if shown and done < total and time.monotonic() - said > _QUIET_SECONDS:
            print(f"{done:,} of {total:,} runs", file=sys.stderr, flush=True)
            said = time.monotonic()

    if not (shown and sys.stderr.isatty()):
        yield count
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        job = bar.add_task("runs", total=total)
        yield lambda runs: bar.advance(job, runs)
