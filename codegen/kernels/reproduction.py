"""R0 as a numerical function of the parameters."""

from collections.abc import Callable
from importlib import import_module

import numpy as np
import sympy

from epiderive.codegen.kernels.lambdified import Array, Kernel
from epiderive.codegen.kernels.model import initial_formulas
from epiderive.symbolic.analysis.results import Derivation
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model

Given = dict[sympy.Symbol, Array]


def r0_function(model: Model, derivation: Derivation | None = None) -> Callable[[Given], Array]:
    """From the closed form where there is one, and otherwise as the spectral radius of F V^-1."""
    found = derivation or import_module("epiderive.symbolic.analysis.derive").derive(model)
    if found.r0 is None or found.next_generation is None:
        reasons = " ".join(map(str, (*found.notes, *found.gaps)))
        raise InputError("the model has no R0", file=model.source, remedy=reasons)
    closed = found.r0.formula is not None
    entries = [found.r0.formula] if closed else [*found.next_generation.F, *found.next_generation.V]
    entries = [found.expand(entry) for entry in entries]
    kernels: dict[frozenset[sympy.Symbol], Kernel] = {}
    size = len(found.infected)

    def evaluate(given: Given) -> Array:
        states = frozenset(x for x in given if x in model.equations)
        if states not in kernels:
            starts = _starting_values(found, entries, states)
            kernels[states] = Kernel([entry.xreplace(starts) for entry in entries], model.values)
        table = kernels[states](given)
        if closed:
            return table[..., 0]
        pair = table.reshape(-1, 2, size, size)
        return spectral_radius(pair[:, 0], pair[:, 1]).reshape(table.shape[:-1])

    return evaluate


def spectral_radius(new: Array, transitions: Array) -> Array:
    """Of F V^-1, for stacks of F and V. NaN where V is singular or an entry is not finite."""
    usable = np.isfinite(new).all(axis=(1, 2)) & np.isfinite(transitions).all(axis=(1, 2))
    usable[usable] = np.linalg.slogdet(transitions[usable]).sign != 0
    radius = np.full(len(new), np.nan)
    radius[usable] = np.abs(np.linalg.eigvals(np.linalg.solve(transitions[usable], new[usable]))).max(axis=1)
    return radius


def _starting_values(
    derivation: Derivation, entries: list[sympy.Expr], given: frozenset[sympy.Symbol]
) -> dict[sympy.Symbol, sympy.Expr]:
    """The names that stand for initial values and conserved totals, written so that they follow the states `given`."""
    model = derivation.model
    used = set().union(*(entry.free_symbols for entry in entries))
    starts = {}
    for definition in derivation.definitions:
        if definition.symbol not in used:
            continue
        formula = definition.formula
        if given and definition.role == "initial":
            formula = definition.subject
        elif given and definition.role == "total":
            formula = _total(derivation, formula)
        states = [x for x in model.states if x in formula.free_symbols]
        starts[definition.symbol] = formula.xreplace(
            dict(zip(states, initial_formulas(model, states, given), strict=True))
        )
    return starts


def _total(derivation: Derivation, value: sympy.Expr) -> sympy.Expr:
    """The conserved combination of states that starts at `value`."""
    model = derivation.model
    wanted = value.xreplace(model.values)
    matches = [
        total for total in derivation.conserved if total.xreplace({**model.values, **model.initial_values}) == wanted
    ]
    if len(matches) != 1:
        remedy = "Make the total a parameter, write the initial values through it, and vary that."
        raise InputError("R0 depends on a conserved total that cannot be told from the initial values", remedy=remedy)
    return matches[0]
