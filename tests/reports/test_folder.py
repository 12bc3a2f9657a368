"""The report's folder: what is written, what is kept, and what is built again."""

import os
import subprocess
import sys

import pytest
from report_models import SIR, model_file

from epiderive import EpideriveError, InputError, report
from epiderive.reporting import building, storage

QUICK = {"sections": ["r0"], "pdf": False}


def snapshot(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def sir(tmp_path):
    return model_file(tmp_path, "sir")


def test_only_what_changed_is_rebuilt(sir, tmp_path):
    assert report(sir, tmp_path, **QUICK).rebuilt
    assert not report(sir, tmp_path, **QUICK).rebuilt
    assert report(sir, tmp_path, lang="id", **QUICK).rebuilt
    sir.write_text(SIR.replace("0.0125", "0.025"))
    again = report(sir, tmp_path, lang="id", **QUICK)
    assert again.rebuilt and r"\approx 1$" in again.tex.read_text()
    again.html.unlink()
    assert report(sir, tmp_path, lang="id", **QUICK).html.exists()


def test_the_users_files_and_edits_are_kept_and_our_stale_ones_go(sir, tmp_path):
    first = report(sir, tmp_path, sections=["model"], pdf=False)
    (first.folder / "figures" / "mine.pdf").write_text("mine")
    (tmp_path / "index.html").write_text("my page")
    first.tex.write_text("edited")
    second = report(sir, tmp_path, **QUICK)
    files = snapshot(second.folder)
    assert files["figures/mine.pdf"] == b"mine" and files["appendix-edited.tex"] == b"edited"
    assert "figures/diagram.pdf" not in files and "appendix-edited.tex" in second.warnings[0]
    assert (tmp_path / "index.html").read_text() == "my page" and (tmp_path / "epiderive-index.html").exists()


def test_a_failure_leaves_the_earlier_report_whole(sir, tmp_path, monkeypatch):
    folder = report(sir, tmp_path, **QUICK).folder
    before = snapshot(folder)

    (tmp_path / "templates").mkdir()
    (tmp_path / "templates" / "body.tex").write_text("\n<% if %>")
    with pytest.raises(InputError, match=r"body\.tex, line 2"):
        report(sir, tmp_path, templates=tmp_path / "templates", **QUICK)
    assert snapshot(folder) == before

    def stop(files, engine):
        raise building.TexError("pdflatex stopped")

    monkeypatch.setattr(building, "find_engine", lambda: "pdflatex")
    monkeypatch.setattr(building, "compile_pdf", stop)
    with pytest.raises(EpideriveError, match="earlier report is kept"):
        report(sir, tmp_path, lang="id", sections=["r0"])
    assert snapshot(folder) == before

    moves, replace = [], os.replace

    def fail_once(source, target):
        moves.append(target)
        if len(moves) == 4:
            raise OSError("no space left")
        replace(source, target)

    monkeypatch.setattr(storage.os, "replace", fail_once)
    with pytest.raises(OSError, match="no space"):
        report(sir, tmp_path, lang="id", **QUICK)
    assert snapshot(folder) == before


def test_a_template_can_extend_ours(sir, tmp_path):
    (tmp_path / "mine").mkdir()
    override = '<% extends "default/appendix.tex" %><% block title %>Chapter of mine<% endblock %>'
    (tmp_path / "mine" / "appendix.tex").write_text(override)
    tex = report(sir, tmp_path, templates=tmp_path / "mine", **QUICK).tex.read_text()
    assert "Chapter of mine" in tex and "Mathematical appendix" not in tex and "next-generation" in tex


def test_bad_requests(sir, tmp_path):
    (tmp_path / "other").mkdir()
    with pytest.raises(InputError, match="two reports would go to"):
        report([sir, model_file(tmp_path / "other", "sir")], tmp_path)
    with pytest.raises(InputError, match="unknown language 'fr'"):
        report(sir, tmp_path, lang="fr")
    with pytest.raises(InputError, match="a file, not a folder"):
        report(sir, sir)


def test_the_users_text_stays_text_in_html(tmp_path):
    page = report(model_file(tmp_path, "awkward-text"), tmp_path, sections=["model"], pdf=False).html.read_text()
    for text in (page, (tmp_path / "index.html").read_text()):
        assert "&lt;script&gt;alert(1)" in text and "<script" not in text and "<img" not in text


def test_without_tex_the_command_succeeds_and_the_bytes_do_not_depend_on_the_run(sir, tmp_path):
    other = model_file(tmp_path, "no-values")
    for seed, workers in (("1", "1"), ("2", "2")):
        command = [
            "report",
            sir,
            other,
            "-o",
            tmp_path / seed,
            "--workers",
            workers,
            "--sections=-theorems,-bifurcations,-scenarios,-sensitivity",
        ]
        environment = os.environ | {"PATH": str(tmp_path), "PYTHONHASHSEED": seed}
        run = subprocess.run(
            [sys.executable, "-m", "epiderive", *command], env=environment, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stderr
        assert run.stderr.count("No PDF was built") == 1
        assert run.stdout.split() == [str(tmp_path / seed / name / "appendix.html") for name in ("sir", "no-values")]
    assert snapshot(tmp_path / "1") == snapshot(tmp_path / "2")
    assert '<a href="./no-values/appendix.html">' in (tmp_path / "1" / "index.html").read_text()
