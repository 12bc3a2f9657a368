"""Reads the claims of a LaTeX or Markdown document."""

import re
from collections.abc import Iterator
from dataclasses import replace

import sympy

from epiderive.symbolic.claims.claim import DFE, STAR, Claim, Comparison, Defined, Place, Setting, has_quantity
from epiderive.symbolic.claims.judging.chains import attempt, defines_r0
from epiderive.symbolic.claims.meaning import Lens
from epiderive.symbolic.claims.reading.circumstances import Circumstances
from epiderive.symbolic.claims.reading.equations import EquationReader
from epiderive.symbolic.claims.reading.notation import Notation
from epiderive.symbolic.claims.reading.remarks import remarks_in
from epiderive.symbolic.claims.reading.statements import Statement, statements_in
from epiderive.symbolic.claims.workspace import Workspace
from epiderive.symbolic.errors import InputError, TooLarge
from epiderive.symbolic.latex.tree import Name
from epiderive.symbolic.message import Message

MAX_STATEMENTS = 20_000
_CONTROLLED = ("b", "v", "c", "e", "eff", "vac", "V", "C", "E", "T", "q")
_POINT = re.compile(
    r"\{?(?:\\mathcal\s*\{?)?\s*(?:[EPXT]|\\(?:var)?epsilon)\s*\}?\s*[_^]\s*\{?\s*(0|\*|\\ast|\\star|1)\s*\}?"
)


def read_document(text: str, markdown: bool, workspace: Workspace) -> list[Claim | Defined]:
    facts = workspace.general(Setting())
    statements = statements_in(text, markdown, {*Notation(facts).vocabulary.keys, "NGM"})
    if len(statements) > MAX_STATEMENTS:
        raise InputError(f"the document has more than {MAX_STATEMENTS:,} formulas", remedy="Split it into parts.")
    items = _read(statements, workspace, Name("R", "0"))
    # In a model with vaccination, say, R_0 may be the number without it, and R_v the threshold.
    heads = (s.chains[0].sides[0] for s in statements if s.chains)
    rival = next((n for n in heads if isinstance(n, Name) and n.base == "R" and n.sub in _CONTROLLED), None)
    if (
        rival
        and not (facts.model.symbols.keys() & {rival.spelling} and not rival.script)
        and not _gives_our_r0(items, workspace)
    ):
        others = _read(statements, workspace, rival)
        items = others if _gives_our_r0(others, workspace) else items
    included = re.finditer(r"(?m)^[^%\n]*?(\\(?:input|include)\s*\{[^}\n]*\})", "" if markdown else text)
    reason = Message("an included file is not followed; check it by itself")
    return [*items, *(Claim(text.count("\n", 0, m.start(1)) + 1, m[1], reason=reason) for m in included)]


def _read(statements: list[Statement], workspace: Workspace, r0: Name) -> list[Claim | Defined]:
    notation = Notation(workspace.general(Setting()), r0)
    circumstances = Circumstances(notation, statements)
    reader = EquationReader(workspace, notation, circumstances)
    items: list[tuple[int, Claim | Defined]] = []
    settings: dict[int, tuple[Setting, ...]] = {}
    for number, statement in enumerate(statements):
        circumstances.enter(number)
        if place := _point_named(notation, statement):
            circumstances.move_to(place, statement)
        if re.search(r"(?i)stab", statement.gap):
            settings[number] = circumstances.settings(number)
        items += [(number, item) for item in _items(reader, number, statement)]
    conditions = {id(statement): comparison for statement, comparison in circumstances.hypotheses}

    def condition_of(statement: Statement) -> Comparison | None:
        found = conditions.get(id(statement))
        return found if found and has_quantity(found.sides[0], "R0") else None

    for number, claim in remarks_in(statements, lambda s: _point_named(notation, s), condition_of):
        items.append((number, replace(claim, settings=settings.get(number, claim.settings)[:1])))
    return [item for _, item in sorted(items, key=lambda pair: pair[0])]


def _items(reader: EquationReader, number: int, statement: Statement) -> Iterator[Claim | Defined]:
    try:
        if statement.error:
            raise InputError(statement.error)
        yield from reader.read(number) if statement.chains else ()
    except (InputError, TooLarge, ZeroDivisionError, sympy.SympifyError) as error:
        reader.lose_thread(statement)
        cause = error.cause if isinstance(error, InputError) else "the formula is too large, or has no value"
        yield Claim(statement.line, statement.text, label=statement.label, reason=Message("{cause}", cause=cause))


def _point_named(notation: Notation, statement: Statement) -> Place | None:
    """The equilibrium that a mention such as $E_0$ names."""
    found = None if statement.chains else _POINT.fullmatch(statement.text)
    if found is None or notation.facts.dfe is None:
        return None
    label = re.sub(r"\\mathcal|[\\{}_^\s]", "", statement.text).replace("ast", "*").replace("star", "*")
    if label in notation.points:
        return notation.points[label]
    if label in notation.vocabulary.keys or (
        label[:-1] in notation.vocabulary.keys and found[1] != "0" and "cal" not in statement.text
    ):
        return None
    return DFE if found[1] == "0" else STAR if found[1] != "1" else None


def _gives_our_r0(items: list[Claim | Defined], workspace: Workspace) -> bool:
    claims = [item for item in items if isinstance(item, Claim) and item.readings and not item.unknown]
    first = [(c, r) for c in claims if isinstance(r := c.readings[0], Comparison) and defines_r0(r)][:1]
    shortened = [(c, replace(r, sides=r.sides[:2], relations=r.relations[:1])) for c, r in first]
    return any(attempt(workspace, c, r, Lens(Setting(), DFE)).verdict != "fails" for c, r in shortened)
