"""Models and results offer typeset forms to Jupyter."""

import subprocess
import sys

from report_models import model_file

import epiderive


def test_a_model_and_its_derivation_are_typeset(tmp_path):
    model = epiderive.load(model_file(tmp_path, "sir"))
    derivation = epiderive.derive(model)
    assert r"\frac{dI}{dt} &= \beta S I - (\gamma + \mu) I" in model._repr_latex_()
    assert r"\approx 0.5" in derivation._repr_latex_()
    assert "<mfrac>" in model._repr_html_()
    assert "locally asymptotically stable" in derivation._repr_html_()


def test_proofs_audits_and_diagrams_are_shown(tmp_path):
    model = epiderive.load(model_file(tmp_path, "sir"))
    assert "<code>proved</code>" in epiderive.prove(model)._repr_html_()
    assert "fails: 1" in epiderive.check(model, text="R0 = beta/(gamma + mu)")._repr_html_()
    assert "<svg" in epiderive.bifurcate(model, "beta", (0.01, 0.05))._repr_html_()


def test_nothing_is_imported_until_something_is_shown():
    code = "import sys; from epiderive import Model; print(hasattr(Model, '_repr_html_'), 'jinja2' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["True", "False"]
