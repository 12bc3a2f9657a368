"""The width that TeX will give a formula or a text, in ems, from the metrics of Latin Modern; if anything, more."""

import re
import string
from collections.abc import Iterator
from functools import lru_cache


def _table(letters: str, hundredths: str) -> dict[str, float]:
    return {letter: int(width) / 100 for letter, width in zip(letters, hundredths.split(), strict=True)}


_ITALIC = _table(
    string.ascii_letters,
    "53 43 43 52 47 60 51 58 34 47 55 32 88 60 48 50 48 48 47 36 57 52 74 57 53 51 "
    "75 81 79 86 80 78 79 91 52 65 92 68 108 91 79 78 79 77 67 72 79 81 108 91 80 75",
)
_UPRIGHT = _table(
    string.ascii_letters + " .,:;()[]'!-%@&#+=<>",
    "50 56 44 56 44 31 50 56 28 31 53 28 83 56 50 56 53 39 39 39 56 53 72 53 53 44 "
    "75 71 72 76 68 65 78 75 36 51 78 62 92 75 78 68 78 74 56 72 75 75 103 75 75 61 "
    "33 28 28 28 28 39 39 28 28 28 28 33 83 78 78 83 78 78 78 78",
)
_SIGNS = {"(": 0.39, ")": 0.39, "[": 0.28, "]": 0.28, "|": 0.28, ".": 0.28, ",": 0.45, ";": 0.45, "'": 0.3, " ": 0.0}
_SIGNS |= {r"\,": 0.17, r"\;": 0.28, r"\ ": 0.33, r"\!": -0.17, r"\quad": 1.0, r"\qquad": 2.0, r"\_": 0.5}
_SIGNS |= {r"\left": 0.42, r"\right": 0.42, r"\Bigl": 0.22, r"\Bigr": 0.22, r"\Big": 0.35, r"\sum": 1.6, r"\dots": 1.35}
_SIGNS |= {
    r"\bigl": 0.08,
    r"\bigr": 0.08,
    r"\displaystyle": 0.0,
    r"\allowbreak": 0.0,
    r"\infty": 1.0,
    r"\{": 0.5,
    r"\}": 0.5,
    r"\cdots": 1.55,
    r"\ldots": 1.35,
}
_BINARY = {"+", "-", r"\times", r"\cdot", r"\pm", r"\mp", r"\cup", r"\cap"}
_RELATIONS = {"=", "<", ">", ":", r"\le", r"\ge", r"\leq", r"\geq", r"\ne", r"\approx", r"\in", r"\to"}
_WORDS = {"max", "min", "exp", "ln", "log", "det", "sin", "cos", "tan", "tanh", "lim", "limsup", "liminf", "sup"}
_FONTS = {r"\mathrm": 1.0, r"\text": 1.0, r"\operatorname": 1.1, r"\mathbf": 1.17, r"\mathcal": 1.2, r"\mathbb": 1.1}
_ACCENTS = {r"\tilde", r"\hat", r"\bar", r"\dot", r"\overline"}
_SCALES = (1.0, 0.83, 0.7)  # text, script and scriptscript: small type is wider than its size suggests
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.S)


def text_width(text: str) -> float:
    return sum(_UPRIGHT.get(letter, 0.5 if letter.isascii() else 0.8) for letter in text)


@lru_cache(maxsize=50_000)
def math_width(latex: str, display: bool = True) -> float:
    return _group(iter(_TOKEN.findall(latex)), 0, display)


def _group(tokens: Iterator[str], level: int, display: bool, font: float | None = None) -> float:
    """The width up to the closing brace."""
    total = script = 0.0
    for token in tokens:
        if token == "}":
            break
        if token in ("_", "^"):  # one above the other, they take the room of the wider
            script = max(script, _argument(tokens, min(level + 1, 2), False) + 0.05)
        else:
            total, script = total + script + _atom(token, tokens, level, display, font), 0.0
    return total + script


def _argument(tokens: Iterator[str], level: int, display: bool, font: float | None = None) -> float:
    return _atom(next((token for token in tokens if token != " "), " "), tokens, level, display, font)


def _atom(token: str, tokens: Iterator[str], level: int, display: bool, font: float | None) -> float:
    scale = _SCALES[level]
    if token == "{":
        return _group(tokens, level, display, font)
    if token in (r"\frac", r"\dfrac"):
        inner = level if display or token == r"\dfrac" else min(level + 1, 2)
        return max(_argument(tokens, inner, False), _argument(tokens, inner, False)) + 0.24
    if token == r"\sqrt":
        return 1.06 + _argument(tokens, level, display)
    if token in _FONTS or token in _ACCENTS:
        return _argument(tokens, level, display, _FONTS.get(token))
    if font is not None and len(token) == 1:
        return scale * font * text_width(token)
    if token in _BINARY or token in _RELATIONS:
        return scale * 0.78 + (0 if level else 0.45 if token in _BINARY else 0.56)
    if token[1:] in _WORDS:
        return scale * text_width(token[1:]) + 0.25
    default = 0.5 if len(token) == 1 else 0.8 if token[1].isupper() else 0.62
    return scale * _SIGNS.get(token, _ITALIC.get(token, default))
