import csv
import re
from pathlib import Path

import pytest

import epiderive
from epiderive._api.load import built_in_models
from epiderive.codegen.figures.declarations import read_figures
from epiderive.codegen.figures.solutions import solve
from epiderive.symbolic.model.paper import localize, read_paper


def solutions(name, number):
    return [curve.trajectory for curve in solve(read_figures(epiderive.load(name))[number - 1].content.solutions)]


@pytest.mark.parametrize("name", built_in_models())
def test_every_text_has_an_indonesian_version(name):
    english = epiderive.load(name)
    indonesian = localize(english, "id")

    def texts(model):
        paper = read_paper(model)
        described = [model.about[symbol] for symbol in (*model.states, *model.parameters)]
        scenarios = [paper.scenarios[scenario] for scenario in model.scenarios]
        units = [unit for unit in model.units.values() if unit != "1"]
        captions = [figure.caption for figure in read_figures(model)]
        return [model.title, *paper.notes, *scenarios, *described, *units, *captions]

    assert [a for a, b in zip(texts(english), texts(indonesian), strict=True) if a == b] == []
    claims = "".join(path.read_text("utf-8") for path in Path(english.source).parent.glob(f"{name}.*claims"))
    labels = " ".join(re.findall(r"^\[([^]]*)\]", claims, re.MULTILINE))
    phrases = {*re.findall(r"[A-Za-z][a-z]+", labels), *re.findall(r"unreadable: (.*)", claims)}
    assert phrases <= read_paper(indonesian).words.keys()


def test_hutabarat_s_initial_values_are_the_first_row_of_the_data():
    model = epiderive.load("hutabarat")
    with Path(model.source).with_name("table-2.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [int(row["t"]) for row in rows] == list(range(13))
    assert {x: round(float(rows[0][x.name])) for x in model.states} == model.initial_values


def test_the_thesis_s_three_models_are_one_model():
    shares, counts, base = map(epiderive.load, ("khoiriyah", "khoiriyah-counts", "khoiriyah-base"))
    N, beta, theta = map(counts.symbol, ("N", "beta", "theta"))
    scaled = {big: N * small for big, small in zip(counts.states, shares.states, strict=True)}
    for share, count, plain in zip(shares.rhs, counts.rhs, base.rhs, strict=True):
        assert (count.xreplace(scaled) - N * share).expand() == 0
        assert (count.xreplace({beta: 0, theta: 0}) - plain).expand() == 0
    total = sum(counts.initial_values.values())
    expected = [float(value / total) for value in counts.initial_values.values()]
    assert [float(value) for value in shares.initial_values.values()] == pytest.approx(expected, abs=1e-6)


def test_only_the_larger_population_gives_the_peak_that_the_thesis_describes():
    listed, larger = (run.times[run["E"].argmax()] for run in solutions("khoiriyah", 1))
    assert listed < 100
    assert 400 < larger < 600


def test_meyliana_s_solution_ends_near_the_printed_point_only_with_the_larger_coefficient():
    table, results = solutions("meyliana", 2)
    assert table["I"][-1] < 1
    assert results.values[-1] == pytest.approx([8.457614689e7, 3.751758724e6, 8.674586645e6, 7.690712063e5], rel=0.01)
