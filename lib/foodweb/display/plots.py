"""One-call plots of a trajectory, a branch and a press response."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..analysis.continuation import Branch
from ..analysis.simulation import Trajectory
from ..arrays import Array
from ..model import Model
from . import colours
from .legends import legend_beside
from .naming import Look, axis_label, looks, sentence
from .style import label_line, plain


def _columns(
    result: Trajectory | Branch, model: Model | None, palette: Sequence[str] | None
) -> list[Look]:
    """The look of each column of a result."""
    species = tuple(result.species if model is None else model.species)
    if species != tuple(result.species) or len(species) != result.x.shape[1]:
        raise ValueError(f"the species {species} do not name the columns of this result")
    shown = looks(result if model is None else model)
    if not palette:
        return [shown[name] for name in species]
    return [shown[s]._replace(colour=palette[i % len(palette)]) for i, s in enumerate(species)]


def require_axes_and_model(ax: object, model: object) -> None:
    if not isinstance(ax, Axes):
        raise ValueError("the first argument must be the axes, as from `fig, ax = panels()`")
    if not isinstance(model, Model):
        raise ValueError(f"the second argument must be a model, like Lake(), not {model!r}")


def start_at_zero(ax: Axes) -> None:
    """Begin the upright axis at zero, and leave its top free to follow whatever is drawn next."""
    ax.update_datalim([(0, 0)], updatex=False)
    for line in ax.lines:
        line.sticky_edges.y.append(0)
    ax.autoscale_view()


def draw_trajectory(
    ax: Axes,
    run: Trajectory,
    palette: Sequence[str] | None = None,
    *,
    legend: bool = True,
    model: Model | None = None,
) -> None:
    """Densities against time, with the names and colours of `model` or the colours of `palette`."""
    for look, density in zip(_columns(run, model, palette), run.x.T, strict=True):
        ax.plot(run.t, density, color=look.colour, label=look.label)
    ax.set(xlabel="Time $t$", ylabel="Density", xmargin=0)
    if legend:
        legend_beside(ax)


def draw_by_stability(ax: Axes, branch: Branch, i: int, colour: str, label: str) -> None:
    """Species `i` along a branch: dashed if unstable, dotted if marginal, and a dot if alone."""
    unstable, marginal = branch.stability == "unstable", branch.stability == "marginal"
    marginal &= np.convolve(marginal, [1, 1, 1])[1:-1] > 1  # a stretch, and not a bifurcation
    if marginal.any():
        ax.plot(branch.values, np.where(marginal, branch.x[:, i], np.nan), ":", color=colour)
        ax.plot([], [], ":", color=colours.GREY, label="Marginal")
    stable = ~unstable & ~marginal
    dashed = np.convolve(unstable, [1, 1, 1])[1:-1] > 0
    solid = {"label": label} if stable.any() or label != "Stable" else {}
    broken = {"ls": "--", "lw": 1.2, "mfc": "white"}
    for where, style in (stable, solid), (dashed, broken):
        density, alone = np.where(where, branch.x[:, i], np.nan), where.tolist() == [True]
        ax.plot(branch.values, density, marker="o" if alone else "", ms=3, color=colour, **style)


def draw_branch(
    ax: Axes,
    branch: Branch,
    palette: Sequence[str] | None = None,
    *,
    legend: bool = True,
    model: Model | None = None,
) -> None:
    """Densities along a branch, solid where it is stable, with its bifurcations marked."""
    for i, look in enumerate(_columns(branch, model, palette)):
        draw_by_stability(ax, branch, i, look.colour, look.label)
    room = 0.1 * np.ptp(branch.values)  # what a label needs before the next line
    for k, point in enumerate(branch.bifurcations):
        ax.axvline(point.value, color=colours.GREY, lw=0.7, zorder=0)
        name = {"hopf": "Hopf", "branch": "branch point"}.get(point.kind, point.kind)
        crowded = any(0 < other.value - point.value < room for other in branch.bifurcations)
        side, shift = ("right", -2) if crowded else ("left", 2)
        where, height = ax.get_xaxis_transform(), 0.97 - 0.06 * (k % 2)
        label_line(ax, point.value, height, name, xycoords=where, ha=side, xytext=(shift, 0))
    ax.set(xlabel=axis_label(model, branch.parameter), ylabel="Density at equilibrium", ymargin=0.2)
    start_at_zero(ax)
    if legend:
        ax.plot([], [], "--", color=colours.GREY, lw=1.2, label="unstable")
        legend_beside(ax)


def draw_press(
    ax: Axes, response: Array, species: Sequence[str] = (), *, model: Model | None = None
) -> None:
    """The matrix of `Model.press` as a shaded table, with the names of `model` or `species`."""
    names = [plain(name) for name in species]
    if model is not None and not names:
        names = [sentence(looks(model)[name].mention) for name in model.species]
    if np.shape(response) != (len(names), len(names)):
        raise ValueError(f"a response of shape {np.shape(response)} cannot be headed by {names}")
    size = np.abs(response).max() or 1.0
    ax.imshow(response, cmap="PuOr", vmin=-2 * size, vmax=2 * size, aspect="auto")
    for (i, j), value in np.ndenumerate(response):
        negligible = abs(value) <= 1e-8 * np.abs(response[i]).max()
        text = "0" if negligible else f"{value:+.3g}".replace("-", "−")
        ax.text(j, i, text, ha="center", va="center")
    ax.set_xticks(range(len(names)), names)
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel="Species whose growth is raised", ylabel="Species that responds")
