"""Certificates: plain data that, with the model's equations, settles a theorem.

A state's value at an equilibrium with disease is the symbol `star(state)`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy

States = tuple[sympy.Symbol, ...]
Values = Mapping[sympy.Symbol, sympy.Expr]


class Rejected(Exception):
    """A certificate does not show what it claims. That says nothing about the theorem itself."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise Rejected(f"not shown: {what}")


def star(state: sympy.Symbol) -> sympy.Symbol:
    return sympy.Symbol(f"{state.name}^*")


@dataclass(frozen=True)
class Move:
    """Solve the equation of that number for `variables`: for the only one, or for a factor common to them all."""

    equation: int
    variables: States


@dataclass(frozen=True)
class Floor:
    """denominator' >= inflow - loss * denominator, so that a denominator never reaches zero."""

    denominator: sympy.Expr
    inflow: sympy.Expr
    loss: sympy.Expr


@dataclass(frozen=True)
class Pool:
    """For P = sum of weights[x] x: P' <= inflow - sum of rates[x] weights[x] x.

    `inflow` may hold the states of earlier pools. With no rates, P' <= 0. With `above`, the inequality is claimed only
    where P exceeds its bound.
    """

    weights: Values
    inflow: sympy.Expr
    rates: Values
    above: bool = False

    @property
    def total(self) -> sympy.Expr:
        return sympy.Add(*(weight * state for state, weight in self.weights.items()))


@dataclass(frozen=True)
class Region:
    floors: tuple[Floor, ...]
    pools: tuple[Pool, ...]


@dataclass(frozen=True)
class Threshold:
    """The splitting of the Jacobian at the disease-free state: rows of F, in the order of the infected states."""

    new_infections: tuple[tuple[sympy.Expr, ...], ...]


@dataclass(frozen=True)
class Comparison:
    """x' <= matrix (x - x0) for `states`, whose disease-free values x0 so bound them in the long run."""

    states: States
    matrix: tuple[tuple[sympy.Expr, ...], ...]


@dataclass(frozen=True)
class Stage:
    """The infected `states` die out once those of earlier stages have.

    Either the sum with `weights` decreases, or (without weights) the states grow no faster than their linearisation.
    `number` < 1 is the hypothesis, where that is stronger than R0 < 1.
    """

    states: States
    weights: tuple[sympy.Expr, ...] | None
    number: sympy.Expr | None = None
    matrix: tuple[tuple[sympy.Expr, ...], ...] | None = None  # a bound on the rates, if not the linearisation


@dataclass(frozen=True)
class Extinction:
    region: Region
    threshold: Threshold
    comparisons: tuple[Comparison, ...]
    stages: tuple[Stage, ...]
    inclusive: bool = False  # whether R0 = 1 is covered


@dataclass(frozen=True)
class Elimination:
    """The equilibria where just `absent` vanish answer to the positive roots of one polynomial in `unknown`.

    The equations are those of `faces.equations`, and then force = formula for each of `forces`. `rewritten` gives the
    rates of some states through the forces.
    """

    absent: States
    forces: Values
    rewritten: Values
    unknown: sympy.Symbol
    moves: tuple[Move, ...]


@dataclass(frozen=True)
class Count:
    """The polynomial has one positive root if `number` > 1 and none if `number` < 1, provided `provisos` are positive.

    By Descartes' rule; or, with a `divisor`, because the polynomial divided by it increases.
    """

    elimination: Elimination
    number: sympy.Expr
    divisor: sympy.Expr | None = None
    provisos: tuple[sympy.Expr, ...] = ()


@dataclass(frozen=True)
class Uniqueness:
    threshold: Threshold
    count: Count


@dataclass(frozen=True)
class Feedback:
    """The Jacobian is A + direction gradient^T, for the gradient of `flow`. `gain` is the gradient's infecting part."""

    flow: sympy.Expr
    direction: Values
    gain: Values
    entry: sympy.Symbol | None  # the one state that `flow` feeds, if nothing else feeds it
    moves: tuple[Move, ...]  # for the loop's balance, which often needs fewer of the equations than its gain


@dataclass(frozen=True)
class Stability:
    """Each equilibrium where just `absent` vanish is stable; with `uninvaded`, if its invasion numbers are below 1."""

    absent: States
    moves: tuple[Move, ...]
    feedback: Feedback | None = None  # without one, by the Routh-Hurwitz criterion
    uninvaded: bool = False


@dataclass(frozen=True)
class AllStable:
    faces: tuple[Stability, ...]


@dataclass(frozen=True)
class Term:
    weight: sympy.Expr
    form: sympy.Expr


@dataclass(frozen=True)
class Volterra:
    """With g(t) = t - 1 - log t, a function V and its derivative along solutions:

    V = sum over `logs` of weight form* g(form/form*) + over `squares` of weight (form - form*)^2/2
        + over `linear` of weight form,
    -V' = sum over `gaps` of weight g(form/form*) + over `losses` of weight (form - form*)^2 + a non-negative rest.
    """

    absent: States
    moves: tuple[Move, ...]
    held: tuple[Move, ...]  # each solves a fixed total, numbered as in `region.limits`, for a state
    logs: tuple[Term, ...]
    squares: tuple[Term, ...]
    linear: tuple[Term, ...]
    gaps: tuple[Term, ...]
    losses: tuple[Term, ...]


@dataclass(frozen=True)
class Attraction:
    """`volterra`, with what it rests on. The last two are needed where a total only tends to its limit."""

    region: Region
    volterra: Volterra
    threshold: Threshold | None = None
    stability: Stability | None = None


@dataclass(frozen=True)
class GlobalStability:
    """One equilibrium with disease exists if R0 > 1, and it attracts the interior."""

    attraction: Attraction
    existence: Uniqueness | Threshold  # with a threshold alone, existence follows from persistence


@dataclass(frozen=True)
class Solitude:
    """Uniqueness without a polynomial: persistence gives an equilibrium, and it attracts any other."""

    attraction: Attraction
    extinction: Extinction


@dataclass(frozen=True)
class Witness:
    """Exact values at which a theorem fails, in the way that `kind` names."""

    kind: Literal["negative", "subthreshold", "unstable", "several", "none"]
    values: Values
    state: Values
