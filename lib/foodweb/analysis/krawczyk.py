"""Every positive root of a system of polynomials, by interval branch and prune.

Each polynomial is split into its gains and losses, and log(gains) = log(losses) is solved in log
densities. The slopes are then weighted means of exponents, so they are bounded and units do not
matter. A box is shrunk, thrown out, proved by Krawczyk's test to hold one root, or halved.
Intervals are padded, not rounded outwards, so the result is exhaustive only up to rounding.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from .kernels import inlined, inner, invert, jit, pasted

RANGE = 69.2  # log densities of 1e-30 to 1e30
PAD = 1e-12  # relative, on a sum of terms: some thousands of its last digit
MARGIN = 1e-9  # on the ends of a box, in log density
TINY = 1e-300  # stands for zero in a sum whose log is taken
WIDEST = 300  # the log range of a term over a box, beyond which products would overflow
NEWTON_STEPS, CONVERGED = 12, 1e-8  # the error that is left is the square of that step
FLAT = 1e-8  # residuals that change by less over a whole box cannot place a root in it
SHRUNK = 0.7  # a box that is cut down to this share is examined again before it is split
OVER_HALF = 0.51  # a little more than half keeps a root off the edge of a box, and off a split
LOPSIDED = (0.013, 0.031)  # by which the first box is widened, so that no split is a round number
WIDTH_SHARE = 1e-3  # a side is split for the doubt in its slopes, or failing that for its width
DEPTH = 80  # splits of each side that can be pending at once
ROOTS = 64  # of one system
DOUBTS = 200  # undecided boxes, after which there is probably a line of roots

# What became of a box. Any number from zero up is the side along which to split it.
EMPTY, ROOT, RETRY, UNSURE = -1, -2, -3, -4
# Of a whole system: there is no other root; any other is all but singular; or it is not known.
CERTAIN, NEARLY, GIVEN_UP = range(3)
LOSS, GAIN = range(2)


class Terms(NamedTuple):
    """The polynomials of one system. Polynomial i has the terms ``starts[i]:starts[i + 1]``."""

    powers: Any  # for each term and species
    starts: Any
    logs: Array  # of the sizes of the coefficients
    side: Any  # LOSS or GAIN


class Work(NamedTuple):
    """Arrays to work in."""

    bottom: Array  # for each term, its least and greatest log over the box
    top: Array
    least: Array  # and those values, scaled
    most: Array
    lower: Array  # for the losses and for the gains, two sums or scales
    upper: Array
    middle: Array  # for each species: of the box, and in the end the root
    radius: Array
    blur: Array  # how much the doubt in its slopes adds to the residuals
    residual: Array
    slope: Array  # the centres and radii of the slopes over the box
    slack: Array
    scratch: Array
    inverse: Array


@inner
def _prune(terms: Terms, low: Array, high: Array, work: Work) -> bool:
    """Shrink the box, as no term can exceed the other side's sum. False if nothing is left."""
    powers, starts, logs, side = terms
    bottom, top, least, most, lower, upper = work[:6]
    n = len(low)
    for i in range(n):
        shift = -np.inf
        for k in range(starts[i], starts[i + 1]):
            bottom[k] = top[k] = logs[k]
            for j in range(n):
                bottom[k] += powers[k, j] * low[j]
                top[k] += powers[k, j] * high[j]
            shift = max(shift, top[k])
        lower[LOSS] = lower[GAIN] = 0.0
        upper[LOSS] = upper[GAIN] = TINY
        for k in range(starts[i], starts[i + 1]):
            least[k], most[k] = np.exp(bottom[k] - shift), np.exp(top[k] - shift)
            lower[side[k]] += least[k] * (1 - PAD)
            upper[side[k]] += most[k] * (1 + PAD)
        if lower[LOSS] > upper[GAIN] or lower[GAIN] > upper[LOSS]:
            return False
        for k in range(starts[i], starts[i + 1]):
            own, other = side[k], 1 - side[k]
            cap = upper[other] - lower[own] + least[k]
            need = lower[other] - upper[own] + most[k]
            rise = np.log(cap) + shift - bottom[k] if cap < most[k] else np.inf
            fall = top[k] - shift - np.log(need) if need > least[k] else np.inf
            if min(rise, fall) == np.inf:
                continue
            for j in range(n):
                if powers[k, j]:
                    # Measured from the ends that `bottom` and `top` had, or from nearer ones.
                    ceiling = low[j] + rise / powers[k, j] + MARGIN
                    low[j] = max(low[j], high[j] - fall / powers[k, j] - MARGIN)
                    high[j] = min(high[j], ceiling)
                    if low[j] > high[j]:
                        return False
    return True


