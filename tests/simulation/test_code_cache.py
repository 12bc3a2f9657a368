import ctypes
import os
import subprocess
import sys
import uuid

import llvmlite.binding as llvm
import pytest
from solved_models import sir

from epiderive import sweep
from epiderive.codegen.compiled import cache


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads a small function as a new process would. Gives its result, and how often it has been compiled."""
    monkeypatch.setenv("EPIDERIVE_CACHE", str(tmp_path / "cache"))
    builds, kept, name = [], [], str(uuid.uuid4())

    def build():
        builds.append(1)
        return f"define i64 @{cache.ENTRY}() {{ ret i64 42 }}"

    def call():
        kept.append({})
        monkeypatch.setattr(cache, "_LOADED", kept[-1])
        return ctypes.CFUNCTYPE(ctypes.c_int64)(cache.native_function(name, build))(), len(builds)

    return call


def test_code_is_compiled_once(load):
    assert [load(), load()] == [(42, 1), (42, 1)]


def test_a_damaged_file_is_replaced(load):
    load()
    (file,) = cache.cache_folder().iterdir()
    file.write_bytes(file.read_bytes()[:-9])
    assert [load(), load()] == [(42, 2), (42, 2)]


def test_an_unwritable_folder_costs_only_time(load):
    cache.cache_folder().write_text("a file is in the way")
    assert [load(), load()] == [(42, 1), (42, 2)]


def test_two_processes_fill_one_cache_and_a_third_needs_no_numba(tmp_path):
    script = """
import sys
from epiderive.codegen.compiled.system import CompiledSystem
from epiderive.codegen.simulation.switches import SwitchedSystem
from random_models import random_model
CompiledSystem(SwitchedSystem(random_model(5))).stiff_fields
print("numba" in sys.modules)"""

    def start(seed):
        settings = {"EPIDERIVE_CACHE": str(tmp_path), "PYTHONHASHSEED": seed, "PYTHONPATH": os.pathsep.join(sys.path)}
        return subprocess.Popen([sys.executable, "-c", script], env=os.environ | settings, stdout=subprocess.PIPE)

    both = [start("1"), start("2")]
    assert b"True" in b"".join(process.communicate()[0] for process in both)
    assert [process.returncode for process in both] == [0, 0]
    assert [file.suffix for file in tmp_path.iterdir()] == [".bin", ".bin"]
    assert start("3").communicate()[0].strip() == b"False"


def test_other_values_share_the_code():
    sweep(sir(), {}, 1)
    before = len(cache._LOADED)
    sweep(sir().with_values({"gamma": 0.3}), {"S": [0.5]}, 2)
    assert len(cache._LOADED) == before


def test_compiled_code_needs_nothing_from_numba_or_python():
    from epiderive.codegen.compiled.solver import lanes

    def could_raise(rows):
        if lanes.bits(rows[0] < 0.0):
            raise ValueError

    module = llvm.parse_assembly(lanes.module_of(could_raise, lanes.ROWS))
    needed = [part.name for part in (*module.functions, *module.global_variables) if part.is_declaration]
    assert [name for name in needed if not name.startswith("llvm.")] == []
