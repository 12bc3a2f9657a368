"""Turns a branch of solutions into readable formulas, with conditions for feasibility, and substitutes them back."""

from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.equilibria.feasibility import feasibility_conditions
from epiderive.symbolic.analysis.equilibria.numeric_solution import is_feasible, points_of
from epiderive.symbolic.analysis.equilibria.system import Branch
from epiderive.symbolic.analysis.equilibria.verification import verify
from epiderive.symbolic.analysis.naming.glossary import leaves
from epiderive.symbolic.analysis.naming.grouping import cost
from epiderive.symbolic.analysis.naming.tidy import Thresholds
from epiderive.symbolic.analysis.results import Coordinates, Reduction, Step
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.structure.terms import at_zero

_LONGEST_REPEATED = 9  # a longer formula is referred to by name
_LONGEST = 60
_MOST_LEAVES_TO_TIDY = 300


@dataclass(frozen=True)
class ClosedForm:
    formula: Coordinates | None
    steps: tuple[Step, ...]
    reduction: Reduction | None
    absent: tuple[sympy.Symbol, ...]
    free: tuple[sympy.Symbol, ...]
    conditions: tuple[sympy.Expr, ...]
    verified: bool | None  # None if the check was too large to finish
    point: Point | None  # None without values, or if the equilibrium is not real at them


def closed_forms(bench: Workbench, branch: Branch, index: int, through: Thresholds | None = None) -> list[ClosedForm]:
    """One form for each root that can be non-negative. The first will be equilibrium number `index`.

    An equilibrium with disease is written `through` thresholds. Without any, the branch is a disease-free one.
    """
    writer = _Writer(bench, branch, index, through)
    if branch.root is None:
        return [writer.single_point()]
    return writer.quadratic_roots() if len(branch.coefficients) == 3 else writer.higher_roots()


def numbers_only(bench: Workbench, point: Point) -> ClosedForm:
    absent = tuple(state for state in bench.model.states if point.sign(state) == 0)
    return ClosedForm(None, (), None, absent, (), (), True, point)