@inlined
def _mean_power(terms: Terms, work: Work, i: int, j: int, side: int) -> tuple[float, float]:
    """Bounds on the mean exponent of species j among the terms on one side of polynomial i.

    It is the sum, over d = 1, 2, ..., of the share of the terms whose exponent reaches d.
    """
    lowest = highest = 0.0
    d = 1
    while True:
        with_least = with_most = rest_least = rest_most = 0.0
        for k in range(terms.starts[i], terms.starts[i + 1]):
            if terms.side[k] == side and terms.powers[k, j] >= d:
                with_least, with_most = with_least + work.least[k], with_most + work.most[k]
            elif terms.side[k] == side:
                rest_least, rest_most = rest_least + work.least[k], rest_most + work.most[k]
        if with_most == 0:
            return lowest, highest
        lowest += with_least / (with_least + rest_most)
        highest += with_most / (with_most + rest_least)
        d += 1


@inner
def _enclose(terms: Terms, work: Work) -> bool:
    """Find the residuals at the box's middle, and their slopes over it. False if it is too wide."""
    powers, starts, logs, side = terms
    level, reach, total, shift = work.bottom, work.top, work.lower, work.upper
    n = len(work.middle)
    for i in range(n):
        total[LOSS] = total[GAIN] = 0.0
        shift[LOSS] = shift[GAIN] = -np.inf
        for k in range(starts[i], starts[i + 1]):
            level[k], reach[k] = logs[k], 0.0
            for j in range(n):
                level[k] += powers[k, j] * work.middle[j]
                reach[k] += powers[k, j] * work.radius[j]
            if reach[k] > WIDEST:
                return False
            shift[side[k]] = max(shift[side[k]], level[k])
        for k in range(starts[i], starts[i + 1]):
            term, spread = np.exp(level[k] - shift[side[k]]), np.exp(reach[k])
            work.least[k], work.most[k] = term / spread, term * spread
            total[side[k]] += term
        work.residual[i] = np.log(total[GAIN] / total[LOSS]) + shift[GAIN] - shift[LOSS]
        for j in range(n):
            least_gain, most_gain = _mean_power(terms, work, i, j, GAIN)
            least_loss, most_loss = _mean_power(terms, work, i, j, LOSS)
            lowest, highest = least_gain - most_loss, most_gain - least_loss
            work.slope[i, j] = (lowest + highest) / 2
            work.slack[i, j] = (highest - lowest) / 2 + PAD / 10
    return True


@inner
def _contract(low: Array, high: Array, work: Work) -> bool:
    """Cut the box down by Krawczyk's operator. True if that proves it to hold at most one root."""
    n, inverse, inside = len(low), work.inverse, True
    for i in range(n):
        step = reach = 0.0
        for j in range(n):
            step -= inverse[i, j] * work.residual[j]
            left, doubt = 1.0 if i == j else 0.0, 0.0
            for k in range(n):
                left -= inverse[i, k] * work.slope[k, j]
                doubt += abs(inverse[i, k]) * work.slack[k, j]
            reach += (abs(left) + doubt) * work.radius[j] + PAD / 10 * abs(inverse[i, j])
        inside &= abs(step) + reach < work.radius[i]
        if reach < np.inf:
            low[i] = max(low[i], work.middle[i] + step - reach)
            high[i] = min(high[i], work.middle[i] + step + reach)
    return inside


@inlined
def _invert_slope(work: Work) -> bool:
    for i in range(len(work.slope)):
        for j in range(len(work.slope)):
            work.scratch[i, j] = work.slope[i, j]
    return invert(work.scratch, work.inverse)


@inner
def _converge(terms: Terms, low: Array, high: Array, work: Work) -> bool:
    """Newton's method from the middle of the box. True if it ends inside, at `work.middle`."""
    root, n = work.middle, len(low)
    for j in range(n):
        root[j], work.radius[j] = (low[j] + high[j]) / 2, 0.0
    for _ in range(NEWTON_STEPS):
        _enclose(terms, work)
        if not _invert_slope(work):
            return False
        largest = 0.0
        for i in range(n):
            step = 0.0
            for j in range(n):
                step += work.inverse[i, j] * work.residual[j]
            root[i] -= step
            largest = max(largest, abs(step))
            if not low[i] - MARGIN <= root[i] <= high[i] + MARGIN:
                return False
        if largest < CONVERGED:
            return True
    return False


