"""Runs TeX, if there is one, without shell escape."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from epiderive.symbolic.errors import EpideriveError

NO_TEX = (
    "No PDF was built: install TeX Live (on Debian: apt install texlive-latex-recommended lmodern) or tectonic, "
    "or upload the folder to Overleaf."
)
_SAFE = ("-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape")
# pdflatex comes first: it is what latexmk would run, and it needs no Perl.
_ENGINES = {
    "pdflatex": _SAFE,
    "latexmk": ("-norc", "-pdf", *_SAFE),
    "tectonic": ("--untrusted", "--keep-logs"),
}
_SECONDS = 300
_MOST_PASSES = 4


class TexError(EpideriveError):
    """TeX stopped."""


def find_engine() -> str | None:
    return next((name for name in _ENGINES if shutil.which(name)), None)


def compile_pdf(files: dict[str, bytes], engine: str, main: str = "appendix") -> tuple[bytes, str]:
    """The PDF and TeX's log, from `files` compiled in a folder of their own."""
    environment = os.environ | {"SOURCE_DATE_EPOCH": "0", "openout_any": "p", "max_print_line": "1000"}
    with tempfile.TemporaryDirectory(prefix="epiderive-") as temporary:
        folder = Path(temporary)
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        command = [engine, *_ENGINES[engine], f"{main}.tex"]
        for _ in range(_MOST_PASSES if engine == "pdflatex" else 1):
            try:
                run = subprocess.run(
                    command,
                    cwd=folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_SECONDS,
                )
            except subprocess.TimeoutExpired:
                raise TexError(f"{engine} did not finish in {_SECONDS} s") from None
            kept = folder / f"{main}.log"
            log = (kept.read_bytes() if kept.exists() else run.stdout + run.stderr).decode(errors="replace")
            if run.returncode or not (folder / f"{main}.pdf").exists():
                first = re.search(r"^(?:! |error: )(.*)", log, re.M)
                raise TexError(f"{engine} stopped: {first[1].strip() if first else f'status {run.returncode}'}")
            if not re.search(r"Rerun to get|Rerun LaTeX", log):
                break
        return (folder / f"{main}.pdf").read_bytes(), log
