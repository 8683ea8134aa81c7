"""Deciding where runs end, from stretches of integration that double in length.

Stretches are counted in steps and densities are logarithms, so no scale of time or density is
assumed. A species is given up for dead only if it has fallen far and cannot invade what is left.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Mask
from ..equations.system import System
from . import newton, stepper
from .outcomes import Outcome
from .runs import Rows, Runs, Stretch
from .stability import spectra

FIRST, CHAOTIC, LAST = 2**5, 2**13, 2**17  # steps in the first stretch, with a tangent, and last
FALLEN, LOST = 10.0, 60.0  # falls in log density: enough to be tested, and enough to be sure
NEAR = 3.0  # within this of the floor of log density, stages that feed each other stop falling
_REASONS = {
    stepper.UNBOUNDED: "a density grows without bound",
    stepper.FAILED: "the rates jump or are undefined on the way",
    stepper.ARRIVED: "it comes to rest at a point that is not stable",
}


def settle(system: System, x0: Array, values: Array, detail: int) -> list[Outcome]:
    """Where each run ends.

    At `detail` 0 only kinds and survivors are sure. At 1 cycles and chaos are measured too, and
    at 2 chaos is followed for eight times as long, which gives its exponent to a few per cent.
    """
    with np.errstate(all="ignore"):
        judge = _Judge(Runs(system, x0, values), detail)
        rows, steps = np.arange(len(x0)), FIRST
        while rows.size:
            judge.examine(rows, steps)
            rows = np.array([k for k in rows if k not in judge.found], dtype=np.intp)
            steps *= 2
    return [judge.found[k] for k in range(len(x0))]


def _alike(rows: Rows, masks: Mask) -> Iterator[tuple[Rows, Mask]]:
    """The positions in `rows` that share a mask, with that mask."""
    if rows.size:
        patterns, which = np.unique(masks[rows], axis=0, return_inverse=True)
        yield from ((rows[which.ravel() == k], mask) for k, mask in enumerate(patterns))


class _Judge:
    def __init__(self, runs: Runs, detail: int) -> None:
        self.runs, self.system, self.detail = runs, runs.system, detail
        self.found: dict[int, Outcome] = {}
        self.peak = runs.z.copy()
        self.fading = np.zeros(runs.z.shape, dtype=bool)
        # The last stretch's lows, highs, time and growth of a small difference.
        self.low, self.high = runs.z.copy(), runs.z.copy()
        self.time, self.growth = np.zeros((2, len(runs.z)))
        compiled = self.system.cost == 1
        self.last = LAST if compiled else 4 * CHAOTIC
        self.chaotic = LAST if compiled and detail == 2 else 2 * CHAOTIC

    def examine(self, rows: Rows, steps: int) -> None:
        """Run one more stretch, and record what can be decided after it."""
        runs, start, unwatched = self.runs, self.runs.z[rows], self.fading[rows]
        done = runs.advance(rows, steps, unwatched, tangent=steps >= CHAOTIC)
        self.peak[rows] = np.maximum(self.peak[rows], done.high)
        z, peak = runs.z[rows], self.peak[rows]
        bottom = runs.floor + NEAR
        in_motion = (done.status != stepper.ARRIVED)[:, None]
        falling = in_motion & (z < start - 0.1) & (z < peak - FALLEN) | (z < bottom)
        sinking = (done.high < self.high[rows] - 0.1) & (done.high < peak - FALLEN)
        self.fading[rows] = sinking | (done.high < bottom)
        sound = ~np.isin(done.status, (stepper.UNBOUNDED, stepper.FAILED)) & ~runs.seed(rows)
        for part, alive in _alike(np.flatnonzero(sound), ~falling):
            self.at_rest(rows[part], alive)
        sound &= [k not in self.found for k in rows]
        closed = sound & (done.status == stepper.CLOSED)
        for part, alive in _alike(np.flatnonzero(closed), ~unwatched & (z > -np.inf)):
            self.moving("cycle", rows[part], alive, done.only(part))
        if steps >= self.chaotic:
            wild = sound & (done.status == stepper.SPENT) & self.is_chaotic(rows, done)
            for part, alive in _alike(np.flatnonzero(wild), ~self.fading[rows]):
                self.moving("chaos", rows[part], alive, done.only(part))
        for k in np.flatnonzero(np.isin(done.status, list(_REASONS)) | (steps >= self.last)):
            reason = _REASONS.get(done.status[k], "it is still changing after a long run")
            ranges = np.exp(done.low[k]), np.exp(done.high[k]), done.mean[k]
            self.record(
                rows[k], "undecided", peak[k] > -np.inf, ranges, np.nan, None, reason=reason
            )
        self.low[rows], self.high[rows] = done.low, done.high
        self.time[rows], self.growth[rows] = done.time, done.growth

    def dead(self, rows: Rows, alive: Mask, rates: Array, observed: Array) -> Mask:
        """Whether all the species that these runs have lost would go on falling.

        One that falls at its rate when rare no longer feels its own density, so cannot level off.
        """
        z, peak = self.runs.z[rows], self.peak[rows]
        far = (z < peak - LOST) | (z < self.runs.floor + NEAR)
        steady = (rates < 0) & (np.abs(observed - rates) < -0.1 * rates)
        # Where rates depend on ratios, all can vanish together though one could grow alone.
        collapsed = (z == -np.inf).all(axis=1)
        return (alive | (peak == -np.inf) | steady | far & ~(rates > 0)).all(axis=1) | collapsed

    def at_rest(self, rows: Rows, alive: Mask) -> None:
        """Record the runs that are all but at a stable equilibrium of the species `alive`."""
        system, now = self.system, self.runs.densities(rows)
        x, values = now * alive, self.runs.values[rows]
        miss = np.zeros(len(rows))
        for _ in range(4):
            rates, slopes = system.local(x, values)
            step, miss = newton.steps(rates[:, alive], slopes[:, alive][:, :, alive])
            x[:, alive] *= 1 + step
            gap = np.abs(x / now - 1)[:, alive].max(axis=1, initial=0.0)
            near = gap < 1e-3
            rows, x, now, values, miss, gap = (a[near] for a in (rows, x, now, values, miss, gap))
            if not rows.size:
                return
        local = spectra(system, x, values)
        worst = local.inner_signs.max(axis=1, initial=-1.0)
        invasion = np.zeros(x.shape)
        invasion[:, ~alive] = local.invasion
        decided = invasion.copy()
        decided[:, ~alive] *= np.abs(local.invasion_signs)
        influx = system.influx(x, values)
        invasion[influx < 0] = decided[influx < 0] = -np.inf  # drained at a fixed rate
        holds = (miss < 1e-9) & ((worst < 0) | (worst == 0) & (gap < 1e-7))
        holds &= self.dead(rows, alive, decided, system.local(now, values)[0])
        holds &= ~(influx > 0).any(axis=1)
        for k in np.flatnonzero(holds):
            lost = ~alive & (self.peak[rows[k]] > -np.inf)
            exponents = [*(local.inner[k].real * np.abs(local.inner_signs[k])), *decided[k, lost]]
            lyapunov = np.fmax.reduce(exponents, initial=np.nan)
            self.record(rows[k], "equilibrium", alive, (x[k], x[k], x[k]), lyapunov, invasion[k])

    def is_chaotic(self, rows: Rows, done: Stretch) -> Mask:
        """Whether differences grew at one rate over two stretches that cover the same ground."""
        pace = done.time / self.time[rows] / 2
        rate = done.growth / self.growth[rows] / (2 * pace)
        swing = np.minimum(done.high - done.low, self.high[rows] - self.low[rows])
        shift = np.maximum(np.abs(done.low - self.low[rows]), np.abs(done.high - self.high[rows]))
        same = (self.fading[rows] | (shift < 0.5 * swing + 1e-6)).all(axis=1)
        return (
            same & (done.growth > 25) & (np.abs(np.log(rate)) < 0.5) & (np.abs(np.log(pace)) < 0.3)
        )

    def moving(self, kind: str, rows: Rows, alive: Mask, done: Stretch) -> None:
        """Record a cycle or chaos among the species `alive`, if the others cannot come back."""
        time, laps = (done.period, 1.0) if kind == "cycle" else (done.time, 0.0)
        asked = ~alive & (bool(self.detail) | (self.peak[rows] > -np.inf).any(axis=0))
        invasion = self.runs.invasion(rows, alive, asked, time, laps)
        observed, z = invasion, self.runs.z[rows]
        if (z[:, ~alive] > -np.inf).any():  # over a whole lap, so that its swings cancel
            end = self.runs.laps(rows, z > -np.inf, time, 0).end
            observed = np.nan_to_num((end - z) / time[:, None], nan=-np.inf)
        lyapunov = done.growth / done.time if kind == "chaos" else 0 * time
        orbit = self.runs.laps(rows, alive, time, laps) if laps and self.detail else done
        for k in np.flatnonzero(self.dead(rows, alive, invasion, observed)):
            ranges = (
                np.exp(orbit.low[k]) * alive,
                np.exp(orbit.high[k]) * alive,
                orbit.mean[k] * alive,
            )
            period = float(time[k]) if laps else None
            self.record(rows[k], kind, alive, ranges, lyapunov[k], invasion[k], period)

    def record(
        self,
        row: int,
        kind: str,
        alive: Mask,
        ranges: tuple[Array, Array, Array],
        lyapunov: float,
        invasion: Array | None,
        period: float | None = None,
        reason: str = "",
    ) -> None:
        names = self.system.species
        rates = (
            {}
            if invasion is None
            else {names[i]: float(invasion[i]) for i in np.flatnonzero(~alive)}
        )
        survivors = tuple(name for name, present in zip(names, alive) if present)
        low, high, mean = (part.copy() for part in ranges)
        duration = float(self.runs.time[row])
        outcome = Outcome(
            kind, survivors, low, high, mean, period, float(lyapunov), rates, duration, reason
        )
        self.found.setdefault(int(row), outcome)
