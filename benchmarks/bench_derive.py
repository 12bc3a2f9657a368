"""`derive` as a whole process: on the papers beside plain sympy.solve, and on ever longer chains of stages."""

import tempfile
from pathlib import Path

from benchmarks.measure import PAPERS, measure

SOLVE_LIMIT = 30
_SOLVE = "import sys, sympy, epiderive; m = epiderive.load(sys.argv[1]); sympy.solve(m.rhs, m.states)"


def staged_progression(compartments: int) -> str:
    """A model file with S, R and a chain of infectious stages, every rate its own symbol."""
    stages = range(1, compartments - 1)
    incidence = f"S*({' + '.join(f'beta{j}*I{j}' for j in stages)})"
    inflows = [incidence, *(f"gamma{j}*I{j}" for j in stages)]
    lines = ["[equations]", f'S = "Lambda - {incidence} - mu_S*S"']
    lines += [f'I{j} = "{inflows[j - 1]} - (gamma{j} + mu{j})*I{j}"' for j in stages]
    lines += [f'R = "{inflows[-1]} - mu_R*R"', "[parameters]", "Lambda = 10", "mu_S = 0.01", "mu_R = 0.02"]
    lines += [f"beta{j} = {j + 4}e-4\ngamma{j} = {j + 19}e-2\nmu{j} = {j + 9}e-3" for j in stages]
    return "\n".join(lines)


def run() -> bool:
    held = True
    print(f"{'':14}{'derive':>18}{'sympy.solve, equilibria alone':>34}")
    for paper in PAPERS:
        ours = measure("-m", "epiderive", "derive", paper, "--json")
        plain = measure("-c", _SOLVE, paper, limit=SOLVE_LIMIT)
        theirs = f"{plain.seconds:.1f} s" if plain.status == 0 else f"no answer in {plain.seconds:.0f} s"
        print(f"{paper:14}{ours.seconds:8.1f} s{ours.megabytes:5.0f} MB{theirs:>34}", flush=True)
        held &= ours.status == 0 and ours.seconds <= 3 and ours.megabytes <= 500
    with tempfile.TemporaryDirectory() as folder:
        for compartments in (5, 10, 20, 30, 40, 50):
            path = Path(folder, "chain.toml")
            path.write_text(staged_progression(compartments))
            ours = measure("-m", "epiderive", "derive", str(path), "--json")
            print(f"{f'chain of {compartments}':14}{ours.seconds:8.1f} s{ours.megabytes:5.0f} MB", flush=True)
            held &= ours.status == 0 and ours.seconds <= 30 and ours.megabytes <= 1024
    return held
