"""TOML as people type it, with the line of every key."""

import json
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.names import GREEK_NAMES
from epiderive.symbolic.reading import limits
from epiderive.symbolic.reading.draft import on_line
from epiderive.symbolic.reading.flows import ARROW
from epiderive.symbolic.reading.numbers import parse_number
from epiderive.symbolic.reading.text import straight_quotes

KeyPath = tuple[str | int, ...]

_STRING = r"""(?:"(?:[^"\\\n]|\\.)*+"|(?<![\w)])'[^'\n]*+')"""
_OPEN_STRING = _STRING.replace('*+"', '*+"?')  # closed or not, so that none is scanned twice
_PIECE = re.compile(rf'''"""(?:[^\\]|\\.)*?"{{3,5}}|\'\'\'.*?\'{{3,5}}|{_OPEN_STRING}|\#[^\n]*|[][{{}}\n]''', re.DOTALL)
_KEY = rf"(?:[A-Za-z0-9_-]++|{_STRING})"
_KEYS = re.compile(rf"\s*+(\[{{0,2}})\s*+({_KEY}(?:\s*+\.\s*+{_KEY})*+)")
_COMMANDS = "|".join(sorted(GREEK_NAMES | {"frac", "tfrac", "times", "right", "text", "bar", "tilde", "to"}))
_LATEX = re.compile(rf"\\\\|\\(?=(?:{_COMMANDS})(?![a-z]))")
_LONGEST_MENDED = 2_000
_NOT_BARE = re.compile(r"""^[\[']|["\n]""")
_VALUE = re.compile(rf"{_STRING}|(?P<key>[^\s,{{}}=\"']++)\s*+=\s*+(?P<bare>[^\s\"'\[{{](?:[^,}}\n]|,(?=\d))*+)?")


@dataclass(frozen=True)
class Document:
    tables: dict[str, Any]
    lines: dict[KeyPath, int]

    def line(self, path: KeyPath) -> int | None:
        """The line of the key at `path`, or else of the nearest table around it."""
        return next((self.lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.lines), None)


