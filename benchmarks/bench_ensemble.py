"""Compiled ensembles beside libRoadRunner and SciPy, at equal or smaller error, and their start-up and memory."""

import os
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from unittest import mock

import numpy as np
import roadrunner
import sympy
from scipy.integrate import odeint, solve_ivp

import epiderive
from benchmarks.measure import measure
from epiderive.codegen.export.sbml import sbml_text

RTOL = 1e-8
CHECKED_RUNS = 8


@dataclass(frozen=True)
class Case:
    paper: str
    scenario: str
    parameter: str  # swept from half its value to one and a half times it
    until: float
    atol: float
    runs: int
    target: float


CASES = (
    Case("khoiriyah", "endemic", "eta", until=1000, atol=1e-12, runs=100_000, target=10),
    Case("meyliana", "results", "alpha", until=400, atol=1e-6, runs=20_000, target=3),
)


class Contest:
    """Each solver is a function from an array of values to an array (runs, times, states)."""

    def __init__(self, case):
        self.case, self.model = case, epiderive.load(case.paper, scenario=case.scenario)
        self.symbol, self.times = self.model.symbol(case.parameter), np.linspace(0, case.until, 11)
        self.start = np.array([self.model.initial_values[x] for x in self.model.states], dtype=float)
        fixed = {p: float(value) for p, value in self.model.values.items() if p != self.symbol}
        arguments = sympy.Dummy(), self.model.states, self.symbol
        self.rhs = sympy.lambdify(arguments, [f.xreplace(fixed) for f in self.model.rhs], "math", cse=True)
        self.jacobian = sympy.lambdify(arguments, self.model.jacobian.xreplace(fixed).tolist(), "math", cse=True)
        self.reference = np.array([self._tight(value) for value in self.values(CHECKED_RUNS)])

    def values(self, runs):
        return float(self.model.values[self.symbol]) * np.linspace(0.5, 1.5, runs)

    def error(self, solve):
        return float(abs(solve(self.values(CHECKED_RUNS)) / self.reference - 1)[:, 1:].max())

    def seconds(self, solve, runs, clock=time.process_time):
        """For one run: the best of three passes."""
        values, passes = self.values(runs), []
        for _ in range(3):
            started = clock()
            solve(values)
            passes.append(clock() - started)
        return min(passes) / runs

    def ours(self, rtol, workers=1):
        options = {"rtol": rtol, "atol": self.case.atol * rtol / RTOL, "workers": workers}
        return lambda values: epiderive.sweep(self.model, {self.symbol: values}, self.times, **options).values

    def roadrunner(self, stiff):
        runner = roadrunner.RoadRunner(sbml_text(self.model))
        runner.integrator.stiff, runner.integrator.maximum_num_steps = stiff, 200_000
        runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = RTOL, self.case.atol
        runner.timeCourseSelections = list(map(str, self.model.states))

        def solve(value):
            runner.reset()
            runner[self.case.parameter] = value
            return np.array(runner.simulate(0, self.case.until, len(self.times)))

        return lambda values: np.array(list(map(solve, values)))

    def solve_ivp(self, values):
        return np.array([self._solved(value, "LSODA", RTOL, self.case.atol) for value in values])

    def odeint(self, values):
        options = {"Dfun": self.jacobian, "rtol": RTOL, "atol": self.case.atol, "tfirst": True, "mxstep": 100_000}
        return np.array([odeint(self.rhs, self.start, self.times, (value,), **options) for value in values])

    def _tight(self, value):
        return self._solved(value, "Radau", 1e-12, 1e-6 * self.case.atol)

    def _solved(self, value, method, rtol, atol):
        options = {"args": (value,), "jac": lambda *point: np.array(self.jacobian(*point)), "rtol": rtol, "atol": atol}
        return solve_ivp(self.rhs, (0, self.case.until), self.start, method, self.times, **options).y.T


