"""The tokens of a formula. Whatever changes only its look (sizes, spacing, most fonts) is dropped here."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.macros import group_end
from epiderive.symbolic.model.names import GREEK, GREEK_NAMES

MAX_FORMULA = 20_000

Kind = Literal["letter", "word", "digits", "sign", "relation", "command", "text", "gap", "begin", "end"]
FUNCTIONS = {"sqrt": "sqrt", "exp": "exp", "log": "log", "ln": "log", "max": "max", "min": "min", "abs": "abs"}
FUNCTIONS |= {"sin": "sin", "cos": "cos", "det": "det", "Det": "det", "diag": "diag", "Re": "re"}
FUNCTIONS |= dict.fromkeys(("tr", "Tr", "trace", "Trace"), "trace")


def _each(meaning: str, spellings: str) -> dict[str, str]:
    return dict.fromkeys(spellings.split(), meaning)


_RELATIONS = {
    **_each("=", r"= == \equiv ≡"),
    **_each(":=", r":= \coloneqq \triangleq ≔"),
    **_each("=:", r"=: \eqqcolon"),
    **_each("~", r"\approx \simeq \cong \doteq \thickapprox \approxeq ≈ ≃ ≅"),
    **_each("<", r"< \lt"),
    **_each(">", r"> \gt"),
    **_each("<=", r"<= \le \leq \leqslant \leqq ≤ ⩽"),
    **_each(">=", r">= \ge \geq \geqslant \geqq ≥ ⩾"),
    **_each("!=", r"!= \ne \neq ≠"),
}
_SIGNS = {
    **_each("-", "− – ‐ ‑ —"),
    **_each("×", r"\times \cdot \cdotp · ⋅ ∙"),
    **_each("*", r"\ast \star ∗ ⋆"),
    **_each("/", r"\div ÷ ∕"),
    **_each("±", r"\pm"),
    **_each("∓", r"\mp"),
    **_each("|", r"\vert \lvert \rvert \mid"),
    **_each("'", r"\prime ′ ’"),
    **_each("[", r"\lbrack"),
    **_each("]", r"\rbrack"),
    **_each("\\{", r"\{ \lbrace"),
    **_each("\\}", r"\} \rbrace"),
    **_each("%", r"\%"),
    **_each("_", r"\_"),
}
_COMMANDS = {"∂": "partial", "√": "sqrt", "ℛ": "Re", "ℜ": "Re", "°": "circ", "…": "dots", "∈": "in", "→": "to"}
_COMMANDS |= _each("frac", r"\dfrac \tfrac \cfrac \nicefrac \sfrac") | _each("dots", r"\ldots \cdots ...")
_COMMANDS |= _each("mathcal", r"\mathscr \mathfrak \cal") | {"\\overline": "bar", "\\widehat": "hat"}
_COMMANDS |= {"\\widetilde": "tilde"}
_CONNECTIVES = _each(" so ", r"\Rightarrow \implies \Longrightarrow \therefore ⇒ ⟹") | _each(" and ", r"\land \wedge")
_CONNECTIVES |= _each(" iff ", r"\Leftrightarrow \iff \Longleftrightarrow ⇔ ⟺") | _each(" or ", r"\lor \vee")
_CONNECTIVES |= {"\\forall": " for all "}
_IGNORED = re.compile(
    r"(?:\\(?:left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])(?:\s*\.)?)"
    r"|\\(?:[hv]space\*?|[hv]?phantom|color|textcolor|label|tag\*?|eqref|ref|cite)\s*\{[^{}]*\}"
    r"|\\(?:(?:display|text|script)style|nonumber|notag|limits|nolimits|allowbreak|displaybreak|rm|bf|it|xspace|hline"
    r"|boxed|ensuremath|bm|boldsymbol|mathbf|mathsf|mathop|smash|thinspace|enspace|qedhere|small|footnotesize)"
    r"(?![A-Za-z])|\\[,;:!>/\s]|\{\}|[\s~$\u200b\u2061\u2062]+"
)
_TOKEN = re.compile(
    r"\\(?P<edge>begin|end)\s*\{(?P<environment>[A-Za-z]+)\*?\}"
    r"|\\(?P<font>text(?:rm|it|bf|normal|sf|up)?|mbox|hbox|mathrm|mathit|operatorname\*?|num|unit|si)\s*(?=\{)"
    r"|(?P<digits>[0-9]+(?:(?:[.,]|\{,\}|\{\.\}|\\,(?=[0-9]{3}(?![0-9])))[0-9]+)*|\.[0-9]+)"
    r"|(?P<high>[⁰¹²³⁴-⁹⁻⁺]+)|(?P<low>[₀-₉ₐ-ₜᵢ-ᵥ]+)|\\\\(?:\[[^\]]{0,20}[a-z]{2}\])?"
    r"|\\[A-Za-z]+|\\.|[:<>=!]=|=:|\.\.\.|.",
    re.DOTALL,
)
_PROSE = re.compile(r"(?i)and|or|if|for|at|so|dan|atau|with|where|when|then|days?|years?|weeks?|months?|hari")


@dataclass(frozen=True)
class Token:
    kind: Kind
    text: str
    start: int
    end: int

    def is_sign(self, *texts: str) -> bool:
        return self.kind == "sign" and self.text in texts


def tokens_of(text: str) -> list[Token]:
    if len(text) > MAX_FORMULA:
        raise InputError(f"the formula has more than {MAX_FORMULA:,} characters")
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        if ignored := _IGNORED.match(text, position):
            position = ignored.end()
            continue
        found = _TOKEN.match(text, position)
        assert found is not None
        position = found.end()
        if found["font"] == "num":
            continue
        if found["font"]:
            position = group_end(text, position) or len(text)
            kinds = [_in_font(found["font"], text[found.end() + 1 : position - 1])]
        else:
            kinds = _classified(found)
        tokens += [Token(kind, value, found.start(), position) for kind, value in kinds]
    return tokens


def _in_font(font: str, content: str) -> tuple[Kind, str]:
    """Upright letters are a name or a function, but in a text font they may be prose."""
    word = content.replace("\\_", "_")
    if word.strip() in FUNCTIONS:
        return "command", word.strip()
    word = word.strip() if font.startswith(("math", "operator")) else word
    if font in ("unit", "si") or not re.fullmatch(r"[A-Za-z0-9_]+", word) or _PROSE.fullmatch(word):
        return "text", content
    return ("digits" if word.isdigit() else "letter" if len(word) == 1 else "word"), word


def _classified(found: re.Match[str]) -> list[tuple[Kind, str]]:
    text = found[0]
    if found["edge"]:
        return [("begin" if found["edge"] == "begin" else "end", found["environment"])]
    if found["digits"]:
        return [("digits", text.replace("\\,", "").replace("{.}", "."))]
    if found["high"] or found["low"]:
        plain = unicodedata.normalize("NFKC", text).replace("−", "-")
        inside: list[tuple[Kind, str]] = [
            ("digits" if part.isdigit() else "letter" if part.isalpha() else "sign", part)
            for part in re.findall(r"\d+|.", plain)
        ]
        return [("sign", "^" if found["high"] else "_"), ("sign", "{"), *inside, ("sign", "}")]
    if text in _RELATIONS:
        return [("relation", _RELATIONS[text])]
    if text in _CONNECTIVES:
        return [("text", _CONNECTIVES[text])]
    if text in ("\\quad", "\\qquad", "&"):
        return [("gap", text)]
    if text in _SIGNS or text.startswith("\\\\"):
        return [("sign", _SIGNS.get(text, "\\\\"))]
    if text in _COMMANDS:
        return [("command", _COMMANDS[text])]
    if text.startswith("\\"):
        name = text[1:].removeprefix("up") if text[1:].removeprefix("up") in GREEK_NAMES else text[1:]
        return [("word" if name in GREEK_NAMES or name in ("ell", "varkappa") else "command", name)]
    plain = text if text in GREEK else unicodedata.normalize("NFKC", text)
    if plain in GREEK:
        return [("word", GREEK[plain])]
    return [("letter" if plain.isascii() and plain.isalpha() else "sign", plain)]
