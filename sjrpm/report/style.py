"""The look that all figures share, and how one is saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib.figure import Figure

from sjrpm.errors import InputError
from sjrpm.files.safe_write import check_writable, replacing

INK, MUTED, FAINT, GRID = "#1f2a30", "#5a676e", "#b4bcc0", "#e7eaeb"
ACCENT, WARM = "#1b5f8c", "#c4622d"

# Paul Tol's "muted" scheme, which he chose for colour-blind readers.
SPECIES_COLOURS = {
    "pikeminnow": "#332288",
    "razorback": "#117733",
    "flannelmouth": "#44aa99",
    "bluehead": "#88ccee",
    "dace": "#999933",
    "catfish": "#882255",
    "carp": "#ddcc77",
    "red_shiner": "#cc6677",
    "fathead": "#aa4499",
}
_ADDED_SPECIES_COLOURS = ("#ee7733", "#0077bb", "#000000", "#cc3311")
# For what is not a species. From the palette of Okabe and Ito, made to the same end.
SERIES_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000000")

_UNDATED: dict[str, dict[str, None]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9,
    "axes.prop_cycle": cycler(color=[ACCENT, *SERIES_COLOURS[1:]]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "lines.linewidth": 1.8,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.hashsalt": "sjrpm",
    "pdf.fonttype": 42,
}


@contextmanager
def style(changes: dict[Any, Any] | None = None) -> Iterator[None]:
    """Make and draw figures inside this. Text is never read as mathematics, so `$` stays `$`."""
    with matplotlib.style.context(_SETTINGS | (changes or {})):
        yield


def species_colours(species: list[str]) -> dict[str, str]:
    """The nine keep their own colours, and added species take spare ones in turn."""
    spare = cycle(_ADDED_SPECIES_COLOURS)
    return {name: SPECIES_COLOURS.get(name) or next(spare) for name in species}


def check_figure_path(path: Path) -> None:
    """Refuse, before any work, a place where a figure cannot go."""
    if path.suffix.lower() not in _UNDATED:
        raise InputError(f"{path}: end a figure's name with .png, .svg or .pdf.")
    check_writable(path)


def save_figure(figure: Figure, path: Path) -> None:
    """Write PNG, SVG or PDF, as the name ends. The same figure gives the same bytes."""
    check_figure_path(path)
    with style(), replacing(path) as temporary:
        figure.savefig(temporary, metadata=_UNDATED[path.suffix.lower()])
