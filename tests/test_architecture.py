"""Imports run one way: epiderive -> reports, codegen -> symbolic."""

import ast
from pathlib import Path

import pytest

import epiderive

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "symbolic": {"symbolic"},
    "codegen": {"symbolic", "codegen"},
    "reports": {"symbolic", "codegen", "reports"},
}


def imports(folder):
    for path in sorted((ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    ours = [(path, name.split(".")) for path, name in imports(folder) if name.startswith("epiderive")]
    assert ours
    assert [(path, parts) for path, parts in ours if not MAY_IMPORT[folder] & set(parts[1:2])] == []


def test_flint_stays_behind_one_package():
    users = {
        path.parent
        for folder in (*MAY_IMPORT, "epiderive")
        for path, name in imports(folder)
        if name == "flint" or name.startswith("flint.")
    }
    assert users == {ROOT / "symbolic" / "algebra"}


def test_nothing_evaluates_text():
    forbidden = {"eval", "sympify", "parse_expr", "parse_latex"}
    for folder in (*MAY_IMPORT, "epiderive"):
        for path in (ROOT / folder).rglob("*.py"):
            calls = [x.func for x in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(x, ast.Call)]
            assert not forbidden & {getattr(call, "id", getattr(call, "attr", "")) for call in calls}, path


def test_the_papers_are_data():
    assert [path.name for path in (ROOT / "papers").rglob("*.py")] == ["__init__.py"]
    names = [path.name for path in (ROOT / "papers").iterdir() if path.is_dir() and path.name != "__pycache__"]
    for folder in ("symbolic", "codegen", "reports"):
        for path in (ROOT / folder).rglob("*.py"):
            assert not any(name in path.read_text(encoding="utf-8").lower() for name in names), path


def test_every_public_name_is_there():
    assert all(callable(getattr(epiderive, name)) for name in epiderive.__all__)
