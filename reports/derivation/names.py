"""The symbols that the report itself brings in. Matrices are bold, so that none is mistaken for a state."""

import sympy

from epiderive.reports.document import Math, Tex
from epiderive.reports.typesetting.notation import Notation
from epiderive.symbolic.analysis.results import Derivation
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
    endemic = [k for k, point in enumerate(derivation.equilibria) if point.kind == "endemic"]
    families = list(dict.fromkeys(first_of_family(derivation, k) for k in endemic))
    return "*" * (families.index(first) + 1) if first in families and len(families) <= 2 else f"({first})"


def notation_for(derivation: Derivation, model: Model) -> Notation:
    """The user's own names, with a named coordinate written as S^0 or S^*."""
    plain = Notation(model)
    extra = {}
    for definition in derivation.definitions:
        if definition.subject is not None and definition.role in ("disease-free", "coordinate"):
            mark = "0" if definition.role == "disease-free" else mark_of(derivation, definition.equilibrium or 0)
            extra[definition.symbol] = plain.symbol(sympy.Symbol(f"{definition.subject}^{mark}"))
    return Notation(model, extra, derivation.assumptions.bounds)
