// Where a run is heading, judged as `Model.settle` does, from stretches that double in length.
//
// It is at rest if Newton's method finds a stable equilibrium just beside it. It is on a cycle if
// its orbit closes in each half of a stretch. It is in chaos if a neighbour parts from it over two
// stretches that cover the same ground. A species is lost only if it has fallen far and would go
// on falling. A run that passes no test within its budget is left undecided.
import { coincide, Field, positions } from "./equilibria.js";
import { isStable } from "./matrices.js";
import { breakdown, largest } from "./solver.js";
import { Stepper, TRACE } from "./stepper.js";

/**
 * @typedef {object} Ending
 * @property {"equilibrium" | "cycle" | "chaos" | "undecided"} kind
 * @property {number[]} mean Each species' mean density there, and zero if it does not persist.
 * @property {boolean[]} lost Those that took part and do not persist; if undecided, those falling.
 * @property {number} time How far the run was followed.
 * @property {string} reason What stopped it, other than its budget.
 */

// In log density.
const LEAST_DROP = 0.1; // over one stretch, for a species to be still on its way down
const FALLEN = 10; // below its peak, for it to be tested as lost
const FADED = 20; // below its peak, if it just breaks even when rare and so fades like 1 / t
const FAR_GONE = 60; // below its peak, for it to need no steady fall
const BOTTOM = Math.log(1e-100); // near TRACE, where a species that lives on lost ones stops falling

const STEADY = 0.1; // a steady fall is within this share of the species' rate when rare
const BREAKS_EVEN = 1e-12; // a rate that is zero but for rounding, as a share of the others' slopes
const BESIDE = 1e-3; // the relative distance within which a stable equilibrium attracts the run
const NEWTON_STEPS = 4;

// An orbit closes if each species returns to within a share of its swing, plus the solver's noise.
const CLOSED = 1e-5, NOISE = 1e-6;
const LEAST_SWING = 0.01; // of some species, or noise could hide a slow approach to rest
const BISECTIONS = 30;

// Once a run has taken so many steps, a neighbour is followed, and drawn back after each leg.
const NEIGHBOUR_AFTER = 2 ** 13, APART = 1e-4, LEGS = 32;
const LEAST_PARTING = 25; // the log of how far they part in a stretch of chaos
const SAME_GROUND = 0.5; // the ends of a range move by less than this share of it

const MOST_STRETCHES = 100;
const BUDGETS = 4; // as many steps as this many drawn runs may take
const STEPS_PER_PAUSE = 64;

/** One stretch of a run. Its lists are of log densities. */
class Stretch {
  /** @param {Stepper} stepper @param {number} span @param {boolean[]} fading Need not return. */
  constructor(stepper, span, fading) {
    this.stepper = stepper;
    this.span = span;
    this.fading = fading;
    this.from = stepper.t;
    this.start = stepper.levels();
    this.low = [...this.start];
    this.high = [...this.start];
    this.mean = this.start.map(() => 0);
    this.watched = positions(stepper.absent.map((absent, i) => !absent && !fading[i]));
    this.heading = [...stepper.k[0]];
    this.side = 0;
    /** Each time at which the orbit has closed. @type {{elapsed: number, levels: number[]}[]} */
    this.returns = [];
    this.parting = 0;
  }

  /** How far a state lies ahead of the start, along the flow there. @param {(i: number) => number} level */
  ahead(level) {
    let sum = 0;
    for (const i of this.watched) sum += this.heading[i] * (level(i) - this.start[i]);
    return sum;
  }

  /** @param {number} h */
  visit(h) {
    const { stepper: { next, absent, x }, low, high, mean } = this;
    for (let i = 0; i < next.length; i++) {
      if (absent[i]) continue;
      low[i] = Math.min(low[i], next[i]);
      high[i] = Math.max(high[i], next[i]);
      mean[i] += x[i] * h / this.span;
    }
    const side = this.ahead((i) => next[i]);
    if (this.side < 0 && side >= 0) this.cross(h);
    this.side = side;
  }

