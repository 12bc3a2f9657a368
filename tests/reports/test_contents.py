"""What the document says, for models of many kinds."""

import re

import pytest
import sympy
from report_models import MODELS, model_file

from epiderive import InputError, check, load
from epiderive.reporting import contents
from epiderive.reporting.contents import Contents
from epiderive.reporting.options import checked_options
from epiderive.reports.document import Chain, Equation, Section, Theorem, symbols_in, walk
from epiderive.reports.rendering.latex import latex_files
from epiderive.symbolic.errors import TooLarge

CORE = ("summary", "model", "equilibria", "r0", "sensitivity", "stability", "scenarios")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder, found = tmp_path_factory.mktemp("models"), {}

    def of(name):
        if name not in found:
            made = Contents(load(model_file(folder, name)), "en")
            document = made.document(name, CORE)
            found[name] = made, document, latex_files(document)["appendix.tex"]
        return found[name]

    return of


def test_the_textbook_results_are_there(written):
    _, _, tex = written("sir")
    assert r"\mathcal{R}_0 = \frac{\Lambda \beta}{\mu (\gamma + \mu)} \approx 0.5" in tex
    assert re.search(r"S\^0 &?= \\frac\{\\Lambda\}\{\\mu\}", tex)
    assert r"Here $\mathcal{R}_0$ is $2$." in tex
    assert r"$\mathcal{E}_1$ & $10$ & $2$ & $8$" in tex  # (gamma + mu)/beta, mu (R0 - 1)/beta, gamma I/mu
    assert tex.count(r"\includegraphics") == 4  # the diagram, the indices, and a solution for each set of values


@pytest.mark.parametrize("name", MODELS)
def test_every_step_finishes_and_every_reference_has_its_label(written, name):
    made, _, tex = written(name)
    assert made.gaps == [] and "(not shown)" not in tex and tex.isascii()
    labels = re.findall(r"\\label\{(.*?)\}", tex)
    assert len(set(labels)) == len(labels) and set(re.findall(r"\\(?:eq)?ref\{(.*?)\}", tex)) <= set(labels)
    assert not re.search(r"- ?\(-|\+ -", tex)


@pytest.mark.parametrize("name", MODELS)
def test_its_own_equations_pass_the_check(written, name):
    made, _, tex = written(name)
    findings = check(made.model, text=tex, syntax="latex").findings
    assert [finding.text for finding in findings if finding.verdict == "fails"] == []
    assert name == "closed" or sum(finding.verdict == "holds" for finding in findings) >= len(made.model.states)


def assert_defined_before_use(made, document):
    introduced = {d.symbol for d in made.derivation.definitions if d.role not in ("initial", "total")}
    look = {symbol: made.glossary.notation.symbol(symbol) for symbol in introduced}
    known = set()
    for block in walk([section for section in document.sections if section.numbered]):
        if isinstance(block, Equation):
            for row in block.rows:
                if isinstance(row, Chain) and isinstance(row.terms[0], sympy.Symbol):
                    known.add(made.glossary.notation.symbol(row.terms[0]))
                assert {look[symbol] for symbol in symbols_in(row) & introduced} <= known
        elif not isinstance(block, Section | Theorem):
            r0 = {made.derivation.r0.symbol} if made.derivation.r0 else set()
            assert {look[symbol] for symbol in symbols_in(block) & introduced - r0} <= known


@pytest.mark.parametrize("name", MODELS)
def test_each_name_is_defined_before_use(written, name):
    assert_defined_before_use(*written(name)[:2])


def test_a_section_by_itself_defines_what_it_needs(written):
    made = Contents(written("no-values")[0].model, "en")
    document = made.document("alone", ["stability"])
    assert [section.label for section in document.sections] == ["stability"]
    assert_defined_before_use(made, document)


def test_our_symbols_never_look_like_the_users(written):
    made, _, _ = written("our-names")
    symbols = {*made.model.symbols.values(), *(definition.symbol for definition in made.derivation.definitions)}
    assert len({made.glossary.notation.symbol(symbol) for symbol in symbols}) == len(symbols)


def test_a_closed_population_keeps_its_recovered_apart_from_the_reproduction_number(written):
    _, _, tex = written("closed")
    assert re.search(r"\\mathcal\{R\}_0 = .*S_p\^0.*R\^0.* \\approx 2\.4", tex)
    assert r"Susceptible\_" in tex.replace(r"\allowbreak{}", "")


def test_without_values_or_an_epidemic_the_rest_stands(written):
    assert "No numbers can be given without values" in written("no-values")[2]
    assert "Hurwitz determinants are" in written("no-values")[2]
    assert "No reproduction number is defined" in written("oscillator")[2]
    assert r"\mathcal{E}_0$ is unstable" in written("oscillator")[2]


def test_a_step_that_gives_up_says_so(written, monkeypatch):
    def give_up(glossary):
        raise TooLarge("too many terms")

    monkeypatch.setattr(contents, "sensitivity_section", give_up)
    made = Contents(written("sir")[0].model, "en")
    tex = latex_files(made.document("sir", CORE[:-1]))["appendix.tex"]
    assert "This step could not be finished: too many terms." in tex
    assert r"\textbf{Not finished.}" in tex and r"\section{Local stability}" in tex


def test_indonesian_has_no_english_and_no_decimal_point(written):
    made = Contents(written("sir")[0].model, "id")
    tex = latex_files(made.document("sir", CORE))["appendix.tex"]
    text = tex[tex.index(r"\begin{document}") : tex.index("Daftar pustaka")]
    assert r"\approx 0{,}5" in text and "Titik kesetimbangan endemik" in text
    assert not re.search(r"\b(the|is|and|of|with)\b", re.sub(r"\\label\{.*?\}", "", text))
    assert not re.search(r"\d\.\d", re.sub(r"[\d.]+(ex|\\linewidth|\\textheight|em)", "", text))


def test_choice_of_sections():
    def chosen(text):
        return checked_options("en", text, None, False, False).sections

    assert chosen("r0, Model") == ("model", "r0")
    assert set(chosen(None)) - set(chosen(["-theorems"])) == {"theorems"}
    with pytest.raises(InputError, match="unknown section 'proofs'.*theorems"):
        chosen("proofs")
