"""What a name of the claims language stands for: `mu`, `R0`, `dfe.J[1,2]`, `endemic[E,I].a[2]`, `index(mu)`."""

from typing import Any

import sympy

from epiderive.symbolic.claims.claim import DFE, STAR, Atom, Defined, Group, Place, Quantity, Setting, at
from epiderive.symbolic.claims.meaning import jacobian_entry
from epiderive.symbolic.claims.operations import TIME
from epiderive.symbolic.claims.reading.grammar import Segment, bare_name, build
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.expressions import Vocabulary
from epiderive.symbolic.latex.tree import Call, Name, Node, call, integer

_FUNCTIONS = ("sqrt", "exp", "log", "max", "min", "abs", "sin", "cos", "det", "trace", "inverse", "hurwitz")


def sensitivity_index(parameter: Node) -> Node:
    return call("mul", call("diff", Quantity("R0"), parameter), parameter, call("inv", Quantity("R0")))


class Names:
    """The names in force, and what the statement being read has used of them."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.model = workspace, workspace.model
        self.facts = workspace.general(Setting())
        self.vocabulary = Vocabulary(self.model.symbols)
        self.definitions: dict[str, Defined] = {}
        self.groups = {"endemic": Group(), "equilibria": Group("equilibria", with_disease=False)}
        self.free: set[str] = set()
        self.begin()

    def begin(self) -> None:
        self.group: Group | None = None
        self.unknown: dict[sympy.Symbol, None] = {}
        self.variables: set[sympy.Symbol] = set()

    def place(self, name: str) -> Place:
        if name == "dfe":
            return DFE
        if name not in self.groups:
            raise InputError(f"{name} is no equilibrium; name one with `equilibrium {name} where ...`")
        if self.group not in (None, self.groups[name]):
            raise InputError("one statement can name only one equilibrium besides dfe")
        self.group = self.groups[name]
        return STAR

    def state(self, name: str | None) -> sympy.Symbol:
        symbol = self.vocabulary.find(Name(name or "?"))
        if symbol is None or symbol not in self.facts.rates:
            raise InputError(f"{name or 'a formula'} is no state of the model")
        return symbol

    def parameter(self, name: str | None) -> sympy.Symbol:
        symbol = self.vocabulary.find(Name(name or "?"))
        if symbol is None or symbol not in self.model.parameters:
            raise InputError(f"{name or 'a formula'} is no parameter of the model")
        return symbol

    def __call__(self, path: list[Segment]) -> Node:
        head = path[0]
        if len(path) == 1:
            return self._alone(head)
        if len(path) > 2 or head.bracket == "(":
            raise InputError(f"{'.'.join(part.name for part in path)} is no quantity")
        block = tuple(self.state(bare_name(arg)) for arg in head.args)
        if len(set(block)) < len(block):
            raise InputError("a state is listed twice")
        if head.name == "ngm" or (head.name == "dfe" and path[1].name in "FVK" and not self._is_known(path[1].name)):
            return self._next_generation(path[1], block)
        return self._at_equilibrium(self.place(head.name), block, path[1])

    def _is_known(self, name: str) -> bool:
        return name in self.definitions or name in self.free or self.vocabulary.find(Name(name)) is not None

    def _alone(self, segment: Segment) -> Node:
        name = segment.name
        if segment.bracket == "(":
            return self._call(segment)
        if name in self.definitions and segment.bracket:
            return call("entry", self.definitions[name], *map(integer, self._numbers(segment, 2)))
        if name == "J" and (segment.bracket or not self._is_known(name)):
            return self._jacobian(segment, None, ())
        if name in ("F", "V", "K") and (segment.bracket or not self._is_known(name)):
            return self._next_generation(segment, ())
        if segment.bracket:
            raise InputError(f"{name}[...] is no quantity; a coefficient needs its equilibrium, as in dfe.a[1]")
        if name in self.definitions:
            return self.definitions[name]
        if name not in self.free and (symbol := self.vocabulary.find(Name(name))):
            return Atom(symbol)
        if name in ("R0", "R_0"):
            return Quantity("R0")
        if name == "dfe" or name in self.groups:
            return Quantity("point", self.place(name), self.facts.states)
        if name == "i" and name not in self.free:
            return Atom(sympy.I)
        if name not in self.free:
            self.unknown[sympy.Symbol(name)] = None
        return Atom(sympy.Symbol(name))

    def _call(self, segment: Segment) -> Node:
        name, first = segment.name, bare_name(segment.args[0])
        if name == "diff" and len(segment.args) == 2:
            by = bare_name(segment.args[1])
            is_time = by == str(self.model.time) or (by == "t" and not self._is_known(by))
            return call("diff", build(segment.args[0], self), Atom(TIME) if is_time else build(segment.args[1], self))
        if name in ("index", "critical") and len(segment.args) == 1:
            parameter = self.parameter(first)
            return sensitivity_index(Atom(parameter)) if name == "index" else Quantity("critical", None, (parameter,))
        if name == "count" and len(segment.args) == 1 and first != "dfe":
            self.place(first or "?")
            return Quantity("count")
        args = tuple(build(arg, self) for arg in segment.args)
        if self._is_known(name) and len(args) == 1:
            return call("mul", self._alone(Segment(name)), args[0])
        if name not in (*_FUNCTIONS, "ln"):
            raise InputError(f"{name}(...) is no function of the claims language, or has the wrong number of arguments")
        return Call("log" if name == "ln" else name, args)

    def _at_equilibrium(self, place: Place, block: tuple[sympy.Symbol, ...], member: Segment) -> Node:
        if member.name == "J" and (member.bracket or not self._is_known("J")):
            return self._jacobian(member, place, block)
        if member.name in ("a", "D") and member.bracket == "[":
            return Quantity("a" if member.name == "a" else "D", place, block, self._numbers(member, 1))
        if member.name == "eigenvalues":
            return Quantity("eigenvalues", place, block)
        if member.name == "charpoly":
            variable = bare_name(member.args[0]) if len(member.args) == 1 else None
            if variable is None or not variable.isidentifier() or variable in self.model.symbols:
                raise InputError("charpoly takes one variable that is no name of the model, as in dfe.charpoly(x)")
            self.variables.add(sympy.Symbol(variable))
            return Quantity("charpoly", place, block, (), sympy.Symbol(variable))
        if block or member.bracket or not self._is_known(member.name):
            raise InputError(f"{member.name} is no state, abbreviation or quantity of an equilibrium")
        node = self._alone(member)
        if isinstance(node, Atom) and node.expr in self.facts.rates:
            return Quantity("state", place, (node.expr,))
        return at(place, node)

    def _jacobian(self, segment: Segment, place: Place | None, block: tuple[sympy.Symbol, ...]) -> Node:
        states = block or tuple(self.facts.rates)
        if not segment.bracket:
            return Quantity("J", place, states)
        row, column = self._entry(segment, states)
        return jacobian_entry(states[row - 1], states[column - 1], place)

    def _next_generation(self, segment: Segment, block: tuple[sympy.Symbol, ...]) -> Node:
        if segment.name not in ("F", "V", "K"):
            raise InputError(f"ngm has F, V and K, not {segment.name}")
        states = block or self.facts.derivation.infected
        matrix = Quantity(segment.name, None, states)  # type: ignore[arg-type]
        return call("entry", matrix, *map(integer, self._entry(segment, states))) if segment.bracket else matrix

    def _entry(self, segment: Segment, states: tuple[sympy.Symbol, ...]) -> list[int]:
        def position(arg: Any) -> int:
            name = bare_name(arg) or "?"
            if name.isdigit():
                return int(name[:9])
            return states.index(self.state(name)) + 1 if self.state(name) in states else 0

        positions = [position(arg) for arg in segment.args]
        if len(positions) != 2 or not all(1 <= k <= len(states) for k in positions):
            raise InputError(f"{segment.name} has {len(states)} rows and columns, and takes one of each")
        return positions

    @staticmethod
    def _numbers(segment: Segment, count: int) -> tuple[int, ...]:
        names = [bare_name(arg) or "?" for arg in segment.args]
        if len(names) != count or not all(name.isdigit() and len(name) < 9 for name in names):
            raise InputError(f"{segment.name}[...] takes {'a whole number' if count == 1 else 'two whole numbers'}")
        return tuple(map(int, names))
