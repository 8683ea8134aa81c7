"""The bifurcation diagram: equilibria against one parameter, and the range of what never rests.

The equilibria are listed at values spread along the axis, and wherever a run comes to rest away
from the branches so far. Each that lies on no branch yet is followed both ways. One that cannot be
followed is drawn as a dot, and then the equilibria are listed at every value. A web of many species
has too many unstable equilibria to follow, so there they are dots as well.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..analysis.continuation import Branch
from ..analysis.grids import by_ratio
from ..arrays import Array
from ..binding import Bound
from ..equations.rates import as_state
from ..errors import SolverError, require, unknown
from ..model import Model
from . import colours
from .exports import Drawn, tidy
from .legends import legend_beside
from .naming import axis_label, looks
from .plots import draw_by_stability, require_axes_and_model, start_at_zero

LISTINGS = 15  # values at which every equilibrium is sought
FEW = 16  # equilibria at one value, as many as four species have; each takes about a second
ON_BRANCH = 0.02  # the relative error allowed for a chord between two points of a branch
_MARKS = {
    "invasion": ("^", "Invasion point"),
    "branch": ("P", "Branch point"),
    "fold": ("s", "Fold"),
    "hopf": ("D", "Hopf point"),
}
_RANGES = {"cycle": ("Range of the cycle", None), "chaos": ("Range of chaos", "///")}


def draw_bifurcation(
    ax: Axes,
    model: Model,
    x0: ArrayLike,
    species: str | Sequence[str] | None = None,
    **axis: ArrayLike,
) -> Drawn:
    """A species' equilibria against one parameter, with the range of any cycle or chaos.

    Lines are dashed if unstable and dotted if marginal, and bifurcations are marked. Ranges are
    those of a run from `x0` at each value, so a cycle that only other starts reach is not shown.
    A run that stays undecided gets a cross. Where there are more than 16 equilibria, those that
    are never stable are open dots. Returns the numbers, for `Chapter.figure`.

    Parameters
    ----------
    species
        A name, or several; by default the first species.
    **axis
        One parameter with its values. If they are spaced by ratios, the axis is logarithmic.

    Examples
    --------
    >>> from foodweb import display
    >>> from foodweb.primer import Enrichment
    >>> fig, ax = display.panels()
    >>> drawn = display.draw_bifurcation(ax, Enrichment(), [1, 1], "C", K=range(1, 9))
    >>> [round(row["K"], 2) for row in drawn if row.get("bifurcation") == "hopf"]
    [5.62]
    """
    require_axes_and_model(ax, model)
    names = [species] if isinstance(species, str) else list(species or model.species[:1])
    for name in set(names) - set(model.species):
        raise unknown("species", name, model.species)
    if len(axis) != 1:
        raise ValueError("give one parameter with its values, like K=np.linspace(1, 8, 100)")
    ((parameter, given),) = axis.items()
    require(parameter, given)
    values = np.unique(given).astype(float)
    if np.ndim(given) != 1 or len(values) < 2:
        raise ValueError(f"{parameter} needs a list of at least two different values")

    ends = model.settle_each(as_state(model, x0), **{parameter: values})
    branches = _branches(model, parameter, values, ends)
    points = _bifurcations(branches)
    kinds = np.array([end.kind for end in ends])
    low, high = (np.array([getattr(end, side) for end in ends]) for side in ("low", "high"))
    shown, single = looks(model), len(names) == 1
    for name in names:
        i, colour = model.species.index(name), shown[name].colour
        for branch in branches:
            draw_by_stability(ax, branch, i, colour, "Stable" if single else shown[name].label)
        _draw_ranges(ax, values, kinds, low[:, i], high[:, i], colour)
        for kind, (marker, label) in _MARKS.items():
            if places := [(point.value, point.x[i]) for point in points if point.kind == kind]:
                (marks,) = ax.plot(*np.transpose(places), marker, c=colours.INK, label=label)
                marks.set(mfc="white", clip_on=False, zorder=3)
    if any((branch.stability == "unstable").any() for branch in branches):
        ax.plot([], [], "--", color=colour if single else colours.GREY, lw=1.2, label="Unstable")
    if (unknowns := values[kinds == "undecided"]).size:
        top = np.full(len(unknowns), 0.98)
        ax.plot(unknowns, top, "kx", ms=4, transform=ax.get_xaxis_transform(), label="Undecided")

    ax.set(xscale="log" if by_ratio(values) else "linear", xlabel=axis_label(model, parameter))
    ax.set(xlim=(values[0], values[-1]), ylabel=shown[names[0]].label if single else "Density")
    start_at_zero(ax)
    legend_beside(ax)
    each = {"species": model.species}
    marked = [{parameter: p.value, **each, "density": p.x, "bifurcation": p.kind} for p in points]
    runs = {parameter: values[:, None], **each, "ending": kinds[:, None], "low": low, "high": high}
    return Drawn(ax, [*map(tidy, branches), *marked, runs])


def _draw_ranges(ax: Axes, values: Array, kinds: Any, low: Array, high: Array, colour: str) -> None:
    """Dots at the extremes, and shading that reaches half way to the neighbouring values."""
    moving = np.isin(kinds, list(_RANGES))
    if not moving.any():
        return
    edges = np.concatenate([values[:1], (values[:-1] + values[1:]) / 2, values[-1:]])
    across = np.column_stack([edges[:-1], values, edges[1:]]).ravel()
    bottom, top = (np.interp(across, values[moving], side[moving]) for side in (low, high))
    ax.plot(values[moving], np.column_stack([low, high])[moving], ".", color=colour, ms=2.5)
    for kind, (label, hatch) in _RANGES.items():
        if kind in kinds:
            band = ax.fill_between(across, bottom, top, np.repeat(kinds == kind, 3), label=label)
            band.set(facecolor=(colour, 0.2), edgecolor=colour, linewidth=0, hatch=hatch)


def _branches(model: Model, parameter: str, values: Array, ends: Any) -> list[Branch]:
    """The curves of equilibria. One that cannot be followed gives branches of a single point."""
    function, span = Bound(model, [parameter]), (values[0], values[-1])
    spread = np.linspace(0, len(values) - 1, LISTINGS).round().astype(int).tolist()
    found: list[Branch] = []
    stuck = False
    # The ends come last: a parameter of zero often makes the equilibria degenerate.
    for k in dict.fromkeys([*spread[1:-1], *range(1, len(values)), 0]):
        value, end = values[k], ends[k]
        elsewhere = end.kind == "equilibrium" and not _lies_on(found, value, end.mean)
        if k not in spread and not stuck and not elsewhere:
            continue
        here = function.moved([float(value)]).model
        states = here.equilibria()
        for state in states:
            if _lies_on(found, value, state.x):
                continue
            dot = values[[k]], state.x[None], np.array([state.stability])
            found.append(Branch(parameter, *dot, [], model.species))
            if len(states) <= FEW or state.stability != "unstable":
                try:
                    found[-1] = here.branch(parameter, span, state)
                except (SolverError, ValueError):
                    stuck = True
    return found


def _lies_on(branches: list[Branch], value: float, x: Array) -> bool:
    for branch in (curve for curve in branches if len(curve.values) > 1):
        gaps = branch.values - value
        gaps[np.abs(gaps) <= 1e-9 * np.ptp(branch.values)] = 0.0
        for k in np.flatnonzero(gaps[:-1] * gaps[1:] <= 0):
            before, after = branch.x[k], branch.x[k + 1]
            share = gaps[k] and gaps[k] / (gaps[k] - gaps[k + 1])
            allowed = ON_BRANCH * np.maximum(before, after) + np.abs(after - before) / 4
            if (np.abs(before + share * (after - before) - x) <= allowed).all():
                return True
    return False


def _bifurcations(branches: list[Branch]) -> list[Any]:
    """Each once, though two branches share the point where they meet."""
    points: list[Any] = []
    for branch in branches:
        size = np.append(branch.x.max(axis=0), np.ptp(branch.values))
        for point in branch.bifurcations:
            gaps = (np.append(point.x - p.x, point.value - p.value) for p in points)
            if not any((np.abs(gap) <= 1e-4 * size).all() for gap in gaps):
                points.append(point)
    return points
