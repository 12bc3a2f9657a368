"""A derivation as tables for a terminal."""

from collections.abc import Iterable

import mpmath
import sympy
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from epiderive.symbolic.algebra.rational import from_coefficients
from epiderive.symbolic.analysis.results import Derivation, Equilibrium, ReproductionNumber
from epiderive.symbolic.model.printing import formula_text

_SIGNS = {1: "+", -1: "-", 0: "0", None: ""}


def print_derivation(derivation: Derivation, digits: int) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    model = derivation.model
    console.print(Text(model.title or model.name, "bold"))
    if derivation.infected:
        console.print(f"Infected: {', '.join(map(str, derivation.infected))}")
    if derivation.assumptions.bounds:
        console.print(f"Assumed: {_inequalities(derivation.assumptions.bounds)}")
    if derivation.r0 is not None:
        _print_r0(console, derivation.r0, digits)
    for number, equilibrium in enumerate(derivation.equilibria):
        _print_equilibrium(console, number, equilibrium, model.states, digits)
    # The coefficients of the characteristic polynomials are for the report and the JSON.
    shown = [
        d for d in derivation.definitions if d.role not in ("r0", "entry", "coefficient") and d.formula != d.symbol
    ]
    if shown:
        console.print(_table(["where", ""], ([f"{d.symbol} =", _formula(d.formula)] for d in shown)))


def _print_r0(console: Console, r0: ReproductionNumber, digits: int) -> None:
    sides = [r0.symbol.name, _formula(r0.formula), _number(r0.value, min(digits, 15))]
    console.print(Text("\n" + " = ".join(filter(None, sides)), "bold"))
    rows = (
        [
            row.parameter.name,
            _formula(row.derivative),
            _SIGNS[row.sign],
            _number(row.index, 5),
            ", ".join(_number(value, 6) for value in row.critical_values),
        ]
        for row in sorted(r0.sensitivities, key=lambda row: -abs(row.index or 0))
    )
    console.print(_table(["p", f"d{r0.symbol}/dp", "sign", "index", f"{r0.symbol} = 1 at"], rows))


def _print_equilibrium(
    console: Console, number: int, equilibrium: Equilibrium, states: tuple[sympy.Symbol, ...], digits: int
) -> None:
    spectrum, reduction = equilibrium.spectrum, equilibrium.reduction
    verdict: str = "not feasible" if equilibrium.feasible is False else spectrum.stability if spectrum else ""
    if equilibrium.feasible and spectrum and spectrum.transverse not in (None, spectrum.stability):
        verdict = f"{verdict}; {spectrum.transverse} across its family"
    kind = "" if equilibrium.kind == "equilibrium" else f", {equilibrium.kind}"
    console.print(Text(f"\nEquilibrium {number}{kind}{f': {verdict}' if verdict else ''}", "bold"))
    formulas = equilibrium.formula or (reduction.coordinates if reduction else {})
    if reduction is not None and equilibrium.formula is None:
        polynomial = from_coefficients(reduction.coefficients, reduction.unknown)
        console.print(f"{reduction.unknown} is a root of {_formula(polynomial)}")
    if equilibrium.conditions:
        console.print(f"Feasible when {_inequalities(equilibrium.conditions)}")
    values = equilibrium.value or {}
    rows = ([x.name, _formula(formulas.get(x)), _number(values.get(x), digits)] for x in states)
    console.print(_table(["state", "formula", "value"], rows))
    if spectrum is not None and equilibrium.feasible is not False:
        written = (
            _number(real, digits) + (f" ± {_number(imaginary, digits)}i" if imaginary else "")
            for real, imaginary in spectrum.eigenvalues
            if imaginary >= 0
        )
        console.print(f"Eigenvalues: {', '.join(written)}")


def _table(headings: list[str], rows: Iterable[list[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    table.title = " "  # a blank line above
    return table


def _inequalities(positive: Iterable[sympy.Expr]) -> str:
    return ", ".join(f"{formula_text(expr)} > 0" for expr in positive)


def _formula(expr: sympy.Expr | None) -> str:
    return "" if expr is None else formula_text(expr)


def _number(value: sympy.Float | float | None, digits: int) -> str:
    if value is None:
        return ""
    with mpmath.workdps(digits + 5):
        return str(mpmath.nstr(mpmath.mpf(value), digits, min_fixed=-5)).removesuffix(".0")
