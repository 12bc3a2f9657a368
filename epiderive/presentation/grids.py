"""Plain tables of names and numbers for the terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def print_grid(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> None:
    """`align` has l or r for each column. No cell is taken as markup, and no number is cut short to fit."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title, side in zip(header, align, strict=True):
        table.add_column(Text(title), justify="left" if side == "l" else "right", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=10_000).print(table)


def printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def span(interval: tuple[float, float] | None, form: str = ".4g") -> str:
    return "" if interval is None else f"{interval[0]:{form}} to {interval[1]:{form}}"
