"""Bounds on input, well above real use, so that no file can keep a command busy for ever."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.rewriting import dependency_order, formulas_of

TEXT_CHARACTERS = 1_000_000
SBML_BYTES = 20_000_000
FORMULA_CHARACTERS = 50_000
MODEL_CHARACTERS = 200_000
NAME_CHARACTERS = 200
NESTING = 40
XML_NESTING = 250
SBML_OPERATIONS = 50_000
STATES = 500
NAMES = 5_000
LINES = 20_000
SCENARIOS = 200
EVENTS = 1_000
EXPONENT = 1_000
DEGREE = 2_000
DIGITS = 1_000
MAGNITUDE = 300  # numbers lie between 1e-300 and 1e300, as floating point needs
OPERATIONS = 500_000  # in the whole model, with abbreviations written out
CALLS = 10  # functions within functions
CALL_OPERATIONS = 5_000  # in one call of a function, written out
DEPTH = 100  # of one formula, with abbreviations written out
BRANCHES = 64  # of the switches inside one comparison
CHOICES = 60  # arguments of max, min, piecewise, and, or


def exceeded(what: str, limit: object, remedy: str) -> InputError:
    return InputError(f"{what} is past the limit of {limit}", remedy=remedy)


def require_few_names(states: int, names: int) -> None:
    if states > STATES:
        raise exceeded(f"the number of states, {states},", STATES, "Merge some compartments.")
    if names > NAMES:
        raise exceeded(f"the number of names, {names},", NAMES, "Remove those that the equations do not need.")


def require_at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise exceeded(f"the number of {things}", f"{limit:,}", "Keep only what the model needs.")


def require_short_formulas(characters: int) -> None:
    if characters > MODEL_CHARACTERS:
        limit = f"{MODEL_CHARACTERS:,} characters"
        raise exceeded("the length of all formulas", limit, "Name repeated parts under [where].")


def require_within_limits(model: Model, lines: Mapping[sympy.Symbol, int | None] | None = None) -> None:
    """Refuse a model that would be too large with its abbreviations written out and its values put in."""
    require_few_names(len(model.states), len(model.symbols))
    exponents = [power.exp for formula in formulas_of(model) for power in formula.atoms(sympy.Pow)]
    raised = set().union(*(exponent.free_symbols for exponent in exponents))
    scenarios = [changes for changes in model.scenarios.values() if raised & {*changes, *model.where}]
    for changes in ({}, *scenarios):
        values = {**model.values, **changes, model.time: model.overrides.freeze_at}
        scale = Scale({p: value for p, value in values.items() if p not in model.equations})
        for name, formula in (*model.where.items(), *model.equations.items()):
            try:
                scale.define(name, formula) if name in model.where else scale.add(formula)
            except InputError as error:
                error.cause = f"in {name}, {error.cause}"
                raise error.at(model.source, (lines or {}).get(name)) from None
        for state in dependency_order({**model.where, **model.initial}, lines):
            scale.define(state, model.where.get(state, model.initial.get(state)))
        for formula in list(formulas_of(model))[len(model.where) + len(model.equations) :]:
            scale.add(formula)


@dataclass(frozen=True)
class Bulk:
    """The size that a formula has once written out. `value` is NaN unless the parameters' values fix it."""

    operations: int = 1
    depth: int = 0
    degree: float = 1
    value: float = math.nan
    branches: int = 1


class Scale:
    """Measures formulas as they would be with every abbreviation written out, without writing any out."""

    def __init__(self, values: Mapping[sympy.Symbol, sympy.Expr] | None = None) -> None:
        self._names = {p: Bulk(value=float(value)) for p, value in (values or {}).items()}
        self._total = 0

    def define(self, name: sympy.Symbol, formula: sympy.Basic) -> None:
        self._names[name] = self.measure(formula)

    def add(self, formula: sympy.Basic) -> None:
        """Count `formula` towards the size of the whole model."""
        self._total += self.measure(formula).operations
        _require_operations(self._total)

    def measure(self, formula: sympy.Basic) -> Bulk:
        seen: dict[int, Bulk] = {}  # by identity, since a formula may share its parts many times over

        def of(node: sympy.Basic) -> Bulk:
            if node.is_Symbol:
                return self._names.get(node, Bulk())
            if id(node) not in seen:
                seen[id(node)] = _bulk(node, [of(part) for part in node.args])
            return seen[id(node)]

        return of(formula)


def _bulk(formula: sympy.Basic, parts: list[Bulk]) -> Bulk:
    if not parts:
        return Bulk(value=float(formula)) if formula.is_Number or formula.is_NumberSymbol else Bulk()
    operations, depth = 1 + sum(part.operations for part in parts), 1 + max(part.depth for part in parts)
    degree = sum(part.degree for part in parts) if formula.is_Mul else max(part.degree for part in parts)
    if formula.is_Pow and abs(parts[1].value) > 1:
        if abs(parts[1].value) > EXPONENT:
            raise exceeded(f"the exponent {parts[1].value:g}", EXPONENT, "Check the power and the values in it.")
        degree = parts[0].degree * abs(parts[1].value)
    _require_operations(operations)
    if depth > DEPTH:
        raise exceeded("the nesting, with abbreviations written out,", f"{DEPTH} levels", "Use fewer layers.")
    if degree > DEGREE:
        raise exceeded("the degree, with abbreviations written out,", DEGREE, "Check the powers.")
    # sympy multiplies out the switches inside a comparison.
    branches = min((sum if formula.is_Piecewise else math.prod)([part.branches for part in parts]), BRANCHES + 1)
    if formula.is_Relational and branches > BRANCHES:
        raise exceeded("the number of cases inside a comparison", BRANCHES, "Nest fewer switches.")
    return Bulk(operations, depth, degree, _estimate(formula, (part.value for part in parts)), branches)


def _require_operations(count: int) -> None:
    if count > OPERATIONS:
        what = "the size of the model, with abbreviations written out,"
        raise exceeded(what, f"{OPERATIONS:,} operations", "Use fewer layers of abbreviations.")


def _estimate(formula: sympy.Basic, parts: Iterable[float]) -> float:
    values = list(parts)
    if any(map(math.isnan, values)):
        return math.nan
    operations: dict[type, Callable[..., float]] = {
        sympy.Add: sum,
        sympy.Mul: math.prod,
        sympy.Max: max,
        sympy.Min: min,
    }
    functions: dict[type, Callable[..., float]] = {sympy.Pow: math.pow, sympy.Abs: abs, sympy.ceiling: math.ceil}
    try:
        if formula.func in operations:
            return float(operations[formula.func](values))
        function = functions.get(formula.func) or getattr(math, formula.func.__name__, None)
        return math.nan if function is None else float(function(*values))
    except OverflowError:
        raise exceeded("a number that the values give", f"1e{MAGNITUDE}", "Check the powers.") from None
    except (ValueError, TypeError):
        return math.nan
