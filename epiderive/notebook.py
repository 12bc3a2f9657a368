"""Has Jupyter typeset models and results. The methods are attached here, since `symbolic` knows nothing of reports."""

import sys
from collections.abc import Callable
from importlib import import_module

# The module and name of each class, and the function of `reports.notebook` that shows it.
_SHOWN = (
    ("model.model", "Model", "show_model"),
    ("analysis.results", "Derivation", "show_derivation"),
    ("proofs.results", "Proofs", "show_proofs"),
    ("claims.results", "Audit", "show_audit"),
    ("bifurcation.results", "BifurcationAnalysis", "show_bifurcations"),
)


def attach_displays() -> None:
    """For the classes that have been imported so far. Nothing is imported until one of them is shown."""
    for module, name, show in _SHOWN:
        kind = getattr(sys.modules.get(f"epiderive.symbolic.{module}"), name, None)
        if kind is not None and not hasattr(kind, "_repr_html_"):
            kind._repr_html_ = _method(show, "as_html")
            if name in ("Model", "Derivation"):
                kind._repr_latex_ = _method(show, "as_latex")


def _method(show: str, form: str) -> Callable[[object], str | None]:
    def method(result: object) -> str | None:
        notebook = import_module("epiderive.reports.notebook")
        text: str | None = getattr(notebook, form)(getattr(notebook, show)(result))
        return text

    return method
