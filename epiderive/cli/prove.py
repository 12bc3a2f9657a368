from typing import Annotated

import typer

from epiderive.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, open_model, say, write_json


def command(
    model: ModelArgument,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
    theorems: Annotated[
        list[str] | None, typer.Option("--theorem", metavar="ID", help="Only this theorem. May be repeated.")
    ] = None,
    proofs: Annotated[bool, typer.Option("--proofs", help="Print the proofs too.")] = False,
    seconds: Annotated[float, typer.Option(metavar="S", help="Leave open what is not settled in this time.")] = 18.0,
) -> None:
    """Prove or refute the standard theorems, for all admissible parameters.

    They are invariant-region, dfe-local, dfe-global, endemic-unique, endemic-local and endemic-global.

    Example: epiderive prove hutabarat --theorem endemic-global --proofs
    """
    from epiderive._api.prove import prove
    from epiderive.presentation.prove import print_proofs, proofs_json
    from epiderive.symbolic.proofs.results import THEOREMS

    result = prove(open_model(model, scenario, settings), theorems=theorems or THEOREMS, seconds=seconds)
    for note in result.notes:
        say(f"note: {note}")
    if as_json:
        write_json(proofs_json(result))
    else:
        print_proofs(result, proofs)
