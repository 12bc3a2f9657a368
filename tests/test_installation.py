"""The main job, from a package that is installed outside the checkout."""

import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.external


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_report_from_an_installed_package(source, tmp_path):
    run("git", "clone", "-q", ROOT, "clone", cwd=tmp_path)
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    python = tmp_path / "env" / "bin" / "python"
    requirement = f"git+{(tmp_path / 'clone').as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "-o", "dist", "clone", cwd=tmp_path)
        [requirement] = (tmp_path / "dist").glob("*.whl")
        run(python, "-m", "pip", "install", "-c", ROOT / "constraints.txt", requirement, cwd=tmp_path)
    else:  # the wheel shows that the dependencies are declared; here they are borrowed
        run(python, "-m", "pip", "install", "--no-deps", requirement, cwd=tmp_path)
        packages = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=tmp_path).strip()
        Path(packages, "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    work = tmp_path / "work"
    work.mkdir()
    (work / "symbolic.py").write_text("raise SystemExit('a module of the user hid ours')")
    assert str(tmp_path / "env") in run(python, "-c", "import epiderive.symbolic as s; print(s.__file__)", cwd=work)
    run(python.with_name("epiderive"), "report", "widayati", "-o", "out", cwd=work)
    for name in ("appendix.tex", "body.tex", "appendix.html", "appendix.pdf"):
        assert (work / "out" / "widayati" / name).stat().st_size > 5_000
