"""Writes a model as a model file."""

import datetime
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.reading.arithmetic import FUNCTIONS
from epiderive.symbolic.reading.modelfile.tables import FORMAT, PASSED_ON
from epiderive.symbolic.reading.vocabulary import plain_name


def model_text(model: Model) -> str:
    """A model file that reads back as `model`. What has no value yet stands there, ready to be given one."""
    for name in model.symbols:
        plain_name(name)
    head = [f"format = {FORMAT}", *([f"title = {_value(model.title)}"] if model.title else [])]
    if model.time is not None and model.time.name != "t":
        head.append(f"time = {_value(model.time.name)}")
    if model.extras.get("outputs"):
        head.append(f"outputs = {_value(model.extras['outputs'])}  # further columns of a simulation")
    equations = [_entry(model, state, "formula", rate) for state, rate in model.equations.items()]
    where = [_entry(model, name, "formula", formula) for name, formula in model.where.items()]
    parameters = [_entry(model, p, "value", model.values.get(p)) for p in model.parameters]
    initial = [f"{x} = {_value(model.initial[x])}" if x in model.initial else f"# {x} =" for x in model.states]
    blocks = [
        head,
        _block("[equations]  # state = its time derivative", equations),
        _block("[where]  # abbreviations", where),
        _block(
            "[parameters]" + "  # replace {} by a value, such as 0.5" * any("= {}" in p for p in parameters), parameters
        ),
        _block("[initial]", initial),
        *([f"[scenarios.{_key(label)}]", *_lines(changes)] for label, changes in model.scenarios.items()),
        *(
            ["[[events]]", *_lines({"when": e.trigger, "set": e.assignments, "at_start": e.fires_at_start})]
            for e in model.events
        ),
        _block("[analysis]", _analysis(model)),
        *(block for key in PASSED_ON if key in model.extras for block in _passed_on(key, model.extras[key])),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _block(head: str, lines: list[str]) -> list[str]:
    return [head, *lines] if lines else []


def _lines(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_key(str(key))} = {_value(value)}" for key, value in table.items()]


def _entry(model: Model, name: sympy.Symbol, main: str, value: sympy.Expr | None) -> str:
    fields = {main: value, "about": model.about.get(name), "unit": model.units.get(name)}
    given = {key: field for key, field in fields.items() if field is not None}
    return f"{name} = {_value(value if list(given) == [main] else given)}"


def _analysis(model: Model) -> list[str]:
    overrides = model.overrides
    table: dict[str, Any] = {
        "infected": overrides.infected,
        "new_infections": overrides.new_infections,
        "disease_free": overrides.disease_free,
        "freeze_at": overrides.freeze_at,
        "hold": model.extras.get("hold"),
    }
    table = {key: value for key, value in table.items() if value}
    if overrides.assume is not None:
        table["assume"] = [sympy.Gt(bound, 0, evaluate=False) for bound in overrides.assume]
    return _lines(table)


def _passed_on(key: str, content: Any) -> Iterator[list[str]]:
    tables: Iterable[Any] = content if isinstance(content, list) else [content]
    for table in tables:
        if not isinstance(table, Mapping):
            raise InputError(f"{key} is not a table", remedy=f"Write [{key}] on a line of its own.")
        yield [f"[[{key}]]" if isinstance(content, list) else f"[{key}]", *_lines(table)]


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _value(text)


def _value(value: Any) -> str:
    match value:
        case sympy.Basic():
            decimal = _decimal(value) if value.is_Rational else None
            return decimal or _value(_Printer({"order": "none"}).doprint(value).replace("**", "^"))
        case str():
            text = json.dumps(value, ensure_ascii=False)
            # Reading would take a line break before "u" for \nu, and would make special spaces plain.
            text = re.sub(r"\\\\|\\([btnfr])", lambda m: _escaped(json.loads(f'"{m[0]}"')) if m[1] else m[0], text)
            return "".join(letter if letter.isprintable() else _escaped(letter) for letter in text)
        case bool():
            return str(value).lower()
        case Mapping():
            return f"{{ {', '.join(_lines(value))} }}" if value else "{}"
        case list() | tuple():
            return f"[{', '.join(map(_value, value))}]"
        case datetime.date() | datetime.time():
            return value.isoformat()
    return str(value).lower().replace("infinity", "inf")


def _escaped(letter: str) -> str:
    return f"\\u{ord(letter):04x}" if ord(letter) < 0x10000 else f"\\U{ord(letter):08x}"


def _decimal(number: sympy.Rational) -> str | None:
    """`number` as a decimal, if it is exactly one of reasonable length."""
    value = (Decimal(number.p) / Decimal(number.q)).normalize()
    if value.as_integer_ratio() != (number.p, number.q):
        return None
    return f"{value:f}" if -5 < value.adjusted() < 15 else f"{value:e}"


class _Printer(StrPrinter):  # type: ignore[misc]
    """The model file's syntax in full: decimals, switches and conditions too."""

    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return sorted(expr.args, key=lambda term: (bool(term.as_coeff_Mul()[0] < 0), bool(term.is_Number)))

    def _print_Rational(self, number: sympy.Rational) -> str:
        return _decimal(number) or f"{number.p}/{number.q}"

    def _print_Mul(self, expr: sympy.Expr) -> str:
        coefficient, rest = expr.as_coeff_Mul()
        decimal = _decimal(coefficient) if coefficient.is_Rational and coefficient.q > 1 else None
        if decimal is not None:
            text = self._print(rest)
            return f"{decimal}*({text})" if rest.is_Add else decimal + (text[1:] if text[:2] == "1/" else f"*{text}")
        # Rates before compartments, as in beta*S*I.
        factors = sorted(
            expr.args, key=lambda f: (not f.is_Number, f.is_Symbol and f.name[0].isupper(), not f.is_Symbol)
        )
        return str(super()._print_Mul(sympy.Mul._from_args(factors)))

    def _print_Function(self, expr: sympy.Expr) -> str:
        name = expr.func.__name__.lower()
        if name not in FUNCTIONS:
            raise InputError(f"the function {name} cannot be written in a model file", remedy="Express it by others.")
        return f"{name}({self.stringify(expr.args, ', ')})"

    _print_Max = _print_Min = _print_Function

    def _print_Heaviside(self, expr: sympy.Expr) -> str:
        return str(self._print(expr.rewrite(sympy.Piecewise)))

    def _print_Piecewise(self, expr: sympy.Expr) -> str:
        parts = [part for pair in expr.args for part in pair]
        return f"piecewise({self.stringify(parts[:-1] if parts[-1] == sympy.true else [*parts, 0], ', ')})"

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_And(self, expr: Any) -> str:
        parts = [self._print(part) if part.is_Relational else f"({self._print(part)})" for part in expr.args]
        return f" {expr.func.__name__.lower()} ".join(parts)

    _print_Or = _print_And

    def _print_Not(self, expr: Any) -> str:
        return f"not ({self._print(expr.args[0])})"

    def _print_Xor(self, expr: Any) -> str:
        return str(self._print(expr.to_nnf(simplify=False)))

    _print_ITE = _print_Implies = _print_Xor

    def _print_BooleanTrue(self, expr: Any) -> str:
        return "1 > 0" if expr else "0 > 1"

    _print_BooleanFalse = _print_BooleanTrue

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, expr: sympy.Expr) -> str:
        return "acos(-1)"
