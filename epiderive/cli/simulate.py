import sys
from typing import Annotated

import typer

from epiderive.cli.options import ModelArgument, ScenarioOption, SetOption, open_model, say

RtolOption = Annotated[float, typer.Option(metavar="X", help="The relative tolerance of each step.")]
AtolOption = Annotated[
    float | None, typer.Option(metavar="X", help="The absolute tolerance. By default small states stay accurate too.")
]


def command(
    model: ModelArgument,
    until: Annotated[float, typer.Option(metavar="T", help="The end time.")],
    points: Annotated[int | None, typer.Option(metavar="N", help="Rows to write: 201, or each step of RK4.")] = None,
    rk4: Annotated[float | None, typer.Option("--rk4", metavar="STEP", help="Use RK4 with this fixed step.")] = None,
    rtol: RtolOption = 1e-10,
    atol: AtolOption = None,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
) -> None:
    """Solve the model from its initial values, and write CSV: the time and a column for each state.

    Example: epiderive simulate khoiriyah --until 1000 --rk4 1
    """
    import numpy as np

    from epiderive._api.simulate import simulate

    result = simulate(open_model(model, scenario, settings), until, points=points, rtol=rtol, atol=atol, rk4=rk4)
    for warning in result.warnings:
        say(f"warning: {warning}")
    columns = [*result.states, *result.outputs]
    print(spare_name("t", columns), *columns, sep=",")
    table = np.column_stack([result.values, *result.outputs.values()])
    for time, row in zip(result.times.tolist(), table.tolist(), strict=True):
        sys.stdout.write(f"{time:.15g},{','.join(map(repr, row))}\n")


def spare_name(name: str, taken: list[str]) -> str:
    """A heading of our own gives way to the model's names."""
    return spare_name(f"{name}_", taken) if name in taken else name
