import subprocess
import sys

import numpy as np
import pytest
import sympy
from solved_models import SOLVED, k, sir, t, x, y, z

from epiderive import InputError, Model, simulate
from epiderive.symbolic.model.model import Event


@pytest.mark.parametrize("name", SOLVED)
def test_closed_forms(name):
    model, times, solution = SOLVED[name]
    assert pytest.approx(np.array(solution(times)), rel=2e-7, abs=0) == simulate(model, times).values.T


def test_a_state_that_is_only_rounding_noise_does_not_stall():
    model = Model({x: -x / 3, y: x / 3, z: (x + y) * 0.7 - 0.7}, {}, {x: 0.9, y: 0.1, z: 0})
    assert simulate(model, 50).values[-1] == pytest.approx([0.9 * np.exp(-50 / 3), 1, 0], rel=1e-6, abs=1e-7)


def test_rk4_is_the_classical_method_with_a_shorter_last_step():
    def growth(h):
        return 1 - h + h**2 / 2 - h**3 / 6 + h**4 / 24

    result = simulate(Model({x: -x}, {}, {x: 1}), 1.2, rk4=0.5)
    assert result.times.tolist() == [0, 0.5, 1, 1.2]
    assert result["x"] == pytest.approx([1, growth(0.5), growth(0.5) ** 2, growth(0.5) ** 2 * growth(0.2)], rel=1e-14)
    assert not result.warnings


def test_rk4_stops_at_switches():
    model, times, solution = SOLVED["narrow window"]
    assert simulate(model, times, rk4=1)["x"] == pytest.approx(solution(times)[0])


def test_rk4_warns_exactly_beyond_its_stability_limit():
    model = Model({x: -x}, {}, {x: 1})
    assert not simulate(model, 27.8, rk4=2.78).warnings
    assert "below 2.78" in str(simulate(model, 28, rk4=2.8).warnings[0])
    with pytest.raises(InputError, match=r"unstable.*below 0\.0278"):
        simulate(Model({x: -100 * x}, {}, {x: 1}), 1000, rk4=1)


def test_a_state_that_turns_negative_is_reported():
    assert "x is negative at time 2" in str(simulate(Model({x: -1}, {}, {x: 1.5}), 3, points=4).warnings[0])


def test_outputs_follow_events():
    event = Event(t >= 1, {k: sympy.S(5)})
    model = Model({x: 1}, {k: 2}, {x: 1}, where={y: k * x}, time=t, events=[event], extras={"outputs": ["y"]})
    assert simulate(model, 2, points=3)["y"] == pytest.approx([2, 10, 15])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (Model({x: x**2}, {}, {x: 1}), "blows up near t = 1: x"),
        (Model({x: 1000 * x}, {}, {x: 1}), "blows up"),
        (Model({x: x / y, y: 0}, {}, {x: 0, y: 0}), "rate of x is not defined at t = 0"),
        (Model({x: -1, y: sympy.sqrt(x)}, {}, {x: 1, y: 0}), "rate of y is not defined at t = 1"),
        (Model({x: 0}, {}, {x: 0}, time=t, events=[Event(t > 1, {x: 1 / x})]), "event at t = 1"),
        (Model({x: 0}, {}, {x: 1}, events=[Event(x > 0, {x: -x}, True), Event(x < 0, {x: -x})]), "back and forth"),
        (Model({x: k * x}, {}, {x: 1}), "no value for k"),
        (Model({x: y, y: x}, {}, {x: 1}), "no initial value for y"),
    ],
)
def test_failures_are_explained(model, words):
    with pytest.raises(InputError, match=words):
        simulate(model, 5)


@pytest.mark.parametrize(
    "options",
    [{"times": 0}, {"times": np.nan}, {"times": [2, 1]}, {"times": []}, {"points": 1}, {"rk4": 0}, {"rtol": 0}],
)
def test_bad_arguments(options):
    with pytest.raises(InputError):
        simulate(sir(), **{"times": 1} | options)


def test_command_writes_csv_without_a_compiler(tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "-k*x"\n[parameters]\nk = 1\n[initial]\nx = 2\n')
    script = "import sys; sys.modules['numba'] = sys.modules['llvmlite'] = None; import epiderive.cli as c; c.main()"
    arguments = ["simulate", "m.toml", "--until", "0.3", "--points", "4", "--set", "k=10"]
    done = subprocess.run([sys.executable, "-c", script, *arguments], cwd=tmp_path, capture_output=True, text=True)
    header, *rows = (line.split(",") for line in done.stdout.splitlines())
    assert header == ["t", "x"]
    assert [row[0] for row in rows] == ["0", "0.1", "0.2", "0.3"]
    assert float(rows[-1][1]) == pytest.approx(2 * np.exp(-3))