  /** Find where this step passes the start, and note whether the orbit closes. @param {number} h */
  cross(h) {
    const { stepper, start, watched } = this;
    let u = 0.5;
    for (let k = 2; k < BISECTIONS; k++) {
      u += (this.ahead((i) => stepper.level(i, h, u)) < 0 ? 1 : -1) / 2 ** k;
    }
    const levels = start.map((_, i) => stepper.level(i, h, u));
    const swing = start.map((_, i) => this.high[i] - this.low[i]);
    const closed = watched.every((i) => Math.abs(levels[i] - start[i]) < CLOSED * swing[i] + NOISE);
    if (closed && watched.some((i) => swing[i] > LEAST_SWING)) {
      this.returns.push({ elapsed: stepper.t + u * h - this.from, levels });
    }
  }

  /** Follow the run, and a neighbour if one is given. @param {Stepper} [neighbour] */
  *follow(neighbour) {
    const { stepper, watched } = this, legs = neighbour ? LEGS : 1, visit = this.visit.bind(this);
    let gap = this.start.map((_, i) => watched.includes(i) ? Math.cos(i) : 0);
    for (let leg = 1; leg <= legs; leg++) {
      const until = this.from + this.span * leg / legs, size = Math.hypot(...gap);
      neighbour?.placeBeside(stepper, gap.map((part) => APART * part / size || 0));
      if (!(yield* reach(stepper, until, visit))) return false;
      if (!neighbour) continue;
      const arrived = yield* reach(neighbour, until);
      gap = gap.map((_, i) => watched.includes(i) ? neighbour.y[i] - stepper.y[i] : 0);
      this.parting += arrived ? Math.log(Math.hypot(...gap) / APART) : NaN;
    }
    return true;
  }
}

/** Step to a time, with pauses. False if the stepper cannot get there.
 * @param {Stepper} stepper @param {number} until @param {(h: number) => void} [visit]
 */
function* reach(stepper, until, visit) {
  while (stepper.t < until && stepper.able(BUDGETS * stepper.web.budget)) {
    stepper.step(until, Infinity, visit);
    if (stepper.tries % STEPS_PER_PAUSE === 0) yield;
  }
  return stepper.t >= until;
}

/** The three tests, and what they need to remember of a run. */
class Judge {
  /** @param {import("./solver.js").Run} run */
  constructor({ stepper, x }) {
    this.stepper = stepper;
    this.field = new Field(stepper.web, stepper.p);
    this.peak = x.map((densities) => Math.log(largest(densities)));
  }

  /** The species that have fallen far and are still on their way down.
   * @param {number[]} before @param {number[]} now
   */
  sinking(before, now) {
    return now.map((level, i) => {
      const dropped = level < before[i] - LEAST_DROP, farDown = level < this.peak[i] - FALLEN;
      return (dropped && farDown) || level < BOTTOM;
    });
  }

  /** The present densities, without those that are fading. @param {boolean[]} fading */
  without(fading) {
    return this.stepper.levels().map((level, i) => fading[i] ? 0 : Math.exp(level));
  }

  /**
   * Whether a fading species would go on falling. One that falls at its rate when rare no longer
   * feels its own density, so cannot level off.
   * @param {number} i @param {number[]} others The densities of those that persist.
   * @param {number} drop How far it fell in the last stretch. @param {number} trend Its mean rate.
   */
  staysDown(i, others, drop, trend) {
    const { y, k, absent } = this.stepper;
    if (absent[i]) return true;
    const whenRare = this.field.growthWith(others, i, TRACE)[i], surplus = k[0][i] - whenRare;
    const fedByTheLost = y[i] < BOTTOM && whenRare < 0 && surplus > -STEADY * whenRare;
    if (fedByTheLost) return drop > -LEAST_DROP;
    const steady = Math.abs(surplus) < -STEADY * trend;
    const farGone = y[i] < this.peak[i] - FAR_GONE || y[i] < BOTTOM;
    return drop > LEAST_DROP && trend < 0 && (steady || farGone);
  }

