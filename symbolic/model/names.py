"""One spelling for each name, and fresh names that clash with none of the user's."""

import re
import unicodedata
from collections.abc import Iterable

import sympy

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon"
_LOWER += " phi chi psi omega"
GREEK = {
    **dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LOWER.split(), strict=True)),
    **dict(
        zip(
            "ΓΔΘΛΞΠΣΥΦΨΩ",
            ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"],
            strict=True,
        )
    ),
    "µ": "mu",
    "ϵ": "epsilon",
    "ϕ": "phi",
    "ϑ": "vartheta",
    "ϖ": "varpi",
    "ϱ": "varrho",
    "ς": "varsigma",
}
GREEK_NAMES = frozenset({*GREEK.values(), "varphi", "varepsilon"})
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def canonical(name: str) -> str:
    """`β₁` as `beta1`: Greek letters spelled out, and compatibility characters made plain."""
    spelled = "".join(GREEK.get(letter, letter) for letter in name.strip())
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", spelled))


def is_name(text: str) -> bool:
    return _NAME.fullmatch(text) is not None


class Namer:
    """Hands out symbols whose names, even without underscores, differ from every name taken so far."""

    def __init__(self, taken: Iterable[sympy.Symbol]) -> None:
        self._taken = {symbol.name.replace("_", "") for symbol in taken}

    def fresh(self, *wishes: str) -> sympy.Symbol:
        """The first of `wishes` that is free; failing that, the last one with letters added."""
        name = next((wish for wish in wishes if self._is_free(wish)), wishes[-1])
        while not self._is_free(name):
            name += "x"
        self._taken.add(name.replace("_", ""))
        return sympy.Symbol(name)

    def stem(self, *wishes: str) -> str:
        """The first of `wishes` that no taken name consists of, or continues with digits alone."""
        candidates = [*wishes, *(wishes[0] + "x" * count for count in range(1, len(self._taken) + 2))]
        stems = {name.rstrip("0123456789") for name in self._taken}
        stem = next(candidate for candidate in candidates if candidate not in stems)
        self._taken.add(stem)
        return stem

    def _is_free(self, name: str) -> bool:
        return name.replace("_", "") not in self._taken
