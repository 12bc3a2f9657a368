"""Invasion numbers, through which an equilibrium with one more strain is best written."""

import sympy

from epiderive.symbolic.algebra.matrices import determinant, diagonal_blocks
from epiderive.symbolic.algebra.rational import Ring
from epiderive.symbolic.analysis.equilibria.system import Branch
from epiderive.symbolic.analysis.naming.grouping import is_negative
from epiderive.symbolic.analysis.naming.tidy import Thresholds
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.structure.terms import at_zero

_LARGEST_GROUP = 3


def invasion_thresholds(bench: Workbench, resident: Branch, known: Thresholds) -> Thresholds:
    """For each absent group that can renew itself, its gains over its losses at the resident equilibrium."""
    absent = [state for state, formula in resident.coordinates.items() if formula == 0]
    slopes = [[at_zero(bench.rates[row].diff(column), absent) for column in absent] for row in absent]
    found = {}
    for block in diagonal_blocks(len(absent), lambda row, column: slopes[row][column] != 0):
        losses = [-sympy.Add(*filter(is_negative, sympy.Add.make_args(slopes[place][place]))) for place in block]
        if len(block) > _LARGEST_GROUP or 0 in losses:
            continue
        ring = Ring([*losses, *(slopes[row][column] for row in block for column in block)], bench.tidy.bounds)
        shortfall = determinant(ring, [[-ring(slopes[row][column]) for column in block] for row in block])
        ratio = ring.factored(ring.one - shortfall / ring(sympy.Mul(*losses))).xreplace(resident.coordinates)
        if ratio != 0 and not ratio.has(sympy.nan, sympy.zoo):
            state = absent[block[0]]
            found[bench.glossary.define([f"R_{state}", f"Rinv_{state}"], bench.tidy(ratio, known), "route", state)] = (
                ratio
            )
    return found
