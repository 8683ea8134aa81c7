// Steps in the logarithms of densities, so that rare species stay accurate.
//
// The method is Dormand-Prince 5(4). While stability and not accuracy limits its steps, the
// Rosenbrock method RODAS takes over, with a Jacobian by differences. Both, and the test for
// stiffness, are from Hairer and Wanner, Solving Ordinary Differential Equations.
import { norm, Shifted, zeros } from "./matrices.js";

/**
 * @typedef {(p: Float64Array) => (x: Float64Array, t: number, out: Float64Array) => void} Rates
 * @typedef {object} Equations
 * @property {string[]} species
 * @property {Rates} rates
 * @property {boolean} perCapita Otherwise the rates are totals, and may hold an influx.
 * @property {boolean} timed Whether the rates depend on time.
 * @property {boolean} jumps Whether they may jump as the densities change.
 * @property {number} budget The most steps that a run may try.
 */

const NODES = [1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const STAGES = [
  [1 / 5, 0, 0, 0, 0, 0],
  [3 / 40, 9 / 40, 0, 0, 0, 0],
  [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
const DENSE = [
  -12715105075 / 11282082432,
  0,
  87487479700 / 32700410799,
  -10690763975 / 1880347072,
  701980252875 / 199316789632,
  -1453857185 / 822651844,
  69997945 / 29380423,
];

const FIFTH_STAGE = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895];
const RODAS = {
  gamma: 0.25,
  stages: [
    [1.544],
    [0.9466785280815826, 0.2557011698983284],
    [3.314825187068521, 2.896124015972201, 0.9986419139977817],
    FIFTH_STAGE,
    [...FIFTH_STAGE, 1],
    [...FIFTH_STAGE, 1, 1],
  ],
  carried: [
    [],
    [-5.6688],
    [-2.430093356833875, -0.2063599157091915],
    [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
    [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616],
    [
      8.083246795921522,
      -7.981132988064893,
      -31.52159432874371,
      16.31930543123136,
      -6.058818238834054,
    ],
  ],
  dense: [
    [
      10.12623508344586,
      -7.487995877610167,
      -34.80091861555747,
      -7.992771707568823,
      1.025137723295662,
    ],
    [
      -0.6762803392801253,
      6.087714651680015,
      16.43084320892478,
      24.76722511418386,
      -6.594389125716872,
    ],
  ],
};
// For its lower order and fewer steps its tolerance is so many times as wide, up to a limit.
const RODAS_SLACK = 100, RODAS_WIDEST = 1e-5;
const NUDGE = 1e-7; // in log density, for its Jacobian

// Steps as multiples of the fastest time scale. Dormand-Prince is unstable beyond about 3.3.
const STIFF_STEP = 2, EASY_STEP = 5;
const VOTES = 10; // steps that must favour the other method before it takes over

export const TRACE = 1e-130; // rates are evaluated at no lower a density, to keep clear of 0/0
const CEILING = 1e30; // a density this many times the start, or 1, has no bound
const DRAINED = { density: 1e-60, rate: -1e25 }; // a species that reaches zero in finite time

/** @param {number[]} weights @param {Float64Array[]} stages @param {number} i A species. */
function mix(weights, stages, i) {
  let sum = 0;
  for (let j = 0; j < weights.length; j++) sum += weights[j] * stages[j][i];
  return sum;
}

/** One integration. A species at zero is held as it is, until an influx lifts it. */
export class Stepper {
  /**
   * @param {Equations} web @param {number[]} p @param {number[]} x0
   * @param {number} duration Roughly that of the run. @param {number} tolerance
   */
  constructor(web, p, x0, duration, tolerance) {
    const vector = () => new Float64Array(x0.length);
    this.web = web;
    this.p = p;
    this.rates = web.rates(Float64Array.from(p));
    this.duration = duration;
    this.tolerance = tolerance;
    this.ceiling = CEILING * Math.max(1, ...x0);

    this.t = 0;
    this.absent = x0.map((density) => density === 0);
    this.y = Float64Array.from(x0, (density) => density && Math.log(density));
    this.h = duration * 1e-6; // the next step to try
    this.tries = 0;
    this.undefinedAt = -Infinity; // the last try at which the rates were not numbers
    this.unbounded = -1; // the species that has passed the ceiling

    this.stiff = false;
    this.votes = 0;
    this.x = vector(); // the densities at which the rates were last evaluated
    this.next = vector();
    this.spare = vector();
    this.none = vector(); // stands for a stage that is not yet known
    this.k = Array.from({ length: 7 }, vector); // slopes, from the step's start to its end
    this.rises = Array.from({ length: 6 }, vector); // the stages of RODAS
    this.jacobian = zeros(x0.length);
    this.equations = new Shifted(x0.length);
    this.slope(this.y, 0, this.k[0]);
  }

  /** @param {Float64Array} y @param {number} t @param {Float64Array} out */
  slope(y, t, out) {
    this.setDensities(y);
    this.evaluate(t, out);
  }

  /** @param {Float64Array} y */
  setDensities(y) {
    const { x, absent } = this;
    for (let i = 0; i < x.length; i++) {
      x[i] = absent[i] ? Math.max(y[i], 0) : Math.max(Math.exp(y[i]), TRACE);
    }
  }

  /** The slopes of y at the densities x. @param {number} t @param {Float64Array} out */
  evaluate(t, out) {
    const { x, absent, web } = this;
    this.rates(x, t, out);
    for (let i = 0; i < x.length; i++) {
      if (absent[i]) out[i] = web.perCapita ? 0 : Math.max(out[i], x[i] ? -Infinity : 0);
      else if (!web.perCapita) out[i] /= x[i];
    }
  }

  /** The log densities, with minus infinity for an absent species. */
  levels() {
    return Array.from(this.y, (level, i) => this.absent[i] ? -Infinity : level);
  }

  /** Go to where another stepper is, but for an offset. @param {Stepper} other @param {number[]} offset */
  placeBeside(other, offset) {
    this.t = other.t;
    this.absent = [...other.absent];
    this.y.set(other.y.map((level, i) => level + offset[i]));
    this.slope(this.y, this.t, this.k[0]);
  }

  /** The error allowed in species i in one step. @param {number} i */
  allowed(i) {
    const { tolerance, duration, next, y, k } = this;
    if (!this.absent[i]) return tolerance * Math.max(1, Math.abs(y[i]) / 100);
    return tolerance * Math.abs(next[i]) + 1e-14 * duration * Math.abs(k[6][i]) + Number.MIN_VALUE;
  }

  /** Try a step, and return its error as a multiple of what is allowed. @param {number} h */
  tryExplicit(h) {
    const { y, next, k, none } = this, n = y.length;
    for (let s = 0; s < 6; s++) {
      if (s === 5) { for (let i = 0; i < n; i++) this.spare[i] = next[i]; }
      // Written out, because a loop over the stages takes as long as the rates themselves.
      const w = STAGES[s], a = w[0], b = w[1], c = w[2], d = w[3], e = w[4], f = w[5];
      const k0 = k[0], k1 = b ? k[1] : none, k2 = c ? k[2] : none;
      const k3 = d ? k[3] : none, k4 = e ? k[4] : none, k5 = f ? k[5] : none;
      for (let i = 0; i < n; i++) {
        next[i] = y[i] +
          h * (a * k0[i] + b * k1[i] + c * k2[i] + d * k3[i] + e * k4[i] + f * k5[i]);
      }
      this.slope(next, this.t + NODES[s] * h, k[s + 1]);
    }
    let worst = 0;
    for (let i = 0; i < n; i++) {
      worst = Math.max(worst, Math.abs(h * mix(ERROR, k, i)) / this.allowed(i));
    }
    return worst;
  }

  /** Find the Jacobian at the start of the step. */
  differentiate() {
    const { x, k, jacobian, spare, absent } = this;
    this.setDensities(this.y);
    for (let j = 0; j < x.length; j++) {
      const density = x[j];
      if (density > TRACE && !absent[j]) x[j] *= 1 + NUDGE;
      this.evaluate(this.t, spare);
      x[j] = density;
      for (let i = 0; i < x.length; i++) jacobian[i][j] = (spare[i] - k[0][i]) / NUDGE;
    }
  }

  /** As tryExplicit, by RODAS. @param {number} h */
  tryStiff(h) {
    const { y, next, k, rises, jacobian, t } = this, n = y.length;
    this.differentiate();
    this.equations.factor(jacobian, 1 / (RODAS.gamma * h));
    for (let s = 0; s < 6; s++) {
      const slopes = s ? k[6] : k[0];
      for (let i = 0; i < n; i++) rises[s][i] = slopes[i] + mix(RODAS.carried[s], rises, i) / h;
      this.equations.solve(rises[s]);
      for (let i = 0; i < n; i++) next[i] = y[i] + mix(RODAS.stages[s], rises, i);
      this.slope(next, t, k[6]);
    }
    const slack = Math.min(RODAS_SLACK, RODAS_WIDEST / this.tolerance);
    let worst = 0;
    for (let i = 0; i < n; i++) {
      if (!Number.isFinite(k[6][i])) return NaN;
      worst = Math.max(worst, Math.abs(rises[5][i]) / (slack * this.allowed(i)));
    }
    return worst;
  }

  /** Species i's entry of y, a share u through the step. @param {number} i @param {number} h @param {number} u */
  level(i, h, u) {
    const { y, k, rises } = this, rise = this.next[i] - y[i];
    if (this.stiff) {
      const bend = mix(RODAS.dense[0], rises, i) + u * mix(RODAS.dense[1], rises, i);
      return y[i] + u * (rise + (1 - u) * bend);
    }
    const early = h * k[0][i] - rise;
    const bend = rise - h * k[6][i] - early + (1 - u) * h * mix(DENSE, k, i);
    return y[i] + u * (rise + (1 - u) * (early + u * bend));
  }

  /** Its density there. @param {number} i @param {number} h @param {number} u */
  density(i, h, u) {
    if (u === 1 && this.x[i] > TRACE) return this.x[i]; // the last stage has found it
    const level = this.level(i, h, u);
    return this.absent[i] ? Math.max(level, 0) : Math.exp(level);
  }

  /** Whether the other method would have made this step more cheaply. @param {number} h */
  favoursOther(h) {
    if (this.stiff) return h * norm(this.jacobian) < EASY_STEP;
    const { next, spare, k } = this; // the last two stages lie at one time
    let apart = 0, steeper = 0;
    for (let i = 0; i < next.length; i++) {
      apart += Math.abs(next[i] - spare[i]);
      steeper += Math.abs(k[6][i] - k[5][i]);
    }
    return h * steeper > STIFF_STEP * apart;
  }

  /** @param {number} h @param {number} end */
  accept(h, end) {
    const { k, absent, web, x } = this, y = this.next;
    if (!web.timed && !web.jumps) {
      this.votes = Math.max(0, this.votes + (this.favoursOther(h) ? 1 : -1));
      if (this.votes === VOTES) [this.stiff, this.votes] = [!this.stiff, 0];
    }
    [this.y, this.next, k[0], k[6]] = [y, this.y, k[6], k[0]];
    this.t = end;
    let changed = false;
    for (let i = 0; i < y.length; i++) {
      const arrived = absent[i] && y[i] > 0;
      const drained = !absent[i] && x[i] < DRAINED.density && k[0][i] < DRAINED.rate;
      if (arrived || drained) {
        y[i] = arrived ? Math.log(y[i]) : 0;
        absent[i] = drained;
        changed = true;
      }
      if (x[i] > this.ceiling) this.unbounded = i;
    }
    if (changed) this.slope(y, end, k[0]);
  }

  /**
   * Try one step towards a time.
   * @param {number} until @param {number} longest The longest step.
   * @param {(h: number, end: number) => void} [visit] Sees a good step before it is taken.
   */
  step(until, longest, visit) {
    const wanted = Math.min(this.h, longest), arrives = wanted >= until - this.t;
    const h = arrives ? until - this.t : wanted, end = arrives ? until : this.t + h;
    const error = this.stiff ? this.tryStiff(h) : this.tryExplicit(h);
    const ideal = 0.9 * error ** (this.stiff ? -1 / 4 : -1 / 5);
    this.tries++;
    if (Number.isNaN(error)) this.undefinedAt = this.tries;
    if (error <= 1) {
      visit?.(h, end);
      this.accept(h, end);
      if (arrives) return;
    }
    this.h = h * (Math.min(5, Math.max(0.2, ideal)) || 0.2);
  }

  /** Whether another step may be tried. @param {number} budget */
  able(budget) {
    return this.tries < budget && this.h > 0 && this.unbounded < 0;
  }
}
