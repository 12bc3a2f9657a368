from typing import Annotated

import typer

from epiderive.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model, say, write_json


def command(
    model: ModelArgument,
    derivation: Annotated[
        str | None,
        typer.Argument(metavar="[DERIVATION]", help="A .claims, .tex or .md file. Default: the model's own claims."),
    ] = None,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
    strict: Annotated[bool, typer.Option("--strict", help="Also exit 1 if a claim is undecided or unread.")] = False,
) -> None:
    """Check a derivation line by line, and explain each slip. Exits 1 if a claim fails.

    Example: epiderive check widayati
    """
    from epiderive._api.check import check

    audit = check(open_model(model, scenario, settings), derivation)
    for warning in audit.warnings:
        say(f"warning: {warning}")
    if as_json:
        from epiderive.presentation.check_json import audit_json

        write_json(audit_json(audit))
    else:
        from epiderive.presentation.check_text import print_audit

        print_audit(audit)
    unsettled = audit.tally["undecided"] + audit.tally["unread"] or not audit.findings
    if not audit.passed or (strict and unsettled):
        raise typer.Exit(1)
