"""Gives each name in a formula of a document its meaning."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy

from epiderive.symbolic.claims.claim import (
    DFE,
    STAR,
    Atom,
    Defined,
    Place,
    Quantity,
    at,
    has_quantity,
    is_quantity,
    parts,
)
from epiderive.symbolic.claims.facts import Facts, States
from epiderive.symbolic.claims.meaning import jacobian_entry
from epiderive.symbolic.claims.operations import TIME
from epiderive.symbolic.claims.reading.notation import Notation, key_of
from epiderive.symbolic.claims.reading.paths import sensitivity_index
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import (
    Call,
    Name,
    Node,
    Number,
    call,
    children,
    integer,
    is_call,
    joined,
    rewrite,
    walk,
)

_MATRICES = {"F": "F", "V": "V", "K": "K", "G": "K", "NGM": "K"}


@dataclass(frozen=True)
class Choice:
    """What one reading of a statement assumes."""

    star: Place = STAR  # some writers star the disease-free state
    states: States = ()  # the rows of J
    infected: States = ()  # the rows of F, V and K
    matrices: bool = False  # F, V and K are matrices here, even if the model has such names
    coordinates: bool = False  # R_0 is the state R at the disease-free equilibrium


class Resolver:
    """Resolves the sides of one statement, and notes what it met."""

    def __init__(self, notation: Notation, choice: Choice, later: Callable[[Name], Node | None]) -> None:
        self.notation, self.choice, self.later, self.facts = notation, choice, later, notation.facts
        self.unknown: dict[sympy.Symbol, None] = {}
        self.marks: set[str] = set()
        self.fixed: dict[sympy.Symbol, sympy.Expr] = {}
        self.guessed = False

    def __call__(self, node: Node) -> Node:
        if isinstance(node, Name):
            return self._name(node)
        if not isinstance(node, Call):
            return node
        if node.function == "matrix":
            return Call("matrix", tuple(map(self._scalar, node.args)))
        special: dict[str, Callable[..., Node]] = {
            "apply": self._apply,
            "at": self._restricted,
            "diff": self._derivative,
            "mul": self._product,
        }
        if node.function in special:
            return special[node.function](*node.args)
        if node.function in ("det", "abs") and len(node.args) == 1 and (found := self._charpoly(node.args[0])):
            return found
        if node.function == "add" and any(self._is_matrix(self._peek(term)) for term in node.args):
            return Call("add", tuple(self(_without_identity(term)) for term in node.args))
        return Call(node.function, tuple(map(self, node.args)))

    def _peek(self, node: Node) -> Node:
        """Resolved, without a trace."""
        return Resolver(self.notation, self.choice, self.later)(node) if _could_be_matrix(node) else node

    def _name(self, name: Name) -> Node:
        notation = self.notation
        if self.choice.matrices and (matrix := self._next_generation(name)):
            return matrix
        if notation.is_r0(name) and not (self.choice.coordinates and notation.marked(name)):
            return Quantity("R0")
        if found := self.later(name) or notation.definitions.get(key_of(name)):
            return found
        spelled = Name(name.base, f"{name.sub}_{name.mark}") if name.mark.isalpha() else name
        if (not name.mark or spelled is not name) and (symbol := notation.symbol(spelled)):
            return Atom(symbol)
        if name.mark == "R0" and (parameter := notation.symbol(_subscript_as_name(name))):
            return sensitivity_index(Atom(parameter))
        if name.base == "J" and not notation.symbol(Name("J")):
            return self._jacobian(name)
        if (marked := notation.marked(name)) and (found := self._marked(*marked)):
            return found
        if found := self._next_generation(name):
            return found
        if name == Name("i"):
            return Atom(sympy.I)
        if name == Name("N"):
            self.guessed = True
            return Defined("N", joined("add", [Atom(x) for x in self.facts.states]), 0)
        self.unknown[sympy.Symbol(str(name))] = None
        return Atom(sympy.Symbol(str(name)))

    def _marked(self, name: Name, mark: str) -> Node | None:
        inner = Resolver(self.notation, replace(self.choice, coordinates=False, matrices=False), self.later)
        node = inner(name)
        if inner.unknown or is_quantity(node, "F", "V", "K"):
            return None
        if isinstance(node, Atom) and node.expr in self.facts.model.parameters:
            is_critical = mark in ("*", "c", "crit") and node.expr.name != "N"
            return Quantity("critical", None, (node.expr,)) if is_critical else node if node.expr.name == "N" else None
        if is_quantity(node, "R0"):
            return None
        place = self.notation.subscripts.get(mark) or (DFE if mark in ("0", "(0)") else STAR)
        place = self.choice.star if place == STAR and mark != "**" else place
        self.marks |= {mark} if place == STAR else set()
        self.guessed |= inner.guessed or (mark[0] not in "*0(" and mark not in self.notation.subscripts)
        if len(self.marks) > 1:
            raise InputError("it speaks of two endemic equilibria at once")
        if isinstance(node, Atom) and node.expr in self.facts.rates:
            return Quantity("state", place, (node.expr,))
        return at(place, node)

    def _next_generation(self, name: Name) -> Node | None:
        if (
            name.base not in _MATRICES
            or name.mark
            or name.sub not in ("", "0", "L", "S")
            or not self.facts.derivation.infected
        ):
            return None
        states = self.choice.infected or self.facts.derivation.infected
        if name.script and name.base in "FV" and not self.choice.infected:
            return None
        return Quantity(_MATRICES[name.base], None, states)  # type: ignore[arg-type]

    def _jacobian(self, name: Name) -> Node:
        states = self.choice.states or tuple(self.facts.rates)
        entry = re.fullmatch(r"([1-9])([1-9])|([1-9]\d?),([1-9]\d?)", name.sub)
        label = name.mark or ("" if entry else name.sub)
        place = self._place(label) if label else None
        if not entry:
            return Quantity("J", place, states)
        row, column = (int(digits) for digits in entry.groups() if digits)
        if max(row, column) > len(states):
            raise InputError(f"the Jacobian has only {len(states)} rows")
        return jacobian_entry(states[row - 1], states[column - 1], place)

    def _place(self, label: str) -> Place:
        place = self.notation.place_of_point(label)
        return self.choice.star if place == STAR and label not in self.notation.points else place

    def _apply(self, name: Node, *args: Node) -> Node:
        assert isinstance(name, Name)
        if name.key in self.notation.functions and len(args) == 1:
            return self._product(name, *args)
        head = self(name)
        if is_quantity(head, "J", "F", "V"):
            return self._evaluated(head, args)
        if args == (integer(0),) and isinstance(head, Atom | Defined) and not self.unknown:
            raise InputError("initial values are not checked")
        if len(args) == 1 and isinstance(head, Atom) and not (self.unknown and args[0] == Name("t")):
            return self._product(name, *args)
        resolved = [Resolver(self.notation, self.choice, self.later)(arg) for arg in args]
        inside = set(parts(head))
        if len(args) == 1 and not (
            isinstance(head, Defined) and resolved[0] in inside and _is_variable(resolved[0], self.facts)
        ):
            if is_quantity(head, "R0") and isinstance(resolved[0], Number):
                raise InputError("R0 as a function of a number is not read")
            if not (is_quantity(head, "R0") and isinstance(resolved[0], Atom) and self.choice.coordinates):
                return self._product(name, *args)
        if all(isinstance(arg, Atom) for arg in resolved):
            return head
        return self._evaluated(head, args)

    def _evaluated(self, head: Node, args: tuple[Node, ...]) -> Node:
        """J(E_0), J(S^*, I^*), L(S, I)."""
        first = args[0]
        if is_quantity(head, "F", "V"):
            return head
        if isinstance(first, Name) and (len(args) == 1 or not self._are_states(args)):
            label = first.key + first.mark
            place = None if label in ("x", "X") else self._place(label)
        elif not self._are_states(args):
            place = (
                DFE
                if integer(0) in args and not any(n.mark == "*" for a in args for n in walk(a) if isinstance(n, Name))
                else STAR
            )
        else:
            resolved = Resolver(self.notation, replace(self.choice, coordinates=True), self.later)(first)
            place = resolved.place if isinstance(resolved, Quantity) else None
        if isinstance(head, Quantity):
            return replace(head, place=place)
        return at(place, head) if place else head

    def _are_states(self, args: tuple[Node, ...]) -> bool:
        def is_state(node: Node) -> bool:
            marked = self.notation.marked(node) if isinstance(node, Name) else None
            return isinstance(node, Name) and self.notation.symbol(marked[0] if marked else node) in self.facts.rates

        return len(args) > 1 and all(map(is_state, args))

    def _restricted(self, node: Node, label: Node) -> Node:
        assert isinstance(label, Name)
        names, equals, value = label.sub.rpartition("=")
        if not equals:
            return self._evaluated(self(node), (Name(label.sub),))
        symbols = [self.notation.symbol(Name(name)) for name in names.split("=")]
        if value != "0" or None in symbols:
            raise InputError(f"the restriction to {label.sub} is not read")
        self.fixed |= dict.fromkeys(symbols, sympy.S.Zero)
        return self(node)

    def _derivative(self, node: Node, by: Node) -> Node:
        is_time = by == Name("t") or (isinstance(by, Name) and by.key == str(self.facts.model.time))
        if isinstance(node, Name) and is_call(by, "apply"):
            raise InputError("this derivative is not read")
        return call("diff", self._scalar(node), Atom(TIME) if is_time else self._scalar(by))

    def _scalar(self, node: Node) -> Node:
        """In an entry of a matrix, or under a derivative, V is the state again."""
        outer, self.choice = self.choice, replace(self.choice, matrices=False)
        try:
            return self(node)
        finally:
            self.choice = outer

    def _product(self, *factors: Node) -> Node:
        for k, factor in enumerate(factors[:-1]):
            if isinstance(factor, Name) and factor.key in self.notation.functions:
                variable, body = self.notation.functions[factor.key]
                applied = rewrite(body, lambda node, k=k, x=variable: factors[k + 1] if node == x else None)  # type: ignore[misc]
                return self(joined("mul", [*factors[:k], applied, *factors[k + 2 :]]))
        if len(factors) == 2 and factors[0] in (Name("rho"), Name("r"), Name("varrho")):
            inner = Resolver(self.notation, replace(self.choice, matrices=True), self.later)
            names = {part.base for part in walk(factors[1]) if isinstance(part, Name)}
            is_known = names == {"K"} and not self.notation.symbol(Name("K"))
            if (is_known or names == {"F", "V"} or names <= {"G", "NGM"}) and has_quantity(inner(factors[1]), "K", "F"):
                return Quantity("R0")
        return Call("mul", tuple(map(self, factors)))

    def _charpoly(self, node: Node) -> Node | None:
        """det(J - lambda I) and det(lambda I - J)."""
        terms = [children(term)[0] if is_call(term, "neg") else term for term in children(node)]
        if not is_call(node, "add") or len(terms) != 2:
            return None
        for matrix, shift in (terms, terms[::-1]):
            found, variable = self._peek(matrix), _without_identity(shift)
            variable = children(variable)[0] if is_call(variable, "mul") else variable
            if isinstance(found, Quantity) and found.kind == "J" and not found.index and isinstance(variable, Name):
                if self.notation.symbol(variable) or not isinstance(free := self(variable), Atom):
                    raise InputError(f"{variable} has a meaning already, so it cannot be the polynomial's variable")
                self(matrix)
                block = () if found.states == tuple(self.facts.states) else found.states
                return Quantity("charpoly", found.place, block, (), free.expr)
        return None

    @staticmethod
    def _is_matrix(node: Node) -> bool:
        while isinstance(node, Defined) or is_call(node, "neg"):
            node = node.tree if isinstance(node, Defined) else children(node)[0]
        if is_call(node, "mul"):
            return any(map(Resolver._is_matrix, children(node)))
        return is_call(node, "matrix") or (isinstance(node, Quantity) and node.kind in "JFVK" and not node.index)


def _could_be_matrix(node: Node) -> bool:
    names = [part for part in walk(node) if isinstance(part, Name)]
    return is_call(node, "matrix") or (0 < len(names) <= 3 and names[0].base[0].isupper() and not is_call(node, "add"))


def _without_identity(term: Node) -> Node:
    """lambda I as lambda: a number in a sum of matrices is that multiple of the identity."""
    if is_call(term, "neg"):
        return call("neg", _without_identity(children(term)[0]))
    if is_call(term, "mul") and len(children(term)) == 2:
        scale, matrix = children(term)
        if isinstance(matrix, Name) and matrix.base in ("I", "Id") and not matrix.mark:
            return call("mul", scale)
        if is_call(matrix, "matrix"):
            return call("mul", scale, matrix)
    return term


def _subscript_as_name(name: Name) -> Name:
    return Name(name.sub.replace(",", ""))


def _is_variable(node: Node, facts: Facts) -> bool:
    return isinstance(node, Atom) and node.expr not in facts.model.parameters
