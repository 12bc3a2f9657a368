"""What the analysis of bifurcations finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy

from epiderive.symbolic.analysis.results import Verdict
from epiderive.symbolic.message import Message

Direction = Literal["forward", "backward"]
Method = Literal["exact", "continuation"]
PointKind = Literal["branch", "fold", "hopf", "neutral-saddle"]
Interval = tuple[float, float]
Series = Mapping[sympy.Symbol, tuple[float, ...]]
Named = tuple[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Branch:
    """An arc of equilibria along which neither stability nor feasibility changes."""

    parameter: tuple[float, ...]  # never decreasing
    states: Series
    absent: tuple[sympy.Symbol, ...]  # the states that are zero all along
    feasible: bool  # no state is negative
    stability: Verdict
    unstable: int  # the number of eigenvalues with a positive real part


@dataclass(frozen=True)
class Hopf:
    """The normal form at a Hopf point, scaled as in Kuznetsov (2004): <q, q> = <p, q> = 1."""

    frequency: float  # the critical eigenvalues are +-i times this
    transversality: float  # the derivative of their real part by the parameter
    lyapunov: float  # the first Lyapunov coefficient
    criticality: Literal["supercritical", "subcritical", "degenerate"]
    eigenvector: Mapping[sympy.Symbol, complex]  # q


@dataclass(frozen=True)
class SpecialPoint:
    kind: PointKind
    parameter: float
    state: Mapping[sympy.Symbol, float]
    feasible: bool
    eigenvalues: tuple[complex, ...]  # by increasing real part, without the zeros that conserved totals force
    label: str = ""  # BP, LP, H or NS, numbered where there are several
    exact: sympy.Expr | None = None  # the parameter's value, where it is known to be rational
    direction: Direction | None = None  # of a branch point at which a feasible branch leaves a boundary
    hopf: Hopf | None = None
    saddle: float | None = None  # at a neutral saddle, this and its negative are eigenvalues


@dataclass(frozen=True)
class Cycle:
    """One periodic orbit."""

    parameter: float
    period: float
    multiplier: float  # the largest modulus of a Floquet multiplier, the trivial one aside
    times: tuple[float, ...]
    states: Series

    @property
    def stable(self) -> bool:
        return self.multiplier < 1


@dataclass(frozen=True)
class CycleBranch:
    """The periodic orbits that are born at the Hopf point `start`, in the order in which they were followed."""

    start: SpecialPoint
    cycles: tuple[Cycle, ...]
    end: SpecialPoint | None  # the Hopf point into which they shrink again, if any
    ending: Message  # why the branch stops

    def largest(self, state: sympy.Symbol) -> Cycle:
        """The cycle on which `state` swings furthest."""
        return max(self.cycles, key=lambda cycle: max(cycle.states[state]) - min(cycle.states[state]))


@dataclass(frozen=True)
class Diagram:
    """The equilibria of a model as one parameter crosses an interval."""

    parameter: sympy.Symbol
    interval: Interval
    value: float | None  # the parameter's own value in the model
    states: tuple[sympy.Symbol, ...]  # the model's, without counters
    signed: bool  # the flow leaves the non-negative orthant, so that negative states have a meaning
    method: Method
    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]  # by increasing parameter
    cycles: tuple[CycleBranch, ...] = ()
    notes: tuple[Message, ...] = ()  # choices that were made
    gaps: tuple[Message, ...] = ()  # steps that gave up

    @property
    def bifurcations(self) -> tuple[SpecialPoint, ...]:
        """The points at which the dynamics change: no neutral saddles, and no meaningless negative states."""
        return tuple(p for p in self.points if p.kind != "neutral-saddle" and (p.feasible or self.signed))

    @property
    def most_telling(self) -> sympy.Symbol:
        """The state to draw if none is named: one that is zero on some branches only, and I if that is one."""
        absent = [set(branch.absent) for branch in self.branches if branch.feasible]
        telling = [x for x in self.states if 0 < sum(x in states for states in absent) < len(absent)] or self.states
        return next((x for x in telling if x.name[0] in "Ii"), telling[0])


@dataclass(frozen=True)
class Regime:
    """The feasible equilibria in one region of a map."""

    equilibria: int
    stable: tuple[tuple[sympy.Symbol, ...], ...]  # for each stable one, its absent states
    description: Message


@dataclass(frozen=True)
class Slice:
    """A map at one value of its second parameter. `regimes[k]` holds from `cuts[k]` to `cuts[k + 1]`."""

    level: float
    cuts: tuple[float, ...]  # the ends of the interval included
    kinds: tuple[PointKind | None, ...]  # what happens at each cut
    regimes: tuple[int, ...]  # indices into `RegionMap.regimes`


@dataclass(frozen=True)
class RegionMap:
    parameters: tuple[sympy.Symbol, sympy.Symbol]
    intervals: tuple[Interval, Interval]
    values: tuple[float, float] | None  # the model's own
    method: Method
    regimes: tuple[Regime, ...]
    slices: tuple[Slice, ...]  # by increasing level
    gaps: tuple[Message, ...] = ()


@dataclass(frozen=True)
class Hypothesis:
    statement: Message
    holds: bool | None  # None if undecided
    always: bool  # shown for all admissible parameters, and not only at the given values


@dataclass(frozen=True)
class ClosedForm:
    """The coefficients as formulas in the parameters and in the names of `Derivation.definitions`.

    The bifurcation parameter stands for its critical value throughout.
    """

    right: tuple[Named, ...]  # w, one entry for each state
    left: tuple[Named, ...]  # v, which is zero outside the infected states
    a_sum: sympy.Expr  # in the entries of v and w
    b_sum: sympy.Expr
    a: sympy.Expr | None  # with v and w written out; None where that is too long to read
    b: sympy.Expr | None
    sign_of_b: int | None
    sign_of_a: int | None  # for all admissible parameters: 1, -1, 0, or None if not shown to be fixed
    backward_if: tuple[sympy.Expr, sympy.Expr] | None  # a > 0 exactly when the first exceeds the second
    definitions: tuple[Named, ...] = ()  # every name that the formulas use, each after those that it needs


@dataclass(frozen=True)
class ThresholdBifurcation:
    """The bifurcation at R0 = 1, by Theorem 4.1 of Castillo-Chavez and Song (2004)."""

    parameter: sympy.Symbol
    choice: Message  # why this parameter
    critical_formula: sympy.Expr | None
    critical_value: float | None
    states: tuple[sympy.Symbol, ...]  # the order of v and w
    pivot: sympy.Symbol  # v and w are scaled to 1 in this state
    hypotheses: tuple[Hypothesis, ...]
    closed_form: ClosedForm | None
    a: float | None
    b: float | None  # negative if R0 falls as the parameter grows
    direction: Direction | None  # at the given values; backward means endemic equilibria just below R0 = 1
    conclusion: Message
    gaps: tuple[Message, ...] = ()
    is_masked: bool = False  # another strain spreads at the critical value, so that R0 exceeds 1 there


@dataclass(frozen=True)
class BifurcationAnalysis:
    """What `bifurcate` gives, and what a report says of bifurcations."""

    threshold: ThresholdBifurcation | None
    diagram: Diagram | None
    shown: sympy.Symbol | None  # the state to draw
    regions: RegionMap | None
    gaps: tuple[Message, ...] = ()
