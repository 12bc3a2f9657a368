"""What `derive` finds. Formulas use the parameters and the names in `Derivation.definitions`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.spectrum import Spectrum as Spectrum
from epiderive.symbolic.algebra.spectrum import Verdict as Verdict
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.structure.flows import Flow as Flow

Coordinates = Mapping[sympy.Symbol, sympy.Expr]
Role = Literal[
    "abbreviation",  # the user's own, where it holds no state
    "outflow",  # k1: the total rate of leaving `subject`
    "initial",  # the initial value of `subject`, a free coordinate of the disease-free state
    "total",  # the value of a conserved total
    "disease-free",  # the disease-free value of `subject`
    "auxiliary",  # c1: a recurring group of parameters
    "route",  # one term of R0, or one strain's reproduction number
    "r0",
    "polynomial",  # a coefficient of an equilibrium's polynomial, or its discriminant
    "coordinate",  # the value of `subject` at the equilibrium `equilibrium`
    "entry",  # part of a Jacobian entry
    "coefficient",  # a1: a coefficient of a factor of the characteristic polynomial
]
GIVEN: tuple[Role, ...] = ("initial", "total")  # set by the initial values, not by the parameters


@dataclass(frozen=True)
class Definition:
    """symbol = formula. The name clashes with none of the user's, and the formula uses earlier definitions only.

    An initial value or a total that the model gives no number for has its own symbol as its formula.
    """

    symbol: sympy.Symbol
    formula: sympy.Expr
    role: Role
    subject: sympy.Symbol | None = None
    equilibrium: int | None = None  # the index, in `Derivation.equilibria`, of the first one that it belongs to
    total: sympy.Expr | None = None  # of an initial value or a total: the sum of states that it is the value of


@dataclass(frozen=True)
class Assumptions:
    """The admissible parameters."""

    positive: tuple[sympy.Symbol, ...]
    nonnegative: tuple[sympy.Symbol, ...]  # those given as zero
    unsigned: tuple[sympy.Symbol, ...]  # those given a negative value
    bounds: tuple[sympy.Expr, ...]  # each is positive, as 1 - theta - sigma


@dataclass(frozen=True)
class NextGeneration:
    """The splitting of van den Driessche and Watmough (2002). Rows and columns follow `infected`."""

    infected: tuple[sympy.Symbol, ...]
    new_infections: tuple[sympy.Expr, ...]  # functions of the state; x' = new_infections - transitions
    transitions: tuple[sympy.Expr, ...]
    F: sympy.ImmutableMatrix
    V: sympy.ImmutableMatrix
    V_inverse: sympy.ImmutableMatrix | None  # None where it is too large to be worth writing
    K: sympy.ImmutableMatrix | None  # F V^-1
    entry_states: tuple[sympy.Symbol, ...]  # those that receive new infections
    K_reduced: sympy.ImmutableMatrix | None  # K on `entry_states`; it has the same spectral radius
    conditions: Mapping[str, bool | None]  # "A1".."A5": True if proved for all admissible parameters, else None


@dataclass(frozen=True)
class Route:
    """A named part of R0: infections caused from the compartments `through`."""

    symbol: sympy.Symbol
    formula: sympy.Expr
    through: tuple[sympy.Symbol, ...]
    value: float | None


@dataclass(frozen=True)
class Sensitivity:
    parameter: sympy.Symbol
    derivative: sympy.Expr | None  # dR0/dp; None where R0 has no closed form
    index_formula: sympy.Expr | None  # (p/R0) dR0/dp
    index: float | None
    sign: int | None  # of the derivative for all admissible parameters: 1, -1, 0, or None if not shown to be fixed
    critical_formula: sympy.Expr | None  # the p at which R0 = 1, where that equation is linear in p
    critical_values: tuple[float, ...]  # the admissible p at which R0 = 1, the other values being as given


@dataclass(frozen=True)
class ReproductionNumber:
    symbol: sympy.Symbol  # R0, unless the model has that name already
    formula: sympy.Expr | None  # None where the spectral radius has no closed form
    kind: Literal["sum", "root", "quadratic", "max", "implicit"]
    routes: tuple[Route, ...]  # the terms of a sum, or the strains of a max
    threshold: sympy.Expr | None  # a rational function on the same side of 1 as R0: R0 itself, or R0^2
    value: float | None
    sensitivities: tuple[Sensitivity, ...]  # one for each parameter
    polynomial: sympy.Expr | None = None  # where there is no closed form: R0 is its largest root, in `symbol`


@dataclass(frozen=True)
class Step:
    """At equilibrium, the equation of the state `source` gives state = formula, in the states still unknown."""

    state: sympy.Symbol
    formula: sympy.Expr
    source: sympy.Symbol | None  # None for a conserved total, or a combination of equations


@dataclass(frozen=True)
class Reduction:
    """An equilibrium as a root of one polynomial in the state `unknown`."""

    unknown: sympy.Symbol
    coefficients: tuple[sympy.Expr, ...]  # highest power first
    coordinates: Coordinates  # every state, as a rational function of `unknown`
    root: int | None  # of a quadratic: the sign before the square root


@dataclass(frozen=True)
class Factor:
    """A monic factor of the characteristic polynomial, from the diagonal block of `states`."""

    states: tuple[sympy.Symbol, ...]
    polynomial: sympy.Expr | None  # in `Linearisation.variable`, compactly; None where it is too large
    coefficients: tuple[sympy.Expr, ...] | None  # a1..am: names, but a formula if m = 1; None where too large
    hurwitz: tuple[sympy.Expr, ...] | None  # D1..Dm in `coefficients`; stable exactly when all are positive
    degree: int
    multiplicity: int = 1


@dataclass(frozen=True)
class Linearisation:
    jacobian: sympy.ImmutableMatrix  # a state's symbol in it stands for its value at this equilibrium
    variable: sympy.Symbol
    factors: tuple[Factor, ...]


@dataclass(frozen=True)
class Equilibrium:
    kind: Literal["disease-free", "endemic", "equilibrium"]  # the last in a system that is no epidemic
    absent: tuple[sympy.Symbol, ...]  # the states that are zero
    formula: Coordinates | None  # None above degree two, and where only numbers were found
    steps: tuple[Step, ...]  # the elimination, in the order in which one does it by hand
    reduction: Reduction | None
    free: tuple[sympy.Symbol, ...]  # the states that are arbitrary, in a family of equilibria
    conditions: tuple[sympy.Expr, ...]  # feasible when all are positive
    verified: bool  # substituted back into the equations, exactly or in ball arithmetic
    feasible: bool | None  # at the given values: real and non-negative. None without values
    value: Mapping[sympy.Symbol, sympy.Float] | None  # None without values, or if not real at them
    linearisation: Linearisation | None
    spectrum: Spectrum | None
    point: Point | None = field(default=None, repr=False, compare=False)  # gives any formula's value and sign here


@dataclass(frozen=True)
class Derivation:
    model: Model  # as analysed: autonomous, and see `notes`
    assumptions: Assumptions
    definitions: tuple[Definition, ...]
    equations: Coordinates  # the model's, written with the outflow rates k1, k2, ...
    flows: tuple[Flow, ...]
    conserved: tuple[sympy.Expr, ...]  # linear combinations of states that never change
    infected: tuple[sympy.Symbol, ...]
    next_generation: NextGeneration | None  # None in a system that is no epidemic
    r0: ReproductionNumber | None
    equilibria: tuple[Equilibrium, ...]  # if there is an R0, the first is the disease-free state that it refers to
    complete: bool  # no non-negative equilibrium is missing
    notes: tuple[Message, ...]  # choices that were made
    gaps: tuple[Message, ...]  # steps that gave up
    counters: Coordinates = field(default_factory=dict)  # the rates of the states that `model` leaves out
    jacobian: sympy.ImmutableMatrix | None = None  # of `equations`, at any state

    def expand(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with every defined name and abbreviation written out. Initial values and totals stay as names."""
        return self.model.expand(expr.xreplace(self._written_out))

    @cached_property
    def values(self) -> Coordinates:
        """The numbers for the symbols that `expand` leaves, states aside."""
        given = {d.symbol: d.formula.xreplace(self.model.values) for d in self.definitions if d.role in GIVEN}
        return {**self.model.values, **given}

    @cached_property
    def _written_out(self) -> dict[sympy.Symbol, sympy.Expr]:
        written: dict[sympy.Symbol, sympy.Expr] = {}
        for definition in self.definitions:
            if definition.role not in GIVEN:
                written[definition.symbol] = definition.formula.xreplace(written)
        return written
