"""A stretch of a simulation: LSODA's steps, for as long as each species is held in one way.

A stretch ends when a species dies, arrives or is better held in another way. Its clock starts at
zero, so that its first steps can be tiny. Two things in the rates also end it.

A pulse. The solver takes long steps where nothing seems to happen. So the rates are looked at
afterwards, at each mark that a step passed over, and if they are not those that it assumed, the
step is dropped and the next stretch ends at that mark.

A supply that resumes. The logarithm of a pool that has run low then has a slope that no step can
follow. The run is brought up to that moment, and the pool is held as it is until it has refilled.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask, uneven
from ..equations.rates import TRACE
from .course import Course
from .lsoda import TOLERANCE, Step, stepping, when

REVIEW = 200  # steps between reviews of how each species is held
HEADROOM = 5  # in log density: how far above the ceiling a trial step may ask for the rates
ROUNDING = float(np.finfo(float).eps)

# The absolute tolerance of a species that is held as it is: relative to its density at the start,
# so that it keeps its accuracy through six decades, or fixed if it starts from nothing.
DECADES = 1e-6
FROM_NOTHING = 1e-26

# The rates at a mark are a surprise if they differ from those that the solver assumed by this
# share, and by enough to move a log density this far before the next mark.
SURPRISING_SHARE = 1e-3
SURPRISING_SHIFT = 1e-7
NUDGE = 1e-8  # in log density: more than the solver's own error, and too little to make a pulse
DIFFERENCE = 1e-4  # of a step, to find the slope of its polynomial

# Rounding the time t moves a log density by ROUNDING * t times its rate, which comes near the
# TOLERANCE when the rate is SURGE / t.
SURGE = 1e4
RESUMED = 2  # a supply has resumed if it is this many times what it was a step ago
LOOK_AHEAD = 1e-6  # of the time: how far on to measure a supply that starts gently

# Shares of the time that are some thousands, hundreds and tens of times its last digit.
AT_ONSET = 1e-12
HOP = 1e-13
LEAST_STEP = 1e-14
STILL = (1e-7, 1e-30)  # the relative and absolute change in a state that has not moved


class _Trial(NamedTuple):
    """A point at which the solver asked for the rates, and found a pool's supply resumed."""

    t: float
    y: Array
    pool: int
    least: float  # the influx above which it counts as resumed


class _Resumed(Exception):
    """Carries a `_Trial` out of the solver."""


