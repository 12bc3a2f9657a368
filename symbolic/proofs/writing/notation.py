"""Short forms of the formulas in a proof, and names for its objects."""

import contextlib
from collections.abc import Iterable
from functools import cached_property

import sympy

from epiderive.symbolic.algebra.matrices import Rows
from epiderive.symbolic.algebra.rational import Fraction, Polynomial, Ring, to_rational
from epiderive.symbolic.analysis.naming.glossary import Glossary, leaves
from epiderive.symbolic.analysis.naming.tidy import Tidier
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.model.names import Namer
from epiderive.symbolic.proofs.kernel.certificates import star
from epiderive.symbolic.proofs.kernel.system import FORCES, VARIABLE, System
from epiderive.symbolic.proofs.results import Source

_MOST_LEAVES = 90
_MOST_TIDIED = 600

DRIESSCHE = Source("vandendriessche2002", "van den Driessche and Watmough 2002")
SHUAI = Source("shuai2013", "Shuai and van den Driessche 2013")
LASALLE = Source("lasalle1976", "LaSalle 1976")
GANTMACHER = Source("gantmacher1959", "Gantmacher 1959")
SMITH = Source(
    "smith2011",
    "Smith and Thieme 2011",
    "H. L. Smith and H. R. Thieme. Dynamical Systems and Population Persistence. American Mathematical Society, 2011.",
)


