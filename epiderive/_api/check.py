from os import PathLike
from pathlib import Path

from epiderive._api.load import ModelSource, load
from epiderive.symbolic.claims.audit import Syntax, check_file, check_text
from epiderive.symbolic.claims.results import Audit
from epiderive.symbolic.errors import InputError


def check(
    model: ModelSource,
    derivation: str | PathLike[str] | None = None,
    *,
    text: str | None = None,
    syntax: Syntax | None = None,
) -> Audit:
    """A verdict on each claim of a derivation, with the cause of each failure.

    `derivation` is a file in the claims language, LaTeX or Markdown; by default NAME.claims beside the model's file.
    `text` is a derivation itself. `syntax` ("claims", "latex" or "markdown") overrides what the name or text suggests.
    """
    opened = load(model)
    if text is not None:
        if derivation is not None:
            raise InputError("both a file and a text are given", remedy="Give one of them.")
        return check_text(opened, text, syntax)
    if derivation is None:
        derivation = (
            Path(opened.source or "").with_name(f"{Path(opened.source or opened.name).stem}.claims")
            if opened.source
            else None
        )
        if derivation is None or not derivation.is_file():
            remedy = "Name a .claims, .tex or .md file after the model."
            raise InputError(
                "no derivation is given, and none lies beside the model", file=opened.source, remedy=remedy
            )
    return check_file(opened, derivation, syntax)
