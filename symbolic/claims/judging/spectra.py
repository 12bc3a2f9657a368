"""Eigenvalues, and polynomials that are said to be factors of a characteristic polynomial."""

import itertools
from typing import Any

import sympy

from epiderive.symbolic.algebra.matrices import diagonal_blocks
from epiderive.symbolic.algebra.rational import Ring
from epiderive.symbolic.claims import formulas
from epiderive.symbolic.claims.claim import Atom, Quantity, is_numeric
from epiderive.symbolic.claims.facts import Unknown
from epiderive.symbolic.claims.judging.equalities import NOT_SHOWN, Comparer, is_close
from epiderive.symbolic.claims.judging.exact import vanishes
from epiderive.symbolic.claims.judging.outcome import Outcome, Slip
from epiderive.symbolic.claims.meaning import Meaning
from epiderive.symbolic.claims.numbers import Scope, Undefined, Value, agree, roots, shown
from epiderive.symbolic.claims.operations import is_compound, is_matrix
from epiderive.symbolic.claims.results import Witness
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.latex.tree import Node, children, is_call
from epiderive.symbolic.message import Message

Coefficients = list[Any]
_X = sympy.Symbol("(x)")


def block_polynomials(meaning: Meaning, subject: Node) -> list[Coefficients]:
    """`subject` is a Quantity, for a Jacobian, or spectrum(M) or divisor(M, x), for any other matrix."""
    if subject in meaning.polynomials:
        return meaning.polynomials[subject]
    if isinstance(subject, Quantity):
        blocks = meaning.blocks(subject.states, subject.place or meaning.lens.place)
    else:
        matrix = meaning(children(subject)[0])
        if not is_matrix(matrix) or not matrix.is_square:
            raise InputError("only a square matrix has eigenvalues")
        indices = diagonal_blocks(matrix.rows, lambda row, column: matrix[row, column] != 0)
        blocks = [matrix.extract(block, block).tolist() for block in indices]
    found = [[meaning.supposing(sympy.S.Zero + c) for c in formulas.charpoly(block)] for block in blocks]
    return meaning.polynomials.setdefault(subject, found)


def eigenvalues_at(scope: Scope, polynomials: list[Coefficients]) -> list[Value]:
    return [root for polynomial in polynomials for root in roots([scope(c) for c in polynomial])]


def factors_of(polynomials: list[Coefficients]) -> list[Coefficients]:
    """The monic irreducible factors, as far as they can be had quickly."""
    found: list[Coefficients] = []
    for polynomial in polynomials:
        try:
            whole = formulas.polynomial_in(_X, polynomial)
            ring = Ring([_X, whole], limit=50_000)
            if len(polynomial) == 2 or len(ring(whole)) > 1_500:
                raise TooLarge("not worth factoring")
            parts = [(ring.coefficients(part, 0)[::-1], power) for part, power in ring(whole).factors()[1]]
            monic = [[ring.factored(ring.fraction(c, part[0])) for c in part] for part, n in parts for _ in range(n)]
            found += [part for part in monic if len(part) > 1]
        except (TooLarge, ZeroDivisionError):
            found.append(polynomial)
    return found


def divisors(polynomials: list[Coefficients], degree: int) -> list[Coefficients]:
    """The products of factors that have this degree, those of fewest factors first."""
    factors = factors_of(polynomials)
    chosen = (c for count in range(1, degree + 1) for c in itertools.combinations(factors, count))
    fitting = (c for c in itertools.islice(chosen, 5_000) if sum(len(part) - 1 for part in c) == degree)
    return [formulas.product(parts) for parts in itertools.islice(fitting, 10)]


def judge_eigenvalues(comparer: Comparer, subject: Node, claimed: Node) -> Outcome:
    """Each listed value is an eigenvalue, and none is listed more often than it occurs."""
    listed = list(children(claimed)) if is_call(claimed, "tuple") else [claimed]
    if any(is_compound(comparer.meaning(node)) for node in listed):
        raise InputError("an eigenvalue is a number or a formula")
    polynomials = block_polynomials(comparer.meaning, subject)
    written = [node for node in listed if not is_numeric(node)]
    exact, slips = _formulas(comparer, polynomials, written)
    printed = [node for node in listed if is_numeric(node)]
    slips += _numbers(comparer, polynomials, printed, exact) if printed else []
    if slips:
        slips.sort(key=lambda slip: listed.index(slip.claimed))
        return Outcome("fails", slips=tuple(slips), at_values=slips[0].numbers is not None)
    divisor = formulas.product([1, -comparer.meaning(node)] for node in exact)
    if exact and comparer.prove and not _divides(comparer, polynomials, divisor):
        return Outcome("undecided", reason=NOT_SHOWN)
    return Outcome("holds", at_values=bool(printed))


