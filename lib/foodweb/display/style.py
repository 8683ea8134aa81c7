"""One look for every figure."""

import io
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.rcsetup import cycler
from PIL import Image

from . import colours

WIDTH = 7.2  # inches; the page shows a figure this wide at about 100 pixels to the inch
HALO = [withStroke(linewidth=2.5, foreground="white")]

STYLE: dict[Any, Any] = {
    "axes.edgecolor": "#555555",
    "axes.prop_cycle": cycler(color=colours.series(20)),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.facecolor": "white",
    "font.size": 10,
    "image.cmap": "cividis",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "svg.fonttype": "none",
    "svg.hashsalt": "foodweb",
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


class Picture(Figure):
    """A figure that a notebook can show, though pyplot knows nothing of it."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png(self, 150), {"width": round(100 * self.get_figwidth())}


def _use_style() -> None:
    """The salt shows whether the style is in force: `rc_context` and `rcdefaults` can undo it."""
    if mpl.rcParams["svg.hashsalt"] != STYLE["svg.hashsalt"]:
        untouched = [key for key in STYLE if mpl.rcParams[key] == mpl.rcParamsOrig[key]]
        mpl.rcParams.update({key: STYLE[key] for key in untouched})


def panels(
    rows: int = 1, columns: int = 1, *, height: float | None = None, letters: str = "", **grid: Any
) -> tuple[Figure, Any]:
    """A figure in the book's style and its axes: one `Axes`, or a flat array of them.

    `letters`, such as ``"abc"``, go in the top left corners; `grid` goes to `Figure.subplots`.
    The first call sets Matplotlib's defaults to the book's style, apart from those that you have
    changed in this session. Later calls leave them alone.

    In a notebook, a cell that ends with the figure shows it.
    """
    _use_style()
    height = height or (3.6 if rows * columns == 1 else 0.3 + 2.7 * rows)
    figure = Picture(figsize=(WIDTH, height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **grid).ravel()
    for ax, letter in zip(axes, letters, strict=False):  # a spare panel has no letter
        ax.set_title(letter, loc="left", fontweight="bold", fontsize=11)
    return figure, axes[0] if len(axes) == 1 else axes


def label_line(
    ax: Axes, x: float, y: float, text: str, colour: str = colours.INK, **kw: Any
) -> None:
    """Name a curve or a point in place, legibly over whatever lies behind."""
    options: dict[str, Any] = {
        "fontsize": 9,
        "ha": "center",
        "va": "center",
        "xytext": (0, 0),
        **kw,
    }
    ax.annotate(
        text, (x, y), textcoords="offset points", color=colour, path_effects=HALO, **options
    )


def plain(text: str) -> str:
    """A user's text, escaped so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def png(figure: Figure, dpi: int) -> bytes:
    """The figure as a PNG with a palette, which is about a third of the size in full colour."""
    raw, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="tiff", dpi=dpi)
    image = Image.open(raw).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(packed, "png")
    return packed.getvalue()


def freeze_layout(figure: Figure) -> None:
    """Lay the figure out once, so that later drawing neither repeats the work nor moves it."""
    engine = figure.get_layout_engine()
    if engine is not None:
        engine.execute(figure)
        with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
            figure.set_layout_engine(None)
