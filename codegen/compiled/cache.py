"""Keeps machine code on disk, and loads it without numba.

A file appears whole or not at all, so processes need no lock: at worst, two compile the same thing.
"""

import contextlib
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

ENTRY = "epiderive_entry"
_LOCK = threading.Lock()
_LOADED: dict[str, tuple[int, Any]] = {}  # an address, and the engine that owns the memory there


def cache_folder() -> Path:
    if chosen := os.environ.get("EPIDERIVE_CACHE"):
        return Path(chosen)
    if base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(base) / "epiderive"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "epiderive"


def native_function(description: str, build: Callable[[], str]) -> int:
    """The address of the function that `description` identifies. `build` gives its LLVM module, if it is needed."""
    with _LOCK:
        key = hashlib.sha256(f"{_platform()}\n{description}".encode()).hexdigest()[:40]
        if key not in _LOADED:
            code = _read(key)
            if code is None:
                code = _machine().emit_object(llvm.parse_assembly(build()))
                _write(key, code)
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _LOADED[key] = engine.get_function_address(ENTRY), (engine, code)
        return _LOADED[key][0]


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name = os.environ.get("NUMBA_CPU_NAME")  # numba's own setting, for clusters of unlike machines
    if name:
        return name, os.environ.get("NUMBA_CPU_FEATURES", "")
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "generic", ""


def _machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, jit=True)


@cache
def _platform() -> str:
    """All that the machine code depends on, besides the model."""
    source = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))))
    return f"{llvm.get_process_triple()} {_processor()} {llvmlite.__version__} {source.hexdigest()}"


def _seal(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _read(key: str) -> bytes | None:
    """None if the file is missing, damaged, or another user's."""
    try:
        with (cache_folder() / f"{key}.bin").open("rb") as file:
            if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid():
                return None
            seal, code = file.read(32), file.read()
    except (OSError, RuntimeError):  # the latter where there is no home folder
        return None
    return code if seal == _seal(key, code) else None


def _write(key: str, code: bytes) -> None:
    """Without a writable folder, the code lasts as long as the process."""
    with contextlib.suppress(OSError, RuntimeError):
        folder = cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, partial = tempfile.mkstemp(dir=folder, suffix=".part")
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_seal(key, code) + code)
            os.replace(partial, folder / f"{key}.bin")
        finally:
            Path(partial).unlink(missing_ok=True)
