"""Expands a document's own macros. Every line keeps its number."""

import re
from dataclasses import dataclass

from epiderive.symbolic.errors import InputError

MAX_DEPTH = 12
MAX_EXPANSIONS = 50_000
MAX_GROWTH = 2_000_000

_DEFINITION = re.compile(
    r"\\(?P<how>(?:re)?newcommand|providecommand|DeclareRobustCommand|DeclareMathOperator)\*?\s*"
    r"\{?\s*\\(?P<name>[A-Za-z]+)\s*\}?\s*(?:\[(?P<count>\d)\]\s*)?(?:\[(?P<default>[^\]]{0,200})\]\s*)?(?=\{)"
    r"|\\def\s*\\(?P<plain>[A-Za-z]+)\s*(?P<slots>(?:#\d)*)\s*(?=\{)"
)
_COMMAND = re.compile(r"\\([A-Za-z]+|.)", re.DOTALL)
_ARGUMENT = re.compile(r"\s*(\\[A-Za-z]+|\\.|[^\s}])")
_OPTION = re.compile(r"\[([^\]]{0,200})\]")
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)


@dataclass(frozen=True)
class _Macro:
    body: str
    count: int = 0
    default: str | None = None


# Those of the physics and derivative packages. A document's own definition takes their place.
_STANDARD = {
    **dict.fromkeys(("dv", "odv"), _Macro(r"\frac{d #1}{d #2}", 2)),
    "pdv": _Macro(r"\frac{\partial #1}{\partial #2}", 2),
}


def blanked(text: str) -> str:
    """Nothing but the line breaks of `text`, with a space on each line so that no paragraph seems to end."""
    return " " + "\n~" * text.count("\n")


def group_end(text: str, start: int) -> int | None:
    """The position just past the brace that closes the one at `start`."""
    depth = 0
    for brace in _BRACE.finditer(text, start):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if depth == 0:
            return brace.end()
    return None


def expand_macros(text: str) -> str:
    """`text` without its macro definitions, and with their uses written out."""
    expander, parts, position = _Expander(), [], 0
    while (found := _DEFINITION.search(text, position)) and (end := group_end(text, found.end())):
        parts += [expander.expand_part(text, position, found.start()), blanked(text[found.start() : end])]
        body = text[found.end() + 1 : end - 1].replace("\n", " ")
        if found["how"] == "DeclareMathOperator":
            body = rf"\operatorname{{{body}}}"
        count = int(found["count"] or len(found["slots"] or "") // 2)
        expander.macros[found["name"] or found["plain"]] = _Macro(body, count, found["default"])
        position = end
    return "".join([*parts, expander.expand_part(text, position, len(text))])


class _Expander:
    def __init__(self) -> None:
        self.macros = dict(_STANDARD)
        self._expansions = self._growth = self._reached = 0

    def expand_part(self, text: str, start: int, end: int) -> str:
        try:
            return self._expand(text[start:end], 0)
        except InputError as error:
            raise error.at(None, text.count("\n", 0, start + self._reached) + 1) from None

    def _expand(self, text: str, depth: int) -> str:
        parts, position = [], 0
        for command in _COMMAND.finditer(text):
            if command.start() < position or command[1] not in self.macros:
                continue
            self._reached = self._reached if depth else command.start()
            body, end = self._use(self.macros[command[1]], text, command.end())
            self._expansions, self._growth = self._expansions + 1, self._growth + len(body)
            if depth >= MAX_DEPTH or self._expansions > MAX_EXPANSIONS or self._growth > MAX_GROWTH:
                cause = f"the macro {command[0]} expands too deeply or too far"
                raise InputError(cause, remedy="See whether it is defined in terms of itself.")
            lost_lines = blanked(text[command.end() : end])
            parts += [text[position : command.start()], " ", self._expand(body, depth + 1), lost_lines]
            position = end
        return "".join([*parts, text[position:]])

    @staticmethod
    def _use(macro: _Macro, text: str, position: int) -> tuple[str, int]:
        arguments = []
        if macro.default is not None:
            option = _OPTION.match(text, position)
            arguments.append(option[1] if option else macro.default)
            position = option.end() if option else position
        while len(arguments) < macro.count and (token := _ARGUMENT.match(text, position)):
            end = group_end(text, token.start(1)) if token[1] == "{" else None
            arguments.append(text[token.end() : end - 1] if end else token[1])
            position = end or token.end()
        if macro.body.count("#") * max(map(len, arguments), default=0) > MAX_GROWTH:
            raise InputError("a macro expands too far", remedy="See whether it is defined in terms of itself.")
        slots = {f"#{number}": f" {argument} " for number, argument in enumerate(arguments, 1)}
        return re.sub(r"#\d", lambda slot: slots.get(slot[0], ""), macro.body).replace("\n", " "), position
