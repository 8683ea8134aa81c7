"""Many runs of one system, each with its own start and parameters, on the compiled stepper.

A run is held as log densities, with minus infinity for an absent species. Below a floor for each
species, where its rate would be rounding noise, the rates see it as if it were at that floor.

How fast a small difference grows is measured in one of two ways. Where the rates are smooth, a
tangent is carried along by their derivatives. A jump in the rates has no derivative, yet it moves
neighbours closer or further apart, as one crosses it before the other. So where the rates may
jump, two real neighbours are followed, and are drawn together again at even intervals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask, uneven
from ..equations.rates import TRACE
from ..equations.system import System
from ..errors import SolverError
from . import stepper
from .invasion import stage_groups
from .kernels import announced
from .stepper import ARRIVED, DEPTH, GONE, SPENT
from .steps import ABSENT, FADING, RARE, WATCHED, Flow, space_for

Rows = NDArray[np.intp]

TOLERANCE = 1e-9  # of a step, in log density
SEED = -150.0  # the log density at which a species that is supplied from nothing starts
BOUNDLESS = 1e30  # a run that grows by this factor, from its start or from 1, has no bound
UNLIMITED = 2**24  # steps, for a run that is to end at a given time
ON_TIME = 1 - 1e-14  # the share of a time that a sum of steps may come to, by rounding

# On a lap of a cycle, steps are short and careful, so that its range and mean are exact.
LAP_STEPS, LAP_TOLERANCE = 256, 1e-11
# The stages of a rare species get so many laps, or stretches of chaos, to find their proportions.
# They have found them when their rates agree to this share.
STAGE_LAPS, STAGE_STRETCHES, STAGES_AGREE = 40, 2, 1e-6
EXTREMES = np.array([[1.0], [1e-2], [1e2]])  # multiples of a state, which stand for its orbit

# Two neighbours start this far apart in log density: well above the error of a step, even across
# a jump. Chaos parts them about e-fold in a leg of so many steps, and they stay near each other.
APART, LEG = 1e-5, 128
LONGEST_LEG = 64 * LEG  # a leg of the usual time that needs more steps than this is stuck


class Stretch(NamedTuple):
    """What happened to each of some runs. Ranges are of log densities; see `stepper.RECORD`."""

    end: Array
    low: Array
    high: Array
    peak: Array
    mean: Array
    time: Array
    stirred: Array
    growth: Array  # the log of how much a small difference grew
    period: Array
    step: Array
    status: NDArray[np.int64]

    def only(self, part: Rows) -> "Stretch":
        """The same for a part of the runs."""
        return Stretch._make(array[part] for array in self)


class Runs:
    """The present state of each run.

    Attributes
    ----------
    z, peak
        The log densities, and the highest that they have been.
    time, stirred
        How long each run has been followed, and when it last moved.
    direction
        That of a small difference in the log densities.
    step
        The length of the next step, or zero where it has to be found afresh.
    ceiling, floor
        Log densities: one for each run, and one for each species.
    """

    def __init__(self, system: System, x0: Array, values: Array) -> None:
        count, n = x0.shape
        self.system, self.values = system, values
        self.z = np.log(x0)
        self.peak = self.z.copy()
        self.time, self.stirred, self.step = np.zeros((3, count))
        self.direction = np.tile(uneven(n) / np.linalg.norm(uneven(n)), (count, 1))
        self.ceiling = np.log(BOUNDLESS * np.maximum(1.0, x0.max(axis=1)))
        self.floor = np.log(system.at(values[0]).least_densities(x0[0]))
        self.seed(np.arange(count))

    def densities(self, rows: Rows) -> Array:
        """The densities as the rates see them."""
        return np.where(self.z[rows] > -np.inf, np.exp(np.maximum(self.z[rows], self.floor)), 0.0)

    def seed(self, rows: Rows) -> Mask:
        """Bring in the absent species that have an influx, and say which runs had any."""
        fed = np.zeros(len(rows), dtype=bool)
        while True:
            z = self.z[rows]
            donors = np.where(z > np.log(TRACE), self.densities(rows), 0.0)
            new = (self.system.influx(donors, self.values[rows]) > 0) & (z == -np.inf)
            if not new.any():
                self.step[rows[fed]] = 0.0
                return fed
            self.z[rows] = np.where(new, SEED, z)
            fed |= new.any(axis=1)

    def _peek(
        self,
        rows: Rows,
        y: Array,
        roles: Array,
        steps: int,
        until: Array | float,
        lap: bool = False,
    ) -> Stretch:
        """Integrate from `y` without moving the runs. With `lap`, `until` is a cycle's period."""
        size, n = y.shape[1], len(self.floor)
        y = np.array(np.nan_to_num(y, neginf=0.0), order="C")
        roles = np.array(np.broadcast_to(roles, (len(rows), n)), dtype=np.int64, order="C")
        records = np.zeros(len(rows), dtype=stepper.RECORD)
        records["step"], records["ceiling"] = self.step[rows], self.ceiling[rows]
        records["until"] = until
        records["longest"] = until / LAP_STEPS if lap else np.inf
        low, high, integral = np.zeros((3, len(rows), n))
        tally = stepper.Tally(low, high, self.peak[rows], integral)
        section = stepper.Section(*np.zeros((4, size)))
        with (
            self.system.machine_code(self.values[rows], size > n) as ((code, data), parameters),
            announced("the integrator"),
        ):
            given, role = np.zeros(size + parameters.shape[1]), np.zeros(n, dtype=np.int64)
            flow = Flow(code, data, given, self.floor, role, LAP_TOLERANCE if lap else TOLERANCE)
            parameters = np.array(parameters, order="C")
            stepper.advance(
                flow, space_for(size), section, tally, records, y, parameters, roles, steps
            )
        absent = roles == ABSENT
        y[:, :n][absent] = low[absent] = high[absent] = -np.inf
        peak = np.maximum(self.peak[rows], high)
        mean = np.where(absent, 0.0, integral / records["time"][:, None])
        names = ("time", "stirred", "growth", "period", "step", "status")
        return Stretch(y, low, high, peak, mean, **{name: records[name] for name in names})

    def advance(
        self,
        rows: Rows,
        steps: int,
        fading: Mask | bool = False,
        tangent: bool = False,
        until: Array | float = np.inf,
    ) -> Stretch:
        """Move these runs on. A species that has fallen beyond recall becomes absent.

        An orbit may close whatever the `fading` species do. With `tangent`, the growth of a small
        difference is measured too.
        """
        start, n = self.z[rows], len(self.floor)
        present = start > -np.inf
        roles = np.where(present, np.where(fading, FADING, WATCHED), ABSENT)
        if tangent and self.system.smooth:
            y = np.hstack([start, self.direction[rows] * present])
            done = self._peek(rows, y, roles, steps, until)
            self.direction[rows] = done.end[:, n:]
        else:
            done = self._peek(rows, start, roles, steps, until)
        if tangent and not self.system.smooth:
            going = done.status == SPENT
            legs = max(1, steps // LEG)
            done.growth[going] = self._parting(rows[going], roles[going], done.time[going], legs)
        self.z[rows] = np.where(done.end[:, :n] > DEPTH, done.end[:, :n], -np.inf)
        self.peak[rows] = done.peak
        self.step[rows] = np.where(done.status == GONE, 0.0, done.step)
        moved = done.stirred > 0
        self.stirred[rows[moved]] = (self.time[rows] + done.stirred)[moved]
        self.time[rows] += done.time
        return done

    def _parting(self, rows: Rows, roles: Array, time: Array, legs: int) -> Array:
        """The log of how far each run and a neighbour part in `time`, or NaN if either is stuck.

        Legs end at set times. Steps crowd at a jump, so after a set number of them the two would
        often lie on opposite sides of it. Only the watched species' differences count.
        """
        z, watched, growth = self.z[rows], roles == WATCHED, np.zeros(len(rows))
        for _ in range(legs):
            going = np.flatnonzero(np.isfinite(growth))
            if not going.size:
                break
            neighbour = z[going] + APART * self.direction[rows[going]] * watched[going]
            both, y = np.tile(going, 2), np.vstack([z[going], neighbour])
            done = self._peek(rows[both], y, roles[both], LONGEST_LEG, time[both] / legs)
            z[going], neighbour = np.split(done.end, 2)
            gap = np.where(watched[going], neighbour - z[going], 0.0)
            distance = np.linalg.norm(gap, axis=1)
            sound = (done.status == ARRIVED).reshape(2, -1).all(axis=0) & (distance > 0)
            growth[going] += np.where(sound, np.log(distance / APART), np.nan)
            self.direction[rows[going[sound]]] = gap[sound] / distance[sound, None]
        return growth

    def orbit(self, rows: Rows, alive: Mask, time: Array, lap: bool = False) -> Stretch:
        """The orbit of the species that are `alive`, for `time`, without moving the runs."""
        roles = np.where(alive, WATCHED, ABSENT)
        return self._peek(rows, self.z[rows], roles, UNLIMITED, time, lap)

    def invasion(self, rows: Rows, alive: Mask, asked: Mask, time: Array, lap: bool) -> Array:
        """The mean growth of each `asked` species, when rare, along the orbit of those `alive`."""
        rates = np.full((len(rows), len(alive)), np.nan)
        if not asked.any():
            return rates
        # Stages may produce each other on only a part of the orbit, so look at its extremes too.
        near = self.densities(rows[:1]) * alive * EXTREMES
        values = self.values[rows[:1]].repeat(len(near), axis=0)
        for group in stage_groups(self.system.invasion(near, values)):
            members = np.flatnonzero(~alive)[group]
            if not asked[members].any():
                continue
            roles = np.where(alive, WATCHED, ABSENT)
            roles[members] = RARE
            y = np.where(alive, self.z[rows], 0.0)
            for _ in range(STAGE_LAPS if lap else STAGE_STRETCHES):
                y[:, members] -= y[:, members].max(axis=1, keepdims=True)
                done = self._peek(rows, y, roles, UNLIMITED, time, lap)
                each = (done.end - y)[:, members] / time[:, None]
                each[done.status != ARRIVED] = np.nan
                y[:, members] = done.end[:, members]
                if not (np.ptp(each, axis=1) > STAGES_AGREE * np.abs(each).max(axis=1)).any():
                    break
            rates[:, members] = each.max(axis=1, keepdims=True)
        return rates


def densities_at(
    system: System, x0: Array, values: Array, times: Array, ceiling: Array | None = None
) -> Array:
    """For rows of starts and of parameter values, the densities as (runs, times, species).

    A run that grows without bound or cannot be integrated is an error. But if each run is given a
    `ceiling` of density, one that passes it or fails is NaN from then on.
    """
    found = np.full((len(x0), len(times), x0.shape[1]), np.nan)
    with np.errstate(all="ignore"):
        runs, going = Runs(system, x0, values), np.arange(len(x0))
        if ceiling is not None:
            runs.ceiling = np.log(ceiling)
        for k, time in enumerate(times - times[0]):
            while (late := going[runs.time[going] < ON_TIME * time]).size:
                status = runs.advance(late, UNLIMITED, until=time - runs.time[late]).status
                lost = ~np.isin(status, (ARRIVED, GONE))
                if lost.any() and ceiling is None:
                    raise SolverError("a run grows without bound or cannot be integrated")
                going = np.setdiff1d(going, late[lost], assume_unique=True)
                runs.seed(late[~lost])
            found[going, k] = np.exp(runs.z[going]) if time else x0
    return found
