"""Tables of sensitivity indices, whose cells are claims without an equals sign."""

import re

_HEADER = re.compile(r"\b(?:index|indices|indeks|elasti[cs]it\w+)\b|\\Upsilon", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?\s*\d[\d.,{}]*(?:\s*\\times\s*10\^\{?-?\d+\}?|[eE]-?\d+)?")
_NAME = re.compile(r"\\?\w+(?:_\{?[\w\\,]+\}?)?")
_ROW_END = re.compile(r"\\\\.*|\\(?:hline|toprule|midrule|bottomrule)")
INDEX = r"\Upsilon^{R_0}_"


def with_tables_marked(text: str) -> str:
    """In a column headed `index`, each number is rewritten as an equation for the row's parameter."""
    lines = text.split("\n")
    column: int | None = None
    for number, line in enumerate(lines):
        separator = "|" if line.lstrip().startswith("|") else "&"
        cells = [cell.strip(" \t$~") for cell in _ROW_END.sub("", line).strip().strip("|").split(separator)]
        headed = [k for k, cell in enumerate(cells) if k and _HEADER.search(cell) and "=" not in cell]
        if not line.strip() or "\\end{" in line:
            column = None
        elif len(headed) == 1 and column is None and re.search(r"(?i)param|symbol|simbol|^p$", cells[0]):
            column = headed[0]
        elif column and column < len(cells) and _NAME.fullmatch(cells[0]) and _NUMBER.fullmatch(cells[column]):
            lines[number] = f"${INDEX}{{{cells[0]}}} \\approx {cells[column]}$"
    return "\n".join(lines)
