"""Runs an exported model in its own language, and reads back its numbers."""

import io
import re
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import epiderive

TARGETS = ["python", "sbml", *(pytest.param(name, marks=pytest.mark.external) for name in ("c", "octave", "r"))]
FILES = {"python": "exported.py", "c": "exported.c", "octave": "exported.m", "r": "exported.R", "sbml": "exported.xml"}
_GCC = ["gcc", "-Wall", "-Wextra", "-Werror", "-O1", "-o", "program"]
_OCTAVE = ["octave", "--no-gui", "--no-window-system", "--norc", "--quiet"]
_JACOBIAN_IN_C = """
#define NO_MAIN
#include "exported.c"
int main(void) {
    double y[N_STATES], jac[N_STATES][N_STATES];
    initial_state(&PARAMETERS, y);
    jacobian(0, y, &PARAMETERS, jac);
    for (int i = 0; i < N_STATES * N_STATES; i++) printf("%.17g\\n", jac[i / N_STATES][i % N_STATES]);
    return STATES[0] == 0;
}
"""


@dataclass
class Output:
    header: list
    table: np.ndarray  # time, then the states
    r0: float | None


def execute(command, folder, check=True):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert not check or done.returncode == 0, done.stderr
    return done


def launch(target, folder, check=True):
    """As the program's opening comment says to."""
    if target == "c":
        execute([*_GCC, "exported.c", "-lm"], folder)
    commands = {"python": [sys.executable], "c": ["./program"], "octave": _OCTAVE, "r": ["Rscript"]}
    return execute([*commands[target], *([] if target == "c" else [FILES[target]])], folder, check)


def run(model, target, folder, until):
    epiderive.export(model, output=folder / FILES[target], until=until)
    if target == "sbml":
        runner, names = _simulator(folder), [state.name for state in model.states]
        r0 = runner["R0"] if "R0" in runner.model.getGlobalParameterIds() else None
        runner.integrator.maximum_time_step = until / 2000
        table = runner.simulate(0, until, 201, ["time", *runner.model.getFloatingSpeciesIds()])
        return Output(["t", *names], np.array(table), r0)
    done = launch(target, folder)
    r0 = re.search(r"R0 = (\S+)", done.stderr)
    header, _, rows = done.stdout.partition("\n")
    return Output(header.split(","), np.loadtxt(io.StringIO(rows), delimiter=","), r0 and float(r0[1]))


def jacobian_at_start(model, target, folder):
    """From the file that `run` wrote, used as a library."""
    size = len(model.states)
    if target == "sbml":
        runner = _simulator(folder)
        known = runner.model.getGlobalParameterIds()
        names = [f"J_{row}_{column}" for row in model.states for column in model.states]
        return np.reshape([runner[name] if name in known else 0 for name in names], (size, size))
    if target == "c":
        (folder / "use.c").write_text(_JACOBIAN_IN_C)
        execute([*_GCC, "-std=c99", "-pedantic", "use.c", "-lm"], folder)
    octave = "m = exported(); p = m.parameters; fprintf('%.17g\\n', m.jacobian(0, m.initial_state(p), p)')"
    commands = {
        "python": [sys.executable, "-c", "from exported import *; print(*jacobian(0, initial_state()).flat)"],
        "c": ["./program"],
        "octave": [*_OCTAVE, "--eval", octave],
        "r": ["Rscript", "-e", 'source("exported.R"); cat(sprintf("%.17g", t(jacobian(0, initial_state()))))'],
    }
    return np.array(execute(commands[target], folder).stdout.split(), dtype=float).reshape(size, size)


def _simulator(folder):
    import libsbml
    import roadrunner

    document = libsbml.readSBMLFromFile(str(folder / "exported.xml"))
    document.checkConsistency()
    assert not document.getNumErrors(libsbml.LIBSBML_SEV_ERROR), document.getErrorLog().toString()
    runner = roadrunner.RoadRunner(str(folder / "exported.xml"))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    runner.integrator.maximum_num_steps = 10**6
    return runner
