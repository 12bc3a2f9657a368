"""The names that a derivation introduces."""

import random
from collections.abc import Iterable
from functools import lru_cache

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.rational import Ring, expanded_size
from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.analysis.results import GIVEN, Assumptions, Definition, Role
from epiderive.symbolic.deadline import is_late
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.names import Namer

RATES: tuple[Role, ...] = ("outflow", "abbreviation")  # names that most formulas keep
_STEMS: dict[Role, tuple[str, ...]] = {
    "outflow": ("k", "K", "q", "g", "w"),
    "auxiliary": ("c", "h", "z", "y"),
    "entry": ("m", "u", "n", "j"),
}
_UNSIGNED: tuple[Role, ...] = ("entry", "coefficient")  # nothing asks for their signs
_MOST_TERMS = 400
_MOST_SYMBOLS = 40


class Glossary:
    """Definitions in order, with their signs and their values."""

    def __init__(self, model: Model, assumptions: Assumptions) -> None:
        self.model, self.bounds = model, assumptions.bounds
        self.namer = Namer(model.symbols.values())
        self.r0 = self.namer.fresh("R0", "Rb", "Rnaught")  # taken first, so that R(0) does not get that name
        self.definitions: dict[sympy.Symbol, Definition] = {}
        self.signs = Signs((*assumptions.positive, *assumptions.nonnegative), assumptions.bounds)
        self._expanded: dict[tuple[sympy.Expr, tuple[Role, ...]], sympy.Expr] = {}
        self._stems: dict[Role, str] = {}
        self._formulas = {**model.where, **model.values}
        self.point = Point(self._formulas)
        # Arbitrary numbers, at which a formula that is not identically zero hardly ever vanishes. They guide the
        # search, and prove nothing: each result is substituted back.
        self._random = random.Random(0)
        self._arbitrary = {parameter: self.arbitrary_number() for parameter in model.parameters}
        self.generic = Point(self._arbitrary)
        for name, formula in model.where.items():
            if not model.expand(name).free_symbols & set(model.states):
                self.add(Definition(name, formula, "abbreviation"))

    def arbitrary_number(self) -> sympy.Integer:
        return sympy.Integer(self._random.randrange(2**20, 2**31))

    def add(self, definition: Definition) -> sympy.Symbol:
        name, is_given = definition.symbol, definition.role in GIVEN
        if is_given or (definition.role not in _UNSIGNED and self.sign(definition.formula) == 1):
            self.signs = self.signs.including([name])
        self.definitions[name] = definition
        self._formulas[name] = definition.formula
        self._arbitrary[name] = self.arbitrary_number() if is_given else definition.formula
        return name

    def define(
        self,
        wishes: Iterable[str],
        formula: sympy.Expr,
        role: Role,
        subject: sympy.Symbol | None = None,
        equilibrium: int | None = None,
    ) -> sympy.Symbol:
        return self.add(Definition(self.namer.fresh(*wishes), formula, role, subject, equilibrium))

    def numbered(
        self, role: Role, formula: sympy.Expr, subject: sympy.Symbol | None = None, equilibrium: int | None = None
    ) -> sympy.Symbol:
        """The next of k1, k2, ... for that role, unless the formula has a name already."""
        alike = self.with_role(role)
        for name in (*self.with_role("abbreviation"), *alike):
            if self.definitions[name].formula == formula and self.definitions[name].equilibrium == equilibrium:
                return name
        if role not in self._stems:
            self._stems[role] = self.namer.stem(*_STEMS[role])
        return self.define([f"{self._stems[role]}{len(alike) + 1}"], formula, role, subject, equilibrium)

    def with_role(self, *roles: Role) -> list[sympy.Symbol]:
        return [name for name, definition in self.definitions.items() if definition.role in roles]

    def expand(self, expr: sympy.Expr, keep: tuple[Role, ...] = ()) -> sympy.Expr:
        """`expr` with the names written out, except for given numbers and the roles in `keep`."""
        if (expr, keep) not in self._expanded:
            written = {
                name: self.expand(definition.formula, keep)
                for name in expr.free_symbols
                if (definition := self.definitions.get(name)) and definition.role not in (*GIVEN, *keep)
            }
            self._expanded[expr, keep] = expr.xreplace(written) if written else expr
        return self._expanded[expr, keep]

    def sign(self, expr: sympy.Expr, signs: Signs | None = None) -> int | None:
        """The sign for all admissible parameters, looking behind the names where they do not show it."""
        signs = signs or self.signs
        if (sign := signs.evident(expr)) is not None:
            return sign
        if expanded_size(expr) <= _MOST_TERMS and (sign := signs.of(expr)) is not None:
            return sign
        written = self.expand(expr, RATES)
        if expanded_size(written) > _MOST_TERMS or len(written.free_symbols) > _MOST_SYMBOLS or is_late():
            return None
        try:
            ring = Ring([written], self.bounds)
            factors = sympy.Mul.make_args(ring.factored(ring(written)))
        except (TooLarge, ZeroDivisionError):
            return None
        sign = 1
        for factor in factors:
            found = signs.of(factor)
            if found is None and expanded_size(raw := self.expand(factor)) <= _MOST_TERMS:
                found = signs.of(raw)
            if found is None:
                return None
            sign *= found
        return sign

    def needed_for(self, exprs: Iterable[sympy.Basic]) -> tuple[Definition, ...]:
        """The definitions that these expressions rest on, in order."""
        needed = set().union(*(expr.free_symbols for expr in exprs))
        for name, definition in reversed(self.definitions.items()):
            if name in needed:
                needed |= definition.formula.free_symbols
        return tuple(definition for name, definition in self.definitions.items() if name in needed)


@lru_cache(maxsize=1 << 14)
def leaves(expr: sympy.Basic) -> int:
    """How many symbols one has to write."""
    return 1 if expr.is_Symbol else sum(map(leaves, expr.args))
