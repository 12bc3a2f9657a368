"""Exact analysis of compartmental epidemic models.

The names in `__all__` are the public interface. The sub-packages are internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epiderive._api.bifurcate import bifurcate
    from epiderive._api.check import check
    from epiderive._api.derive import derive
    from epiderive._api.export import export
    from epiderive._api.fit import fit
    from epiderive._api.init import init
    from epiderive._api.kernels import kernels
    from epiderive._api.load import load
    from epiderive._api.prove import prove
    from epiderive._api.report import report
    from epiderive._api.sensitivity import sensitivity
    from epiderive._api.simulate import simulate
    from epiderive._api.sweep import sweep
    from epiderive.symbolic.errors import EpideriveError, InputError
    from epiderive.symbolic.model.model import Model

__all__ = [
    "EpideriveError",
    "InputError",
    "Model",
    "bifurcate",
    "check",
    "derive",
    "export",
    "fit",
    "init",
    "kernels",
    "load",
    "prove",
    "report",
    "sensitivity",
    "simulate",
    "sweep",
]
_CLASSES = {"EpideriveError": "symbolic.errors", "InputError": "symbolic.errors", "Model": "symbolic.model.model"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that no command waits for another's libraries."""
    if name not in __all__:
        raise AttributeError(f"module 'epiderive' has no attribute {name!r}")
    found = getattr(import_module(f"epiderive.{_CLASSES.get(name, f'_api.{name}')}"), name)
    import_module("epiderive.notebook").attach_displays()
    return found


def __dir__() -> list[str]:
    return __all__
