"""Cuts a display into rows, and joins again the rows that only continue a long formula."""

import re
from dataclasses import dataclass, replace

from epiderive.symbolic.latex.macros import blanked, group_end

_ENVIRONMENT = re.compile(r"\\(begin|end)\s*\{([A-Za-z]+)\*?\}|\\\\\*?(?:\[[^\]\n]{0,20}[a-z]{2}\])?|\\.", re.DOTALL)
_COLUMNS = re.compile(r"\s*(\[[tbc]\])?\s*\{(?:[^{}]|\{[^{}]*\})*\}")
_LAYOUTS = {"aligned", "alignedat", "split", "gathered", "multlined", "align", "eqnarray", "equation", "subequations"}
_SYSTEMS = {"cases", "dcases", "rcases", "array", "matrix"}  # layouts if they hold equations
_LABEL = re.compile(r"\\(label|tag)\*?\s*\{([^{}]*)\}")
_INTERTEXT = re.compile(r"\\(?:short)?intertext\s*(?=\{)")
_SYSTEM_BRACE = re.compile(r"\\left\s*(?:\\\{|\\lbrace|\.)(?=\s*\\begin)|(?<=\})\s*\\right\s*(?:\.|\\\}|\\rbrace)")
_FILLER = re.compile(
    r"\\(?:q?quad|nonumber|notag|displaystyle|[,;:! ]|(?:left|right)\s*\.|[hv]?phantom\{[^{}]*\})|\{\}|[&~\s]"
)
_RELATION = re.compile(r"[=<>≈≤≥≠]|\\(?:approx|simeq|equiv|[lg]eq?(?:slant)?|neq?|coloneqq|in|to)(?![A-Za-z])")
_OPERATOR = r"(?:[-+−/]|\\(?:times|cdot|pm))"


@dataclass(frozen=True)
class Row:
    line: int  # counted from the start of the display, from 0
    text: str
    label: str | None
    words: str  # of an \intertext before it


def rows_of(display: str) -> list[Row]:
    rows: list[Row] = []
    line = 0
    for part in _cut(_SYSTEM_BRACE.sub(lambda found: blanked(found[0]), display)):
        text, words = _without_intertext(part)
        labels = dict(_LABEL.findall(text))
        label = labels.get("tag") or labels.get("label")
        text = _LABEL.sub(lambda found: blanked(found[0]), text)
        if _FILLER.sub("", text) and rows and not words and _continues(rows[-1].text, text):
            gap = "\n" * (line - rows[-1].line - rows[-1].text.count("\n"))
            rows[-1] = replace(rows[-1], text=f"{rows[-1].text} {gap}{text}".rstrip(), label=rows[-1].label or label)
        elif _FILLER.sub("", text):
            indent = len(text) - len(text.lstrip(" \t\n~"))
            rows.append(Row(line + text.count("\n", 0, indent), text[indent:].rstrip(" \t\n~"), label, words))
        line += part.count("\n")
    return rows


def _cut(display: str) -> list[str]:
    """The parts between the line breaks that are outside every matrix. The layout environments are taken away."""
    parts, position = [""], 0
    kept: list[bool] = []
    for found in _ENVIRONMENT.finditer(display):
        if found.start() < position:
            continue
        parts[-1] += display[position : found.start()]
        position = found.end()
        if found[1] == "begin":
            kept.append(any(kept) or not _is_layout(found[2], parts[-1], display[position : position + 2000]))
            if not kept[-1] and found[2] in ("array", "alignedat") and (spec := _COLUMNS.match(display, position)):
                position = spec.end()
            parts[-1] += found[0] if kept[-1] else blanked(display[found.start() : position])
        elif found[1] == "end":
            parts[-1] += found[0] if not kept or kept.pop() else " "
        elif found[0].startswith("\\\\") and not any(kept):
            parts.append("")
        else:
            parts[-1] += found[0]
    parts[-1] += display[position:]
    return parts


def _is_layout(environment: str, before: str, ahead: str) -> bool:
    if environment not in _SYSTEMS:
        return environment in _LAYOUTS
    piecewise = _FILLER.sub("", before[-200:]).endswith("=")
    return not piecewise and _RELATION.search(ahead.partition("\\end")[0]) is not None


def _without_intertext(text: str) -> tuple[str, str]:
    found = _INTERTEXT.search(text)
    end = group_end(text, found.end()) if found else None
    if not found or not end:
        return text, ""
    return text[: found.start()] + blanked(text[found.start() : end]) + text[end:], text[found.end() + 1 : end - 1]


def _continues(previous: str, row: str) -> bool:
    previous, row = _FILLER.sub("", previous[-20_000:]), _FILLER.sub(" ", row).strip()
    if re.search(rf"(?:{_OPERATOR}|=)\Z", previous[-8:]):
        return not row.startswith("=")
    if previous.count("(") > previous.count(")") or previous.count("[") > previous.count("]"):
        return True
    if previous.endswith((",", ";", ".")) or row.startswith("\\text"):
        return False
    if not _RELATION.search(row):
        return True
    return re.match(r"\+|\\times|\\cdot", row) is not None or (row[0] in "-−" and not _RELATION.search(previous))
