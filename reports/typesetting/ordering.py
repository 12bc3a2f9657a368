"""The order and the signs with which a person writes a sum or a product."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import sympy

from epiderive.reports.typesetting.notation import LIST_DOTS, PRODUCT_DOTS
from epiderive.symbolic.model.model import Model

_PARAMETER, _INTRODUCED, _ABBREVIATION, _STATE, _VARIABLE = range(5)
_SHORTEST_RUN = 7


@dataclass(frozen=True)
class Product:
    negative: bool
    numerator: tuple[sympy.Expr, ...]
    denominator: tuple[sympy.Expr, ...]


class Ordering:
    """Parameters before states, gains before losses, and each kind in the order in which the model lists it."""

    def __init__(
        self, model: Model | None, positive: Iterable[sympy.Expr] = (), variable: sympy.Symbol | None = None
    ) -> None:
        self._model, self._positive, self._variable = model, frozenset(positive), variable
        self._ranks: dict[str, tuple[int, int]] = {}
        if model is not None:
            states = set(model.states)
            varying = [name for name in model.where if model.expand(name).free_symbols & states]
            fixed = [*model.parameters, *(name for name in model.where if name not in varying)]
            for kind, symbols in ((_PARAMETER, fixed), (_ABBREVIATION, varying), (_STATE, model.states)):
                self._ranks |= {symbol.name: (kind, index) for index, symbol in enumerate(symbols)}

    def in_powers_of(self, variable: sympy.Symbol) -> "Ordering":
        return Ordering(self._model, self._positive, variable)

    def terms(self, total: sympy.Expr) -> list[Product]:
        products = [(self.product(term, in_sum=True), term) for term in total.args]
        return [product for product, term in sorted(products, key=lambda pair: self._term_key(*pair))]

    def product(self, expr: sympy.Expr, in_sum: bool = False) -> Product:
        """`expr` as a sign and factors, with no bracket that holds only minus signs."""
        negative = False
        powers: list[tuple[sympy.Expr, sympy.Expr]] = []
        for factor in _factors(expr):
            base, exponent = (factor.base, factor.exp) if factor.is_Pow else (factor, sympy.S.One)
            if exponent.is_Integer and (base.is_Number and base.is_negative or self._reads_backwards(base)):
                base, negative = -base, negative ^ bool(exponent % 2)
            powers.append((base, exponent))
        powers.sort(key=lambda power: self._factor_key(power[0]))
        if negative and not in_sum:  # -(a - b) c reads better as (b - a) c
            for index, (base, exponent) in enumerate(powers):
                if exponent == 1 and self._may_turn(base):
                    powers[index], negative = (-base, exponent), False
                    break
        above = [_power(base, exponent) for base, exponent in powers if base != 1 and not _is_negative(exponent)]
        below = [_power(base, -exponent) for base, exponent in powers if base != 1 and _is_negative(exponent)]
        return Product(negative, elided(above, PRODUCT_DOTS), elided(below, PRODUCT_DOTS))

    def sorted(self, expressions: Iterable[sympy.Expr]) -> list[sympy.Expr]:
        return sorted(expressions, key=self._factor_key)

    def _reads_backwards(self, expr: sympy.Expr) -> bool:
        return bool(expr.is_Add and (all(map(_is_negative, expr.args)) or -expr in self._positive))

    def _may_turn(self, expr: sympy.Expr) -> bool:
        if not expr.is_Add or expr in self._positive:
            return False
        if sympy.S.One in expr.args and all(rank[0] != _INTRODUCED for rank in self._ranks_in(expr)):
            return False  # such as 1 - p
        return any(map(_is_negative, expr.args)) and not (self._variable and expr.has(self._variable))

    def _rank(self, symbol: sympy.Symbol) -> tuple[Any, ...]:
        if symbol == self._variable:
            return (_VARIABLE, 0, ())
        if (rank := self._ranks.get(symbol.name.partition("^")[0])) is not None:
            return (*rank, (symbol.name,))
        return (_INTRODUCED, symbol.name.startswith("R"), tuple(p.zfill(6) for p in re.split(r"(\d+)", symbol.name)))

    def _ranks_in(self, expr: sympy.Expr) -> list[tuple[Any, ...]]:
        return sorted(map(self._rank, expr.free_symbols))

    def _factor_key(self, base: sympy.Expr) -> tuple[Any, ...]:
        ranks = self._ranks_in(base)
        if not ranks:
            return (-1, not base.is_Number, 0, [], _TieBreak(base))
        highest = ranks[-1][0]
        stage = 0 if highest <= _INTRODUCED else 2 if highest == _VARIABLE else 1
        shape = 0 if base.is_Symbol else 1 if base.is_Add else 2
        return (stage, shape, max(self._degree(base), 0) if shape else highest, ranks, _TieBreak(base))

    def _term_key(self, product: Product, term: sympy.Expr) -> tuple[Any, ...]:
        ranks = self._ranks_in(term)
        states = [rank for rank in ranks if rank[0] == _STATE]
        number = 0 if ranks else 1 if product.negative else -1
        size = (bool(states), -len(states), states, not term.as_coeff_Mul()[1].is_Symbol)
        return (-self._degree(term), term.has(sympy.I), product.negative, number, size, ranks, _TieBreak(term))

    def _degree(self, expr: sympy.Expr) -> int:
        if self._variable is None or not expr.has(self._variable):
            return 0
        if expr.is_Add or expr.is_Mul:
            degrees = [self._degree(part) for part in expr.args]
            return max(degrees) if expr.is_Add else sum(degrees)
        return self._degree(expr.base) * int(expr.exp) if expr.is_Pow and expr.exp.is_Integer else 1


def elided(entries: Sequence[Any], dots: sympy.Symbol = LIST_DOTS) -> tuple[Any, ...]:
    """With dots for the middle of each long run of names such as I1, I2, ..., I40."""

    def run_of(place: tuple[int, Any]) -> object:
        match = re.fullmatch(r"(\D+)([1-9]\d*)(\^.*)?", place[1].name) if isinstance(place[1], sympy.Symbol) else None
        return (match[1], int(match[2]) - place[0], match[3]) if match else place[0]

    if len(entries) < _SHORTEST_RUN:
        return tuple(entries)
    runs = ([entry for _, entry in run] for _, run in groupby(enumerate(entries), run_of))
    return tuple(entry for run in runs for entry in (run if len(run) < _SHORTEST_RUN else [*run[:2], dots, run[-1]]))


def _factors(expr: sympy.Expr) -> list[sympy.Expr]:
    return [inner for factor in expr.args for inner in _factors(factor)] if expr.is_Mul else [expr]


def _is_negative(expr: sympy.Expr) -> bool:
    return bool(expr.as_coeff_Mul()[0].is_negative)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return base if exponent == 1 else sympy.Pow(base, exponent, evaluate=False)


class _TieBreak:
    """Sympy's own order, which is costly, and so is worked out only for a tie."""

    def __init__(self, expr: sympy.Expr) -> None:
        self.expr = expr

    def __lt__(self, other: "_TieBreak") -> bool:
        return bool(self.expr.compare(other.expr) < 0)
