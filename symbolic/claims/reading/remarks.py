"""Sentences of a document that say an equilibrium is stable or unstable."""

import re
from collections.abc import Callable, Iterator, Sequence

from epiderive.symbolic.claims.claim import DFE, STAR, Claim, Comparison, Place, Sentence
from epiderive.symbolic.claims.reading import cues
from epiderive.symbolic.claims.reading.statements import Statement

_SLOT = re.compile(r"⟦(\d+)⟧")
_AFTER = re.compile(r"[\s,]*(?:if|when|whenever|for|provided(?: that)?|jika|ketika|saat|untuk|(?:apa)?bila)\s*⟦(\d+)⟧")
_COPULA = re.compile(r"\b(?:is|remains|bersifat|adalah|akan)\b")


def remarks_in(
    statements: Sequence[Statement],
    point_of: Callable[[Statement], Place | None],
    condition_of: Callable[[Statement], Comparison | None],
) -> Iterator[tuple[int, Claim]]:
    """Each with the number of the statement that follows it. Only plain sentences are read."""
    prose = "".join(f"{statement.gap}⟦{number}⟧" for number, statement in enumerate(statements))
    prose = re.sub(r"\\(?:emph|text(?:bf|it))|[*{}]|(?<![A-Za-z\\])_|_(?![A-Za-z\d])", lambda m: " " * len(m[0]), prose)
    ends = [0, *(found.end() for found in cues.SENTENCE_END.finditer(prose)), len(prose)]
    for start, end in zip(ends, ends[1:], strict=False):
        sentence = prose[start:end]
        if len(sentence) > 1_000 or cues.HEDGED.search(sentence.replace("if and only if", "if")):
            continue
        if "&" in sentence or cues.DENIED.search(prose[max(0, start - 80) : end]):
            continue
        flat = re.sub(r"\s+", " ", sentence).replace("if and only if", "if")
        for found, located in zip(
            cues.STABILITY.finditer(flat), re.finditer(r"(?i)\b(?:unstable|stable|stabil)\b", sentence), strict=False
        ):
            following = _SLOT.search(prose, start + located.start())
            if following is None or statements[int(following[1])].in_table:
                continue
            after = statements[int(following[1])]
            line = after.line - prose.count("\n", start + located.start(), following.start())
            if claim := _claim(flat, found, statements, line, point_of, condition_of):
                yield int(following[1]), claim


def _claim(
    sentence: str,
    found: re.Match[str],
    statements: Sequence[Statement],
    line: int,
    point_of: Callable[[Statement], Place | None],
    condition_of: Callable[[Statement], Comparison | None],
) -> Claim | None:
    head = sentence[: found.start()]
    subjects = [(m.start(), DFE) for m in cues.DISEASE_FREE.finditer(head)]
    subjects += [(m.start(), STAR) for m in cues.ENDEMIC.finditer(head)]
    subjects += [(m.start(), place) for m in _SLOT.finditer(head) if (place := point_of(statements[int(m[1])]))]
    if not subjects or not (_COPULA.search(head[max(subjects)[0] :]) or found["word"].lower() == "stabil"):
        return None
    supposed = [
        int(m[1]) for m in _SLOT.finditer(sentence) if statements[int(m[1])].supposed and statements[int(m[1])].chains
    ]
    trailing = _AFTER.match(sentence, found.end())
    several = len(cues.STABILITY.findall(sentence)) > 1
    chosen = [int(trailing[1])] if trailing and several else supposed
    conditions = [condition_of(statements[number]) for number in chosen]
    if None in conditions or (several and len(chosen) > 1) or (cues.CONDITIONAL.search(sentence) and not conditions):
        return None
    if several and supposed and not trailing or len(cues.CONDITIONAL.findall(sentence)) > len(supposed):
        return None
    unstable = found["word"].lower() == "unstable" or (found["not"] or "").lower() == "tidak "
    is_global = "global" in (found["before"] + found["after"]).lower()
    predicate = "unstable" if unstable else "globally stable" if is_global else "stable"
    reading = Sentence(predicate, max(subjects)[1], negated=(found["not"] or "").lower() == "not ")
    text = _SLOT.sub(lambda slot: statements[int(slot[1])].text, sentence).strip()
    given = tuple(condition for condition in conditions if condition) or None
    # A theorem on global stability often rests on suppositions made before it.
    firm = (given or cues.VALUES.search(sentence)) and not (is_global and given)
    return Claim(
        line,
        text,
        (reading,),
        given=given,
        firmness="firm" if firm else "doubtful" if given else "optional",
        prose=True,
    )