def compare(case):
    contest, rows = Contest(case), {}
    for stiff, label in ((True, "libRoadRunner, BDF"), (False, "libRoadRunner, Adams")):
        solve = contest.roadrunner(stiff)
        try:
            runs = int(np.clip(0.3 / contest.seconds(solve, 1), 1, 2000))
            rows[label] = contest.seconds(solve, runs), contest.error(solve)
        except RuntimeError:
            print(f"{label} gives up on {case.paper}")
    rival_seconds, rival_error = min(rows.values())
    for label, solve in (("SciPy solve_ivp, LSODA", contest.solve_ivp), ("SciPy odeint", contest.odeint)):
        rows[label] = contest.seconds(solve, 30), contest.error(solve)
    rtol = RTOL
    while (error := contest.error(contest.ours(rtol))) > min(found for _, found in rows.values()) and rtol > 1e-12:
        rtol /= 2
    seconds = contest.seconds(contest.ours(rtol), case.runs)
    rows[f"epiderive, rtol {rtol:.2g}"] = seconds, error
    loose = rtol
    while contest.error(contest.ours(2 * loose)) <= rival_error and loose < 1e-4:
        loose *= 2
    matched = contest.seconds(contest.ours(loose), case.runs)
    rows[f"epiderive, rtol {loose:.2g}"] = matched, contest.error(contest.ours(loose))

    print(f"{case.paper}: {case.until:g} days, 11 outputs, rtol {RTOL:g}, CPU time on one core")
    for label, (spent, found) in rows.items():
        print(f"  {label:26} {spent * 1e6:10.1f} us a run   error {found:.1e}   {spent / seconds:7.1f} x ours")
    held = [verdict("speed over libRoadRunner", rival_seconds / seconds, "times", least=case.target)]
    held.append(verdict("error over libRoadRunner's", error / rival_error, "times", most=1))
    print(f"  speed at the loosest tolerance that keeps within its error: {rival_seconds / matched:.3g} times")
    if (os.cpu_count() or 1) > 1:
        one, two = (contest.seconds(contest.ours(rtol, n), 3 * case.runs, time.perf_counter) for n in (1, 2))
        held.append(verdict("two cores over one, by the clock", one / two, "times", least=1.7))
    return all(held)


def verdict(label, value, unit, least=-np.inf, most=np.inf):
    held = least <= value <= most
    target = f"at least {least:g}" if most == np.inf else f"at most {most:g}"
    print(f"  {label}: {value:.3g} {unit} ({target}){'' if held else '  MISSED'}", flush=True)
    return held


def start_up():
    def sweep(paper, parameter, runs=2):
        script = f"""
import epiderive, numpy
model = epiderive.load({paper!r})
values = float(model.values[model.symbol({parameter!r})]) * numpy.linspace(0.5, 1.5, {runs})
assert not epiderive.sweep(model, {{{parameter!r}: values}}, 1000, reduce=True).failed.any()"""
        usage = measure("-c", script)
        if usage.status:
            raise RuntimeError(f"the sweep of {paper} failed")
        return usage

    print("whole processes")
    held = [verdict("empty cache: the solver and a stiff model", sweep("meyliana", "alpha").seconds, "s", most=10)]
    held.append(verdict("a new model", sweep("khoiriyah", "eta").seconds, "s", most=10))
    held.append(verdict("a cached model", sweep("khoiriyah", "eta").seconds, "s", most=2))
    held.append(verdict("a cached stiff model", sweep("meyliana", "alpha").seconds, "s", most=2))
    million = sweep("khoiriyah", "eta", 1_000_000)
    held.append(verdict(f"a million reduced runs, in {million.seconds:.1f} s", million.megabytes, "MB", most=500))
    for command in (["derive", "khoiriyah"], ["simulate", "khoiriyah", "--until", "1000"]):
        script = (
            "import sys; sys.modules['numba'] = sys.modules['llvmlite'] = None; import epiderive.cli as c; c.main()"
        )
        held.append(measure("-c", script, *command).status == 0)
        print(f"  {command[0]} runs without a compiler: {'yes' if held[-1] else 'no  MISSED'}")
    return all(held)


@contextmanager
def empty_cache():
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, EPIDERIVE_CACHE=folder):
        yield


def run():
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    with empty_cache():
        return all([start_up(), *map(compare, CASES)])
