"""F, V and the next-generation matrix, after van den Driessche and Watmough (2002)."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from epiderive.symbolic.algebra import matrices
from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.algebra.rational import Fraction, Ring
from epiderive.symbolic.algebra.spectrum import stability
from epiderive.symbolic.analysis.naming.glossary import leaves
from epiderive.symbolic.analysis.results import NextGeneration
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.message import Message
from epiderive.symbolic.structure.terms import Term, at_zero, collect, monomials, negated

_LARGEST_WRITTEN = 10
_LIMIT = 200_000


@dataclass(frozen=True)
class Splitting:
    result: NextGeneration
    ring: Ring
    infectivity: list[list[Fraction]]  # the rows of F for the entry states
    residence: list[list[Fraction]] | None  # the columns of V^-1 for the entry states; None if too large


def split(bench: Workbench, point: Point | None) -> Splitting | None:
    """The splitting at `bench.disease_free`. None if there is no valid one."""
    contacts = list(bench.infection.contacts)
    new = _new_infections(bench, contacts)
    F, V = _linearised(bench, new)
    if F.has(sympy.nan, sympy.zoo) or V.has(sympy.nan, sympy.zoo):
        return None
    if point is not None and stability(-V, point) in ("unstable", "marginal"):
        if bench.model.overrides.new_infections:
            cause = "without the given new infections, the infected compartments would not empty"
            raise InputError(cause, file=bench.model.source, remedy="List every gain that adds to their number.")
        gains = (term for state in new for term in bench.terms[state] if term.sign > 0 and term not in contacts)
        contacts += [term for term in gains if not _is_paid_for(bench, term)]
        new = _new_infections(bench, contacts)
        F, V = _linearised(bench, new)
        if stability(-V, point) != "stable":
            return None
        bench.notes.append(Message("The infected multiply even without contact, so that growth counts as infection."))
    if point is not None and not _has_sign_pattern(F, V, point):
        return None
    infected = bench.infection.infected
    entries = [row for row in range(F.rows) if any(F.row(row))]
    ring = Ring([*F, *V], bench.tidy.bounds, _LIMIT)
    rows = [[ring(entry) for entry in row] for row in V.tolist()]
    infectivity = [[ring(entry) for entry in F.row(row)] for row in entries]
    columns = range(V.rows) if V.rows <= _LARGEST_WRITTEN else entries
    inverse = residence = None
    try:
        inverse = matrices.solve(rows, [[ring.one if i == j else ring.zero for j in columns] for i in range(V.rows)])
        residence = [[row[columns.index(j)] for j in entries] for row in inverse]
    except ZeroDivisionError:
        return None
    except TooLarge:
        pass

    def written(values: Sequence[Sequence[Fraction]] | None) -> sympy.ImmutableMatrix | None:
        if not values or V.rows > _LARGEST_WRITTEN:
            return None
        return sympy.ImmutableMatrix([[bench.tidy(ring.factored(value)) for value in row] for row in values])

    V_inverse = written(inverse)
    if V_inverse is not None and V_inverse.has(sympy.zoo, sympy.nan):
        return None
    K = None if V_inverse is None else (F * V_inverse).applyfunc(lambda entry: _termwise(bench, entry))
    result = NextGeneration(
        infected=infected,
        new_infections=tuple(new.values()),
        transitions=tuple(_transitions(bench, state, gain) for state, gain in new.items()),
        F=F,
        V=V,
        V_inverse=V_inverse,
        K=K,
        entry_states=tuple(infected[row] for row in entries),
        K_reduced=None if K is None else K.extract(entries, entries),
        conditions=_conditions(bench, new, V),
    )
    return Splitting(result, ring, infectivity, residence)


def _termwise(bench: Workbench, entry: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*map(bench.tidy, sympy.Add.make_args(entry)))


def _is_paid_for(bench: Workbench, gain: Term) -> bool:
    losses = (x for state in gain.drivers - {gain.state} for x in bench.terms[state] if x.sign < 0)
    return any(loss.part == gain.part and monomials(loss.size).keys() & monomials(gain.size).keys() for loss in losses)


def _new_infections(bench: Workbench, contacts: Sequence[Term]) -> dict[sympy.Symbol, sympy.Expr]:
    """For each infected state, in the user's own spelling where whole terms of the equation make it up."""
    given, found = bench.model.overrides.new_infections, {}
    for state in bench.infection.infected:
        wanted = [term for term in contacts if term.state == state]
        total = sympy.Add(*(term.rate for term in wanted))
        parts = {term.part for term in wanted}
        spelled = sympy.Add(
            *(
                term
                for term in sympy.Add.make_args(bench.equations[state])
                if collect(bench.model.expand(term), bench.states, keep_capacities=True).keys() <= parts
            )
        )
        is_same = not collect(bench.model.expand(bench.glossary.expand(spelled)) - total, bench.states)
        found[state] = given.get(state, sympy.S.Zero) if given else spelled if is_same else sympy.factor_terms(total)
    return found


