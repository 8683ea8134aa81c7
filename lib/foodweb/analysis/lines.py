"""Lines of equilibria that attract, such as a dead pool with nobody left to eat it.

Method. A variable is *inert* at a steady state if it neither changes nor changes any other rate
there, whatever its amount. The state is then the end of a line of equilibria, and one eigenvalue
is zero all along it. A point of the line attracts if the residents are stable among themselves and
no absent species can grow. The end is tried first, and is reported without the inert variable,
which is a mere leftover. Otherwise the line is cut where an invasion rate changes sign, and one
point of each piece is tried. Lines that run in other directions, like those of identical
competitors or of a conserved total, are not sought.
"""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask, moved
from ..equations.system import States, System
from .equilibria import CONSERVED, of_community
from .invasion import invaders
from .newton import steps
from .search import Support
from .stability import is_stable

Rows = NDArray[np.intp]
Resting = Callable[[Support, Rows], States]  # a community's equilibria at some of the points

AMOUNTS = (0.7315, 1.3e-9, 2.9e9)  # at which a variable must be inert; none is a round number
SCAN = np.geomspace(1e-15, 1e15, 4)  # amounts between which an invasion rate may change sign
FINE_SCAN = np.geomspace(1e-15, 1e15, 301)  # the same, for a rate that is not a straight line
STRAIGHT = 1e-9  # the share of its terms by which a rate may miss a straight line, by rounding
FEW = 1e-6  # of the largest density
NARROWEST = 1e-9  # a piece of a line shorter than this, relative to the amount, is a tie
HALVINGS = 45  # these narrow a step of the scan to the last digits
VANISHED = 1e-12  # a rate this small, beside those at the ends of its bracket, is at its zero


def attracting(
    system: System, values: Array, community: Support | None, resting: Resting | None = None
) -> Iterator[States]:
    """One attracting point of each line, for rows of parameter values. `community` selects."""

    def solved(support: Support, rows: Rows) -> States:
        owner, x = of_community(system, support, values[rows], singular=False)
        return rows[owner], x

    n = len(system.species)
    for j in range(n):
        for support, rows in _faces(system, values, j):
            if community not in (None, support, tuple(sorted((*support, j)))):
                continue
            if support:
                owner, x = (resting or solved)(support, rows)
            else:
                owner, x = rows, np.zeros((len(rows), n))
            on_line = _inert(system, x, values[owner], j)
            on_line[on_line] = ~system.influx(x[on_line], values[owner[on_line]]).any(axis=1)
            owner, x = owner[on_line], x[on_line]
            if support and len(owner):
                ends = _attracts(system, x, values[owner], support)
                yield owner[ends], x[ends]
                owner, x = owner[~ends], x[~ends]
            if len(owner):
                which, inner = _middles(system, x, values[owner], j)
                holds = _attracts(system, inner, values[owner[which]], support)
                first = np.unique(which[holds], return_index=True)[1]
                yield owner[which[holds][first]], inner[holds][first]


def _inert(system: System, x: Array, values: Array, j: int) -> Mask:
    """For each state, whether adding some of the absent variable j changes no rate."""
    inert = np.ones(len(x), dtype=bool)
    without = system.changes(x, values) if len(x) else x
    for amount in AMOUNTS:
        if inert.any():
            added = system.changes(moved(x[inert].T, j, amount).T, values[inert])
            inert[inert] = (added == without[inert]).all(axis=1) & (added[:, j] == 0)
    return inert


def _faces(system: System, values: Array, j: int) -> Iterator[tuple[Support, Rows]]:
    """The sets of species beside each of which j is inert, with the points at which it is."""
    n = len(system.species)
    rows = np.flatnonzero(_inert(system, np.zeros((len(values), n)), values, j))
    if not rows.size:
        return
    rows = rows[~_in_a_total(system, values[rows], j)]
    alone = {i: np.tile(AMOUNTS[0] * np.eye(n)[i], (len(rows), 1)) for i in range(n) if i != j}
    beside = {i: _inert(system, x, values[rows], j) for i, x in alone.items()}
    companions = [i for i, where in beside.items() if where.any()]
    for size in range(len(companions) + 1):
        for support in combinations(companions, size):
            together = rows[np.all([rows >= 0, *(beside[i] for i in support)], axis=0)]
            if together.size:
                yield support, together


