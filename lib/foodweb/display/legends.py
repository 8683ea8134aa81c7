"""Naming what is drawn: one legend for a whole figure, or a label at the end of each line."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.optimize import isotonic_regression

from .style import label_line

_BESIDE = "legend beside its panel"  # which gives way to one for the whole figure


def _named(axes: list[Axes], handles: tuple[Artist, ...] = ()) -> dict[str, Artist]:
    """One artist for each label, with lines before areas."""
    drawn = [handle for ax in axes for handle in ax.get_legend_handles_labels()[0]]
    named: dict[str, Artist] = {}
    for handle in sorted([*drawn, *handles], key=lambda artist: not isinstance(artist, Line2D)):
        named.setdefault(str(handle.get_label()), handle)
    return named


def legend_beside(ax: Axes) -> None:
    """A legend to the right of one panel, for everything labelled in it."""
    if named := _named([ax]):
        key = ax.legend(named.values(), named, loc="upper left", bbox_to_anchor=(1, 1))
        key.set_gid(_BESIDE)
        for text in key.get_texts():
            text.set_text(text.get_text().strip())


def legend_below(figure: Figure, *handles: Artist, ncols: int = 3) -> None:
    """One legend under the figure, for everything labelled in its panels and for `handles`.

    It replaces the legends that the library's plots have put beside their panels.
    """
    for ax in figure.axes:
        if (key := ax.get_legend()) and key.get_gid() == _BESIDE:
            key.remove()
    if named := _named(figure.axes, handles):
        figure.legend(list(named.values()), list(named), loc="outside lower center", ncols=ncols)


def label_ends(ax: Axes) -> None:
    """Write each line's label at its right end, moving labels apart. Set the axis limits first."""
    ax.autoscale_view()
    ends: list[Any] = []
    for line in ax.lines:
        points = np.asarray(line.get_xydata())
        places = ax.transAxes.inverted().transform(line.get_transform().transform(points))
        places = places[(abs(places - 0.5) <= 0.501).all(axis=1)]
        if len(places) and not str(line.get_label()).startswith("_"):
            ends.append((*places[places[:, 0].argmax()], line))
    ends.sort(key=lambda end: end[1])
    gap = 14 / 72 * ax.figure.dpi / ax.bbox.height  # a line, as a share of the panel
    for x, y, line in ends:
        near = [end for end in ends if abs(end[0] - x) < 0.15]
        steps = gap * np.arange(len(near))
        spread = isotonic_regression([end[1] for end in near] - steps).x + steps
        height = spread[near.index((x, y, line))]
        options: dict[str, Any] = {"xycoords": "axes fraction", "ha": "left", "xytext": (4, 0)}
        label_line(ax, x, height, str(line.get_label()), line.get_color(), **options)
