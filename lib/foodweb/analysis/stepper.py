"""A compiled integrator, which moves runs on by a stretch of steps and reports what it saw.

It takes the explicit steps of `steps`, and from time to time tries a much longer implicit one. If
that passes, the web is stiff, and steps stay implicit until they are short enough to be explicit.

On the way it notes each species' range and mean, and watches for the orbit to close. For that it
lays a plane across the orbit at the stretch's first point, and compares the points at which the
orbit comes back through it. What all that means is for `settling` to say.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from .kernels import inlined, inner, pasted
from .steps import (
    EXPLICIT_ORDER,
    IMPLICIT_ORDER,
    RARE,
    TINY,
    WATCHED,
    Flow,
    Space,
    linearise,
    slope,
    step,
)

# Why a stretch ended: its steps ran out; its time did; its orbit closed; a log density fell to
# DEPTH; one rose to the ceiling; or no step was short enough to pass.
SPENT, ARRIVED, CLOSED, GONE, UNBOUNDED, FAILED = range(6)
DEPTH = -1e30  # a log density from which there is no return
FOREVER = 1e150  # at rest steps grow without limit, and a stretch that lasts this long has arrived

# The first step changes a log density by FIRST_CHANGE, but at rest it has to be finite.
FIRST_CHANGE, LONGEST_FIRST = 1e-3, 1e30
# The next step aims at this share of the longest that would pass, within these two factors.
SAFETY, MOST_SHRINKING, MOST_GROWTH = 0.9, 0.2, 6.0
SHORTEST, TRIES = 1e-290, 400  # so many tries shrink a step by 1e-280

# Stiffness is the step times a bound on the eigenvalues; explicit steps are stable to about 6.
WORTH_A_TRIAL, STILL_STIFF = 0.5, 3.0
LONGER = 4  # an implicit step costs several explicit ones, so must be this much longer
FIRST_TRIAL, LEAST_WAIT, MOST_WAIT = 8, 32, 256  # in steps; the wait grows with each trial

NOISE = 10  # tolerances: a smaller distance may be the error of the steps
LEAST_SWING = 1e-3  # in log density: a smaller orbit may be rounding about a point of rest
NEARLY_BACK, BACK = 1e-4, 1e-7  # distances from the last return, as shares of the swing
# An orbit that drifts off a cycle misses by more each lap. One on a cycle misses by no more than
# this multiple of its last miss, plus this much of what is allowed.
DRIFT, SLACK = 1.1, 0.2
LANDINGS, LEAST_PART = 10, 1e-9  # the secant method's iterations, and its least share of a step

STILL = 1e-6  # a step that changes a log density by less has left it at rest
LOST = 60.0  # a fall in log density, by 26 powers of ten, after which a species is as good as gone

Record = Any  # one row of an array of this type:
RECORD = np.dtype(
    [
        # Set by the caller.
        ("until", float),  # the time at which to stop
        ("longest", float),  # of any step
        ("ceiling", float),  # the log density that counts as unbounded
        ("step", float),  # the next to try, or zero if it is not known; kept up to date
        # The results.
        ("status", np.int64),
        ("time", float),
        ("stirred", float),  # the last time at which a species that is not lost was moving
        ("growth", float),  # the log of how much the tangent has grown
        ("period", float),  # the time between the last two returns
        # The watch for a return.
        ("side", float),  # how far the run is in front of the plane
        ("lap", float),  # the time since the last return
        ("swing", float),  # the furthest that any log density has been from there
        ("miss", float),  # by how much that return missed the one before, as a share of BACK
    ]
)


class Tally(NamedTuple):
    """What is noted of each species: for one run, or with a row for each."""

    low: Array  # of its log density in this stretch
    high: Array
    peak: Array  # and since the run began
    integral: Array  # of its density over this stretch


class Section(NamedTuple):
    """The plane across the orbit. Each array is as long as a state."""

    anchor: Array  # the last return, or the stretch's first point
    normal: Array
    reach: Array  # how far each log density has been from the anchor
    point: Array  # where the orbit has just come through the plane


@inlined
def _side(flow: Flow, section: Section, y: Array) -> float:
    total = 0.0
    for i in range(len(flow.role)):
        total += section.normal[i] * (y[i] - section.anchor[i])
    return total


@inner
def _lay(flow: Flow, section: Section, y: Array, rate: Array) -> float:
    """Lay the plane through `y`, square to the watched species' rates, and return the largest."""
    speed = TINY
    for i in range(len(flow.role)):
        if flow.role[i] == WATCHED:
            speed = max(speed, abs(rate[i]))
    for i in range(len(flow.role)):
        section.normal[i] = rate[i] / speed if flow.role[i] == WATCHED else 0.0
        section.anchor[i], section.reach[i] = y[i], 0.0
    return speed


