"""Helpers for the tests of the readers."""

import sympy

from epiderive import load
from epiderive.symbolic.reading.formula import parse_formula


def read(folder, text, name="model.toml"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load(path)


def assert_system(model, **rates):
    """The model has just these states, in this order, with these derivatives."""
    assert [state.name for state in model.states] == list(rates)
    for rate, text in zip(model.rhs, rates.values(), strict=True):
        assert sympy.simplify(rate - parse_formula(text)) == 0, (rate, text)


def numbers(table):
    return {name.name: float(value) for name, value in table.items()}
