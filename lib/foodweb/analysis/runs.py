"""Many runs of one system, each with its own start and parameters, on the compiled stepper."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask
from ..equations.rates import TRACE
from ..equations.system import System
from ..errors import SolverError
from . import stepper
from .kernels import announced
from .stability import stage_groups, uneven

Rows = NDArray[np.intp]
TOLERANCE = 1e-9  # of a step, in log density
SEED = -150.0  # the log density at which a species that is supplied from nothing starts


class Stretch(NamedTuple):
    """What happened to each of some runs. Ranges are of log densities."""

    end: Array
    low: Array
    high: Array
    mean: Array
    time: Array
    growth: Array  # the log of how much a small difference grew
    period: Array
    status: Array

    def only(self, part: Rows) -> "Stretch":
        return Stretch(*(array[part] for array in self))


class Runs:
    """The present log densities `z` of each run, and the time that it has taken."""

    def __init__(self, system: System, x0: Array, values: Array) -> None:
        self.system, self.values, n = system, values, x0.shape[1]
        self.z, self.time = np.log(x0), np.zeros(len(x0))
        self.tangent = np.tile(uneven(n) / np.linalg.norm(uneven(n)), (len(x0), 1))
        self.step = np.zeros(len(x0))
        self.ceiling = np.log(1e30 * np.maximum(1.0, x0.max(axis=1)))
        first, x = system.at(values[0]), np.where(x0[0] > 0, x0[0], x0[0].max() or 1.0)
        x = x * (1 + 0.07 * uneven(n))  # off any round number, at which a rate may be zero
        self.floor = np.log([first.least_density(x, i) for i in range(n)])
        self.seed(np.arange(len(x0)))

    def densities(self, rows: Rows) -> Array:
        return np.where(self.z[rows] > -np.inf, np.exp(np.maximum(self.z[rows], self.floor)), 0.0)

    def seed(self, rows: Rows) -> Mask:
        """Bring in the absent species that have an influx, and say which runs had any."""
        fed = np.zeros(len(rows), dtype=bool)
        while True:
            z = self.z[rows]
            donors = self.densities(rows) * (z > np.log(TRACE))
            new = (self.system.influx(donors, self.values[rows]) > 0) & (z == -np.inf)
            if not new.any():
                self.step[rows[fed]] = 0.0
                return fed
            self.z[rows] = np.where(new, SEED, z)
            fed |= new.any(axis=1)

    def peek(
        self, rows: Rows, y: Array, roles: Array, steps: int, until: Array | float, laps: float = 0
    ) -> tuple[Stretch, Array]:
        """Integrate from `y` without moving the runs. Also gives the step size that was reached.

        For `laps` of a cycle it takes small, careful steps, so that its range and mean are exact.
        """
        records, n = np.zeros((len(rows), 8)), roles.shape[1]
        records[:, stepper.STEP], records[:, stepper.CEILING] = self.step[rows], self.ceiling[rows]
        records[:, stepper.UNTIL] = until
        records[:, stepper.LONGEST] = np.divide(until, 256 * laps) if laps else np.inf
        y = np.array(np.nan_to_num(y, neginf=0.0), order="C")
        effort = steps, TOLERANCE * (1e-2 if laps else 1.0)
        roles = np.array(roles, dtype=np.int64, order="C")
        with (
            self.system.machine_code(self.values[rows], y.shape[1] > n) as (code, p),
            announced("the integrator"),
        ):
            sums = stepper.advance(
                code, np.array(p, order="C"), y, self.floor, roles, effort, records
            )
        absent = roles == stepper.ABSENT
        y[:, :n][absent] = sums[:, 0][absent] = sums[:, 1][absent] = -np.inf
        mean = np.where(absent, 0.0, sums[:, 2] / records[:, [stepper.TIME]])
        done = Stretch(y, sums[:, 0], sums[:, 1], mean, *records[:, stepper.TIME :].T)
        return done, records[:, stepper.STEP]

    def advance(
        self,
        rows: Rows,
        steps: int,
        fading: Mask | bool = False,
        tangent: bool = False,
        until: Array | float = np.inf,
    ) -> Stretch:
        """Move these runs on. A species that has fallen beyond recall becomes absent."""
        z = self.z[rows]
        roles = np.where(
            z > -np.inf, np.where(fading, stepper.FADING, stepper.WATCHED), stepper.ABSENT
        )
        y = np.hstack([z, self.tangent[rows] * (z > -np.inf)]) if tangent else z
        done, self.step[rows] = self.peek(rows, y, roles, steps, until)
        z = done.end[:, : z.shape[1]]
        self.z[rows] = np.where(z > stepper.DEPTH, z, -np.inf)
        self.step[rows[done.status == stepper.GONE]] = 0.0
        self.time[rows] += done.time
        if tangent:
            self.tangent[rows] = done.end[:, z.shape[1] :]
        return done

    def laps(self, rows: Rows, alive: Mask, time: Array, laps: float) -> Stretch:
        """The orbit of the species that are `alive`, for `time`, without moving the runs."""
        roles = np.where(alive, stepper.WATCHED, stepper.ABSENT) * np.ones((len(rows), 1))
        return self.peek(rows, self.z[rows], roles, 2**22, time, laps)[0]

    def invasion(self, rows: Rows, alive: Mask, asked: Mask, time: Array, laps: float) -> Array:
        """The mean growth of each `asked` species, when rare, along the orbit of those `alive`."""
        rates = np.full((len(rows), len(alive)), np.nan)
        if not asked.any():
            return rates
        # Stages may produce each other on only a part of the orbit, so look at its extremes too.
        near = self.densities(rows[:1]) * alive * np.array([[1.0], [1e-2], [1e2]])
        for group in stage_groups(self.system.invasion(near, self.values[rows[[0, 0, 0]]])):
            members = np.flatnonzero(~alive)[group]
            if not asked[members].any():
                continue
            roles = np.tile(np.where(alive, stepper.WATCHED, stepper.ABSENT), (len(rows), 1))
            roles[:, members] = stepper.RARE
            y = np.where(alive, self.z[rows], 0.0)
            for _ in range(40 if laps else 2):  # until the stages' proportions repeat
                y[:, members] -= y[:, members].max(axis=1, keepdims=True)
                done = self.peek(rows, y, roles, 2**22, time, laps)[0]
                each = (done.end - y)[:, members] / time[:, None]
                each[done.status != stepper.ARRIVED] = np.nan
                y[:, members] = done.end[:, members]
                if not (np.ptp(each, axis=1) > 1e-6 * np.abs(each).max(axis=1)).any():
                    break
            rates[:, members] = each.max(axis=1, keepdims=True)
        return rates


def densities_at(system: System, x0: Array, values: Array, times: Array) -> Array:
    """For rows of starts and of parameter values, the densities as (runs, times, species)."""
    with np.errstate(all="ignore"):
        runs, rows, found = Runs(system, x0, values), np.arange(len(x0)), []
        for time in times - times[0]:
            while (late := rows[runs.time < time * (1 - 1e-14)]).size:
                status = runs.advance(late, 2**24, until=time - runs.time[late]).status
                if not np.isin(status, (stepper.ARRIVED, stepper.GONE)).all():
                    raise SolverError("a run grows without bound or cannot be integrated")
                runs.seed(late)
            found.append(np.exp(runs.z) if time else x0)
    return np.stack(found, axis=1)
