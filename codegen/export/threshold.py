"""R0 as a chain of named formulas that an exported program can evaluate."""

from dataclasses import dataclass, field

import sympy

from epiderive.codegen.kernels.model import initial_formulas
from epiderive.symbolic.analysis.derive import derive_r0
from epiderive.symbolic.model.model import Model


@dataclass(frozen=True)
class Threshold:
    """Either `formula`, or `matrices` (F and V), or neither."""

    definitions: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # each uses earlier ones only
    symbol: sympy.Symbol | None = None
    formula: sympy.Expr | None = None
    matrices: tuple[sympy.ImmutableMatrix, sympy.ImmutableMatrix] | None = None
    notes: tuple[str, ...] = ()


def threshold_of(original: Model) -> Threshold:
    derivation = derive_r0(original)
    model, r0, split = derivation.model, derivation.r0, derivation.next_generation
    if r0 is None or split is None:
        return Threshold(notes=(" ".join(["No R0 is written.", *map(str, derivation.gaps)]),))
    formulas = [*split.F, *split.V] if r0.formula is None else [r0.formula]
    needed = set().union(*(formula.free_symbols for formula in formulas))
    chain = {d.symbol: d.formula for d in derivation.definitions}
    for definition in derivation.definitions:
        if definition.total is not None:
            states = [x for x in original.states if definition.total.has(x)]
            starts = initial_formulas(original, states, set(original.states) - original.initial.keys())
            start = definition.total.xreplace(dict(zip(states, starts, strict=True)))
            chain[definition.symbol] = start.xreplace(dict.fromkeys(original.states, sympy.nan))
    # What events have assigned by the time of the analysis.
    preset = {p: value for p, value in model.values.items() if original.events and value != original.values.get(p)}
    chain = preset | {name: formula for name, formula in model.where.items() if name not in chain} | chain
    for name, formula in reversed(chain.items()):
        if name in needed:
            needed |= formula.free_symbols
    if needed & set(model.states):
        return Threshold(notes=("No R0 is written, since the disease-free state has no closed form.",))
    definitions = {name: formula for name, formula in chain.items() if name in needed}
    matrices = (split.F, split.V) if r0.formula is None else None
    return Threshold(definitions, r0.symbol, r0.formula, matrices, tuple(map(str, derivation.notes)))
