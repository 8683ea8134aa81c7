// Equilibria by Newton's method, with slopes by differences against the log densities.
import { isStable, norm, rowNorm, Shifted, zeros } from "./matrices.js";
import { TRACE } from "./stepper.js";

/** @typedef {{x: number[], stable: boolean}} Equilibrium */

const DIFFERENCE = 1e-5; // it leaves errors of about 1e-10 in the slopes
// Each species gets this much self-limitation, as a share of its slopes. So Newton's method works
// beside a line of equilibria, and a neutral one counts as stable.
const LEAK = 1e-7;
const SOLVED = 1e-7; // the last relative step of Newton's method
const SEARCH_STEPS = 25;
const MOST_FALL = 0.9, MOST_RISE = 10; // of a density in one of those, as a share of itself
const MOST_CUTS = 5; // steps cut short by these, after which Newton's method is taken to be astray
const SAME_POINT = 1e-4;
const MOST_SPECIES = 7; // in a larger web only the whole community is searched

/** The positions at which a list is true. @param {unknown[]} list */
export function positions(list) {
  return [...list.keys()].filter((i) => list[i]);
}

/** A web's rates at fixed parameters. */
export class Field {
  /** @param {import("./stepper.js").Equations} web @param {number[]} p */
  constructor(web, p) {
    this.perCapita = web.perCapita;
    this.rates = web.rates(Float64Array.from(p));
    this.x = new Float64Array(web.species.length);
  }

  /** Growth per head, and for a species at zero its influx. @param {number[]} x */
  growth(x) {
    const out = new Float64Array(x.length);
    this.x.set(x);
    this.rates(this.x, 0, out);
    for (let i = 0; i < x.length; i++) {
      if (this.perCapita && !x[i]) out[i] = 0;
      if (!this.perCapita && x[i]) out[i] /= x[i];
    }
    return out;
  }

  /** The same, with species i at another density. @param {number[]} x @param {number} i @param {number} density */
  growthWith(x, i, density) {
    const moved = [...x];
    moved[i] = density;
    return this.growth(moved);
  }

  /** The growth of the species present at x, and its slopes. @param {number[]} x */
  local(x) {
    const present = positions(x), slopes = zeros(present.length), all = this.growth(x);
    present.forEach((j, column) => {
      const above = this.growthWith(x, j, x[j] * (1 + DIFFERENCE));
      const below = this.growthWith(x, j, x[j] * (1 - DIFFERENCE));
      present.forEach((i, row) => slopes[row][column] = (above[i] - below[i]) / (2 * DIFFERENCE));
    });
    const growth = Float64Array.from(present, (i) => all[i]), scale = norm(slopes);
    slopes.forEach((row, k) => row[k] -= LEAK * (rowNorm(row) + Math.abs(growth[k]) || scale || 1));
    return { present, growth, slopes, scale };
  }

  /** The equilibrium of the species present at x, if so many steps reach it. @param {number[]} x @param {number} steps */
  newton(x, steps) {
    x = [...x];
    for (let cuts = 0; steps > 0 && cuts < MOST_CUTS; steps--) {
      const { present, growth, slopes } = this.local(x);
      const step = new Shifted(present.length).factor(slopes, 0).solve(growth);
      const excess = Math.max(1, ...step.map((s) => s < 0 ? -s / MOST_FALL : s / MOST_RISE));
      if (!Number.isFinite(excess)) break;
      if (excess > 1) cuts++;
      present.forEach((i, k) => x[i] *= 1 + step[k] / excess);
      if (step.every((s) => Math.abs(s) < SOLVED)) return x;
    }
  }

  /** Whether no absent species can invade, alone or as stages that feed each other. @param {number[]} x */
  resists(x) {
    const absent = positions(x.map((density) => !density));
    return isStable(absent.map((j) => {
      const rates = this.growthWith(x, j, TRACE);
      return Float64Array.from(absent, (i) => i === j ? rates[i] : rates[i] / TRACE);
    }));
  }

  /** Whether an equilibrium stands alone: on a line of them, a tiny push goes far. @param {number[]} x */
  isolated(x) {
    const { slopes } = this.local(x);
    if (slopes.some((row) => row.every((slope) => Math.abs(slope) <= LEAK))) return false;
    const push = Float64Array.from(slopes, (row, k) => LEAK * rowNorm(row) * Math.sqrt(k + 2));
    return new Shifted(slopes.length).factor(slopes, 0).solve(push).every((s) =>
      Math.abs(s) < 0.01
    );
  }
}

/** @param {number[]} a @param {number[]} b @param {number} tolerance A relative one. */
export function coincide(a, b, tolerance = SAME_POINT) {
  return a.every((density, i) => Math.abs(density - b[i]) <= tolerance * density);
}

/**
 * Seek the isolated equilibria of each community from a few guesses, pausing after each.
 * @param {Field} field @param {number[][]} guesses
 * @returns {Generator<void, Equilibrium[]>}
 */
export function* search(field, guesses) {
  const n = field.x.length, found = /** @type {Equilibrium[]} */ ([]);
  const communities = n > MOST_SPECIES ? 1 : 2 ** n;
  for (let missing = 0; missing < communities; missing++) { // its bits are the absent species
    for (const guess of guesses) {
      const start = guess.map((density, i) => missing & (1 << i) ? 0 : density);
      const staysAbsent = field.growth(start).every((influx, i) => start[i] || influx <= 0);
      const x = staysAbsent && field.newton(start, SEARCH_STEPS);
      if (x && !found.some((known) => coincide(known.x, x)) && field.isolated(x)) {
        found.push({ x, stable: isStable(field.local(x).slopes) && field.resists(x) });
      }
      yield;
    }
  }
  return found;
}
