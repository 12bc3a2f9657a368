"""Solves for equilibria in named quantities: first what is linear, then the rest."""

from dataclasses import replace

import sympy

from epiderive.symbolic.algebra import matrices
from epiderive.symbolic.algebra.rational import Ring, factor, from_coefficients, places
from epiderive.symbolic.analysis.equilibria.system import Branch, System, eliminate
from epiderive.symbolic.analysis.naming.glossary import leaves
from epiderive.symbolic.analysis.results import Coordinates, Step
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.structure.terms import collect

_LONGEST_UNNAMED = 12
_LONGEST_UNNAMED_RATIO = 4
_Rows = list[list[sympy.Expr]]


def solve_in_closed_form(bench: Workbench, system: System) -> tuple[list[Branch], bool]:
    """The branches, and whether those are all. Raises TooLarge if elimination does not apply."""
    system = _with_settled_totals(bench, system)
    linear = _solve_linear_part(bench, system)
    rest = System(
        tuple(state for state in system.unknowns if state not in linear),
        tuple((source, equation) for source, equation in system.equations if source not in linear),
        system.denominators,
    )
    reduced = rest.mapped(lambda expr: _name_coefficients(bench, expr, linear, frozenset(rest.unknowns)))
    branches, complete = eliminate(bench, reduced)
    if any(_hides_factors(bench, branch) for branch in branches):
        branches, complete = eliminate(bench, reduced.mapped(bench.glossary.expand))
    return [_completed(branch, linear, system.unknowns) for branch in branches], complete


def _with_settled_totals(bench: Workbench, system: System) -> System:
    """Puts in the value of each denominator N that is conserved, or that obeys N' = a - b N by itself."""
    unknowns = frozenset(system.unknowns)
    empty = dict.fromkeys(bench.states - unknowns, sympy.S.Zero)
    laws = [equation for source, equation in system.equations if source is None]
    settled = {}
    for total in system.denominators:
        weights = collect(total, unknowns)
        if not total.is_Add or not weights.keys() <= unknowns:
            continue
        if values := [total - law for law in laws if not (total - law).free_symbols & unknowns]:
            settled[total] = values[0]
            continue
        change = sympy.Add(*(weight * bench.raw_rates[state] for state, weight in weights.items())).xreplace(empty)
        ring = Ring([change, total])
        hosts = [x for x in weights if any(len(term.states) > 1 for term in bench.terms[x] if term.sign < 0)]
        first = ring.index[min(weights, key=lambda state: (state in bench.infection.infected, state not in hosts))]
        decay = -ring(change).derivative(first) / ring(total).derivative(first)
        inflow = ring(change) + decay * ring(total)
        constants = [ring.factored(inflow), ring.factored(decay)]
        if inflow and decay and not any(constant.free_symbols & unknowns for constant in constants):
            settled[total] = bench.tidy(constants[0] / constants[1])
            if not empty:
                text = Message("At every equilibrium {total} equals {value}.", total=total, value=settled[total])
                bench.notes.append(text)
        elif inflow and decay and len(hosts) > 1 and _is_linear_in_infected(bench, *constants):
            # With N in terms of the infected alone, the equations of the hosts become linear in them.
            settled[total] = ring.expanded(inflow.numerator) / (ring.expanded(inflow.denominator) * constants[1])
            bench.notes.append(
                Message("At every equilibrium {total} equals {value}.", total=total, value=settled[total])
            )
    return system.mapped(lambda expr: expr.xreplace(settled))


def _is_linear_in_infected(bench: Workbench, inflow: sympy.Expr, decay: sympy.Expr) -> bool:
    parts = collect(inflow, bench.states).keys()
    return not decay.free_symbols & bench.states and parts <= {sympy.S.One, *bench.infection.infected}


def _solve_linear_part(bench: Workbench, system: System) -> Coordinates:
    """The states whose own equations are linear and homogeneous, as multiples of the others."""
    unknowns = frozenset(system.unknowns)
    rows = {source: collect(equation, unknowns) for source, equation in system.equations if source is not None}
    rows = {state: row for state, row in rows.items() if state in row and row.keys() <= unknowns}
    others = [state for state in system.unknowns if state not in rows]
    if not rows or not others:
        return {}
    states, zero = list(rows), sympy.S.Zero
    solved: dict[sympy.Symbol, sympy.Expr] = {}
    for numbers in matrices.diagonal_blocks(len(rows), lambda row, column: states[column] in rows[states[row]]):
        block = [states[number] for number in numbers]
        inflows = [sympy.Add(*(c * solved.get(x, x) for x, c in rows[y].items() if x not in block)) for y in block]
        sources = [collect(inflow, unknowns) for inflow in inflows]
        own = [[-rows[row].get(column, zero) for column in block] for row in block]
        ratios = _ratios(bench, own, [[source.get(other, zero) for other in others] for source in sources])
        if ratios is None:
            return {}
        for state, row in zip(block, ratios, strict=True):
            solved[state] = sympy.Add(*(_short(bench, ratio) * x for ratio, x in zip(row, others, strict=True)))
    return solved


