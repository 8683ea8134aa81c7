// Small dense matrices: solving linear equations, and telling whether a Jacobian is stable.

/** @typedef {Float64Array[]} Matrix */

// Enough to tell a decay 1e-15 times as slow as the fastest rate from none.
const SQUARINGS = 60;

/** @param {number} size @returns {Matrix} */
export function zeros(size) {
  return Array.from({ length: size }, () => new Float64Array(size));
}

/** @param {Float64Array} row */
export function rowNorm(row) {
  let sum = 0;
  for (let j = 0; j < row.length; j++) sum += Math.abs(row[j]);
  return sum;
}

/** No eigenvalue is larger than this. @param {Matrix} matrix */
export function norm(matrix) {
  return matrix.reduce((most, row) => Math.max(most, rowNorm(row)), 0);
}

/** The equations (shift I - matrix) v = b, by Gaussian elimination with row exchanges. */
export class Shifted {
  /** @param {number} size */
  constructor(size) {
    this.rows = zeros(size);
    this.pivots = new Int32Array(size);
  }

  /** @param {Matrix} matrix @param {number} shift */
  factor(matrix, shift) {
    const { rows, pivots } = this, n = rows.length;
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) rows[i][j] = -matrix[i][j];
      rows[i][i] += shift;
    }
    for (let k = 0; k < n; k++) {
      let best = k;
      for (let i = k + 1; i < n; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
      const pivot = rows[best];
      pivots[k] = best;
      rows[best] = rows[k];
      rows[k] = pivot;
      for (let i = k + 1; i < n; i++) {
        const row = rows[i], multiple = row[k] /= pivot[k];
        for (let j = k + 1; j < n; j++) row[j] -= multiple * pivot[j];
      }
    }
    return this;
  }

  /** Turn b into v. @param {Float64Array} b */
  solve(b) {
    const { rows, pivots } = this, n = rows.length;
    for (let i = 0; i < n; i++) {
      let sum = b[pivots[i]];
      b[pivots[i]] = b[i];
      for (let j = 0; j < i; j++) sum -= rows[i][j] * b[j];
      b[i] = sum;
    }
    for (let i = n - 1; i >= 0; i--) {
      for (let j = i + 1; j < n; j++) b[i] -= rows[i][j] * b[j];
      b[i] /= rows[i][i];
    }
    return b;
  }
}

/** @param {Matrix} matrix */
function squared(matrix) {
  return matrix.map((row) => row.map((_, j) => row.reduce((s, v, k) => s + v * matrix[k][j], 0)));
}

/**
 * Whether every eigenvalue has a negative real part. Cayley's transform, 2s / (s - matrix) - 1,
 * takes exactly those inside the unit circle, and then its powers shrink.
 * @param {Matrix} matrix
 */
export function isStable(matrix) {
  const shift = 2 * norm(matrix), equations = new Shifted(matrix.length).factor(matrix, shift);
  let power = zeros(matrix.length);
  power.forEach((column, j) => {
    column[j] = 2 * shift;
    equations.solve(column)[j] -= 1;
  });
  for (let k = 0; k < SQUARINGS && Number.isFinite(norm(power)); k++) {
    if (norm(power) < 0.5) return true;
    power = squared(power);
  }
  return false;
}
