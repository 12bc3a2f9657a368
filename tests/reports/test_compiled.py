"""Real TeX and a real browser."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from random_models import staged_progression
from report_models import MODELS, model_file

from epiderive import check, report
from epiderive.reports.rendering.pdf import compile_pdf

pytestmark = pytest.mark.external
PAPERS = ("meyliana", "hutabarat", "widayati", "resmawan", "khoiriyah")
PREAMBLE = "\\usepackage[T1]{fontenc}\n\\usepackage{amsmath,amssymb,amsthm,array,booktabs,longtable,graphicx,float}"


def sources(made, prefix=""):
    paths = [made.tex, made.body, *made.folder.glob("figures/*")]
    return {prefix + path.relative_to(made.folder).as_posix(): path.read_bytes() for path in paths}


def compile_cleanly(files, engine="pdflatex", main="appendix"):
    """The text of the PDF."""
    pdf, log = compile_pdf(files, engine, main)
    assert [line for line in re.findall(r"Overfull \\[hv]box \(([\d.]+)pt.*", log) if float(line) > 2] == []
    assert not re.search(r"undefined|multiply defined|Missing character|Float too large", log.replace("Font shape", ""))
    return subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()


def in_a_document(options, body):
    head = f"\\documentclass{options}\n\\usepackage{{lmodern}}\n{PREAMBLE}\n"
    return f"{head}\\begin{{document}}\n{body}\n\\end{{document}}\n".encode()


@pytest.mark.parametrize("lang", ["en", "id"])
@pytest.mark.parametrize("paper", PAPERS)
def test_a_paper_compiles_alone_and_in_a_thesis(paper, lang, tmp_path):
    made = report(paper, tmp_path, lang=lang, pdf=False)
    assert made.warnings == ()
    text = compile_cleanly(sources(made))
    assert ("Ringkasan" if lang == "id" else "Summary") in text and not re.search(
        "not shown\\)|tidak ditampilkan", text
    )
    assert [x.text for x in check(paper, made.tex).findings if x.verdict == "fails"] == []
    thesis = in_a_document("[12pt]{report}", "\\appendix\\chapter{Analysis}\\input{part/body}")
    compile_cleanly(sources(made, "part/") | {"thesis.tex": thesis}, main="thesis")


@pytest.mark.parametrize("name", MODELS)
def test_a_model_of_each_kind_compiles(name, tmp_path):
    text = compile_cleanly(sources(report(model_file(tmp_path, name), tmp_path, pdf=False)))
    assert name != "awkward-text" or r"A_b 50% & #1 \input{x} <script>alert(1)</script> $x$" in " ".join(text.split())


def reference_models():
    """The models in the folder of cases that `make cases` names, but for those that must be refused."""
    folder = os.environ.get("EPIDERIVE_CASES")
    paths = [path for kind in ("toml", "xml") for path in Path(folder).glob(f"*/*.{kind}")] if folder else []
    return sorted(path for path in paths if "refuse" not in json.loads(Path(f"{path}.json").read_text()))


@pytest.mark.parametrize("path", reference_models(), ids=lambda path: path.stem)
def test_a_reference_model_compiles(path, tmp_path):
    assert "Summary" in compile_cleanly(sources(report(path, tmp_path, pdf=False)))


def test_fifty_compartments_stay_within_the_margins(tmp_path):
    made = report(staged_progression(50), tmp_path, sections=["-theorems", "-bifurcations"], pdf=False)
    assert "Local stability" in compile_cleanly(sources(made))


@pytest.mark.parametrize("options", ["{article}", "[11pt]{book}"])
def test_bodies_drop_into_one_document_more_than_once(options, tmp_path):
    sir, closed = report([model_file(tmp_path, name) for name in ("sir", "closed")], tmp_path, pdf=False)
    assert PREAMBLE in sir.body.read_text().replace("%   ", "")
    body = r"\input{a/body}\input{a/body}\input{b/body} First \eqref{sir:model}, second \eqref{sir+:model}."
    files = sources(sir, "a/") | sources(closed, "b/") | {"main.tex": in_a_document(options, body)}
    first, second = re.search(r"First \((\S+)\), second \((\S+)\)", compile_cleanly(files, "latexmk", "main")).groups()
    assert first != second


def test_a_missing_pdf_is_added_without_more_ado(tmp_path):
    sir = model_file(tmp_path, "sir")
    stamp = report(sir, tmp_path, sections=["r0"], pdf=False).tex.stat().st_mtime_ns
    made = report(sir, tmp_path, sections=["r0"])
    assert made.pdf.read_bytes().startswith(b"%PDF") and made.tex.stat().st_mtime_ns == stamp


PROBE = """<script>addEventListener("load", () => { document.title = JSON.stringify({
  resources: [...document.querySelectorAll("[src], [href]")].map(e => e.getAttribute("src") ?? e.getAttribute("href"))
    .filter(target => !target.startsWith("data:") && !document.getElementById(target.slice(1))),
  requests: performance.getEntriesByType("resource").length,
  fractions: [...document.querySelectorAll("mfrac")].map(
    f => f.children[0].getBoundingClientRect().bottom <= f.children[1].getBoundingClientRect().top + 1),
  pictures: [...document.querySelectorAll("figure svg")].map(s => s.getBoundingClientRect().height > 20),
  unconverted: [...document.querySelectorAll("math")].map(m => m.textContent).filter(t => /[\\\\&]/.test(t)),
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
})})</script>"""


@pytest.mark.parametrize(("paper", "lang"), [("widayati", "id"), ("resmawan", "en")])
def test_chromium_shows_the_page_and_it_asks_for_nothing(paper, lang, tmp_path):
    page = report(paper, tmp_path, lang=lang, pdf=False).html.read_text(encoding="utf-8")
    assert not re.search(r"url\((?!#)|@import", page)
    (tmp_path / "alone.html").write_text(page.replace("</body>", PROBE + "</body>"), encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom window-size=1000,900" + " no-sandbox" * (os.geteuid() == 0)
    command = [shutil.which("chromium") or "chromium-browser", *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "alone.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(re.search(r"<title>(.*?)</title>", shown, re.S)[1])
    assert (seen["resources"], seen["requests"], seen["unconverted"], seen["overflow"]) == ([], 0, [], 0)
    assert len(seen["fractions"]) > 20 and all(seen["fractions"])
    assert len(seen["pictures"]) >= 4 and all(seen["pictures"])
