"""A report's folder. It changes all at once or not at all, and only files that we wrote are ever removed."""

import hashlib
import itertools
import json
import os
import tempfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

RECORD = ".epiderive.json"


@dataclass(frozen=True)
class Record:
    """What was written into a folder, and from what."""

    fingerprint: str = ""
    title: str = ""
    r0: float | None = None
    tally: Mapping[str, int] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    files: Mapping[str, str] = field(default_factory=dict)  # the digest of each


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_record(folder: Path) -> Record:
    """An empty one, where there is none that can be read."""
    try:
        record = Record(**json.loads((folder / RECORD).read_text(encoding="utf-8")))
        inside = all(folder.resolve() in (folder / name).resolve().parents for name in dict(record.files))
    except (OSError, ValueError, TypeError, AttributeError):
        return Record()
    return record if inside else Record()


def intact_files(folder: Path, record: Record) -> dict[str, bytes]:
    """The recorded files that are still as we wrote them."""
    found = {name: (folder / name).read_bytes() for name in record.files if (folder / name).is_file()}
    return {name: content for name, content in found.items() if digest(content) == record.files[name]}


def publish(folder: Path, files: Mapping[str, bytes], record: Record) -> list[Path]:
    """Bring the folder up to date. A file that someone has edited is set aside; returns where those now are."""
    ours = intact_files(folder, read_record(folder))
    record = replace(record, files={name: digest(content) for name, content in files.items()})
    wanted = {**files, RECORD: json.dumps(asdict(record), indent=1).encode()}
    changed = [name for name, content in wanted.items() if not _holds(folder / name, content)]
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".new-", dir=folder) as temporary:
        staging = Path(temporary)
        moves, kept = [], []
        for number, name in enumerate([*(name for name in ours if name not in wanted), *changed]):
            if name in ours or (name == RECORD and (folder / name).exists()):
                moves.append((folder / name, staging / f"old-{number}"))
            elif (folder / name).exists():
                kept.append(_spare_path(folder / name))
                moves.append((folder / name, kept[-1]))
            if name in wanted:
                (staging / f"new-{number}").write_bytes(wanted[name])
                (folder / name).parent.mkdir(exist_ok=True)
                moves.append((staging / f"new-{number}", folder / name))
        _move_all(moves)
    return kept


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _spare_path(path: Path) -> Path:
    names = (f"{path.stem}-edited{f'-{count}' if count > 1 else ''}{path.suffix}" for count in itertools.count(1))
    return next(path.with_name(name) for name in names if not path.with_name(name).exists())


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        raise