class Notation:
    def __init__(self, system: System, derivation: Derivation) -> None:
        self.system, self.derivation = system, derivation
        self.namer = Namer([*system.model.symbols.values(), *(d.symbol for d in derivation.definitions)])
        self.r0 = derivation.r0.symbol if derivation.r0 is not None else self.namer.fresh("R0")
        self.definitions: dict[sympy.Symbol, sympy.Expr] = {}  # the names that conditions use
        self._names: dict[object, sympy.Symbol] = {}
        self._shortened: dict[sympy.Expr, sympy.Expr] = {}
        self._renamed: dict[sympy.Expr, sympy.Expr] = {}

    def name(self, key: object, *wishes: str) -> sympy.Symbol:
        """The same symbol for the same key, and none that the model or its derivation uses."""
        if key not in self._names:
            self._names[key] = self.namer.fresh(*wishes)
        return self._names[key]

    def numbered(self, key: object, count: int, *stems: str) -> list[sympy.Symbol]:
        """The names stem0, stem1, ..."""
        if key not in self._names:
            self._names[key] = sympy.Symbol(self.namer.stem(*stems))
        return [sympy.Symbol(f"{self._names[key]}{number}") for number in range(count)]

    @property
    def variable(self) -> sympy.Symbol:
        return self.name(VARIABLE, "z", "w", "zeta", "xi")

    @property
    def region(self) -> sympy.Symbol:
        return self.name("region", "Omega", "Gamma", "Delta")

    def forces(self, count: int) -> dict[sympy.Expr, sympy.Expr]:
        stems = ("lambda", "f", "chi", "psi")
        names = [self.name("force", *stems)] if count == 1 else self.numbered("forces", count + 1, *stems)[1:]
        self._renamed |= dict(zip(FORCES, names, strict=False))
        return self._renamed

    def defined_as(self, value: Fraction, candidates: Iterable[sympy.Expr]) -> sympy.Expr | None:
        """The first of some expressions in the derivation's names that equals `value`."""
        used = set().union(*(rate.free_symbols for rate in self.system.rates.values()))
        zeros = {p: sympy.S.Zero for p in self.system.assumptions.nonnegative if p not in used}
        for candidate in candidates:
            with contextlib.suppress(KeyError):  # such as a square root, which the ring does not hold
                if not self.system.ring(self.derivation.expand(candidate).xreplace(zeros)) - value:
                    return candidate
        return None

    def stands_for(self, generator: sympy.Expr, expr: sympy.Expr) -> None:
        self._renamed[generator] = expr

    def __call__(self, value: Fraction | sympy.Expr) -> sympy.Expr:
        """`value` in factors, with the derivation's names wherever they make it shorter."""
        if not isinstance(value, Fraction):
            if value.is_Atom:
                return self._renamed.get(value, value)
            if value.has(sympy.Min):
                return self._with_minima(value)
            if not value.free_symbols <= self.system.place.keys():
                return value
            value = self.system.ring(value)
        self.system.ring.require_writable(len(value))
        number, parts = value.factors()
        sign, factors = 1, []
        for part, exponent in parts:
            written = self._short(part)
            if written.is_Mul:
                side, written = written.as_coeff_Mul()
                sign *= side**exponent
            if written.is_Add and self._reads_backwards(written):
                written, sign = sympy.Add(*(-term for term in written.args)), sign * (-1) ** (exponent % 2)
            factors.append(written**exponent)
        product = sympy.Mul(*factors).xreplace({VARIABLE: self.variable, **self._renamed})
        number = sign * to_rational(number)
        return number * product

    def sum(self, terms: Iterable[tuple[sympy.Expr | Fraction, sympy.Expr]]) -> sympy.Expr:
        """The sum of the products of each tidied coefficient with a part that stays as it is."""
        return sympy.Add(*(self._times(self(coefficient), part) for coefficient, part in terms))

    def matrix(self, rows: Rows) -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix([[self(entry) for entry in row] for row in rows])

    def abbreviated(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` as it is, but for the model's own names for sums of states."""
        return expr.xreplace(self._sums)

    def is_short(self, value: Fraction, lines: int = 1) -> bool:
        if len(value) > _MOST_TIDIED:
            return False
        return leaves(self(value)) <= _MOST_LEAVES * lines

    def _times(self, coefficient: sympy.Expr, part: sympy.Expr) -> sympy.Expr:
        if coefficient.is_Add and coefficient.could_extract_minus_sign() and part != 1:
            return -((-coefficient) * part)
        return coefficient * part

    def _with_minima(self, value: sympy.Expr) -> sympy.Expr:
        minima = {part: sympy.Min(*map(self, part.args), evaluate=False) for part in value.atoms(sympy.Min)}
        return value.xreplace(minima)

    def _reads_backwards(self, written: sympy.Expr) -> bool:
        """Whether the factor is plainly negative, as theta - 1 is."""
        return -written in self.system.bounds or all(term.as_coeff_Mul()[0] < 0 for term in written.args)

    @cached_property
    def _sums(self) -> dict[sympy.Expr, sympy.Expr]:
        model, found = self.system.model, dict[sympy.Expr, sympy.Expr]()
        for name in model.where:
            formula = model.expand(name)
            if formula.is_Add and set(formula.args) <= set(model.states):
                found |= {formula: name, formula.xreplace(self.system.stars): star(name)}
        return found

    @cached_property
    def _abbreviations(self) -> tuple[Ring, list[tuple[int, Fraction]]]:
        """A ring with the names, and for each name the ways to write one of its symbols through it."""
        roles = ("outflow", "abbreviation")
        named = {d.symbol: self.derivation.expand(d.symbol) for d in self.derivation.definitions if d.role in roles}
        named |= {name: formula for formula, name in self._sums.items()}
        if self.system.model is not self.derivation.model:
            named = {name: formula for formula, name in self._sums.items()}
        named = {k: f for k, f in named.items() if f.is_Add and f.free_symbols <= self.system.place.keys()}
        ring = Ring([*self.system.ring.generators, *named, *named.values()])
        rules = []
        for name, formula in sorted(named.items(), key=lambda item: -len(ring(item[1]))):
            polynomial = ring(name - formula).numerator
            for symbol in sorted(formula.free_symbols, key=str):
                parts = ring.coefficients(polynomial, ring.index[symbol])
                if len(parts) == 2:
                    rules.append((ring.index[symbol], ring.fraction(-parts[0], parts[1])))
        return ring, rules

    @cached_property
    def _tidy(self) -> Tidier:
        glossary = Glossary(self.system.model, self.system.assumptions)
        for definition in self.derivation.definitions:
            if definition.role == "outflow" and self.system.model is self.derivation.model:
                glossary.add(definition)
        return Tidier(glossary)

    def _short(self, part: Polynomial) -> sympy.Expr:
        plain = self.system.ring.expanded(part)
        if not 1 < len(part) <= _MOST_TIDIED:
            return plain
        if plain not in self._shortened:
            self._shortened[plain] = self._shorten(plain)
        return self._shortened[plain]

    def _shorten(self, plain: sympy.Expr) -> sympy.Expr:
        ring, rules = self._abbreviations
        value = ring(plain)
        for _ in rules:
            trials = (value.substitute({place: rule}) for place, rule in rules if value.depends_on(place))
            best = min((trial for trial in trials if trial.denominator.is_one()), key=len, default=value)
            if len(best) >= len(value):
                break
            value = best
        return self._grouped(ring, value.numerator)

    def _grouped(self, ring: Ring, polynomial: Polynomial) -> sympy.Expr:
        """The polynomial with its terms collected by states, and by the variable of an equation."""
        expanded, system = ring.expanded(polynomial), self.system
        variables = [*system.states, *system.stars.values(), *self._sums.values(), VARIABLE, *FORCES]
        groups: dict[sympy.Expr, list[sympy.Expr]] = {}
        for term in sympy.Add.make_args(expanded):
            coefficient, monomial = term.as_independent(*variables, as_Add=False)
            groups.setdefault(monomial, []).append(coefficient)
        parts = [self._tidy(sympy.Add(*terms)) * monomial for monomial, terms in groups.items()]
        collected = sympy.Add(*parts)
        return min(collected, self._tidy(expanded), key=leaves) if 1 < len(groups) <= 12 else collected
