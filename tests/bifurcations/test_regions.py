import pytest
from bifurcation_models import brusselator, sis_with_treatment

from epiderive.codegen.continuation.regions import region_map


@pytest.mark.parametrize("method", ["exact", "continuation"])
def test_the_hopf_curve_of_the_brusselator(method):
    regions = region_map(brusselator(), ("B", "A"), ((0.5, 8), (0.5, 2)), method=method, most_levels=12)
    assert len(regions.slices) >= 9
    for row in regions.slices:
        assert (row.cuts[1], row.kinds[1]) == (pytest.approx(1 + row.level**2), "hopf")
        assert [len(regions.regimes[k].stable) for k in row.regimes] == [1, 0]


def test_the_levels_close_in_on_the_birth_of_bistability():
    model = sis_with_treatment()
    regions = region_map(model, ("beta", "k"), ((1, 5), (0, 9)), infected=[model.symbol("I")], most_levels=40)
    bistable = {row.level: any(len(regions.regimes[k].stable) == 2 for k in row.regimes) for row in regions.slices}
    assert all(is_bistable == (level > 1.5) for level, is_bistable in bistable.items())
    assert min(abs(level - 1.5) for level in bistable) < 0.05
    descriptions = {str(regime.description) for regime in regions.regimes}
    assert descriptions == {"stable: disease-free", "stable: endemic", "stable: endemic, disease-free"}
