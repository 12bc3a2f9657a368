"""What the paper prints, beside what is derived."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path

import sympy

from epiderive.reports.document import (
    Block,
    Chain,
    Code,
    Equation,
    Paragraph,
    Ref,
    Section,
    Table,
    Tex,
    Text,
    equals,
    rate_of,
    symbols_in,
)
from epiderive.reports.reproduction.quantities import Quantities
from epiderive.reports.reproduction.rows import VERDICTS, Rows, clauses
from epiderive.symbolic.claims.results import Audit, Edit, Finding, Verdict
from epiderive.symbolic.message import Message
from epiderive.symbolic.reproduction import Part, Reproduction

_SHORT = 22  # ems: definitions up to this width may share a line
_KEY = {
    "marks": Message(
        "A superscript 0 marks a quantity at the disease-free equilibrium {dfe}, and a star one at an endemic "
        "equilibrium {endemic}.",
        dfe=Tex(r"\mathcal{E}_{0}"),
        endemic=Tex(r"\mathcal{E}^{*}"),
    ),
    "J": Message(
        "The Jacobian {J} has the eigenvalues {spectrum} and the characteristic polynomial {polynomial}, with the "
        "coefficients {a} and the Hurwitz determinants {D}; states in square brackets select a diagonal block.",
        J=Tex(r"\mathbf{J}"),
        spectrum=Tex(r"\mathrm{spec}"),
        polynomial=Tex(r"\chi"),
        a=Tex("a_k"),
        D=Tex("D_k"),
    ),
    "index": Message("{index} is the sensitivity index of {p}.", index=Tex(r"\Upsilon_p"), p=Tex("p")),
    "critical": Message(
        "{critical} is the value of {p} at which {threshold}.",
        critical=Tex("p^{*}"),
        p=Tex("p"),
        threshold=equals(sympy.Symbol("R0"), 1),
    ),
}
_KEY |= dict.fromkeys(("a", "D", "charpoly", "eigenvalues", "hurwitz"), _KEY["J"])


def reproduction_section(reproduction: Reproduction) -> Section:
    main, *related = writers = [
        _Writer(part, reproduction.language, f"reproduction-{k}") for k, part in enumerate(reproduction.parts)
    ]
    blocks = [*main.subsections(), *(writer.related_model() for writer in related)]
    kinds = set().union(*(writer.quantities.kinds for writer in writers))
    opening = Paragraph(
        Message(
            "This section sets each checkable statement of the source beside what follows from its model. The line "
            "numbers are those of the transcription, the references are the source's own, and terms may be reordered."
        ),
        Message(
            "A formula agrees only if exact algebra shows it, and a number if it is right to its last digit or to "
            "one part in a million. A reproduction number from another valid splitting is equivalent."
        ),
        Message("A line that could not be read counts neither way."),
    )
    key = Paragraph(*dict.fromkeys(sentence for kind, sentence in _KEY.items() if kind in kinds))
    return Section(
        Message("Reproduction of the source"),
        [opening, _tally(reproduction), *([key] if key.sentences else []), *blocks],
        "reproduction",
        symbols=main.quantities.symbols,
        summary=[_summary(reproduction.tally)],
    )


def _summary(tally: Mapping[Verdict, int]) -> Message:
    return Message(
        "Of {total} statements transcribed from the source, {agree} agree with this derivation or are equivalent to "
        "it, {differ} differ, and {open} could not be read or decided (Section {section}).",
        total=sum(tally.values()),
        agree=tally["holds"] + tally["equivalent"],
        differ=tally["fails"],
        open=tally["undecided"] + tally["unread"],
        section=Ref("reproduction"),
    )


def _tally(reproduction: Reproduction) -> Table:
    audits = [part.printed for part in reproduction.parts if part.printed]
    rows: list[list[Text]] = [[Code(Path(audit.file or "").name), *audit.tally.values()] for audit in audits]
    if len(rows) > 1:
        rows += [[], [Message("all"), *reproduction.tally.values()]]
    return Table([Message("Transcription"), *VERDICTS.values()], rows, Message("The verdicts."), "lrrrrr")


class _Writer:
    """The blocks for one model."""

    def __init__(self, part: Part, language: str, label: str) -> None:
        self.part, self.label, self._numbers = part, label, count(1)
        self.quantities = Quantities(part.model, language)
        self.rows = Rows(part, self.quantities)

    def subsections(self) -> list[Block]:
        return [Section(title, blocks) for title, blocks in self._contents()]

    def related_model(self) -> Section:
        model, paper = self.part.model, self.part.paper
        system = Equation(*(equals(rate_of(x), rate) for x, rate in model.equations.items()), end=".")
        abbreviations = [Equation(*(equals(*entry) for entry in model.where.items()))] if model.where else []
        opening = Paragraph(*paper.notes, Message("The model {name} is", name=Code(model.name)))
        blocks = [opening, system, *abbreviations, *self.subsections()]
        return Section(model.title or model.name, blocks, self.label, self.quantities.symbols)

    def _contents(self) -> Iterator[tuple[Message, list[Block]]]:
        printed, further = self.part.printed, self.part.further
        if printed is not None:
            groups = [
                (Message("Statements that differ"), list(self._differences(printed))),
                (Message("Statements that agree"), self._agreements(printed)),
                (Message("Statements not checked"), self._unchecked(printed)),
            ]
            if names := self._definitions(printed, [block for _, blocks in groups for block in blocks]):
                yield Message("The source's abbreviations"), names
            yield from ((title, self._introduced(blocks)) for title, blocks in groups if blocks)
        if further is not None and further.findings:
            yield Message("Further checks"), self._further(further)

    def _introduced(self, tables: Sequence[Table]) -> list[Block]:
        labelled = [replace(table, label=f"{self.label}-{next(self._numbers)}") for table in tables]
        references = tuple(Ref(table.label or "") for table in labelled)
        lines = sum(len(table.rows) for table in tables)
        sentence = Message("Table {table} lists them: {count} in all.", table=references, count=lines)
        if len(tables) > 1:
            sentence = Message("Tables {tables} group these {count} by cause.", tables=references, count=lines)
        return [Paragraph(sentence), *labelled]

    def _definitions(self, audit: Audit, blocks: Sequence[Block]) -> list[Block]:
        """Those that the blocks show, and those that they rest on."""
        rows: list[Chain] = []
        used = {x.name.partition("^")[0] for x in symbols_in(list(blocks))} | self.quantities.names
        for definition in reversed(audit.definitions):
            if definition.symbol.name in used:
                used |= {x.name for x in definition.formula.free_symbols}
                rows.insert(0, equals(definition.symbol, self.quantities(definition.formula)))
        opening = Paragraph(Message("The statements below use these names, which hold for them alone:"))
        runs = [list(run) for _, run in groupby(rows, lambda row: self.quantities.fits(row.terms[1], _SHORT, _SHORT))]
        equations = (Equation(*run, packed=True, end="." if run is runs[-1] else ",") for run in runs)
        return [opening, *equations] if rows else []

    def _differences(self, audit: Audit) -> Iterator[Table]:
        """A table for each cause that several lines share, one for the lone causes, and one for the rest."""
        failures = [finding for finding in audit.findings if finding.verdict == "fails"]
        for cause in audit.causes:
            shared = [finding for finding in failures if finding.line in cause.lines]
            if len(shared) > 2 or sum(finding.edits[0].kind != "carried" for finding in shared) > 1:
                failures = [finding for finding in failures if finding.line not in cause.lines]
                yield self._compared(shared, self._shared_cause(cause.edit, shared), cause.edit)
        if explained := [finding for finding in failures if finding.edits]:
            yield self._compared(explained, Message("Statements that differ, each with its own cause."))
        if others := [finding for finding in failures if not finding.edits]:
            yield self._compared(others, Message("Statements that differ, with no small change that accounts for it."))

    def _shared_cause(self, cause: Edit, findings: Sequence[Finding]) -> Message:
        """With another that fits just as well wherever there is a choice."""
        choices = [{str(e.description): e for e in finding.edits} for finding in findings if len(finding.edits) > 1]
        rivals = [e for text, e in (choices or [{}])[0].items() if all(text in others for others in choices)]
        rivals = [edit for edit in rivals if edit.kind not in ("carried", cause.kind) and len(choices) > 1]
        reason = self.quantities(cause.description)
        if rivals:
            reason = Message("{cause}; or {other}", cause=reason, other=self.quantities(rivals[0].description))
        return Message("Statements that differ for one reason: {cause}.", cause=reason)

    def _compared(self, findings: Sequence[Finding], caption: Text, cause: Edit | None = None) -> Table:
        rows = [[*self.rows.place(f), self.rows.printed(f), self.rows.derived(f, cause)] for f in findings]
        return Table(
            [Message("Line"), Message("Source"), Message("Printed"), Message("Derived")], rows, caption, "rppp"
        )

    def _listed(self, findings: Sequence[Finding], heading: Message, caption: Message) -> list[Table]:
        rows = [
            [*self.rows.place(finding), self._statement(finding), VERDICTS[finding.verdict]] for finding in findings
        ]
        header = [Message("Line"), Message("Source"), heading, Message("Verdict")]
        return [Table(header, rows, caption, "rppl")] if rows else []

    def _statement(self, finding: Finding) -> Text:
        remark = self.rows.derived(finding) if finding.verdict == "fails" else self.rows.remark(finding)
        if finding.verdict == "holds" and finding.conditions is not None and not getattr(remark, "fields", None):
            remark = None  # it only says that the statement is proved
        return clauses([part for part in (self.rows.printed(finding), remark) if part not in ("", None)])

    def _agreements(self, audit: Audit) -> list[Table]:
        findings = [finding for finding in audit.findings if finding.verdict in ("holds", "equivalent")]
        return self._listed(findings, Message("Printed"), Message("Statements that agree with the derivation."))

    def _unchecked(self, audit: Audit) -> list[Table]:
        findings = [finding for finding in audit.findings if finding.verdict in ("undecided", "unread")]
        return self._listed(findings, Message("Printed"), Message("Statements that could not be read or decided."))

    def _further(self, audit: Audit) -> list[Block]:
        caption = Message("Further checks, from {file}.", file=Code(Path(audit.file or "").name))
        table = self._listed(audit.findings, Message("Statement"), caption)
        opening = Paragraph(
            Message(
                "These statements are not in the source, and are not counted. They are checked in the same way, and "
                "each bears on the place named beside it."
            )
        )
        return [opening, *self._definitions(audit, table), *table]
