"""The five papers' reports as one whole process, without TeX: from nothing, and when nothing has changed."""

import tempfile

from benchmarks.measure import PAPERS, measure

LIMIT = 60  # seconds


def run() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        command = ("-m", "epiderive", "report", *PAPERS, "-o", folder, "--no-pdf")
        runs = {"five reports": measure(*command), "nothing changed": measure(*command)}
    for name, usage in runs.items():
        print(
            f"{name:16} {usage.seconds:6.1f} s  {usage.megabytes:5.0f} MB in the largest process  exit {usage.status}"
        )
    print(f"target: at most {LIMIT} s")
    return all(usage.status == 0 and usage.seconds <= LIMIT for usage in runs.values())
