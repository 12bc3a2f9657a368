"""Decimal points, decimal commas and the separators of thousands."""

import re
from fractions import Fraction

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tokens import Token
from epiderive.symbolic.latex.tree import MAX_DECIMAL_EXPONENT, Node, Number, children, decimal, integer, is_call

_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+") for mark in ".,"}
_EITHER = re.compile(r"[1-9]\d{0,2}(?:[.,]|\{,\})\d{3}")
_DECIMAL_COMMA = re.compile(
    r"(?<![\d,.{(\[])(?:0(?:,|\{,\})\d\d+|\d+(?:,|\{,\})\d{4,})|(?:=|approx)\s*-?\d+(?:,|\{,\})\d\d?(?![\d,])"
)


def uses_decimal_commas(text: str) -> bool:
    return _DECIMAL_COMMA.search(text) is not None


def is_ambiguous(digits: str) -> bool:
    """Whether the number reads two ways, as 1,250 and 1.250 do."""
    return _EITHER.fullmatch(digits) is not None


def numeral(digits: str, comma: bool) -> Number:
    """The number that `digits` spells. Where it is ambiguous, `comma` says that the comma is the decimal mark."""
    text = digits.replace("{,}", ",")
    if is_ambiguous(text):
        point = "," if comma else "."
    elif any(pattern.fullmatch(text) for pattern in _GROUPED.values()):
        point = "." if "," in text else ","
    else:
        point = "," if text.rfind(",") > text.rfind(".") else "."
    separator = "." if point == "," else ","
    whole, mark, fraction = text.partition(point)
    if not (fraction.isdigit() or not mark) or (separator in whole and not _GROUPED[separator].fullmatch(whole)):
        raise InputError(f"{text[:30]} is not a number")
    return decimal(whole.replace(separator, "") + ("." + fraction if mark else ""))


def with_lists_split(tokens: list[Token]) -> list[Token]:
    """The commas of (1,0,0), J_{1,2} and S^0,0 separate; they are no decimal marks."""
    result: list[Token] = []
    for token in tokens:
        if token.kind != "digits" or "," not in token.text.replace("{,}", "") or not _is_list(token, result[-2:]):
            result.append(token)
            continue
        for part in re.findall(r"[^,]+|,", token.text.replace("{,}", ".")):
            result.append(Token("sign" if part == "," else "digits", part, token.start, token.end))
    return result


def _is_list(token: Token, before: list[Token]) -> bool:
    signs = "".join(earlier.text if earlier.kind == "sign" else "?" for earlier in before)
    if signs.endswith(("_", "^", "_{")) or (signs.endswith(",") and before[-1].end == token.start):
        return True
    if _GROUPED[","].fullmatch(token.text.partition(".")[0]) or _GROUPED["."].fullmatch(token.text.partition(",")[0]):
        return False
    return token.text.count(",") > 1 or "." in token.text or (token.text.endswith(",0") and signs[-1:] in ("(", ","))


def with_powers_of_ten(factors: list[Node]) -> list[Node]:
    """3.57 \\times 10^{-5} is one printed number, whose last digit is worth 10^{-7}."""
    result: list[Node] = []
    for factor in factors:
        if result and isinstance(result[-1], Number) and is_call(factor, "pow") and children(factor)[0] == integer(10):
            exponent = children(factor)[1]
            size = children(exponent)[0] if is_call(exponent, "neg") else exponent
            if isinstance(size, Number) and size.whole:
                result[-1] = scaled(result[-1], str(size.value if size is exponent else -size.value))
                continue
        result.append(factor)
    return result


def scaled(number: Number, exponent: str) -> Number:
    if len(exponent) > 5 or abs(int(exponent)) > MAX_DECIMAL_EXPONENT:
        raise InputError("the power of ten is too large")
    scale = Fraction(10) ** int(exponent)
    return Number(number.value * scale, number.unit * scale, False)
