"""What a column observes: a formula in the model's names, which may count a flow with `new` or `cumulative`."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import sympy

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model, as_expression
from epiderive.symbolic.model.names import Namer
from epiderive.symbolic.reading.formula import parse_formula

NEW, CUMULATIVE = sympy.Function("new"), sympy.Function("cumulative")


@dataclass(frozen=True)
class Call:
    start: int
    end: int
    function: Any
    argument: str


def observed_formula(source: Any, model: Model, further: Collection[sympy.Symbol]) -> sympy.Expr:
    """`further` are the names that are estimated; they need not be the model's, as a reporting rate is not."""
    known = [*model.symbols.values(), *further]
    if not isinstance(source, str):
        formula = as_expression(source)
    else:
        counts, namer = {}, Namer(known)
        while call := _first_call(source, model):
            name = namer.fresh("counted")
            counts[name] = call.function(parse_formula(call.argument, map(str, known)))
            source = f"{source[: call.start]} {name} {source[call.end :]}"
        formula = parse_formula(source, [*map(str, known), *map(str, counts)]).xreplace(counts)
    for symbol in sorted(formula.free_symbols - set(known), key=str):
        try:
            model.symbol(symbol)
        except InputError as error:
            raise InputError(error.cause, remedy=f"{error.remedy} To fit a new name, --estimate it.") from None
    return formula


def with_decimals(formula: sympy.Expr) -> sympy.Expr:
    """For display: 7.343 as it was typed, not as 7343/1000."""
    typed = (x for x in formula.atoms(sympy.Rational) if x.q > 2 and 10**12 % x.q == 0)
    return formula.xreplace({number: sympy.Float(number) for number in typed})


def _first_call(text: str, model: Model) -> Call | None:
    for found in re.finditer(r"(?<![^\W\d])(new|cumulative)\s*\(", text):
        depth = 1
        for place in range(found.end(), len(text)):
            depth += {"(": 1, ")": -1}.get(text[place], 0)
            if depth == 0 and found[1] not in model.symbols:
                return Call(found.start(), place + 1, sympy.Function(found[1]), text[found.end() : place])
    return None
