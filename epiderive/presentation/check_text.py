"""The result of `check`, for a terminal. Each claim starts with FILE:LINE, which editors and CI logs follow."""

from collections.abc import Iterator

from rich.console import Console
from rich.text import Text

from epiderive.presentation.check_json import as_text
from epiderive.symbolic.claims.results import Audit, Finding

WIDEST_CLAIM = 160
_STYLES = {"holds": "green", "equivalent": "cyan", "fails": "bold red", "undecided": "yellow", "unread": "magenta"}


def print_audit(audit: Audit) -> None:
    console = Console(highlight=False, soft_wrap=True)
    for finding in audit.findings:
        claim = _printable(finding.text)
        claim = claim if len(claim) <= WIDEST_CLAIM else claim[: WIDEST_CLAIM - 3] + "..."
        label = f"[{_printable(finding.label)}] " if finding.label else ""
        place = f"{audit.file or 'text'}:{finding.line}: "
        console.print(Text.assemble((place, "dim"), (finding.verdict, _STYLES[finding.verdict]), f": {label}{claim}"))
        for heading, text in _details(finding):
            console.print(Text.assemble((f"    {heading:8}", "dim"), _printable(text)))
    if shared := [cause for cause in audit.causes if len(cause.lines) > 1]:
        console.print(Text("\nFailures with one cause", "bold"))
        for cause in shared:
            console.print(Text(f"    lines {', '.join(map(str, cause.lines))}: {cause.edit.description}"))
    counts = [(f"{verdict}: {count}  ", _STYLES[verdict] if count else "dim") for verdict, count in audit.tally.items()]
    console.print(Text.assemble("\n", *counts))


def _details(finding: Finding) -> Iterator[tuple[str, str]]:
    if finding.step:
        yield "step", f"{finding.step}: {as_text(finding.left)} {finding.relation} {as_text(finding.printed)}"
    terms = dict.fromkeys(str(as_text(edit.term)) for edit in finding.edits if edit.term is not None)
    if terms:
        yield "term", "; ".join(terms)
    if finding.cause:
        yield "cause", finding.cause
    if finding.reason:
        yield "note", str(finding.reason)
    if finding.derived is not None and finding.verdict in ("fails", "equivalent"):
        yield "right" if finding.verdict == "fails" else "ours", str(as_text(finding.derived))
    if (witness := finding.witness) and witness.values and finding.verdict == "fails":
        values = ", ".join(f"{name} = {float(value):.10g}" for name, value in witness.values.items())
        sides = (
            f": {as_text(witness.printed)} against {as_text(witness.derived)}" if witness.printed is not None else ""
        )
        yield "at", values + sides


def _printable(text: str) -> str:
    return "".join(letter for letter in " ".join(text.split()) if letter.isprintable())
