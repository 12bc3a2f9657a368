"""Single slips, planted in right derivations of random models."""

import pytest
from planted_slips import planted, trial

import epiderive


@pytest.mark.parametrize(("seed", "latex"), [(0, False), (109, True), (129, True)])
def test_every_slip_is_caught_and_no_right_line_fails(seed, latex):
    model, lines, slips = planted(seed)
    results = {slip.kind: trial(epiderive.check, model, lines, slip, latex) for slip in slips}
    assert len(results) >= 7
    assert [kind for kind, (caught, wronged, _) in results.items() if not caught or wronged] == []
    assert sum(listed for _, _, listed in results.values()) >= len(results) - 1
