"""Deciding where runs end, from stretches of integration that double in length.

After each stretch a run is tested for three endings. It is at rest if Newton's method finds a
stable equilibrium just beside it. It is on a cycle if the stepper saw its orbit close. It is in
chaos if a small difference grew at one rate over two long stretches that cover the same ground.
A run that passes none of these goes on, and at last is left undecided.

Stretches are counted in steps and densities are logarithms, so no scale of time or density is
assumed. A species is given up for dead only if it has fallen far and cannot invade what is left.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Mask
from ..equations.system import System
from . import newton
from .determinants import ROUNDING
from .ending import Detail, Outcome
from .runs import Rows, Runs, Stretch
from .stability import on_switch, spectra
from .stepper import ARRIVED, CLOSED, FAILED, LOST, SPENT, UNBOUNDED

# Steps in the first stretch; in the first that measures how a difference grows; and in the last.
FIRST, MEASURED, LAST = 2**5, 2**13, 2**17
LEAST_LAST = 2**15  # rates that cost more get fewer steps, but enough to measure chaos twice

# These three are in log density.
LEAST_DROP = 0.1  # over one stretch, for a species to be still on its way down
FALLEN = 10.0  # below its peak, for it to be tested as dead; at LOST it needs no steady fall
NEAR_FLOOR = 3.0  # this near the floor, stages that feed each other stop falling
STEADY = 0.1  # a fall is steady if it is within this share of the species' rate when rare

# Relative distances from an equilibrium: near enough for it to attract the run, and, if it is
# neutral and so attracts nothing, near enough to be on it.
BESIDE, UPON = 1e-3, 1e-7
NEWTON_STEPS = 4  # each doubles the digits, so from BESIDE they reach the rounding error
RESIDUAL = 1e-9  # the share of the rates that Newton's method may leave

# In chaos a difference grows at least exp(LEAST_GROWTH)-fold in a stretch. On a torus it grows in
# proportion to time at most, which is exp(12) for the longest. From one stretch to the next, the
# logs of its rate and of the mean step change by less than SAME_RATE and SAME_PACE. The ends of
# each species' range move by less than a share of that range, plus a little for one that is still.
LEAST_GROWTH, SAME_RATE, SAME_PACE = 25.0, 0.5, 0.3
SAME_GROUND, GROUND_NOISE = 0.5, 1e-6

_REASONS = {
    UNBOUNDED: "a density grows without bound",
    FAILED: "the rates jump or are undefined on the way",
    ARRIVED: "it comes to rest at a point that is not stable",
}


def settle(system: System, x0: Array, values: Array, detail: Detail) -> list[Outcome]:
    """Where each run ends, for rows of starts and of parameter values."""
    with np.errstate(all="ignore"):
        judge, steps = _Judge(Runs(system, x0, values), detail), FIRST
        while judge.open.any():
            judge.examine(np.flatnonzero(judge.open), steps)
            steps *= 2
    return [judge.found[k] for k in range(len(x0))]


def _alike(chosen: Mask, masks: Mask) -> Iterator[tuple[Rows, Mask]]:
    """The `chosen` positions, in groups that share a row of `masks`, each with that row."""
    if chosen.any():
        positions = np.flatnonzero(chosen)
        patterns, which = np.unique(masks[positions], axis=0, return_inverse=True)
        for k, mask in enumerate(patterns):
            yield positions[which.ravel() == k], mask


class _Judge:
    """Runs, what their last stretch was like, and the verdicts so far."""

    def __init__(self, runs: Runs, detail: Detail) -> None:
        self.runs, self.system, self.detail = runs, runs.system, detail
        self.found: dict[int, Outcome] = {}
        self.open = np.ones(len(runs.z), dtype=bool)  # the runs that have no verdict yet
        self.bottom = runs.floor + NEAR_FLOOR
        self.fading = np.zeros(runs.z.shape, dtype=bool)  # the species whose highs are sinking
        self.low, self.high = runs.z.copy(), runs.z.copy()
        self.time, self.growth = np.zeros((2, len(runs.z)))
        affordable = LAST // self.system.cost
        self.last = max(affordable, LEAST_LAST)
        self.first_chaos = max(affordable if detail == Detail.EXPONENT else 0, 2 * MEASURED)

    def examine(self, rows: Rows, steps: int) -> None:
        """Run one more stretch, and record what can be decided after it."""
        runs = self.runs
        start, unwatched = runs.z[rows], self.fading[rows]
        done = runs.advance(rows, steps, unwatched, tangent=steps >= MEASURED)
        present = runs.z[rows] > -np.inf
        falling = self.falling(rows, start, done)
        self.fading[rows] = self.sinking(rows, done)
        broken = np.isin(done.status, (UNBOUNDED, FAILED))
        newcomers = runs.seed(rows)
        sound = ~broken & ~newcomers

        for part, alive in _alike(sound, ~falling):
            self.try_rest(rows[part], alive)
        moving = sound & self.open[rows]
        for part, alive in _alike(moving & (done.status == CLOSED), present & ~unwatched):
            self.try_motion("cycle", rows[part], alive, done.only(part))
        if steps >= self.first_chaos:
            chaotic = moving & (done.status == SPENT) & self.is_chaotic(rows, done)
            for part, alive in _alike(chaotic, ~self.fading[rows]):
                self.try_motion("chaos", rows[part], alive, done.only(part))
        hopeless = np.isin(done.status, list(_REASONS)) | (steps >= self.last)
        part = np.flatnonzero(hopeless & self.open[rows])
        self.give_up(rows[part], done.only(part))

        self.low[rows], self.high[rows] = done.low, done.high
        self.time[rows], self.growth[rows] = done.time, done.growth

    def falling(self, rows: Rows, start: Array, done: Stretch) -> Mask:
        """The species that a state of rest would lack, to judge by where the stretch ended."""
        z = self.runs.z[rows]
        in_motion = (done.status != ARRIVED)[:, None]
        dropped = z < start - LEAST_DROP
        far_down = z < done.peak - FALLEN
        return (in_motion & dropped & far_down) | (z < self.bottom)

    def sinking(self, rows: Rows, done: Stretch) -> Mask:
        """The species that an orbit would lack, to judge by their highs in the stretch."""
        dropped = done.high < self.high[rows] - LEAST_DROP
        far_down = done.high < done.peak - FALLEN
        return (dropped & far_down) | (done.high < self.bottom)

    def stay_dead(self, rows: Rows, alive: Mask, when_rare: Array, observed: Array) -> Mask:
        """Whether all the species that these runs have lost would go on falling.

        One that falls at its rate when rare no longer feels its own density, so cannot level off.
        """
        z, peak = self.runs.z[rows], self.runs.peak[rows]
        never_there = peak == -np.inf
        steady = (when_rare < 0) & (np.abs(observed - when_rare) < -STEADY * when_rare)
        far_gone = (z < peak - LOST) | (z < self.bottom)
        can_return = when_rare > 0
        dead = never_there | steady | (far_gone & ~can_return)
        # Where rates depend on ratios, all can vanish together though one could grow alone.
        collapsed = (z == -np.inf).all(axis=1)
        return (alive | dead).all(axis=1) | collapsed

    def beside_equilibria(self, rows: Rows, alive: Mask) -> tuple[Rows, Array, Array]:
        """The runs that are beside an equilibrium of those `alive`, where it is, and how far."""
        now = self.runs.densities(rows)
        x = now * alive
        for _ in range(NEWTON_STEPS):
            rates, slopes = self.system.local(x, self.runs.values[rows])
            step, residual = newton.steps(rates[:, alive], slopes[:, alive][:, :, alive])
            x[:, alive] *= 1 + step
            gap = np.abs(x / now - 1)[:, alive].max(axis=1, initial=0.0)
            near = gap < BESIDE
            rows, x, now, gap = rows[near], x[near], now[near], gap[near]
            if not rows.size:
                break
        solved = residual[near] < RESIDUAL
        return rows[solved], x[solved], gap[solved]

    def try_rest(self, rows: Rows, alive: Mask) -> None:
        """Record the runs that are all but at a stable equilibrium of the species `alive`."""
        rows, x, gap = self.beside_equilibria(rows, alive)
        if not rows.size:
            return
        system, runs, values = self.system, self.runs, self.runs.values[rows]
        local = spectra(system, x, values)
        invasion, clear = np.zeros((2, *x.shape))  # `clear` is zero where that is, within rounding
        invasion[:, ~alive] = local.invasion
        clear[:, ~alive] = local.invasion * np.abs(local.invasion_signs)
        influx = system.influx(x, values)
        invasion[influx < 0] = clear[influx < 0] = -np.inf  # drained at a fixed rate

        worst = local.inner_signs.max(axis=1, initial=-1.0)
        held = (worst < 0) | ((worst == 0) & (gap < UPON) & ~self.rests_by_rounding(rows, x))
        supplied = (influx > 0).any(axis=1)
        observed = system.local(runs.densities(rows), values)[0]
        at_rest = held & ~supplied & self.stay_dead(rows, alive, clear, observed)

        lost = ~alive & (runs.peak[rows] > -np.inf)
        exponents = [local.inner.real * np.abs(local.inner_signs), np.where(lost, clear, np.nan)]
        lyapunov = np.fmax.reduce(np.hstack(exponents), axis=1)
        for k in np.flatnonzero(at_rest):
            if self.detail > Detail.LABEL and (slide := system.sliding(x[k], values[k])):
                x[k], lyapunov[k] = slide.x, on_switch(slide).eigenvalues[0].real
            self.record(rows[k], "equilibrium", alive, (x[k], x[k], x[k]), lyapunov[k], invasion[k])

    def rests_by_rounding(self, rows: Rows, x: Array) -> Mask:
        """Whether a species has only stopped falling because no rate can feel it any more."""
        slopes = np.abs(self.system.local(x, self.runs.values[rows])[1])
        sizes = slopes.max(axis=2, keepdims=True)
        unfelt = (slopes <= ROUNDING * sizes).all(axis=1) & (sizes[:, :, 0] > 0)
        return np.asarray(
            (unfelt & (self.runs.z[rows] < self.runs.peak[rows] - FALLEN)).any(axis=1)
        )

    def is_chaotic(self, rows: Rows, done: Stretch) -> Mask:
        """Whether differences grew at one rate over two stretches that cover the same ground."""
        low, high = self.low[rows], self.high[rows]
        swing = np.minimum(done.high - done.low, high - low)
        shift = np.maximum(np.abs(done.low - low), np.abs(done.high - high))
        same_ground = self.fading[rows] | (shift < SAME_GROUND * swing + GROUND_NOISE)
        longer = done.time / self.time[rows]  # with twice the steps
        same_pace = np.abs(np.log(longer / 2)) < SAME_PACE
        same_rate = np.abs(np.log(done.growth / self.growth[rows] / longer)) < SAME_RATE
        return same_ground.all(axis=1) & same_pace & same_rate & (done.growth > LEAST_GROWTH)

    def try_motion(self, kind: str, rows: Rows, alive: Mask, done: Stretch) -> None:
        """Record a cycle or chaos among the species `alive`, if the others cannot come back."""
        runs, cycle, measured = self.runs, kind == "cycle", self.detail > Detail.LABEL
        time = done.period if cycle else done.time
        took_part = (runs.peak[rows] > -np.inf).any(axis=0)
        asked = ~alive if measured else ~alive & took_part
        invasion = observed = runs.invasion(rows, alive, asked, time, cycle)
        z = runs.z[rows]
        if (z[:, ~alive] > -np.inf).any():  # over a whole lap, so that its swings cancel
            end = runs.orbit(rows, z > -np.inf, time).end
            observed = np.nan_to_num((end - z) / time[:, None], nan=-np.inf)
        orbit = runs.orbit(rows, alive, time, lap=True) if cycle and measured else done
        low, high, mean = np.exp(orbit.low) * alive, np.exp(orbit.high) * alive, orbit.mean * alive
        for k in np.flatnonzero(self.stay_dead(rows, alive, invasion, observed)):
            lyapunov = 0.0 if cycle else done.growth[k] / time[k]
            period = float(time[k]) if cycle else None
            ranges = low[k], high[k], mean[k]
            self.record(rows[k], kind, alive, ranges, lyapunov, invasion[k], period)

    def give_up(self, rows: Rows, done: Stretch) -> None:
        """Record these runs as undecided, with the reason."""
        for k, row in enumerate(rows):
            reason = _REASONS.get(done.status[k], "it is still changing after a long run")
            ranges = np.exp(done.low[k]), np.exp(done.high[k]), done.mean[k]
            self.record(row, "undecided", done.peak[k] > -np.inf, ranges, reason=reason)

    def record(
        self,
        row: int,
        kind: str,
        alive: Mask,
        ranges: tuple[Array, Array, Array],
        lyapunov: float = np.nan,
        invasion: Array | None = None,
        period: float | None = None,
        reason: str = "",
    ) -> None:
        """Close a run with its verdict. `ranges` are its low, high and mean densities."""
        names = self.system.species
        survivors = tuple(
            name for name, present in zip(names, alive.tolist(), strict=True) if present
        )
        rates = {}
        if invasion is not None:
            rates = {
                n: rate
                for n, rate in zip(names, invasion.tolist(), strict=True)
                if n not in survivors
            }
        low, high, mean = (part.copy() for part in ranges)
        stopped = kind == "equilibrium" or reason == _REASONS[ARRIVED]
        duration = float(self.runs.stirred[row] if stopped else self.runs.time[row])
        self.found[int(row)] = Outcome(
            kind, survivors, low, high, mean, period, float(lyapunov), rates, duration, reason
        )
        self.open[row] = False
