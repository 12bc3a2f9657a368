"""The look of every figure: vector, the same bytes each time, legible in greyscale, in the report's notation."""

import io
import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.figure
import matplotlib.style
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.ticker import ScalarFormatter

from epiderive.reports.document import Figure, Text
from epiderive.reports.language import Language
from epiderive.reports.typesetting.inline import FigureText
from epiderive.reports.typesetting.notation import Notation
from epiderive.symbolic.errors import InputError

# Okabe and Ito's colours, which most colour-blind readers tell apart. Dashes carry the difference in greyscale.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)), (0, (5, 1.2, 1, 1.2, 1, 1.2)))
_SETTINGS: dict[str, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 10,
    "mathtext.fontset": "cm",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5),
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "pdf.fonttype": 42,
    "svg.hashsalt": "epiderive",
}
logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on the dates in matplotlib's own fonts
_METADATA: dict[str, dict[str, None]] = {
    "pdf": dict.fromkeys(["CreationDate", "Creator", "Producer"]),
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
    "png": {"Software": None},
}


@dataclass(frozen=True)
class Canvas:
    """A blank matplotlib figure with constrained layout, and the words to label it with."""

    figure: matplotlib.figure.Figure
    text: Callable[[Text], str]  # a Message, symbol, number or the user's text, as a label that matplotlib takes

    @staticmethod
    def line(index: int) -> dict[str, Any]:
        """Keyword arguments for the `index`th curve of a plot."""
        return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def render(figure: Figure, notation: Notation, language: Language, formats: tuple[str, ...]) -> dict[str, bytes]:
    """The figure's file in each format."""
    files = {}
    with styled():
        drawing = matplotlib.figure.Figure(figsize=figure.size, dpi=72, layout="constrained")
        FigureCanvasPdf(drawing)
        figure.draw(Canvas(drawing, FigureText(notation, language)))
        _format_ticks(drawing, language)
        if (engine := drawing.get_layout_engine()) is not None:  # once, rather than for each format
            engine.execute(drawing)
            drawing.set_layout_engine(None)
        for suffix in formats:
            buffer = io.BytesIO()
            drawing.savefig(buffer, format=suffix, metadata=_METADATA[suffix], dpi=200)
            files[suffix] = buffer.getvalue()
    return files


def save(figure: Figure, path: Path, notation: Notation, language: Language | None = None) -> None:
    """Write one figure by itself, in the format that the path's suffix names."""
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in _METADATA:
        raise InputError("unknown kind of figure", file=str(path), remedy="End the name with .pdf, .svg or .png.")
    path.write_bytes(render(figure, notation, language or Language(), (suffix,))[suffix])


@contextmanager
def styled() -> Iterator[None]:
    """Our settings over matplotlib's defaults, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


class _TickFormatter(ScalarFormatter):
    """Plain text for the ticks, which is quick to draw, and mathematics only for their common power of ten."""

    def __init__(self, decimal_mark: str) -> None:
        super().__init__(useOffset=False, useMathText=False)
        self.decimal_mark = decimal_mark

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).replace(".", self.decimal_mark)

    def get_offset(self) -> str:
        return re.sub(r"1e(.+)", r"$\\times 10^{\1}$", super().get_offset().replace("\N{MINUS SIGN}", "-"))


def _format_ticks(drawing: matplotlib.figure.Figure, language: Language) -> None:
    for axes in drawing.axes:
        for axis in filter(None, (axes.xaxis, axes.yaxis, getattr(axes, "zaxis", None))):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(_TickFormatter(language.decimal_mark))
