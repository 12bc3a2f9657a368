"""Chooses the target, and gathers what every target is told."""

import math
from dataclasses import dataclass
from pathlib import Path

import sympy

from epiderive.codegen.export.languages import LANGUAGES
from epiderive.codegen.export.program import function_name, program_text
from epiderive.codegen.export.sbml import sbml_text
from epiderive.codegen.export.threshold import Threshold, threshold_of
from epiderive.codegen.kernels.lambdified import derivatives
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.model.names import Namer

SUFFIXES = {name: language.suffix for name, language in LANGUAGES.items()} | {"sbml": ".xml"}
_ALIASES = {"matlab": "octave", "desolve": "r"} | {suffix[1:].lower(): name for name, suffix in SUFFIXES.items()}


@dataclass(frozen=True)
class Export:
    text: str
    warnings: tuple[str, ...]  # what the text lacks; its opening comment says the same


def choose_target(target: str | None, output: Path | None) -> str:
    """The target that is named, or else the one that the output's suffix implies."""
    wanted = (target or (output.suffix[1:] if output else "")).lower()
    if _ALIASES.get(wanted, wanted) not in SUFFIXES:
        cause = f"unknown target {target!r}" if target else "no target is given"
        raise InputError(cause, remedy=f"Give --to one of: {', '.join(SUFFIXES)}, matlab.")
    return _ALIASES.get(wanted, wanted)


def export_model(model: Model, target: str, until: float, output: Path | None = None) -> Export:
    """Writes `output`, if it is given. `until` is where the program stops when it is run by itself."""
    if not 0 < until < math.inf:
        raise InputError(f"the end time cannot be {until:g}", remedy="Give a positive number.")
    if output and model.source and output.exists() and Path(model.source).exists() and output.samefile(model.source):
        raise InputError("this is the model's own file", file=str(output), remedy="Choose another name.")
    exported = _export(model, target, until, output.stem if output else None)
    if output:
        output.write_text(exported.text, encoding="utf-8")
    return exported


def _export(model: Model, target: str, until: float, stem: str | None) -> Export:
    threshold = threshold_of(model)
    name = function_name(stem or model.name)
    warnings = []
    used = set().union(*(model.expand(formula).free_symbols for formula in model.initial.values()))
    missing = [p.name for p in model.parameters if p in model.missing_values or (p in used and p not in model.values)]
    missing += [f"{x}(0)" for x in model.states if x not in model.initial]
    if missing:
        warnings.append(f"No value is given for {', '.join(missing)}: fill in what is missing before running this.")
    if threshold.symbol is None:
        warnings.append(threshold.notes[0])
    elif target == "sbml" and threshold.formula is None:
        warnings.append("No R0 is written: it has no closed form, and SBML has no eigenvalues.")
    if target == "octave" and stem not in (None, name):
        warnings.append(f"MATLAB and Octave cannot call a file of this name: save it as {name}.m.")
    scenario = f", scenario {model.scenario}" if model.scenario else ""
    notes = list(dict.fromkeys([f"Model: {model.title or model.name}{scenario}", *warnings, *threshold.notes]))
    try:
        if target == "sbml":
            return Export(sbml_text(model, _derived(model, threshold), notes), tuple(warnings))
        return Export(program_text(model, target, threshold, until, notes, name), tuple(warnings))
    except InputError as error:
        raise error.at(model.source) from None


def _derived(model: Model, threshold: Threshold) -> dict[sympy.Symbol, tuple[sympy.Expr, str]]:
    """R0 and the Jacobian's entries, as quantities of an SBML document."""
    derived = {}
    namer = Namer(model.symbols.values())
    if threshold.symbol is not None and threshold.formula is not None:
        formula = threshold.formula
        for name, definition in reversed(threshold.definitions.items()):
            formula = formula.xreplace({name: definition})
        derived[namer.fresh(threshold.symbol.name)] = (formula, "basic reproduction number")
    for (i, j), entry in sorted(derivatives(model.rhs, model.states).todok().items()):
        row, column = model.states[i], model.states[j]
        derived[namer.fresh(f"J_{row}_{column}")] = (entry, f"Jacobian: derivative of d{row}/dt by {column}")
    return derived
