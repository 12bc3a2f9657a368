"""The quantities of the claims language, such as dfe.J[E,E] or index(mu), in mathematical notation."""

import math
import re
from typing import Any

import sympy

from epiderive.reports.document import Chain
from epiderive.reports.language import Language
from epiderive.reports.typesetting.notation import Notation
from epiderive.reports.typesetting.numbers import DIGITS
from epiderive.reports.typesetting.printer import Printer
from epiderive.reports.typesetting.widths import math_width
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.proofs.results import Line
from epiderive.symbolic.reading.formula import parse_formula

_PLAIN = re.compile(r"\w+(\^[0*])?")
_MEMBER = re.compile(r"(?:(dfe|endemic|ngm)(?:\[([^]]*)\])?\.)?(\w+)(?:\[([^]]*)\])?(?:\((.*)\))?")
_MARKS = {"dfe": "^{0}", "endemic": "^{*}"}
_LETTERS = {"charpoly": r"\chi", "eigenvalues": r"\mathrm{spec}", "count": r"\#", "hurwitz": "D"}
_LETTERS |= {name: rf"\mathbf{{{name}}}" for name in "JFVK"}
_LONGEST_ARGUMENT = 40  # characters of a formula that stands inside a name, and so cannot be broken


class Quantities:
    """Gives each quantity a stand-in symbol. `symbols` is the LaTeX for those given so far."""

    def __init__(self, model: Model, language: str) -> None:
        self._states = [x.name for x in model.states]
        self._printer = Printer(Notation(model), Language(language), inline=True)
        self._stand_ins: dict[sympy.Symbol, sympy.Symbol] = {}
        self.symbols: dict[sympy.Symbol, str] = {}
        self.kinds: set[str] = set()  # of the quantities met
        self.names: set[str] = set()  # those inside them

    def __call__(self, shown: Any) -> Any:
        """The same formula, sentence or list, with stand-ins, and with each number's digits kept."""
        if isinstance(shown, Message):
            return Message(shown.template, **{name: self(value) for name, value in shown.fields.items()})
        if isinstance(shown, float) and math.isfinite(shown):
            return _with_its_digits(sympy.Float(f"{shown:.7g}"))
        if isinstance(shown, Line):
            return Chain(*self(shown.parts))
        if isinstance(shown, tuple | list):
            return tuple(map(self, shown))
        if not isinstance(shown, sympy.Basic):
            return shown
        if isinstance(shown, sympy.Rel):
            return shown.func(self(shown.lhs), self(shown.rhs), evaluate=False)
        changes = {x: self._stand_in(x) for x in sorted(shown.free_symbols, key=str) if not _is_plain(x)}
        changes |= {x: _with_its_digits(x) for x in shown.atoms(sympy.Float)}
        return shown.xreplace(changes)

    def fits(self, formula: sympy.Basic, longest: float, widest_matrix: float) -> bool:
        """Widths are in ems. A formula can be broken over lines, but a matrix cannot."""
        printer = Printer(self._printer.notation.with_symbols(self.symbols), self._printer.language)
        widths = [
            sum(1 + max(math_width(printer(entry)) for entry in column) for column in part.T.tolist())
            for part in sympy.preorder_traversal(formula)
            if isinstance(part, sympy.MatrixBase)
        ]
        return sum(widths) <= widest_matrix if widths else math_width(printer(formula)) <= longest

    def arithmetic(self, text: str) -> str:
        return text.replace(".", self._printer.language.decimal_mark)

    def _stand_in(self, quantity: sympy.Symbol) -> sympy.Symbol:
        if quantity not in self._stand_ins:
            latex = self._latex(quantity.name)
            self._stand_ins[quantity] = sympy.Symbol(re.sub(r"\W", "_", f"q_{quantity}_{len(self._stand_ins)}"))
            self.symbols[self._stand_ins[quantity]] = latex
        return self._stand_ins[quantity]

    def _latex(self, name: str) -> str:
        if name in _MARKS:
            self.kinds.add("marks")
            return r"\mathcal{E}_{0}" if name == "dfe" else r"\mathcal{E}^{*}"
        if name.isdecimal():
            return name
        if _PLAIN.fullmatch(name):
            return self._printer(sympy.Symbol(name))
        found = _MEMBER.fullmatch(name)
        if found is None:
            return self._formula(name)
        place, block, kind, index, inside = found.groups()
        self.names |= set(re.findall(r"\w+", inside or ""))
        self.kinds |= {kind, *(["marks"] if place in _MARKS else []), *(["block"] if block else [])}
        args = [self._latex(arg) for arg in _split(inside or "")]
        if kind == "diff" and len(args) == 2:
            top = args[0] if _PLAIN.fullmatch(_split(inside)[0]) else f"({args[0]})"
            return rf"\frac{{d{top}}}{{dt}}" if args[1] == "t" else rf"\frac{{\partial {top}}}{{\partial {args[1]}}}"
        if kind == "entry" and len(args) == 3:
            return f"({args[0]})_{{{args[1]},{args[2]}}}"
        if kind == "inverse":
            return f"{{{args[0]}}}^{{-1}}"
        if kind == "index":
            return rf"\Upsilon_{{{args[0]}}}"
        if kind == "critical":
            return rf"{{{args[0]}}}^{{*}}"
        if kind == "hurwitz":
            index, args = args[0], args[1:]
        elif kind == "J" and index:
            index = ",".join(str(self._states.index(x) + 1) if x in self._states else "" for x in index.split(","))
        latex = _LETTERS.get(kind, kind if len(kind) == 1 else rf"\mathrm{{{kind.replace('_', '')}}}")
        latex += (f"_{{{index}}}" if index else "") + _MARKS.get(place, "")
        latex += f"[{','.join(map(self._latex, block.split(',')))}]" if block else ""
        return latex + (f"({', '.join(args)})" if args else "")

    def _formula(self, text: str) -> str:
        try:
            return self._printer(parse_formula(text)) if len(text) <= _LONGEST_ARGUMENT else r"\cdots"
        except InputError:
            return r"\cdots"


def _is_plain(symbol: sympy.Symbol) -> bool:
    return bool(_PLAIN.fullmatch(symbol.name)) and symbol.name not in _MARKS


def _with_its_digits(number: sympy.Float) -> sympy.Number:
    """The report rounds a Float, but writes a decimal fraction in full."""
    digits = len(str(number).partition("e")[0].replace(".", "").strip("-0"))
    return sympy.Rational(str(number)) if digits > DIGITS else sympy.Float(str(number), 15)


def _split(text: str) -> list[str]:
    """At the commas outside brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]