  /** @param {Stretch} stretch @returns {Ending | undefined} */
  rest({ start }) {
    const { field, stepper } = this, now = stepper.levels(), fading = this.sinking(start, now);
    const here = this.without(fading), x = field.newton(here, NEWTON_STEPS);
    if (!x || !coincide(x, here, BESIDE)) return;
    const { slopes, scale } = field.local(x), influx = field.growth(x);
    const gone = positions(fading).every((i) => {
      if (influx[i] > 0) return false;
      if (stepper.absent[i]) return true;
      const whenRare = field.growthWith(x, i, TRACE)[i], rate = stepper.k[0][i];
      if (whenRare > BREAKS_EVEN * scale) return false;
      const faded = whenRare > -BREAKS_EVEN * scale && rate < 0 && now[i] < this.peak[i] - FADED;
      return faded || this.staysDown(i, x, start[i] - now[i], rate);
    });
    if (gone && isStable(slopes)) return this.ending("equilibrium", x, fading);
  }

  /** @param {Stretch} stretch @returns {Ending | undefined} */
  cycle(stretch) {
    const { returns, span, start } = stretch, last = returns.at(-1);
    if (!last || returns[0].elapsed > span / 2 || last.elapsed <= span / 2) return;
    return this.motion("cycle", stretch, start.map((z, i) => z - last.levels[i]), last.elapsed);
  }

  /** @param {Stretch} before @param {Stretch} stretch @returns {Ending | undefined} */
  chaos(before, stretch) {
    const { low, high, watched, span } = stretch;
    const sameGround = watched.every((i) => {
      const swing = Math.min(high[i] - low[i], before.high[i] - before.low[i]);
      const shift = Math.max(Math.abs(low[i] - before.low[i]), Math.abs(high[i] - before.high[i]));
      return shift < SAME_GROUND * swing + NOISE;
    });
    if (!(sameGround && Math.min(before.parting, stretch.parting) > LEAST_PARTING)) return;
    return this.motion("chaos", stretch, high.map((z, i) => before.high[i] - z), span);
  }

  /**
   * An ending in motion, if the fading species, which fell by `drops` in `time`, cannot come back.
   * @param {Ending["kind"]} kind @param {Stretch} stretch @param {number[]} drops @param {number} time
   */
  motion(kind, { fading, mean }, drops, time) {
    const others = this.without(fading);
    if (positions(fading).every((i) => this.staysDown(i, others, drops[i], -drops[i] / time))) {
      return this.ending(kind, mean, fading);
    }
  }

  /** @param {Ending["kind"]} kind @param {number[]} mean @param {boolean[]} fading @returns {Ending} */
  ending(kind, mean, fading) {
    return {
      kind,
      mean: mean.map((density, i) => fading[i] ? 0 : density),
      lost: fading.map((fades, i) => fades && this.peak[i] > -Infinity),
      time: this.stepper.t,
      reason: kind === "undecided" ? breakdown(this.stepper) : "",
    };
  }
}

/**
 * Go on from the end of a run until its ending is plain, with many pauses.
 * @param {import("./solver.js").Run} run @returns {Generator<void, Ending>}
 */
export function* settle(run) {
  const judge = new Judge(run), { stepper } = run, { web, p, duration, tolerance } = stepper;
  let before = new Stretch(stepper, duration / 8, [...stepper.absent]), fading = before.fading;
  let highs = [...judge.peak], neighbour;
  for (let count = 0; count < MOST_STRETCHES && !web.timed && !run.problem; count++) {
    const stretch = new Stretch(stepper, 2 * before.span, fading);
    if (stepper.tries > NEIGHBOUR_AFTER) {
      neighbour ??= new Stepper(web, p, judge.without(fading), duration, tolerance);
    }
    if (!(yield* stretch.follow(neighbour))) break;
    judge.peak = judge.peak.map((peak, i) => Math.max(peak, stretch.high[i]));
    const found = judge.rest(stretch) ?? judge.cycle(stretch) ?? judge.chaos(before, stretch);
    if (found) return found;
    fading = judge.sinking(highs, stretch.high);
    highs = stretch.high;
    before = stretch;
    yield;
  }
  const falling = fading.map((fades, i) => fades && stepper.k[0][i] < 0);
  return judge.ending("undecided", judge.without(fading), falling);
}
