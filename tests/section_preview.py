"""Writes some sections of a report by themselves."""

from epiderive.reports.language import Language
from epiderive.reports.rendering.folder import render_files
from epiderive.reports.rendering.outline import Document
from epiderive.reports.rendering.pdf import compile_pdf, find_engine
from epiderive.reports.typesetting.notation import Notation


def preview(sections, model, folder, lang="en"):
    """Returns TeX's log, if TeX is there."""
    rendered = render_files(Document(model.name, model.title, None, sections, Notation(model), Language(lang)))
    if rendered.problems:
        raise ValueError(rendered.problems[0])
    for name, content in rendered.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    if (engine := find_engine()) is None:
        return ""
    pdf, log = compile_pdf(rendered.files, engine)
    (folder / "appendix.pdf").write_bytes(pdf)
    return log
