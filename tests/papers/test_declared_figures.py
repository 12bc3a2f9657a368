import numpy as np
import pytest

import epiderive
from epiderive.codegen.figures.declarations import read_figures
from epiderive.codegen.figures.plots import declared_plots
from epiderive.reports.document import Figure, Paragraph, walk
from epiderive.reports.figures.style import Canvas
from epiderive.reports.language import Language
from epiderive.reports.sections.figures import figures_section
from epiderive.reports.typesetting.inline import FigureText
from epiderive.reports.typesetting.notation import Notation
from epiderive.symbolic.model.paper import localize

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
[initial]
S = 0.9
I = 0.1
R = 0
[scenarios.clean]
beta = 0
"""
FIRST_KEY = SIR.count("\n") + 2


@pytest.fixture
def declare(tmp_path):
    def load(keys, system=SIR):
        path = tmp_path / "sir.toml"
        path.write_text(f"{system}[[figures]]\n{keys}\n")
        return epiderive.load(path)

    return load


def drawn(model):
    """The axes of each figure, and the section's paragraphs."""
    from matplotlib.figure import Figure as Drawing

    blocks = list(walk([figures_section(declared_plots(model))]))
    text, axes = FigureText(Notation(model), Language()), []
    for figure in (block for block in blocks if isinstance(block, Figure)):
        drawing = Drawing(figure.size)
        figure.draw(Canvas(drawing, text))
        axes.append(drawing.axes)
    return axes, " ".join(text(s) for block in blocks if isinstance(block, Paragraph) for s in block.sentences)


@pytest.mark.parametrize(
    ("keys", "line", "words"),
    [
        ('kind = "timeseries"', 0, "Did you mean time-series"),
        ("until = 5", -1, "kind: this is missing"),
        ('kind = "time-series"', -1, "until = 100"),
        ('kind = "time-series"\nuntil = -5', 1, "positive"),
        ('kind = "time-series"\nuntil = true', 1, "not a number"),
        ('kind = "time-series"\nuntil = nan', 1, "not a number"),
        ('kind = "time-series"\nuntill = 5', 1, "Did you mean until"),
        ('kind = "time-series"\nuntil = 5\nstates = ["S", "X"]', 2, "no state 'X'"),
        ('kind = "time-series"\nuntil = 5\nstates = ["S", "S"]', 2, "twice"),
        ('kind = "time-series"\nuntil = 5\nscenario = "claen"', 2, "Did you mean clean"),
        ('kind = "time-series"\nuntil = 5\nset = { betta = 1 }', 2, "Did you mean beta"),
        ('kind = "time-series"\nuntil = 5\nset = 3', 2, "not a table"),
        ('kind = "time-series"\nuntil = 5\ncompare = { beta = [1], mu = [2] }', 2, "one parameter"),
        ('kind = "time-series"\nuntil = 5\ncompare = []', 2, "0 settings"),
        ('kind = "time-series"\nuntil = 5\ncompare = [1, 2]', 2, "not a table"),
        ('kind = "time-series"\nuntil = 5\nid.title = "x"', 2, "unknown key 'title'"),
        ('kind = "time-series"\nuntil = 5\nmodel = "../other.toml"', 2, "outside the model's folder"),
        ('kind = "phase-portrait"\nuntil = 5\nstates = ["S"]', 2, "two or three states"),
        ('kind = "r0"\nvary = "beta"', 1, "NAME=LOW:HIGH"),
        ('kind = "r0"\nvary = "beta=2:1"', 1, "from low to high"),
        ('kind = "r0"\nvary = "S=0:1"', 1, "no parameter 'S'"),
        ('kind = "r0"\nvary = "beta=0:1:99999"', 1, "1001"),
        ('kind = "regions"\nvary = "beta=0:1"', 1, "cannot vary 1"),
        ('kind = "bifurcation"\nvary = "beta=1:9:log"\nstates = "I"', 1, "no log"),
        ('kind = "prcc"\nsamples = 1.5', 1, "whole number"),
        ('kind = "fit"\ndata = "cases.csv"', 1, "no file cases.csv"),
    ],
)
def test_a_faulty_declaration_names_its_line_and_a_remedy(declare, keys, line, words):
    with pytest.raises(epiderive.InputError) as caught:
        read_figures(declare(keys))
    assert words in str(caught.value)
    assert caught.value.file.endswith("sir.toml")
    assert caught.value.line == FIRST_KEY + line
    assert caught.value.remedy


def test_a_comparison_solves_each_setting_on_top_of_the_figure_s_own(declare):
    keys = 'kind = "time-series"\nuntil = 4\nscenario = "clean"\nset = { I = 2 }\ncompare = { gamma = [0.4, 0.9] }'
    ((_, infected, _),), _ = drawn(declare(keys))
    for line, rate in zip(infected.lines, (0.5, 1.0), strict=True):
        assert line.get_ydata() == pytest.approx(2 * np.exp(-rate * line.get_xdata()), rel=1e-6)
    assert len({line.get_linestyle() for line in infected.lines}) == 2


