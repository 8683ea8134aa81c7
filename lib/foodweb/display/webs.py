"""Diagrams of who eats whom."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import FancyArrowPatch

from ..errors import unknown
from ..model import Model
from . import colours
from .naming import looks
from .style import label_line


def draw_web(
    ax: Axes,
    nodes: Mapping[str, tuple[Any, ...]],
    links: Iterable[tuple[Any, ...]],
    *,
    size: float | Mapping[str, float] = 34,
    text: Mapping[str, str] | None = None,
    model: Model | None = None,
) -> None:
    """Draw species as discs, and links as arrows from the food to its consumer.

    Parameters
    ----------
    nodes
        Name to (x, y, colour), or to (x, y) for a species of `model`, which has its own look.
    links
        Each is (from, to) or (from, to, options). The options are ``label``, ``at`` (how far along
        the label stands), ``bend`` (the curvature, about -0.5 to 0.5) and anything that
        `FancyArrowPatch` takes, such as ``ls``.
    size
        Diameter in points, for all or by name.
    text
        What to write in a disc, where that is not its name.
    """
    sizes = size if isinstance(size, Mapping) else dict.fromkeys(nodes, size)
    known = {} if model is None else looks(model)
    for name, (x, y, *given) in nodes.items():
        if not given and name not in known:
            raise unknown("species", name, () if model is None else model.species)
        colour = given[0] if given else known[name].colour
        symbol = f"${known[name].symbol}$" if name in known and known[name].symbol else name
        dark = np.mean(to_rgb(colour)) < 0.6
        edge = colour if dark else colours.INK
        ax.plot(x, y, "o", ms=sizes[name], mfc=colour, mec=edge, zorder=3, clip_on=False)
        shown, ink = (text or {}).get(name, symbol), "white" if dark else colours.INK
        ax.text(x, y, shown, color=ink, ha="center", va="center", fontsize=min(12, sizes[name] / 2))
    for source, target, *rest in links:
        options = {"color": "#555555", "lw": 1.5, "arrowstyle": "-|>", **(rest[0] if rest else {})}
        label, bend = options.pop("label", ""), options.pop("bend", 0.0)
        along = options.pop("at", 0.5)
        start, end = nodes[source][:2], nodes[target][:2]
        arrow = FancyArrowPatch(
            start,
            end,
            connectionstyle=f"arc3,rad={bend}",
            shrinkA=sizes[source] / 2 + 2,
            shrinkB=sizes[target] / 2 + 2,
            mutation_scale=13,
            clip_on=False,
            **options,
        )
        ax.add_artist(arrow)
        if label:
            dx, dy = np.subtract(end, start)
            x, y = start[0] + along * dx, start[1] + along * dy
            backing = {"fc": "white", "ec": "none", "pad": 1.5}
            label_line(ax, x + bend * dy / 2, y - bend * dx / 2, label, bbox=backing)
    places = np.array([node[:2] for node in nodes.values()])
    pad = 0.16 * np.ptp(places, axis=0).max()
    (left, bottom), (right, top) = places.min(axis=0) - pad, places.max(axis=0) + pad
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
