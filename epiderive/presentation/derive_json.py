"""A derivation as JSON."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from epiderive.symbolic.analysis.results import Derivation, Equilibrium, NextGeneration, ReproductionNumber, Spectrum
from epiderive.symbolic.model.printing import formula_text


def derivation_json(derivation: Derivation, digits: int | None = None) -> dict[str, Any]:
    """With `digits`, each equilibrium also holds its numbers as decimal strings of that length."""
    r0, splitting = derivation.r0, derivation.next_generation
    defined = {d.symbol: d.formula for d in derivation.definitions if d.formula != d.symbol}
    return {
        "states": _text(derivation.model.states),
        "infected": _text(derivation.infected),
        "assumptions": _text(derivation.assumptions.bounds),
        "conserved": _text(derivation.conserved),
        "definitions": _text({**derivation.model.where, **defined}),
        "next_generation": None if splitting is None else _next_generation(splitting),
        "r0": None if r0 is None else _reproduction_number(r0),
        "equilibria": [_equilibrium(equilibrium, digits) for equilibrium in derivation.equilibria],
        "complete": derivation.complete,
        "notes": [str(note) for note in derivation.notes],
        "gaps": [str(gap) for gap in derivation.gaps],
    }


def _converted(value: Any, convert: Callable[[Any], Any]) -> Any:
    if isinstance(value, sympy.MatrixBase):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _converted(entry, convert) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [_converted(entry, convert) for entry in value]
    return None if value is None else convert(value)


def _text(value: Any) -> Any:
    return _converted(value, formula_text)


def _double(number: sympy.Float | float) -> float | str:
    """A number, or a decimal string for one that a double cannot hold."""
    double = float(number)
    return double if math.isfinite(double) and (abs(double) > 1e-300 or not number) else str(number)


def _next_generation(splitting: NextGeneration) -> dict[str, Any]:
    new_infections = dict(zip(splitting.infected, splitting.new_infections, strict=True))
    formulas = _text({"new_infections": new_infections, "F": splitting.F, "V": splitting.V, "K": splitting.K})
    return {**formulas, "conditions": dict(splitting.conditions)}


def _reproduction_number(r0: ReproductionNumber) -> dict[str, Any]:
    rows = {row.parameter.name: row for row in r0.sensitivities}
    return {
        "name": r0.symbol.name,
        "kind": r0.kind,
        "formula": _text(r0.formula),
        "polynomial": _text(r0.polynomial),
        "value": _converted(r0.value, _double),
        "routes": {route.symbol.name: _converted(route.value, _double) for route in r0.routes},
        "derivative": {name: _text(row.derivative) for name, row in rows.items()},
        "index": {name: _converted(row.index, _double) for name, row in rows.items()},
        "sign": {name: row.sign for name, row in rows.items()},
        "critical": {
            name: {"formula": _text(row.critical_formula), "values": list(row.critical_values)}
            for name, row in rows.items()
        },
    }


def _numbers(equilibrium: Equilibrium, convert: Callable[[Any], Any]) -> dict[str, Any]:
    spectrum: Spectrum | None = equilibrium.spectrum
    lists = {key: getattr(spectrum, key, None) for key in ("charpoly", "hurwitz", "eigenvalues")}
    return dict(_converted({"value": equilibrium.value, **lists}, convert))


def _equilibrium(equilibrium: Equilibrium, digits: int | None) -> dict[str, Any]:
    reduction, linearisation, spectrum = equilibrium.reduction, equilibrium.linearisation, equilibrium.spectrum
    document = {
        "kind": equilibrium.kind,
        "feasible": equilibrium.feasible,
        "verified": equilibrium.verified,
        "formula": _text(equilibrium.formula),
        "conditions": _text(equilibrium.conditions),
        "polynomial": reduction
        and _text({key: getattr(reduction, key) for key in ("unknown", "coefficients", "coordinates")}),
        **_numbers(equilibrium, _double),
        "stability": spectrum.stability if spectrum else "undecided" if equilibrium.value else None,
        "transverse_stability": spectrum and spectrum.transverse,
        "jacobian": linearisation and _text(linearisation.jacobian),
        "variable": linearisation and linearisation.variable.name,
        "factors": [
            {
                **_text({key: getattr(factor, key) for key in ("polynomial", "coefficients", "hurwitz")}),
                "degree": factor.degree,
                "multiplicity": factor.multiplicity,
            }
            for factor in (linearisation.factors if linearisation else ())
        ],
    }
    if digits is not None:
        document["precise"] = _numbers(equilibrium, lambda number: str(sympy.Float(number, digits)))
    return document
