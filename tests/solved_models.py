"""Models whose solutions are known in closed form: name -> (model, times, function of time giving the states)."""

import numpy as np
import sympy
from sympy import Eq, Max, Mod, Piecewise, exp, floor, sin

from epiderive import Model
from epiderive.symbolic.model.model import Event

S, I, R, x, y, z, t, k, beta, gamma = sympy.symbols("S I R x y z t k beta gamma")
TEN = np.linspace(0, 10, 21)


def sir():
    equations = {S: -beta * S * I, I: beta * S * I - gamma * I, R: gamma * I}
    return Model(equations, {beta: 0.5, gamma: 0.2}, {S: 1 - I, I: 0.001, R: 0})


def _pulses(at):
    return 0.5 ** np.floor(at / 3)


def _threshold(at):
    turn = np.log(2)
    return [np.where(at < turn, np.exp(at), 2 + at - turn)]


def _sliding(at):
    free = 0.5 + 4 * at - at**2 / 2
    removed = np.where(at < 4, np.maximum(free - 4, 0), 4.5)
    return [free - removed, 1 + removed]


SOLVED = {
    "logistic": (Model({x: k * x * (1 - x)}, {k: 2}, {x: 0.01}), TEN, lambda at: [1 / (1 + 99 * np.exp(-2 * at))]),
    "stiff": (
        Model({x: -(10**7) * (x - y**2) - 2 * y**2, y: -y}, {}, {x: 1, y: 1}),
        TEN,
        lambda at: [np.exp(-2 * at), np.exp(-at)],
    ),
    "stiff and forced": (
        Model({x: -(10**5) * (x - 2 - sin(t)) + sympy.cos(t)}, {}, {x: 2}, time=t),
        TEN,
        lambda at: [2 + np.sin(at)],
    ),
    "trough of 1e-54 beside 1e9": (
        Model({x: 10 * (y - 5) * x, y: 1, z: 0}, {}, {x: 1, y: 0, z: 10**9}),
        TEN,
        lambda at: [np.exp(5 * at**2 - 50 * at), at, 1e9 + 0 * at],
    ),
    "a fast mode that is not yet stiff": (
        Model({x: -30 * (x - y**2) - y**2 / 5, y: -y / 10}, {}, {x: 1, y: 1}),
        np.linspace(0, 10, 97),
        lambda at: [np.exp(-at / 5), np.exp(-at / 10)],
    ),
    "narrow window": (
        Model({x: Piecewise((1000, (t > 7.1) & (t < 7.101)), (0, True))}, {}, {x: 1}, time=t),
        TEN,
        lambda at: [1.0 + (at > 7.1)],
    ),
    "narrow tent": (
        Model({x: 1000 * Max(0, 1 - 1000 * abs(t - 4.321))}, {}, {x: 1}, time=t),
        TEN,
        lambda at: [1.0 + (at > 4.321)],
    ),
    "smooth pulse": (
        Model({x: exp(-400 * (t - 7.25) ** 2)}, {}, {x: 1}, time=t),
        TEN,
        lambda at: [1 + np.sqrt(np.pi) / 20 * (at > 7.25)],
    ),
    "weekly schedule": (
        Model({x: Piecewise((1, Mod(t, 2) < 0.5), (0, True)), y: floor(t / 5)}, {}, {x: 1, y: 1}, time=t),
        TEN,
        lambda at: [1 + at // 2 / 2 + np.minimum(at % 2, 0.5), 1 + np.maximum(at - 5, 0)],
    ),
    "crests of a sine": (
        Model({x: Piecewise((1, sin(t) > 0.999999), (0, True))}, {}, {x: 1}, time=t),
        TEN,
        lambda at: [1 + 2 * np.arccos(0.999999) * ((at > np.pi / 2) * 1.0 + (at > 2.5 * np.pi))],
    ),
    "branch undefined beyond its end": (
        Model({x: Piecewise((sympy.sqrt(4 - t), t < 4), (0, True))}, {}, {x: 1}, time=t),
        TEN,
        lambda at: [1 + 2 / 3 * (8 - np.maximum(4 - at, 0) ** 1.5)],
    ),
    "threshold in a state": (Model({x: Piecewise((x, x < 2), (1, True))}, {}, {x: 1}), TEN, _threshold),
    "sliding along a threshold, and off it": (
        Model(
            {x: 4 - t - Piecewise((6, x > 4), (0, True)), y: Piecewise((0, 4 - x >= 0), (6, True))},
            {},
            {x: 0.5, y: 1},
            time=t,
        ),
        TEN,
        _sliding,
    ),
    "an event ends the sliding": (
        Model(
            {x: -sympy.sign(x - 1)}, {}, {x: 2}, time=t, events=[Event(t > 3.2, {x: x - 4}), Event(t > 8.2, {x: x + 1})]
        ),
        TEN,
        lambda at: [
            np.select([at < 3.2, at < 8.2], [np.maximum(2 - at, 1), np.minimum(at - 6.2, 1)], np.maximum(10.2 - at, 1))
        ],
    ),
    "threshold barely touched": (
        Model({x: y, y: -2, z: Piecewise((1, x > 27.039999), (0, True))}, {}, {x: 0, y: 10.4, z: 1}),
        TEN,
        lambda at: [10.4 * at - at**2, 10.4 - 2 * at, 1 + 0.002 * (at > 5.2)],
    ),
    "kink feeding an empty state": (
        Model({x: 1, y: Max(0, x - 3.3), z: y}, {}, {x: 0, y: 0, z: 0}),
        TEN,
        lambda at: [at, np.maximum(at - 3.3, 0) ** 2 / 2, np.maximum(at - 3.3, 0) ** 3 / 6],
    ),
    "event on a parameter": (
        Model({x: -k * x}, {k: 1}, {x: 1}, time=t, events=[Event(t > 4, {k: k / 4})]),
        TEN,
        lambda at: [np.exp(-np.minimum(at, 4) - np.maximum(at - 4, 0) / 4)],
    ),
    "events at and after a time": (
        Model(
            {x: 0, y: 0, z: 0},
            {},
            {x: 1, y: 1, z: 1},
            time=t,
            events=[Event(t >= 4, {x: x + 1}), Event(t > 4, {y: y + 1}), Event(Eq(t, 10), {z: z + 1})],
        ),
        TEN,
        lambda at: [1.0 + (at >= 4), 1.0 + (at > 4), 1.0 + (at == 10)],
    ),
    "periodic pulses": (
        Model({x: 0}, {}, {x: 1}, time=t, events=[Event(Eq(Mod(t, 3), 0), {x: x / 2})]),
        TEN,
        lambda at: [_pulses(at)],
    ),
    "reset, cascade and start": (
        Model(
            {x: 1, y: 0, z: 0},
            {},
            {x: 0, y: 1, z: 1},
            events=[
                Event(x >= 2.26, {x: sympy.S.Zero, y: y + 1}),
                Event(y > 3.5, {z: 3 * z}),
                Event(y > 0, {z: z + 1}, fires_at_start=True),
                Event(y > 0, {z: z + 100}),
            ],
        ),
        TEN,
        lambda at: [at % 2.26, 1 + at // 2.26, np.where(at > 6.78, 6, 2)],
    ),
}
