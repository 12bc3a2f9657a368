"""The names that a derivation introduces."""

import random
from collections.abc import Collection, Iterable

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.analysis.results import Assumptions, Definition, Role
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.names import Namer

GIVEN: tuple[Role, ...] = ("initial", "total")
_STEMS: dict[Role, tuple[str, ...]] = {
    "outflow": ("k", "K", "q", "g", "w"),
    "auxiliary": ("c", "h", "z", "y"),
    "entry": ("m", "u", "n", "j"),
}
_MOST_LEAVES_TO_EXPAND = 600


class Glossary:
    """Definitions in order, with their signs and their values."""

    def __init__(self, model: Model, assumptions: Assumptions) -> None:
        self.model, self.bounds = model, assumptions.bounds
        self.namer = Namer(model.symbols.values())
        self.definitions: dict[sympy.Symbol, Definition] = {}
        self.signs = Signs((*assumptions.positive, *assumptions.nonnegative), assumptions.bounds)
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
        if is_given or self.sign(definition.formula) == 1:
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

    def expand(self, expr: sympy.Expr, keep: Collection[Role] = ()) -> sympy.Expr:
        """`expr` with the names written out, except for given numbers and the roles in `keep`."""
        written = {
            name: self.expand(definition.formula, keep)
            for name in expr.free_symbols
            if (definition := self.definitions.get(name)) and definition.role not in (*GIVEN, *keep)
        }
        return expr.xreplace(written) if written else expr

    def sign(self, expr: sympy.Expr, signs: Signs | None = None) -> int | None:
        """The sign for all admissible parameters, looking behind the names where they do not show it."""
        signs = signs or self.signs
        if (sign := signs.evident(expr)) is not None:
            return sign
        for keep in (None, ("outflow", "abbreviation"), ()):
            written = expr if keep is None else self.expand(expr, keep)
            if leaves(written) > _MOST_LEAVES_TO_EXPAND:
                break
            if (sign := signs.of(written)) is not None:
                return sign
        return None

    def needed_for(self, exprs: Iterable[sympy.Basic]) -> tuple[Definition, ...]:
        """The definitions that these expressions rest on, in order."""
        needed = set().union(*(expr.free_symbols for expr in exprs))
        for name, definition in reversed(self.definitions.items()):
            if name in needed:
                needed |= definition.formula.free_symbols
        return tuple(definition for name, definition in self.definitions.items() if name in needed)


def leaves(expr: sympy.Basic) -> int:
    """How many symbols one has to write."""
    return 1 if expr.is_Symbol else sum(map(leaves, expr.args))