def _transitions(bench: Workbench, state: sympy.Symbol, gain: sympy.Expr) -> sympy.Expr:
    terms = sympy.Add.make_args(bench.equations[state])
    if gain == 0 or all(term in terms for term in sympy.Add.make_args(gain)):
        return negated(bench.equations[state] - gain)
    difference = gain.xreplace(bench.varying) - bench.rates[state]
    parts = {part: bench.tidy(size) for part, size in collect(difference, bench.states).items()}
    return sympy.Add(*(size * part for part, size in parts.items() if bench.glossary.sign(size) != 0))


def _linearised(
    bench: Workbench, new: dict[sympy.Symbol, sympy.Expr]
) -> tuple[sympy.ImmutableMatrix, sympy.ImmutableMatrix]:
    infected = bench.infection.infected

    def row(expr: sympy.Expr) -> list[sympy.Expr]:
        expr = expr.xreplace(bench.varying)
        if at_zero(expr, infected).xreplace(bench.disease_free) not in (0, sympy.nan):
            remedy = "Each term under `new_infections` must hold an infected compartment."
            raise InputError("new infections occur without disease", file=bench.model.source, remedy=remedy)
        used = expr.free_symbols
        # Emptying the other infected first keeps the derivative of a long sum short.
        slopes = [at_zero(expr, set(infected) - {x}).diff(x) if x in used else sympy.S.Zero for x in infected]
        values = [at_zero(slope, infected).xreplace(bench.disease_free) for slope in slopes]
        return [value if value.has(sympy.nan, sympy.zoo) else _termwise(bench, value) for value in values]

    F = sympy.ImmutableMatrix([row(gain) for gain in new.values()])
    return F, sympy.ImmutableMatrix([row(_transitions(bench, state, gain)) for state, gain in new.items()])


def _has_sign_pattern(F: sympy.MatrixBase, V: sympy.MatrixBase, point: Point) -> bool:
    beside = [entry for (row, column), entry in V.todok().items() if row != column]
    return all(point.sign(entry) != -1 for entry in F.values()) and all(point.sign(entry) != 1 for entry in beside)


def _conditions(bench: Workbench, new: dict[sympy.Symbol, sympy.Expr], V: sympy.MatrixBase) -> dict[str, bool | None]:
    signs = bench.glossary.signs.including(bench.states)

    def is_nonnegative(expr: sympy.Expr) -> bool:
        return expr == 0 or bench.glossary.sign(expr.xreplace(bench.varying), signs) in (0, 1)

    inflows = {
        x: at_zero(rate - new.get(x, sympy.S.Zero).xreplace(bench.varying), [x]) for x, rate in bench.rates.items()
    }
    healthy = [state for state in bench.model.states if state not in new]
    rates = [at_zero(bench.rates[state], new) for state in healthy]
    rest = sympy.Matrix(len(healthy), len(healthy), lambda i, j: -rates[i].diff(healthy[j])).xreplace(
        bench.disease_free
    )
    proved = {
        "A1": all(map(is_nonnegative, new.values())),
        "A2": all(map(is_nonnegative, inflows.values())),
        "A3": True,  # only infected compartments are given new infections
        "A4": True,  # the infected set is a siphon, and new infections vanish on it
        "A5": _is_m_matrix(bench, V) and _is_m_matrix(bench, rest),
    }
    return {name: holds or None for name, holds in proved.items()}


def _is_m_matrix(bench: Workbench, matrix: sympy.MatrixBase) -> bool:
    """Whether each diagonal block is a non-singular M-matrix, so that every eigenvalue has a positive real part."""
    sign = bench.glossary.sign
    with contextlib.suppress(TooLarge, ZeroDivisionError):
        for block in matrices.diagonal_blocks(matrix.rows, lambda row, column: matrix[row, column] != 0):
            if any(sign(matrix[row, column]) not in (0, -1) for row in block for column in block if row != column):
                return False
            part = matrix.extract(block, block)
            ring = Ring(part, bench.tidy.bounds, _LIMIT)
            rows = [[ring(entry) for entry in row] for row in part.tolist()]
            for size in range(1, len(block) + 1):
                minor = ring.factored(matrices.determinant(ring, [row[:size] for row in rows[:size]]))
                if leaves(minor) > 2_000 or sign(minor) != 1:
                    return False
        return True
    return False
