"""The symbols that the report itself brings in. Matrices are bold, so that none is mistaken for a state."""

import sympy

from epiderive.reports.document import Math, Tex
from epiderive.reports.typesetting.notation import Notation
from epiderive.symbolic.analysis.results import Definition, Derivation
from epiderive.symbolic.model.model import Model

F, V, K, J = (Tex(rf"\mathbf{{{letter}}}") for letter in "FVKJ")
NEW_INFECTIONS, TRANSITIONS = Tex(r"\mathcal{F}"), Tex(r"\mathcal{V}")


def equilibrium_name(index: int) -> Tex:
    return Tex(r"\mathcal{E}_{#1}" if index > 9 else r"\mathcal{E}_#1", index)


def index_name(r0: sympy.Symbol, parameter: Math) -> Tex:
    return Tex(r"\Upsilon^{#1}_{#2}", r0, parameter)


def first_of_family(derivation: Derivation, index: int) -> int:
    """The first equilibrium that is a root of the same polynomial as this one."""
    own = derivation.equilibria[index]
    if own.reduction is None:
        return index
    key = (own.absent, own.reduction.coefficients)
    keys = [other.reduction and (other.absent, other.reduction.coefficients) for other in derivation.equilibria]
    return keys.index(key)


def mark_of(derivation: Derivation, index: int) -> str:
    """The superscript on the coordinates of an equilibrium. The roots of one polynomial share theirs."""
    if index == 0 and derivation.r0 is not None:
        return "0"
    first = first_of_family(derivation, index)
    endemic = [k for k, point in enumerate(derivation.equilibria) if point.kind != "disease-free"]
    families = list(dict.fromkeys(first_of_family(derivation, k) for k in endemic))
    return "*" * (families.index(first) + 1) if first in families and len(families) <= 2 else f"({first})"


def notation_for(derivation: Derivation, model: Model) -> Notation:
    """The user's own names, with a named coordinate written as S^0 or S^*, and a route after its compartment."""
    plain = Notation(model)
    extra = {}
    for definition in derivation.definitions:
        if (mark := _mark(derivation, definition)) is not None:
            extra[definition.symbol] = plain.symbol(sympy.Symbol(f"{definition.subject}^{mark}"))
    if derivation.r0 is not None:
        is_taken = {"R0", "R_0"} & model.symbols.keys()
        extra[derivation.r0.symbol] = r"\mathcal{R}_b" if is_taken else r"\mathcal{R}_0"
        for route in derivation.r0.routes:
            if route.symbol.name[2:] in model.symbols and route.symbol != derivation.r0.symbol:
                state = plain.symbol(model.symbols[route.symbol.name[2:]])
                extra[route.symbol] = rf"\mathcal{{R}}_{state}" if len(state) == 1 else rf"\mathcal{{R}}_{{{state}}}"
    return Notation(model, extra, derivation.assumptions.bounds)


def is_free_coordinate(derivation: Derivation, definition: Definition) -> bool:
    """Whether it names an initial value that is also a coordinate of the disease-free state."""
    formulas = (derivation.equilibria[0].formula if derivation.r0 else None) or {}
    return definition.role == "initial" and formulas.get(definition.subject) == definition.symbol


def _mark(derivation: Derivation, definition: Definition) -> str | None:
    if definition.subject is None:
        return None
    if definition.role == "disease-free" or is_free_coordinate(derivation, definition):
        return "0"
    if definition.role == "initial":
        return r"\mathrm{ini}"
    return mark_of(derivation, definition.equilibrium or 0) if definition.role == "coordinate" else None
