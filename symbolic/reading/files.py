"""Reads a model from a file of any supported kind."""

import re
from pathlib import Path

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.model import Model
from epiderive.symbolic.reading import limits
from epiderive.symbolic.reading.assembly import assemble
from epiderive.symbolic.reading.modelfile.tables import read_draft
from epiderive.symbolic.reading.text import decode, read_bytes

_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?sbml)", re.IGNORECASE)
_TABLE = re.compile(r"^[ \t]*\[[ \t]*(equations|flows)[ \t]*\]", re.IGNORECASE | re.MULTILINE)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def read_model(path: Path) -> Model:
    """SBML and model files are known by their content, whatever the file is called; other text is a printed system."""
    try:
        return _read(path)
    except InputError as error:
        raise error.at(str(path)) from None
    except RecursionError:
        too_deep = limits.exceeded("the nesting of the model", f"{limits.DEPTH} levels", "Use fewer layers.")
        raise too_deep.at(str(path)) from None


def _read(path: Path) -> Model:
    data, suffix = read_bytes(path, limit=limits.SBML_BYTES), path.suffix.lower()
    declared = _DECLARED.match(data[:200])
    saved = decode(data, declared=declared[1].decode() if declared else None)
    if not saved.text.strip():
        raise InputError("the file is empty", remedy="`epiderive init` writes a model file to start from.")
    if suffix in (".xml", ".sbml") or (suffix != ".md" and _XML.match(saved.text)):
        from epiderive.symbolic.reading.sbml.system import read_sbml

        return read_sbml(saved, path)
    if len(saved.text) > limits.TEXT_CHARACTERS:
        limit = f"{limits.TEXT_CHARACTERS:,} characters"
        raise limits.exceeded("the length of the file", limit, "Keep only the model.")
    limits.require_at_most(saved.text.count("\n"), limits.LINES, "lines")
    if suffix == ".toml" or (suffix not in (".md", ".tex") and _TABLE.search(saved.text)):
        draft = read_draft(saved.text)
    else:
        from epiderive.symbolic.reading.printed.system import read_printed

        draft = read_printed(saved.text, suffix)
    draft.warnings[:0] = saved.warnings
    return assemble(draft, path)
