"""The value of a claim's syntax tree, as a formula in the parameters and states."""

from dataclasses import dataclass
from typing import Any

import sympy

from epiderive.symbolic.algebra.matrices import diagonal_blocks
from epiderive.symbolic.claims import formulas
from epiderive.symbolic.claims.claim import DFE, STAR, Atom, Defined, Pairs, Place, Quantity, Setting, place_of
from epiderive.symbolic.claims.facts import Branch, Facts, States, Unknown, starred
from epiderive.symbolic.claims.formulas import replaced
from epiderive.symbolic.claims.operations import TIME, operate
from epiderive.symbolic.claims.sampling import SPECTRAL_RADIUS
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.latex.tree import Call, Node, Number
from epiderive.symbolic.message import Message

Beliefs = tuple[tuple[Quantity, sympy.Expr], ...]
R0 = Quantity("R0")


@dataclass(frozen=True)
class Lens:
    """One way of making a reading definite."""

    setting: Setting
    place: Place | None = None
    branch: Branch | None = None
    r0: sympy.Expr | None = None  # the writer's own, in place of ours
    moved: frozenset[States] = frozenset()  # the transitions that count as new infections
    held: States = ()  # abbreviations taken as constants in the Jacobian
    fixed: Pairs = ()
    beliefs: Beliefs = ()  # wrong values, from earlier lines
    all_susceptible: bool = False  # `fixed` moves the disease-free state of a closed population


