import pytest
from derivation_checks import check_everything
from model_zoo import ZOO, zoo_model
from random_models import random_model, staged_progression, tangled_model

import epiderive


@pytest.mark.parametrize("name", ZOO)
def test_awkward_model(name):
    derivation = epiderive.derive(zoo_model(name))
    r0, feasible = ZOO[name][4:]
    assert (derivation.r0 and derivation.r0.value) == pytest.approx(r0)
    assert sum(bool(equilibrium.feasible) for equilibrium in derivation.equilibria) == feasible
    check_everything(derivation)


@pytest.mark.parametrize("seed", range(12))
def test_random_model(seed):
    derivation = epiderive.derive(random_model(seed))
    assert derivation.complete
    assert all(equilibrium.formula for equilibrium in derivation.equilibria)
    assert any(x.kind == "endemic" and x.feasible for x in derivation.equilibria) or derivation.r0.value < 1
    check_everything(derivation)


@pytest.mark.parametrize("seed", range(8))
def test_tangled_model(seed):
    check_everything(epiderive.derive(tangled_model(seed)))


@pytest.mark.parametrize("paper", ["meyliana", "hutabarat", "widayati", "resmawan", "khoiriyah"])
def test_paper(paper):
    derivation = epiderive.derive(paper)
    assert derivation.complete
    assert not derivation.gaps
    check_everything(derivation)


def test_a_long_chain_keeps_closed_forms_and_says_what_it_leaves_out():
    derivation = epiderive.derive(staged_progression(12))
    assert len(derivation.r0.routes) == 10
    assert derivation.equilibria[1].conditions == (derivation.r0.symbol - 1,)
    assert "too large to expand" in str(derivation.gaps[0])
    check_everything(derivation)
