"""Where a simulation stands between two steps: its state, its outputs and each species' fate.

A species is normally held as its logarithm, so that it stays positive and keeps its relative
accuracy however rare it is. It is held as it is while a logarithm could not follow it: when it
rises from zero, when it is drained to zero in finite time, and when a supply refills it. An absent
species is left out, until it has an influx. `stretch.py` moves the state on.
"""

import numpy as np

from ..arrays import Array, Mask, moved
from ..equations.rates import TRACE
from ..equations.system import System
from ..errors import SolverError
from .lsoda import when

CEILING = 1e30  # a density above this, or this many times the largest at the start, is unbounded
RARE = 1e-7  # below this, a term like (1 - exp(-x)) / x has lost too many digits for the solver
PATIENCE = 20_000  # steps between checks that time still advances
LEAST_PROGRESS = 1e-4  # of the time that is left, in that many steps

# At the density TRACE, a flow that vanishes with the species is far smaller than LEAST_FLOW, and
# one that vanishes more slowly than x ** 0.8 is larger than FLOW_PER_HEAD for each head.
LEAST_FLOW = 1e-30
FLOW_PER_HEAD = 1e25
DRAINABLE = 1e-60  # a species that has come down this far as a logarithm is not being drained
NOISELESS = 1e-20  # a species that has come down this far has passed any rounding noise

# When the solver stops, the cause is taken to be unbounded growth if a density is within this
# factor of the ceiling, or if a common species grows this many times faster than the run is long.
NEAR_CEILING = 1e-20
EXPLOSIVE = 1e12
COMMON = 1e-3  # of the largest density


class SuppliedLater(Exception):
    """A species that was removed below the extinction threshold has turned out to be exempt."""


