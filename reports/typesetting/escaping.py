"""Any text as plain ASCII LaTeX that prints that text, and does nothing else."""

import re
import unicodedata

from epiderive.symbolic.model.names import GREEK

_SPECIAL = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # after \\ or \item it would open an argument
    "]": "{]}",
    "*": "{*}",
}
_SPECIAL |= dict(zip("‘’“”–—", ("`", "'", "``", "''", "--", "---"), strict=True))
_LETTERS = "ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i § S ¶ P £ pounds € texteuro ° textdegree … dots † dag"
_LETTERS += " © copyright • textbullet ‰ textperthousand ¿ textquestiondown ¡ textexclamdown ® textregistered"
_SIGNS = "≤ leq ≥ geq ≠ neq ≈ approx ± pm × times · cdot → to ← leftarrow ↔ leftrightarrow ∞ infty ∈ in ∂ partial ÷ div"
for _table, _form in ((_LETTERS, "\\{}{{}}"), (_SIGNS, "\\ensuremath{{\\{}}}")):
    _SPECIAL |= {key: _form.format(name) for key, name in zip(_table.split()[::2], _table.split()[1::2], strict=True)}
_SPECIAL |= {letter: f"\\ensuremath{{\\{name}}}" for letter, name in GREEK.items() if name != "omicron"}
_SPECIAL |= {"ο": "o", "−": r"\ensuremath{-}", "‐": "-", "⁄": "/", "đ": "d", "Đ": "D"}
_SPECIAL |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_SPECIAL |= {sign: f"\\textsuperscript{{{plain}}}" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True)}
_SPECIAL |= {sign: f"\\textsubscript{{{digit}}}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
LONGEST_WORD = 16  # a longer run of characters may be broken anywhere


def escape_latex(text: str) -> str:
    """A character that the standard fonts lack is written as its code, [U+4E2D]."""
    text = re.sub(r"[^\S\N{NO-BREAK SPACE}]+", " ", unicodedata.normalize("NFC", text))
    return " ".join("~".join(map(_word, tied.split("\N{NO-BREAK SPACE}"))) for tied in text.split(" "))


def _word(word: str) -> str:
    parts = []
    for index, letter in enumerate(word):
        if index and letter in "-,'" and word[index - 1] == letter:  # no ligature
            parts.append("{}")
        elif index and len(word) > LONGEST_WORD and (index % 6 == 0 or word[index - 1] in "_/"):
            parts.append(r"\allowbreak{}")
        parts.append(_letter(letter))
    return "".join(parts)


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    if unicodedata.category(letter) in ("Cc", "Cf", "Mn"):
        return ""
    if letter.isascii():
        return letter
    plain = unicodedata.normalize("NFKD", letter)
    base, marks = plain[0], plain[1:]
    if base.isascii() and base.isalpha() and marks and all(map(unicodedata.combining, marks)):
        accents = [_ACCENTS[mark] for mark in marks if mark in _ACCENTS]
        return f"\\{accents[-1]}{{{base}}}" if accents else base
    if plain != letter and all(part.isascii() or part in _SPECIAL or unicodedata.combining(part) for part in plain):
        return "".join(map(_letter, plain))
    return rf"{{[}}U+{ord(letter):04X}{{]}}\allowbreak{{}}"
