"""How each name is written: `beta_hv` as a beta with a subscript, and no two names alike."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

import sympy

from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.names import GREEK_NAMES

_GREEK = sorted(GREEK_NAMES - {"omicron"}, key=lambda name: (-len(name), name))
_LETTER = "|".join(_GREEK)
_LONGEST_WORD = 9  # characters; a longer name is shortened, and the report lists what it stands for
_SHORT_WORD = 4
LIST_DOTS, PRODUCT_DOTS = sympy.Symbol("…"), sympy.Symbol("⋯")


class Notation:
    """The LaTeX for the names of a model, and for those that a report adds.

    A sum among `positive`, such as 1 - theta, is always written that way round.
    """

    def __init__(
        self,
        model: Model | None = None,
        extra: Mapping[sympy.Symbol, str] | None = None,
        positive: Iterable[sympy.Expr] = (),
    ) -> None:
        self.model, self.positive = model, tuple(positive)
        self.shortened: dict[sympy.Symbol, str] = {}
        self._written = {LIST_DOTS.name: r"\ldots", PRODUCT_DOTS.name: r"\cdots"}
        self._extra = {symbol.name: latex for symbol, latex in (extra or {}).items()}
        if model is not None:
            self._spell(model)

    def with_symbols(self, symbols: Mapping[sympy.Symbol, str]) -> "Notation":
        extra = {sympy.Symbol(name): latex for name, latex in self._extra.items()} | dict(symbols)
        return Notation(self.model, extra, self.positive)

    def symbol(self, symbol: sympy.Symbol) -> str:
        name, _, mark = symbol.name.partition("^")
        latex = self._extra.get(name) or self._written.get(name) or self._introduced(name)
        if not mark:
            return latex
        latex = f"{{{latex}}}" if "^" in latex else latex
        return f"{latex}^{mark}" if len(mark) == 1 else f"{latex}^{{{mark}}}"

    def _introduced(self, name: str) -> str:
        """A name that is not the model's. Reproduction numbers are calligraphic, so they differ from a state R."""
        if match := re.fullmatch(r"R_?(0.*|[0-9]+|(?<=_).+)", name):
            return r"\mathcal{R}" + _subscript(match[1].split("_"))
        latex = conventional(name)
        return rf"\tilde{{{latex}}}" if latex in self._written.values() else latex

    def _spell(self, model: Model) -> None:
        lengths = {symbol: _printed_length(conventional(symbol.name)) for symbol in model.symbols.values()}
        long = [symbol for symbol, length in lengths.items() if length > _LONGEST_WORD]
        if set(long) & set(model.states):  # then all the states that are words become letters
            long = [s for s, length in lengths.items() if s in long or (s in model.states and length > _SHORT_WORD)]
        taken: set[str] = set()
        # Short names choose first, so that `k1` keeps k_1 and `k_1` gives way.
        for symbol in sorted(lengths.keys() - set(long), key=lambda symbol: (len(symbol.name), symbol.name)):
            latex = conventional(symbol.name)
            self._written[symbol.name] = _verbatim(symbol.name) if latex in taken else latex
            taken.add(self._written[symbol.name])
        for symbol in long:
            latex = next(form for form in _abbreviations(symbol.name, symbol in model.states) if form not in taken)
            self._written[symbol.name] = self.shortened[symbol] = latex
            taken.add(latex)


def conventional(name: str) -> str:
    """A letter, Latin or Greek, with the rest as its subscript; a word stays a word."""
    head, *rest = name.split("_")
    if not head or not all(rest):
        return _verbatim(name)
    match = re.fullmatch(rf"({_LETTER})([0-9]*|[A-Z][A-Za-z0-9]?|[a-z][0-9]*)", head)
    match = match or re.fullmatch(r"([A-Za-z])([0-9]*|(?<=[A-Z])[a-z][0-9]*)", head)
    match = match or re.fullmatch(r"(.*?)([0-9]*)", head)
    assert match is not None
    return _word(match[1]) + _subscript([part for part in (match[2], *rest) if part])


def _word(word: str) -> str:
    if word in _GREEK:
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def _subscript(parts: list[str]) -> str:
    if not parts:
        return ""
    text = ",".join(part if len(part) <= 2 and part not in _GREEK else _word(part) for part in parts)
    return f"_{text}" if len(text) == 1 else f"_{{{text}}}"


def _verbatim(name: str) -> str:
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def _printed_length(latex: str) -> int:
    return len(re.sub(r"[{}_]", "", re.sub(r"\\[A-Za-z]+", "x", latex.replace(r"\mathrm", ""))))


def _abbreviations(name: str, is_state: bool) -> Iterator[str]:
    """Ever longer short forms: `Infected_asymptomatic` as I with "a" below, then "asy", and at last with a number."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+", name) or ["x"]
    greek = next((word for word in words if word in _GREEK), None)
    head = greek or words[0]
    words.remove(head)
    base = f"\\{greek}" if greek else head[0] if head[0].isalpha() else "x"
    initials = "".join(word if word.isdigit() else word[0].lower() for word in words[:5])[:6]
    if is_state or len(words) > 2:
        yield base + _subscript([initials] if initials else [])
    if not words and head.isalpha():
        yield from (rf"\mathrm{{{head[:size]}}}" for size in (3, 4, 5))
    elif 0 < len(words) <= 2:
        yield from (base + _subscript([word[:size].lower() for word in words]) for size in (3, 4))
    yield from (base + _subscript([f"{initials}{number}"]) for number in count(2))