class Meaning:
    def __init__(self, facts: Facts, lens: Lens) -> None:
        self.facts, self.lens = facts, lens
        self._beliefs = dict(lens.beliefs)
        self._jacobian = facts.jacobian_with(lens.held) if lens.held else facts.jacobian
        self._known: dict[tuple[Node, Place | None], Any] = {}
        self.polynomials: dict[Node, list[list[Any]]] = {}  # of each diagonal block, kept for `spectra`
        self._charpolys: dict[tuple[States, Place | None], list[Any]] = {}

    def __call__(self, node: Node) -> Any:
        """An expression, a matrix or a tuple."""
        return self.within(node, self.lens.place)

    def within(self, node: Node, place: Place | None) -> Any:
        return self.supposing(self._value(node, place))

    def supposing(self, value: Any) -> Any:
        return replaced(value, self.facts.dropped | dict(self.lens.fixed))

    def located(self, value: Any, place: Place | None) -> Any:
        if place is None:
            return value
        entries = list(value) if isinstance(value, sympy.MatrixBase) else [value]
        states = [x for x in formulas.symbols_of(*entries) if x in self.facts.rates]
        return replaced(value, {x: self._value(Quantity("state", place, (x,)), None) for x in states})

    def charpoly(self, states: States, place: Place | None) -> list[Any]:
        """Its coefficients, for the block of `states` or else the whole Jacobian."""
        if (states, place) not in self._charpolys:
            blocks = self.blocks(states, place)
            self._charpolys[states, place] = [
                sympy.S.Zero + c for c in formulas.product(map(formulas.charpoly, blocks))
            ]
        return self._charpolys[states, place]

    def blocks(self, states: States, place: Place | None) -> list[list[list[sympy.Expr]]]:
        matrix = self._value(Quantity("J", place, states or self.facts.states), None)
        found = diagonal_blocks(matrix.rows, lambda row, column: matrix[row, column] != 0)
        return [[[matrix[row, column] for column in block] for row in block] for block in found]

    def _value(self, node: Node, place: Place | None) -> Any:
        if (node, place) not in self._known:
            value = self._convert(node, place)
            self._known[node, place] = sympy.Integer(value) if isinstance(value, int) else value
        return self._known[node, place]

    def _convert(self, node: Node, place: Place | None) -> Any:
        if isinstance(node, Number):
            return sympy.Rational(node.value.numerator, node.value.denominator)
        if isinstance(node, Atom):
            return self.located(self.facts.written_out(node.expr) if node.expr.is_Symbol else node.expr, place)
        if isinstance(node, Defined):
            return self._value(node.tree, place)
        if isinstance(node, Quantity):
            return self._quantity(node, node.place or place)
        assert isinstance(node, Call)
        if inner := place_of(node):
            return self._value(node.args[0], inner)
        if node.function == "diff":
            return self.located(self._derivative(*node.args), place)
        return operate(node.function, [self._value(arg, place) for arg in node.args])

    def _derivative(self, node: Node, by: Node) -> Any:
        value = self._value(node, None)
        if not isinstance(value, sympy.Expr) or not isinstance(by, Atom):
            raise InputError("only a formula can be differentiated, and only by a parameter, a state or time")
        if formulas.written_size(value) > 20_000:
            raise TooLarge("the derivative of a very long formula")
        used = value.free_symbols
        if SPECTRAL_RADIUS in used or by.expr in self.facts.model.where:
            raise Unknown(Message("the analysis has no closed form for this"))
        if by.expr in self.facts.constants and used & {*map(starred, self.facts.states)}:
            value = self._closed_form(value)
        value = self._on_given_side(value)
        if by.expr != TIME:
            return value.diff(by.expr)
        rates = self.facts.rates
        return sympy.Add(*(value.diff(x) * self.facts.written_out(rates[x]) for x in rates if x in used))

    def _closed_form(self, value: sympy.Expr) -> sympy.Expr:
        formula = self.lens.branch.equilibrium.formula if self.lens.branch else None
        if formula is None:
            raise Unknown(Message("the analysis has no closed form for this"))
        return value.xreplace({starred(x): self.facts.expand(f) for x, f in formula.items()})

    def _on_given_side(self, value: sympy.Expr) -> sympy.Expr:
        return value.xreplace({extreme: self._prevailing(extreme) for extreme in value.atoms(sympy.Max, sympy.Min)})

    def _prevailing(self, extreme: sympy.Expr) -> sympy.Expr:
        """A maximum is differentiated on the side where the given values lie."""
        values = {**self.facts.derivation.values, **dict(self.lens.setting.values)}
        numbers = [arg.xreplace(values) for arg in extreme.args]
        if not all(number.is_number for number in numbers):
            raise Unknown(Message("the analysis has no closed form for this"))
        return extreme.args[numbers.index(extreme.func(*numbers))]

    def _quantity(self, node: Quantity, place: Place | None) -> Any:
        kind, states = node.kind, node.states
        key = node if kind in ("R0", "F", "V", "K", "critical") else Quantity(kind, place, states, node.index)
        if key in self._beliefs:
            return self._beliefs[key]
        if kind == "R0":
            return self._r0()
        if kind == "state":
            return self._coordinate(states[0], place)
        if kind == "point":
            return sympy.Tuple(*(self._value(Quantity("state", place, (x,)), None) for x in states))
        if kind == "J" and node.index:
            wrong = (self._beliefs.get(Quantity(kind, None, states, node.index)), self._jacobian[states])
            return self.located(next(entry for entry in wrong if entry is not None), place)
        if kind == "J":
            return _matrix(states, lambda x, y: self._value(jacobian_entry(x, y, place), None))
        if kind in ("F", "V", "K", "gains", "losses"):
            return self._next_generation(node)
        if kind == "critical":
            return self._critical(states[0])
        coefficients = self.charpoly(states, place)
        if kind == "charpoly":
            return formulas.polynomial_in(node.variable, coefficients)
        if kind not in ("a", "D"):
            raise InputError(f"{kind} can only stand alone, on the left")
        if not 0 < node.index[0] < len(coefficients):
            raise InputError(
                f"the polynomial has degree {len(coefficients) - 1}, so there is no {kind}[{node.index[0]}]"
            )
        if kind == "a":
            return coefficients[node.index[0]]
        named = [self._value(Quantity("a", place, states, (k,)), None) for k in range(1, len(coefficients))]
        return formulas.hurwitz(node.index[0], named)

    def _coordinate(self, state: sympy.Symbol, place: Place | None) -> sympy.Expr:
        if place is None:
            return state
        if place == STAR:
            return sympy.S.Zero if self.lens.branch and state in self.lens.branch.equilibrium.absent else starred(state)
        dfe = self.facts.dfe
        if dfe is None:
            raise Unknown(Message("the analysis found no disease-free equilibrium"))
        if dfe.coordinates is None or dfe.polynomial:
            if dfe.equilibrium.formula is None:
                raise Unknown(Message("the analysis has no closed form for this"))
            return self.facts.expand(dfe.equilibrium.formula.get(state, sympy.S.Zero))
        return dfe.coordinates.get(state, sympy.S.Zero)

    def _r0(self) -> sympy.Expr:
        found = self.facts.derivation.next_generation
        if found is None:
            raise Unknown(Message("the model has no reproduction number"))
        if self.lens.r0 is not None:
            return self.lens.r0
        misled = any(q.kind in ("F", "V", "K") or (q.kind, q.place) == ("state", DFE) for q in self._beliefs)
        if misled and len(found.entry_states) <= 2:
            matrix = self._value(Quantity("K", None, found.infected), None)
            rows = [found.infected.index(x) for x in found.entry_states]
            _, first, second, *_ = [*formulas.charpoly(matrix.extract(rows, rows).tolist()), 0]
            return -first if second == 0 else (sympy.sqrt(first**2 - 4 * second) - first) / 2
        return SPECTRAL_RADIUS if self.facts.r0 is None else self.facts.r0

    def _next_generation(self, node: Quantity) -> Any:
        kind, states = node.kind, node.states
        if self.facts.derivation.next_generation is None:
            raise Unknown(Message("the model has no reproduction number"))
        if kind in ("gains", "losses"):
            rates = [self.facts.written_out(self.facts.rates[x]) if kind == "losses" else 0 for x in states]
            return sympy.ImmutableMatrix([self._gain(x) - rate for x, rate in zip(states, rates, strict=True)])
        if kind == "K":
            rows = tuple(dict.fromkeys([*states, *self.facts.derivation.infected]))
            gains, losses = (self._value(Quantity(part, None, rows), None) for part in ("F", "V"))
            whole = gains * formulas.inverse(losses)
            computed = _matrix(states, lambda x, y: whole[rows.index(x), rows.index(y)])
        else:
            computed = _matrix(
                states, lambda x, y: self._gain(x).diff(y) - (self._jacobian[x, y] if kind == "V" else 0)
            )
        computed = self.located(computed, DFE)
        believed = self._beliefs.get
        return _matrix(
            states,
            lambda x, y: believed(Quantity(kind, None, (x, y), (0,)), computed[states.index(x), states.index(y)]),
        )

    def _gain(self, state: sympy.Symbol) -> sympy.Expr:
        gain = self.facts.gains[state]
        moved = [self.located(self._jacobian[x, y] - gain.diff(y), DFE) * y for x, y in self.lens.moved if x == state]
        return sympy.Add(gain, *moved)

    def _critical(self, parameter: sympy.Symbol) -> sympy.Expr:
        found = self.facts.derivation.r0
        known = [s for s in found.sensitivities if s.parameter == parameter] if found else []
        if known and known[0].critical_formula is not None:
            return self._on_given_side(self.facts.expand(known[0].critical_formula))
        power = known[0].index_formula if known else None
        if power is not None and power.is_Rational and power and self.facts.r0 is not None:
            return parameter * self._on_given_side(self.facts.r0) ** (-1 / power)
        raise Unknown(Message("the analysis has no closed form for this"))


def jacobian_entry(row: sympy.Symbol, column: sympy.Symbol, place: Place | None = None) -> Quantity:
    return Quantity("J", place, (row, column), (0,))


def _matrix(states: States, entry: Any) -> sympy.ImmutableMatrix:
    return sympy.ImmutableMatrix([[entry(row, column) for column in states] for row in states])
