"""Runs every benchmark, or those named: `make bench ONLY="derive check"`."""

import sys
from importlib import import_module
from pathlib import Path

names = sys.argv[1:] or sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
missed = []
for name in names:
    print(f"\n== {name}", flush=True)
    if not import_module(f"benchmarks.bench_{name}").run():
        missed.append(name)
print(f"\nTargets missed in: {', '.join(missed)}" if missed else "\nAll targets hold.")
sys.exit(bool(missed))
