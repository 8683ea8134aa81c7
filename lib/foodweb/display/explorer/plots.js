// Axes and lines on a canvas. Like the book's figures, it has a white ground in both themes.
import { brief } from "./solver.js";

/**
 * @typedef {object} Scale
 * @property {(value: number) => number} share How far along the axis a value lies, from 0 to 1.
 * @property {(share: number) => number} value
 * @property {number[]} ticks
 * @typedef {{least: number, most: number}} Extent Of densities above zero.
 */

export const INK = "#222222";
const MARGIN = { left: 58, right: 16, top: 10, bottom: 38 };
const DECADES = 12; // the most that a log axis shows
const ROUND_TOPS = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];
const HEADROOM = 1.05;
const LEAST_FILL = 0.25; // an axis stays as it is while the curves reach this far up it

/** @param {number} top @returns {Scale} */
export function linearScale(top) {
  const unit = 10 ** Math.floor(Math.log10(top / 5));
  const step = unit * ([1, 2, 5].find((multiple) => top / unit / multiple < 6) ?? 10);
  const count = Math.min(7, Math.floor(top / step + 1e-9) + 1);
  return {
    share: (value) => value / top,
    value: (share) => share * top,
    ticks: Array.from({ length: count }, (_, k) => k * step),
  };
}

/** @param {number[][]} series @returns {Extent} */
export function extent(series) {
  let least = Infinity, most = 0;
  for (const densities of series) {
    for (let k = 0; k < densities.length; k++) {
      const density = densities[k];
      if (density > most) most = density;
      if (density > 0 && density < least) least = density;
    }
  }
  return { least, most };
}

/**
 * The range of an axis that must show what is needed, and moves as seldom as it can.
 * @param {Extent | undefined} held @param {Extent} needed @param {boolean} mayShrink
 * @returns {Extent}
 */
export function steady(held, { least, most }, mayShrink) {
  if (held && !mayShrink) least = Math.min(least, held.least);
  if (held && most <= held.most) {
    const tooTall = most > 0 && most < LEAST_FILL * held.most;
    if (!(tooTall && mayShrink)) return { least, most: held.most };
  }
  const wanted = HEADROOM * most || 1, unit = 10 ** Math.floor(Math.log10(wanted));
  const top = unit * (ROUND_TOPS.find((multiple) => multiple * unit >= wanted) ?? 10);
  return { least, most: Math.min(top, Number.MAX_VALUE) };
}

/** @param {Extent} range @param {boolean} log @returns {Scale} */
export function densityScale({ least, most }, log) {
  if (!log) return linearScale(most);
  const high = Math.log10(most);
  const low = Math.max(
    Math.min(Math.floor(Math.log10(least / HEADROOM)), Math.floor(high) - 1),
    Math.ceil(high) - DECADES,
  );
  const stride = Math.ceil((high - low) / 5), ticks = [];
  for (let power = Math.floor(high); power >= low; power -= stride) ticks.push(10 ** power);
  return {
    share: (value) => Math.max(-1, (Math.log(value) * Math.LOG10E - low) / (high - low)),
    value: (share) => 10 ** (low + share * (high - low)),
    ticks,
  };
}

/** Clear a canvas, and return a pen that draws in the page's pixels. @param {HTMLCanvasElement} canvas */
export function blank(canvas) {
  const zoom = devicePixelRatio;
  const width = Math.round(canvas.clientWidth * zoom),
    height = Math.round(canvas.clientHeight * zoom);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.resetTransform();
  pen.clearRect(0, 0, width, height);
  pen.scale(zoom, zoom);
  return Object.assign(pen, { font: "12px sans-serif", fillStyle: INK, textBaseline: "middle" });
}

