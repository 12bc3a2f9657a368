"""`epiderive prove` on each paper, as a whole process."""

from benchmarks.measure import PAPERS, measure

SECONDS, MEGABYTES = 20, 1024


def run() -> bool:
    holds = True
    for paper in PAPERS:
        usage = measure("-m", "epiderive", "prove", paper, "--json", limit=3 * SECONDS)
        within = usage.status == 0 and usage.seconds <= SECONDS and usage.megabytes <= MEGABYTES
        verdict = "" if within else f"  missed: the target is {SECONDS} s and {MEGABYTES} MB, with exit status 0"
        print(f"{paper:10} {usage.seconds:5.1f} s {usage.megabytes:5.0f} MB{verdict}")
        holds &= within
    return holds
