import pytest
from model_files import assert_system, numbers, read

from epiderive import InputError
from epiderive.symbolic.model.freezing import freeze


def frozen(folder, rate, at=0, more=""):
    text = f'[equations]\nI = "{rate}"\n[parameters]\nb = 2\nT = 10\n[initial]\nI = "3 + t"\n'
    text += f"[analysis]\nfreeze_at = {at}\n"
    model, notes = freeze(read(folder, text + more))
    assert model.time is None and not model.events
    return model, " ".join(map(str, notes))


@pytest.mark.parametrize(
    ("rate", "at", "expected", "words"),
    [
        ("b*exp(-t/T)*I", 0, "b*I", "frozen at time 0"),
        ("b*exp(-t/T)*I", 5, "b*exp(-5/T)*I", "frozen at time 5"),
        ("if(t < T, b, b/2)*I", 9, "b*I", "T > 9"),
        ("if(t < T, b, b/2)*I", 10, "b*I/2", "T <= 10"),
        ("if(t < unknown, b, 1)*I", 0, "b*I", "0 < unknown"),
        ("piecewise(1, I > T and t < 1, 2, I > b, 3)*I", 0, "2*I", "I > b"),
        ("min(I, T) + max(I, T, b) + abs(b - I)", 0, "2*I + T - b", "hold only where"),
        ("mod(t, T)*I + floor(t/T)", 25, "(25 - 2*T)*I + 2", "25/T >= 2"),
    ],
)
def test_rates_and_switches(tmp_path, rate, at, expected, words):
    model, said = frozen(tmp_path, rate, at)
    assert_system(model, I=expected)
    assert words in said and numbers(model.initial_values) == {"I": 3}


EVENTS = """
[[events]]
when = "t > 2*T"
set = { b = "b + 1" }
[[events]]
when = "t >= T"
set = { b = "b*t", I = 0 }
[[events]]
when = "I > 100"
set = { b = 0 }
"""


@pytest.mark.parametrize(("at", "value"), [(0, 2), (9.9, 2), (10, 20), (20, 20), (21, 21)])
def test_timed_events_act_in_the_order_of_time(tmp_path, at, value):
    model, said = frozen(tmp_path, "b*I", at, EVENTS)
    assert numbers(model.values) | numbers(model.initial_values) == {"b": value, "T": 10, "I": 3}
    assert (f"b = {value}" in said) == (value != 2) and ("I > 100" in said) == (at > 0)


def test_an_event_at_the_start(tmp_path):
    event = '[[events]]\nwhen = "I > 1"\nset = { b = 7 }\n'
    assert numbers(frozen(tmp_path, "b*I", 0, event)[0].values)["b"] == 7
    assert numbers(frozen(tmp_path, "b*I", 0, event + "at_start = false")[0].values)["b"] == 2


def test_a_rate_without_a_value_at_that_time(tmp_path):
    with pytest.raises(InputError, match="freeze_at"):
        frozen(tmp_path, "b*I/t")


def test_a_smooth_autonomous_model_is_left_alone(tmp_path):
    model = read(tmp_path, '[equations]\nI = "-I"')
    assert freeze(model) == (model, ())


def test_a_switch_on_the_infected_takes_its_branch_near_the_disease_free_state(tmp_path):
    text = "S' = L - b*S*E - m*S\nE' = b*S*E - s*E\nI' = s*E - min(r*I, k)\nr = 1; k = 2; S(0) = 9; E(0) = 1; I(0) = 50"
    model, notes = freeze(read(tmp_path, text, "m.txt"))
    assert_system(model, S="L - b*S*E - m*S", E="b*S*E - s*E", I="s*E - r*I")
    assert "hold only where" in str(notes[0])