@pasted
def _land(
    flow: Flow, space: Space, section: Section, y: Array, h: float, beyond: float, stiff: bool
) -> float:
    """The part of a step, which ends `beyond` the plane, that ends on it, at `section.point`."""
    a, at_a = 0.0, _side(flow, section, y)
    b, at_b = h, beyond
    for _ in range(LANDINGS):
        secant = b - at_b * (b - a) / (at_b - at_a)
        a, at_a = b, at_b
        b = min(h, max(LEAST_PART * h, secant))
        step(flow, space, y, b, section.point, stiff)
        at_b = _side(flow, section, section.point)
        if not abs(at_b) > flow.tolerance or at_a == at_b:
            break
    return b


@inner
def _miss(flow: Flow, section: Section, share: float, noise: float) -> float:
    """How far the point is from the anchor, in units of a `share` of each species' reach."""
    worst = 0.0
    for i in range(len(flow.role)):
        if flow.role[i] == WATCHED:
            distance = abs(section.point[i] - section.anchor[i])
            worst = max(worst, distance / (share * section.reach[i] + noise))
    return worst


@inlined
def _crosses(flow: Flow, section: Section, record: Record, new: Array) -> bool:
    """Note a step to `new`, and say whether it comes through the plane as the orbit first did."""
    was_behind = record.side < -NOISE * flow.tolerance
    record.side = _side(flow, section, new)
    for i in range(len(flow.role)):
        if flow.role[i] == WATCHED:
            section.reach[i] = max(section.reach[i], abs(new[i] - section.anchor[i]))
            record.swing = max(record.swing, section.reach[i])
    return was_behind and record.side >= 0 and record.swing > LEAST_SWING


@inner
def _closes(flow: Flow, section: Section, record: Record, h: float, part: float) -> bool:
    """Start a new lap if the point is nearly back. True if it is back for the second time running.

    The point lies `part` of the way along the last step, whose length was h.
    """
    if not _miss(flow, section, 0.0, NEARLY_BACK * record.swing) < 1:
        return False
    miss = _miss(flow, section, BACK, NOISE * flow.tolerance)
    back_twice = record.miss < 1 and miss < 1
    holding = miss < DRIFT * record.miss + SLACK
    record.period = record.lap - h + part
    record.lap, record.swing, record.miss = h - part, 0.0, miss
    for i in range(len(flow.role)):
        section.anchor[i], section.reach[i] = section.point[i], 0.0
    return back_twice and holding


@inlined
def _rescale(tangent: Array) -> float:
    """Give the tangent a length of one, and return the log of the length that it had."""
    squares = 0.0
    for i in range(len(tangent)):
        squares += tangent[i] ** 2
    if not squares > 0:
        return 0.0
    for i in range(len(tangent)):
        tangent[i] /= np.sqrt(squares)
    return np.log(squares) / 2


@inlined
def _turn(start: float, rise: float, a: float, b: float) -> float:
    """The extreme of the cubic that starts and rises so, with slopes a and b of opposite signs."""
    square, cube = 3 * rise - 2 * a - b, a + b - 2 * rise
    s = abs(a) / (np.sqrt(max(square**2 - 3 * a * cube, 0.0)) - np.sign(a) * square)
    return start + s * (a + s * (square + s * cube))


