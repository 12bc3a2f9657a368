"""Finds the formulas of a LaTeX or Markdown document, with their lines and the prose around them."""

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.macros import blanked, expand_macros, group_end
from epiderive.symbolic.latex.rows import rows_of

MAX_DOCUMENT = 2_000_000

_DISPLAYS = "equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|dmath|math|IEEEeqnarray|empheq"
_BARE = "aligned|cases|dcases|split|gathered"  # pasted without the display around them
_OPENING = re.compile(rf"\\begin\s*\{{((?:{_DISPLAYS}|{_BARE})\*?)\}}|\\ensuremath\s*\{{|\\[\[(]|\\.|\$\$?", re.DOTALL)
_CLOSING = {"\\[": "\\]", "\\(": "\\)", "$$": "$$", "$": "$"}
_ESCAPE_OR_DOLLAR = re.compile(r"\\.|\$|\n[ \t]*\n", re.DOTALL)
_TEX_HIDDEN = re.compile(
    r"\\begin\{(verbatim|Verbatim|lstlisting|minted|comment|tikzpicture|thebibliography)\*?\}.*?(?:\\end\{\1\*?\}|\Z)"
    r"|\\iffalse\b.*?(?:\\fi\b|\Z)|\\end\{document\}.*|\\verb\*?([^A-Za-z\s])[^\n]*?\2|\\url\{[^}\n]*\}"
    r"|(?P<kept>\\.)|%[^\n]*",
    re.DOTALL,
)
_MARKDOWN_CODE = re.compile(
    r"^[ \t>]*(?P<fence>```|~~~)[`~]*(?P<info>[^\n]*)(?P<body>\n.*?)(?:^[ \t>]*(?P=fence)[`~]*|\Z)"
    r"|<!--.*?(?:-->|\Z)|\$`(?P<math>[^`\n]+)`\$|`(?P<code>[^`\n]+)`",
    re.DOTALL | re.MULTILINE,
)


@dataclass(frozen=True)
class Formula:
    """An inline formula, or one row of a display. `text` keeps its line breaks."""

    line: int
    text: str
    label: str | None = None
    before: str = ""  # the prose since the previous formula
    after: str = ""  # the prose up to the next one
    display: bool = False
    closed: bool = True  # False where the mathematics is opened and never closed


def prepared(text: str, markdown: bool) -> str:
    """What a reader of the document would see of `text`, line for line."""
    if len(text) > MAX_DOCUMENT:
        raise InputError(f"the document has more than {MAX_DOCUMENT:,} characters", remedy="Split it into parts.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if markdown:
        text = _MARKDOWN_CODE.sub(_code_as_mathematics, text)
        text = re.sub(r"(?m)^[ \t]*(?:>[ \t]|>$)+", "", text).replace("\\_", "_").replace("\\*", "*")
        return expand_macros(text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"))
    text = expand_macros(_TEX_HIDDEN.sub(lambda found: found["kept"] or "~" + blanked(found[0]), text))
    preamble, begin, body = text.partition("\\begin{document}")
    return blanked(preamble) + body if begin else text


def formulas_of(text: str, markdown: bool) -> list[Formula]:
    """The formulas of a prepared text."""
    breaks = [found.start() for found in re.finditer("\n", text)]
    spans = list(_mathematics(text, markdown))
    formulas = []
    for number, span in enumerate(spans):
        before = text[spans[number - 1].end if number else 0 : span.start]
        after = text[span.end : spans[number + 1].start if number + 1 < len(spans) else len(text)]
        first_line = bisect.bisect_left(breaks, span.inside) + 1
        rows = rows_of(re.sub(r"(?m)(?<![\d\\]) *% .*$", "", span.body) if markdown else span.body)
        for index, row in enumerate(rows):
            prose = ("" if index else before) + row.words, after if index == len(rows) - 1 else ""
            formulas.append(Formula(first_line + row.line, row.text, row.label, *prose, span.display, span.closed))
    return formulas


@dataclass(frozen=True)
class _Span:
    start: int
    inside: int
    end: int
    body: str
    display: bool
    closed: bool


def _mathematics(text: str, markdown: bool) -> Iterator[_Span]:
    position, never_closed = 0, set()
    while opening := _OPENING.search(text, position):
        position = inside = opening.end()
        closing = f"\\end{{{opening[1]}}}" if opening[1] else _CLOSING.get(opening[0])
        if opening[0].startswith("\\ensuremath"):
            closing, stop = "}", (group_end(text, inside - 1) or 0) - 1
        elif closing is None:
            continue
        elif closing == "$":
            stop = _closing_dollar(text, inside)
            price = text[inside : inside + 1].isdigit() and (
                stop < 0 or text[stop - 1].isspace() or text[stop + 1 : stop + 2].isdigit()
            )
            if markdown and price:
                continue
        else:
            stop = -1 if closing in never_closed else text.find(closing, inside)
        if stop < 0:
            never_closed.add(closing)
            stop = position = text.find("\n", inside) % (len(text) + 1)
            yield _Span(opening.start(), inside, position, text[inside:stop].strip() or "?", False, False)
            continue
        position, body = stop + len(closing), text[inside:stop]
        if opening[1] and opening[1].startswith(("alignat", "IEEE", "empheq")):
            body = re.sub(r"\A(\[[^\]\n]*\])?\{[^}\n]*\}", "", body)
        yield _Span(opening.start(), inside, position, body, closing not in ("$", "\\)", "}"), True)


def _closing_dollar(text: str, start: int) -> int:
    found = next((m for m in _ESCAPE_OR_DOLLAR.finditer(text, start) if not m[0].startswith("\\")), None)
    return found.start() if found and found[0] == "$" else -1


def _code_as_mathematics(found: re.Match[str]) -> str:
    if found["fence"] and found["info"].strip(" {}").lower() in ("math", "latex", "tex"):
        body = found["body"]
        return body if re.search(r"\$|\\\[", body) else f"$${body}$$"
    if found["math"]:
        return f"${found['math']}$"
    if found["code"] and re.fullmatch(r"[^-$\"][^$\"]*[=≈][^$\"]+", found["code"]):
        return f"${found['code']}$"
    return blanked(found[0])
