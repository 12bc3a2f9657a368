"""Runs a study: draws the inputs, works out the outcomes, and accounts for every run."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

import numpy as np
import sympy

from epiderive.codegen.admissible import OVERRIDE, Region
from epiderive.codegen.ensemble.designs import Range, Table
from epiderive.codegen.ensemble.outcomes import Column, block_of, choose_columns, r0_blocks
from epiderive.codegen.kernels.lambdified import Array, Kernel
from epiderive.codegen.kernels.model import Kernels
from epiderive.codegen.kernels.reproduction import R0Function
from epiderive.codegen.sensitivity import prcc
from epiderive.codegen.sensitivity.ranges import Vary, choose_ranges, holds_throughout
from epiderive.codegen.sensitivity.results import Index, Method, Outcome, Study, quantity_of
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.printing import formula_text

METHODS: tuple[Method, ...] = ("prcc", "sobol")
DEFAULT_SAMPLES = 1024
MOST_RUNS = 2_000_000
MOST_NUMBERS = 50_000_000
_SPARE_RUNS = 10  # beyond one for each input, below which no index is worth giving
_R0 = Column("R0")


def run_study(
    model: Model,
    method: str = "prcc",
    vary: Vary = None,
    outcomes: str | Iterable[str] | None = None,
    *,
    until: float | None = None,
    samples: int = DEFAULT_SAMPLES,
    spread: float = 0.25,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
) -> Study:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}", remedy=f"Choose from: {', '.join(METHODS)}.")
    if seed < 0:
        raise InputError(f"the seed cannot be {seed}", remedy="Give a whole number from zero up.")
    columns, derivation = _columns(model, [outcomes] if isinstance(outcomes, str) else list(outcomes or []), until)
    has_r0 = _R0 in columns and derivation is not None and derivation.r0 is not None
    tied = dict.fromkeys(p for pair in (R0Function(model, derivation).ties if has_r0 else ()) for p in pair)
    ranges, region, notes = choose_ranges(model, vary, spread, tied)
    shares, samples = _design(method, len(ranges), samples, seed, notes)
    inputs = np.column_stack([axis.quantile(share) for axis, share in zip(ranges, shares.T, strict=True)])
    admissible = _admissible(method, region, ranges, inputs, notes)
    design = Table({axis.name: values for axis, values in zip(ranges, inputs[admissible].T, strict=True)})

    table = np.full((len(inputs), len(columns)), np.nan)
    kernels = Kernels(model, derivation)
    if simulated := [k for k, column in enumerate(columns) if column != _R0]:
        wanted = [columns[k] for k in simulated]
        options = {"workers": workers, "progress": progress}
        table[np.ix_(admissible, simulated)] = _simulate(kernels, design, wanted, until or 0, notes, options)
    if _R0 in columns:
        table[admissible, columns.index(_R0)] = _r0(kernels, design, notes)
        if model.time is not None or model.events:
            notes.append(
                Message("{r0} is for the rates at time {time}.", r0=quantity_of(_R0), time=model.overrides.freeze_at)
            )
    found = [
        _outcome(method, c, values, ranges, inputs, seed, notes) for c, values in zip(columns, table.T, strict=True)
    ]
    return Study(
        *(model, method, ranges, samples, seed, until if simulated else None, inputs),
        inadmissible=int((~admissible).sum()),
        failed=int(np.isnan(table[admissible]).any(axis=1).sum()),
        outcomes=tuple(found),
        warnings=tuple(notes),
    )


def _columns(model: Model, wanted: list[str], until: float | None) -> tuple[tuple[Column, ...], Derivation | None]:
    """By default R0; with an end time, also the course of the main infected state."""
    columns = choose_columns(model, wanted, False) if wanted else (_R0,)
    derivation = derive_r0(model) if _R0 in columns else None
    if derivation is not None and not wanted and until is not None:
        candidates = derivation.infected or model.states
        state = next((x for x in candidates if x.name in ("I", "i")), candidates[-1])
        columns = (*columns[: derivation.r0 is not None], *choose_columns(model, [state.name], False))
    if until is None and columns != (_R0,):
        raise InputError(f"{next(c for c in columns if c != _R0)} needs a simulation", remedy="Add --until T.")
    return columns, derivation


def _design(method: str, inputs: int, samples: int, seed: int, notes: list[Message]) -> tuple[Array, int]:
    if method == "sobol" and samples > 0 and samples & (samples - 1):
        samples = 1 << int(samples).bit_length()
        notes.append(Message("The number of samples is raised to a power of two, {samples}.", samples=samples))
    runs, most = samples * (inputs + 2 if method == "sobol" else 1), min(MOST_RUNS, MOST_NUMBERS // inputs)
    if samples < inputs + _SPARE_RUNS or runs > most:
        remedy = f"Give at least {inputs + _SPARE_RUNS} samples, and at most {most:,} runs."
        raise InputError(f"there cannot be {samples:,} samples ({runs:,} runs) of {inputs} inputs", remedy=remedy)
    if method == "prcc":
        return prcc.latin_hypercube(inputs, samples, seed), samples
    from epiderive.codegen.sensitivity.sobol import saltelli_design

    return saltelli_design(inputs, samples, seed), samples


def _admissible(method: str, region: Region, ranges: Sequence[Range], inputs: Array, notes: list[Message]) -> Any:
    by_symbol = {sympy.Symbol(axis.name): axis for axis in ranges}
    admissible = np.ones(len(inputs), dtype=bool)
    for bound, margin in region.joint.items():
        holds = Kernel(margin)(dict(zip(by_symbol, inputs.T, strict=True))) >= 0
        admissible &= holds
        if not admissible.any() or (method == "sobol" and not (holds.all() and holds_throughout(margin, by_symbol))):
            why = "Sobol indices need independent inputs: narrow the ranges, or use --method prcc."
            remedy = f"{why if admissible.any() else 'Change the ranges.'} {OVERRIDE}"
            raise InputError(f"the ranges break the bound {formula_text(bound)} > 0", remedy=remedy)
        if not holds.all():
            notes.append(
                Message(
                    "{count} of {runs} runs break the bound {bound} and are left out.",
                    count=int((~holds).sum()),
                    runs=len(inputs),
                    bound=sympy.Gt(bound, 0),
                )
            )
    return admissible


def _r0(kernels: Kernels, design: Table, notes: list[Message]) -> Array:
    values = np.concatenate([block.table[:, 0] for block in r0_blocks(kernels, design)])
    undefined = ~np.isfinite(values) | (values < 0)
    if undefined.any():
        notes.append(
            Message(
                "{r0} is negative or not defined in {count} of {runs} runs, which are left out.",
                r0=quantity_of(_R0),
                count=int(undefined.sum()),
                runs=design.runs,
            )
        )
    return np.where(undefined, np.nan, values)


def _simulate(
    kernels: Kernels, design: Table, columns: list[Column], until: float, notes: list[Message], options: dict[str, Any]
) -> Array:
    from epiderive.codegen.ensemble.running import stream

    states = list(dict.fromkeys(column.state for column in columns if column.kind != "final"))
    ends = [Column(kind, state) for kind in ("peak", "final") for state in states]
    with closing(stream(kernels.model, design, until, reduce=True, **options)) as chunks:
        blocks = [block_of(chunk, [*columns, *ends], kernels) for chunk in chunks]
    table = np.concatenate([block.table for block in blocks])
    failed = np.concatenate([np.isin(np.arange(len(block.table)), list(block.reasons)) for block in blocks])
    table[failed] = np.nan
    if failed.any():
        notes.append(
            Message(
                "{count} of {runs} runs failed and are left out, which may bias the indices. In the first, {reason}.",
                count=int(failed.sum()),
                runs=design.runs,
                reason=next(reason for block in blocks for reason in block.reasons.values()),
            )
        )
    peaks, finals = np.split(table[:, len(columns) :], 2, axis=1)
    for state, count in zip(states, (finals >= peaks - 1e-7 * abs(peaks)).sum(axis=0).tolist(), strict=True):
        if count:
            notes.append(
                Message(
                    "In {count} of {runs} runs {state} is at its highest at the end, so its peak is cut short.",
                    count=count,
                    runs=design.runs,
                    state=state,
                )
            )
    return table[:, : len(columns)]


def _outcome(
    method: str, column: Column, values: Array, ranges: Sequence[Range], inputs: Array, seed: int, notes: list[Message]
) -> Outcome:
    groups = values.reshape(-1, len(ranges) + 2 if method == "sobol" else 1)
    whole = np.isfinite(groups).all(axis=1)  # Sobol's estimators compare the runs of a group
    groups, quantity = groups[whole], quantity_of(column)
    found: dict[str, list[Index]] = {"prcc": [], "first_order": [], "total": []}
    if len(groups) < len(ranges) + _SPARE_RUNS or (method == "sobol" and whole.mean() < 0.5):
        notes.append(Message("No indices for {outcome}: too few runs are left.", outcome=quantity))
    elif np.ptp(groups) <= (1e-12 if column == _R0 else 1e-6) * abs(groups).max():
        notes.append(Message("No indices for {outcome}: it does not vary.", outcome=quantity))
    elif method == "prcc":
        found["prcc"], explained = prcc.partial_rank_correlations(inputs[whole], groups[:, 0])
        if explained < 0.7:
            notes.append(
                Message(
                    "Monotone trends explain only {share}% of the ranks of {outcome}, so PRCC may miss an input that "
                    "matters. Sobol indices need no such trend.",
                    share=round(100 * explained),
                    outcome=quantity,
                )
            )
    else:
        from epiderive.codegen.sensitivity.sobol import sobol_indices

        found["first_order"], found["total"] = sobol_indices(groups, seed)
        if max(np.ptp(index.interval) for index in (*found["first_order"], *found["total"])) > 0.4:
            notes.append(Message("The intervals for {outcome} are wide; more samples narrow them.", outcome=quantity))
    finite = values[np.isfinite(values)]
    low, median, high = np.quantile(finite, [0.025, 0.5, 0.975]).tolist() if len(finite) else [0.0] * 3
    return Outcome(
        column=column,
        values=values,
        used=groups.size,
        quantiles=(low, median, high) if len(finite) else None,
        above_one=float((finite > 1).mean()) if column == _R0 and len(finite) else None,
        **{key: dict(zip((axis.name for axis in ranges), indices, strict=False)) for key, indices in found.items()},
    )