class Stretch:
    """The solver's view of a course: its state y has an entry for each `active` species."""

    def __init__(self, course: Course, active: Mask) -> None:
        self.course, self.system, self.active = course, course.system, active
        self.index = np.flatnonzero(active)
        self.logs = course.logarithmic()
        self.log = self.logs[active]
        self.all_active, self.all_logs = bool(active.all()), bool(self.log.all())
        self.floor = np.where(self.log, course.floor[active], TRACE)
        self.top = np.log(course.ceiling) + HEADROOM

        self.start, self.stop = course.now, min(course.pause, course.times[-1])
        self.times, self.marks = course.times - self.start, course.marks - self.start
        self.can_arrive = not (self.all_active or self.system.per_capita)
        self.can_pulse = self.system.linear() is None

        # The last point that was accepted, and the last that was reviewed.
        self.t, self.y = 0.0, np.where(self.log, course.z[active], course.x[active])
        self.reviewed = (-np.inf, self.y)
        self.atol = self._absolute_tolerances()

    def _absolute_tolerances(self) -> Array:
        course = self.course
        atol = np.where(self.y > 0, DECADES * TOLERANCE * self.y, FROM_NOTHING)
        rising = (course.refilling | (course.x == 0))[self.active] & ~self.log
        if rising.any():
            # What a supply brings within the last digit of the time cannot be resolved.
            clock = course.clock(self.start)
            soon, slope = LOOK_AHEAD * clock, self.slope(0.0, self.y)
            later = self.densities(self.y + soon * slope, self.floor)
            supply = np.fmax(slope, self.system.rhs(later, self.start + soon)[self.index])
            least = np.maximum(ROUNDING * clock * supply, FROM_NOTHING)
            atol = np.where(rising, np.maximum(atol, least), atol)
        return np.where(self.log, TOLERANCE, atol)

    # What the solver calls

    def densities(self, y: Array, least: Array | float = 0.0) -> Array:
        """The densities of all species, for one state of the solver or a stack."""
        values = np.exp(np.minimum(y, self.top))
        if not self.all_logs:
            values = np.where(self.log, values, y)
        values = np.maximum(values, least)
        if self.all_active:
            return values
        x = np.zeros((*y.shape[:-1], len(self.active)))
        x.T[self.index] = values.T
        return x

    def slope(self, t: float, y: Array) -> Array:
        x = self.densities(y, self.floor)
        growth = self.system.growth(x, self.start + t)
        rates = growth[self.index]
        if not np.isfinite(rates).all():
            raise self.course.unbounded(x) or self.system.not_finite(x, growth, self.index)
        if rates.max() * self.course.clock(self.start + t) > SURGE:
            self._check_supplies(t, y, rates)
        return rates if self.all_logs else np.where(self.log, rates, rates * x[self.index])

    def events(self, t: float, y: Array) -> Mask:
        """The species that have died out or begun to arrive by the time of state `y`."""
        course, x = self.course, self.densities(y)
        found = course.arriving(x, ~self.active, self.start + t)
        if course.extinction:
            found |= course.below_threshold(x) & (course.x >= course.extinction)
        if not self.all_logs:
            found[self.index] |= ~self.log & (y < 0)
        return found

    # The loop

    def run(self) -> None:
        """Move the course on to the end of this stretch."""
        self.course.pause = np.inf
        eventful = self.can_arrive or self.course.extinction or not self.all_logs
        try:
            with stepping(
                self.slope,
                self.y,
                self.stop - self.start,
                event=(lambda t, y: self.events(t, y).any()) if eventful else None,
                atol=self.atol,
            ) as steps:
                if not any(self._ends_with(step) for step in steps):
                    raise self.course.stuck()
        except _Resumed as resumed:
            self._approach(*resumed.args)

    def _ends_with(self, step: Step) -> bool:
        """Accept a step, unless it passed over a pulse. True if the stretch is over."""
        course = self.course
        outputs = step.outputs(self.times[len(course.rows) :])
        if len(outputs) or step.interrupted:
            if (mark := self._surprise(step)) is not None:
                course.pause = mark
                self._keep_logs()
                return True
            course.rows.extend(self.densities(outputs))
        lost = self.events(step.end, step.y) & self.active if step.interrupted else None
        refilled = self._refilled(step)

        self._move(step.end, step.y)
        if step.finished:
            course.now = self.stop
        if course.x.max() > course.ceiling:
            raise course.stuck()
        if course.done:
            return True
        course.count(1)

        # At a jump in time the steps can shrink below the resolution of this stretch's clock.
        vanishing = self.system.timed and step.end - step.start < LEAST_STEP * step.end
        over = step.interrupted or step.finished or vanishing or refilled
        if not over and course.steps % REVIEW:
            return False
        self._keep_logs()
        if lost is not None:
            course.remove(lost)
        return course.raise_floors() or over or self._review()

    def _move(self, t: float, y: Array) -> None:
        self.t, self.y = t, y
        self.course.now, self.course.x = self.start + t, self.densities(y)

    def _keep_logs(self) -> None:
        """Hand the log densities back to the course, which between reviews has only x."""
        self.course.z[self.index] = np.where(self.log, self.y, np.log(self.course.x[self.index]))

    def _review(self) -> bool:
        """True if a species is now better held in another way, or the state has been moved on."""
        course = self.course
        if (course.logarithmic() != self.logs).any():
            return True
        (then, before), self.reviewed = self.reviewed, (self.t, self.y)
        hop = HOP * abs(course.now)
        if self.t - then < hop and np.allclose(self.y, before, *STILL):
            # A variable that serves as a clock cannot creep up to a jump by less than a digit.
            growth = self.system.growth(self.densities(self.y, self.floor), course.now)
            course.z[self.index] += hop * growth[self.index]
            course.x, course.now = np.exp(course.z), course.now + hop
            return True
        return False

    # Pulses

    def _surprise(self, step: Step) -> float | None:
        """The first mark within a step at which the rates are not those that it assumed."""
        first = int(np.searchsorted(self.marks, step.start, side="right"))
        last = int(np.searchsorted(self.marks, step.end))
        if last - first < 2 or not self.can_pulse:
            return None
        times, h = self.marks[first:last], DIFFERENCE * (step.end - step.start)
        gaps = np.diff(self.marks[first - 1 : last])[:, None]
        states = step.at(times)
        assumed = (step.at(times + h) - step.at(times - h)) / (2 * h)
        units = np.where(self.log, 1.0, np.abs(states) + self.atol)
        allowed = SURPRISING_SHIFT * units / gaps + SURPRISING_SHARE * np.abs(assumed)
        for k, (t, y) in enumerate(zip(times, states, strict=True)):
            rates = self.slope(t, y)
            excess = np.abs(rates - assumed[k]) - allowed[k]
            if excess.max() > 0:
                # In a stiff web the solver's own tiny errors move the rates this much.
                nudged = self.slope(t, y + NUDGE * units[k] * uneven(len(y)))
                if (excess > np.abs(nudged - rates)).any():
                    return self.course.marks[first + k]
            if self.can_arrive and self.events(t, y).any():
                return self.course.marks[first + k]
        return None

    # Supplies that resume

    def _influx(self, t: float, y: Array, pool: int) -> float:
        """The rate of change that the pool would have if it alone were used up."""
        x = self.densities(y, self.floor)
        x[self.index[pool]] = TRACE
        return self.system.rhs(x, self.start + t)[self.index[pool]]

    def _check_supplies(self, t: float, y: Array, rates: Array) -> None:
        """Leave the solver if a logarithm is surging because its supply has just resumed."""
        surging = self.log & (rates * self.course.clock(self.start + t) > SURGE)
        gains = rates * self.densities(y, self.floor)[self.index]
        for pool in map(int, np.flatnonzero(surging)):
            influx = self._influx(t, y, pool)
            if influx > gains[pool] / 2:  # it is fed from outside, and not by its own growth
                least = RESUMED * max(self._influx(self.t, self.y, pool), 0.0)
                if influx > least:
                    raise _Resumed(_Trial(t, y.copy(), pool, least))

    def _approach(self, trial: _Trial) -> None:
        """Have the next stretch end where the supply resumes, or if that is here, refill."""
        course, origin, state = self.course, self.t, self.y

        def on_the_way(t: float) -> Array:
            share = (t - origin) / (trial.t - origin) if t < trial.t else 1.0
            return state + share * (trial.y - state)

        def resumed(t: float) -> bool:
            return self._influx(t, on_the_way(t), trial.pool) > trial.least

        before, after = when(resumed, origin, trial.t)
        near = AT_ONSET * course.clock(self.start + trial.t)
        if after - origin > near:
            course.pause = self.start + before - near / 2
        else:
            self._move(after, on_the_way(after))
            course.report()
            course.refilling[self.index[trial.pool]] = True
        self._keep_logs()
        course.count(REVIEW)  # about what this search and a new start cost

    def _refilled(self, step: Step) -> bool:
        """Release the refilling pools whose logarithms have slowed well below a surge."""
        course = self.course
        if self.all_logs or not course.refilling.any():
            return False
        rise = (step.y - self.y) * course.clock(self.start + step.end)
        slow = rise < SURGE / 10 * (step.end - step.start) * step.y
        released = self.index[slow & course.refilling[self.index]]
        course.refilling[released] = False
        return bool(len(released))
