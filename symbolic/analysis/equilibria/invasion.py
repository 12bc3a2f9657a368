"""Invasion numbers, through which an equilibrium with one more strain is best written."""

import sympy

from epiderive.symbolic.analysis.equilibria.system import Branch
from epiderive.symbolic.analysis.naming.tidy import Thresholds
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.structure.terms import at_zero


def invasion_thresholds(bench: Workbench, resident: Branch, known: Thresholds) -> Thresholds:
    """For each absent strain of one compartment, its gains per head over its losses at the resident equilibrium."""
    found = {}
    for state in bench.infection.infected:
        rate = bench.rates[state]
        if resident.coordinates[state] != 0 or at_zero(rate, [state]) != 0:
            continue
        growth = [at_zero(term.diff(state), [state]) for term in sympy.Add.make_args(rate)]
        gain = sympy.Add(*(term for term in growth if term.as_coeff_Mul()[0] > 0))
        ratio = (gain / (gain - sympy.Add(*growth))).xreplace(resident.coordinates)
        if ratio != 0 and not ratio.has(sympy.nan, sympy.zoo):
            wishes = [f"R_{state}", f"Rinv_{state}"]
            found[bench.glossary.define(wishes, bench.tidy(ratio, known), "route", state)] = ratio
    return found
