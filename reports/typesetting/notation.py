"""How each name is written: `beta_hv` as a beta with a subscript, and no two names alike."""

import re
from collections.abc import Iterable, Mapping

import sympy

from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.names import GREEK_NAMES

_GREEK = sorted(GREEK_NAMES - {"omicron"}, key=lambda name: (-len(name), name))
_LETTER = "|".join(_GREEK)
_LONGEST_WORD = 9  # characters; a longer name is shortened, and the report lists what it stands for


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
        self._written: dict[str, str] = {}
        self._extra = {symbol.name: latex for symbol, latex in (extra or {}).items()}
        if model is not None:
            self._spell(model.symbols.values())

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

    def _spell(self, symbols: Iterable[sympy.Symbol]) -> None:
        taken: set[str] = set()
        # Short names choose first, so that `k1` keeps k_1 and `k_1` gives way.
        for symbol in sorted(symbols, key=lambda symbol: (len(symbol.name), symbol.name)):
            latex = conventional(symbol.name)
            if _printed_length(latex) > _LONGEST_WORD:
                latex = self.shortened[symbol] = next(s for s in _abbreviations(symbol.name) if s not in taken)
            elif latex in taken:
                latex = _verbatim(symbol.name)
            taken.add(latex)
            self._written[symbol.name] = latex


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


def _abbreviations(name: str) -> Iterable[str]:
    """Ever longer short forms: `Infected_asymptomatic` as I with "asy" below, and then with a number."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+", name) or ["x"]
    greek = next((word for word in words if word in _GREEK), None)
    if greek is not None:
        words.remove(greek)
    base = f"\\{greek}" if greek else words[0][0] if words[0][0].isalpha() else "x"
    tail = words if greek else words[1:]
    if not tail:
        yield from (rf"\mathrm{{{words[0][:size]}}}" for size in (3, 4, 5)) if words else ()
    for size in (3, 4) if len(tail) <= 1 else (3, 1) if len(tail) == 2 else (1, 2):
        if tail:
            joint = "," if size > 2 else ""
            yield base + _subscript([joint.join(w if w.isdigit() else w[:size] for w in tail[:5])])
    initials = "".join(word[0] for word in tail[:4])
    yield from (base + _subscript([f"{initials}{number}"]) for number in range(2, 10_000))
