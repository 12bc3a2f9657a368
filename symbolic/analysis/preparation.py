"""Chooses the autonomous system to analyse: time frozen, counters aside, and special values put in if need be."""

import itertools
from dataclasses import dataclass, replace

import sympy

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.equilibria.numeric_solution import solve_at_values
from epiderive.symbolic.analysis.equilibria.symbolic_solution import solve_in_closed_form
from epiderive.symbolic.analysis.equilibria.system import whole_system
from epiderive.symbolic.analysis.results import Coordinates
from epiderive.symbolic.analysis.threshold.outbreak import Outbreak, analyse_outbreak
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.deadline import deadline
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.freezing import freeze
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.structure.totals import conserved_totals, counters

_MOST_PAIRS = 40


@dataclass(frozen=True)
class Prepared:
    outbreak: Outbreak
    counters: Coordinates
    fixed: tuple[sympy.Symbol, ...]  # parameters that no longer vary freely
    notes: tuple[Message, ...]


@deadline(30)
def prepare(model: Model) -> Prepared:
    model, notes = freeze(model)
    _require_defined(model)
    general = _prepare(model, (), notes)
    zeros = {p: sympy.S.Zero for p, value in model.values.items() if value == 0 and any(x.has(p) for x in model.rhs)}
    special = general
    if zeros:
        note = Message("The analysis holds {parameters} at zero, as given.", parameters=tuple(zeros))
        model, notes = _substituted(model, zeros), (*notes, note)
        special = _prepare(model, tuple(zeros), notes)
    if special.outbreak.r0 is None and (ties := _balancing_ties(model)):
        equalities = tuple(sympy.Eq(name, other) for name, other in ties.items())
        note = Message(
            "The analysis takes {ties}, as the values do, since that balances the population.", ties=equalities
        )
        special = _prepare(_substituted(model, ties), (*zeros, *ties, *ties.values()), (*notes, note))
    return special if special.outbreak.r0 is not None and not _agree(general, special) else general


def _require_defined(model: Model) -> None:
    for state, rate in zip(model.states, model.rhs, strict=True):
        if rate.xreplace(model.values).has(sympy.zoo, sympy.nan, sympy.I):
            cause = f"the equation of {state} is undefined at the given values"
            raise InputError(cause, file=model.source, remedy="Look for a division by zero, or a negative root.")


def _prepare(model: Model, fixed: tuple[sympy.Symbol, ...], notes: tuple[Message, ...]) -> Prepared:
    idle = counters(dict(zip(model.states, model.rhs, strict=True)))
    if idle and not set(idle) & {*model.overrides.infected, *model.overrides.new_infections}:
        smaller = _without_states(model, idle)
        if _keeps_counting(smaller, [model.expand(model.equations[state]) for state in idle]):
            note = Message("The analysis leaves out {states}, which only count and never settle.", states=idle)
            rates = {state: model.equations[state] for state in idle}
            return Prepared(analyse_outbreak(Workbench(smaller)), rates, fixed, (*notes, note))
    return Prepared(analyse_outbreak(Workbench(model)), {}, fixed, notes)


def _keeps_counting(model: Model, rates: list[sympy.Expr]) -> bool:
    """Whether a counter still grows at some equilibrium of the other states."""
    bench = Workbench(model)
    if any(term.part == 1 for row in bench.terms.values() for term in row):
        return True  # a constant inflow keeps the population, and so the counting, going
    try:
        branches, complete = solve_in_closed_form(bench, whole_system(bench, bench.rates))
    except TooLarge:
        branches, complete = [], False
    if any(rate.xreplace(branch.coordinates) != 0 for branch in branches for rate in rates):
        return True
    if complete:
        return False
    points = solve_at_values(bench, whole_system(bench, bench.raw_rates), False)[0]
    return any(point.sign(rate) != 0 for point in points for rate in rates)


def _without_states(model: Model, states: tuple[sympy.Symbol, ...]) -> Model:
    def kept(table: Coordinates) -> Coordinates:
        return {name: formula for name, formula in table.items() if name not in states}

    return model.replace(
        equations=kept(model.equations),
        initial=kept({**model.initial, **model.initial_values}),
        where={name: formula for name, formula in model.where.items() if not model.expand(name).has(*states)},
        scenarios={name: kept(changes) for name, changes in model.scenarios.items()},
        overrides=replace(model.overrides, disease_free=kept(model.overrides.disease_free)),
    )


def _substituted(model: Model, changes: Coordinates) -> Model:
    return model.replace(
        equations={state: rate.xreplace(changes) for state, rate in model.equations.items()},
        where={name: formula.xreplace(changes) for name, formula in model.where.items()},
    )


def _balancing_ties(model: Model) -> Coordinates:
    """Parameters of equal value, such as a birth and a death rate, whose equality keeps a population from drifting."""
    ties: dict[sympy.Symbol, sympy.Expr] = {}
    infected = dict.fromkeys(Workbench(model).infection.infected, sympy.S.Zero)
    rates = {x: rate.xreplace(infected) for x, rate in zip(model.states, model.rhs, strict=True) if x not in infected}
    pairs = [(p, q) for p, q in itertools.combinations(model.values, 2) if model.values[p] == model.values[q] != 0]
    for name, other in pairs[:_MOST_PAIRS] if infected else ():
        tied = {state: rate.xreplace({name: other}) for state, rate in rates.items()}
        if len(conserved_totals(tied)) > len(conserved_totals(rates)):
            ties, rates = {**{p: q.xreplace({name: other}) for p, q in ties.items()}, name: other}, tied
    return ties


def _agree(general: Prepared, special: Prepared) -> bool:
    """Whether the general formulas still describe the outbreak at the special values."""
    first, second = general.outbreak, special.outbreak
    if first.r0 is None or second.r0 is None or first.r0.value != second.r0.value:
        return False
    points: list[Point | None] = [outbreak.disease_free[0].point for outbreak in (first, second)]
    shared = first.bench.states & second.bench.states
    values = [None if point is None else [point.number(state) for state in shared] for point in points]
    return values[0] == values[1] and len(first.bench.conserved) == len(second.bench.conserved)
