"""Exact rational functions on FLINT, to and from sympy."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import flint
import sympy

from epiderive.symbolic.errors import TooLarge

Polynomial: TypeAlias = Any  # flint.fmpq_mpoly
DEFAULT_LIMIT = 2_000_000


def to_fmpq(number: sympy.Rational) -> Any:
    return flint.fmpq(int(number.p), int(number.q))


def to_rational(number: Any) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


class Ring:
    """The rational functions in everything that occurs in `exprs`.

    A part that is not rational, such as exp(-mu*tau), is one more generator, and so is each sum in `whole`. So a zero
    here is a true zero, while a non-zero function may still vanish through a relation between generators.
    `limit` bounds the work of one product, as the number of pairs of terms.
    """

    def __init__(
        self, exprs: Iterable[sympy.Expr], whole: Collection[sympy.Expr] = (), limit: int = DEFAULT_LIMIT
    ) -> None:
        found: dict[sympy.Expr, None] = {}
        seen: set[sympy.Expr] = set()
        for expr in exprs:
            _collect_generators(expr, whole, found, seen)
        self.generators: tuple[sympy.Expr, ...] = tuple(found)
        self.index = {generator: place for place, generator in enumerate(self.generators)}
        self.limit = limit
        self.context = flint.fmpq_mpoly_ctx.get(("x", max(len(found), 1)), "lex")
        self.gens: tuple[Polynomial, ...] = self.context.gens()
        self.unit: Polynomial = self.context.constant(1)
        self.zero, self.one = self.fraction(self.context.constant(0)), self.fraction(self.unit)
        self._converted = {g: self.fraction(self.gens[place]) for g, place in self.index.items()}

    def __call__(self, expr: sympy.Expr) -> "Fraction":
        if expr not in self._converted:
            self._converted[expr] = self._convert(expr)
        return self._converted[expr]

    def fraction(self, numerator: Polynomial, denominator: Polynomial | None = None) -> "Fraction":
        """numerator/denominator in lowest terms."""
        if denominator is None:
            return Fraction(self, numerator, self.unit)
        if denominator.is_zero():
            raise ZeroDivisionError("a denominator is identically zero")
        common = numerator.gcd(denominator) * denominator.leading_coefficient()
        return Fraction(self, numerator / common, denominator / common)

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        pairs = len(left) * len(right)
        if pairs > 100:  # long coefficients cost as more terms do
            pairs *= 1 + (left.leading_coefficient() * right.leading_coefficient()).height_bits() // 256
        if pairs > self.limit:
            raise TooLarge(f"a product of {len(left)} by {len(right)} terms")
        return left * right

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        if len(base) <= 1:
            return base**exponent
        result = self.unit
        for _ in range(exponent):
            result = self.product(result, base)
        return result

    def coefficients(self, polynomial: Polynomial, place: int) -> list[Polynomial]:
        """The coefficients in one generator, lowest power first."""
        found = []
        while not polynomial.is_zero():
            found.append(polynomial.subs({place: 0}))
            polynomial = (polynomial - found[-1]) / self.gens[place]
        return found

    def substitute(self, polynomial: Polynomial, place: int, value: "Fraction") -> tuple[Polynomial, Polynomial]:
        """A numerator and a denominator, not reduced, of `polynomial` with `value` for one generator."""
        *lower, result = self.coefficients(polynomial, place) or [polynomial]
        scale = self.unit
        for coefficient in reversed(lower):
            scale = self.product(scale, value.denominator)
            result = self.product(result, value.numerator) + self.product(coefficient, scale)
        return result, scale

    def remainder(self, polynomial: Polynomial, divisor: Polynomial, place: int) -> Polynomial:
        """The remainder in one generator, times a factor of a power of the divisor's leading coefficient."""
        *lower, leading = self.coefficients(divisor, place)
        while (excess := int(polynomial.degrees()[place]) - len(lower)) >= 0:
            top = self.coefficients(polynomial, place)[-1]
            common = top.gcd(leading)
            shifted = self.product(divisor, top / common) * self.gens[place] ** excess
            polynomial = self.product(polynomial, leading / common) - shifted
        return polynomial

    def expanded(self, polynomial: Polynomial) -> sympy.Expr:
        used = places(polynomial)
        return sympy.Add(
            *(
                sympy.Mul(to_rational(number), *(self.generators[j] ** int(powers[j]) for j in used if powers[j]))
                for powers, number in polynomial.terms()
            )
        )

    def factored(self, value: "Fraction") -> sympy.Expr:
        number, parts = value.factors()
        return sympy.Mul(to_rational(number), *(self.expanded(part) ** exponent for part, exponent in parts))

    def _convert(self, expr: sympy.Expr) -> "Fraction":
        if expr.is_Rational:
            return self.fraction(self.context.constant(to_fmpq(expr)))
        if expr.is_Add:
            return sum(map(self, expr.args[1:]), self(expr.args[0]))
        if expr.is_Mul:
            return math.prod(map(self, expr.args[1:]), start=self(expr.args[0]))
        base, exponent = _as_power(expr)
        if base == expr:
            raise KeyError(f"{expr} is no generator of this ring")
        return self(base) ** exponent