def _ratios(bench: Workbench, own: _Rows, sources: _Rows) -> _Rows | None:
    """X with own X = sources, or None if there is none."""
    ring = Ring([entry for row in (*own, *sources) for entry in row], bench.tidy.bounds)
    try:
        solution = matrices.solve(*([list(map(ring, row)) for row in rows] for rows in (own, sources)))
    except ZeroDivisionError:
        return None
    ratios = [[bench.tidy(ring.factored(ratio)) for ratio in row] for row in solution]
    if len(own) == 1 and all(leaves(x) > _LONGEST_UNNAMED_RATIO for x in ratios[0] if x != 0):
        ratios = [[source / own[0][0] for source in sources[0]]]  # as it is read off the equation
    return None if any(ratio.has(sympy.zoo, sympy.nan) for row in ratios for ratio in row) else ratios


def _short(bench: Workbench, ratio: sympy.Expr) -> sympy.Expr:
    holds_sum = any(total not in bench.tidy.bounds for total in ratio.atoms(sympy.Add))
    is_long = holds_sum and leaves(ratio) > _LONGEST_UNNAMED_RATIO and bench.glossary.sign(ratio) == 1
    return bench.glossary.numbered("auxiliary", ratio) if is_long else ratio


def _name_coefficients(
    bench: Workbench, expr: sympy.Expr, linear: Coordinates, unknowns: frozenset[sympy.Symbol]
) -> sympy.Expr:
    """`expr` with the linear part put in, and a name for each sum that multiplies a product of states."""
    substituted = expr.xreplace(linear)
    below = [x.base for x in substituted.atoms(sympy.Pow) if x.exp == -1 and x.base.is_Add and x.base.has(*unknowns)]
    inner = {base: _name_coefficients_of(bench, base, unknowns, True) for base in sorted(below, key=str)}
    if substituted in inner or expr in bench.varying.values():
        return _name_coefficients_of(bench, substituted, unknowns, True)
    return _name_coefficients_of(bench, substituted.xreplace(inner), unknowns, False)


def _name_coefficients_of(
    bench: Workbench, expr: sympy.Expr, unknowns: frozenset[sympy.Symbol], every: bool
) -> sympy.Expr:
    terms = []
    for part, coefficient in collect(expr, unknowns).items():
        if coefficient.is_Add and (every or part not in unknowns or leaves(coefficient) > _LONGEST_UNNAMED):
            coefficient = _named(bench, coefficient)
        terms.append(coefficient * part)
    return sympy.Add(*terms)


def _named(bench: Workbench, total: sympy.Expr) -> sympy.Expr:
    """A sum of one sign as a common factor times a name."""
    sign = bench.glossary.signs.evident(total)
    if not sign or not total.free_symbols or total in bench.tidy.bounds:
        return total
    tables = [(sign * term).as_powers_dict() for term in total.args]
    common = sympy.Mul(*(base for base, power in tables[0].items() if all(t.get(base) == power == 1 for t in tables)))
    below = [base for base, power in tables[0].items() if power == -1 and all(t.get(base) == -1 for t in tables)]
    common /= sympy.Mul(*below)
    rest = sympy.Add(*(sign * term / common for term in total.args))
    return sign * common * bench.glossary.numbered("auxiliary", rest)


def _hides_factors(bench: Workbench, branch: Branch) -> bool:
    """Whether the polynomial splits once its names are written out."""
    try:
        numbers = [bench.glossary.generic.rational(coefficient) for coefficient in branch.coefficients]
    except (ZeroDivisionError, TooLarge):
        return False
    if not numbers or None in numbers:
        return False
    sample = from_coefficients(numbers, branch.root)
    parts = factor(Ring([sample])(sample).numerator)[1]
    return sum(power for part, power in parts if places(part)) > 1


def _completed(branch: Branch, linear: Coordinates, order: tuple[sympy.Symbol, ...]) -> Branch:
    coordinates = {x: linear[x].xreplace(branch.coordinates) if x in linear else branch.coordinates[x] for x in order}
    steps = (*(Step(state, formula, state) for state, formula in linear.items()), *branch.steps)
    return replace(branch, steps=steps, coordinates=coordinates)
