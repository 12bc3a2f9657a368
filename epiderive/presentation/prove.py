"""Theorems as JSON, and for the terminal."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import sympy

from epiderive.symbolic.proofs.results import Counterexample, Line, Passage, Proofs, Proposition, Theorem, plain_text

_COLOURS = {"proved": "green", "conditional": "yellow", "refuted": "red", "open": "dim"}


def proofs_json(proofs: Proofs) -> dict[str, Any]:
    return {
        "theorems": {name: _theorem(theorem) for name, theorem in proofs.theorems.items()},
        "direction": proofs.direction,
        "invasion_numbers": [
            {
                "name": plain_text(invasion.symbol),
                "formula": plain_text(invasion.formula),
                "value": invasion.value,
                "invader": _data(invasion.invader),
                "absent": _data(invasion.absent),
            }
            for invasion in proofs.invasions
        ],
        "setting": _joined(proofs.setting),
        "definitions": _data(proofs.definitions),
        "notes": [str(note) for note in proofs.notes],
    }


def _theorem(theorem: Theorem) -> dict[str, Any]:
    return {
        "status": theorem.status,
        "claim": plain_text(theorem.claim),
        "result": theorem.result and _proposition(theorem.result),
        "counterexample": theorem.counterexample and _counterexample(theorem.counterexample),
        "reason": theorem.reason and plain_text(theorem.reason),
        "parts": [{"absent": _data(part.absent), **_proposition(part)} for part in theorem.parts],
    }


def _proposition(proposition: Proposition) -> dict[str, Any]:
    return {
        "statement": _joined(proposition.statement),
        "conditions": _data(proposition.conditions),
        "proof": _joined(proposition.proof),
        "certificate": _data(proposition.certificate),
    }


def _counterexample(example: Counterexample) -> dict[str, Any]:
    return {
        "values": _data(example.values),
        "state": _data(example.state),
        "r0": example.r0,
        "explanation": _joined(example.explanation),
    }


def _data(value: Any) -> Any:
    if is_dataclass(value):
        return {"type": type(value).__name__, **{f.name: _data(getattr(value, f.name)) for f in fields(value)}}
    if isinstance(value, Mapping):
        return {plain_text(key): _data(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return [_data(entry) for entry in value]
    return plain_text(value) if isinstance(value, sympy.Basic) else value


def _joined(passages: Iterable[Passage]) -> str:
    return "\n".join(map(str, passages))


def print_proofs(proofs: Proofs, in_full: bool) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False, markup=False, emoji=False)
    table = Table("theorem", "status", "claim", box=None, pad_edge=False)
    table.columns[0].no_wrap = table.columns[1].no_wrap = True
    for name, theorem in proofs.theorems.items():
        table.add_row(name, Text(theorem.status, _COLOURS[theorem.status]), Text(plain_text(theorem.claim)))
    console.print(table)

    def show(heading: str, passages: Iterable[Passage], packed: bool = False) -> None:
        console.print(f"\n{heading}", style="bold")
        for passage in passages:
            console.print(" ".join(map(plain_text, passage.sentences)))
            lines = list(map(str, passage.lines))
            for line in [", ".join(lines)] if packed and lines else lines:
                console.print(f"    {line}", soft_wrap=True)

    if proofs.direction:
        console.print(f"\nAt the given values the bifurcation at R0 = 1 is {proofs.direction}.")
    show("Setting", proofs.setting)
    if proofs.invasions:
        console.print("\nInvasion numbers", style="bold")
    for invasion in proofs.invasions:
        value = () if invasion.value is None else ("=", invasion.value)
        invader, absent = (", ".join(map(str, states)) for states in (invasion.invader, invasion.absent))
        formula = Line(invasion.symbol, "=", invasion.formula, *value)
        console.print(f"    {formula}, of {invader} where {absent} = 0", soft_wrap=True)
    for name, theorem in proofs.theorems.items():
        if theorem.counterexample:
            show(f"{name}: a counterexample", theorem.counterexample.explanation, packed=True)
        if theorem.reason:
            show(f"{name}: open", [Passage(theorem.reason)])
        for result in filter(None, (theorem.result, *theorem.parts)):
            if in_full or theorem.status != "proved" or name == "invariant-region":
                show(name if theorem.status == "proved" else f"{name}: what does hold", result.statement)
            if in_full:
                show("Proof", result.proof)
    if proofs.definitions:
        console.print("\nNames", style="bold")
    for symbol, formula in proofs.definitions.items():
        console.print(f"    {Line(symbol, '=', formula)}", soft_wrap=True)
