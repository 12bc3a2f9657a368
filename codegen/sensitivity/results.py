"""What a sensitivity study finds."""

from dataclasses import dataclass
from typing import Literal

import sympy

from epiderive.codegen.ensemble.designs import Range
from epiderive.codegen.ensemble.outcomes import Column
from epiderive.codegen.kernels.lambdified import Array
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model

Method = Literal["prcc", "sobol"]


@dataclass(frozen=True)
class Index:
    value: float
    interval: tuple[float, float]  # 95%
    p_value: float | None = None  # of a PRCC, against zero


@dataclass(frozen=True, eq=False)
class Outcome:
    """The indices are by input. Those of the other method are empty, and all are where they are not defined."""

    column: Column
    values: Array  # for each row of `Study.inputs`; NaN for a run that was left out
    used: int  # the runs that the indices rest on
    quantiles: tuple[float, float, float] | None  # 2.5%, 50% and 97.5%
    above_one: float | None  # for R0: the share of the runs
    prcc: dict[str, Index]
    first_order: dict[str, Index]
    total: dict[str, Index]

    @property
    def name(self) -> str:
        return str(self.column)

    @property
    def quantity(self) -> Message | sympy.Symbol:
        return quantity_of(self.column)

    @property
    def ranking(self) -> list[str]:
        """The inputs, from the largest PRCC in size or total index down."""
        indices = self.prcc or self.total
        return sorted(indices, key=lambda name: -abs(indices[name].value))


@dataclass(frozen=True, eq=False)
class Study:
    """`study["peak(I)"]` is one of the `outcomes`."""

    model: Model
    method: Method
    ranges: tuple[Range, ...]
    samples: int
    seed: int
    until: float | None
    inputs: Array  # (runs, ranges)
    inadmissible: int  # the runs left out because they break one of the model's bounds
    failed: int  # the other runs that lack an outcome
    outcomes: tuple[Outcome, ...]
    warnings: tuple[Message, ...]

    def __getitem__(self, name: str) -> Outcome:
        for outcome in self.outcomes:
            if outcome.name == name:
                return outcome
        choices = ", ".join(outcome.name for outcome in self.outcomes)
        raise InputError(f"the study has no outcome {name}", remedy=f"Choose from: {choices}.")


def quantity_of(column: Column) -> Message | sympy.Symbol:
    """An outcome's name within a sentence."""
    names = {
        "peak": Message("the peak of {state}", state=column.state),
        "peak_time": Message("the time of the peak of {state}", state=column.state),
        "final": Message("the final value of {state}", state=column.state),
    }
    return names.get(column.kind, sympy.Symbol("R0"))
