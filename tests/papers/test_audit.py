"""The verdicts on the five papers. Each failure pinned here was also worked out without the checker."""

import re
from functools import cache
from pathlib import Path

import pytest

import epiderive
from epiderive.symbolic.reproduction import reproduce

PAPERS = ("meyliana", "hutabarat", "widayati", "resmawan", "khoiriyah")
# By line of NAME.claims. Every other line holds.
VERDICTS = {
    "meyliana": {
        "fails": [16, 18, 20, 27, 31, 32, 34, 38, 39, 40, 46, *range(59, 68), *range(70, 74), 75],
        "unread": [8, 10, 12, 56],
    },
    "hutabarat": {"fails": [*range(26, 31), 43, 46, 49, 52], "equivalent": [8, 9, 10], "unread": [5, 6, 7, 14]},
    "widayati": {"fails": [17, 51], "unread": [41]},
    "resmawan": {
        "fails": [14, 20, *range(36, 48), 62, 63, 64, 80, 85, 86, 89, 92, 95, 96, 97, 105, 110, *range(112, 118)],
    },
    "khoiriyah": {
        "fails": [37, 39, 45, 46, 47, 49, 50, 82, 100, 103, 113, 120, 132, 133]
        + [136, 144, 150, 155, 156, 158, 160, 162, *range(166, 181), 184],
        "equivalent": [122, 123, 129, 131],
        "unread": [36, 61, 89, 109, 110],
    },
    "khoiriyah-counts": {"fails": [16, 18], "equivalent": [31]},
    "khoiriyah-base": {},
}


@cache
def reproduction(paper):
    return reproduce(epiderive.load(paper))


def part(name):
    return next(part for part in reproduction(name.partition("-")[0]).parts if part.model.name == name)


@pytest.mark.parametrize("name", VERDICTS)
def test_the_verdicts(name):
    found = {}
    for finding in part(name).printed.findings:
        found.setdefault(finding.verdict, []).append(finding.line)
    assert found.pop("holds")
    assert found == VERDICTS[name]
    further = part(name).further
    assert further is None or {finding.verdict for finding in further.findings} == {"holds"}


@pytest.mark.parametrize(
    ("name", "lines", "words"),
    [
        ("meyliana", [16, 18, 20, 31, 34, 38, 39], "mu stands where mu_i"),
        ("meyliana", [38, 39, 40, *range(60, 68), *range(70, 74)], r"alpha = 3\.586e-0?5.*10 times"),
        ("widayati", [17], "sign of delta"),
        ("resmawan", [*range(36, 48)], "N was held constant"),
        ("resmawan", [62, 63, 64], "sign"),
        ("resmawan", [*range(112, 118)], "Pi = 3947567"),
        ("khoiriyah", [37, 39, 45, 46, 49, 50], "varpi stands where varrho"),
        ("khoiriyah", [155, 156], r"rho = 0\.27"),
    ],
)
def test_the_causes(name, lines, words):
    causes = {finding.line: finding.cause or "" for finding in part(name).printed.findings}
    assert [line for line in lines if not re.search(words, causes[line])] == []


def test_a_scenario_that_is_not_the_thesis_s_explains_none_of_its_lines():
    assert not any("backward" in (finding.cause or "") for finding in part("khoiriyah").printed.findings)


@pytest.mark.parametrize("paper", PAPERS)
def test_the_manual_gives_the_tally(paper):
    page = (Path(__file__).parents[2] / "docs" / "audit.md").read_text(encoding="utf-8")
    row = next(line for line in page.splitlines() if line.startswith(f"| `{paper}` |"))
    tally = reproduction(paper).tally
    assert [int(cell) for cell in row.split("|")[2:-1]] == [sum(tally.values()), *tally.values()]
    assert sum(tally.values()) - tally["unread"] >= 25
