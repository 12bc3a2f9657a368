"""`check`: its time on each paper, and how often it names the cause of a planted slip."""

import sys
from collections import Counter
from pathlib import Path

import epiderive
from benchmarks.measure import PAPERS, measure

SECONDS, SHARE, MODELS = 10, 0.9, 30


def run() -> bool:
    usages = {paper: measure("-m", "epiderive", "check", paper) for paper in PAPERS}
    for paper, usage in usages.items():
        print(f"{paper:10} {usage.seconds:5.1f} s {usage.megabytes:5.0f} MB   (target {SECONDS} s)")
    quick = all(usage.seconds <= SECONDS and usage.status in (0, 1) for usage in usages.values())
    return planted_slips(range(100, 100 + MODELS)) and quick


def planted_slips(seeds: range) -> bool:
    """Even seeds are written in the claims language, and odd ones in LaTeX."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from planted_slips import planted, trial

    total: Counter[str] = Counter()
    named: Counter[str] = Counter()
    missed = wronged = 0
    for seed in seeds:
        model, lines, slips = planted(seed)
        for slip in slips:
            caught, others, listed = trial(epiderive.check, model, lines, slip, latex=seed % 2 == 1)
            total[slip.kind] += 1
            named[slip.kind] += listed
            missed, wronged = missed + (not caught), wronged + len(others)
    for kind, count in total.items():
        print(f"{kind:15} cause listed for {named[kind]} of {count}")
    share = named.total() / total.total()
    print(f"{total.total()} slips: {missed} not caught; {wronged} right lines that did not hold")
    print(f"planted cause listed in {share:.1%}   (target {SHARE:.0%})")
    return not missed and not wronged and share >= SHARE