@inlined
def _note(
    flow: Flow, k: Array, tally: Tally, y: Array, new: Array, x: Array, h: float, stiff: bool
) -> bool:
    """Extend the tally by a step, along the cubic that fits its ends. True if anything stirred.

    k[0] and k[1] are the slopes at the ends. `x` is moved from the old densities to the new.
    """
    stirred = False
    for i in range(len(flow.role)):
        rise, before, after = new[i] - y[i], x[i], flow.given[i]
        # The slopes at the ends of a stiff step are mostly noise, so a straight line is used.
        a, b = (rise, rise) if stiff else (h * k[0, i], h * k[1, i])
        turn = _turn(y[i], rise, a, b) if a * b < 0 else new[i]
        tally.low[i] = min(tally.low[i], new[i], turn)
        tally.high[i] = max(tally.high[i], new[i], turn)
        tally.peak[i] = max(tally.peak[i], tally.high[i])
        tally.integral[i] += h * ((before + after) / 2 + (before * a - after * b) / 12)
        x[i] = after
        if abs(rise) > STILL and new[i] > tally.peak[i] - LOST:
            stirred = True
    return stirred


@pasted
def _take(
    flow: Flow, space: Space, record: Record, y: Array, new: Array, h: float, stiff: bool
) -> float:
    """Step to `new` by h, or by less until that passes. Returns the length, or 0 if none does."""
    power = -1 / IMPLICIT_ORDER if stiff else -1 / EXPLICIT_ORDER
    for _ in range(TRIES):
        taken = min(h, record.until - record.time, record.longest)
        error = step(flow, space, y, taken, new, stiff)
        h = taken * min(MOST_GROWTH, max(MOST_SHRINKING, SAFETY * error**power))
        if error <= 1:
            record.step = h
            return taken if h > SHORTEST else 0.0
    return 0.0


@pasted
def _stretch(
    flow: Flow, space: Space, section: Section, tally: Tally, record: Record, y: Array, steps: int
) -> int:
    """Move `y` on by at most `steps`, and return the status."""
    n, k, new, x = len(flow.role), space.slopes, space.new, space.densities
    slope(flow, y, k[0])
    speed = _lay(flow, section, y, k[0])
    for i in range(n):
        tally.low[i] = tally.high[i] = y[i]
        x[i] = flow.given[i]
    record.step = record.step or min(FIRST_CHANGE / speed, LONGEST_FIRST)
    record.miss = np.inf
    stiff, trial = False, FIRST_TRIAL
    for count in range(steps):
        h = record.step
        if stiff:
            stiff = h * linearise(flow, space, y, new) > STILL_STIFF
        elif count >= trial:
            trial = count + min(count + LEAST_WAIT, MOST_WAIT)
            if h * linearise(flow, space, y, new) > WORTH_A_TRIAL:
                stiff = step(flow, space, y, LONGER * h, new, True) <= 1
                h = LONGER * h if stiff else h
        h = _take(flow, space, record, y, new, h, stiff)
        if h == 0:
            return FAILED
        arrived = h == record.until - record.time
        record.time += h
        record.lap += h

        closed = False
        if record.until == np.inf and _crosses(flow, section, record, new):
            part = _land(flow, space, section, y, h, record.side, stiff)
            closed = _closes(flow, section, record, h, part)
        record.growth += _rescale(new[n:])
        slope(flow, new, k[1])
        if _note(flow, k, tally, y, new, x, h, stiff):
            record.stirred = record.time
        for i in range(len(y)):
            y[i], k[0, i] = new[i], k[1, i]

        for i in range(n):
            if flow.role[i] != RARE and not DEPTH < y[i] < record.ceiling:
                return GONE if y[i] < 0 else UNBOUNDED
        if closed:
            return CLOSED
        if arrived or record.time > FOREVER:
            return ARRIVED
    return SPENT


@inner
def advance(
    flow: Flow,
    space: Space,
    section: Section,
    tallies: Tally,
    records: Record,
    y: Array,
    parameters: Array,
    roles: NDArray[np.int64],
    steps: int,
) -> None:
    """Move each row of `y` on by at most `steps`, with its own tally, record, parameters and roles.

    The first three arguments are shared: `flow` takes on each run's parameters and roles in turn.
    """
    for row in range(len(y)):
        for j in range(parameters.shape[1]):
            flow.given[y.shape[1] + j] = parameters[row, j]
        for i in range(roles.shape[1]):
            flow.role[i] = roles[row, i]
        tally = Tally(tallies.low[row], tallies.high[row], tallies.peak[row], tallies.integral[row])
        records[row].status = _stretch(flow, space, section, tally, records[row], y[row], steps)
