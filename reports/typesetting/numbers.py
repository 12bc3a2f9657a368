"""Numbers as a reader expects them: exact where they were given, to six digits where they were computed."""

from decimal import Context, Decimal
from typing import Any

import sympy

DIGITS = 6
_EXACT_DIGITS = 17


def exact_decimal(value: sympy.Rational) -> Decimal | None:
    """`value` as a decimal, if a short one equals it."""
    quotient = Context(prec=_EXACT_DIGITS).divide(Decimal(value.p), Decimal(value.q))
    return quotient if quotient.as_integer_ratio() == (value.p, value.q) else None


def rounded(value: Any, digits: int = DIGITS) -> Decimal:
    return Context(prec=digits).create_decimal(str(sympy.Float(value, digits + 10)))


def decimal_latex(value: Decimal, mark: str) -> str:
    """0.25, 1200 or 3.5\\times 10^{-6}."""
    if not value:
        return "0"
    value = value.normalize(Context(prec=60))
    power = value.adjusted()
    point = "{,}" if mark == "," else mark
    if -4 <= power < max(6, min(len(value.as_tuple().digits), 10)):
        return f"{value:f}".replace(".", point)
    mantissa = f"{value.scaleb(-power):f}".replace(".", point)
    return {"1": "", "-1": "-"}.get(mantissa, mantissa + r"\times ") + f"10^{{{power}}}"