class Course:
    """One simulation. `exempt` marks the species that are supplied, and is added to in place."""

    def __init__(
        self, system: System, x0: Array, times: Array, extinction: float, exempt: Mask
    ) -> None:
        self.system, self.times = system, times
        self.extinction, self.exempt = extinction, exempt
        self.marks = with_midpoints(times)
        self.ceiling = CEILING * max(1.0, x0.max())

        self.now = times[0]
        self.x = x0.copy()
        self.z = np.log(x0)  # kept beside x, which underflows
        self.rows = [x0.copy()]
        self.pause = np.inf  # a time at which the next stretch must end

        self.floor = np.full(len(x0), TRACE)  # the rates see no density below this
        self.dead = np.zeros(len(x0), dtype=bool)  # below the threshold, and gone for good
        self.extinctions: dict[str, float] = {}
        self.stopped: dict[str, float] = {}  # those that were still falling at zero

        self.steps = 0
        self._checked = (0, self.now)  # the steps and the time at the last check of progress
        self._note_supplies(self.x, self.now)
        self.remove((self.x > 0) & self.below_threshold(self.x))
        present = self.x > 0
        rates = system.growth(np.where(present, np.maximum(self.x, TRACE), 0.0), self.now)
        self.refilling = present & (rates > FLOW_PER_HEAD)  # a supplied pool that starts near zero

    @property
    def done(self) -> bool:
        return len(self.rows) == len(self.times)

    def clock(self, t: float) -> float:
        """The size of the numbers that tell the time, which sets how finely they tell it."""
        return max(abs(t), t - self.times[0])

    def report(self) -> None:
        """Give the present state to the output times that have been reached without a step."""
        due = np.searchsorted(self.times, self.now, side="right") - len(self.rows)
        self.rows += [self.x.copy()] * due

    # Species that go

    def below_threshold(self, x: Array) -> Mask:
        return (x < self.extinction) & ~self.exempt

    def remove(self, lost: Mask) -> None:
        self.dead |= lost & self.below_threshold(np.zeros(len(lost)))
        self.x[lost], self.z[lost] = 0.0, -np.inf
        for i in np.flatnonzero(lost):
            self.extinctions.setdefault(self.system.species[i], float(self.now))
        self.note_stopped(lost)

    def note_stopped(self, among: Mask) -> None:
        for i in np.flatnonzero(among):
            if self.system.rhs(moved(self.x, i, TRACE), self.now)[i] < -LEAST_FLOW:
                self.stopped.setdefault(self.system.species[i], float(self.now))

    def _note_supplies(self, x: Array, t: float) -> None:
        """Exempt whatever has an influx when the web holds nothing but exempt species."""
        if not self.extinction or self.system.per_capita:
            return
        supplied = self.system.rhs(np.where(self.exempt, x, TRACE), t) > LEAST_FLOW
        self.exempt |= supplied
        if (supplied & self.dead).any():
            raise SuppliedLater

    # Species that come

    def arriving(self, x: Array, absent: Mask, t: float) -> Mask:
        """Those `absent` species that have an influx."""
        if self.system.per_capita:
            return np.zeros_like(absent)
        self._note_supplies(x, t)
        waiting = absent & ~self.dead
        return waiting & (self.system.rhs(x, t) > 0) if waiting.any() else waiting

    def wait(self) -> None:
        """With no species present, go on to the time at which one arrives, or to the end."""

        def arrived(t: float) -> bool:
            return bool(self.arriving(self.x, self.x == 0, t).any())

        marks = self.marks[self.marks > self.now] if self.system.timed else []
        mark = next(filter(arrived, marks), None)
        self.now = self.times[-1] if mark is None else when(arrived, self.now, mark)[1]
        self.report()

    # How each is held

    def active(self) -> Mask:
        """The species that are present or arriving."""
        absent = self.z == -np.inf
        active = ~absent | self.arriving(self.x, absent, self.now)
        if not self.system.per_capita:
            self.note_stopped(~active)
        return active

    def logarithmic(self) -> Mask:
        """The species that are present, and neither refilling nor drained in finite time."""
        logs = self.z > -np.inf
        x = np.where(logs, np.maximum(self.x, TRACE), 0.0)
        for i in np.flatnonzero(self.x > DRAINABLE):
            drained = self.system.growth(moved(x, i, TRACE), self.now)[i] < -FLOW_PER_HEAD
            logs[i] = not drained
        return logs & ~self.refilling

    def raise_floors(self) -> bool:
        """Freeze a rare species' rate above its rounding noise. True if there was any such."""
        unexamined = self.floor == TRACE
        fallen = np.flatnonzero(unexamined & (self.x < RARE) & (self.x > NOISELESS))
        examined = 2 * TRACE
        for i in fallen:
            noise = self.system.noise_floor(moved(self.x, i, 1.0), int(i), self.now)
            self.floor[i] = max(noise, examined)
        return bool((self.floor[fallen] > examined).any())

    # Failures

    def count(self, steps: int) -> None:
        """Count the work done, and raise if time has stopped advancing."""
        self.steps += steps
        steps_then, then = self._checked
        if self.steps - steps_then >= PATIENCE:
            if self.now - then < LEAST_PROGRESS * (self.times[-1] - self.now):
                raise self.stuck()
            self._checked = (self.steps, self.now)

    def unbounded(self, x: Array) -> SolverError | None:
        """The error for unbounded growth, if `x` shows it."""
        i = int(x.argmax())
        if x[i] < NEAR_CEILING * self.ceiling:
            # A blow-up faster than any power outruns the clock while the density is still modest.
            rates = np.nan_to_num(self.system.growth(x, self.now))
            rates = np.where(x > COMMON * x[i], rates, 0.0)
            i = int(rates.argmax())
            if not rates[i] * (self.now - self.times[0]) > EXPLOSIVE:
                return None
        return SolverError(
            f"unbounded growth: {self.system.species[i]} reached {x[i]:.3g} near t = {self.now:.6g}"
        )

    def stuck(self) -> SolverError:
        return self.unbounded(self.x) or SolverError(
            f"the solver makes no progress near t = {self.now:.6g}. If the rates jump there, the "
            "orbit may be sliding along the jump: replace it with a steep, continuous curve"
        )


def with_midpoints(times: Array) -> Array:
    """The output times and those halfway between: the marks at which the rates are looked at."""
    marks = np.empty(2 * len(times) - 1)
    marks[::2], marks[1::2] = times, (times[1:] + times[:-1]) / 2
    return marks
