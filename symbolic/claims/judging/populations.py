"""The disease-free state that textbooks take in a closed population: the one at which everybody is susceptible."""

from collections.abc import Sequence

import sympy

from epiderive.symbolic.analysis.results import GIVEN, Definition, Derivation
from epiderive.symbolic.claims.claim import DFE, Atom, Pairs, Quantity, Setting, is_quantity, parts
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.latex.tree import Node
from epiderive.symbolic.model.model import Model

_SEED_SHARE = sympy.Rational(1, 20)  # the first cases are often put on top of N


def all_susceptible(workspace: Workspace, setting: Setting, sides: Sequence[Node]) -> Pairs:
    """Such as S0 = N and R_init = 0. Nothing for a formula that has S0 in it, since that one tells S0 from N."""
    derivation = workspace.general(setting).derivation
    given = [d for d in derivation.definitions if d.role in GIVEN]
    if not given or derivation.r0 is None or _mentions(sides, given):
        return ()
    exposed = {flow.source for flow in derivation.flows if flow.infection}
    pairs: dict[sympy.Symbol, sympy.Expr] = {}
    for members in _populations(derivation):
        own = [d for d in given if _states(d) <= members]
        whole = [d for d in own if _states(d) & set(derivation.infected)]
        susceptible = [d for d in own if d not in whole and _states(d) & exposed]
        if not susceptible:
            continue
        first = next(x for x in derivation.model.states if x in exposed and x in members)
        size = _size(workspace.at(setting).model, members, first)
        pairs[susceptible[0].symbol] = size - sympy.Add(*(d.symbol for d in susceptible[1:]))
        pairs |= {d.symbol: size if d in whole else sympy.S.Zero for d in own if d not in susceptible}
    return tuple(pairs.items())


def _mentions(sides: Sequence[Node], given: Sequence[Definition]) -> bool:
    names = {Atom(d.symbol) for d in given} | {Quantity("state", DFE, (x,)) for d in given for x in _states(d)}
    formulas = sides[1:] if is_quantity(sides[0], "state") else sides
    return any(part in names for side in formulas for part in parts(side))


def _states(definition: Definition) -> set[sympy.Symbol]:
    return set() if definition.total is None else definition.total.free_symbols


def _populations(derivation: Derivation) -> list[set[sympy.Symbol]]:
    """The sets of compartments that flows join, such as hosts and vectors."""
    links = [(flow.source, flow.target) for flow in derivation.flows if None not in (flow.source, flow.target)]
    return [set(found) for found in sympy.utilities.iterables.connected_components((derivation.model.states, links))]


def _size(model: Model, members: set[sympy.Symbol], susceptible: sympy.Symbol) -> sympy.Expr:
    """The parameter that stands for it; else the initial total; else 1, as in a model in proportions."""
    total = sympy.Add(*members).xreplace(model.initial_values)
    names = (f"N{susceptible.name[1:]}", "N")
    for parameter in (p for name in names for p in model.parameters if p.name == name):
        value = model.values.get(parameter)
        if value is None or not total.is_number or abs(value - total) <= _SEED_SHARE * total:
            return parameter
    if not total.is_number:
        return sympy.S.One
    equal = [p for p, value in model.values.items() if value == total and total > 1]  # a rate may well be 1
    return equal[0] if len(equal) == 1 else total
