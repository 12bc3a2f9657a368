"""What a sweep gives."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiderive.codegen.kernels.lambdified import Array
from epiderive.codegen.simulation.arguments import state_index
from epiderive.codegen.simulation.failures import Failure, explain
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Name

ENDING = np.dtype([("failure", np.int8), ("state", np.int32), ("time", np.float64)], align=True)
_PER_RUN = ("values", "final", "peak", "peak_time", "stiff", "_endings")


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Runs lie along the first axis, and `states` along the last. A run that failed is NaN from there on."""

    states: tuple[str, ...]
    times: Array
    inputs: Mapping[str, Array]  # the swept values
    values: Array | None  # (runs, times, states); None if reduced
    final: Array  # (runs, states)
    peak: Array | None  # if reduced: the largest value from time zero to the end
    peak_time: Array | None
    stiff: NDArray[np.bool_]  # whether the run needed the stiff method
    _endings: NDArray[np.void]

    @property
    def failed(self) -> NDArray[np.bool_]:
        return self._endings["failure"].astype(bool)

    def reason(self, run: int) -> str:
        """Why the run failed; empty if it did not."""
        failure, state, time = self._endings[run].item()
        return explain(Failure(failure), time, self.states[state])[0] if failure else ""

    def __len__(self) -> int:
        return len(self.final)

    def __getitem__(self, state: Name) -> Array:
        """One state, with shape (runs, times)."""
        if self.values is None:
            raise InputError("a reduced sweep keeps no trajectories", remedy="Read `final`, `peak` and `peak_time`.")
        return self.values[..., state_index(self.states, state)]


def gather(chunks: Iterable[Ensemble], inputs: Mapping[str, Array], runs: int, values: Array | None) -> Ensemble:
    """The chunks as one, without ever holding them all. `values`, if given, is already being filled."""
    whole: dict[str, Any] = {} if values is None else {"values": values, "final": values[:, -1]}
    copied = [name for name in _PER_RUN if name not in whole]
    start = 0
    for chunk in chunks:
        for name in copied:
            if (part := getattr(chunk, name)) is not None:
                if name not in whole:
                    whole[name] = allocate((runs, *part.shape[1:]), part.dtype)
                whole[name][start : start + len(chunk)] = part
        start += len(chunk)
    return replace(chunk, inputs=inputs, **whole)


def allocate(shape: tuple[int, ...], kind: Any = float) -> Any:
    try:
        return np.empty(shape, kind)
    except MemoryError:
        cause = f"the result, of shape {shape}, does not fit in memory"
        raise InputError(cause, remedy="Ask for fewer times, or use reduce=True or stream=True.") from None
