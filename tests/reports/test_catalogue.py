"""Every sentence of the product has an Indonesian translation."""

import ast
import re
import tomllib
from pathlib import Path
from string import Formatter

import pytest

from epiderive.reports.language import LANGUAGES, catalogue

ROOT = Path(__file__).parents[2]
TRANSLATED = [code for code in LANGUAGES if code != "en"]


def templates():
    """The place and the first argument of each call of `Message`, or of `translate` with a literal."""
    for folder in ("symbolic", "codegen", "reports", "epiderive"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if not isinstance(node, ast.Call) or not node.args:
                    continue
                if getattr(node.args[0], "attr", "") == "template":  # a copy of another Message
                    continue
                literal = node.args[0].value if isinstance(node.args[0], ast.Constant) else None
                if getattr(node.func, "id", "") == "Message" or (
                    getattr(node.func, "attr", "") == "translate" and literal
                ):
                    yield f"{path.relative_to(ROOT)}:{node.lineno}", literal


def fields(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name}


def has_words(template):
    return re.search(r"[A-Za-z]", re.sub(r"\{[^}]*\}", "", template))


@pytest.fixture(scope="module")
def literals():
    return list(templates())


def test_each_template_is_a_literal(literals):
    assert len(literals) > 100
    assert [place for place, template in literals if template is None] == []


@pytest.mark.parametrize("code", TRANSLATED)
def test_each_template_has_an_entry(literals, code):
    missing = [
        f"{place}: {text}" for place, text in literals if text and has_words(text) and text not in catalogue(code)
    ]
    assert not missing, "\n".join(missing)


@pytest.mark.parametrize("code", TRANSLATED)
def test_each_entry_has_the_fields_of_its_template(code):
    assert [english for english, other in catalogue(code).items() if fields(english) != fields(other)] == []


@pytest.mark.parametrize("code", TRANSLATED)
def test_no_two_files_translate_a_template_differently(code):
    for path in (ROOT / "reports" / "locale" / code).glob("*.toml"):
        entries = tomllib.loads(path.read_text(encoding="utf-8"))
        assert {english: other for english, other in entries.items() if catalogue(code)[english] != other} == {}, path
