"""Numbers as people write them, read exactly."""

import re
from decimal import Decimal

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.reading import limits

_NUMBER = re.compile(r"([+-]?)([0-9.,]*[0-9][0-9.,]*)(?:[eE]([+-]?[0-9]+))?")


def parse_number(text: str) -> sympy.Rational:
    """The exact value of `0.5`, `0,5`, `1e-3` or `1,000,000`. `1,234` has two readings, and is refused."""
    if len(text) > limits.DIGITS:
        raise limits.exceeded("the length of a number", f"{limits.DIGITS} digits", "Round it.")
    match = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise InputError(f"{text!r} is not a number", remedy="Write it like 0.25 or 2.5e-1.")
    sign, digits, exponent = match[1], _with_decimal_point(match[2]), int(match[3] or 0)
    if not Decimal(digits):
        return sympy.S.Zero
    if abs(Decimal(digits).adjusted() + exponent) > limits.MAGNITUDE:
        raise limits.exceeded(f"the number {text[:30]}", f"1e±{limits.MAGNITUDE}", "Rescale the model.")
    return sympy.Rational(*Decimal(f"{sign}{digits}e{exponent}").as_integer_ratio())


def _with_decimal_point(digits: str) -> str:
    if re.fullmatch(r"\d*\.?\d*", digits):
        return digits
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        whole, fraction = digits.replace(",", ""), digits.replace(",", ".")
        raise InputError(f"{digits} has two readings, {whole} and {fraction}", remedy="Write the one that you mean.")
    if re.fullmatch(r"\d+,\d+", digits):
        return digits.replace(",", ".")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits):
        return digits.replace(",", "")
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+(,\d+)?", digits):
        return digits.replace(".", "").replace(",", ".")
    raise InputError(f"{digits!r} is not a number", remedy="Write it with one decimal point and no other marks.")