def judge_factor(comparer: Comparer, subject: Node, claimed: Node) -> Outcome:
    """The roots of `claimed` are eigenvalues. It need not be monic."""
    variable = subject.variable if isinstance(subject, Quantity) else comparer.meaning(children(subject)[1])
    value = comparer.meaning(claimed)
    divisor = None if is_compound(value) else formulas.coefficients_in(variable, value)
    if divisor is None or len(divisor) < 2:
        raise Unknown(Message("this is no polynomial in {name}", name=variable))
    polynomials = block_polynomials(comparer.meaning, subject)
    if _seems_to_divide(comparer, polynomials, divisor):
        proved = not comparer.prove or _divides(comparer, polynomials, divisor)
        return Outcome("holds") if proved else Outcome("undecided", reason=NOT_SHOWN)
    scales = dict.fromkeys([divisor[0], sympy.S.One, sympy.S.NegativeOne])
    candidates = [formulas.polynomial_in(variable, part) for part in divisors(polynomials, len(divisor) - 1)]
    targets = [Atom(scale * candidate) for candidate in candidates for scale in scales]
    outcomes = [comparer.equal(target, claimed) for target in targets[:: len(scales)]]
    if not outcomes:
        reason = Message("the characteristic polynomial has no factor of degree {degree}", degree=len(divisor) - 1)
        return Outcome("fails", reason=reason)
    best = next((outcome for outcome in outcomes if outcome.verdict != "fails"), outcomes[0])
    slips = tuple(Slip(claimed, tuple(targets), slip.witness, (), slip.numbers) for slip in best.slips)
    return Outcome(best.verdict, slips=slips, reason=best.reason, at_values=best.at_values)


def _formulas(comparer: Comparer, polynomials: list[Coefficients], nodes: list[Node]) -> tuple[list[Node], list[Slip]]:
    right: list[Node] = []
    wrong: list[Node] = []
    for node in nodes:
        divisor = formulas.product([1, -comparer.meaning(other)] for other in [*right, node])
        (right if _seems_to_divide(comparer, polynomials, divisor) else wrong).append(node)
    if not wrong or not comparer.prove:
        return right, [Slip(node, ()) for node in wrong]
    scope = next(comparer.workspace.generic(comparer.lens))
    closed = [root for factor in factors_of(polynomials) for root in _closed_roots(factor)]
    for node in right:
        taken = [root for root in closed if agree(scope(root), scope(comparer.meaning(node)))]
        closed = [root for place, root in enumerate(closed) if not taken or place != closed.index(taken[0])]
    slips = []
    for node in wrong:
        value = comparer.meaning(node)
        used = set(formulas.symbols_of(value))
        closed.sort(key=lambda root: len(used ^ set(formulas.symbols_of(root))))  # noqa: B023
        nearest = min(eigenvalues_at(scope, polynomials), key=lambda root: abs(root - scope(value)))  # noqa: B023
        witness = Witness(
            comparer.coordinates(scope, value, *sum(polynomials, [])), shown(scope(value)), shown(nearest)
        )
        slips.append(Slip(node, tuple(map(Atom, closed)), witness))
    return right, slips


def _numbers(comparer: Comparer, polynomials: list[Coefficients], nodes: list[Node], exact: list[Node]) -> list[Slip]:
    scope = comparer.workspace.scopes_at_values(comparer.lens)[0]
    free = eigenvalues_at(scope, polynomials)
    wrong: list[tuple[Node, Value]] = []
    for node in [*exact, *nodes]:
        value = scope(comparer.meaning(node))
        nearest = min(free, key=lambda root: abs(root - value), default=None)  # noqa: B023
        slack = comparer.slack(node, node, scope) if abs(value) not in (0, 1) else 1e-15
        if nearest is not None and (node in exact or is_close(value, nearest, slack)):
            free.remove(nearest)
        else:
            wrong.append((node, value))
    spare = free or (eigenvalues_at(scope, polynomials) if wrong else [])
    return [Slip(node, (), None, (), (v, min(spare, key=lambda root: abs(root - v)))) for node, v in wrong]  # noqa: B023


def _closed_roots(factor: Coefficients) -> list[sympy.Expr]:
    if len(factor) != 3:
        return [-factor[1]] if len(factor) == 2 else []
    return [(sign * sympy.sqrt(factor[1] ** 2 - 4 * factor[2]) - factor[1]) / 2 for sign in (1, -1)]


def _seems_to_divide(comparer: Comparer, polynomials: list[Coefficients], divisor: Coefficients) -> bool:
    for scope in comparer.workspace.generic(comparer.lens, 4):
        try:
            whole = formulas.product([scope(c) for c in polynomial] for polynomial in polynomials)
            quotient, rest = formulas.divided(whole, [scope(c) for c in divisor])
        except (Undefined, ZeroDivisionError):
            return False
        if not quotient or max(map(abs, rest)) > 1e-40 * max(map(abs, whole + quotient)):
            return False
    return True


def _divides(comparer: Comparer, polynomials: list[Coefficients], divisor: Coefficients) -> bool:
    """The blocks that share no root with `divisor` are left out: that keeps the algebra small."""
    scope = next(comparer.workspace.generic(comparer.lens))
    wanted = roots([scope(c) for c in divisor])
    used = [p for p in polynomials if any(abs(a - b) < 1e-6 for a in eigenvalues_at(scope, [p]) for b in wanted)]
    quotient, rest = formulas.divided([sympy.S.Zero + c for c in formulas.product(used)], divisor)
    return bool(quotient) and all(vanishes(part, comparer.lens.branch, dict(comparer.lens.fixed)) for part in rest)
