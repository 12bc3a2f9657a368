"""Separates the statements that share a row: `a = b, \\quad c = d \\text{ and } e > 0`."""

from dataclasses import dataclass, field

from epiderive.symbolic.latex.tokens import Token

_OPENING, _CLOSING = ("(", "[", "{", "\\{"), (")", "]", "}", "\\}")
_OPERATORS = ("+", "-", "×", "/", "±", "∓")


@dataclass
class Piece:
    tokens: list[Token] = field(default_factory=list)
    words: str = ""  # the prose between it and the piece before
    after_comma: bool = False
    label: str | None = None  # an equation number typed by hand

    @property
    def states_something(self) -> bool:
        return any(token.kind == "relation" for token, depth in with_depth(self.tokens) if depth == 0)


def with_depth(tokens: list[Token]) -> list[tuple[Token, int]]:
    """Each token, with the number of brackets and environments around it."""
    depth, result = 0, []
    for token in tokens:
        depth = max(0, depth - (token.kind == "end" or token.is_sign(*_CLOSING)))
        result.append((token, depth))
        depth += token.kind == "begin" or token.is_sign(*_OPENING)
    return result


def pieces_of(tokens: list[Token]) -> list[Piece]:
    """The last piece has no tokens if the row ends in prose."""
    pieces = [Piece()]
    tokens = _unwrapped(tokens)
    for index, (token, depth) in enumerate(with_depth(tokens)):
        current, following = pieces[-1].tokens, tokens[index + 1 : index + 2]
        if depth or not (token.kind in ("text", "gap") or token.is_sign(",", ";")):
            current.append(token)
        elif token.kind == "gap" and (not current or _binds(current[-1]) or any(map(_leans_back, following))):
            continue
        else:
            if current:
                pieces.append(Piece())
            pieces[-1].words += f" {token.text} " if token.kind == "text" else ""
            pieces[-1].after_comma |= token.kind == "sign"
    for piece in pieces:
        while piece.tokens and piece.tokens[-1].is_sign(".", ":"):
            piece.tokens.pop()
    return _rejoined(pieces)


def _unwrapped(tokens: list[Token]) -> list[Token]:
    """Without the braces that \\boxed leaves around a whole statement."""
    depths = with_depth(tokens)
    end = next((index for index, (_, depth) in enumerate(depths) if index and depth == 0), 0)
    if end and tokens[0].is_sign("{") and any(t.kind == "relation" and depth == 1 for t, depth in depths[:end]):
        return tokens[1:end] + tokens[end + 1 :]
    return tokens


def _binds(token: Token) -> bool:
    return token.kind == "relation" or token.is_sign(*_OPERATORS)


def _leans_back(token: Token) -> bool:
    return _binds(token) or token.kind == "gap"


def _rejoined(pieces: list[Piece]) -> list[Piece]:
    """A wide space alone separates two statements, or a statement and its number, but never two factors."""
    result: list[Piece] = []
    for piece in pieces:
        last = result[-1] if result else None
        if last and _is_equation_number(piece.tokens):
            last.label = "".join(token.text for token in piece.tokens[1:-1])
        elif last and not (piece.words or piece.after_comma) and not (piece.states_something and last.states_something):
            last.tokens += piece.tokens
        else:
            result.append(piece)
    return result


def _is_equation_number(tokens: list[Token]) -> bool:
    kinds = [token.kind for token in tokens[1:-1]]
    return kinds in (["digits"], ["digits", "letter"]) and tokens[0].is_sign("(") and tokens[-1].is_sign(")")
