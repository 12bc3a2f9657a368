"""From models to folders: only what has changed, and several at once."""

import multiprocessing
import os
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path

from epiderive.reporting.fingerprint import fingerprint
from epiderive.reporting.options import Options
from epiderive.reporting.storage import RECORD, Record, intact_files, publish, read_record
from epiderive.reports.rendering.index import GENERATOR, Entry, index_page
from epiderive.reports.rendering.pdf import TexError, compile_pdf, find_engine
from epiderive.symbolic.errors import EpideriveError, InputError
from epiderive.symbolic.model.model import Model

_PDF = "appendix.pdf"


@dataclass(frozen=True)
class Report:
    name: str
    folder: Path
    pdf: Path | None  # None without TeX
    rebuilt: bool  # False if the folder was up to date
    warnings: tuple[str, ...]  # steps that gave up, and edited files that were set aside

    @property
    def tex(self) -> Path:
        return self.folder / "appendix.tex"

    @property
    def body(self) -> Path:
        return self.folder / "body.tex"

    @property
    def html(self) -> Path:
        return self.folder / "appendix.html"


def build_all(models: Sequence[Model], output: Path, options: Options, workers: int | None) -> Iterator[Report]:
    """In the models' order. One that fails does not stop the others; its error is raised at the end."""
    names = [_folder_name(model) for model in models]
    if repeated := [name for name in names if [other.casefold() for other in names].count(name.casefold()) > 1]:
        remedy = "Rename one of the files, or write them to different folders."
        raise InputError(f"two reports would go to {output / repeated[0]}", remedy=remedy)
    if output.exists() and not output.is_dir():
        raise InputError("this is a file, not a folder", file=str(output), remedy="Give a folder for the reports.")
    jobs = [(model, output / name, options) for model, name in zip(models, names, strict=True)]
    stale = [job for job in jobs if not _is_current(*job)]
    stale.sort(key=lambda job: -len(str(job[0].rhs)))  # the largest first, so that no worker ends long after the others
    count = min(len(stale), workers or os.cpu_count() or 1)
    # A fresh interpreter for each worker: a fork would inherit other threads' locks.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) if count > 1 else None
    failures: list[Exception] = []
    try:
        futures = {job[1]: pool.submit(build, *job) for job in stale} if pool else {}
        for job in jobs:
            try:
                yield futures[job[1]].result() if job[1] in futures else build(*job)
            except (EpideriveError, OSError) as error:
                failures.append(error)
            except BrokenProcessPool:
                failures.append(EpideriveError("a worker process stopped. Try again with one worker."))
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)
    _write_index(output, options)
    if failures:
        raise failures[0]


def build(model: Model, folder: Path, options: Options) -> Report:
    record = read_record(folder)
    before = intact_files(folder, record)
    if _is_current(model, folder, options):
        return Report(folder.name, folder, folder / _PDF if _PDF in before else None, False, tuple(record.problems))
    files = old = {name: content for name, content in before.items() if name != _PDF}
    mark = _fingerprint(model, options)
    if options.force or record.fingerprint != mark or old.keys() != record.files.keys() - {_PDF}:
        files, record = _written(model, folder.name, options)
        record = replace(record, fingerprint=mark)
    if _PDF in before and files == old and not options.force:
        files = files | {_PDF: before[_PDF]}
    elif options.pdf and (engine := find_engine()):
        try:
            files = files | {_PDF: compile_pdf(files, engine)[0]}
        except TexError as error:
            if before:
                outcome = "The earlier report is kept; --no-pdf writes the new one without its PDF"
            else:
                publish(folder, files, record)
                outcome = "The other files are written"
            raise TexError(f"{folder}: {str(error).rstrip('.')}. {outcome}.") from None
    kept = [f"a file that had been edited is kept as {path}" for path in publish(folder, files, record)]
    return Report(folder.name, folder, folder / _PDF if _PDF in files else None, True, (*record.problems, *kept))


def _written(model: Model, name: str, options: Options) -> tuple[dict[str, bytes], Record]:
    from epiderive.reporting.contents import Contents
    from epiderive.reports.rendering.folder import render_files

    contents = Contents(model, options.lang)
    rendered = render_files(contents.document(name, options.sections), options.templates)
    r0 = contents.derivation.r0
    problems = [*map(str, (*contents.derivation.gaps, *contents.gaps)), *rendered.problems]
    return rendered.files, Record("", contents.model.title, r0.value if r0 else None, contents.tally, problems)


def _fingerprint(model: Model, options: Options) -> str:
    return fingerprint(model, (options.lang, options.sections), options.templates)


def _is_current(model: Model, folder: Path, options: Options) -> bool:
    record = read_record(folder)
    if options.force or record.fingerprint != _fingerprint(model, options):
        return False
    lacks_pdf = options.pdf and _PDF not in record.files and find_engine() is not None
    return not lacks_pdf and intact_files(folder, record).keys() == record.files.keys()


def _folder_name(model: Model) -> str:
    name = Path(model.source).stem if model.source else model.name
    return re.sub(r"[/\\\0]", "-", name).strip(".") or "model"


def _write_index(output: Path, options: Options) -> None:
    """It lists every report in the folder, earlier ones too. Someone else's index.html is left alone."""
    records = {path.parent.name: read_record(path.parent) for path in sorted(output.glob(f"*/{RECORD}"))}
    entries = [Entry(name, r.title, r.r0, r.tally, tuple(r.files)) for name, r in records.items() if r.files]
    page, path = index_page(entries, options.lang, options.templates).encode(), output / "index.html"
    if path.exists() and GENERATOR.encode() not in path.read_bytes():
        path = output / "epiderive-index.html"
    if entries and not (path.exists() and path.read_bytes() == page):
        path.write_bytes(page)