export class Plot {
  /**
   * Clear the canvas and draw its axes.
   * @param {HTMLCanvasElement} canvas @param {Scale} across @param {Scale} up
   * @param {string[]} titles
   */
  constructor(canvas, across, up, titles) {
    this.across = across;
    this.up = up;
    this.width = canvas.clientWidth - MARGIN.left - MARGIN.right;
    this.height = canvas.clientHeight - MARGIN.top - MARGIN.bottom;
    const pen = this.pen = blank(canvas);
    pen.translate(MARGIN.left, MARGIN.top + this.height);
    pen.fillRect(0, 0, this.width, 1);
    pen.fillRect(-1, 1, 1, -this.height);
    pen.textAlign = "right";
    for (const tick of up.ticks) {
      pen.fillRect(-4, this.y(tick), 3, 1);
      pen.fillText(brief(tick), -6, this.y(tick));
    }
    pen.textAlign = "center";
    for (const tick of across.ticks) {
      pen.fillRect(this.x(tick) - 1, 1, 1, 3);
      pen.fillText(brief(tick), this.x(tick), 12);
    }
    pen.fillText(titles[0], this.width / 2, 28, this.width);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(titles[1], this.height / 2, 10 - MARGIN.left, this.height);
    pen.restore();
  }

  /** @param {number} value */
  x(value) {
    return this.across.share(value) * this.width;
  }

  /** @param {number} value */
  y(value) {
    return -this.up.share(value) * this.height;
  }

  /** @param {number[]} xs @param {number[]} ys @param {string} colour */
  line(xs, ys, colour, { dashed = false, width = 1.6 }) {
    const { pen } = this;
    pen.save();
    pen.beginPath();
    pen.rect(-1, 1, this.width + 3, -this.height - 3);
    pen.clip();
    pen.beginPath();
    let lastX = Infinity, lastY = Infinity;
    for (let k = 0; k < xs.length; k++) {
      const x = this.x(xs[k]), y = this.y(ys[k]);
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < 0.8) continue;
      pen.lineTo(lastX = x, lastY = y);
    }
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "bevel" });
    pen.setLineDash(dashed ? [5, 3] : []);
    pen.stroke();
    pen.restore();
  }

  /** A broad, pale curve. @param {number[][]} ends Those of its pieces, as shares of the axes.
   * @param {string} colour
   */
  band(ends, colour) {
    const { pen } = this;
    pen.save();
    pen.beginPath();
    ends.forEach(([x, y], k) => pen[k % 2 ? "lineTo" : "moveTo"](x * this.width, -y * this.height));
    Object.assign(pen, { strokeStyle: colour, lineWidth: 4, lineCap: "round", globalAlpha: 0.35 });
    pen.stroke();
    pen.restore();
  }

  /** Where a mark goes. One below a log axis stands on its edge. @param {number} across @param {number} up */
  place(across, up) {
    return [Math.max(0, this.x(across)), Math.min(0, this.y(up))];
  }

  /** @param {number} across @param {number} up @param {string} colour */
  cross(across, up, colour) {
    const { pen } = this, [x, y] = this.place(across, up);
    pen.fillStyle = colour;
    pen.fillRect(x - 4, y - 1, 8, 2);
    pen.fillRect(x - 1, y - 4, 2, 8);
  }

  /** @param {number} across @param {number} up @param {boolean} filled */
  dot(across, up, filled) {
    const { pen } = this, [x, y] = this.place(across, up);
    const belowAxes = this.x(across) < 0 || this.y(up) > 0;
    if (x > this.width || -y > this.height || (belowAxes && !filled)) return;
    pen.beginPath();
    pen.arc(x, y, 4, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: filled ? INK : "white", strokeStyle: INK, lineWidth: 1.3 });
    pen.fill();
    pen.stroke();
  }

  /** The two values under the pointer, or none outside the axes. @param {MouseEvent} event */
  pointed({ offsetX, offsetY }) {
    const shares = [(offsetX - MARGIN.left) / this.width, 1 - (offsetY - MARGIN.top) / this.height];
    if (shares.some((share) => share < 0 || share > 1)) return [];
    return [this.across.value(shares[0]), this.up.value(shares[1])];
  }
}
