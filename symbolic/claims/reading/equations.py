"""Tells what kind of thing an equation of a document is: a definition, a supposition, or a claim, and of what."""

import re
from collections.abc import Iterator
from dataclasses import replace

import sympy

from epiderive.symbolic.claims.claim import (
    DFE,
    STAR,
    Atom,
    Claim,
    Comparison,
    Defined,
    Pairs,
    Quantity,
    Setting,
    has_quantity,
    is_numeric,
    is_quantity,
    parts,
    places_in,
    require_small,
)
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.circumstances import Circumstances
from epiderive.symbolic.claims.reading.definitions import Definitions, defined_name
from epiderive.symbolic.claims.reading.inequalities import inequality_readings
from epiderive.symbolic.claims.reading.notation import Notation, key_of
from epiderive.symbolic.claims.reading.points import point_readings
from epiderive.symbolic.claims.reading.polynomials import as_polynomial
from epiderive.symbolic.claims.reading.readings import LAMBDAS, ZERO, Interpreter, Readings, with_signs_chosen
from epiderive.symbolic.claims.reading.statements import Statement
from epiderive.symbolic.claims.reading.tables import INDEX
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.parser import TIME as TIME_NAME
from epiderive.symbolic.latex.tree import Chain, Name, Node, children, is_call, rewrite, walk
from epiderive.symbolic.message import Message

EQUALITIES = ("=", "~", ":=")


