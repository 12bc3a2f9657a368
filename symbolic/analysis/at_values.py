"""Every equilibrium at the given values, without deriving any formula."""

from epiderive.symbolic.algebra.points import Point
from epiderive.symbolic.analysis.equilibria.numeric_solution import solve_at_values
from epiderive.symbolic.analysis.equilibria.system import disease_free_system, whole_system
from epiderive.symbolic.analysis.workbench import Workbench
from epiderive.symbolic.model.model import Model


def equilibria_at(model: Model) -> tuple[list[Point], bool]:
    """The real equilibria of an autonomous model, disease-free ones first, and whether no non-negative one is missing.

    Each point knows the states and the parameters. Some may have a negative coordinate.
    """
    bench = Workbench(model)
    is_epidemic = bool(bench.infection.infected)
    points, complete = solve_at_values(bench, whole_system(bench, bench.raw_rates), is_epidemic)
    if not is_epidemic:
        return points, complete
    healthy, all_healthy = solve_at_values(bench, disease_free_system(bench, bench.raw_rates), False)
    return [*healthy, *points], complete and all_healthy
