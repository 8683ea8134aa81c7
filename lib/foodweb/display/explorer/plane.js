// The phase plane: the orbits at the present parameters, the equilibria, and two species' isoclines.
import { coincide } from "./equilibria.js";
import { densityScale, extent, INK, Plot, steady } from "./plots.js";
import { nickname } from "./words.js";

/**
 * @typedef {import("./ending.js").Ending} Ending
 * @typedef {import("./session.js").Session} Session
 */

const UNSETTLED = "#999999";
const SPARE_COLOURS = ["#AA4E8A", "#E69F00", "#56B4E9", INK]; // from colours.py
const SAME_PLACE = 0.01; // the relative distance within which two runs end at one equilibrium
const ROOM = 1.4; // an axis reaches this far past an equilibrium, for the orbits around it
const CELLS = 48; // along each side of the grid on which isoclines are found

export class Plane {
  /** @param {HTMLCanvasElement} canvas @param {import("./state.js").Spec} spec */
  constructor(canvas, spec) {
    this.canvas = canvas;
    this.spec = spec;
    /** The range of each species' axis. @type {import("./plots.js").Extent[]} */
    this.extents = [];
    /** @type {Plot | undefined} */
    this.plot = undefined;
    // The axes always reach the starts that the author chose.
    this.anchors = spec.species.map((name) => {
      const start = spec.controls.filter((control) => control.name === `${name}(0)`)[0];
      return [start.value, ...spec.cases.map(([, values]) => values[start.name] ?? start.value)];
    });
  }

  /** Once orbits are being kept, an axis moves only to reach a new start. @param {Session} session */
  fit({ orbits, equilibria }) {
    const { run } = orbits[orbits.length - 1];
    const framed = equilibria?.filter(({ x, stable }) => stable || x.length === 2) ?? [];
    this.extents = run.x.map((densities, i) => {
      const held = this.extents[i];
      if (held && orbits.length > 1) return steady(held, extent([[densities[0]]]), false);
      const needed = extent([densities, this.anchors[i], framed.map(({ x }) => ROOM * x[i])]);
      return steady(held, needed, Boolean(equilibria));
    });
  }

  /**
   * Give each distinct ending a colour: if it leaves one of the plane's species, that one's.
   * @param {Session} session @param {number[]} pair
   */
  colour({ orbits }, pair) {
    /** @type {{name: string, colour: string, place: number[]}[]} */
    const key = [];
    const colours = orbits.map(({ ending }) => {
      const name = nickname(this.spec.mentions, ending);
      const place = pair.map((i) => ending?.kind === "equilibrium" ? ending.mean[i] : 0);
      const known = key.find((e) => e.name === name && coincide(e.place, place, SAME_PLACE));
      if (known) return known.colour;
      const left = pair.filter((i) => ending?.mean[i]);
      const offered = [...left.length === 1 ? [this.spec.colours[left[0]]] : [], ...SPARE_COLOURS];
      const free = offered.find((c) =>
        key.every((e) => e.colour.toUpperCase() !== c.toUpperCase())
      );
      const colour = ending && ending.kind !== "undecided" ? free ?? INK : UNSETTLED;
      key.push({ name, colour, place });
      return colour;
    });
    return { key, colours };
  }

  /** Where each of two species stops growing, by marching squares.
   * @param {Plot} plot @param {Session} session @param {number[]} pair
   */
  drawIsoclines(plot, { field }, pair) {
    // The first line of the grid lies just off the axis, where there is a rate per head.
    const shares = Array.from({ length: CELLS + 1 }, (_, k) => Math.max(k, 1e-6) / CELLS);
    const [xs, ys] = [shares.map(plot.across.value), shares.map(plot.up.value)];
    const rates = xs.map((x) => ys.map((y) => field.growth(pair[0] ? [y, x] : [x, y])));
    for (const species of pair) {
      const segments = [];
      for (let a = 0; a < CELLS; a++) {
        for (let b = 0; b < CELLS; b++) {
          const corners = [[a, b], [a + 1, b], [a + 1, b + 1], [a, b + 1]];
          for (let side = 0; side < 4; side++) {
            const [i, j] = corners[side], [k, l] = corners[(side + 1) % 4];
            const from = rates[i][j][species], to = rates[k][l][species];
            if (from > 0 === to > 0) continue;
            const share = from / (from - to); // a cell has an even number of these crossings
            segments.push([(i + share * (k - i)) / CELLS, (j + share * (l - j)) / CELLS]);
          }
        }
      }
      plot.band(segments, this.spec.colours[species]);
    }
  }

  /** What the frame cuts off, in words, or nothing. @param {Session} session @param {number[]} pair */
  outside(session, pair) {
    const beyond = (/** @type {number} */ i, /** @type {number} */ x) => x > this.extents[i].most;
    const counts = {
      orbit: session.orbits.filter(({ run }) =>
        pair.some((i) => beyond(i, extent([run.x[i]]).most))
      ),
      equilibrium: session.marks().filter(({ x }) => pair.some((i) => beyond(i, x[i]))),
    };
    const plural = { orbit: "orbits", equilibrium: "equilibria" };
    const parts = /** @type {const} */ (["orbit", "equilibrium"]).flatMap((kind) => {
      const count = counts[kind].length;
      return count ? [`${count} ${count > 1 ? plural[kind] : kind}`] : [];
    });
    return parts.length ? `Beyond the frame: ${parts.join(" and ")}.` : "";
  }

  /** Draw it all, and return the key to the orbits' colours.
   * @param {Session} session @param {import("./state.js").State} state
   */
  draw(session, { plane: pair, log }) {
    this.fit(session);
    const { spec } = this, [a, b] = pair, { key, colours } = this.colour(session, pair);
    const [across, up] = pair.map((i) => densityScale(this.extents[i], log));
    const plot = this.plot = new Plot(this.canvas, across, up, pair.map((i) => spec.labels[i]));
    if (spec.species.length === 2 && a !== b && !spec.timed) {
      this.drawIsoclines(plot, session, pair);
    }
    session.orbits.forEach(({ run: { x } }, k) => {
      plot.line(x[a], x[b], colours[k], { width: k === colours.length - 1 ? 1.8 : 1 });
      plot.cross(x[a][0], x[b][0], colours[k]);
    });
    for (const { x, stable } of session.marks()) plot.dot(x[a], x[b], stable);
    return key;
  }
}