def _in_a_total(system: System, values: Array, j: int) -> Mask:
    """The rows of `values` at which j changes, but only so as to conserve a total with others."""
    n = len(system.species)
    states = np.random.default_rng(0).lognormal(size=(n + 1, n))
    rates = np.stack([system.changes(np.tile(x, (len(values), 1)), values) for x in states], axis=1)
    rates = np.nan_to_num(rates / np.abs(rates).max(axis=1, keepdims=True))
    with_j, without = (np.linalg.matrix_rank(m, CONSERVED) for m in (rates, np.delete(rates, j, 2)))
    return rates[:, :, j].any(axis=1) & (with_j == without)


def _attracts(system: System, x: Array, values: Array, residents: Support) -> Mask:
    """Whether the `residents` are stable among themselves at each state, and nobody can grow."""
    signs = invaders(system, x, values).signs
    among = system.local(x, values)[1][:, residents][:, :, residents]
    holds = (signs <= 0).all(axis=1) & is_stable(np.nan_to_num(among))
    for column, i in enumerate(np.flatnonzero(x[0] == 0).tolist()):
        rows = np.flatnonzero(holds & (signs[:, column] == 0))
        rows = rows[~_inert(system, x[rows], values[rows], i)]
        if rows.size:
            holds[rows] = _limits_itself(system, x[rows], values[rows], residents, i)
    return holds


def _limits_itself(system: System, x: Array, values: Array, residents: Support, i: int) -> Mask:
    """Whether a species that just breaks even falls, once the residents have felt a few of it."""
    x = moved(x.T, i, FEW * x.max(axis=1)).T
    rates, slopes = system.local(x, values)
    x[:, residents] *= 1 + steps(rates[:, residents], slopes[:, residents][:, :, residents])[0]
    return system.local(x, values)[0][:, i] < 0


def _middles(system: System, ends: Array, values: Array, j: int) -> States:
    """A point in each piece of the lines from `ends` along j, and the line that it lies on.

    It is the middle, or for a piece without an upper end, twice the lower one.
    """

    def along(lines: Rows, amounts: Array | float) -> Array:
        return moved(ends[lines].T, j, amounts).T

    def invasion(lines: Rows, amounts: Array | float) -> Array:
        return invaders(system, along(lines, amounts), values[lines]).rates

    every = np.arange(len(ends))
    scan, rates = SCAN, np.array([invasion(every, amount) for amount in SCAN])
    rise = (rates[-1] - rates[0]) * ((SCAN - SCAN[0]) / SCAN[-1])[:, None, None]
    if (np.abs(rates - rates[0] - rise) > STRAIGHT * (np.abs(rates[0]) + np.abs(rates))).any():
        scan, rates = FINE_SCAN, np.array([invasion(every, amount) for amount in FINE_SCAN])
    step, line, invader = np.nonzero((rates[:-1] > 0) != (rates[1:] > 0))
    cuts = _crossings(
        lambda k, amounts: invasion(line[k], amounts)[np.arange(len(k)), invader[k]],
        np.array([scan[step], scan[step + 1]]),
        np.array([rates[step, line, invader], rates[step + 1, line, invader]]),
    )
    line = np.concatenate([every, line, every])
    cuts = np.concatenate([np.full(len(every), SCAN[0]), cuts, np.full(len(every), SCAN[-1])])
    order = np.lexsort((cuts, line))
    line, cuts = line[order], cuts[order]
    piece = np.flatnonzero((line[:-1] == line[1:]) & (cuts[1:] > cuts[:-1] * (1 + NARROWEST)))
    low, high = cuts[piece], cuts[piece + 1]
    unbounded = np.where(low > SCAN[0], 2 * low, 1.0)
    return line[piece], along(line[piece], np.where(high < SCAN[-1], (low + high) / 2, unbounded))


def _crossings(rate: Callable[[Rows, Array], Array], bracket: Array, rates: Array) -> Array:
    """The zero of a rate in each bracket. False position, exact for a straight line, alternates
    with bisection. `bracket` and `rates` have a row for each end; `rate` takes which brackets.
    """
    found, open_ = bracket[0].copy(), np.arange(bracket.shape[1])
    for turn in range(2 * HALVINGS):
        if not open_.size:
            break
        (low, high), (at_low, at_high) = bracket[:, open_], rates[:, open_]
        secant = low + (high - low) * at_low / (at_low - at_high)
        found[open_] = np.where((turn % 2 == 0) & np.isfinite(secant), secant, np.sqrt(low * high))
        new = rate(open_, found[open_])
        end = np.where((new > 0) == (at_low > 0), 0, 1)
        bracket[end, open_], rates[end, open_] = found[open_], new
        open_ = open_[~(np.abs(new) <= VANISHED * np.minimum(np.abs(at_low), np.abs(at_high)))]
    return found
