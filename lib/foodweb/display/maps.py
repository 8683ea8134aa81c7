"""Maps of a parameter plane, with the regions labelled in place."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.text import Annotation
from numpy.typing import ArrayLike
from scipy import ndimage

from ..arrays import Array, Mask
from ..errors import unknown
from ..model import Model
from . import colours
from .legends import legend_beside
from .naming import axis_label
from .regions import HATCHES, PLAIN, Region, describe, own_shade, spare_shades
from .style import plain

_EDGE = "#555555"
LETTER, LINE = 0.58, 1.3  # the width of a letter and the height of a line, in font sizes
CLEAR = 0.55  # from the middle of a label to the edge of its region, in label sizes


def draw_regions(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    labels: ArrayLike,
    palette: Mapping[str, str] | None = None,
    *,
    fontsize: float = 8.5,
    smooth: bool = False,
    hatches: Mapping[str, str] | None = None,
) -> list[Patch]:
    """Shade a grid of text `labels`, of shape (len(y), len(x)), and write each in its region.

    `palette` maps labels to colours, and `hatches` to patterns such as "//". Other labels get
    shades of their own, the same in every panel. A label may hold line breaks, and a blank one is
    not written. `smooth` outlines the regions and rounds off the steps between cells; each grid
    point keeps its colour. A region too thin for its label is left to `legend_below`, and its
    handle is returned.
    """
    x, y = np.asarray(x), np.asarray(y)
    found, codes = np.unique(np.asarray(labels), return_inverse=True)
    codes = codes.reshape(len(y), len(x))
    known, hatches, regions = {**PLAIN, **(palette or {})}, hatches or {}, []
    for name in found.tolist():
        spare = spare_shades(known.values())
        colour, hatch = (known[name], "") if name in known else own_shade(ax, name, spare)
        regions.append(Region(name, colour, hatches.get(name, hatch)))
    shades = ListedColormap([region.colour for region in regions])
    ax.pcolormesh(x, y, codes, cmap=shades, vmin=-0.5, vmax=len(found) - 0.5, rasterized=True)
    if len(x) > 1 and len(y) > 1:
        for code, region in enumerate(regions if smooth else []):
            area = ax.contourf(x, y, _blurred(codes == code), [0.5, 2], colors=[region.colour])
            area.set(edgecolor=_EDGE, linewidth=0.4, antialiased=True)
        for code, region in enumerate(regions):
            if region.hatch:
                draw_outline(ax, x, y, codes == code, region.hatch, colour=_EDGE, lw=0)
        ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    unlabelled: list[Patch] = []
    for code, region in enumerate(regions):
        words = " ".join(region.text.split())
        if words and not _write(ax, x, y, codes == code, region, fontsize):
            (patch,) = ax.fill([], [], fc=region.colour, ec=_EDGE, lw=0.4, hatch=region.hatch)
            patch.set_label(words)
            unlabelled.append(patch)
    return unlabelled


def _write(ax: Axes, x: Array, y: Array, inside: Mask, region: Region, fontsize: float) -> bool:
    """Write a region's name in each of its parts that has room. Returns whether any had."""
    box = ax.get_position()
    width, height = np.multiply(ax.figure.bbox.size, box.size) / ax.figure.dpi * 72  # in points
    layouts = [(region.text, 0), (region.text, 90)]
    if "\n" not in region.text:
        bound = re.sub(r" (?=\d)", "\N{NO-BREAK SPACE}", region.text)  # as in "resource 1"
        layouts.insert(
            1, (textwrap.fill(bound, len(bound) * 2 // 3 + 1, break_long_words=False), 0)
        )
    parts, written = ndimage.label(inside)[0], False
    for note in ax.texts:  # keep clear of the points that `label_line` has named
        if isinstance(note, Annotation) and note.xycoords == "data":
            parts[np.abs(y - note.xy[1]).argmin(), np.abs(x - note.xy[0]).argmin()] = 0

    def depth(up: float, across: float) -> Array:
        return ndimage.distance_transform_edt(np.pad(parts > 0, 1), (up, across))[1:-1, 1:-1]

    central = depth(height / len(y), width / len(x))
    for text, angle in layouts:
        lines = re.sub(r"[$_{}]", "", text).split("\n")
        long, short = LETTER * fontsize * max(map(len, lines)), LINE * fontsize * len(lines)
        across, up = (short, long) if angle else (long, short)
        # Measured in label sizes, the label fits where the nearest edge is far enough away.
        cell = (height / len(y) / up, width / len(x) / across)
        clearance = depth(*cell)
        fits = clearance > CLEAR + max(cell) / 2
        for part in np.unique(parts[fits]):
            room = central * np.minimum(clearance, 1) * (fits & (parts == part))
            best = np.argwhere(room >= 0.97 * room.max())
            row, column = best[np.linalg.norm(best - best.mean(axis=0), axis=1).argmin()]
            label = ax.text(x[column], y[row], text, rotation=angle, fontsize=fontsize)
            label.set(ha="center", va="center", color=colours.INK, in_layout=False)
            if region.hatch:
                label.set_bbox({"fc": region.colour, "ec": "none", "pad": 1.5})
            parts[parts == part], written = 0, True
        if not parts.any():
            break
    return written


def _blurred(mask: ArrayLike) -> Array:
    """A mask whose half-way contour runs between the same grid points, but without stairs."""
    inside = np.asarray(mask, dtype=float)
    blurred = ndimage.gaussian_filter(inside, 1.2, mode="nearest")
    return np.where(inside > 0, np.maximum(blurred, 0.55), np.minimum(blurred, 0.45))


def draw_outline(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    mask: ArrayLike,
    hatch: str | None = None,
    *,
    colour: str = colours.INK,
    label: str = "",
    ls: str = "-",
    lw: float = 1.0,
) -> None:
    """Draw a smooth line round the true cells of `mask`, and hatch them with, say, "//"."""
    mask = np.asarray(mask, dtype=bool)
    if not mask.any():
        return
    if hatch:
        with rc_context({"hatch.color": colour, "hatch.linewidth": 0.6}):
            area = ax.contourf(x, y, _blurred(mask), [0.5, 2], colors="none", hatches=[hatch])
        area.set(edgecolor=colour, linewidth=0)
    if lw and not mask.all():
        ax.contour(x, y, _blurred(mask), [0.5], colors=colour, linestyles=ls, linewidths=lw)
    if label:
        ax.fill([], [], fc="none", ec=colour, hatch=hatch, ls=ls, lw=lw, label=label)


def draw_regimes(
    ax: Axes,
    regimes: Any,
    names: Mapping[str, tuple[str, ...]] | None = None,
    *,
    legend: bool = True,
    smooth: bool = True,
    model: Model | None = None,
    among: Sequence[str] | None = None,
) -> list[Patch]:
    """Draw the result of `Model.regimes` or `Model.outcomes`.

    Regions too thin for their text go into a legend, whose handles are returned.

    Parameters
    ----------
    names
        A label to the text and colour to show, and perhaps a hatching such as "//".
    model
        It names the axes and all other regions, as in "Prey lost". A region takes the colour of
        its last species, and is yellow if it has every consumer. Hatching marks a lost resource,
        or parts two regions that would look alike.
    among
        The species that count. Regions that differ only in others are merged.
    """
    species = () if model is None else model.species
    for name in set(among or ()) - set(species):
        raise unknown("species", name, species)
    found, codes = np.unique(regimes.labels, return_inverse=True)
    texts, regions = [], [Region(*style) for style in (names or {}).values()]
    for label in found.tolist():
        if names and label in names:
            texts.append(names[label][0])
        elif model is None:
            texts.append(plain(label))
        else:
            text, colour, hatch = describe(label, model, among or species)
            choices = [(colour, pattern) for pattern in (hatch, *HATCHES)]
            regions.append(Region(text, *own_shade(ax, text, choices)))
            texts.append(text)
    palette = {region.text: region.colour for region in regions}
    hatches = {region.text: region.hatch for region in regions}
    shown = np.array(texts)[codes]
    thin = draw_regions(ax, regimes.x, regimes.y, shown, palette, smooth=smooth, hatches=hatches)
    across, up = (axis_label(model, name) for name in regimes.parameters)
    ax.set(xlabel=across, ylabel=up)
    if thin and legend:
        legend_beside(ax)
    return thin
