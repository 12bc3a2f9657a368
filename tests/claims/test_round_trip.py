"""The LaTeX that `report` writes, fed back to `check`."""

from pathlib import Path

import pytest

import epiderive

FOLDER = Path(__file__).parent / "documents"


@pytest.mark.parametrize(("name", "lang"), [("seir", "en"), ("closed", "id"), ("strains", "id")])
def test_no_line_fails_and_most_hold(tmp_path, name, lang):
    model = FOLDER / f"{name}.toml"
    epiderive.report(model, tmp_path, lang=lang, pdf=False, workers=1)
    audit = epiderive.check(model, tmp_path / name / "appendix.tex")
    assert [(f.line, f.text, f.cause) for f in audit.findings if f.verdict == "fails"] == []
    assert audit.tally["holds"] >= 0.7 * len(audit.findings) > 20
