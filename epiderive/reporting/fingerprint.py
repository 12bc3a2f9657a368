"""A digest of everything that a report is made from."""

import contextlib
import hashlib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from epiderive.symbolic.model.model import Model

_PACKAGES = ("epiderive", "epiderive.symbolic", "epiderive.codegen", "epiderive.reports")
_LIBRARIES = ("sympy", "matplotlib", "scipy", "python-flint", "latex2mathml")
_PARTS = "equations where parameters values initial scenarios about units overrides time events extras title scenario"


def fingerprint(model: Model, options: object, templates: Path | None) -> str:
    total = hashlib.sha256(repr([_program(), options, *(getattr(model, part) for part in _PARTS.split())]).encode())
    total.update(repr(list(map(str, model.warnings))).encode())
    for path in [*_companions(model), *(sorted(templates.rglob("*")) if templates else [])]:
        with contextlib.suppress(OSError, ValueError):
            total.update(path.read_bytes() + path.name.encode())
    return total.hexdigest()


def _companions(model: Model) -> list[Path]:
    """The files that the model's tables name, and the claims beside each. Any text might be a file's name."""
    if model.source is None:
        return []
    source = Path(model.source)
    named = [source.parent / text for text in _texts(model.extras) if "." in text[-6:-1] and len(text) < 200]
    return [*named, *(path.with_suffix(end) for path in [source, *named] for end in (".claims", ".further.claims"))]


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for inner in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(inner)


@cache
def _program() -> str:
    total = hashlib.sha256(repr([metadata.version(library) for library in _LIBRARIES]).encode())
    for package in _PACKAGES:
        for path in sorted(Path(str(resources.files(package))).rglob("*")):
            if path.suffix in (".py", ".tex", ".html", ".css", ".toml", ".lark") and path.is_file():
                total.update(path.read_bytes())
    return total.hexdigest()
