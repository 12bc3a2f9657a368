"""The command line. Each command is the function `command` in the module of its name."""

import os
import sys
from importlib import import_module

import typer

from epiderive.symbolic.errors import EpideriveError

COMMANDS = (
    "init",
    "derive",
    "prove",
    "check",
    "report",
    "simulate",
    "bifurcate",
    "sweep",
    "sensitivity",
    "fit",
    "export",
)


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback()
    def root() -> None:
        """Derive, prove, check and write up the analysis of a compartmental epidemic model.

        MODEL is a file or a built-in paper's name. Example: epiderive report widayati
        """

    for name in names:
        app.command(name)(import_module(f"epiderive.cli.{name}").command)
    return app


def main() -> None:
    wanted = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    try:
        build_app(wanted or COMMANDS)(prog_name="epiderive")
    except EpideriveError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"error: {error.filename or 'system'}: {error.strerror or error}", file=sys.stderr)
        sys.exit(2)
