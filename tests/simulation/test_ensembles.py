import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import sympy
from random_models import random_model, staged_progression
from scipy.special import lambertw
from solved_models import SOLVED, k, sir, t, x, y, z

from epiderive import InputError, Model, simulate, sweep
from epiderive.codegen.compiled import sparse
from epiderive.codegen.ensemble import running
from epiderive.codegen.kernels.lambdified import Kernel
from epiderive.symbolic.model.model import Event


@pytest.mark.parametrize("name", SOLVED)
def test_closed_forms(name):
    model, times, solution = SOLVED[name]
    result = sweep(model, {}, times, rtol=1e-10)
    assert pytest.approx(np.array(solution(times)), rel=2e-7, abs=0) == result.values[0].T
    assert result.stiff[0] == name.startswith("stiff")


@pytest.mark.parametrize("model", [random_model(1), random_model(4), staged_progression(14)], ids=lambda m: m.name)
def test_both_methods_agree_with_scipy(model):
    rates = [0.3, 1e5]
    result = sweep(model, {"gamma1": rates}, np.linspace(0, 100, 7))
    assert result.stiff.tolist() == [False, True]
    for rate, values in zip(rates, result.values, strict=True):
        assert values == pytest.approx(
            simulate(model.with_values({"gamma1": rate}), result.times).values, rel=2e-6, abs=1e-90
        )


def test_outputs_between_steps_are_as_good_as_the_steps():
    model, times, solution = SOLVED["a fast mode that is not yet stiff"]
    assert pytest.approx(np.array(solution(times)), rel=5e-7) == sweep(model, {}, times, rtol=1e-8).values[0].T


def test_a_fractional_power_survives_its_state_dying_out():
    model = Model({x: -(x**k), y: x**k}, {k: 0.5}, {x: 1, y: 0})
    assert sweep(model, {k: np.linspace(0.3, 0.7, 20)}, 10).final == pytest.approx(np.tile([0, 1], (20, 1)), abs=1e-7)
    assert simulate(model, [1, 10])["y"] == pytest.approx([0.75, 1])


def test_every_function_compiles_to_its_numpy_value():
    names = "exp log sin cos tan asin acos atan sinh cosh tanh asinh atanh erf sec cot acot sech factorial gamma sqrt"
    rates = [getattr(sympy, name)(x) for name in names.split()]
    rates += [x**k, 2**x, x**-1.5, x**20, sympy.Min(x, k, 0.5), abs(x - 0.5), sympy.atan2(x, k)]
    states = sympy.symbols(f"u:{len(rates)}")
    model = Model({x: 0} | dict(zip(states, rates, strict=True)), {k: 0.4}, dict.fromkeys(states, 0))
    assert sweep(model, {x: [0.3, 0.7]}, [1]).final[:, 1:] == pytest.approx(Kernel(rates)(x=[0.3, 0.7], k=0.4))


def test_peak_and_final_size_of_sir():
    r0, infected = np.linspace(1.5, 6, 70), np.geomspace(1e-6, 0.05, 70)
    result = sweep(sir(), {"beta": 0.2 * r0, "I": infected}, 900, reduce=True)
    start = 1 - infected
    assert result.values is None
    assert result.peak[:, 1] == pytest.approx(1 - (1 + np.log(r0 * start)) / r0, rel=1e-6)
    assert result.final[:, 0] == pytest.approx(-lambertw(-r0 * start * np.exp(-r0)).real / r0, rel=1e-6)
    assert (result.peak_time[:, 0] == 0).all()


def test_time_of_peak_under_both_methods():
    rates = np.array([0.01, 3, 1e6])
    result = sweep(Model({x: -k * x, y: k * x - y}, {}, {x: 1, y: 0}), {k: rates}, 40, reduce=True)
    assert result.peak_time[:, 1] == pytest.approx(np.log(rates) / (rates - 1), rel=1e-4)
    assert result.stiff.tolist() == [False, False, True]


def test_each_run_has_its_own_switching_time():
    model = Model({x: x}, {}, {x: 1}, time=t, events=[Event(t >= k, {x: x / 1000})])
    when = np.linspace(0.5, 3.5, 100)
    result = sweep(model, {k: when}, 3, reduce=True)
    assert result.final[:, 0] == pytest.approx(np.exp(3) / np.where(when <= 3, 1000, 1))
    assert result.peak_time[:, 0] == pytest.approx(np.minimum(when, 3))


