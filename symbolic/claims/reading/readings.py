"""The ways in which an equation of a document may be meant. It holds if one of them is true."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import sympy

from epiderive.symbolic.claims.claim import (
    DFE,
    STAR,
    Atom,
    Comparison,
    Defined,
    Firmness,
    Place,
    Quantity,
    has_quantity,
    is_numeric,
    is_quantity,
    parts,
    place_of,
    places_in,
)
from epiderive.symbolic.claims.facts import States
from epiderive.symbolic.claims.operations import TIME
from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.notation import Notation
from epiderive.symbolic.claims.reading.resolver import Choice, Resolver
from epiderive.symbolic.claims.reading.statements import Statement
from epiderive.symbolic.latex.tree import Call, Chain, Name, Node, call, children, integer, is_call, rewrite, walk
from epiderive.symbolic.message import Message

MOST_CHOICES = 24
ZERO = integer(0)
LAMBDAS = ("lambda", "λ")  # the second is the variable of a polynomial, where the first has another meaning


@dataclass
class Scene:
    """What the prose so far says of the place."""

    place: Place | None = None
    paragraph: int = -1  # in which the place was last named
    at_equilibrium: bool = False
    order: States = ()  # of the states, as the document lists them
    jacobian_size: int = 0
    infected_size: int = 0
    last_matrix: Node | None = None  # the one whose eigenvalues may follow, if it is no Jacobian
    variable: str = "lambda"
    spectral_until: int = -1  # the last statement that may still be about the roots of a polynomial
    zero_marks: bool = False  # the document marks the disease-free state with a 0


@dataclass
class Readings:
    comparisons: list[Comparison] = field(default_factory=list)
    firmness: Firmness = "firm"
    unknown: tuple[sympy.Symbol, ...] = ()
    given: tuple[Comparison, ...] | None = None
    reason: Message | None = None
    gives_value: bool = False  # it is `parameter = number`

    def weaken(self, firmness: Firmness) -> None:
        order = ("firm", "tentative", "doubtful", "optional")
        self.firmness = max(self.firmness, firmness, key=order.index)


class Interpreter:
    def __init__(
        self, notation: Notation, scene: Scene, statement: Statement, later: Callable[[Name], Node | None]
    ) -> None:
        self.notation, self.scene, self.statement, self.later = notation, scene, statement, later
        self.facts = notation.facts
        self.near = scene.paragraph == statement.paragraph

    def resolver(self, choice: Choice | None = None) -> Resolver:
        return Resolver(self.notation, choice or Choice(states=self.scene.order), self.later)

    def read(self, chain: Chain) -> Readings:
        """The readings of a run of equalities, or of one inequality."""
        found = Readings()
        for number, choice in enumerate(itertools.islice(self._choices(chain, found), MOST_CHOICES)):
            resolver = self.resolver(choice)
            sides = tuple(map(resolver, chain.sides))
            if not number:
                found.unknown = tuple(resolver.unknown)
                found.weaken("tentative" if resolver.guessed else "firm")
            if choice.star == DFE and self._is_vacuous(sides):
                continue
            for comparison in self._placed(Comparison(sides, chain.relations), found):
                found.comparisons.append(replace(comparison, fixed=tuple(resolver.fixed.items())))
        return found

    def places(self) -> list[Place]:
        """For what must be at some equilibrium: the one that this sentence names, or else either."""
        lead = self.statement.lead
        if self.scene.place and bool(cues.DISEASE_FREE.search(lead)) != bool(cues.ENDEMIC.search(lead)):
            return [self.scene.place]
        return [STAR, DFE] if self.scene.place == STAR else [DFE, STAR]

    def spectral_readings(self, kind: str, claimed: Node, variable: sympy.Symbol | None) -> Iterator[Comparison]:
        """`claimed` as eigenvalues, or as a factor, of each matrix that may be meant."""
        relation, matrix = ("=",), self.scene.last_matrix
        own = (
            []
            if matrix is None
            else [call("divisor", matrix, Atom(variable)) if variable else call("spectrum", matrix)]
        )
        yield from (Comparison((subject, claimed), relation, self.scene.place or DFE) for subject in own)
        for place in [STAR] if STAR in places_in(claimed) else self.places():
            for states in self._blocks(self.scene.jacobian_size)[:6]:
                block = () if len(states) >= len(self.facts.states) else states
                yield Comparison((Quantity(kind, place, block, (), variable), claimed), relation, place)  # type: ignore[arg-type]

    def _choices(self, chain: Chain, found: Readings) -> Iterator[Choice]:
        names = [part for side in chain.sides for part in walk(side) if isinstance(part, Name)]
        literal = next((part for side in chain.sides for part in walk(side) if is_call(part, "matrix")), None)
        size = len(children(literal)) if literal else 0
        bases = {name.base for name in names if not name.mark}
        inverted = any(
            is_call(p, "pow") and children(p)[0] == Name("V") for side in chain.sides[:2] for p in walk(side)
        )
        head = next((part for part in walk(chain.sides[0]) if isinstance(part, Name)), Name("?"))
        matrices = head.base in ("F", "V", "K", "G", "NGM") and (literal is not None or (inverted and "F" in bases))
        starred = any(name.mark not in ("", "0", "R0", "**") or name.sub.endswith("*") for name in names)
        stars: list[Place] = [STAR]
        if starred and not self.scene.zero_marks and self.scene.place != STAR:
            stars = [DFE, STAR] if self.scene.place == DFE and self.near else [STAR, DFE] if self.scene.place else stars
        blocks, infected = [self.scene.order], [()]
        if any(name.base == "J" for name in names):
            whole = size if literal and is_call(chain.sides[-1], "matrix") else self.scene.jacobian_size
            blocks = self._blocks(whole)
            if not literal and any(name.base == "J" and re.fullmatch(r"\d+,?\d", name.sub) for name in names):
                blocks = blocks[:1]  # in some other order of the rows, a wrong entry would often be right
            found.weaken("tentative" if len(blocks[0]) < len(self.facts.states) else "firm")
        elif matrices or bases & {"F", "K"}:
            infected = self._infected(size or self.scene.infected_size) or infected
        coordinates = is_call(chain.sides[0], "tuple") or (is_call(chain.sides[0], "apply") and head.base == "R")
        for star, states, rows in itertools.product(stars, blocks, infected):
            yield Choice(star, states, rows, matrices, coordinates)

    def _blocks(self, size: int) -> list[States]:
        """The rows that a Jacobian of this size may have."""
        everything, infected = tuple(self.facts.rates), self.facts.derivation.infected
        order = self.scene.order or everything
        if size in (0, len(everything)) or size > len(everything):
            return list(dict.fromkeys([order, everything, (*infected, *(x for x in everything if x not in infected))]))
        subsets = itertools.islice(itertools.combinations(order, size), 200)
        return list(dict.fromkeys([order[:size], *([infected] * (len(infected) == size)), *subsets]))

    def _infected(self, size: int) -> list[States]:
        """The rows that a next-generation matrix of this size may have."""
        found, dfe = self.facts.derivation.next_generation, self.facts.dfe
        if found is None or dfe is None:
            return []
        size, order = size or len(found.infected), self.scene.order or self.facts.states
        needed = set(found.infected if size >= len(found.infected) else found.entry_states)
        pool = [x for x in order if x in (dfe.equilibrium.absent if size > len(found.infected) else found.infected)]
        sets = [rows for rows in itertools.islice(itertools.combinations(pool, size), 500) if needed <= set(rows)]
        return [*sets, *(p for rows in sets[:1] for p in itertools.islice(itertools.permutations(rows), 1, 24))]

    def _placed(self, comparison: Comparison, found: Readings) -> Iterator[Comparison]:
        """Where its bare states, and a Jacobian that has no argument, may be taken."""
        sides, left = comparison.sides, comparison.sides[0]
        bare, named = self._has_bare_states(sides), places_in(*sides)
        if is_quantity(left, "F", "V") and is_call(sides[-1], "matrix") and self._is_column_of_rates(sides[-1]):
            found.weaken("tentative")
            assert isinstance(left, Quantity)
            rates = replace(left, kind="gains" if left.kind == "F" else "losses")
            yield replace(comparison, sides=(rates, *sides[1:]))
        elif any(is_call(part, "diff") and children(part)[1] == Atom(TIME) for part in parts(left)):
            found.weaken("doubtful" if cues.ELSEWHERE.search(self.statement.recent) else "tentative")
            yield comparison
        elif has_quantity(left, "R0", "F", "V", "K", "critical") and not (
            has_quantity(left, "J") or self._has_bare_states((left,))
        ):
            yield replace(comparison, place=STAR if bare and STAR in named else DFE)
        elif own := places_in(left):
            yield from [comparison] * (bare and not isinstance(left, Quantity) and not place_of(left))
            yield replace(comparison, place=STAR if STAR in own else DFE)
        elif has_quantity(left, "J", "charpoly"):
            yield from (replace(comparison, place=place) for place in self._jacobian_places(sides, bare, STAR in named))
        else:
            yield comparison
            if bare:
                found.weaken(
                    "tentative" if self.scene.at_equilibrium or self.statement.display or named else "doubtful"
                )
                if DFE in named and isinstance(left, Call) and not self.statement.display:
                    found.weaken("doubtful")  # such as S + I + R = N^0, which marks out a set
                for place in [STAR, DFE] if self.scene.place != DFE else [DFE, STAR]:
                    said = self.near and self.scene.place == DFE
                    if place == STAR or said or not self._is_vacuous(sides):
                        yield replace(comparison, place=place)

    def _jacobian_places(self, sides: tuple[Node, ...], bare: bool, starred: bool) -> list[Place | None]:
        """For a Jacobian without an argument. None is the general one."""
        said = self.scene.place if self.near else None
        if starred:
            return [STAR]
        if not bare:
            return [*self.places()] if said else [None, *self.places()]
        # One that holds infected states is not meant at the point where they vanish.
        return [None] if said is None or (said == DFE and self._holds_absent_states(sides)) else [said, None]

    def _has_bare_states(self, sides: tuple[Node, ...]) -> bool:
        def has(node: Node) -> bool:
            if isinstance(node, Atom):
                return node.expr in self.facts.rates or node.expr in self.facts.varying
            if isinstance(node, Defined):
                return has(node.tree)
            return not place_of(node) and any(map(has, children(node)))

        return any(map(has, sides))

    def _is_vacuous(self, sides: tuple[Node, ...]) -> bool:
        """A relation between states that vanish without disease is true there whatever its coefficients."""
        gives_value = is_numeric(sides[-1]) and not isinstance(sides[0], Call)
        is_whole = is_call(sides[0], "tuple") or is_quantity(sides[0], "J", "F", "V", "K")
        return not (gives_value or is_whole) and self._holds_absent_states(sides)

    def _holds_absent_states(self, sides: tuple[Node, ...]) -> bool:
        absent = self.facts.dfe.equilibrium.absent if self.facts.dfe else ()
        names = {
            node for x in absent for node in (Atom(x), Quantity("state", DFE, (x,)), Quantity("state", STAR, (x,)))
        }
        return any(part in names for side in sides for part in parts(side) if isinstance(part, Atom | Quantity))

    def _is_column_of_rates(self, matrix: Node) -> bool:
        rows = children(matrix)
        return len(children(rows[0])) == 1 and (len(rows) > 1 or self._has_bare_states((matrix,)))


def with_signs_chosen(chain: Chain) -> Chain:
    """a ± b as the list a + b, a - b."""

    def chosen(side: Node, sign: int) -> Node:
        def rule(node: Node) -> Node | None:
            if not is_call(node, "pm"):
                return None
            inner = chosen(children(node)[0], sign)
            return inner if sign > 0 else call("neg", inner)

        return rewrite(side, rule)

    def both(side: Node) -> Node:
        if not any(is_call(part, "pm") for part in walk(side)):
            return side
        items = children(side) if is_call(side, "tuple") else (side,)
        return Call("tuple", tuple(dict.fromkeys(chosen(item, sign) for item in items for sign in (1, -1))))

    return Chain(tuple(map(both, chain.sides)), chain.relations)
