"""The coefficients a and b as readable formulas, and the condition for a backward bifurcation."""

import contextlib
from collections.abc import Sequence

import sympy

from epiderive.symbolic.algebra.rational import Fraction, Ring
from epiderive.symbolic.algebra.signs import Signs
from epiderive.symbolic.analysis.results import GIVEN, Derivation
from epiderive.symbolic.bifurcation.centre_manifold import Expansion, NullVectors
from epiderive.symbolic.bifurcation.results import ClosedForm, Named
from epiderive.symbolic.bifurcation.writing import gains_and_losses, tidy, written
from epiderive.symbolic.errors import TooLarge
from epiderive.symbolic.model.names import Namer

_MOST_STATES = 14
_READABLE, _LONGEST = 120, 130  # operations in a result, and in an entry of v or w


class Formulas:
    """Raises TooLarge if v and w are too long to print, and ZeroDivisionError if they are not unique."""

    def __init__(self, derivation: Derivation, expansion: Expansion, parameter: sympy.Symbol, pivot: int) -> None:
        if len(expansion.states) > _MOST_STATES:
            raise TooLarge(f"{len(expansion.states)} states")
        self._derivation, self._parameter, model = derivation, parameter, derivation.model
        given = (d.symbol for d in derivation.definitions if d.role in GIVEN)
        assumptions = derivation.assumptions
        self._signs = Signs([*assumptions.positive, *assumptions.nonnegative, *given], assumptions.bounds)
        # A share such as 1 - theta is one quantity, and is never multiplied out.
        sums = set().union(*(expr.atoms(sympy.Add) for expr in derivation.equations.values()))
        shares = [s for s in sums if sympy.S.One in s.args and s.free_symbols <= set(model.parameters) - {parameter}]
        self._stand_ins = {share: sympy.Symbol(f"({k})") for k, share in enumerate(sorted(shares, key=str))}
        self._shares = {stand_in: share for share, stand_in in self._stand_ins.items()}
        self._outflows = {d.formula: d.symbol for d in derivation.definitions if d.role == "outflow"}
        self._vectors = NullVectors(expansion.mapped(self._exposed), parameter, pivot)
        self._ring = self._vectors.ring
        self._critical = self._critical_power()

    @property
    def critical_formula(self) -> sympy.Expr | None:
        if self._critical is None:
            return None
        power, value = self._critical
        formula = self._readable(value).xreplace(self._shares)
        return formula ** sympy.Rational(1, power) if sympy.count_ops(formula) <= _LONGEST else None

    def closed_form(self) -> ClosedForm:
        vectors, infected = self._vectors, self._vectors.expansion.infected
        namer = Namer([*self._derivation.model.symbols.values(), *(d.symbol for d in self._derivation.definitions)])
        right = self._named(namer.stem("w", "u", "z"), vectors.right)
        left = self._named(namer.stem("v", "y"), vectors.left)
        w, v = ([name if value != 0 else 0 for name, value in vector] for vector in (right, left))

        def total(terms: list[tuple[int, sympy.Expr]]) -> sympy.Expr:
            rows = (v[k] * tidy(sympy.Add(*(term for row, term in terms if row == k))) for k in infected)
            return sympy.Add(*rows).xreplace(self._shares)

        hessians = vectors.expansion.hessians.items()
        a_sum = total([(k, w[i] * w[j] * value * (1 if i == j else 2)) for (k, i, j), value in hessians])
        b_sum = total([(k, w[i] * slope) for (k, i), slope in vectors.slopes.items()])
        a = b = sign = sign_of_b = condition = None
        with contextlib.suppress(TooLarge):
            b = self._shortest(vectors.b())
            sign_of_b = self._sign(b)
            a, sign = self._a_and_its_sign()
            if sign is None and sympy.count_ops(a) <= _READABLE and (sides := self._condition(a)):
                condition = (sides[0].xreplace(self._shares), sides[1].xreplace(self._shares))
        a, b = (None if x is None or sympy.count_ops(x) > _READABLE else x.xreplace(self._shares) for x in (a, b))
        left = tuple(left[k] for k in infected)
        formulas = [a_sum, b_sum, a, b, self.critical_formula, *(value for _, value in right + left)]
        definitions = self._needed_for([formula for formula in formulas if formula is not None]) + right + left
        return ClosedForm(right, left, a_sum, b_sum, a, b, sign_of_b, sign, condition, definitions)

    def _needed_for(self, formulas: Sequence[sympy.Expr]) -> tuple[Named, ...]:
        used, needed = set().union(*(formula.free_symbols for formula in formulas)), []
        for definition in reversed(self._derivation.definitions):
            if definition.symbol in used and definition.formula != definition.symbol:
                used |= definition.formula.free_symbols
                needed.append((definition.symbol, definition.formula))
        return tuple(reversed(needed))

    def _exposed(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with the names that hide the parameter written out."""
        for definition in reversed(self._derivation.definitions):
            if expr.has(definition.symbol) and self._derivation.expand(definition.symbol).has(self._parameter):
                expr = expr.xreplace({definition.symbol: definition.formula})
        return expr.xreplace(self._stand_ins)

    def _expanded(self, expr: sympy.Expr) -> sympy.Expr:
        return self._derivation.expand(expr.xreplace(self._shares))

    def _critical_power(self) -> tuple[int, Fraction] | None:
        """(m, c) if the threshold is where parameter^m = c."""
        ring, place = self._ring, self._ring.index[self._parameter]
        if any(g != self._parameter and g.has(self._parameter) for g in ring.generators):
            return None
        powers = [(m, c) for m, c in enumerate(ring.coefficients(self._vectors.residual.numerator, place)) if c != 0]
        if len(powers) != 2:
            return None
        (low, rest), (high, slope) = powers
        return high - low, ring.fraction(-rest, slope)

    def _at_threshold(self, value: Fraction) -> Fraction:
        if self._critical is None:
            return value
        ring, (power, critical) = self._ring, self._critical
        parameter, place = ring(self._parameter), ring.index[self._parameter]
        top, bottom = (
            sum((ring.fraction(c) * critical ** (m // power) * parameter ** (m % power) for m, c in terms), ring.zero)
            for terms in (enumerate(ring.coefficients(part, place)) for part in (value.numerator, value.denominator))
        )
        return top / bottom

    def _readable(self, value: Fraction) -> sympy.Expr:
        return sympy.Mul(*(f for part in sympy.Mul.make_args(written(value)) for f in self._opened(part)))

    def _opened(self, part: sympy.Expr) -> list[sympy.Expr]:
        """The factors of a difference with its names written out, if that makes it shorter or shows its sign."""
        base, exponent = part.as_base_exp()
        if not (base.is_Add and base.has(sympy.S.NegativeOne)) or sympy.count_ops(base) > _READABLE:
            return [part]
        try:
            whole = self._derivation.expand(base).xreplace(self._stand_ins)
            sign = self._sign(base) or 1
            opened = tidy(sign * whole).xreplace(self._outflows)
        except TooLarge:
            return [part]
        is_evident = not any(factor.as_base_exp()[0].has(sympy.S.NegativeOne) for factor in opened.as_coeff_mul()[1])
        allowed = sympy.count_ops(base) + (25 if is_evident else 0)
        return [sympy.S(sign) ** exponent, opened**exponent] if sympy.count_ops(opened) <= allowed else [part]

    def _shortest(self, value: Fraction) -> sympy.Expr:
        """With the critical value put in, or left as a name."""
        return min(self._readable(self._at_threshold(value)), self._readable(value), key=sympy.count_ops)

    def _a_and_its_sign(self) -> tuple[sympy.Expr, int | None]:
        """With the critical value put in, unless that is much longer and shows no more."""
        value = self._vectors.a()
        inserted, named = self._readable(self._at_threshold(value)), self._readable(value)
        sign = self._sign(inserted)
        is_longer = sympy.count_ops(inserted) > 1.3 * sympy.count_ops(named) + 5
        return named if is_longer and self._sign(named) == sign else inserted, sign

    def _named(self, stem: str, vector: Sequence[Fraction]) -> tuple[Named, ...]:
        entries = [self._shortest(value).xreplace(self._shares) for value in vector]
        if any(sympy.count_ops(value) > _LONGEST for value in entries):
            raise TooLarge("the eigenvectors are too long to print")
        return tuple((sympy.Symbol(f"{stem}{k}"), value) for k, value in enumerate(entries, 1))

    def _sign(self, expr: sympy.Expr) -> int | None:
        signs = [self._signs.of(self._expanded(part)) for part in sympy.Mul.make_args(expr)]
        return None if None in signs else int(sympy.Mul(*signs))

    def _condition(self, a: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
        """a > 0 as a bound on one parameter where it can be, and otherwise as gains against losses."""
        doubtful = [part for part in sympy.Mul.make_args(a) if self._sign(part) is None]
        if (sign := self._sign(a / sympy.Mul(*doubtful))) is None:
            return None
        if len(doubtful) > 1 or not doubtful[0].is_Add:
            return sign * sympy.Mul(*doubtful), sympy.S.Zero
        ring = Ring(doubtful)
        excess = sign * ring(doubtful[0]).numerator
        bounds = []
        for symbol in self._beyond_linear_terms(ring.generators):
            coefficients = ring.coefficients(excess, ring.index[symbol])
            if len(coefficients) == 2 and (side := self._sign(ring.expanded(coefficients[1]))):
                bounds.append((side, symbol, ring.fraction(-coefficients[0], coefficients[1])))
        if bounds:
            side, symbol, bound = max(bounds, key=lambda entry: entry[0])  # a cause, before something that is lacking
            return (symbol, self._readable(bound)) if side > 0 else (self._readable(bound), symbol)
        gains, losses = gains_and_losses(ring.expanded(excess))
        return tidy(sympy.Add(*gains)), tidy(sympy.Add(*losses))

    def _beyond_linear_terms(self, generators: Sequence[sympy.Expr]) -> list[sympy.Symbol]:
        """The parameters that the Jacobian's infected block does not know, as those of reinfection or saturation."""
        expansion = self._vectors.expansion
        linear = self._expanded(expansion.block(expansion.infected)).free_symbols
        hidden = set().union(*(self._expanded(g).free_symbols - {g} for g in generators))
        found = [p for p in self._derivation.model.parameters if p in generators and p not in linear | hidden]
        return sorted(found, key=self._expanded(expansion.jacobian).has)
