"""Characteristic polynomials in a document: written out, or with named coefficients that are given afterwards."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from epiderive.symbolic.claims.claim import (
    STAR,
    Atom,
    Group,
    Place,
    Quantity,
    Setting,
    has_quantity,
    is_quantity,
    parts,
)
from epiderive.symbolic.claims.judging.spectra import block_polynomials, divisors
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.readings import LAMBDAS, ZERO, Interpreter, Readings
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.latex.tree import Name, Node, Number, call, children, is_call, joined, walk


@dataclass(frozen=True)
class Coefficient:
    """The name stands for sign * a[order] * leading, where a[order] belongs to a monic factor of that degree."""

    degree: int
    order: int
    sign: int
    leading: Name | None
    places: tuple[Place, ...]


def as_polynomial(interpreter: Interpreter, found: Readings) -> Readings | None:
    """An equation with one free variable: a characteristic polynomial, or an identity between polynomials."""
    if len(found.unknown) != 1 or not found.unknown[0].name.isalpha() or not found.comparisons:
        return None
    (variable,), sides = found.unknown, found.comparisons[0].sides
    scene, recent = interpreter.scene, interpreter.statement.recent
    is_determinant = has_quantity(sides[0], "charpoly") or any(is_call(p, "det", "abs") for p in parts(sides[0]))
    said = is_determinant or cues.EIGENVALUES.search(recent)
    if not (said or variable.name in (*LAMBDAS, scene.variable)) or (cues.FORCE.search(recent) and not is_determinant):
        return None
    if sides[-1] != ZERO and not is_determinant and not all(Atom(variable) in parts(side) for side in sides):
        return None
    scene.variable, scene.spectral_until = variable.name, interpreter.statement.number + 3
    if sides[-1] != ZERO:
        return replace(found, unknown=())
    if len(sides) == 2 and has_quantity(sides[0], "charpoly", "J", "K", "F"):
        return Readings()  # det(J - lambda I) = 0 only says what the eigenvalues are
    if is_quantity(sides[0], "charpoly"):
        factors = [
            replace(c, sides=(replace(subject, kind="factor"), *c.sides[1:-1]), relations=c.relations[:-1])
            for c in found.comparisons
            if isinstance(subject := c.sides[0], Quantity)
        ]
        return replace(found, comparisons=factors, unknown=())
    return Readings(list(interpreter.spectral_readings("factor", sides[-2], variable)), "firm" if said else "tentative")


def named_coefficients(
    side: Node, is_new: Callable[[Name], bool], places: tuple[Place, ...]
) -> tuple[Name, dict[Name, Coefficient]] | None:
    """The variable and the coefficients of each sum in `side` that looks like x^2 + a_1 x + a_2."""
    variable, found = None, {}
    for total in (part for part in walk(side) if is_call(part, "add")):
        powers = [
            p for term in children(total) for p in walk(term) if is_call(p, "pow") and isinstance(children(p)[0], Name)
        ]
        x = children(powers[0])[0] if powers else None
        if not isinstance(x, Name) or x.sub or x.mark or not is_new(x):
            continue
        terms = [_term(term, x) for term in children(total)]
        by_power = {term[0]: term[1:] for term in terms if term}
        if None in terms or len(by_power) != len(terms) or set(by_power) != set(range(len(terms))):
            continue
        degree = len(terms) - 1
        leading_sign, leading = by_power.pop(degree)
        if all(name is not None and is_new(name) for _, name in by_power.values()):
            variable = x
            for power, (sign, name) in by_power.items():
                assert name is not None
                found[name] = Coefficient(degree, degree - power, sign * leading_sign, leading, places)
    return (variable, found) if variable else None


def candidates(workspace: Workspace, coefficient: Coefficient, leading: Node | None) -> Iterator[tuple[Node, Place]]:
    """What the coefficient may be: that of a diagonal block, or of another factor of this degree."""
    facts = workspace.general(Setting())
    for place in coefficient.places:
        found: dict[Node, None] = {}
        for branch in facts.members(Group()) if place == STAR else [facts.dfe]:
            for block in facts.unions(branch, coefficient.degree):
                found[Quantity("a", place, () if block == facts.states else block, (coefficient.order,))] = None
            if coefficient.degree < len(facts.states):
                meaning = workspace.meaning(Lens(Setting(), place, branch if place == STAR else None))
                polynomials = block_polynomials(meaning, Quantity("eigenvalues", place))
                found |= {Atom(part[coefficient.order]): None for part in divisors(polynomials, coefficient.degree)}
        for node in found:
            scaled = joined("mul", [node, *([leading] if leading else [])])
            yield scaled if coefficient.sign > 0 else call("neg", scaled), place


def _term(term: Node, variable: Name) -> tuple[int, int, Name | None] | None:
    """The power, the sign and the name of a term such as -a_2 x^2."""
    sign = -1 if is_call(term, "neg") else 1
    term = children(term)[0] if sign < 0 else term
    power, names = 0, []
    for factor in children(term) if is_call(term, "mul") else [term]:
        if factor == variable:
            power += 1
        elif (
            is_call(factor, "pow") and children(factor)[0] == variable and isinstance(n := children(factor)[1], Number)
        ):
            power += int(n.value)
        elif isinstance(factor, Name):
            names.append(factor)
        else:
            return None
    return (power, sign, names[0] if names else None) if len(names) < 2 else None