class EquationReader:
    def __init__(self, workspace: Workspace, notation: Notation, circumstances: Circumstances) -> None:
        self.workspace, self.notation, self.circumstances = workspace, notation, circumstances
        self.facts, self.scene, self.statements = notation.facts, circumstances.scene, circumstances.statements
        self.definitions = Definitions(workspace, notation, circumstances)
        self._head: Node | None = None  # what a row that starts with a relation continues
        self._critical: dict[sympy.Symbol, None] = {}
        self._listed: dict[sympy.Symbol, None] = {}

    def lose_thread(self, statement: Statement) -> None:
        self._head = self._head if statement.continues else None

    def read(self, number: int) -> Iterator[Claim | Defined]:
        statement = self.statements[number]
        chains = [_normalised(with_signs_chosen(chain)) for chain in statement.chains]
        if statement.continues:
            if self._head is None:
                raise InputError("it continues a formula that was not read")
            chains = [Chain((self._head, *chain.sides[1:]), chain.relations) for chain in chains]
        chains = [self._with_lambda_freed(statement, chain) for chain in chains]
        for runs in zip(*map(self._steps, chains), strict=True):
            first = runs[0]
            self._head = first.sides[0] if first.relations[0] in EQUALITIES else first.sides[1]
            interpreter = Interpreter(self.notation, self.scene, statement, self.definitions.later(number))
            found = [self._readings(number, interpreter, run, index == 0) for index, run in enumerate(runs)]
            if found[0] is not None:
                found[0].comparisons += [c for other in found[1:] if other for c in other.comparisons]
                yield from self._claims(number, found[0])
            yield from self.definitions.settle()

    def _with_lambda_freed(self, statement: Statement, chain: Chain) -> Chain:
        """The force of infection is called lambda, and a few pages later so is an eigenvalue."""
        letter = Name("lambda")
        is_taken = key_of(letter) in self.notation.definitions or self.notation.symbol(letter) in self.facts.model.where
        has_determinant = any(is_call(part, "det", "abs") for side in chain.sides for part in walk(side))
        said = cues.EIGENVALUES.search(statement.recent) and not cues.FORCE.search(statement.lead)
        if not (is_taken and (has_determinant or said)):
            return chain
        return replace(
            chain, sides=tuple(rewrite(s, lambda n: Name(LAMBDAS[1]) if n == letter else None) for s in chain.sides)
        )

    def _steps(self, chain: Chain) -> list[Chain]:
        """I_{1,2} = a ± b gives the coordinate I of two equilibria."""
        left, right = chain.sides[:2]
        if isinstance(left, Name) and is_call(right, "tuple") and len(children(right)) == 2 == len(chain.sides):
            state = Name(left.base, re.sub(r",?(?:1,2|2,1|±)$", "", left.sub))
            if state.sub != left.sub and self.notation.symbol(state) in self.facts.rates:
                return [Chain((replace(state, mark="*"), root), chain.relations) for root in children(right)]
        return _runs(chain)

    def _readings(self, number: int, interpreter: Interpreter, chain: Chain, first: bool) -> Readings | None:
        statement, left = self.statements[number], chain.sides[0]
        if chain.relations[0] not in EQUALITIES:
            return inequality_readings(interpreter, self.circumstances, chain)
        if self.circumstances.supposes_threshold(statement):
            self.circumstances.at_threshold = True
            return None
        if values := self.circumstances.value_given(statement):
            return self._values(values, chain)
        if any(is_call(side, "tuple") for side in chain.sides) and (found := point_readings(interpreter, chain)):
            return found if found.comparisons else None
        if self.definitions.bind_coefficients(number, interpreter, chain):
            return None
        if (name := defined_name(left)) and self.definitions.is_writers(name, chain, statement):
            return self.definitions.read(number, interpreter, name, chain, first)
        if _is_rate(left) or _is_rate(chain.sides[-1]):
            return self._rates(interpreter, chain)
        if self._is_a_case(statement, chain):
            return None
        found = interpreter.read(chain)
        if not found.comparisons:
            raise InputError("it fits no matrix or equilibrium of the model")
        self._take_note(statement, chain, found.comparisons[0])
        return as_polynomial(interpreter, found) or self._plain(statement, chain, found)

    def _plain(self, statement: Statement, chain: Chain, found: Readings) -> Readings | None:
        first = found.comparisons[0]
        left, right = first.sides[:2]
        found.comparisons = [c for c in map(_without_repeats, found.comparisons) if c.relations]
        about_model = any(isinstance(part, Quantity) for part in parts(left))
        if is_call(left, "diff") and children(left)[1] in [Atom(name) for name in found.unknown]:
            return None  # the general formula, for any parameter p
        if isinstance(left, Atom) and left.expr in self.facts.model.parameters:
            return self._of_parameter(statement, first, found)
        if isinstance(left, Atom) and left.expr in self.facts.rates and is_numeric(right):
            found.weaken(
                "tentative" if self.scene.at_equilibrium and not cues.INITIAL.search(statement.lead) else "doubtful"
            )
        if is_quantity(left, "state", "R0") and is_numeric(right) and cues.INITIAL.search(statement.lead):
            found.weaken(
                "optional"
                if DFE in places_in(left) or right == ZERO or "R" in self.notation.vocabulary.keys
                else "firm"
            )
        if (
            is_quantity(left, "R0")
            and right == ZERO
            or (is_quantity(left, "state") and right == ZERO and STAR in places_in(left))
        ):
            found.weaken("optional")
        if is_quantity(left, "R0") and cues.WITHOUT_CONTROL.search(statement.lead + statement.trail):
            found.weaken("doubtful")
        if (
            first.sides[-1] == ZERO
            and Atom(sympy.Symbol("lambda")) in parts(left)
            and cues.EIGENVALUES.search(statement.recent)
        ):
            found.weaken("doubtful")  # lambda may be both a parameter and the variable
        if statement.supposed or cues.DEMANDING.search(statement.lead[-30:]) or cues.RESTRICTING.search(statement.lead):
            found.weaken(
                "firm"
                if about_model and (statement.display or not is_numeric(right))
                else "tentative"
                if statement.display and not cues.CONDITIONAL.search(statement.lead)
                else "optional"
            )
        elif (
            not (about_model or statement.display or is_numeric(first.sides[-1]))
            or not about_model
            and self.circumstances.at_threshold
        ):
            found.weaken("tentative")
        return found if found.comparisons else None

    def _of_parameter(self, statement: Statement, first: Comparison, found: Readings) -> Readings:
        """beta = formula: the threshold solved for it, a relation at an equilibrium, or an assumption."""
        parameter = first.sides[0].expr  # type: ignore[attr-defined]
        if any(c.place for c in found.comparisons) or places_in(*first.sides):
            found.weaken("doubtful" if parameter.name == "N" else "tentative")
            return found
        critical = replace(first, sides=(Quantity("critical", None, (parameter,)), *first.sides[1:]), place=DFE)
        found.comparisons = [critical, *found.comparisons]
        found.weaken("tentative" if self.circumstances.at_threshold else "optional")
        if not self.circumstances.at_threshold and not found.unknown:
            value = self.workspace.meaning(Lens(Setting()))(first.sides[1])
            assumed = self.circumstances.assumed
            used = value.free_symbols if isinstance(value, sympy.Expr) and not value.is_Matrix else {parameter}
            if not used & {parameter, *assumed} and not any(
                parameter in other.free_symbols for other in assumed.values()
            ):
                assumed[parameter] = value
        return found

    def _values(self, values: Pairs, chain: Chain) -> Readings | None:
        """beta = 0.5 holds if the model says so too. Otherwise it sets the value for the numbers that follow."""
        numbers = [side for side in chain.sides if is_numeric(side)]
        comparisons = [
            Comparison((Atom(values[0][0]), numbers[-1]), ("~",), DFE if values[0][0] in self.facts.rates else None)
        ]
        if self.circumstances.at_threshold:
            comparisons.append(Comparison((Quantity("critical", None, (values[0][0],)), numbers[-1]), ("~",)))
        return Readings(comparisons, "doubtful", gives_value=True)

    def _rates(self, interpreter: Interpreter, chain: Chain) -> Readings | None:
        """dS/dt = ..., where a closing `= 0` only says that an equilibrium is sought."""
        sides = [side for side in chain.sides if side != ZERO]
        sides = sides[::-1] if not _is_rate(sides[0]) else sides
        if len(sides) < 2 or all(map(_is_rate, sides)):
            self.scene.at_equilibrium |= ZERO in chain.sides
            return None
        found = interpreter.read(Chain(tuple(sides), ("=",) * (len(sides) - 1)))
        state = children(found.comparisons[0].sides[0])[:1]
        if state and isinstance(state[0], Atom) and state[0].expr in self.facts.rates:
            # Its first statement is the model's equation itself; a later one may hold only on some set.
            is_first = state[0].expr not in self._listed and not found.comparisons[0].fixed
            guesses_total = any(
                isinstance(part, Defined) and not part.line for part in parts(found.comparisons[0].sides[1])
            )
            if is_first and found.firmness == "tentative" and not guesses_total:
                found.firmness = "tentative" if cues.REWRITTEN.search(interpreter.statement.recent) else "firm"
            self._listed[state[0].expr] = None
            if len(self._listed) == len(self.facts.rates) and not self.scene.order:
                self.scene.order = tuple(self._listed)
        return found

    def _is_a_case(self, statement: Statement, chain: Chain) -> bool:
        """`I = 0` picks a case, and `S(0) = 990` is an initial value. Neither is a claim."""
        if any(is_call(side, "apply") and children(side)[1:] == (ZERO,) for side in chain.sides):
            return True
        names = [side for side in chain.sides[:-1] if isinstance(side, Name) and not side.mark]
        states = {self.notation.symbol(name) for name in names}
        if chain.sides[-1] != ZERO or len(names) < len(chain.sides) - 1 or not states <= self.facts.rates.keys():
            return chain.sides[0] == TIME_NAME
        if states >= set(self.facts.derivation.infected) or (
            len(self.facts.branches) == 2 and states & set(self.facts.derivation.infected)
        ):
            self.circumstances.move_to(DFE, statement)
        return True

    def _take_note(self, statement: Statement, chain: Chain, first: Comparison) -> None:
        """What later statements may refer back to."""
        left, scene = first.sides[0], self.scene
        size = len(children(first.sides[-1])) if is_call(first.sides[-1], "matrix") else 0
        self._critical |= {
            q.states[0]: None for s in first.sides for q in parts(s) if isinstance(q, Quantity) and q.kind == "critical"
        }
        if isinstance(left, Quantity) and left.kind in ("J", "charpoly"):
            if left.place or (size and self.scene.paragraph != statement.paragraph):
                self.circumstances.move_to(left.place or first.place, statement)
            if size and isinstance(name := chain.sides[0], Name) and name.sub and size < len(self.facts.states):
                self.definitions.pending[key_of(name)] = Defined(str(name), first.sides[-1], statement.line)
            elif size:
                scene.jacobian_size = size
            scene.last_matrix = None
        elif size and has_quantity(left, "F", "V", "K"):
            rows = next(part.states for part in parts(left) if isinstance(part, Quantity))
            scene.infected_size = size if not is_quantity(left, "K") else scene.infected_size
            scene.last_matrix = Quantity("K", None, rows)

    def _claims(self, number: int, found: Readings) -> Iterator[Claim]:
        statement, circumstances = self.statements[number], self.circumstances
        if not found.comparisons:
            return
        for side in found.comparisons[0].sides:
            require_small(side)
        critical = self._critical_values() if circumstances.at_threshold or self._critical else ()
        supposed = [c for base in found.comparisons[:4] for c in circumstances.suppositions(number, base, critical)]
        readings = tuple(dict.fromkeys([*found.comparisons, *([] if found.gives_value else supposed)]))
        claim = Claim(statement.line, statement.text, readings, statement.label, prose=True, firmness=found.firmness)
        if found.gives_value:
            yield replace(
                claim, reason=Message("the model has another value; the numbers that follow are judged with this one")
            )
            return
        if statement.in_table and not statement.text.startswith(INDEX):
            claim = replace(claim, firmness="doubtful", in_table=True)
        settings = circumstances.settings(number)
        if found.firmness != "optional" or not found.unknown:
            yield replace(claim, settings=settings, given=found.given, unknown=found.unknown, reason=found.reason)

    def _critical_values(self) -> Pairs:
        """Each parameter that the writer may have solved R0 = 1 for, with its value there."""
        r0 = self.facts.derivation.r0
        solved = {
            s.parameter: s.critical_formula for s in (r0.sensitivities if r0 else ()) if s.critical_formula is not None
        }
        chosen = [p for p in self._critical if p in solved][-1:] if self.circumstances.at_threshold else []
        chosen = chosen or list(solved)[: self.circumstances.at_threshold]
        return tuple((p, self.facts.expand(solved[p])) for p in chosen)