@inner
def _examine(terms: Terms, low: Array, high: Array, work: Work) -> int:
    """Shrink a box as far as one pass can, and say what became of it."""
    n, radius, blur, before = len(low), work.radius, work.blur, 0.0
    for j in range(n):
        before += high[j] - low[j]
    if not _prune(terms, low, high, work):
        return EMPTY
    for j in range(n):
        work.middle[j] = (low[j] + high[j]) / 2
        radius[j] = OVER_HALF * (high[j] - low[j]) + MARGIN
        blur[j] = WIDTH_SHARE * radius[j]
    if _enclose(terms, work):
        widest = 0.0
        for i in range(n):
            spread = 0.0
            for j in range(n):
                spread += (abs(work.slope[i, j]) + work.slack[i, j]) * radius[j]
                blur[j] += 2 * work.slack[i, j] * radius[j]
            if abs(work.residual[i]) > spread + PAD:
                return EMPTY
            widest = max(widest, spread)
        at_most_one = _invert_slope(work) and _contract(low, high, work)
        if at_most_one and _converge(terms, low, high, work):
            return ROOT
        if widest < FLAT:
            return UNSURE
    after, side = 0.0, 0
    for j in range(n):
        if low[j] > high[j]:
            return EMPTY
        after += high[j] - low[j]
        if blur[j] > blur[side]:
            side = j
    return RETRY if after < SHRUNK * before else side


@pasted
def _search(terms: Terms, work: Work, lows: Array, highs: Array, found: Array, limit: int) -> Any:
    """Put one system's roots in `found`. Returns their number, and how sure that is."""
    n, pending, count, doubts = found.shape[1], 1, 0, 0
    for j in range(n):
        lows[0, j], highs[0, j] = -RANGE - LOPSIDED[0] * j, RANGE + LOPSIDED[1] * (j + 1)
    for _ in range(limit):
        last = pending - 1
        verdict = _examine(terms, lows[last], highs[last], work)
        if verdict >= 0:
            for j in range(n):
                lows[pending, j], highs[pending, j] = lows[last, j], highs[last, j]
            cut = OVER_HALF * lows[last, verdict] + (1 - OVER_HALF) * highs[last, verdict]
            highs[last, verdict] = lows[pending, verdict] = cut
            pending += 1
        elif verdict != RETRY:
            pending -= 1
        if verdict == UNSURE:
            doubts += 1
        elif verdict == ROOT:
            for j in range(n):
                found[count, j] = work.middle[j]
            count += 1
        if pending == 0:
            return count, NEARLY if doubts else CERTAIN
        if pending == len(lows) or doubts > DOUBTS or count == len(found):
            break
    return count, GIVEN_UP


def positive_roots(
    powers: Any, starts: Any, logs: Array, sides: Any, limit: int
) -> tuple[Any, Array, Any]:
    """For rows of coefficients: the row of each root, its log densities, and how sure each row is.

    At most `limit` boxes are examined for a row.
    """
    count, n = powers.shape
    shapes = [count] * 4 + [2] * 2 + [n] * 4 + [(n, n)] * 4
    work = Work._make(np.empty(shape) for shape in shapes)
    found, sure = _each_row(powers, starts, logs, sides, work, limit)
    table = found.reshape(-1, n + 1)
    return table[:, 0].astype(int), table[:, 1:], sure


@jit
def _each_row(powers: Any, starts: Any, logs: Array, sides: Any, work: Work, limit: int) -> Any:
    n, sure = powers.shape[1], np.zeros(len(logs), dtype=np.int64)
    lows, highs = np.empty((DEPTH * n, n)), np.empty((DEPTH * n, n))
    roots = np.empty((ROOTS + 1, n))
    found = [0.0][:0]  # an empty list whose type Numba can tell
    for row in range(len(logs)):
        terms = Terms(powers, starts, logs[row], sides[row])
        count, sure[row] = _search(terms, work, lows, highs, roots, limit)
        for k in range(count):
            found.append(float(row))
            for j in range(n):
                found.append(roots[k, j])
    return np.array(found), sure
