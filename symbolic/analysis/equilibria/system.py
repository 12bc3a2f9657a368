"""The equations for an equilibrium, and their solutions by elimination."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import sympy

from epiderive.symbolic.algebra.elimination import Equation, Solution, Solver
from epiderive.symbolic.algebra.rational import Polynomial, Ring, places, to_fmpq
from epiderive.symbolic.analysis.results import Coordinates, Step
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.structure.terms import at_zero
from epiderive.symbolic.structure.totals import conserved_totals

_LIMIT = 60_000
_FEW_TERMS = 8
SEPARATOR = sympy.Symbol("#root")


@dataclass(frozen=True)
class System:
    unknowns: tuple[sympy.Symbol, ...]
    equations: tuple[tuple[sympy.Symbol | None, sympy.Expr], ...]  # each with the state whose derivative it is
    denominators: tuple[sympy.Expr, ...]

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "System":
        equations = tuple((source, change(equation)) for source, equation in self.equations)
        return replace(self, equations=equations, denominators=tuple(map(change, self.denominators)))


@dataclass(frozen=True)
class Branch:
    """Solutions with the given coordinates: at the roots of a polynomial in `root`, or at a single point."""

    steps: tuple[Step, ...]
    coordinates: Coordinates
    root: sympy.Symbol | None = None
    coefficients: tuple[sympy.Expr, ...] = ()  # highest power first
    free: tuple[sympy.Symbol, ...] = ()

    def is_zero_on(self, states: Collection[sympy.Symbol]) -> bool:
        return all(self.coordinates.get(state, 0) == 0 for state in states)


def whole_system(bench: Workbench, rates: Coordinates) -> System:
    return _system(bench, rates, bench.conserved, _denominators(rates))


def disease_free_system(bench: Workbench, rates: Coordinates) -> System:
    infected = bench.infection.infected
    healthy = {state: at_zero(rate, infected) for state, rate in rates.items() if state not in infected}
    laws = conserved_totals({state: at_zero(bench.raw_rates[state], infected) for state in healthy})
    return _system(bench, healthy, laws, [at_zero(below, infected) for below in _denominators(rates)])


def eliminate(bench: Workbench, system: System, numeric: bool = False) -> tuple[list[Branch], bool]:
    """The solutions, and whether those are all. Raises TooLarge if the system is not rational in its unknowns."""
    glossary, infected = bench.glossary, bench.infection.infected
    exprs = [*system.unknowns, SEPARATOR, *(equation for _, equation in system.equations), *system.denominators]
    try:
        ring = Ring(exprs, () if numeric else bench.tidy.bounds, _LIMIT)
        equations = [Equation(ring(equation).numerator, source) for source, equation in system.equations]
        nonzero = [ring(below).numerator for below in system.denominators]
    except ZeroDivisionError:
        return [], True
    constants = ring.generators[len(system.unknowns) + 1 :]
    if any(constant.free_symbols & set(system.unknowns) for constant in constants):
        raise TooLarge("the equations are not rational in the states")
    solver = Solver(
        ring,
        [ring.index[state] for state in sorted(system.unknowns, key=lambda state: state in infected)],
        {ring.index[constant] for constant in constants if glossary.signs.evident(constant) == 1},
        bench.is_nonnegative,
        ring.index[SEPARATOR] if numeric else None,
        keep={ring.index[state] for state in system.unknowns if state in infected},
    )
    if any(constant in glossary.definitions or constant.is_Add for constant in constants):
        signs = glossary.signs.including(system.unknowns)
        solver.clean = _cleaner(bench, ring, constants)
        solver.has_one_sign = lambda slope: (
            len(slope) <= _FEW_TERMS and bool(glossary.sign(ring.expanded(slope), signs))
        )
    return [_branch(ring, solution) for solution in solver.solve(equations, nonzero)], solver.complete


def _system(
    bench: Workbench, rates: Coordinates, laws: Mapping[sympy.Symbol, sympy.Expr], denominators: list[sympy.Expr]
) -> System:
    equations = [
        (None, laws[x] - bench.initial_total(laws[x])) if x in laws else (x, rate) for x, rate in rates.items()
    ]
    return System(tuple(rates), tuple(equations), tuple(denominators))


def _denominators(rates: Coordinates) -> list[sympy.Expr]:
    def below(expr: sympy.Expr) -> Iterator[sympy.Expr]:
        if expr.is_Pow and expr.exp.is_Integer and expr.exp < 0 and expr.base.free_symbols & rates.keys():
            yield expr.base
        for part in expr.args if expr.is_Add or expr.is_Mul else ():
            yield from below(part)

    return list(dict.fromkeys(base for rate in rates.values() for base in below(rate)))


def _cleaner(bench: Workbench, ring: Ring, constants: Collection[sympy.Expr]) -> Callable[[Polynomial], Polynomial]:
    """Drops the terms that cancel only through what the names stand for, as k - gamma - mu does."""
    numbers = {}
    for constant in constants:
        value = bench.glossary.generic.rational(constant)
        numbers[ring.index[constant]] = to_fmpq(bench.glossary.arbitrary_number() if value is None else value)
    count = len(ring.generators) - len(constants)

    def clean(polynomial: Polynomial) -> Polynomial:
        if len(polynomial) <= 1:
            return polynomial
        sampled = polynomial.subs({place: numbers[place] for place in places(polynomial) if place in numbers})
        alive = {powers[:count] for powers in sampled.monoms()}
        terms = dict(polynomial.terms())
        kept = {powers: number for powers, number in terms.items() if powers[:count] in alive}
        return polynomial if len(kept) == len(terms) else ring.context.from_dict(kept)

    return clean


def _branch(ring: Ring, solution: Solution) -> Branch:
    names = ring.generators
    steps = tuple(Step(names[step.place], ring.factored(step.value), step.source) for step in solution.steps)
    coordinates = {names[place]: ring.factored(value) for place, value in solution.coordinates.items()}
    free = tuple(names[place] for place in solution.free)
    if solution.root is None:
        return Branch(steps, coordinates, free=free)
    coefficients = tuple(map(ring.expanded, reversed(ring.coefficients(solution.polynomial, solution.root))))
    return Branch(steps, coordinates, names[solution.root], coefficients, free)