def parse_document(text: str) -> Document:
    """Beyond TOML: smart quotes, decimal commas, and keys and formulas without quotes."""
    statements = []
    for line, statement in _statements(text):
        with on_line(line):
            statements.append((line, _mended(statement)))
    try:
        tables = tomllib.loads("\n".join(statement for _, statement in statements), parse_float=_decimal)
    except tomllib.TOMLDecodeError as error:
        raise _explained(error, text) from None
    return Document(tables, _lines(statements))


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each table head or key with its value, which may span lines, and the line where it starts."""
    start, line, depth = 0, 1, 0
    for piece in _PIECE.finditer(text + "\n"):
        depth = max(depth + (piece[0] in "[{") - (piece[0] in "]}"), 0)
        if depth > limits.NESTING:
            raise limits.exceeded("the nesting", f"{limits.NESTING} levels", "Pair the brackets.").at(None, line)
        if piece[0] == "\n" and not depth:
            yield line, text[start : piece.start()]
            line, start = line + text.count("\n", start, piece.end()), piece.end()
    if depth:
        raise InputError("a bracket opened here is never closed", line=line, remedy="Close it.")


def _mended(statement: str) -> str:
    if not statement.strip() or statement.lstrip().startswith(("#", "```")):
        return ""
    keys = _KEYS.match(statement)
    if keys and keys[2].count(".") > limits.NESTING:
        raise limits.exceeded("the nesting of tables", f"{limits.NESTING} levels", "Use fewer dots.")
    statement = re.sub(_OPEN_STRING, _with_literal_latex, statement) if "\\" in statement else statement
    for attempt in _attempts(statement):
        try:
            tomllib.loads(attempt, parse_float=str)
        except tomllib.TOMLDecodeError:
            continue
        except ValueError:
            raise limits.exceeded("the length of a number", f"{limits.DIGITS} digits", "Round it.") from None
        return attempt
    return statement


def _with_literal_latex(string: re.Match[str]) -> str:
    """TOML would take the start of \\beta for a backspace, and that of \\tau for a tab."""
    if string[0].startswith("'"):
        return string[0]
    return re.sub(r'\\\\|\\(?![btnfr"uU])', r"\\\\", _LATEX.sub(r"\\\\", string[0]))


def _attempts(statement: str) -> Iterator[str]:
    yield statement
    if len(statement) > _LONGEST_MENDED:
        return
    # Only the outer marks of a quotation delimit it: “the “new” strain”.
    outer = re.sub(r"(^\s*|[=\[,{.]\s*)[“”„‘«](.*?)[“”’»\"](?=\s*(?:[=,\]}#.]|$))", _requoted, statement, flags=re.M)
    for plain in dict.fromkeys([outer, straight_quotes(statement)]):
        yield plain
        if head := re.fullmatch(r"\s*\[\s*(\w+)\s*[.\s]\s*([^][\"']+)\]\s*(#.*)?", plain):
            yield f"[{head[1]}.{_quoted(head[2])}]"
        arrow = ARROW.search(plain.partition("=")[0])
        key, separator, value = plain.partition(":" if arrow and "=" not in plain.partition(":")[0] else "=")
        if separator and not key.lstrip().startswith("[") and "\n" not in key:
            key = key if _KEYS.fullmatch(key.rstrip()) else _quoted(key)
            yield f"{key} = {value}"
            if value.lstrip().startswith("{"):
                yield f"{key} = {_VALUE.sub(_inline_entry, value)}"
            elif (bare := value.partition("#")[0].strip().rstrip(";,")) and not _NOT_BARE.search(bare):
                yield f"{key} = {_bare_value(bare)}"


def _requoted(match: re.Match[str]) -> str:
    return f'{match[1]}"{match[2]}"'


def _inline_entry(match: re.Match[str]) -> str:
    if match["key"] is None:
        return match[0]
    return f"{_quoted(match['key'])} = {_bare_value(match['bare'].strip()) if match['bare'] else ''}"


def _bare_value(text: str) -> str:
    if text.lower() in ("true", "false"):
        return text.lower()
    if re.fullmatch(r"[+−-]?[0-9.,]*[0-9][0-9.,]*+([eE][+-]?[0-9]+)?", text[: limits.DIGITS + 1]):
        value = parse_number(text)
        return str(value) if value.is_Integer else f"{Decimal(value.p) / value.q:e}" if len(text) < 25 else f'"{value}"'
    return _quoted(text)


def _quoted(text: str) -> str:
    return json.dumps(text.strip(), ensure_ascii=False)


def _decimal(text: str) -> Decimal | str:
    """An exponent too long for a decimal stays text, to be refused with its line."""
    return Decimal(text) if len(text.lower().partition("e")[2]) < 10 else text


def _explained(error: tomllib.TOMLDecodeError, text: str) -> InputError:
    place = re.search(r"line (\d+), column", str(error))
    lines = text.split("\n")
    line = int(place[1]) if place else len(text.rstrip().split("\n"))
    shown = lines[min(line, len(lines)) - 1].strip()
    shown = repr(shown if len(shown) <= 60 else f"{shown[:57]}...")
    if re.search("overwrite|twice|Duplicate|redefine|mutate", str(error)):
        return InputError(f"{shown} repeats an earlier key or table", line=line, remedy="Keep one, or merge them.")
    if re.search(r"Illegal character '\\n'|Unterminated|invalid character '\\n'|Expected \"'\"", str(error)):
        remedy = 'Close it on the same line; a formula over several lines goes between """ and """.'
        return InputError(f"a quotation in {shown} is never closed", line=line, remedy=remedy)
    remedy = 'Each line is a table such as [equations], or an entry such as S = "-beta*S*I" or beta = 0.5.'
    return InputError(f"cannot read {shown}", line=line, remedy=remedy)


def _lines(statements: list[tuple[int, str]]) -> dict[KeyPath, int]:
    lines: dict[KeyPath, int] = {}
    table: KeyPath = ()
    counts: dict[KeyPath, int] = {}
    for line, statement in statements:
        if match := _KEYS.match(statement):
            path: KeyPath = tuple(_key(part) for part in re.findall(_KEY, match[2]))
            if match[1] == "[[":
                counts[path] = counts.get(path, -1) + 1
            if match[1]:
                table = (path[0], counts[path[:1]], *path[1:]) if path[:1] in counts else path
            path = table if match[1] else table + path
            for length in range(1, len(path) + 1):
                lines.setdefault(path[:length], line)
    return lines


def _key(written: str) -> str:
    return next(iter(tomllib.loads(f"{written} = 0"))) if written[0] in "\"'" else written
