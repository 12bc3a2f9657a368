"""Damaged documents give verdicts or an InputError, never another exception."""

import random
import re
from pathlib import Path

import pytest

import epiderive
from epiderive.presentation.check_json import audit_json

FOLDER = Path(__file__).parent / "documents"
SCRAPS = [*"{}()[]^_$&=,.<>/|*-+0", r"\\", r"\frac", r"\sqrt", "^*", "J", "V", "R_0", r"\lambda", r"\pm", "dfe.", "1e9"]
SLOW = re.compile("lyapunov|global|invariant|hopf|branch|bifurcation|definite|unique|iff|stable if|\\\\le")


def damaged(text, rng):
    lines = [line for line in text.splitlines() if not SLOW.search(line)]
    start = rng.randrange(len(lines))
    kept = [line for line in lines[:start] if re.match(r"let k|\\newcommand", line)]
    tokens = re.findall(r"\\[a-z]+|\w+|.", "\n".join(lines[start : start + 4]), re.DOTALL) or [" "]
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(tokens))
        tokens[place] = rng.choice(["", rng.choice(SCRAPS), rng.choice(tokens), tokens[place] + rng.choice(SCRAPS)])
    return "\n".join([*kept, "".join(tokens)])


@pytest.mark.parametrize(
    ("name", "syntax"), [("language.claims", "claims"), ("thesis.tex", "latex"), ("notes.md", "markdown")]
)
def test_damage_never_crashes(name, syntax):
    model, text = epiderive.load(FOLDER / "seir.toml"), (FOLDER / name).read_text(encoding="utf-8")
    verdicts = set()
    for seed in range(50):
        try:
            audit = epiderive.check(model, text=damaged(text, random.Random(seed)), syntax=syntax)
        except epiderive.InputError:
            continue
        verdicts |= {claim["verdict"] for claim in audit_json(audit)["claims"]}
    assert {"holds", "unread"} <= verdicts
