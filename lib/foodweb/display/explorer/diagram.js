// The web as discs and arrows. A disc's area shows the density for which its species is heading.
import { blank, INK } from "./plots.js";
import { brief } from "./solver.js";

/**
 * @typedef {object} Diagram
 * @property {number[][]} places Each species' position, across and up.
 * @property {number[][]} links From the food to its consumer.
 */

const RADIUS = { least: 4, lost: 9, most: 30 }; // pixels
const LABEL_ROOM = 92;
const FADED_INK = "#BBBBBB";
const ARROWHEAD = { length: 9, width: 4, gap: 4 };

/** Spread values between two pixels. @param {number[]} values @param {number} from @param {number} to */
function spread(values, from, to) {
  const low = Math.min(...values), range = Math.max(...values) - low;
  return values.map((value) => from + (to - from) * (range ? (value - low) / range : 0.5));
}

/**
 * @param {HTMLCanvasElement} canvas @param {import("./state.js").Spec} spec @param {Diagram} diagram
 * @param {number[]} densities @param {number} full The density that fills the largest disc.
 */
export function drawDiagram(canvas, spec, { places, links }, densities, full) {
  const pen = blank(canvas), { clientWidth: width, clientHeight: height } = canvas;
  const edge = RADIUS.most + 4, side = Math.max(LABEL_ROOM, (width - height) / 2);
  const xs = spread(places.map(([x]) => x), side, width - side);
  const ys = spread(places.map(([, y]) => y), height - edge, edge);
  const radii = densities.map((density) => {
    if (!density) return RADIUS.lost;
    return Math.max(RADIUS.least, RADIUS.most * Math.sqrt(Math.min(1, density / full)));
  });
  for (const [food, eater] of links) {
    const flows = densities[food] && densities[eater];
    const across = xs[eater] - xs[food], down = ys[eater] - ys[food];
    const tip = Math.hypot(across, down) - radii[eater] - ARROWHEAD.gap;
    const neck = tip - ARROWHEAD.length, tail = radii[food] + ARROWHEAD.gap;
    pen.save();
    pen.translate(xs[food], ys[food]);
    pen.rotate(Math.atan2(down, across));
    pen.fillStyle = flows ? INK : FADED_INK;
    pen.fillRect(tail, -0.75, neck - tail, 1.5);
    pen.fill(new Path2D(`M${tip} 0L${neck} ${ARROWHEAD.width}V${-ARROWHEAD.width}Z`));
    pen.restore();
  }
  densities.forEach((density, i) => {
    pen.beginPath();
    pen.arc(xs[i], ys[i], radii[i], 0, 2 * Math.PI);
    pen.fillStyle = pen.strokeStyle = spec.colours[i];
    pen.setLineDash([3, 3]);
    if (density) pen.fill();
    else pen.stroke();
    const outward = xs[i] < width / 2 ? -1 : 1, x = xs[i] + outward * (radii[i] + 5);
    Object.assign(pen, { fillStyle: INK, textAlign: outward < 0 ? "right" : "left" });
    pen.fillText(spec.mentions[i], x, ys[i] - 7);
    pen.fillText(density ? brief(density) : "lost", x, ys[i] + 8);
  });
}