def test_failed_runs_are_marked_and_spoil_no_others():
    model = Model({x: x**2 * sympy.sqrt(k)}, {}, {x: 1})
    result = sweep(model, {k: [0.01, 1, -1, np.nan, 0.04]}, [0, 0.5, 2])
    assert result.failed.tolist() == [False, True, True, True, False]
    reasons = ["", "blows up near t = 1: x", "rate of x is not defined at t = 0", "not a finite number", ""]
    assert all(words in result.reason(run) for run, words in enumerate(reasons))
    assert result["x"][1] == pytest.approx([1, 2, np.nan], nan_ok=True)
    assert np.array_equal(result.values[[0, 4]], sweep(model, {k: [0.01, 0.04]}, [0, 0.5, 2]).values)


def test_a_state_that_is_only_rounding_noise_does_not_stall():
    model = Model({x: -x / 3, y: x / 3, z: (x + y) * 0.7 - 0.7}, {}, {x: 0.9, y: 0.1, z: 0})
    assert sweep(model, {}, 50).final[0] == pytest.approx([0.9 * np.exp(-50 / 3), 1, 0], rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("reduce", [False, True])
def test_the_same_bits_for_any_workers_chunks_and_order(reduce, monkeypatch):
    events = [Event(y > 0.2, {x: x * sympy.exp(-y)}), Event(t > 2, {k: 2 * k})]
    model = Model({x: -k * x, y: k * x - y}, {}, {x: 1, y: 0}, time=t, events=events)
    rates = np.random.default_rng(0).permutation(np.geomspace(0.01, 1e5, 300))

    def numbers(values, **options):
        result = sweep(model, {k: values}, np.linspace(0, 5, 4), reduce=reduce, **options)
        return np.stack([result.peak, result.peak_time, result.final], axis=1) if reduce else result.values

    first = numbers(rates, workers=1)
    assert np.array_equal(first[::-1], numbers(rates[::-1], workers=3))
    assert np.array_equal(first[7:8], numbers(rates[7:8]))
    monkeypatch.setattr(running, "_FIRST_CHUNK", 7)
    assert np.array_equal(first, numbers(rates, workers=2))


def test_a_process_pool_gives_the_same_bits():
    values = {"beta": np.linspace(0.1, 1, 100)}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert np.array_equal(sweep(sir(), values, 50, executor=pool).values, sweep(sir(), values, 50).values)


def test_a_stream_is_lazy_ordered_and_leaves_no_threads():
    before = threading.active_count()
    rates = np.linspace(0.1, 1, 3_000_000)
    chunks = sweep(sir(), {"beta": rates}, 50, reduce=True, stream=True)
    seen = np.concatenate([next(chunks).inputs["beta"] for _ in range(3)])
    chunks.close()
    assert np.array_equal(seen, rates[: len(seen)])
    assert len(seen) < len(rates) / 10
    assert threading.active_count() == before


@pytest.mark.parametrize("seed", range(5))
def test_the_sparse_plan_solves_linear_systems(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(9, 9)) * (rng.random((9, 9)) < 0.3) + 6 * np.eye(9)
    plan = sparse.plan(9, map(tuple, np.argwhere(matrix).tolist()))
    m, wanted = np.array([matrix[slot] for slot in plan.slots]), rng.normal(size=9)
    found = matrix @ wanted
    for i, a, b in plan.factor:
        m[i] = m[i] - m[a] * m[b] if b >= 0 else m[i] * m[a] if a >= 0 else 1 / m[i]
    for i, a, j in plan.solve:
        found[i] = found[i] - m[a] * found[j] if j >= 0 else found[i] * m[a]
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ({"bta": [1]}, {}, "Did you mean beta"),
        ({"beta": [1, 2], "gamma": [1, 2, 3]}, {}, "do not match"),
        ({"beta": []}, {}, "shape"),
        ({"beta": [[1, 2]]}, {}, "meshgrid"),
        ({"beta": [1], "β": [2]}, {}, "twice"),
        ({"beta": [1]}, {"workers": 0}, "workers"),
    ],
)
def test_bad_arguments(values, options, words):
    with pytest.raises(InputError, match=words):
        sweep(sir(), values, 1, **options)
