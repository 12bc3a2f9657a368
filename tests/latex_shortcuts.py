"""Short ways into the LaTeX reader."""

from epiderive.symbolic.latex.documents import formulas_of, prepared
from epiderive.symbolic.latex.expressions import parse_equation


def formulas_in(text, markdown=False):
    return formulas_of(prepared(text, markdown), markdown)


def parse_latex(text, names=()):
    return parse_equation(f"Z = {text}", names)[2]


def parse_ode(text, names=()):
    state, is_rate, formula = parse_equation(text, names)
    return (state, formula) if is_rate else None