class _Writer:
    def __init__(self, bench: Workbench, branch: Branch, index: int, through: Thresholds | None) -> None:
        self.bench, self.branch, self.index, self.disease_free = bench, branch, index, through is None
        self.glossary, self.tidy = bench.glossary, bench.tidy
        self.through = through or {}
        self.coordinates = {state: branch.coordinates.get(state, sympy.S.Zero) for state in bench.model.states}
        self.absent = tuple(state for state, formula in self.coordinates.items() if formula == 0)
        # Later steps are on the face already; the linear ones were found for all faces at once.
        on_face = [x.formula if x.state in self.absent else at_zero(x.formula, self.absent) for x in branch.steps]
        self.steps = tuple(Step(x.state, self._step(y), x.source) for x, y in zip(branch.steps, on_face, strict=True))
        signs = self.glossary.signs.including(bench.states)
        self.follows = {step.state for step in self.steps if self.glossary.sign(step.formula, signs) == 1}
        self.points = points_of(bench, branch) if bench.has_values and not branch.free else None

    def single_point(self) -> ClosedForm:
        formula = self._back_substituted({}, self.index)
        point = self.points[0] if self.points else None
        return self._form(formula, None, [], verify(self.bench, formula), point)

    def quadratic_roots(self) -> list[ClosedForm]:
        root, glossary = self.branch.root, self.glossary
        leading, middle, constant = coefficients = self._coefficients()
        discriminant = glossary.define(
            ["Delta", "D", *(f"Delta{count}" for count in range(2, 9))],
            middle**2 - 4 * leading * constant,
            "polynomial",
            equilibrium=self.index,
        )
        orientation, opposite = glossary.sign(leading), glossary.sign(leading * constant) == -1
        sides = (orientation,) if opposite and orientation and self.bench.is_nonnegative else (1, -1)
        coordinates = self._in_root()
        verified = verify(self.bench, coordinates, root, coefficients)
        forms = []
        for index, side in enumerate(sides, self.index):
            value = (-middle + side * sympy.sqrt(discriminant)) / (2 * leading)
            if glossary.point.sign(leading) == 0:  # the other form of the root stays finite
                value = -2 * constant / (middle + side * sympy.sqrt(discriminant))
            name = self._name(root, value, index)
            if opposite and len(sides) == 1:
                glossary.signs = glossary.signs.including([name])
            formula = self._back_substituted({root: name}, index)
            reduction = Reduction(root, coefficients, coordinates, side)
            forms.append(self._form(formula, reduction, [discriminant], verified, self._point_at(name)))
        return forms

    def higher_roots(self) -> list[ClosedForm]:
        reduction = Reduction(self.branch.root, self._coefficients(), self._in_root(), None)
        verified = verify(self.bench, reduction.coordinates, reduction.unknown, reduction.coefficients)
        wanted = [x for x in self.points or [] if is_feasible(x, self.bench.states) or not self.bench.is_nonnegative]
        points: list[Point | None] = [*wanted] if wanted else [None]
        return [self._form(None, reduction, [], verified, point) for point in points]

    def _form(
        self,
        formula: Coordinates | None,
        reduction: Reduction | None,
        needed: list[sympy.Expr],
        verified: bool | None,
        point: Point | None,
    ) -> ClosedForm:
        coordinates = formula or (reduction.coordinates if reduction else {})
        # A state that is a positive function of the others needs no condition of its own.
        wanted = [
            x for state, x in coordinates.items() if state not in (*self.follows, *self.absent, *self.branch.free)
        ]
        conditions = feasibility_conditions(self.bench, [*needed, *wanted], self.branch.free)
        if point is not None and any(point.value(state) is None for state in self.bench.model.states):
            point = None
        return ClosedForm(formula, self.steps, reduction, self.absent, self.branch.free, conditions, verified, point)

    def _step(self, formula: sympy.Expr) -> sympy.Expr:
        if formula.is_Add and all(len(term.free_symbols & self.bench.states) == 1 for term in formula.args):
            return formula
        return self.tidy(formula, None if formula.free_symbols & self.bench.states else self.through)

    def _coefficients(self) -> tuple[sympy.Expr, ...]:
        coefficients = self.branch.coefficients
        if self.glossary.sign(coefficients[0]) == -1:
            coefficients = tuple(-coefficient for coefficient in coefficients)
        stem = self.glossary.namer.stem("A", "B", "C", "P", "G", "H", "U", "W")
        tidied = [self.tidy(coefficient, self.through) for coefficient in coefficients]
        return tuple(
            self.glossary.define([f"{stem}{power}"], formula, "polynomial", equilibrium=self.index)
            if formula
            else formula
            for power, formula in zip(range(len(tidied) - 1, -1, -1), tidied, strict=True)
        )

    def _in_root(self) -> Coordinates:
        return {state: self._step(formula) for state, formula in self.coordinates.items()}

    def _back_substituted(self, start: dict[sympy.Symbol, sympy.Expr], index: int) -> Coordinates:
        """Each coordinate outright where that is short, and otherwise through the coordinates found before it."""
        formulas = {**{x: x for x in self.branch.free}, **dict.fromkeys(self.absent, sympy.S.Zero), **start}
        names = dict(formulas)
        welcome = (*self.tidy.bounds, *(name - 1 for name in self.through))
        for step in reversed(self.steps):
            if step.state in formulas:
                continue
            used = [x for x in self.bench.model.states if x in step.formula.free_symbols]
            outright = self.coordinates[step.state].xreplace(start)
            if leaves(outright) <= (_LONGEST // 2 if step.state in self.follows else _MOST_LEAVES_TO_TIDY):
                outright = self.tidy(outright, self.through)
            chained = step.formula.xreplace(dict.fromkeys(self.absent, sympy.S.Zero))
            is_long = cost(outright, welcome) > max(_LONGEST_REPEATED, cost(chained, welcome) + 2)
            # Naming a coordinate that is yet to be shown positive would hide what that depends on.
            is_plain = step.state in self.follows or cost(outright, welcome) > _LONGEST
            if is_long and is_plain and not self.branch.free:
                for state in (x for x in used if x not in names):
                    is_short = formulas[state].is_Atom
                    names[state] = formulas[state] if is_short else self._name(state, formulas[state], index)
                outright = chained.xreplace(names)
            if start and step.state not in self.follows and leaves(outright) > _LONGEST_REPEATED:
                outright = self._name(step.state, outright, index)  # so that its condition is short
            formulas[step.state] = outright
        return {state: formulas[state] for state in self.bench.model.states}

    def _name(self, state: sympy.Symbol, formula: sympy.Expr, index: int) -> sympy.Symbol:
        if self.disease_free and index == 0:
            return self.glossary.define([f"{state}0", f"{state}_dfe"], formula, "disease-free", state, index)
        return self.glossary.define([f"{state}_eq{index}"], formula, "coordinate", state, index)

    def _point_at(self, name: sympy.Symbol) -> Point | None:
        wanted = self.glossary.point.value(name, 30) if self.points else None
        if wanted is None:
            return None
        values = ((point, point.value(self.branch.root, 30)) for point in self.points or [])
        return next((point for point, x in values if x is not None and abs(x - wanted) <= abs(wanted) * 1e-25), None)
