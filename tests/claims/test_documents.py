"""Whole documents in different styles. A comment on each line gives its verdict, and a word of its cause."""

import re
from pathlib import Path

import pytest
from model_zoo import build

import epiderive

FOLDER = Path(__file__).parent / "documents"
EXPECTATION = re.compile(r"(?:%|<!--|#) (holds|equivalent|fails|undecided|unread)\b ?(\w*)")
DOCUMENTS = {"thesis.tex": "seir", "notes.md": "seir", "skripsi.tex": "seir", "language.claims": "seir"}
DOCUMENTS |= {"closed.md": "closed", "vaccine.tex": "vaccine", "strains.tex": "strains"}
DOCUMENTS |= {"article.tex": "seir", "asymptomatic.md": "asymptomatic", "treatment.tex": "treatment"}


def differences(audit, text):
    expected = {n: found.groups() for n, line in enumerate(text.splitlines(), 1) if (found := EXPECTATION.search(line))}
    findings = {finding.line: finding for finding in audit.findings}
    wrong = [f"{n}: fails: {f.cause}" for n, f in findings.items() if f.verdict == "fails" and n not in expected]
    for line, (verdict, word) in expected.items():
        found = findings.get(line)
        if found is None or found.verdict != verdict or not re.search(rf"\b{word}\b", f"x {found.cause}"):
            wrong.append(f"{line}: not {verdict} {word}: {found and (found.verdict, found.cause, str(found.reason))}")
    return wrong


@pytest.mark.parametrize("name", DOCUMENTS)
def test_each_line_gets_its_verdict(name):
    audit = epiderive.check(FOLDER / f"{DOCUMENTS[name]}.toml", FOLDER / name)
    assert not differences(audit, (FOLDER / name).read_text(encoding="utf-8"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_windows_file_reads_the_same(tmp_path, encoding):
    text = (FOLDER / "skripsi.tex").read_text(encoding="utf-8")
    (tmp_path / "saved.tex").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert not differences(epiderive.check(FOLDER / "seir.toml", tmp_path / "saved.tex"), text)


def test_a_slip_is_explained_at_the_equilibrium_that_has_that_strain():
    model = build("S = L - a*S*I - b*S*J - m*S; I = a*S*I - (g + m)*I; J = b*S*J - (h + m)*J")
    lines = "endemic.I = L/(g + m) + m/a\nendemic.J = L/(h + m) + m/b"
    assert ["sign" in str(finding.cause) for finding in epiderive.check(model, text=lines).findings] == [True, True]
