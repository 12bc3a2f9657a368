"""Equations for a name of the writer's own: definitions, and the eigenvalues, coefficients and indices among them."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

from epiderive.symbolic.claims.claim import (
    Atom,
    Comparison,
    Defined,
    Place,
    Quantity,
    is_numeric,
    is_quantity,
)
from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.circumstances import Circumstances
from epiderive.symbolic.claims.reading.notation import Key, Notation, key_of
from epiderive.symbolic.claims.reading.paths import sensitivity_index
from epiderive.symbolic.claims.reading.polynomials import Coefficient, as_polynomial, candidates, named_coefficients
from epiderive.symbolic.claims.reading.readings import LAMBDAS, ZERO, Interpreter, Readings
from epiderive.symbolic.claims.reading.resolver import Choice, Resolver
from epiderive.symbolic.claims.reading.statements import Statement
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import Chain, Name, Node, Number, children, is_call, walk
from epiderive.symbolic.message import Message

LOOKAHEAD = 30  # statements, within which a `where` may define a name


def defined_name(side: Node) -> Name | None:
    """k, or L in L(S, I)."""
    if is_call(side, "apply") and all(isinstance(arg, Name) for arg in children(side)):
        side = children(side)[0]
    return side if isinstance(side, Name) else None


class Definitions:
    def __init__(self, workspace: Workspace, notation: Notation, circumstances: Circumstances) -> None:
        self.workspace, self.notation, self.scene = workspace, notation, circumstances.scene
        self.statements = circumstances.statements
        self.pending: dict[Key, Node] = {}
        self._coefficients: dict[Key, Coefficient] = {}
        self._early: dict[int, Defined | None] = {}  # those used before their own line
        self._polynomial_place: Place | None = None
        self._polynomial_section = -1

    def settle(self) -> Iterator[Defined]:
        """The definitions of the statement just read come into force."""
        self.notation.definitions |= self.pending
        yield from (node for node in self.pending.values() if isinstance(node, Defined))
        self.pending = {}

    def later(self, number: int) -> Callable[[Name], Node | None]:
        """Finds the definition that follows a formula, as in `..., where k = ...`."""

        def find(name: Name) -> Node | None:
            if not self._is_free(name):
                return None
            is_defined = key_of(name) in self.notation.definitions
            found = self._next_definition(number, name, same_sentence=is_defined)
            if found is None or key_of(name) in self._coefficients:
                return None
            if found not in self._early:
                self._early[found] = None  # so that a circular definition ends
                resolver = Resolver(self.notation, Choice(), self.later(found))
                tree = resolver(self.statements[found].chains[0].sides[1])
                self._early[found] = None if resolver.unknown else Defined(str(name), tree, self.statements[found].line)
            return self._early[found]

        return find

    def is_writers(self, name: Name, chain: Chain, statement: Statement) -> bool:
        """Whether an equation with this left side defines the name, or is about an earlier definition."""
        has_matrix = any(is_call(part, "matrix") for side in chain.sides for part in walk(side))
        if name.base in ("F", "V", "K", "G", "NGM") and not name.mark and name.sub in ("", "0", "L", "S"):
            is_product = name.base not in "FV" and Name("F") in walk(chain.sides[1])
            scalar = len(self.notation.facts.derivation.infected) == 1 and cues.NEXT_GENERATION.search(statement.recent)
            if is_product or has_matrix or (scalar and not name.script and not self.notation.symbol(name)):
                self.notation.definitions.pop(key_of(name), None)
                return False
        if name.base == "J" and not self.notation.symbol(Name("J")) and key_of(name) not in self.notation.definitions:
            return False
        return self._is_free(name)

    def bind_coefficients(self, number: int, interpreter: Interpreter, chain: Chain) -> bool:
        """Whether the chain is a polynomial whose coefficients are only named here."""

        def is_new(name: Name) -> bool:
            again = self._next_definition(number, name, same_sentence=True) is not None
            return self._is_free(name) and (
                key_of(name) not in self.notation.definitions or again or name.base == "lambda" and not name.sub
            )

        places = tuple(interpreter.places())
        found = next(filter(None, (named_coefficients(side, is_new, places) for side in chain.sides)), None)
        statement = self.statements[number]
        said = cues.EIGENVALUES.search(statement.recent) or any(is_call(side, "det", "abs") for side in chain.sides)
        if found is None or not (said or found[0].base in LAMBDAS) or cues.FORCE.search(statement.recent):
            return False
        if (
            is_call(chain.sides[0], "det", "abs")
            and isinstance(left := interpreter.resolver()(chain.sides[0]), Quantity)
            and left.place
        ):
            found = found[0], {name: replace(c, places=(left.place,)) for name, c in found[1].items()}
        self.scene.variable, self.scene.spectral_until = found[0].base, number + 3
        self._polynomial_section, self._polynomial_place = statement.section, self.scene.place
        for name, coefficient in found[1].items():
            self._coefficients[key_of(name)] = coefficient
            self.notation.definitions.pop(key_of(name), None)
            likeliest = replace(coefficient, places=coefficient.places[: 1 if self.scene.place else 2])
            options = list(itertools.islice(candidates(self.workspace, likeliest, None), 2))
            if len(options) == 1 and coefficient.leading is None:
                self.notation.definitions[key_of(name)] = options[0][0]
        return True

    def read(self, number: int, interpreter: Interpreter, name: Name, chain: Chain, first: bool) -> Readings | None:
        statement, key = self.statements[number], key_of(name)
        rest = Chain(chain.sides[1:], chain.relations[1:])
        arguments = children(chain.sides[0])[1:]
        second = rest.sides[0]
        if rest.relations and isinstance(second, Name) and self._is_free(second) and self._is_unknown(number, second):
            found = self.read(number, interpreter, second, rest, first)
            self.pending |= {key: self.pending[key_of(second)]} if key_of(second) in self.pending else {}
            return found
        if key in self._coefficients and not self._still_meant(self._coefficients[key], statement):
            del self._coefficients[key]
            self.notation.definitions.pop(key, None)
        if key in self._coefficients:
            return self._coefficient(interpreter, name, chain)
        if parameter := self._indexed_parameter(name, statement):
            found = interpreter.read(Chain((Name("R", "0"), *rest.sides), chain.relations))
            index = sensitivity_index(Atom(parameter))
            found.comparisons = [replace(c, sides=(index, *c.sides[1:])) for c in found.comparisons]
            return found
        resolver = interpreter.resolver()
        trees = [resolver(side) for side in rest.sides]
        unknown = tuple(resolver.unknown)
        variable = arguments[0] if len(arguments) == 1 and arguments[0] in walk(rest.sides[0]) else None
        if isinstance(variable, Name) and self._is_free(variable) and not variable.mark and len(unknown) < 2:
            return self._function(interpreter, name, variable, chain, trees)
        if unknown and any(is_call(part, "diff") for part in walk(rest.sides[0])):
            return None  # the general formula, for any parameter p
        if len(unknown) == 1 and rest.sides[-1] == ZERO and len(trees) > 1:
            return as_polynomial(interpreter, interpreter.read(rest))
        earlier = self.notation.definitions.get(key)
        is_eigenvalue = self._is_eigenvalue(number, name, trees[0])
        about_earlier = earlier is not None and (
            statement.continues or (is_numeric(trees[0]) and not is_numeric(getattr(earlier, "tree", earlier)))
        )
        is_choice = (
            isinstance(trees[0], Number)
            and trees[0].whole
            and trees[0].value < 2
            or cues.CHOOSING.search(statement.lead)
        )
        about_earlier = about_earlier and (statement.continues or chain.relations[0] == "~" or not is_choice)
        if about_earlier and not (is_eigenvalue and not statement.continues):
            found = interpreter.read(chain)
            found.weaken("optional" if statement.supposed or trees[0] == ZERO and not statement.continues else "firm")
            return found
        if unknown:
            self.notation.definitions.pop(key, None)
            raise InputError(f"neither the model nor a definition gives {', '.join(map(str, unknown))}")
        if first and not is_call(trees[0], "tuple") and not (statement.supposed and is_numeric(trees[0])):
            self.pending[key] = self._early.get(number) or Defined(str(name), trees[0], statement.line)
            if is_call(trees[0], "matrix"):
                self.scene.last_matrix = self.pending[key]
        if is_eigenvalue:
            return self._eigenvalue(number, interpreter, trees, chain)
        if len(trees) > 1:
            return interpreter.read(rest)
        if earlier is None or self._early.get(number) or cues.DEFINING.search(statement.lead):
            return None
        found = interpreter.read(chain)
        found.weaken("doubtful")
        found.reason = Message("it differs from the earlier definition of this name, and is taken as a new one")
        return found

    def _function(
        self, interpreter: Interpreter, name: Name, variable: Name, chain: Chain, trees: list[Node]
    ) -> Readings | None:
        """g(x) = x - 1 - ln x defines g; P(lambda) = ... may give a characteristic polynomial."""
        self.notation.functions[name.key] = variable, chain.sides[1]
        if variable.base not in LAMBDAS and not cues.EIGENVALUES.search(interpreter.statement.recent):
            return None
        sides = tuple(side for side in chain.sides[1:] if side != ZERO)
        if is_quantity(trees[0], "charpoly") and len(sides) == 1:
            return None
        sides = sides if is_quantity(trees[0], "charpoly") else (*sides, ZERO)
        found = as_polynomial(interpreter, interpreter.read(Chain(sides, ("=",) * (len(sides) - 1))))
        if found and not cues.EIGENVALUES.search(interpreter.statement.recent):
            found.weaken("optional")
        return found

    def _coefficient(self, interpreter: Interpreter, name: Name, chain: Chain) -> Readings:
        coefficient, resolver = self._coefficients[key_of(name)], interpreter.resolver()
        leading = resolver(coefficient.leading) if coefficient.leading else None
        trees = tuple(map(resolver, chain.sides[1:]))
        options = list(candidates(self.workspace, coefficient, leading))
        whole = coefficient.degree == len(self.notation.facts.states)
        comparisons = [Comparison((node, *trees), chain.relations, place) for node, place in options]
        own = self.notation.definitions.get(key_of(name))
        if isinstance(own, Defined) and is_numeric(trees[0]) and not whole:
            comparisons = [Comparison((own, *trees), chain.relations, place) for place in coefficient.places]
            return Readings(comparisons)
        if not (is_numeric(trees[0]) or resolver.unknown or (own is not None and not isinstance(own, Defined))):
            self.pending[key_of(name)] = Defined(str(name), trees[0], interpreter.statement.line)
        return Readings(comparisons, "firm" if whole else "tentative", tuple(resolver.unknown))

    def _eigenvalue(self, number: int, interpreter: Interpreter, trees: list[Node], chain: Chain) -> Readings:
        said = cues.EIGENVALUES.search(self.statements[number].recent) or number <= self.scene.spectral_until
        self.scene.spectral_until = number + 2 if said else self.scene.spectral_until
        readings = interpreter.spectral_readings("eigenvalues", trees[0], None)
        comparisons = [replace(c, sides=(c.sides[0], *trees), relations=chain.relations) for c in readings]
        return Readings(comparisons, "firm" if said and not self.statements[number].supposed else "optional")

    def _is_eigenvalue(self, number: int, name: Name, tree: Node) -> bool:
        statement = self.statements[number]
        numbered = all(letter.isdigit() or letter in ",±" for letter in name.sub) and not name.mark
        is_letter = name.base in (*LAMBDAS, self.scene.variable) or (
            name.sub and cues.EIGENVALUES.search(statement.lead[-60:]) and name.base in "xszhr"
        )
        return bool(numbered and is_letter and not cues.FORCE.search(statement.lead) and not is_call(tree, "matrix"))

    def _indexed_parameter(self, name: Name, statement: Statement) -> object:
        """The beta of Upsilon_beta, where the prose speaks of sensitivity."""
        parameter = self.notation.symbol(Name(name.sub.replace(",", ""))) if name.sub else None
        is_index = name.base in (
            "Upsilon",
            "Gamma",
            "S",
            "E",
            "C",
            "e",
            "varepsilon",
            "epsilon",
            "gamma",
            "Z",
            "X",
            "I",
        )
        said = name.base == "Upsilon" or cues.SENSITIVITY.search(statement.recent)
        return parameter if is_index and said and parameter in self.notation.facts.model.parameters else None

    def _is_unknown(self, number: int, name: Name) -> bool:
        return key_of(name) not in self.notation.definitions and self.later(number)(name) is None and name != Name("N")

    def _still_meant(self, coefficient: Coefficient, statement: Statement) -> bool:
        """The same letters are often used again for the next equilibrium."""
        moved = (
            self.scene.place is not None
            and self.scene.place != coefficient.places[0]
            and self.scene.place != self._polynomial_place
        )
        return statement.section == self._polynomial_section and not moved

    def _is_free(self, name: Name) -> bool:
        """Whether neither the model nor convention gives it a meaning."""
        notation = self.notation
        if key_of(name) in notation.definitions or key_of(name) in self._coefficients:
            return True
        if notation.is_r0(name) or (name.base == "J" and not name.script):
            return False
        probe = Resolver(notation, Choice(), lambda _: None)
        try:
            node = probe(name)
        except InputError:
            return False
        return (
            bool(probe.unknown)
            or name in (Name("N"), Name("i"))
            and not notation.symbol(name)
            or is_quantity(node, "F", "V", "K")
        )

    def _next_definition(self, number: int, name: Name, same_sentence: bool) -> int | None:
        here = self.statements[number]
        for later in range(number + 1, min(number + 1 + LOOKAHEAD, len(self.statements))):
            statement = self.statements[later]
            if statement.section != here.section or (same_sentence and statement.sentence != here.sentence):
                return None
            chain = statement.chains[0] if statement.chains and not statement.continues else None
            if chain and not statement.supposed and chain.sides[0] == name and chain.relations[0] in ("=", ":="):
                is_matrix = name.base in "FVK" and any(is_call(part, "matrix") for part in walk(chain.sides[-1]))
                gaps = [s.gap.strip() for s in self.statements[number + 1 : later + 1]]
                introduced = any(map(cues.DEFINING.search, gaps)) or (
                    here.display and not any(gaps) and name.base != "lambda"
                )
                return (
                    None
                    if is_matrix or name.base == "lambda" and not introduced or (same_sentence and not introduced)
                    else later
                )
        return None