def test_rk4_is_really_rk4(declare):
    (plot,) = declared_plots(declare('kind = "time-series"\nuntil = 6\nstep = 2\nscenario = "clean"'))
    growth = 1 - 1 + 1 / 2 - 1 / 6 + 1 / 24  # the stability function at z = -1
    assert plot.result.curves[0].trajectory["I"] == pytest.approx(0.1 * growth ** np.arange(4))


@pytest.mark.parametrize(("until", "words"), [(18, "must be below"), (60000, "adaptive method is drawn instead")])
def test_an_unstable_step_is_drawn_with_a_warning(declare, until, words):
    axes, text = drawn(declare(f'kind = "time-series"\nuntil = {until}\nstep = 6\nscenario = "clean"'))
    assert len(axes) == 1
    assert words in text


def test_states_of_very_different_sizes_get_a_panel_each(declare):
    keys = 'kind = "time-series"\nuntil = 4\nscenario = "clean"\nstates = ["S", "I"]\n'
    assert len(drawn(declare(keys))[0][0]) == 1
    panels = drawn(declare(keys + "set = { I = 1e-6 }"))[0][0]
    assert [axes.get_ylabel() for axes in panels] == ["$S$", "$I$"]
    (axes,) = drawn(declare(keys + 'set = { I = 1e-6 }\nscale = "log"'))[0][0]
    assert axes.get_yscale() == "log"
    assert axes.get_ylim()[0] < 2e-7


def test_a_portrait_marks_the_equilibria_by_stability(declare):
    model = declare('kind = "phase-portrait"\nuntil = 80\nstates = [["S", "I"], ["S", "I", "R"]]')
    (flat, solid), *_ = drawn(model)[0]
    marks = {line.get_label(): line.get_xydata()[0] for line in flat.lines}
    assert marks["stable equilibrium"] == pytest.approx([1 / 3, 2 / 15])
    assert marks["unstable equilibrium"] == pytest.approx([1, 0])
    assert solid.get_zlabel() == "$R$"


def test_thresholds_are_where_the_closed_form_puts_them(declare):
    kinds = ('kind = "r0"\nvary = "beta=0.1:2"', 'kind = "bifurcation"\nvary = "beta=0.1:2"\nstates = ["S", "I"]')
    maps = (f'kind = "{kind}"\nvary = ["beta=0.1:2", "gamma=0.1:1"]' for kind in ("r0", "regions"))
    model = declare("\n[[figures]]\n".join([*kinds, *maps]))
    curve, diagram, chart, regions = (plot.result for plot in declared_plots(model))
    assert curve.crossings == pytest.approx([0.5])
    assert [point.parameter for point in diagram.bifurcations] == pytest.approx([0.5])
    assert chart.r0 == pytest.approx(chart.x.values / (chart.y.values[:, None] + 0.1))
    assert all(row.cuts[1] == pytest.approx(row.level + 0.1) for row in regions.slices)
    assert all(figure[0].get_xlabel() and figure[0].get_ylabel() for figure in drawn(model)[0])


def test_a_fit_and_a_study_are_dispatched(declare, tmp_path):
    rows = "".join(f"{t},{0.1 * np.exp(-0.8 * t):.9f}\n" for t in range(6))
    (tmp_path / "cases.csv").write_text(f"t,I\n{rows}")
    fit = 'kind = "fit"\ndata = "cases.csv"\nscenario = "clean"\nestimate = "gamma"'
    model = declare(f'{fit}\n[[figures]]\nkind = "prcc"\nvary = ["beta", "gamma"]\nsamples = 64')
    assert declared_plots(model)[0].result["gamma"].value == pytest.approx(0.7, rel=1e-5)
    assert len(drawn(model)[0]) == 2


def test_a_figure_that_cannot_be_computed_leaves_the_others(declare):
    keys = 'kind = "time-series"\nuntil = 4\n[[figures]]\nkind = "time-series"\nuntil = 4\nset = { gamma = 1 }'
    axes, text = drawn(declare(keys, SIR.replace("gamma = 0.4\n", "")))
    assert len(axes) == 1
    assert "could not be drawn" in text
    assert "gamma" in text
    assert "sir.toml" not in text


def test_another_file_s_model_is_drawn_in_the_report_s_language(declare, tmp_path):
    other = '[equations]\nx = "-x"\n[initial]\nx = { value = 1, unit = "people" }\n[paper.id.words]\npeople = "orang"'
    (tmp_path / "other.toml").write_text(other)
    model = localize(declare('kind = "time-series"\nuntil = 1\nmodel = "other.toml"'), "id")
    ((axes,),), _ = drawn(model)
    assert axes.get_ylabel() == "$x$ (orang)"
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(np.exp(-1))


def test_long_legends_stay_on_the_page_and_a_shared_warning_is_said_once(declare):
    settings = ", ".join(f"{{ gamma = 0.4{k}25, mu = 0.125, I = 0.{k}5, Lambda = 0.0125 }}" for k in range(1, 6))
    keys = f'kind = "time-series"\nuntil = 60000\nstep = 60\nstates = "I"\nscenario = "clean"\ncompare = [{settings}]'
    ((axes,),), text = drawn(declare(keys))
    assert axes.figure.legends[0].get_window_extent().width < axes.figure.bbox.width
    assert text.count("is unstable") == 1
