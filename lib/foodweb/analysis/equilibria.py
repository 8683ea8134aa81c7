"""All the equilibria of one web, by the surest method that its rates allow.

States that the model lists itself are used once they are verified. Otherwise linear rates are
solved, ratios of polynomials are solved exhaustively, and whatever remains is searched. A conserved
total puts its equilibria on lines, so its species are not searched. Such a total is a direction in
which the rates vanish at many random states, and is read off their singular values.
"""

import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..equations.linear import stacked
from ..equations.system import System
from . import exhaustive, linear, search
from .search import Support
from .stability import Equilibrium, classify_all

# A listed state is at rest if each rate is small beside its slopes, or, where those vanish as at a
# double root, beside the rate at a state that is a little larger.
BESIDE_SLOPES, BESIDE_NEIGHBOUR, LARGER = 1e-6, 1e-4, 1.01

DECADES = (0, 0, -6, 6, -12, 12)  # around which states are drawn, to look for a conserved total
CONSERVED = 1e-9  # a singular value of their scaled rates that is zero within rounding
LEAST_WEIGHT = 1e-8  # in such a total


class Equilibria(list[Equilibrium]):
    """A list of equilibria.

    Attributes
    ----------
    complete
        True only if the method was exhaustive and left nothing undecided, so that there is no
        other equilibrium, isolated or not, within its range of densities.
    """

    def __init__(self, found: Iterable[Equilibrium] = (), complete: bool = False) -> None:
        super().__init__(found)
        self.complete = complete


def equilibria(system: System, community: Support | None = None) -> Equilibria:
    """See `Model.equilibria`."""
    with np.errstate(all="ignore"):
        states, complete = steady_states(system, community)
    found = classify_all(system, states)
    if community is not None:
        found = [e for e in found if tuple(np.flatnonzero(e.x)) == community]
    return Equilibria(found, complete)


def of_community(
    system: System, community: Support, values: Array, singular: bool = True
) -> tuple[NDArray[np.intp], Array]:
    """One community's equilibria, stable or not, each with the row of `values` that it belongs to.

    Rows that `exhaustive.roots` leaves undecided are searched; `singular` is as it is there.
    """
    owner, x = np.zeros(0, dtype=np.intp), np.zeros((0, len(system.species)))
    unsure = np.ones(len(values), dtype=bool)
    if (coefficients := system.linear(list(values.T))) is not None:
        r, A = stacked(coefficients, len(values))
        solved = linear.steady_states(r[:, community], A[:, community][:, :, community])
        owner = np.flatnonzero((solved > 0).all(axis=1))
        x = np.zeros((len(owner), len(system.species)))
        x[:, community] = solved[owner]
        return owner, x
    if system.rational:
        with np.errstate(all="ignore"):
            owner, x, unsure = exhaustive.roots(system, community, values, singular)
        owner, x = owner[~unsure[owner]], x[~unsure[owner]]
    for k in np.flatnonzero(unsure):
        for state in equilibria(system.at(values[k]), community):
            owner, x = np.append(owner, k), np.vstack([x, state.x])
    return owner, x


def steady_states(system: System, community: Support | None) -> tuple[list[Array], bool]:
    """The densities at the equilibria, and whether there can be no others."""

    def supports(limit: int) -> Iterable[Support]:
        return search.subsets(len(system.species), limit) if community is None else [community]

    if (states := closed_forms(system)) is not None:
        return states, False
    if (coefficients := system.linear()) is not None:
        r, A = (np.array(part, dtype=float) for part in coefficients)
        states, complete = linear.all_states(r, A, supports(linear.LIMIT))
        if not complete:
            warn_if_conserved(system)
        return states, complete
    states, undecided = [], list(supports(search.LIMIT))
    if system.rational:
        states, undecided = _solved(system, undecided)
    if undecided:
        summed = warn_if_conserved(system)
        states += search.search(system, states, only=filter(summed.isdisjoint, undecided))
    return states, not undecided


def _solved(system: System, supports: list[Support]) -> tuple[list[Array], list[Support]]:
    """The steady states of rational rates, and the sets of species that are left undecided."""
    empty = np.zeros(len(system.species))
    states, undecided = [] if system.supplied(empty) else [empty], []
    for support in filter(None, supports):
        _, roots, unsure = exhaustive.roots(system, support, np.array([system.values], dtype=float))
        states.extend(roots)
        if unsure[0]:
            undecided.append(support)
    return states, undecided


def closed_forms(system: System) -> list[Array] | None:
    """The steady states that the model states, unless its rates do not vanish at one of them."""
    if (stated := system.stated_states()) is None:
        return None
    states = [np.array(state, dtype=float) for state in stated]
    states = [x for x in states if np.isfinite(x).all() and (x >= 0).all()]
    return states if all(_at_rest(system, x) for x in states) else None


def _at_rest(system: System, x: Array) -> bool:
    rates, slopes = (np.abs(stack[0]) for stack in system.local(x[None]))
    moving = rates > BESIDE_SLOPES * slopes.sum(axis=1)
    moving &= rates > BESIDE_NEIGHBOUR * np.abs(system.growth(LARGER * x))
    return not (moving.any() or system.supplied(x))


def warn_if_conserved(system: System) -> set[int]:
    """The species in a weighted sum that the rates leave unchanged. A warning names the sum."""
    n, rng = len(system.species), np.random.default_rng(0)
    levels = np.repeat(DECADES, n + 1)[:, None]
    states = 10 ** (levels + rng.uniform(-1, 1, (len(levels), n)))
    rates = system.sampled(states) * (states if system.per_capita else 1.0)
    rates = rates[np.isfinite(rates).all(axis=1) & rates.any(axis=1)]
    if len(rates) <= n:
        return set()
    units = np.abs(rates[: 2 * n]).max(axis=0)
    units[units == 0] = 1.0
    rates = rates / units / np.abs(rates / units).max(axis=1, keepdims=True)
    _, strengths, axes = np.linalg.svd(rates, full_matrices=False)
    sums = axes[strengths < CONSERVED]
    for k in range(len(sums)):  # eliminate, so that separate sums are named apart
        pivot = np.abs(sums[k]).argmax()
        sums[k] /= sums[k, pivot]
        sums -= np.outer(sums[:, pivot] * (np.arange(len(sums)) != k), sums[k])
    sums[np.abs(sums) < LEAST_WEIGHT] = 0.0
    for weights in sums / units:
        weights /= weights[np.flatnonzero(weights)[0]]
        terms = (f"{w:.4g} {name}" for w, name in zip(weights, system.species, strict=True) if w)
        total = " + ".join(term.removeprefix("1 ") for term in terms).replace("+ -", "- ")
        warnings.warn(
            f"{total} is conserved, so its equilibria lie on lines, one point for each total, and "
            "are not listed. Use settle(), or remove one variable and make the total a parameter",
            stacklevel=5,
        )
    return set(np.flatnonzero(sums.any(axis=0)).tolist())
