import pytest
import sympy

import epiderive
from epiderive.symbolic.model.paper import localize, read_paper

SYSTEM = """title = "Decay"
[equations]
x = "-k*x"
[parameters]
k = { value = 1, about = "rate", unit = "1/day" }
[scenarios.fast]
k = 2
"""
TRANSLATED = '''
[paper]
citation = """A title
on two lines."""
time_unit = "day"
assumed = "k"
notes = ["A note."]
scenarios.fast = "Fast."
[paper.id]
title = "Peluruhan"
notes = ["Catatan."]
about.k = "laju"
words = { day = "hari", "first day" = "hari pertama" }
[[figures]]
caption = "One"
id.caption = "Satu"
[[figures]]
caption = "Two"
'''


def load(tmp_path, text):
    path = tmp_path / "decay.toml"
    path.write_text(SYSTEM + text)
    return epiderive.load(path)


def test_a_translation_replaces_what_it_gives_and_leaves_the_rest(tmp_path):
    model, k = localize(load(tmp_path, TRANSLATED), "id"), sympy.Symbol("k")
    paper = read_paper(model)
    assert (model.title, model.about[k], model.units[k]) == ("Peluruhan", "laju", "1/hari")
    assert (paper.notes, paper.time_unit, paper.assumed) == (("Catatan.",), "hari", (k,))
    assert (paper.citation, paper.scenarios) == ("A title on two lines.", {"fast": "Fast."})
    assert [figure["caption"] for figure in model.extras["figures"]] == ["Satu", "Two"]
    assert paper.translate("first day, day, today") == "hari pertama, hari, today"


def test_the_file_s_own_language_is_left_alone(tmp_path):
    model = localize(load(tmp_path, TRANSLATED), "en")
    assert (model.title, read_paper(model).notes, read_paper(model).time_unit) == ("Decay", ("A note.",), "day")


def test_the_table_is_optional(tmp_path):
    paper = read_paper(localize(load(tmp_path, ""), "id"))
    assert (paper.citation, paper.notes, paper.related) == ("", (), ())


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ('note = "x"', "Did you mean notes"),
        ("citation = 2022", "not text"),
        ('assumed = ["q"]', "no parameter or state 'q'"),
        ('scenarios.slow = "x"', "unknown scenario 'slow'"),
        ('related = ["missing.toml"]', "no file missing.toml"),
        ('related = ["../decay.toml"]', "outside the model's folder"),
        ('id.about.q = "x"', "no name 'q'"),
        ('id = "x"', "not a table"),
    ],
)
def test_a_faulty_entry_names_its_line(tmp_path, entry, words):
    with pytest.raises(epiderive.InputError, match=words) as caught:
        localize(load(tmp_path, f"[paper]\n{entry}\n"), "id")
    assert caught.value.line == SYSTEM.count("\n") + 2
