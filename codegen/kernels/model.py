"""The numerical functions of one model."""

import graphlib
from collections.abc import Callable, Collection
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from epiderive.codegen.kernels.lambdified import Array, Kernel, Values, as_arrays, common_shape, derivatives
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model, as_expression

if TYPE_CHECKING:
    from epiderive.codegen.kernels.reproduction import R0Function
    from epiderive.symbolic.analysis.results import Derivation


class Kernels:
    """Functions of named values, such as `rhs(S=array, beta=0.3)` or `r0({"lambda": array})`.

    What is not named is the model's own: its parameter values, its initial state, and time zero.
    A result has the broadcast shape of the arrays given, and then its own axes.
    """

    def __init__(self, model: Model, derivation: "Derivation | None" = None) -> None:
        self.model = model
        self._derivation = derivation
        self._starts: dict[tuple[frozenset[sympy.Symbol], tuple[sympy.Symbol, ...]], Kernel] = {}

    def rhs(self, values: Values | None = None, /, **named: ArrayLike) -> Array:
        """The time derivatives, with shape (..., states)."""
        return self._rhs(values, **named)

    def jacobian(self, values: Values | None = None, /, **named: ArrayLike) -> Array:
        """The Jacobian matrix, with shape (..., states, states)."""
        return self._jacobian(values, **named)

    def r0(self, values: Values | None = None, /, **named: ArrayLike) -> Array:
        """The basic reproduction number. A state's name gives its initial value, which matters in a closed model."""
        return self._r0(self._checked({**(values or {}), **named}))

    def expression(self, expr: Any) -> Callable[..., Array]:
        """The function for a sympy expression, or a list or matrix of them, in the model's names."""
        table = np.array(expr.tolist() if isinstance(expr, sympy.MatrixBase) else expr, dtype=object)
        written = np.vectorize(lambda entry: self.model.expand(as_expression(entry)), otypes=[object])(table)
        kernel = Kernel(written, self._defaults)

        def evaluate(values: Values | None = None, /, **named: ArrayLike) -> Array:
            given = self._checked({**(values or {}), **named})
            absent = tuple(x for x in self.model.states if x in kernel.symbols and x not in given)
            start = self._start(given, absent)
            return kernel(given | {x: start[..., index] for index, x in enumerate(absent)})

        return evaluate

    def initial(self, values: Values | None = None, /, **named: ArrayLike) -> Array:
        """The initial state, with shape (..., states). One that is a formula follows the values that it uses."""
        return self._start(self._checked({**(values or {}), **named}), self.model.states)

    def _start(self, given: dict[sympy.Symbol, Array], states: tuple[sympy.Symbol, ...]) -> Array:
        key = frozenset(x for x in given if x in self.model.equations), states
        if key not in self._starts:
            self._starts[key] = Kernel(initial_formulas(self.model, states, key[0]), self._defaults)
        return self._starts[key](given)

    def _checked(self, values: Values) -> dict[sympy.Symbol, Array]:
        given = as_arrays(values)
        for symbol in given:
            if self.model.symbol(symbol) in self.model.where:
                remedy = "Give values for the names in its formula."
                raise InputError(f"{symbol} is an abbreviation, not a parameter or a state", remedy=remedy)
        common_shape(given)
        return given

    @cached_property
    def _defaults(self) -> dict[sympy.Symbol, Any]:
        return {**self.model.values, **({} if self.model.time is None else {self.model.time: 0})}

    @cached_property
    def _rhs(self) -> Callable[..., Array]:
        return self.expression(self.model.rhs)

    @cached_property
    def _jacobian(self) -> Callable[..., Array]:
        return self.expression(derivatives(self.model.rhs, self.model.states))

    @cached_property
    def _r0(self) -> "R0Function":
        from epiderive.codegen.kernels.reproduction import R0Function

        return R0Function(self.model, self._derivation)


def initial_formulas(
    model: Model, states: Collection[sympy.Symbol], given: Collection[sympy.Symbol] = ()
) -> list[sympy.Expr]:
    """The initial values of `states`, in the parameters and in the initial values of the states `given`."""
    formulas = {x: model.expand(formula) for x, formula in model.initial.items() if x not in given}
    known = {} if model.time is None else {model.time: sympy.S.Zero}
    needs = {x: formula.free_symbols & formulas.keys() for x, formula in formulas.items()}
    for state in graphlib.TopologicalSorter(needs).static_order():
        known[state] = formulas[state].xreplace(known)
    found = [known.get(state, state) for state in states]
    used = set().union(*(formula.free_symbols for formula in found))
    missing = [x.name for x in model.states if x in used and x not in given]
    if missing:
        remedy = f"Give {'it' if len(missing) == 1 else 'them'} under [initial], or with --set {missing[0]}=VALUE."
        raise InputError(f"no initial value for {', '.join(missing)}", file=model.source, remedy=remedy)
    return found
