// What the explorer says: where a run is heading.
import { positions } from "./equilibria.js";
import { brief, largest } from "./solver.js";

/** @typedef {import("./ending.js").Ending} Ending */

const GOALS = { equilibrium: "a steady state of", cycle: "a cycle of", chaos: "chaos among" };
const A_TRACE = 1e-6; // of the commonest survivor
const VISIBLE = 0.01; // of its peak, for a species to seem present at the end of the plot

/** @param {string[]} names */
function listed(names) {
  return names.length > 1 ? `${names.slice(0, -1).join(", ")} and ${names.at(-1)}` : names.join("");
}

/** @param {string} title @param {string[]} names */
function remark(title, names) {
  return names.length ? ` ${title}: ${listed(names)}.` : "";
}

/** @param {string[]} species @param {import("./solver.js").Run} run @param {Ending} [ending] */
export function summary(species, run, ending) {
  if (run.problem) return run.problem;
  if (run.stepper.web.timed) return "The rates change with time, so no ending can be foretold.";
  if (!ending) return "Running on, to see where it is heading…";
  const { kind, mean, lost, time, reason } = ending;
  /** @param {unknown[]} chosen */
  const named = (chosen) => positions(chosen).map((i) => species[i]);
  if (reason) return `Later, at time ${brief(time)}, ${reason}.`;
  if (kind === "undecided") {
    return `Not yet settled by time ${brief(time)}.${remark("Still falling", named(lost))}`;
  }
  const scarce = A_TRACE * largest(mean);
  const left = positions(mean).map((i) => (mean[i] < scarce ? "a trace of " : "") + species[i]);
  const goal = left.length ? `${GOALS[kind]} ${listed(left)}` : "an empty web";
  const seen = run.x.map((densities) => densities[run.t.length - 1] > VISIBLE * largest(densities));
  return `Heading for ${goal}.` +
    remark("Lost", named(lost.map((gone, i) => gone && !seen[i]))) +
    remark("Lost after the plot ends", named(lost.map((gone, i) => gone && seen[i]))) +
    remark("Never present", named(lost.map((gone, i) => !gone && !mean[i])));
}

/** An ending in a few words, for the key to the orbits. @param {string[]} species @param {Ending} [ending] */
export function nickname(species, ending) {
  if (!ending || ending.kind === "undecided") return "not yet settled";
  const missing = species.filter((_, i) => !ending.mean[i]);
  const motion = ending.kind === "equilibrium" ? "steady" : ending.kind;
  return `${motion}, ${missing.length ? `without ${listed(missing)}` : "none lost"}`;
}
