"""The phase plane: isoclines, flow, equilibria and orbits.

No scale of time or density is assumed. An orbit is followed through stretches that double in
length, from the time scale of its start, until it rests or has gone round often enough. The window
holds every orbit and equilibrium, and where the isoclines meet the axes, if that is near.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..analysis.ending import Outcome
from ..analysis.simulation import Trajectory
from ..analysis.stability import Equilibrium
from ..arrays import Array
from ..equations.rates import as_state
from ..equations.system import System
from ..errors import SolverError, require, unknown
from ..model import Model, system_of
from . import colours
from .exports import Drawn, tidy
from .legends import legend_beside
from .naming import looks
from .plots import require_axes_and_model
from .regions import describe

POINTS = 1000  # of each stretch of an orbit
STRETCHES = 40  # which span twelve powers of ten in time
LONGEST = 25.0  # of an orbit, in widths of its own range: about eight laps
AT_REST = 1e-3  # the distance from a stable equilibrium, in the same unit
MESH = 80  # points along each side, for isoclines and flow
RARE = 1e-9  # the share of the window that stands for an axis, where per-capita rates are 0/0
NEAR = 3.0  # the window grows at most this many times to show where an isocline meets an axis
LISTED = 8  # species; in a larger web only the equilibria that the orbits reach are marked
_SCAN = np.geomspace(1e-15, 1e15, 301)
_FILLS: dict[str, Any] = {"unstable": "none", "marginal": "left", "stable": "full"}


def draw_phase_plane(
    ax: Axes,
    model: Model,
    starts: ArrayLike = (),
    *,
    species: Sequence[str] | None = None,
    window: ArrayLike | None = None,
    until: float | None = None,
) -> Drawn:
    """Orbits and equilibria in the plane of two species, with isoclines and flow if that is all.

    Stable equilibria are filled, and unstable ones open. Orbits that end differently have
    different colours, and a cycle that they reach is drawn in bold. With more than eight species,
    only the equilibria that the orbits reach are marked. Returns the numbers, for `Chapter.figure`.

    Parameters
    ----------
    starts
        The densities of every species at the start of one orbit, or a list of such.
    species
        The two across and up the plane; by default the first two.
    window
        ``[(left, right), (bottom, top)]``. By default it holds every orbit and equilibrium.
    until
        How long to follow each orbit. By default, until it rests or has gone round several times.

    Examples
    --------
    >>> from foodweb import display
    >>> from foodweb.primer import Enrichment
    >>> fig, ax = display.panels()
    >>> drawn = display.draw_phase_plane(ax, Enrichment(K=7), [1, 1])
    >>> ax.get_xlabel()
    'Resource $R$'
    """
    require_axes_and_model(ax, model)
    system, shown = system_of(model).steady(), looks(model)
    pair = _pair(model, species)
    origins = _origins(model, starts)
    if until is not None:
        require("until", until, "(0, inf)")
    if window is not None:
        require("window", window, "[0, inf)")
        if np.shape(window) != (2, 2) or (np.diff(window) <= 0).any():
            raise ValueError(f"window must be [(left, right), (bottom, top)], not {window!r}")

    endings: list[Outcome] = []
    if origins:
        basins = model.basins(origins)
        endings = basins.outcomes
    if len(model.species) <= LISTED:
        equilibria = list(model.equilibria())
    else:
        equilibria = [model.equilibrium(end.mean) for end in endings if end.kind == "equilibrium"]
    runs = [_orbit(model, system, x0, equilibria, until) for x0 in origins]
    drawn = Drawn(ax, [tidy(run, orbit=k) for k, run in enumerate(runs)])

    paths, names = [run.x[:, pair] for run in runs], _names(model, endings)
    others = [c for c in colours.series(len(endings) + 1) if c != colours.INK]
    own = [_survivor_colour(model, end, pair) for end in endings]
    inks = [c if c and own.count(c) == 1 else others[k] for k, c in enumerate(own)]
    for k, end in enumerate(endings):
        if end.period:
            x0 = origins[list(basins.index).index(k)]
            t = end.duration + np.linspace(0, end.period, POINTS)
            lap = Trajectory(t, model.simulate(x0, [0, *t]).x[1:], species=model.species)
            paths.append(lap.x[:, pair])
            ax.plot(*paths[-1].T, color=inks[k], lw=2.6, zorder=2.5, label=names[k])
            drawn.append(tidy(lap, orbit="cycle"))

    points = np.array([e.x[pair] for e in equilibria]).reshape(-1, 2)
    limits = _window(system, points, paths) if window is None else np.array(window, dtype=float)
    if len(model.species) == 2:
        _draw_field(ax, model, system, pair, limits)
    for k in range(len(runs)):
        ending = basins.index[k]
        label, ink = (names[ending], inks[ending]) if len(endings) > 1 else ("Orbit", colours.INK)
        if not (seen := _within(paths[k], limits)).all():
            label += " (partly outside)" if seen.any() else " (outside)"
        _draw_orbit(ax, paths[k], limits, ink, label)
    inside = _within(points, limits)
    for stability, fill in _FILLS.items():
        chosen = np.array([e.stability == stability for e in equilibria], dtype=bool)
        hidden = (chosen & ~inside).sum()
        label = f"{stability.capitalize()} equilibrium" + (f" ({hidden} outside)" if hidden else "")
        if chosen.any():
            (dots,) = ax.plot(*points[chosen & inside].T, "o", c=colours.INK, ms=7, label=label)
            dots.set(fillstyle=fill, mfcalt="white", clip_on=False, in_layout=False, zorder=4)
    drawn += [
        {"species": model.species, "density": e.x, "stability": e.stability} for e in equilibria
    ]
    across, up = (shown[model.species[i]].label for i in pair)
    ax.set(xlim=limits[0], ylim=limits[1], xlabel=across, ylabel=up)
    legend_beside(ax)
    return drawn


def _pair(model: Model, species: Sequence[str] | None) -> list[int]:
    names = model.species[:2] if species is None else species
    if isinstance(names, str) or len(names) != 2 or names[0] == names[1]:
        raise ValueError(f"a phase plane needs two different species, not {names!r}")
    for name in set(names) - set(model.species):
        raise unknown("species", name, model.species)
    return [model.species.index(name) for name in names]


def _origins(model: Model, starts: Any) -> list[Array]:
    single = isinstance(starts, Equilibrium | Mapping) or np.isscalar(starts)
    if single or (len(starts) and np.isscalar(starts[0])):
        starts = [starts]
    return [as_state(model, x0) for x0 in starts]


def _within(points: Array, limits: Array) -> Any:
    return ((points >= limits[:, 0]) & (points <= limits[:, 1])).all(axis=1)


def _survivor_colour(model: Model, end: Outcome, pair: list[int]) -> str:
    """If just one of the plane's species is left, its colour, which a map's region has too."""
    left = [model.species[i] for i in pair if model.species[i] in end.survivors]
    return looks(model)[left[0]].colour if len(left) == 1 else ""


def _names(model: Model, endings: list[Outcome]) -> list[str]:
    """The endings in words, with numbers for those that would have the same."""
    texts = [describe(end.label, model, model.species).text for end in endings]
    return [
        f"{text} ({texts[: k + 1].count(text)})" if texts.count(text) > 1 else text
        for k, text in enumerate(texts)
    ]


def _orbit(
    model: Model, system: System, x0: Array, equilibria: list[Equilibrium], until: float | None
) -> Trajectory:
    with np.errstate(all="ignore"):
        pace = np.abs(system.growth(x0)[x0 > 0]).max(initial=0.0)
        pace = max(pace, np.nan_to_num(np.abs(system.log_slopes(x0))).max()) or 1.0
    t, x = np.zeros(1), x0[None]
    for stretch in range(STRETCHES):
        end = min(2.0**stretch / pace, until or np.inf)
        try:
            run = model.simulate(x[-1], np.linspace(t[-1], end, POINTS))
        except SolverError as error:
            error.add_note(f"To draw only the first part of the orbit from {x0}, give `until`.")
            raise
        t, x = np.append(t, run.t[1:]), np.vstack([x, run.x[1:]])
        size = np.maximum(np.ptp(x, axis=0), AT_REST * x.max(axis=0)) + np.finfo(float).tiny
        length = np.abs(np.diff(x, axis=0) / size).max(axis=1).sum()
        stable = (e.x for e in equilibria if e.stability == "stable")
        at_rest = any((np.abs(x[-1] - there) < AT_REST * size).all() for there in stable)
        if end == until or (until is None and (at_rest or length > LONGEST)):
            break
    return Trajectory(t, x, species=model.species)


def _window(system: System, points: Array, paths: list[Array]) -> Array:
    reached = np.vstack([1.25 * points, *(1.05 * path for path in paths)])
    tops = reached.max(axis=0, initial=0.0)
    if len(system.species) == 2:
        for i in range(2):
            met = 1.1 * _intercepts(system, i, RARE * (tops[1 - i] or 1.0))
            near = met[met < NEAR * tops[i]] if tops[i] else np.sort(met)[:1]
            tops[i] = near.max(initial=tops[i])
    return np.array([(0.0, top or tops.max() or 1.0) for top in tops])


def _intercepts(system: System, i: int, other: float) -> Array:
    """Just past each density of species `i` at which a rate changes sign, with the `other` rare."""
    states = np.full((len(_SCAN), 2), other)
    states[:, i] = _SCAN
    signs = np.sign(system.function.sampled(states, np.zeros(len(states))))
    return _SCAN[1:][(np.abs(np.diff(signs, axis=0)) > 0).any(axis=1)]


def _draw_field(ax: Axes, model: Model, system: System, pair: list[int], limits: Array) -> None:
    x, y = (np.linspace(max(low, RARE * high), high, MESH) for low, high in limits)
    states = np.stack(np.meshgrid(x, y), axis=-1)[..., pair].reshape(-1, 2)
    rates = system.function.sampled(states, np.zeros(len(states)))
    changes = rates * states if system.per_capita else rates
    flow, growth = (
        np.ma.masked_invalid(values[:, pair].T.reshape(2, MESH, MESH))
        for values in (changes, changes / states)
    )
    ax.streamplot(x, y, flow[0], flow[1], color="#C8C8C8", linewidth=0.7, density=0.7, zorder=1)
    for i, rate, style in zip(pair, growth, ("-", "--"), strict=True):
        look = looks(model)[model.species[i]]
        label = f"Isocline of {look.mention}"
        if rate.min() < 0 < rate.max():
            ax.contour(x, y, rate, [0], colors=[look.colour], linestyles=style)
        else:
            label += " (none in view)"
        ax.plot([], [], style, color=look.colour, label=label)


def _draw_orbit(ax: Axes, path: Array, limits: Array, colour: str, label: str) -> None:
    ax.plot(*path.T, "o-", markevery=[0], ms=3, color=colour, lw=1, label=label)
    travelled = np.hypot(*(np.diff(path, axis=0) / np.ptp(limits, axis=1)).T).cumsum()
    if travelled[-1] > AT_REST:
        k = np.searchsorted(travelled, min(0.25, travelled[-1] / 2))
        head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", tuple(path[k + 1]), tuple(path[k]), arrowprops=head)
