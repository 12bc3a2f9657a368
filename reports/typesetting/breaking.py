"""Cuts a formula that is wider than a line into pieces, at its outermost signs, and fills lines with them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from epiderive.reports.document import InPowersOf, Math, Point
from epiderive.reports.typesetting.ordering import Product, elided
from epiderive.reports.typesetting.printer import RELATIONS, Printer, as_chain, is_product, joint
from epiderive.reports.typesetting.widths import math_width

INDENT = r"\quad "
_ROOM = 3.6  # ems kept free beside a piece, for an indent, a sign and punctuation


@dataclass(frozen=True)
class Piece:
    latex: str
    joint: str = " "  # what comes before it within a line
    opening: str = ""  # what comes before it at the start of a line


class Breaker:
    def __init__(self, printer: Printer, width: float) -> None:
        self.printer, self.width = printer, width

    def lines(self, math: Math) -> list[str]:
        """Lines no wider than `width`, unless one name or number is."""
        lines = [""]
        used = 0.0
        for piece in self.pieces(math, self.width, whole=True):
            added = piece.joint + piece.latex if lines[-1] else piece.latex
            if lines[-1] and used + math_width(added) > self.width:
                lines.append("")
                added, used = INDENT + "{}" + piece.opening + piece.latex, 0.0
            lines[-1] += added
            used += math_width(added)
        return lines

    def pieces(self, math: Math, width: float, whole: bool = False) -> list[Piece]:
        latex = self.printer(math)
        if math_width(latex) <= (width if whole else width - _ROOM):
            return [Piece(latex)]
        if isinstance(math, InPowersOf):
            return Breaker(self.printer.in_powers_of(math.variable), self.width).pieces(math.expr, width)
        if (chain := as_chain(math)) is not None:
            signs = ["", *(RELATIONS.get(relation, relation) + " " for relation in chain.relations)]
            steps = zip(signs, chain.terms, strict=True)
            return [piece for sign, term in steps for piece in _around(sign, self.pieces(term, width), "")]
        if isinstance(math, Point):
            return self._bracketed(self._listed(math.coordinates, width - 1))
        if isinstance(math, tuple | list):
            return self._listed(math, width)
        if isinstance(math, sympy.And | sympy.Or):
            sign = r"\wedge " if isinstance(math, sympy.And) else r"\vee "
            parts = [self._bracketed(self.pieces(part, width - 1)) for part in sorted(math.args, key=self.printer)]
            return parts[0] + [piece for part in parts[1:] for piece in _around(sign, part, "")]
        return self._expression(math, width) if isinstance(math, sympy.Expr) and not math.is_Matrix else [Piece(latex)]

    def _expression(self, expr: Any, width: float) -> list[Piece]:
        ordering = self.printer.ordering
        if expr.is_Add or is_product(expr):
            pieces: list[Piece] = []
            for term in ordering.terms(expr) if expr.is_Add else [ordering.product(expr)]:
                sign = "- " if term.negative else "+ " if pieces else ""
                pieces += _around(sign, self._product(term, width), "")
            return pieces
        if expr.is_Pow:
            return _around(
                "", self._bracketed(self.pieces(expr.base, width - 2)), f"^{{{self.printer.flat(expr.exp)}}}"
            )
        if isinstance(expr, sympy.Piecewise):
            cases = [self.pieces(case, width - 1) for case in self.printer.cases(expr)]
            pieces = [piece for case in cases[:-1] for piece in _around("", case, r";\ ")] + cases[-1]
            return _around(r"\{", pieces, r"\}")
        if expr.args:
            arguments = self._bracketed(self._listed(self.printer.arguments(expr), width - 2.5))
            return _around(self.printer.function_name(expr), arguments, "")
        return [Piece(self.printer(expr))]

    def _product(self, product: Product, width: float) -> list[Piece]:
        latex = self.printer.product(product)
        if math_width(latex) <= width - _ROOM or all(f.is_Number for f in product.numerator + product.denominator):
            return [Piece(latex)]
        product = self.printer.with_fraction_split(product)
        above, below = product.numerator, product.denominator
        if not below:
            return self._factors(above, width)
        # A long fraction: as much as fits stays over the bar, and the rest multiplies it.
        for kept in range(len(above) - 1, -1, -1) if not self.printer.inline else ():
            fraction = self.printer.product(Product(False, above[:kept], below))
            if math_width(fraction) <= width - _ROOM:
                return self._factors(above[kept:], width, [Piece(fraction)])
        divisor = self._factors(below, width - 1)
        if len(below) > 1:
            divisor = self._bracketed(divisor, "[]")
        return [*self._factors(above, width), *_around("/" if self.printer.inline else r"\Big/ ", divisor, "")]

    def _factors(self, factors: tuple[sympy.Expr, ...], width: float, before: Sequence[Piece] = ()) -> list[Piece]:
        pieces = list(before)
        for factor in factors:
            latex = self.printer.factors((factor,), alone=False)
            lead = math_width(pieces[-1].latex) if pieces else width
            attached = lead <= width / 4  # a short factor is not left alone at the end of a line
            if math_width(latex) <= width - _ROOM or factor.is_Atom:
                more, attached = [Piece(latex)], attached and lead + math_width(latex) <= width - _ROOM
            else:
                more = self._expression(factor, width - 0.6 - (lead if attached and lead < 3 else 0))
                more = self._bracketed(more, "[]" if latex.endswith("]") else "()") if factor.is_Add else more
                attached = attached and lead + math_width(more[0].latex) <= width - _ROOM
            between = joint(pieces[-1].latex, more[0].latex) if pieces else " "
            if attached:
                pieces[-1:] = [replace(pieces[-1], latex=pieces[-1].latex + between + more[0].latex), *more[1:]]
            else:
                pieces += [replace(more[0], joint=between, opening=r"\times " if pieces else ""), *more[1:]]
        return pieces or [Piece("1")]

    def _listed(self, entries: Any, width: float) -> list[Piece]:
        separator = self.printer.separator_of(entries) + r"\ "
        parts = [self.pieces(entry, width) for entry in elided(entries)]
        return [piece for part in parts[:-1] for piece in _around("", part, separator)] + parts[-1]

    def _bracketed(self, pieces: list[Piece], pair: str = "()") -> list[Piece]:
        """Brackets of a fixed size, since \\left and \\right cannot stand on different lines."""
        if self.printer.inline:
            return _around(pair[0], pieces, pair[1])
        size = r"\Big" if any(r"\frac" in piece.latex for piece in pieces) else r"\big"
        return _around(f"{size}l{pair[0]}", pieces, f"{size}r{pair[1]}")


def _around(before: str, pieces: list[Piece], after: str) -> list[Piece]:
    pieces = [replace(pieces[0], latex=before + pieces[0].latex), *pieces[1:]]
    return [*pieces[:-1], replace(pieces[-1], latex=pieces[-1].latex + after)]
