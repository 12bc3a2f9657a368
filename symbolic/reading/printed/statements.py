"""Finds the equations, flows and values in a text, whether they are typeset in LaTeX or typed plainly."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.documents import formulas_of, prepared
from epiderive.symbolic.latex.pieces import pieces_of, with_depth
from epiderive.symbolic.latex.rows import rows_of
from epiderive.symbolic.latex.tokens import Token, tokens_of
from epiderive.symbolic.model.names import GREEK_NAMES, canonical, is_name
from epiderive.symbolic.reading import limits
from epiderive.symbolic.reading.draft import Entry, on_line
from epiderive.symbolic.reading.flows import ARROW, differentiated, flow_changes, solver_names
from epiderive.symbolic.reading.printed.latex import typed_head

Kind = Literal["rate", "flow", "initial", "definition", "unread"]

_MOST_EQUALITIES = 10_000
_MOST_MATHEMATICS = 300_000
_CODE = re.compile(r"^[ \t]*(```|~~~)(?!\s*\{?(?:math|latex|tex)\b)[^\n]*(\n.*?)^[ \t]*\1", re.DOTALL | re.MULTILINE)
_INLINE_CODE = re.compile(r"(?<![$`])`([^`\n]+)`(?![$`])")
_STACKED = re.compile(r"^[ \t]*d ?(\S{1,30})[ \t]*\n[ \t]*dt[ \t]*(\n?)[ \t]*=", re.MULTILINE)
_BULLET = re.compile(r"\s*(?:[-*+•>]|\(?\d+[a-z]?[.)])\s+(?=[^=]*(?:=|>|→))")
_NUMBERING = re.compile(r"(?<![-+*/^\s.])(?:\s++|\s*+[.…]{2,}+\s*+)\(\d+(?:\.\d+)?[a-z]?\)[\s.,]*$")
_SEPARATOR = re.compile(r"[(\[]|[)\]]|[;|]|,(?!\d)|\.(?:\s|$)|\s(?:and|with|where|dan|dengan)\s")
_PROSE = re.compile(r"\s(?:is|are|be|denotes?|represents?|for|per|in|adalah|yaitu)\s|[≥≤>]=?\s*0\s*$")
_FLOW_RATE = re.compile(r"[:@=]|\s(?:at|with) rate\s")
_OVER_ARROW = re.compile(r"\\(?:xrightarrow|overset|stackrel)\s*\{(.*)\}(?:\s*\{?\\(?:to|\w*rightarrow)\}?)?(?=[^}])")
_DERIVATIVE = re.compile(r"[d∂][^=/]{1,40}/\s*[d∂]\w|''\s*$|\\frac\s*\{\s*(?:d|\\partial|\\mathrm\{d)|\\d?dot\b|D[_^]")


@dataclass(frozen=True)
class Statement:
    kind: Kind
    head: str  # a name, a function with its arguments, or a flow's arrow
    entry: Entry
    after_prose: bool = False  # whether words stand between it and the statement before

    @property
    def line(self) -> int:
        return self.entry.line or 0


def visible_text(text: str, suffix: str) -> str:
    """`text` line for line, without comments, with macros expanded and with code set free of its marks."""
    text = re.sub("[\U0001d400-\U0001d7ffℎ]", lambda letter: unicodedata.normalize("NFKC", letter[0]), text)
    text = _STACKED.sub(lambda found: f"\n{found[2]}d{found[1]}/dt =", text)
    text = re.sub(r"\{\\rm +([A-Za-z]{2,})\}", r"\\mathrm{\1}", text)
    is_tex = suffix == ".tex" or (suffix != ".md" and "\\documentclass" in text)
    if not is_tex:
        text = _INLINE_CODE.sub(r"; \1 ;", _CODE.sub(r"\2", text))
        text = re.sub(r"(?m)^[ \t]*%.*$", "", text)
    return prepared(text, markdown=not is_tex)


def statements_in(text: str) -> list[Statement]:
    """The statements of a visible text, in the order of their lines."""
    found: list[Statement] = []
    typeset: set[int] = set()
    formulas = formulas_of(text, markdown=True)
    limits.require_at_most(text.count("="), _MOST_EQUALITIES, "equals signs")
    limits.require_at_most(sum(len(formula.text) for formula in formulas), _MOST_MATHEMATICS, "characters of LaTeX")
    for formula in formulas:
        typeset.update(range(formula.line, formula.line + formula.text.count("\n") + 1))
        prose = len(re.findall(r"(?<![\\{\w])[^\W\d]{3,}", formula.before)) > 2
        row = formula.text
        if not formula.closed and _DERIVATIVE.search(row + formula.after[:200]):
            raise InputError("the mathematics that starts here is never closed", line=formula.line, remedy="Close it.")
        if found and formula.display and not prose and "=" not in row and re.match(r"[\s&]*[-+−]", row):
            last = found.pop()
            tail = next((piece.tokens for piece in pieces_of(tokens_of(row))), [])
            found.append(replace(last, entry=replace(last.entry, text=f"{last.entry.text} {_source(row, tail)}")))
        else:
            found += _after(prose, _typeset_row(row, formula.line))
    lines = ["" if number in typeset else line for number, line in enumerate(text.split("\n"), 1)]
    prose = False
    for number, line in _joined(lines):
        with on_line(number):
            if len(line) > limits.FORMULA_CHARACTERS:
                raise limits.exceeded("the length of a line", f"{limits.FORMULA_CHARACTERS:,} characters", "Break it.")
        if re.search(r"\\[A-Za-z]|&\s*=", line):
            here = [statement for row in rows_of(line) for statement in _typeset_row(row.text, number)]
        else:
            here = list(_plain_line(line, number))
        found += _after(prose, here)
        prose = not here and (prose or len(re.findall(r"[^\W\d]{3,}", line)) > 2)
    return _as_in_code(sorted(found, key=lambda statement: statement.line))


def _as_in_code(statements: list[Statement]) -> list[Statement]:
    if any(statement.kind in ("rate", "flow") for statement in statements):
        return statements
    formulas = {s.head: s.entry.text or "" for s in statements if s.kind == "definition"}
    named = {key: state for key, state in solver_names(formulas).items() if not re.match("[a-z]{3}", state)}
    states = {key: state for key, state in named.items() if re.search("[A-Za-z]", formulas[key])}
    return [replace(s, kind="rate", head=states[s.head]) if s.head in states else s for s in statements]


def _after(prose: bool, statements: list[Statement]) -> list[Statement]:
    return [replace(statement, after_prose=prose and not index) for index, statement in enumerate(statements)]


def _typeset_row(row: str, line: int) -> list[Statement]:
    if "\\begin" not in row:  # text taken from a PDF often ends an environment twice
        row = re.sub(r"\\end\s*\{\w+\*?\}", " ", row)
    if over := _OVER_ARROW.search(row[:2000]):
        return _flow(f"{row[: over.start()]} -> {row[over.end() :]}", Entry(over[1], line, latex=True))
    arrow, colon, rate = row.replace("\\colon", ":").partition(":")
    if colon and ARROW.search(arrow):
        return _flow(arrow, Entry(re.sub(r"^(\s|&|\\q?quad)+", "", rate).rstrip(" ,.;"), line, latex=True))
    with on_line(line):
        pieces = pieces_of(tokens_of(row)) if re.search(r"=|≈|\\(equiv|approx|coloneqq)", row) else []
    found: list[Statement] = []
    for index, piece in enumerate(pieces):
        sides = _sides(piece.tokens)
        if len(sides) > 1 and index + 1 < len(pieces) and _is_cut_short(piece.tokens, pieces[index + 1].words):
            sides[-1] = [token for rest in pieces[index:] for token in rest.tokens if token.start > sides[-2][-1].end]
        texts = [_source(row, side) for side in sides]
        found += _chain([typed_head(side) for side in sides], texts, Entry(None, line, latex=True))
    return found


def _is_cut_short(tokens: list[Token], words: str) -> bool:
    """Whether words stand in the middle of a formula; they are then reported, not taken for its end."""
    return bool(words.strip()) and tokens[-1].is_sign("+", "-", "×") and tokens[0].kind != "relation"


def _sides(tokens: list[Token]) -> list[list[Token]]:
    """The sides of a chain of equalities, up to the first other relation."""
    sides: list[list[Token]] = [[]]
    for token, depth in with_depth(tokens):
        if depth or token.kind != "relation":
            sides[-1].append(token)
        elif token.text in ("=", ":=", "~") and sides[-1]:
            sides.append([])
        else:
            break
    return sides


def _source(row: str, tokens: list[Token]) -> str:
    return row[tokens[0].start : tokens[-1].end] if tokens else ""


def _chain(heads: list[str | None], texts: list[str], blank: Entry) -> Iterator[Statement]:
    """What `a = b = c` states. `heads` holds those sides that could be named, as typed."""
    if len(texts) < 2:
        return
    first = heads[0] or ""
    if state := _state(first):
        # dN/dt = dS/dt + dI/dt = f states f; dS/dt = f = 0 states an equilibrium.
        rate = next((text for text in texts[1:] if not _DERIVATIVE.search(text)), texts[1])
        if rate is not texts[1] or len(texts) == 2 or texts[-1].strip() != "0":
            yield Statement("rate", state, replace(blank, text=rate))
    elif any(_DERIVATIVE.search(part) for part in texts[0].split("+")[1:]):
        return  # a sum of derivatives
    elif _DERIVATIVE.search(first or texts[0]):
        yield Statement("unread", texts[0].strip(), blank)
    elif not _named(first):
        if (last := _named(heads[1] or "")) and last[0] == "definition" and "+" in texts[0]:
            yield Statement(*last, replace(blank, text=texts[0]))  # S + I + R = N
    else:
        named = [_named(head or "") for head in heads[:-1]]
        count = next((index for index, name in enumerate(named) if not name), len(named))
        for kind, name in filter(None, named[:count]):
            yield Statement(kind, name, replace(blank, text=texts[count]))


def _state(head: str) -> str | None:
    try:
        return differentiated(head)
    except InputError:
        return None


def _named(head: str) -> tuple[Kind, str] | None:
    match = re.fullmatch(r"(\w[\w{}]*) ?(?:\(([\w, ]+)\))?", head.strip())
    if match is None or not is_name(name := canonical(re.sub("[{}]", "", match[1]))):
        return None
    if match[2] in ("0", "t0", "t_0"):
        return "initial", name
    arguments = [canonical(argument) for argument in (match[2] or "t").split(",")]
    if not all(map(is_name, arguments)):
        return None
    return "definition", name if arguments == ["t"] else f"{name}({','.join(arguments)})"


def _flow(arrow: str, rate: Entry) -> list[Statement]:
    arrow = re.sub(r"\\(?:q?quad|[,; ])|&|[.,]\s*$", " ", arrow)
    if rate.latex:
        sides = ARROW.split(arrow)
        arrow = " -> ".join(typed_head(tokens_of(side)) or side for side in sides)
    try:
        flow_changes(arrow)
    except InputError:
        return [Statement("unread", arrow.strip(), rate)]
    return [Statement("flow", arrow, rate)]


def _joined(lines: list[str]) -> Iterator[tuple[int, str]]:
    """The lines with their numbers, each with those that only continue it."""
    start, current, listed = 0, "", False
    for number, raw in enumerate(lines, 1):
        line = re.sub(r"(#|//|\s%\s).*|\*\*(?=[^\W\d][^*]*\*\*)|(?<=[\w:])\*\*(?=\s|$)", "", raw).rstrip()
        if not line.strip():
            continue
        open_ended = current.endswith(tuple("+-−=/(")) or current.count("(") > current.count(")")
        leans_back = (
            re.match(r"[\s&]*[-+−]", line) and not listed and not re.search(r"=|>|→|[a-z]{3} [a-z]{2,} [a-z]{3}", line)
        )
        if re.search("[=:]", current) and ((open_ended and not re.search("=|>|→", line)) or leans_back):
            current = f"{current} {line}"
            if len(current) > limits.FORMULA_CHARACTERS:
                break
            continue
        if current:
            yield start, current
        bullet = _BULLET.match(line)
        start, current, listed = number, line[bullet.end() :] if bullet else line, bullet is not None
    if current:
        yield start, current


def _plain_line(line: str, number: int) -> Iterator[Statement]:
    for part in _parts(line):
        part = _NUMBERING.sub("", part).strip()
        if arrow := ARROW.search(part):
            if rate := _FLOW_RATE.search(part, arrow.end()):
                yield from _flow(part[: rate.start()].rpartition(":")[2], Entry(part[rate.end() :], number))
            elif len(part[: arrow.start()].split()) < 2:
                yield Statement("unread", part, Entry(None, number))
            continue
        part = re.sub(r"^(\w+) ?: *(?=\.?\d[^=]*$)", r"\1 = ", part)
        left, *others = re.split(r":=|(?<![<>!=])=(?!=)|≈|(?<=\s)<-", part)
        if others:
            texts = [_without_lead_in(left), *(_PROSE.split(side)[0] for side in others)]
            yield from _chain(list(texts), texts, Entry(None, number))


def _parts(line: str) -> Iterator[str]:
    start, depth = 0, 0
    for mark in _SEPARATOR.finditer(line):
        if mark[0] in "([)]":
            depth = max(depth + (1 if mark[0] in "([" else -1), 0)
        elif not depth:
            yield line[start : mark.start()]
            start = mark.end()
    yield line[start:]


def _without_lead_in(left: str) -> str:
    """`N` for `The total is N`, but nothing is taken from `mu N`."""
    left = left.rpartition(":")[2].strip(" \t{⎧⎨⎩⎪⇔⇒")
    words = left.split()
    plain = [word.isascii() and word.isalpha() and word[1:].islower() and word not in GREEK_NAMES for word in words]
    count = next((index for index in range(len(words) - 1, 0, -1) if plain[index - 1]), 0)
    return left if _state(left) else " ".join(words[count:])
