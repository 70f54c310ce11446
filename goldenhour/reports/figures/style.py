"""The look of every chart, and its way into a page."""

import io
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from markupsafe import Markup
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

INK, MUTED, FAINT, BLUE, RUST, GREEN = "#1d2733", "#566270", "#c5ccd4", "#1763a6", "#bf4d0b", "#0b7d62"
_COLOURS = (BLUE, RUST, GREEN, "#8a4f9e", "#8f7000", "#b03060", INK)
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2)), (0, (3, 1, 1, 1, 1, 1)))
_MARKERS = "osD^vPX*"
_WIDTH_IN, _RASTER_DPI, _LABEL_LETTERS = 9.6, 170, 30
_SETTINGS = {
    # The browser sets the text, as only it has fonts for every script.
    "svg.fonttype": "none",
    "svg.hashsalt": "goldenhour",
    "text.parse_math": False,
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e9ecf0",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
}
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def house_style() -> Iterator[None]:
    """Matplotlib's settings are global, so a script's own are set aside and then put back."""
    with _ONE_AT_A_TIME, style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def panels(height_in: float, columns: int = 1, rows: int = 1, **sharing: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure((_WIDTH_IN, height_in), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def pen(series: int) -> dict[str, Any]:
    """Each series has its own dash and marker, so that colour is never the only signal."""
    return {
        "color": _COLOURS[series % len(_COLOURS)],
        "linestyle": _DASHES[series % len(_DASHES)],
        "marker": _MARKERS[series % len(_MARKERS)],
    }


def ring(axes: Axes, x: float, y: float, marker: str = "o") -> Line2D:
    """Singles out one point."""
    return axes.plot(x, y, marker, mec=INK, mfc="none", mew=1.6, ms=13, clip_on=False, zorder=5)[0]


def label(name: str) -> str:
    """Wrapped, so that a long name cannot squeeze the chart. Tables give it in full."""
    lines = textwrap.wrap(name, _LABEL_LETTERS)
    return "\n".join(lines if len(lines) <= 3 else [*lines[:2], f"…{lines[-1]}"])


def add_legend(figure: Figure, entries: list[tuple[Any, str]]) -> None:
    handles, names = zip(*entries, strict=True)
    columns = 5 if sum(map(len, names)) < 75 else 3
    figure.legend(handles, [label(name) for name in names], loc="outside upper left", ncols=columns)


def inline_svg(figure: Figure, prefix: str) -> Markup:
    """Matplotlib has escaped the text. `prefix` keeps the ids apart from those of other charts."""
    stream = io.StringIO()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(stream, format="svg", dpi=_RASTER_DPI, metadata=no_metadata, transparent=True)
    svg = stream.getvalue()

    def tidy(tag: re.Match[str]) -> str:
        without_namespaces = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}-", without_namespaces)

    return Markup(re.sub(r"<[^>]+>", tidy, svg[svg.index("<svg") :]))
