"""Runs the examples of each page in order, in an empty folder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: title=\"([^\"]+)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def runnable(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return any(kind == "python" or (kind == "sh" and commands(text)) for kind, _, text in blocks)


def commands(text):
    return [line for line in text.replace("\\\n", " ").splitlines() if line.startswith("epiderive ")]


@pytest.mark.external
@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    environment = {**os.environ, "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}

    def run(command, status=0):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == status, f"{command}\n{done.stderr}"
        assert "Traceback" not in done.stderr

    script = []
    for kind, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif kind == "python":
            script.append(text)
        elif kind == "sh":
            for line in commands(text):
                run([shutil.which("sh"), "-c", line], 1 if line.endswith("# exits 1") else 0)
    if script:
        (tmp_path / "examples.py").write_text("\n".join(script), encoding="utf-8")
        run([sys.executable, "examples.py"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for target in re.findall(r"\]\((?!http)([^)#]+)", prose):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_command_has_an_example():
    from epiderive.cli import build_app

    for command in build_app().registered_commands:
        assert f"epiderive {command.name}" in command.callback.__doc__
