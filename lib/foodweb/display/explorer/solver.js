// The run that the explorer draws.
import { Stepper } from "./stepper.js";

/**
 * @typedef {object} Run
 * @property {number[]} t Even times and the end of every step, so that no fast cycle is missed.
 * @property {number[][]} x One list for each species.
 * @property {number[]} even The positions of the even times in `t`.
 * @property {string} problem Why the run ended early, if it did.
 * @property {Stepper} stepper It can go on from the end.
 */

// Of a step, in log density: while a slider moves; once it rests; and to check that run.
export const TOLERANCE = { draft: 1e-6, full: 1e-9, finer: 1e-10 };
const POINTS = 1000;
const LEAST_STEPS = 500;
const RECENT = 20; // tries in which an undefined rate is taken to be what stopped a run

/** @param {number} value */
export function brief(value) {
  const rounded = Number(value.toPrecision(3)), size = Math.abs(rounded);
  return size && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

/** @param {number[]} values */
export function largest(values) {
  let most = -Infinity;
  for (let k = 0; k < values.length; k++) if (values[k] > most) most = values[k];
  return most;
}

/** What stopped a stepper, unless it merely ran out of steps. @param {Stepper} stepper */
export function breakdown({ web, unbounded, h, tries, undefinedAt }) {
  if (unbounded >= 0) return `${web.species[unbounded]} grows without bound`;
  return h === 0 || undefinedAt > tries - RECENT ? "the equations give no finite rate here" : "";
}

/**
 * @param {import("./stepper.js").Equations} web
 * @param {number[]} p @param {number[]} x0 @param {number} until
 * @returns {Run}
 */
export function solve(web, p, x0, until, tolerance = TOLERANCE.full) {
  const stepper = new Stepper(web, p, x0, until, tolerance);
  const run = { t: [0], x: x0.map((density) => [density]), even: [0], problem: "", stepper };
  /** @param {number} time @param {number} h @param {number} u */
  const record = (time, h, u) => {
    run.t.push(time);
    for (let i = 0; i < x0.length; i++) run.x[i].push(stepper.density(i, h, u));
  };
  /** @param {number} h @param {number} end */
  const visit = (h, end) => {
    while (run.even.length <= POINTS) {
      const time = until * (run.even.length / POINTS);
      if (time > end) break;
      run.even.push(run.t.length);
      record(time, h, (time - stepper.t) / h);
    }
    if (end > run.t[run.t.length - 1]) record(end, h, 1);
  };
  while (stepper.t < until && stepper.able(web.budget)) {
    stepper.step(until, until / LEAST_STEPS, visit);
  }
  if (stepper.t < until) {
    const cause = breakdown(stepper) ||
      "the run needs more steps than this page allows, because it is very long, stiff or " +
        "stuck at a jump in the rates. Shorten it, or use the Python below";
    run.problem = `Stopped at time ${brief(stepper.t)}: ${cause}.`;
  }
  return run;
}

/**
 * The time from which two runs differ visibly, or Infinity.
 * @param {Run} a @param {Run} b
 */
export function partingTime(a, b) {
  const peaks = a.x.map(largest);
  const row = a.even.slice(0, b.even.length).find((at, k) =>
    peaks.some((peak, i) => Math.abs(a.x[i][at] - b.x[i][b.even[k]]) > 0.01 * peak)
  );
  return row === undefined ? Infinity : a.t[row];
}
