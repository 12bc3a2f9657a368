"""Tells the system from the other derivatives in a paper: restatements, equilibria, Lyapunov functions."""

import re

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.tree import key_of
from epiderive.symbolic.message import Message
from epiderive.symbolic.model.names import GREEK_NAMES, canonical
from epiderive.symbolic.reading.printed.statements import Statement

_FORMS = r"Write equations like dS/dt = -beta*S*I, S' = …, \frac{dS}{dt} = … or \dot S = …, or flows like S -> I: …"
_GREEK_CAPITALS = re.compile("|".join(sorted(name for name in GREEK_NAMES if name[0].isupper())))


def first_system(statements: list[Statement]) -> tuple[list[Statement], list[Message]]:
    """The equations and flows up to the first passage that belongs to something else, and what to tell the user."""
    passages = _passages(statements)
    if not passages:
        unread = next((statement for statement in statements if statement.kind == "unread"), None)
        raise _unread(unread) if unread else InputError("no differential equations or flows were found", remedy=_FORMS)
    system: list[Statement] = []
    rates: set[str] = set()
    for passage in passages:
        repeats = any(statement.head in rates for statement in passage)
        if repeats or (system and len(passages[0]) > 1 and not _is_needed(passage, system)):
            note = Message(
                "The system is read from lines {first} to {last}; the equations from line {later} on are left out.",
                first=system[0].line,
                last=system[-1].line,
                later=passage[0].line,
            )
            return system, [note]
        for statement in passage:
            if statement.kind == "unread":
                raise _unread(statement)
            if statement.head in rates:
                cause = f"{statement.head} has a second equation"
                raise InputError(cause, line=statement.line, remedy="Keep one system in the file.")
            rates |= {statement.head} if statement.kind == "rate" else set()
        system += passage
    return system, []


def _passages(statements: list[Statement]) -> list[list[Statement]]:
    """Runs of equations with no prose between them, less those that only set a derivative to zero."""
    moving = {s.head for s in statements if s.kind == "rate" and not _is_zero(s)}
    passages: list[list[Statement]] = []
    prose = True
    for statement in statements:
        prose |= statement.after_prose
        if statement.kind in ("rate", "flow", "unread") and not (_is_zero(statement) and statement.head in moving):
            passages += [[]] if prose else []
            passages[-1].append(statement)
            prose = False
    return [
        passage for passage in passages if any(s.kind != "unread" for s in passage) and not all(map(_is_zero, passage))
    ]


def _is_zero(statement: Statement) -> bool:
    return (statement.entry.text or "").strip() == "0"


def _is_needed(passage: list[Statement], system: list[Statement]) -> bool:
    """Whether the system goes on in `passage`. A lone equation belongs to it if the system mentions its state."""
    text = canonical(" ".join(statement.entry.text or "" for statement in system))
    text = key_of(re.sub(r"[\\{}]", "", _GREEK_CAPITALS.sub(" ", text)))
    return len(passage) > 1 or passage[0].kind == "flow" or key_of(passage[0].head) in text


def _unread(statement: Statement) -> InputError:
    cause = f"{statement.head[:60]!r} is neither a first derivative in time nor a flow with its rate"
    return InputError(cause, line=statement.line, remedy=_FORMS)
