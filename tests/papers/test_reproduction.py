import re

import pytest

import epiderive
from epiderive.reports.document import Section, Table, walk
from epiderive.reports.language import Language
from epiderive.reports.rendering.folder import render_files
from epiderive.reports.rendering.outline import Document
from epiderive.reports.sections.reproduction import reproduction_section
from epiderive.reports.typesetting.notation import Notation
from epiderive.symbolic.reproduction import reproduce

SIR = """
[equations]
S = "Lambda - beta*S*I - mu*S"
I = "beta*S*I - (gamma + mu)*I"
R = "gamma*I - mu*R"
[parameters]
Lambda = 0.1
beta = 1.5
gamma = 0.4
mu = 0.1
"""
PAPER = """
[paper]
related = ["plain.toml"]
[paper.id.words]
Table = "Tabel"
"smudged & torn" = "kabur"
"""
CLAIMS = """let k = gamma + mu
let unused = 2*k
[(1) 50%_#] R0 = beta*Lambda/(mu*k)
[Table 2] R0 = 3.00000001234
[(3)] J = [[-beta*I - mu, beta*S, 0], [beta*I, beta*S - k, 0], [0, gamma, -mu]]
[(4)] endemic.I = 0.19333
[(5)] endemic.R = 0.77333
[(6)] always: endemic is feasible
[(7)] unreadable: smudged & torn
[(8)] index(gamma) = -0.8000
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    files = {"sir.toml": SIR + PAPER, "sir.claims": CLAIMS, "sir.further.claims": "R0 = 7.0\ndfe is unstable"}
    for name, text in (files | {"plain.toml": SIR, "plain.claims": "dfe.S = Lambda/mu"}).items():
        (folder / name).write_text(text)
    return epiderive.load(folder / "sir.toml")


def latex(model, language):
    section = reproduction_section(reproduce(model, language))
    document = Document("sir", "", None, [section], Notation(model), Language(language))
    return re.sub(r"\\allowbreak|\s+", " ", render_files(document).files["appendix.tex"].decode())


def test_the_tally_counts_related_models_but_not_further_checks(model):
    assert reproduce(model).tally == {"holds": 4, "equivalent": 0, "fails": 4, "undecided": 0, "unread": 1}


def test_the_claims_are_judged_at_the_file_s_own_values(model):
    assert reproduce(model.with_values({"beta": 15})).tally == reproduce(model).tally


def test_a_model_without_claims_has_no_section(tmp_path):
    (tmp_path / "sir.toml").write_text(SIR)
    assert reproduce(epiderive.load(tmp_path / "sir.toml")) is None


def test_each_line_stands_once_and_lines_with_one_cause_together(model):
    section = reproduction_section(reproduce(model))
    tables = [block for block in walk([section]) if isinstance(block, Table)][1:]
    lines = [[int(row[0]) for row in table.rows] for table in tables]
    assert lines == [[6, 7], [5], [8], [3, 4, 10], [9], [1, 2], [1]]
    assert "10 times" in str(tables[0].caption)
    assert isinstance(section.blocks[-1], Section)


def test_the_statements_are_typeset_with_their_digits_and_names(model):
    text = latex(model, "en")
    for expected in (
        r"3.00000001234",
        r"(J)_{1,2} = \beta S",
        r"\Upsilon_{\gamma} = -0.8",
        r"50\%\_\#",
        r"\& torn",
    ):
        assert expected in text
    assert re.search(r"k &?= \\gamma \+ \\mu", text)
    assert "unused" not in text


def test_labels_and_reasons_are_translated(model):
    text = latex(model, "id")
    for expected in ("Tabel 2", "kabur", "3{,}00000001234", "berbeda"):
        assert expected in text
    assert "smudged" not in text
