"""The compiled integrator, whose steps cost O(n) for n prey.

The state is y = (ln P_1 .. ln P_n, ln N, ln Z), with the prey in their order on the similarity
axis. Both functional responses make prey i lose g_i = Z C b_i (eps w)_i per head, for weights b
and w and one scalar C. The prey block of the Jacobian is therefore -diag(s) eps diag(w) plus a
rank-one term, and for the exponential kernel both products and solves with it are recurrences.

A community near rest is stiff and takes RODAS4 steps, which can last years. A cycling one needs
short steps whatever the method, and takes Dormand-Prince steps, which need no linear algebra.

References
----------
Hairer & Wanner (1996), Solving Ordinary Differential Equations II, sections IV.7 and VI.4.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...analysis.kernels import inlined
from ...arrays import Array


class Constants(NamedTuple):
    """The scalars of `Web`, in a form that Numba accepts."""

    D: float
    N0: float
    mu: float
    alpha: float
    m: float
    theta: float
    m_Z: float
    h: float
    sigma: float
    gaussian: bool
    a3: bool


class Point(NamedTuple):
    """The scalars that `_rates` finds on its way, which the Jacobian needs again."""

    unit: float  # the density of the commonest prey
    N: float
    Z: float
    C: float
    intake: float  # of one predator
    damping: float  # minus d(ln N)'/d ln N
    grazing: float  # the prey's mean loss per head


# Rows of the work table, which has a column per prey and two more for N and Z. The caller fills
# the first seven. WEIGHT * P is w. DECAY[i] is the similarity of prey i - 1 and i: on adding a
# prey, the caller writes -1 where that has changed, and in column n.
Y, POSITION, HALF, ETA, B, WEIGHT, DECAY = range(7)
P, W, SEEN, GROWTH, SLOPE, RATE, TRIAL, SOURCE, SCRATCH = range(7, 16)
# These rows describe the Jacobian, and stay fixed while the stages of a step overwrite the above.
S, W_FIXED, KAPPA, GAIN, PIVOT, BY_N, BY_Z, TO_N, TO_C, TO_Z, K = range(16, 27)
ROWS = K + 6
# Entries of the clock, which carries the step control from one call to the next.
TIME, STEP, FIRST_STEP, IMPLICIT_STEPS, EXPLICIT_STEPS = range(5)
CEILING = 200.0  # log densities are cut off here before exp, so that a wild trial stays finite
FAINT = 300.0  # exp(-FAINT) counts as nothing, and the product of two such is still a float
FAINT_GAUSSIAN = 99.0  # the same for the Gaussian kernel, whose factorisation multiplies more
LEAST_GRAZING = (
    1e-150  # keeps S positive where Z underflows, since the Gaussian solve divides by it
)

# The weight of errors between neighbouring prey, against those that all share. It grows as
# 1 / (CLOSEST - similarity), and so stays finite for two prey in one place.
NEIGHBOURS, CLOSEST = 12.0, 1.0001
# An explicit step is stable while its length times the fastest rate is under about 3.3. That rate
# is estimated from the nutrient's damping plus a share of mu, or from a multiple of the grazing.
STABLE, SHARE_OF_MU, TIMES_GRAZING = 3.1, 0.3, 1.5
PROBE = 64  # in case the estimate is wrong, one step in this many is implicit
# The next step aims at this share of the longest that would pass, within these two factors.
SAFETY, MOST_SHRINKING, MOST_GROWTH = 0.9, 0.2, 6.0
EXPLICIT_ORDER, IMPLICIT_ORDER = 5, 4  # the powers of the step in the two error estimates
LEAST_ERROR = 1e-10  # as a share of the tolerance; an error of zero has no negative power
LEAST_STEP = 1e-100  # in days; below this the run has stalled
# The work of one call, which is a fraction of a second. A step costs OVERHEAD plus one for each
# prey, or for each pair with the Gaussian kernel.
WORK, OVERHEAD = 2_000_000, 20


def _tableau(*rows: tuple[float, ...]) -> Array:
    return np.array([row + (0.0,) * (6 - len(row)) for row in rows])


RODAS_GAMMA = 0.25
_A5 = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950)
RODAS_A = _tableau(
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _A5,
    (*_A5, 1.0),
    (*_A5, 1.0, 1.0),
)
RODAS_C = _tableau(
    (),
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160),
    (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054),
)  # fmt: skip
DOPRI_A = _tableau(
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
# Error weights of the first six stages, as multiples of the seventh's, which is -1 / DOPRI_LAST.
DOPRI_LAST = 40
DOPRI_E = -DOPRI_LAST * _tableau((71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525))

# Sums may be reordered, to use vector instructions; recurrences are left as written. Everything
# is inlined. Otherwise freshly compiled code and cached code call differently optimised copies of
# the helpers, and a worker's results differ from its parent's in the last digits.
vectorised: Callable[..., Any] = partial(inlined, fastmath=True)
sequential: Callable[..., Any] = partial(inlined, fastmath={"contract"})


@vectorised
def _scaled_densities(n: int, y: Array, out: Array) -> float:
    """Write exp(y - max y), floored at exp(-FAINT), and return max y.

    The C library's exp cannot be vectorised. This is as accurate: it takes out a power of two,
    which it writes straight into a float's exponent, and sums Taylor's series for the rest.
    """
    top = -1e300  # not infinity, which fast arithmetic assumes away
    for i in range(n):
        top = y[i] if y[i] > top else top
    for i in range(n):
        x = max(y[i] - top, -FAINT)
        halvings = np.int32(0.5 - x / math.log(2.0))
        x += halvings * math.log(2.0)
        tail = 1 / 40320 + x * (1 / 362880 + x * (1 / 3628800 + x * (1 / 39916800 + x / 479001600)))
        tail = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * tail)))
        power = np.int64((1023 - halvings) << 52).view(np.float64)
        out[i] = power * (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * tail))))
    return top


@vectorised
def _dot(n: int, u: Array, v: Array) -> float:
    total = 0.0
    for i in range(n):
        total += u[i] * v[i]
    return total


@vectorised
def _combine(n: int, work: Array, base: Array, weights: Array, scale: float, out: Array) -> None:
    """out = base + scale * (the weighted sum of the six stages)."""
    a, b, c, d, e, f = weights[0], weights[1], weights[2], weights[3], weights[4], weights[5]
    for i in range(n + 2):
        early = a * work[K, i] + b * work[K + 1, i] + c * work[K + 2, i]
        late = d * work[K + 3, i] + e * work[K + 4, i] + f * work[K + 5, i]
        out[i] = base[i] + scale * (early + late)


@sequential
def _set_similarity(n: int, work: Array, dense: Array, c: Constants) -> None:
    x = work[POSITION]
    for i in range(n):
        if c.gaussian:
            for j in range(i + 1):
                apart = min(((x[i] - x[j]) / c.sigma) ** 2, FAINT_GAUSSIAN)
                dense[0, i, j] = dense[0, j, i] = math.exp(-apart)
        if i > 0 and c.sigma > 0 and work[DECAY, i] < 0:
            work[DECAY, i] = math.exp(-min((x[i] - x[i - 1]) / c.sigma, FAINT))
        else:
            work[DECAY, i] = max(work[DECAY, i], 0.0)
    work[DECAY, n] = 0.0


@sequential
def _similar(n: int, work: Array, dense: Array, c: Constants, v: Array, out: Array) -> None:
    """out = eps v. The exponential kernel needs one running sum from each end."""
    if c.gaussian:
        for i in range(n):
            out[i] = _dot(n, dense[0, i], v)
        return
    d, above = work[DECAY], work[SCRATCH]
    left = right = 0.0
    for i in range(n):
        j = np.uint64(n - 1 - i)  # unsigned, to spare the check for a negative index
        out[i] = left = d[i] * left + v[i]
        above[j] = right
        right = d[j] * right + d[j] * v[j]
    for i in range(n):
        out[i] += above[i]


@vectorised
def _rates(n: int, work: Array, dense: Array, c: Constants, y: Array, out: Array) -> Point:
    """out = dy/dt, by eqs 6-8. Leaves the rows and returns the scalars that the Jacobian needs.

    Row P holds densities in units of the largest, so that preferences survive any crash.
    """
    p, w, seen, r, b, eta = work[P], work[W], work[SEEN], work[GROWTH], work[B], work[ETA]
    unit = math.exp(min(_scaled_densities(n, y, p), CEILING))
    N, Z = math.exp(min(max(y[n], -CEILING), CEILING)), math.exp(min(y[n + 1], CEILING))
    for i in range(n):
        w[i] = work[WEIGHT, i] * p[i]
    _similar(n, work, dense, c, w, seen)
    total = preferred = attacked = uptake = uptake_slope = 0.0
    for i in range(n):
        limit = 1 / (N + work[HALF, i])
        r[i] = c.mu * N * limit
        total += p[i]
        preferred += eta[i] * p[i]
        attacked += b[i] * p[i] * seen[i]
        uptake += r[i] * p[i]
        uptake_slope += r[i] * p[i] * N * limit
    if n == 0:
        C = 0.0
    elif c.a3:
        shares = 0.0
        for i in range(n):
            shares += eta[i] * p[i] * seen[i]
        C = preferred / (shares * (1 + c.h * unit * _dot(n, b, p)))
    else:
        C = 1 / (preferred + c.h * unit * attacked)
    for i in range(n):
        out[i] = r[i] - c.m - Z * C * b[i] * seen[i]
    intake = unit * C * attacked
    out[n] = (c.D * (c.N0 - N) - c.alpha * unit * uptake) / N
    out[n + 1] = c.theta * intake - c.m_Z
    damping = (c.D * c.N0 - c.alpha * unit * uptake_slope) / N
    grazing = Z * C * attacked / max(total, 1.0)
    return Point(unit, N, Z, C, intake, damping, grazing)


@sequential
def _factor_block(n: int, work: Array, dense: Array, c: Constants) -> None:
    """Factor I + diag(S) eps diag(w), given KAPPA = S w."""
    kappa, gain, pivot, d = work[KAPPA], work[GAIN], work[PIVOT], work[DECAY]
    if c.gaussian:  # Cholesky factor of the similar matrix I + root(kappa) eps root(kappa)
        L = dense[1]
        for i in range(n):
            gain[i] = math.sqrt(kappa[i])
            for j in range(i + 1):
                rest = gain[i] * gain[j] * dense[0, i, j] - _dot(j, L[i], L[j])
                L[i, j] = rest * pivot[j] if j < i else 0.0
            pivot[i] = 1 / math.sqrt(1 + rest)
        return
    G = 1.0
    for i in range(n):
        gain[i], pivot[i] = G, 1 / (1 + kappa[i] * G)
        G = (1 - d[i + 1] ** 2) + d[i + 1] ** 2 * G * pivot[i]


@sequential
def _solve_block(n: int, work: Array, dense: Array, c: Constants, k: Array) -> None:
    """Overwrite k with (I + diag(S) eps diag(w))^-1 k."""
    kappa, gain, pivot, d = work[KAPPA], work[GAIN], work[PIVOT], work[DECAY]
    s, w, u = work[S], work[W_FIXED], work[SCRATCH]
    if c.gaussian:
        L = dense[1]
        for i in range(n):
            u[i] = (math.sqrt(w[i] / s[i]) * k[i] - _dot(i, L[i], u)) * pivot[i]
        for i in range(n - 1, -1, -1):
            u[i] = last = u[i] * pivot[i]
            for j in range(i):
                u[j] -= L[i, j] * last
        for i in range(n):
            u[i] *= gain[i]
        for i in range(n):
            k[i] -= s[i] * _dot(n, dense[0, i], u)
        return
    left = right = 0.0
    for i in range(n):
        u[i] = left
        carry = d[i + 1] * pivot[i]
        left = carry * left + carry * gain[i] * w[i] * k[i]
    for i in range(n):
        b = np.uint64(n - 1 - i)
        own = pivot[b] * (w[b] * k[b] - kappa[b] * u[b])
        k[b] -= s[b] * (u[b] + gain[b] * (pivot[b] * right + own))
        right = d[b] * pivot[b] * right + d[b] * own


@vectorised
def _linearise(
    n: int, work: Array, dense: Array, c: Constants, at: Point, tau: float
) -> tuple[float, float, float, float]:
    """Prepare to solve with I - tau J at the point that `_rates` last saw.

    BY_N and BY_Z are the prey's responses to ln N and ln(Z C). TO_N, TO_C and TO_Z are the prey's
    effects on ln N, ln C and ln(Z C). Returns the 2 x 2 matrix left once the prey are eliminated.
    """
    unit, N, Z, C, intake, damping, _ = at
    p, w, seen, r, b, eta = work[P], work[W], work[SEEN], work[GROWTH], work[B], work[ETA]
    v, attacked, to_C = work[SOURCE], work[TO_Z], work[TO_C]
    for i in range(n):
        v[i] = b[i] * p[i]
    _similar(n, work, dense, c, v, attacked)
    for i in range(n):
        attacked[i] = v[i] * seen[i] + w[i] * attacked[i]
    if c.a3:
        handling = c.h * unit / (1 + c.h * unit * _dot(n, b, p))
        for i in range(n):
            v[i] = eta[i] * p[i]
        _similar(n, work, dense, c, v, to_C)
        preferred, shares = _dot(n, eta, p), _dot(n, v, seen)
        for i in range(n):
            share = (v[i] * seen[i] + w[i] * to_C[i]) / shares
            to_C[i] = v[i] / preferred - share - handling * b[i] * p[i]
    else:
        for i in range(n):
            to_C[i] = -C * (w[i] + c.h * unit * attacked[i])
    to_Z, to_N, by_N, by_Z, s = attacked, work[TO_N], work[BY_N], work[BY_Z], work[S]
    for i in range(n):
        to_Z[i] = to_C[i] + tau * c.theta * (intake * to_C[i] + unit * C * attacked[i])
    for i in range(n):
        to_N[i] = -tau * c.alpha * unit / N * r[i] * p[i]
        by_N[i] = tau * r[i] * (1 - r[i] / c.mu)
    for i in range(n):
        s[i] = tau * Z * C * b[i] + LEAST_GRAZING
        work[W_FIXED, i], work[KAPPA, i] = w[i], s[i] * w[i]
        by_Z[i] = -s[i] * seen[i]
    _factor_block(n, work, dense, c)
    _solve_block(n, work, dense, c, by_N)
    _solve_block(n, work, dense, c, by_Z)
    return (
        1 + tau * damping - _dot(n, to_N, by_N),
        -_dot(n, to_N, by_Z),
        -_dot(n, to_Z, by_N),
        1 - _dot(n, to_Z, by_Z),
    )


@vectorised
def _implicit_step(n: int, work: Array, dense: Array, c: Constants, at: Point, h: float) -> Point:
    """One RODAS4 step from Y to TRIAL, with its error in SOURCE and the new slope in RATE."""
    tau = RODAS_GAMMA * h
    nn, nz, zn, zz = _linearise(n, work, dense, c, at, tau)
    k, rate = work[SOURCE], work[SLOPE]
    for stage in range(6):
        _combine(n, work, rate, RODAS_C[stage], 1 / h, k)
        _solve_block(n, work, dense, c, k)
        for_N, for_Z = k[n] + _dot(n, work[TO_N], k), k[n + 1] + _dot(n, work[TO_Z], k)
        k_N = (zz * for_N - nz * for_Z) / (nn * zz - nz * zn)
        k_ZC = (nn * for_Z - zn * for_N) / (nn * zz - nz * zn)
        for i in range(n):
            k[i] += k_N * work[BY_N, i] + k_ZC * work[BY_Z, i]
        k[n], k[n + 1] = k_N, k_ZC - _dot(n, work[TO_C], k)
        for i in range(n + 2):
            work[K + stage, i] = k[i] = tau * k[i]
        _combine(n, work, work[Y], RODAS_A[stage], 1.0, work[TRIAL])
        rate = work[RATE]
        at = _rates(n, work, dense, c, work[TRIAL], rate)
    return at


@vectorised
def _explicit_step(n: int, work: Array, dense: Array, c: Constants, at: Point, h: float) -> Point:
    """One Dormand-Prince step, with its results in the same rows."""
    for i in range(n + 2):
        work[K, i] = work[SLOPE, i]
    for stage in range(6):
        _combine(n, work, work[Y], DOPRI_A[stage], h, work[TRIAL])
        at = _rates(n, work, dense, c, work[TRIAL], work[K + 1 + stage if stage < 5 else RATE])
    _combine(n, work, work[RATE], DOPRI_E[0], 1.0, work[SOURCE])
    for i in range(n + 2):
        work[SOURCE, i] *= h / DOPRI_LAST
    return at


@vectorised
def _squared_error(n: int, work: Array) -> float:
    """The mean square of the scaled errors, plus a penalty on differences between neighbours.

    An error that all prey share soon fades. One that shifts biomass between two similar prey
    lasts for a time inversely proportional to their distance, and is weighted accordingly.
    """
    y, error, d = work[Y], work[SOURCE], work[DECAY]
    shared = local = 0.0
    for i in range(n + 2):
        shared += (error[i] / (1 + min(abs(y[i]), abs(work[TRIAL, i])))) ** 2
    for i in range(n - 1):
        scale = 1 + max(abs(y[i]), abs(y[i + 1]))
        local += d[i + 1] * (error[i + 1] - error[i]) ** 2 / ((CLOSEST - d[i + 1]) * scale**2)
    return shared / (n + 2) + NEIGHBOURS * local


@sequential
def advance(
    n: int, work: Array, dense: Array, c: Constants, clock: Array, end: float, tolerance: float
) -> bool:
    """Integrate towards the time `end`, and return False if the step size collapses.

    Also returns after a fixed amount of work, so that Python can notice Ctrl-C.
    """
    first, cautious = work[DECAY, n] < 0, False
    if first:  # a prey has just arrived
        _set_similarity(n, work, dense, c)
    t, wanted = clock[TIME], clock[STEP]
    at = _rates(n, work, dense, c, work[Y], work[SLOPE])
    cost = OVERHEAD + (n * n if c.gaussian else n)
    for count in range(1, PROBE + WORK // cost):
        h = min(wanted, end - t)
        fastest = max(abs(at.damping) + SHARE_OF_MU * c.mu, TIMES_GRAZING * at.grazing)
        explicit = h * fastest < STABLE and count % PROBE > 0
        if explicit:
            new = _explicit_step(n, work, dense, c, at, h)
        else:
            new = _implicit_step(n, work, dense, c, at, h)
        clock[EXPLICIT_STEPS if explicit else IMPLICIT_STEPS] += 1
        error = math.sqrt(_squared_error(n, work)) / tolerance
        power = -1 / EXPLICIT_ORDER if explicit else -1 / IMPLICIT_ORDER
        change = SAFETY * (error + LEAST_ERROR) ** power
        if error <= 1:
            for i in range(n + 2):
                work[Y, i], work[SLOPE, i] = work[TRIAL, i], work[RATE, i]
            at, t = new, (end if h == end - t else t + h)
            if h == wanted or change < 1:
                wanted = h * min(change, 1.0 if cautious else MOST_GROWTH)
            if first:
                clock[FIRST_STEP] = wanted
            first = cautious = False
            if t == end:
                break
        else:
            wanted = h * (change if change > MOST_SHRINKING else MOST_SHRINKING)  # also if NaN
            cautious = True
            if wanted < LEAST_STEP:
                return False
            for stage in range(6):  # a NaN left here would survive its zero weight
                for i in range(n + 2):
                    work[K + stage, i] = 0.0
            at = _rates(n, work, dense, c, work[Y], work[SLOPE])
    clock[TIME], clock[STEP] = t, wanted
    return True
