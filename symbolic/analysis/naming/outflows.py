"""Names the total rate of leaving each compartment."""

import sympy

from epiderive.symbolic.analysis.naming.glossary import Glossary
from epiderive.symbolic.analysis.naming.tidy import Tidier
from epiderive.symbolic.structure.terms import collect, monomials, negated


def name_outflows(glossary: Glossary, tidy: Tidier) -> dict[sympy.Symbol, sympy.Expr]:
    """The model's equations with k1, k2, ... for the outflow rates that are sums."""
    model = glossary.model
    varying = frozenset(model.states) | (model.where.keys() - glossary.definitions.keys())
    equations, names = dict(model.equations), {}
    for state, rate in model.equations.items():
        terms = sympy.Add.make_args(rate)
        parts = [collect(term, varying, keep_capacities=True) for term in terms]
        outflow = negated(sympy.Add(*(part.get(state, 0) for part in parts)))
        if len(monomials(outflow)) < 2 or glossary.sign(outflow) != 1:
            continue
        names[outflow] = glossary.numbered("outflow", tidy.with_bounds(outflow), state)
        others = [
            sympy.Add(*(size * shape for shape, size in part.items() if shape != state)) if state in part else term
            for term, part in zip(terms, parts, strict=True)
        ]
        equations[state] = sympy.Add(*others) - names[outflow] * state
    sums = {outflow: name for outflow, name in names.items() if outflow.is_Add}
    return {state: rate.xreplace(sums) for state, rate in equations.items()}
