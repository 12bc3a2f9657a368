from os import PathLike
from pathlib import Path

from epiderive._api.load import ModelSource, load
from epiderive.codegen.export.targets import choose_target, export_model


def export(
    model: ModelSource, to: str | None = None, *, output: str | PathLike[str] | None = None, until: float = 100
) -> str:
    """The model, its Jacobian and R0 as text for "python", "c", "matlab", "octave", "r", "julia" or "sbml".

    With `output` it is also written to that file, whose suffix can stand in for `to`. A program that is run by itself
    prints the solution up to the time `until`. Its opening comment says what is missing, such as a value.
    """
    path = None if output is None else Path(output)
    return export_model(load(model), choose_target(to, path), until, path).text
