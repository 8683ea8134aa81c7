"""A search for the steady states of rates that cannot be solved exhaustively.

Each set of species is searched in turn, smallest first, so that its steady states can seed the
sets that hold one species more. Random starts are drawn from the densities at which the model's
rates change sign. `finders` turns starts into roots. If the rates are piecewise, a root's piece
may be too small for any start to hit, so `curves` also leads there from the smaller states. The
search is repeatable, but it is no proof that nothing was missed.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, moved
from ..equations.system import System
from . import curves, finders
from .newton import polish
from .stability import Equilibrium, classify_all, same

Support = tuple[int, ...]

LIMIT = 12  # species; the work doubles with each one
SMALL_WEB = 6  # species; up to this there are few enough sets of them to search each at length
SCATTER = 0.7  # of a random start about a scale, in log density: a factor of two
NEWCOMER = 0.3  # the share of its random density with which a species joins a steady state
PROBES = 12  # random starts at which a set of species is tested for being hopeless
FAR = 1e8  # and the factor by which two more lie above and below those

WALK_FROM = (1.0, 1e-12, 1e-6, 1e6)  # densities at which the walks of `find_scales` begin
WALK_ROUNDS = 5  # times that a walk moves each species
WALK_GRID = np.linspace(-finders.LOG_RANGE, finders.LOG_RANGE, 46)  # three points to two decades
QUANTILES = np.linspace(0, 1, 41)  # of the densities that the walks find, kept as the scales

FULL_EVERY, BRIEF_EVERY = 40, 5  # models in a row, from one search of that kind to the next
CARRIED = 0.5  # the relative distance that an equilibrium may move from one model to the next


class Effort(NamedTuple):
    """How hard one set of species is searched."""

    draws: int  # random starts on offer
    patience: int  # of them that may bring nothing new
    runs: int  # short runs of a part of the web
    whole_runs: int  # and of the whole web


FULL = Effort(draws=200, patience=40, runs=1, whole_runs=7)
LARGE = Effort(draws=200, patience=10, runs=0, whole_runs=6)
LARGE_PIECEWISE = LARGE._replace(runs=1)  # runs cross from piece to piece, and starts seldom do
SEEDING = Effort(draws=PROBES, patience=2, runs=1, whole_runs=1)  # of a set that only seeds others
BRIEF = Effort(draws=4, patience=1, runs=0, whole_runs=1)


def subsets(n: int, limit: int) -> Iterator[Support]:
    """Every set of species, smallest first. Refuses at once if the web is beyond `limit`."""
    if n > limit:
        raise ValueError(
            f"equilibria() tries every subset of species, so its limit for this kind of model is "
            f"{limit} species, and this one has {n}. Use settle() or simulate() to find where "
            "it ends, or equilibrium() with a guess"
        )
    return _parts(range(n))


def _parts(species: Sequence[int]) -> Iterator[Support]:
    return (s for k in range(len(species) + 1) for s in itertools.combinations(species, k))


def search(
    system: System,
    near: Sequence[Array] = (),
    scales: Array | None = None,
    brief: bool = False,
    only: Iterable[Support] | None = None,
) -> list[Array]:
    """Steady states on every subset of species, or `only` on some. There may be repeats.

    Given the `scales` of a similar model and its steady states, `near`, it can be `brief`.
    """
    n = len(system.species)
    supports = list(subsets(n, LIMIT) if only is None else only)
    asked = set(supports)
    with np.errstate(all="ignore"):
        work = _Search(system, near, find_scales(system) if scales is None else scales)
        involved = sorted(set().union(*supports))
        piecewise = not brief and curves.is_piecewise(system, work.scales, involved)
        if brief:
            effort = BRIEF
        elif n <= SMALL_WEB:
            effort = FULL
        else:
            effort = LARGE_PIECEWISE if piecewise else LARGE
        if piecewise and len(involved) <= LIMIT:  # curves set out from the smaller sets
            supports = list(_parts(involved))
        for support in supports:
            work.cover(support, effort if support in asked else SEEDING, piecewise)
    return [x for support in supports if support in asked for x in work.found[support]]


class _Search:
    """The steady states found so far, by their sets of species."""

    def __init__(self, system: System, near: Sequence[Array], scales: Array) -> None:
        self.system, self.near, self.scales = system, near, scales
        self.rng = np.random.default_rng(0)
        self.found: dict[Support, list[Array]] = {}
        self.forks: dict[Support, list[curves.Fork]] = defaultdict(list)  # by the set they lead to

    @cached_property
    def rare(self) -> Array:
        return curves.rare_densities(self.system, np.median(self.scales, axis=1))

    def cover(self, support: Support, effort: Effort, piecewise: bool) -> None:
        """Search one set of species. A run may also end at a state of a set searched before."""
        system = self.system
        self.found[support] = []
        draws = np.zeros((effort.draws, len(self.scales)))
        for i in support:
            scale = self.rng.choice(self.scales[i], effort.draws)
            draws[:, i] = scale * self.rng.lognormal(0, SCATTER, effort.draws)
        if not support:
            self.keep([draws[0]])
            return
        hopeless = _hopeless(system, draws[:PROBES], list(support))
        if not hopeless:
            self.keep(self.roots(support, draws, effort))
            if piecewise:
                self.follow_curves(support)
        if len(support) == len(self.scales) > 1:
            self.keep(finders.end_of_run(system, x) for x in draws[: effort.whole_runs])
        elif len(support) > 1 and not hopeless:
            self.keep(finders.end_of_run(system, x) for x in draws[: effort.runs])

    def roots(self, support: Support, draws: Array, effort: Effort) -> list[Array]:
        """From a scan, or from known states and then the random `draws`."""
        if len(support) == 1 and effort is not BRIEF:
            return finders.along_axis(self.system, support[0])
        starts = [x for x in self.near if tuple(np.flatnonzero(x)) == support]
        starts += [moved(x, i, NEWCOMER * draws[0, i]) for x, i in self.smaller(support)]
        patience = len(starts) + effort.patience
        return finders.from_starts(self.system, [*starts, *draws], patience, effort is not BRIEF)

    def follow_curves(self, support: Support) -> None:
        """Follow the curves that lead into this set, and note their forks for the larger sets."""
        for fork in [curves.Fork(x, i, i) for x, i in self.smaller(support)] + self.forks[support]:
            states, forks = curves.Curve(self.system, fork, self.rare).follow()
            self.keep(states)
            for onward in forks:
                self.forks[tuple(sorted([*support, onward.entering]))].append(onward)

    def smaller(self, support: Support) -> list[tuple[Array, int]]:
        """The steady states that lack just one of these species, each with that species."""
        return [
            (x, i) for i in support for x in self.found.get(tuple(j for j in support if j != i), [])
        ]

    def keep(self, states: Iterable[Array | None]) -> None:
        for x in states:
            if x is not None and not self.system.supplied(x):
                known = self.found.get(tuple(np.flatnonzero(x)))
                if known is not None and not any(same(x, other) for other in known):
                    known.append(x)


def _hopeless(system: System, probes: Array, index: list[int]) -> bool:
    """Whether a species has a constant rate, like a consumer without food, or must be present."""
    probes = np.vstack([probes, probes[0] / FAR, probes[0] * FAR])
    if all(system.supplied(x) for x in probes):
        return True
    rates = np.array([system.growth(x)[index] for x in probes])
    return bool((rates == rates[0]).all(axis=0).any())


def find_scales(system: System) -> Array:
    """For each species, a row of log-spaced or telling densities to start root finding from.

    A walk moves one species at a time to a density at which some growth rate changes sign. It
    thereby finds the model's own units, however far they are from 1.
    """
    n, rng = len(system.species), np.random.default_rng(0)
    seen: list[list[float]] = [[] for _ in range(n)]
    defined = np.zeros(n, dtype=bool)
    for level in WALK_FROM:
        x = np.full(n, level)
        for j in np.concatenate([rng.permutation(n) for _ in range(WALK_ROUNDS)]):
            line = np.exp(WALK_GRID + rng.uniform(-SCATTER, SCATTER))
            rates = np.array([system.growth(moved(x, j, density)) for density in line])
            defined |= np.isfinite(rates).any(axis=0)
            if crossings := _crossings(line, rates):
                seen[j] += crossings
                x[j] = rng.choice(crossings) * rng.lognormal(0, SCATTER)
    if not defined.all():
        raise system.not_finite(x, np.where(defined, 0.0, np.nan))
    pools = (densities or np.exp(WALK_GRID) for densities in seen)
    return np.array([np.quantile(pool, QUANTILES, method="nearest") for pool in pools])


def _crossings(line: Array, rates: Array) -> list[float]:
    """The densities along `line` at which a column of `rates` changes sign, by interpolation."""
    k, i = np.nonzero(rates[:-1] * rates[1:] < 0)
    share = rates[k, i] / (rates[k, i] - rates[k + 1, i])
    densities = line[k] + share * (line[k + 1] - line[k])
    return densities[np.isfinite(densities)].tolist()


def track(systems: Sequence[System]) -> list[list[Equilibrium]]:
    """The equilibria of a row of similar models.

    Each inherits its neighbour's equilibria, and every fifth is also searched briefly. A full
    search is made at intervals, and wherever an equilibrium or an invader comes or goes.
    """
    found: list[list[Equilibrium]] = []
    scales: list[Array] = []
    for k, system in enumerate(systems):
        near = [e.x for e in found[-1]] if found else []
        here: list[Equilibrium] = []
        full_is_due = k % FULL_EVERY == 0 or k == len(systems) - 1
        with np.errstate(all="ignore"):
            if not full_is_due:
                carried = [polish(system, x, CARRIED) for x in near]
                states = [x for x in carried if x is not None and not system.supplied(x)]
                if k % BRIEF_EVERY == 0 or len(states) < len(near):
                    states = search(system, near, scales[-1], brief=True)
                here = classify_all(system, states)
            if here and _outline(here) == _outline(found[-1]):
                scales.append(scales[-1])
            else:
                scales.append(find_scales(system))
                here = classify_all(system, search(system, near, scales[k]))
        found.append(here)
    for k in reversed(range(len(systems) - 1)):  # a pair born at a fold is noticed late
        if _outline(found[k]) != _outline(found[k + 1]):
            near = [e.x for e in found[k] + found[k + 1]]
            found[k] = classify_all(systems[k], search(systems[k], near, scales[k], brief=True))
    return found


def _outline(equilibria: list[Equilibrium]) -> list[dict[str, bool]]:
    """For each equilibrium, who is absent and whether they can invade."""
    return [{name: rate > 0 for name, rate in e.invasion.items()} for e in equilibria]
