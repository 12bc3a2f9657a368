from typing import Annotated

import typer

from epiderive.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model, say, write_json


def command(
    model: ModelArgument,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
    digits: Annotated[int | None, typer.Option(metavar="N", help="Give numbers to N significant digits.")] = None,
) -> None:
    """Derive R0, its sensitivities, the equilibria and their stability.

    Example: epiderive derive widayati --set alpha=0.7
    """
    from epiderive._api.derive import derive

    opened = open_model(model, scenario, settings)
    derivation = derive(opened, digits=17 if digits is None or 1 <= digits < 17 else digits)
    for note in (*derivation.notes, *derivation.gaps):
        say(f"note: {note}")
    if as_json:
        from epiderive.presentation.derive_json import derivation_json

        write_json(derivation_json(derivation, digits))
    else:
        from epiderive.presentation.derive_tables import print_derivation

        print_derivation(derivation, digits or 7)