@dataclass(frozen=True, eq=False, slots=True)
class Fraction:
    """A rational function in lowest terms, with a monic denominator."""

    ring: Ring
    numerator: Polynomial
    denominator: Polynomial

    def __add__(self, other: "Fraction") -> "Fraction":
        if self.denominator.is_one() and other.denominator.is_one():
            return self.ring.fraction(self.numerator + other.numerator)
        product, common = self.ring.product, self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        total = product(self.numerator, theirs) + product(other.numerator, mine)
        if total.is_zero():
            return self.ring.zero
        cancelled = total.gcd(common)
        return Fraction(self.ring, total / cancelled, product(mine, other.denominator / cancelled))

    def __mul__(self, other: "Fraction") -> "Fraction":
        if not (self and other):
            return self.ring.zero
        first, second = self.numerator.gcd(other.denominator), other.numerator.gcd(self.denominator)
        numerator = self.ring.product(self.numerator / first, other.numerator / second)
        return Fraction(self.ring, numerator, self.ring.product(self.denominator / second, other.denominator / first))

    def __neg__(self) -> "Fraction":
        return Fraction(self.ring, -self.numerator, self.denominator)

    def __sub__(self, other: "Fraction") -> "Fraction":
        return self + -other

    def __truediv__(self, other: "Fraction") -> "Fraction":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Fraction":
        base = self.ring.fraction(self.denominator, self.numerator) if exponent < 0 else self
        power = self.ring.power
        return Fraction(self.ring, power(base.numerator, abs(exponent)), power(base.denominator, abs(exponent)))

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __len__(self) -> int:
        """The number of terms above and below the line."""
        return len(self.numerator) + len(self.denominator)

    def depends_on(self, place: int) -> bool:
        return bool(self.numerator.degrees()[place] > 0 or self.denominator.degrees()[place] > 0)

    def derivative(self, place: int) -> "Fraction":
        top, bottom, product = self.numerator, self.denominator, self.ring.product
        numerator = product(top.derivative(place), bottom) - product(top, bottom.derivative(place))
        return self.ring.fraction(numerator, product(bottom, bottom))

    def substitute(self, values: Mapping[int, "Fraction"]) -> "Fraction":
        """Put in the values one after the other. The keys are places of generators."""
        result, ring = self, self.ring
        used = {*places(self.numerator), *places(self.denominator)}
        for place, value in values.items():
            if place in used:
                top = ring.fraction(*ring.substitute(result.numerator, place, value))
                result = top / ring.fraction(*ring.substitute(result.denominator, place, value))
                used = {*places(result.numerator), *places(result.denominator)}
        return result

    def factors(self) -> tuple[Any, list[tuple[Polynomial, int]]]:
        """A number, and irreducible polynomials with their exponents, negative for those below the line."""
        (above, upper), (below, lower) = factor(self.numerator), factor(self.denominator)
        return above / below, [*upper, *((part, -exponent) for part, exponent in lower)]


def factor(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """A number, and primitive irreducible factors with their exponents."""
    if polynomial.is_zero():
        return flint.fmpq(0), []
    monomial, gens = polynomial.term_content(), polynomial.context().gens()
    powers = [(gens[place], int(power)) for place, power in enumerate(monomial.degrees()) if power]
    if len(polynomial) == 1:
        return polynomial.leading_coefficient(), powers
    number, parts = (polynomial / monomial).factor()
    return number, powers + [(part, int(exponent)) for part, exponent in parts]


def places(polynomial: Polynomial) -> list[int]:
    """The places of the generators that occur."""
    return [place for place, degree in enumerate(polynomial.degrees()) if degree > 0]


def coefficient_sign(polynomial: Polynomial) -> int | None:
    """The sign that all coefficients share, or None."""
    signs = {1 if number > 0 else -1 for number in polynomial.coeffs()} or {0}
    return signs.pop() if len(signs) == 1 else None


def from_coefficients(coefficients: Sequence[sympy.Expr], variable: sympy.Expr) -> sympy.Expr:
    """The polynomial with these coefficients, highest power first."""
    return sympy.Add(*(coefficient * variable**power for power, coefficient in enumerate(reversed(coefficients))))


def expanded_size(expr: sympy.Expr) -> int:
    """About how many terms it takes to multiply `expr` out, found without doing so."""
    if expr.is_Add:
        return sum(map(expanded_size, expr.args))
    if expr.is_Mul:
        return math.prod(map(expanded_size, expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return math.comb(expanded_size(expr.base) + abs(int(expr.exp)) - 1, abs(int(expr.exp)))
    return 1


def is_identically_zero(expr: sympy.Expr, limit: int = DEFAULT_LIMIT) -> bool:
    return not Ring([expr], limit=limit)(expr)


def _as_power(expr: sympy.Expr) -> tuple[sympy.Expr, int]:
    """`expr` as a whole power of its simplest base, so that exp(-2*x) and exp(x) share one generator."""
    if not (expr.is_Pow or isinstance(expr, sympy.exp)):
        return expr, 1
    base, exponent = expr.as_base_exp()
    number, rest = exponent.as_coeff_Mul(rational=True)
    if rest == 1 and number.is_Integer and not isinstance(expr, sympy.exp):
        return base, int(number)
    if abs(number.p) > 12:
        return expr, 1
    if isinstance(expr, sympy.exp) and number < 0:  # a survival factor reads better as it was written
        return sympy.exp(-rest / number.q), -int(number.p)
    return base ** (rest / number.q), int(number.p)


def _collect_generators(
    expr: sympy.Expr, whole: Collection[sympy.Expr], found: dict[sympy.Expr, None], seen: set[sympy.Expr]
) -> None:
    if expr.is_Rational or expr in seen:
        return
    seen.add(expr)
    if expr in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise ZeroDivisionError("an expression is undefined")
    if (expr.is_Add or expr.is_Mul) and expr not in whole:
        for part in expr.args:
            _collect_generators(part, whole, found, seen)
    elif (base := _as_power(expr)[0]) != expr:
        _collect_generators(base, whole, found, seen)
    else:
        found[expr] = None
