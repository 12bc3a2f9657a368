"""Flows such as `S -> E`, and the ways to write the left side of a differential equation."""

import re
import unicodedata
from collections.abc import Mapping

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.model.names import GREEK_NAMES
from epiderive.symbolic.reading.vocabulary import plain_name

ARROW = re.compile(r"--?>|[–—−]>|=>|[→⟶⇒]|\\(?:to|rightarrow|longrightarrow)\b")
_OUTSIDE = ("", "0", "∅", "Ø", "*", r"\emptyset", r"\varnothing")
_NAME = r"\\?[^\W\d][\w{}]*?"
_AT_TIME = r"(?:\(t\))?"
_DERIVATIVES = [
    rf"[d∂]({_NAME}){_AT_TIME}/[d∂]t{_AT_TIME}",
    rf"[d∂]\(({_NAME}){_AT_TIME}\)/[d∂]t",
    rf"\(?[d∂]/[d∂]t\)?\(?({_NAME}){_AT_TIME}\)?",
    rf"diff\(({_NAME}){_AT_TIME},t\)",
    rf"({_NAME})['′’]{_AT_TIME}",
    rf"({_NAME})\(t\)['′’]",
    rf"(\w)['′’](_\w+){_AT_TIME}",
    rf"(\w)\u0307(\w*){_AT_TIME}",
]


def differentiated(head: str) -> str | None:
    """`S` for `dS/dt`, `S'`, `S'(t)`, `Ṡ` and the like."""
    text = unicodedata.normalize("NFD", "".join(head.split()))
    match = next(filter(None, (re.fullmatch(form, text) for form in _DERIVATIVES)), None) if len(text) < 250 else None
    return None if match is None else plain_name("".join(match.groups()))


def solver_names(formulas: Mapping[str, str]) -> dict[str, str]:
    """The states behind the keys that are written dS or dSdt, as in code, if the formulas speak of S and not of dS."""
    words = {word for text in formulas.values() for word in re.findall(r"\w+", text)}
    matches = {key: re.fullmatch(r"d_?([A-Za-z]\w*?)(_?dt)?", key) for key in formulas if key not in words}
    stems = {key: match[1] for key, match in matches.items() if match and key not in GREEK_NAMES}
    return stems if words & set(stems.values()) else {}


def flow_changes(arrow: str) -> dict[str, int]:
    """What one unit of the flow adds to each compartment. `-> S` is an inflow, and `S + I -> 2 I` a reaction."""
    sides = ARROW.split(arrow)
    if len(sides) != 2 or "<" in arrow:
        raise InputError(f"{arrow.strip()!r} is not a flow", remedy="Write one arrow for each flow, as in S -> E.")
    changes: dict[str, int] = {}
    for sign, side in zip((-1, 1), sides, strict=True):
        for part in [] if side.strip() in _OUTSIDE else side.split("+"):
            name = part.strip().lstrip("0123456789")
            count = int(part.strip().removesuffix(name)[:9] or 1)
            name = plain_name(name.lstrip(" *"))
            changes[name] = changes.get(name, 0) + sign * count
    if not any(changes.values()):
        raise InputError(f"the flow {arrow.strip()} changes nothing", remedy="Name where it starts or where it ends.")
    return changes