def _is_rate(node: Node) -> bool:
    node = children(node)[0] if is_call(node, "at") else node
    return is_call(node, "diff") and children(node)[1] == TIME_NAME


def _normalised(chain: Chain) -> Chain:
    """`formula =: k` as `k := formula`; and beta^c alone on the left is no power, even where c is a parameter."""
    base, *exponent = children(chain.sides[0]) if is_call(chain.sides[0], "pow") else [None]
    if isinstance(base, Name) and exponent == [Name("c")]:
        chain = Chain((replace(base, mark="c"), *chain.sides[1:]), chain.relations)
    if chain.relations[-1] == "=:" or (chain.relations[-1] == ":=" and len(chain.sides) > 2):
        return Chain((chain.sides[-1], *chain.sides[:-1]), (":=", *chain.relations[:-1]))
    return Chain(chain.sides, tuple(relation.replace("=:", "=") for relation in chain.relations))


def _runs(chain: Chain) -> list[Chain]:
    """Each run of equalities, and each inequality, by itself: a = b > 0 is a = b and a > 0."""
    runs: list[Chain] = []
    head = chain.sides[0]
    for relation, side in zip(chain.relations, chain.sides[1:], strict=True):
        relation = "=" if relation == ":=" else relation
        if relation in EQUALITIES and runs and runs[-1].relations[0] in EQUALITIES:
            runs[-1] = Chain((*runs[-1].sides, side), (*runs[-1].relations, relation))
        else:
            runs.append(Chain((head, side), (relation,)))
        head = head if relation in EQUALITIES else side
    return runs


def _without_repeats(comparison: Comparison) -> Comparison:
    """R0 = rho(K) = formula has one step; K = F V^-1 is what K means."""
    sides, relations = [comparison.sides[0]], []
    for relation, side in zip(comparison.relations, comparison.sides[1:], strict=True):
        restates = is_quantity(sides[0], "K") and has_quantity(side, "F") and has_quantity(side, "V")
        if side != sides[-1] and not restates:
            sides.append(side)
            relations.append(relation)
    return replace(comparison, sides=tuple(sides), relations=tuple(relations))
