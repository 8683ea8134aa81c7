// What the reader has set, and its forms: slider positions, the address and Python.

/**
 * @typedef {object} Control
 * @property {string} name
 * @property {string} meaning
 * @property {string} symbol Like "a_{NP}", or "" to show the name.
 * @property {number} value The default.
 * @property {number} low The ends of the slider.
 * @property {number} high
 * @property {string} limits The interval that the model allows, like "(0, inf)".
 * @property {[string, number][]} choices Named values, for a switch.
 * @typedef {Record<string, number>} Values
 * @typedef {object} Spec
 * @property {string} key
 * @property {string[]} species
 * @property {string[]} labels
 * @property {string[]} mentions Each species as a sentence names it.
 * @property {string[]} colours
 * @property {Control[]} controls The parameters, each species' start, and the duration.
 * @property {string[]} featured
 * @property {[string, Values][]} cases
 * @property {string} code The body of the function that gives the rates.
 * @property {boolean} perCapita
 * @property {boolean} timed
 * @property {string} definitions The Python that defines the model's class.
 * @property {string} python The rest, in which `{{k}}` stands for the value of control k.
 * @property {number[]} plane
 * @property {boolean} log
 * @property {import("./diagram.js").Diagram | null} diagram Only a compact explorer has one.
 * @property {string} caption
 * @typedef {{values: Values, plane: number[], log: boolean}} State
 */

export const NOTCHES = 200;

/** @param {Spec} spec @returns {State} */
export function defaults(spec) {
  const values = Object.fromEntries(spec.controls.map((control) => [control.name, control.value]));
  return { values, plane: [...spec.plane], log: spec.log };
}

/** "" if the control can take the value, or else "must be ...". @param {Control} control @param {number} value */
export function objection({ limits, choices }, value) {
  if (choices.length) {
    const offered = choices.map(([, choice]) => choice);
    return offered.includes(value) ? "" : `must be ${offered.join(" or ")}.`;
  }
  const [low, high] = limits.slice(1, -1).replaceAll("inf", "Infinity").replaceAll("_", "")
    .split(",").map(Number);
  const above = limits.startsWith("[") ? value >= low : value > low;
  const below = limits.endsWith("]") ? value <= high : value < high;
  const range = limits === "(-inf, inf)" ? "" : ` in ${limits.replaceAll("inf", "∞")}`;
  return above && below && Number.isFinite(value) ? "" : `must be a number${range}.`;
}

/** @param {string} text */
export function parse(text) {
  return text.trim() ? Number(text.replace("−", "-")) : NaN;
}

/** A slider that spans more than a factor of 100 moves by ratios. @param {Control} control */
function byRatio({ low, high }) {
  return low > 0 && high > 101 * low;
}

/** @param {Control} control @param {number} value */
export function toNotch(control, value) {
  const f = byRatio(control) ? Math.log : Number, low = f(control.low);
  const inside = Math.min(control.high, Math.max(control.low, value));
  return Math.round(NOTCHES * (f(inside) - low) / (f(control.high) - low));
}

/** The value at a notch, with no more digits than tell it from the next.
 * @param {Control} control @param {number} notch
 */
export function fromNotch(control, notch) {
  const { low, high } = control;
  /** @param {number} share */
  const at = (share) => byRatio(control) ? low * (high / low) ** share : low + (high - low) * share;
  const value = at(notch / NOTCHES), gap = at((notch + 1) / NOTCHES) - value;
  const unit = 10 ** Math.floor(Math.log10(gap));
  return Math.min(high, Math.max(low, Number((Math.round(value / unit) * unit).toPrecision(12))));
}

/** The state as texts under their names in the address. @param {Spec} spec @param {State} state */
function fields({ key }, { values, plane, log }) {
  return new Map([
    ...Object.entries(values).map((
      [name, value],
    ) => /** @type {const} */ ([`${key}.${name}`, String(value)])),
    [`${key}-plane`, plane.join("-")],
    [`${key}-log`, log ? "1" : "0"],
  ]);
}

/** Whether a name in the address is meant for this explorer. @param {Spec} spec @param {string} name */
export function isField({ key }, name) {
  return name.startsWith(`${key}.`) || name === `${key}-plane` || name === `${key}-log`;
}

/** The query holds the state, because the fragment belongs to the page's headings.
 * @param {Spec} spec @param {State} state @param {URL} url
 */
export function writeAddress(spec, state, url) {
  const usual = fields(spec, defaults(spec));
  for (const name of [...url.searchParams.keys()]) {
    if (isField(spec, name)) url.searchParams.delete(name);
  }
  for (const [name, text] of fields(spec, state)) {
    if (text !== usual.get(name)) url.searchParams.set(name, text);
  }
  return url;
}

/** @param {Spec} spec @param {URL} url */
export function readAddress(spec, url) {
  const state = defaults(spec), faults = [];
  for (const [field, text] of url.searchParams) {
    const name = field.slice(spec.key.length + 1);
    if (field === `${spec.key}.${name}`) {
      const control = spec.controls.find((c) => c.name === name);
      const fault = control ? objection(control, parse(text)) : "is not a parameter.";
      if (fault) faults.push(`${name} ${fault}`);
      else state.values[name] = parse(text);
    } else if (field === `${spec.key}-log`) {
      if (text === "0" || text === "1") state.log = text === "1";
      else faults.push("The log option must be 0 or 1.");
    } else if (field === `${spec.key}-plane`) {
      const plane = text.split("-").map(parse);
      if (plane.length === 2 && plane.every((i) => i in spec.species)) state.plane = plane;
      else faults.push("The phase plane needs two of the species.");
    }
  }
  return {
    state,
    notice: faults.length ? `Part of the address was ignored. ${faults.join(" ")}` : "",
  };
}

/** @param {Spec} spec @param {Values} values */
export function python(spec, values) {
  return spec.definitions + spec.python.replace(/\{\{(\d+)(\??)\}\}/g, (_, k, truth) => {
    const value = values[spec.controls[k].name];
    if (truth) return value ? "True" : "False";
    return /[.e]/.test(String(value)) ? String(value) : `${value}.0`;
  });
}
