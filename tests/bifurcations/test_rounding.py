"""Rates that lose their digits as the infection vanishes, which is where the branch point lies."""

import math

import mpmath
import pytest
from bifurcation_models import build, found

from epiderive.codegen.continuation.diagram import bifurcation_diagram


def diagram_with(force, **values):
    model = build({"S": f"L - b*S*({force}) - S", "I": f"b*S*({force}) - 2*I"}, {"L": 9, **values})
    return bifurcation_diagram(model, "L", (0, 40), method="continuation", cycles=False)


@pytest.mark.parametrize(("b", "k"), [(4, 0.1), (2.66, 0.043), (7.1, 0.021), (8.31, 0.044), (5.12, 0.369), (3e5, 2e-6)])
@pytest.mark.parametrize("force", ["1 - exp(-k*I)", "log(1 + k*I)", "1 - (1 + k*I/3)^(-3)", "1 - (1 - k)^I"])
def test_rounding_makes_no_fold_beside_a_forward_branch_point(force, b, k):
    slope = -math.log1p(-k) if force.endswith("^I") else k
    diagram = diagram_with(force, b=b, k=k)
    assert found(diagram) == [("branch", pytest.approx(2 / (b * slope), rel=1e-8))]
    assert diagram.bifurcations[0].direction == "forward"
    assert sorted(arc.stability for arc in diagram.branches if arc.feasible) == ["stable", "stable", "unstable"]


@pytest.mark.parametrize("c", [0.7, 0.601, 0.6001])
def test_a_true_fold_close_to_the_branch_point_is_kept(c):
    def recruitment(infected):
        return 2 * infected - 2 * infected / (2.5 * (1 + c * infected) * mpmath.expm1(-infected / 5))

    with mpmath.workdps(40):
        turn = float(recruitment(mpmath.findroot(lambda x: mpmath.diff(recruitment, x), c - 0.6)))
    diagram = diagram_with("(1 + c*I)*(1 - exp(-I/5))", b=2.5, c=c)
    assert found(diagram) == [("fold", pytest.approx(turn, abs=1e-9)), ("branch", pytest.approx(4, abs=1e-9))]
    assert diagram.bifurcations[1].direction == "backward"


@pytest.mark.parametrize("c", [0.60001, 0.60003])
def test_a_fold_lost_in_rounding_does_not_make_a_backward_branch_forward(c):
    diagram = diagram_with("(1 + c*I)*(1 - exp(-I/5))", b=2.5, c=c)
    assert [point.direction for point in diagram.bifurcations if point.kind == "branch"] in ([None], ["backward"])
