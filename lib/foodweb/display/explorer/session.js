// The runs at one set of parameters, and the slow work on them, which is done in slices.
import { settle } from "./ending.js";
import { coincide, Field, search } from "./equilibria.js";
import { largest, partingTime, solve, TOLERANCE } from "./solver.js";

/**
 * @typedef {object} Orbit
 * @property {number[]} x0
 * @property {number} until
 * @property {import("./solver.js").Run} run
 * @property {boolean} chosen False for a draft, made while a slider moves.
 * @property {import("./ending.js").Ending} [ending]
 * @property {number} [parting] The time from which a finer run differs visibly, or Infinity.
 */

const MOST_ORBITS = 24;
const LOW_GUESS = 0.01; // of each species' peak, for equilibria that lie below the run

export class Session {
  /** @param {import("./stepper.js").Equations} web @param {number[]} p */
  constructor(web, p) {
    this.web = web;
    this.p = p;
    this.field = new Field(web, p);
    /** The last is the present one. @type {Orbit[]} */
    this.orbits = [];
    /** @type {import("./equilibria.js").Equilibrium[] | undefined} */
    this.equilibria = web.timed ? [] : undefined;
    /** @type {Map<object, Generator<void, void>>} */
    this.tasks = new Map();
  }

  get present() {
    return this.orbits[this.orbits.length - 1];
  }

  /** Make this the present run, and keep the last if it began elsewhere.
   * @param {number[]} x0 @param {number} until @param {boolean} chosen
   */
  start(x0, until, chosen) {
    const last = this.orbits.at(-1);
    const isMade = last?.until === until && coincide(last.x0, x0, 0);
    if (isMade && (last.chosen || !chosen)) return;
    const kept = this.orbits.filter((orbit) => orbit.chosen && !coincide(orbit.x0, x0, 0));
    const run = solve(this.web, this.p, x0, until, chosen ? TOLERANCE.full : TOLERANCE.draft);
    const orbit = { x0, until, chosen, run };
    run.stepper.tolerance = TOLERANCE.full; // for running on
    this.keep([...kept.slice(1 - MOST_ORBITS), orbit]);
    this.tasks = new Map([[orbit, this.judge(orbit)], ...this.tasks]);
  }

  /** @param {Orbit[]} orbits */
  keep(orbits) {
    for (const orbit of this.orbits) if (!orbits.includes(orbit)) this.tasks.delete(orbit);
    this.orbits = orbits;
  }

  /** @param {Orbit} orbit */
  *judge(orbit) {
    orbit.ending = yield* settle(orbit.run);
  }

  /** Ask for the equilibria, which are sought from the scales of the present run. */
  seekEquilibria() {
    if (!this.equilibria && !this.tasks.has(this)) this.tasks.set(this, this.seek());
  }

  *seek() {
    const { x } = this.present.run, peaks = x.map((densities) => largest(densities) || 1);
    const means = x.map((densities) => densities.reduce((a, b) => a + b) / densities.length || 1);
    const lows = peaks.map((peak) => LOW_GUESS * peak);
    this.equilibria = yield* search(this.field, [means, peaks, lows]);
  }

  /** The equilibria that were found, and those at which runs end. The stable ones come last. */
  marks() {
    const reached = this.orbits.flatMap(({ ending }) =>
      ending?.kind === "equilibrium" ? [{ x: ending.mean, stable: true }] : []
    );
    const others = this.equilibria?.filter(({ x }) => !reached.some((end) => coincide(end.x, x)));
    return [...others ?? [], ...reached].sort((a, b) => Number(a.stable) - Number(b.stable));
  }

  /** Work for about so many milliseconds. True if any task was finished. @param {number} time */
  work(time) {
    const deadline = performance.now() + time, count = this.tasks.size;
    for (const [owner, task] of this.tasks) {
      while (this.tasks.has(owner) && performance.now() < deadline) {
        if (task.next().done) this.tasks.delete(owner);
      }
    }
    return this.tasks.size < count;
  }

  /** See whether a finer run agrees with the present one. */
  doubt() {
    const orbit = this.present, { run, x0, until } = orbit;
    if (run.problem || !orbit.chosen) orbit.parting = Infinity;
    orbit.parting ??= partingTime(run, solve(this.web, this.p, x0, until, TOLERANCE.finer));
  }
}
