"""A document as a row of statements, each with the prose around it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.tables import with_tables_marked
from epiderive.symbolic.errors import InputError
from epiderive.symbolic.latex.documents import Formula, formulas_of, prepared
from epiderive.symbolic.latex.numerals import is_ambiguous, uses_decimal_commas, with_lists_split
from epiderive.symbolic.latex.parser import Style, parse_chain
from epiderive.symbolic.latex.pieces import Piece, pieces_of
from epiderive.symbolic.latex.tokens import Token, tokens_of
from epiderive.symbolic.latex.tree import Chain

MARK = "◊"  # stands for a formula in the prose
_TABLE_EDGE = re.compile(r"\\(begin|end)\{(?:tabular|longtable)")


@dataclass(eq=False)
class Statement:
    """A formula with or without a relation. One that has none is only a mention, and has no chains."""

    line: int
    text: str
    gap: str  # the prose since the previous one
    gap_line: int
    label: str | None = None
    display: bool = False
    chains: list[Chain] = field(default_factory=list)  # its readings; more than one where the notation is ambiguous
    continues: bool = False  # it starts with a relation; its first side is a placeholder
    error: str | None = None
    in_table: bool = False
    lead: str = ""  # its sentence, up to it
    trail: str = ""  # the rest of its sentence
    recent: str = ""  # the last few lines of prose
    number: int = 0
    sentence: int = 0
    paragraph: int = 0
    section: int = 0
    supposed: bool = False  # it follows `if`, `when` or the like


def statements_in(text: str, markdown: bool, known: Collection[str]) -> list[Statement]:
    """The last one is empty, and carries the closing prose."""
    text = with_tables_marked(prepared(text, markdown))
    formulas = formulas_of(text, markdown)
    comma = uses_decimal_commas(" ".join(formula.text for formula in formulas))
    statements: list[Statement] = []
    gap = ""
    for formula in formulas:
        gap += formula.before
        for piece, statement in _pieces(formula, known, comma):
            gap += piece.words
            if statement is not None:
                statement.gap, statement.gap_line, gap = gap, statement.line - gap.count("\n"), ""
                statements.append(statement)
        gap += ". " if re.search(r"(?<!right)\.[\s~]*(?:\\[a-z]+\s*)?\Z", formula.text[-30:]) else ""
    gap += formulas[-1].after if formulas else text
    last = text.count("\n") + 1
    statements.append(Statement(last, "", gap, last - gap.count("\n")))
    _add_context(statements)
    return statements


def _pieces(formula: Formula, known: Collection[str], comma: bool) -> Iterator[tuple[Piece, Statement | None]]:
    try:
        if not formula.closed:
            raise InputError("the mathematics that opens here is never closed")
        pieces = _with_lists(pieces_of(with_lists_split(tokens_of(formula.text))))
    except InputError as error:
        yield Piece(), Statement(formula.line, formula.text[:200], "", 0, error=error.cause)
        return
    for number, piece in enumerate(pieces):
        if not piece.tokens:
            yield piece, None
            continue
        start, end = piece.tokens[0].start, piece.tokens[-1].end
        opening = re.search(
            r"\\(?:left|[bB]igg?l?|mathbf|bm|boldsymbol)\s*\Z", formula.text[max(0, start - 14) : start]
        )
        text = " ".join(formula.text[start - (len(opening[0]) if opening else 0) : end].split())
        text = re.sub(r"&(?=\s*(?:[=<>]|\\approx|\\[lg]e))|(?<==)\s?&", "", text)
        line = formula.line + formula.text.count("\n", 0, start)
        statement = Statement(line, text, "", 0, piece.label or formula.label, formula.display)
        if piece.states_something:
            _parse(statement, piece.tokens, known, comma)
        elif _is_characteristic(formula, piece.tokens):
            _parse(
                statement, [*piece.tokens, Token("relation", "=", -1, -1), Token("digits", "0", -1, -1)], known, comma
            )
        elif any(token.kind == "relation" for token in piece.tokens) and formula.display and not number:
            statement.error = "its relation stands inside brackets, or a bracket is never closed"
        yield piece, statement


def _is_characteristic(formula: Formula, tokens: list[Token]) -> bool:
    """A polynomial that the prose calls characteristic states its roots, even without `= 0`."""
    texts = {token.text for token in tokens}
    named = re.search(r"(?i)(?:characteristic polynomial|polinom\w* karakteristik)[^.]*\Z", formula.before[-120:])
    return bool(named and "lambda" in texts and "+" in texts and not texts & {"det", "J"})


def _with_lists(pieces: list[Piece]) -> list[Piece]:
    """lambda = -mu, -gamma is one statement."""
    result: list[Piece] = []
    for piece in pieces:
        last = result[-1].tokens if result else []
        relations = [k for k, token in enumerate(last) if token.kind == "relation"]
        listed = piece.after_comma and piece.tokens and not piece.states_something and not piece.words
        if listed and len(relations) == 1 and last[0].text == "lambda" and last[relations[0]].text in "=~":
            if last[-1].start >= 0 and last[relations[0] + 1 : relations[0] + 2] != [_OPEN]:
                last.insert(relations[0] + 1, _OPEN)
            else:
                last.pop()
            last += [Token("sign", ",", 0, 0), *piece.tokens, Token("sign", ")", -1, piece.tokens[-1].end)]
        else:
            result.append(piece)
    return result


_OPEN = Token("sign", "(", -1, -1)


def _parse(statement: Statement, tokens: list[Token], known: Collection[str], comma: bool) -> None:
    statement.continues = tokens[0].kind == "relation"
    tokens = [Token("digits", "0", -1, -1)] * statement.continues + tokens
    either = any(t.kind == "digits" and is_ambiguous(t.text) and (comma or "," in t.text) for t in tokens)
    slashes = (True, False) if any(token.is_sign("/") for token in tokens) else (False,)
    try:
        styles = [Style(mark, slash) for mark in (comma, not comma)[: 1 + either] for slash in slashes]
        statement.chains = list(dict.fromkeys(parse_chain(tokens, known, style) for style in styles))
    except InputError as error:
        statement.error = error.cause


def _add_context(statements: list[Statement]) -> None:
    lead, recent, in_table = "", "", False
    sentence = paragraph = section = 0
    for number, statement in enumerate(statements):
        gap, statement.number = statement.gap, number
        parts = cues.SENTENCE_END.split(gap)
        sentence += len(parts) > 1
        paragraph += bool(re.search(r"\n[ \t]*\n", gap) and len(parts) > 1 and len(gap.strip()) > 12)
        if headings := list(cues.HEADING.finditer(gap)):
            section, paragraph, recent = section + 1, paragraph + 1, ""
        # Markdown sets a display off with blank lines, which end no sentence.
        parts = cues.SENTENCE_END.split(gap.rstrip()) if statement.display else parts
        lead = (lead[-600:] if len(parts) == 1 else "") + " ".join(parts[-1].split(" "))
        recent = (recent + gap[headings[-1].start() if headings else 0 :])[-350:]
        in_table = edges[-1] == "begin" if (edges := _TABLE_EDGE.findall(gap)) else in_table
        statement.lead, statement.recent, statement.in_table = lead, recent, in_table
        statement.sentence, statement.paragraph, statement.section = sentence, paragraph, section
        joined = (
            number and statements[number - 1].supposed and statements[number - 1].chains and cues.JOINING.match(gap)
        )
        # In `if a > 0, b = c` the comma starts the conclusion.
        listed = re.search(r"[a-z]", gap) or not re.match(r"\W*(?:if|when|jika|ketika)\b", lead, re.IGNORECASE)
        statement.supposed = bool(cues.SUPPOSING.search(lead[-40:]) or (joined and listed))
        lead += MARK
    trail = ""
    for statement, following in zip(statements[-2::-1], statements[::-1], strict=False):
        parts = cues.SENTENCE_END.split(following.gap)
        trail = parts[0] + (MARK + trail[:300] if len(parts) == 1 else "")
        statement.trail = trail
