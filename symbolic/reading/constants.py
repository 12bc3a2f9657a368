"""`e` and `pi` are plain names. Only where they are undeclared, and used just as the numbers are, are they those."""

from collections.abc import Collection
from typing import Any

import sympy

from epiderive.symbolic.message import Message
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.rewriting import formulas_of, rewritten

_E, _PI = sympy.symbols("e pi")


def with_constants(model: Model, declared: Collection[str]) -> Model:
    if _E in model.parameters and "e" not in declared and not any(_exponentials(f).has(_E) for f in formulas_of(model)):
        note = Message("e is not declared, so its powers are read as the exponential function.")
        model = rewritten(model, _exponentials, dropping={_E}, warnings=[*model.warnings, note])
    if _PI in model.parameters and "pi" not in declared and _only_in_angles(model):
        note = Message("pi is not declared and stands only in angles, so it is read as 3.14159...")
        warnings = [*model.warnings, note]
        model = rewritten(model, lambda f: f.xreplace({_PI: sympy.pi}), dropping={_PI}, warnings=warnings)
    return model


def _exponentials(formula: Any) -> Any:
    return formula.replace(lambda x: x.is_Pow and x.base == _E and not x.exp.is_Integer, lambda x: sympy.exp(x.exp))


def _only_in_angles(model: Model) -> bool:
    waves = {wave: sympy.Dummy() for rate in model.rhs for wave in rate.atoms(sympy.sin, sympy.cos)}
    return any(wave.has(_PI) for wave in waves) and not any(rate.xreplace(waves).has(_PI) for rate in model.rhs)
