"""A map of two parameters: diagrams in the first, at levels of the second that crowd where the picture changes."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import sympy

from epiderive.codegen.continuation.diagram import equilibrium_diagram
from epiderive.symbolic.bifurcation.results import Diagram, Interval, Method, PointKind, Regime, RegionMap, Slice
from epiderive.symbolic.bifurcation.system import System, checked_interval, is_undefined, one_parameter_system
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model, Name

# The levels to begin with, and at most.
_LEVELS: dict[Method, tuple[int, int]] = {"exact": (11, 80), "continuation": (9, 24)}
_FINEST = 1 / 600


def region_map(
    model: Model,
    parameters: tuple[Name, Name],
    intervals: tuple[Sequence[float], Sequence[float]],
    *,
    infected: Collection[sympy.Symbol] = (),
    method: str = "auto",
    most_levels: int = 80,
) -> RegionMap:
    """With `infected`, the regions are described in the words of epidemiology."""
    system, second = one_parameter_system(model, *parameters), model.symbol(parameters[1])
    across, (low, high) = checked_interval(intervals[0]), checked_interval(intervals[1])
    slicer = _Slicer(system, second, across, frozenset(infected) & set(system.states), method)
    slicer.add((low + high) / 2 or high / 2)
    first, most = _LEVELS[slicer.used]
    for level in np.linspace(low, high, first).tolist():
        slicer.add(level or (high - low) * 1e-4)  # a rate of zero is a different model
    for _ in range(min(most, most_levels) - first):
        slices = [slicer.slices[level] for level in sorted(slicer.slices)]
        needs = [(_need(slices, index, high - low), index) for index in range(len(slices) - 1)]
        need, index = max(needs, default=(0, 0))
        if need < _FINEST:
            break
        slicer.add((slices[index].level + slices[index + 1].level) / 2)
    values = None if system.value is None or second not in model.values else (system.value, float(model.values[second]))
    return RegionMap(
        (system.parameter, second),
        (across, (low, high)),
        values,
        slicer.used,
        tuple(slicer.regimes),
        tuple(slicer.slices[level] for level in sorted(slicer.slices)),
        tuple(slicer.gaps[:1]),
    )


def _need(slices: Sequence[Slice], index: int, height: float) -> float:
    """How far the drawing may be off between the slice at `index` and the next, as a share of the map."""
    lower, upper = slices[index : index + 2]
    rise = upper.level - lower.level
    if lower.regimes != upper.regimes:
        return rise / height / 3
    chord, width = np.subtract(upper.cuts, lower.cuts), lower.cuts[-1] - lower.cuts[0]
    bends = []
    for third in (*slices[max(index - 1, 0) : index], *slices[index + 2 : index + 3]):
        if third.regimes == lower.regimes:
            share = (third.level - lower.level) / rise
            bends.append(abs(np.subtract(third.cuts, lower.cuts) - share * chord).max() / (4 * share * (share - 1)))
    return float(min(max(bends, default=abs(chord).max() / 4) / width, rise / height))


@dataclass
class _Slicer:
    system: System
    second: sympy.Symbol
    interval: Interval
    infected: frozenset[sympy.Symbol]
    method: str
    used: Method = "exact"
    slices: dict[float, Slice] = field(default_factory=dict)
    regimes: list[Regime] = field(default_factory=list)
    gaps: list[Message] = field(default_factory=list)

    def add(self, level: float) -> None:
        level = float(f"{level:.10g}")
        system = self.system.fixing(self.second, sympy.Rational(str(level)))
        if level in self.slices or any(map(is_undefined, system.rates)):
            return
        diagram = equilibrium_diagram(system, self.interval, self.method, outline=True)
        if diagram.method == "continuation":
            self.used = self.method = "continuation"
        self.gaps += diagram.gaps
        self.slices[level] = self._slice(diagram, level)

    def _slice(self, diagram: Diagram, level: float) -> Slice:
        arcs = [branch for branch in diagram.branches if branch.feasible or diagram.signed]
        low, high = self.interval
        ends = sorted({low, high, *(branch.parameter[end] for branch in arcs for end in (0, -1))})
        least = 1e-5 * (high - low) if diagram.method == "continuation" else 0
        cuts: list[float] = []
        regimes: list[int] = []
        for left, right in itertools.pairwise(ends):
            present = [arc for arc in arcs if arc.parameter[0] < (left + right) / 2 < arc.parameter[-1]]
            if right - left > least:
                stable = sorted((arc.absent for arc in present if arc.stability == "stable"), key=str)
                regime = self._index(tuple(stable), [arc.absent for arc in present])
                if regimes[-1:] != [regime]:
                    cuts.append(left if cuts else low)
                    regimes.append(regime)
        return Slice(level, (*cuts, high), (None, *(_kind_at(diagram, cut) for cut in cuts[1:]), None), tuple(regimes))

    def _index(self, stable: tuple[tuple[sympy.Symbol, ...], ...], present: list[tuple[sympy.Symbol, ...]]) -> int:
        names = tuple(map(self._name, stable))
        description = Message("stable: {states}", states=names) if names else Message("no stable equilibrium")
        regime = Regime(len(present), stable, description)
        if regime not in self.regimes:
            self.regimes.append(regime)
        return self.regimes.index(regime)

    def _name(self, absent: tuple[sympy.Symbol, ...]) -> Message:
        if not self.infected:
            return Message("without {absent}", absent=absent) if absent else Message("interior")
        if self.infected <= set(absent):
            return Message("disease-free")
        missing = tuple(x for x in absent if x in self.infected)
        return Message("endemic without {absent}", absent=missing) if missing else Message("endemic")


def _kind_at(diagram: Diagram, cut: float) -> PointKind | None:
    point = min(diagram.bifurcations, key=lambda point: abs(point.parameter - cut), default=None)
    return point.kind if point is not None and math.isclose(point.parameter, cut, rel_tol=1e-4) else None
