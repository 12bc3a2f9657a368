"""The observed quantities, and their derivatives by the unknowns, at given values."""

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy
from scipy.integrate import ODEintWarning, odeint

from epiderive.codegen.fitting.equations import Plain, with_sensitivities
from epiderive.codegen.kernels.lambdified import Array, derivatives, lambdify, no_value, stacked
from epiderive.codegen.simulation.integrate import Accuracy, IntegrationError, Run
from epiderive.codegen.simulation.switches import SwitchedSystem
from epiderive.symbolic.model.model import Model

RTOL = 1e-9
_MOST_STEPS = 100_000  # shared among the intervals; a trial that needs more is not worth following
_FORCED_STEPS = 500  # the fewest where rates depend on time, so that no pulse is stepped over
_DIFFERENCE = 1e-4

Request = Sequence[tuple[Array, Array]]  # for each output: its times, and when the period of each began


class Predictor:
    def __init__(self, plain: Plain) -> None:
        self.plain, model = plain, plain.model
        self.by_differences = plain.has_moving_jumps
        formulas = [*model.rhs, *model.initial.values(), *plain.outputs]
        formulas += [f for event in model.events for f in (event.trigger, *event.assignments.values())]
        used = set().union(*(formula.free_symbols for formula in formulas)) - {*model.states, model.time}
        if missing := used - model.values.keys():
            raise no_value(missing, model.source)
        self._parameters = (*plain.unknowns, *(p for p in model.parameters if p in used and p not in plain.unknowns))
        self._fixed = np.array([model.values[p] for p in self._parameters[len(plain.unknowns) :]], dtype=float)
        self._groups = [[model.time or sympy.Dummy()], model.states, self._parameters]
        self._outputs = [
            lambdify(self._groups, [output, *derivatives([output], [*model.states, *plain.unknowns])])
            for output in plain.outputs
        ]
        self._states = _Solver(model, self._parameters, model)

    def values(self, unknowns: Array, request: Request) -> Array:
        """The outputs one after another; NaN if the model cannot be solved."""
        return self._evaluate(self._states, unknowns, np.empty(0), request)[0]

    def with_slopes(self, unknowns: Array, sizes: Array, request: Request) -> tuple[Array, Array]:
        """The same, and the derivatives with a column for each unknown. `sizes` are the unknowns' magnitudes."""
        if not self.by_differences:
            return self._evaluate(self._sensitivities, unknowns, sizes, request)
        steps = np.diag(_DIFFERENCE * sizes)
        rises = [self.values(unknowns + step, request) - self.values(unknowns - step, request) for step in steps]
        return self.values(unknowns, request), np.transpose(rises) / (2 * steps.diagonal())

    @cached_property
    def _sensitivities(self) -> "_Solver":
        return _Solver(with_sensitivities(self.plain), self._parameters, self.plain.model)

    def _evaluate(self, solver: "_Solver", unknowns: Array, sizes: Array, request: Request) -> tuple[Array, Array]:
        size, periodic = len(self.plain.model.states), list(self.plain.periodic)
        grid = np.unique(np.concatenate([[0.0], *(part for pair in request for part in pair[: 1 + bool(periodic)])]))
        parameters = np.concatenate([unknowns, self._fixed])
        values, slopes = [], []
        with np.errstate(all="ignore"):
            solution = solver.solve(parameters, sizes, grid).reshape(len(grid), -1, size)
            for output, (times, since) in zip(self._outputs, request, strict=True):
                rows = solution[np.searchsorted(grid, times)]
                if periodic:
                    rows[..., periodic] -= solution[np.searchsorted(grid, since)][..., periodic]
                found = stacked(output([times], rows[:, 0].T, parameters), times.shape)
                values.append(np.where(np.isfinite(rows[:, 0]).all(axis=1), found[0], np.nan))
                direct = found[1 + size :][: len(sizes)].T
                slopes.append(np.einsum("it,tki->tk", found[1 : 1 + size], rows[:, 1:]) + direct)
        return np.concatenate(values), np.concatenate(slopes)


class _Solver:
    """Solves `model`, which is `base` or `base` with its sensitivities."""

    def __init__(self, model: Model, parameters: Sequence[sympy.Symbol], base: Model) -> None:
        self._size, self._forced = len(base.states), model.time is not None
        self._initial = lambdify([parameters], [model.initial[x] for x in model.states])
        self._switched = SwitchedSystem(model) if base.events or SwitchedSystem(base).guards else None
        if self._switched:
            self._order = [parameters.index(p) for p in self._switched.parameters]
            return
        groups = [[model.time or sympy.Dummy()], model.states, parameters]
        self._rhs = lambdify(groups, model.rhs)
        self._jacobian = lambdify(groups, derivatives(base.rhs, base.states))
        # At I = 0, the derivatives of I^p are 0 * infinity as written.
        self._fragile = any(not power.exp.is_Integer for rate in base.rhs for power in rate.atoms(sympy.Pow))

    def solve(self, p: Array, sizes: Array, grid: Array) -> Array:
        start = np.array(self._initial(p), dtype=float)
        failed = np.full((len(grid), len(start)), np.nan)
        if not np.isfinite(start).all():
            return failed
        own = abs(start[: self._size])
        largest = own.max() or 1.0
        atol = 1e-12 * max(own[own > 0].min(initial=largest), 1e-12 * largest)
        if self._switched:
            try:
                return Run(self._switched, start, p[self._order], grid, Accuracy(RTOL, 100 * atol)).solve().values
            except IntegrationError:
                return failed
        # The sensitivities have the states' time scales, so the states' tolerance can set the steps.
        tolerances = np.repeat([atol, *(RTOL * largest / sizes)], self._size)
        with warnings.catch_warnings():
            warnings.simplefilter("error", ODEintWarning)
            try:
                longest = grid[-1] / _FORCED_STEPS * self._forced
                most = max(2000, int(_MOST_STEPS * np.diff(grid).max(initial=0) / (grid[-1] or 1)))
                options = {"rtol": RTOL, "atol": tolerances, "hmax": longest, "mxstep": most}
                return np.asarray(odeint(self._field, start, grid, (p,), self._newton_matrix, **options))
            except ODEintWarning:
                return failed

    def _field(self, y: Array, t: float, p: Array) -> Array | list[float]:
        rates = self._rhs([np.float64(t)], y, p)
        if self._fragile:
            rates[self._size :] = np.nan_to_num(rates[self._size :], posinf=0, neginf=0)
        return rates

    def _newton_matrix(self, y: Array, t: float, p: Array) -> Array:
        """The diagonal blocks of the Jacobian, which are all that the corrector needs."""
        block = np.array(self._jacobian([np.float64(t)], y, p), dtype=float).reshape(self._size, self._size)
        return np.asarray(np.kron(np.eye(len(y) // self._size), np.nan_to_num(block, posinf=0, neginf=0)), dtype=float)
