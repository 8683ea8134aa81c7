// The explorer itself, which knows nothing of the page or the notebook that holds it.
import { add, addControl, addFold, addProse, addSwatch } from "./controls.js";
import { drawDiagram } from "./diagram.js";
import { Plane } from "./plane.js";
import { densityScale, extent, linearScale, Plot, steady } from "./plots.js";
import { Session } from "./session.js";
import { brief, solve } from "./solver.js";
import { defaults, objection, python } from "./state.js";
import { summary } from "./words.js";

/** @typedef {import("./state.js").Values} Values */

// In milliseconds. Each redraw does a little of the slow work, and the rest waits for a pause.
const WORK_IN_A_FRAME = 2, PAUSE = 100, WORK_IN_A_SLICE = 10;

export class View {
  /**
   * @param {HTMLElement} host @param {import("./state.js").Spec} spec
   * @param {import("./state.js").State} state
   * @param {() => void} changed Called when the reader has finished a change.
   */
  constructor(host, spec, state, changed) {
    this.spec = spec;
    this.state = state;
    this.changed = changed;
    this.web = {
      species: spec.mentions,
      rates: /** @type {import("./stepper.js").Rates} */ (new Function("p", spec.code)),
      perCapita: spec.perCapita,
      timed: spec.timed,
      jumps: /<|[=!]==|floor/.test(spec.code.slice(spec.code.indexOf("return"))),
      budget: Math.min(100_000, Math.ceil(4e8 / spec.code.length)), // well under a second
    };
    this.session = new Session(this.web, this.split().p);
    this.frame = this.timer = 0;
    this.dragging = false;
    /** What puts the state into each element. @type {(() => void)[]} */
    this.displays = [];
    /** What shows a refusal beside each control. @type {Map<string, (text: string) => void>} */
    this.refusals = new Map();
    /** The range of the time plot's densities. @type {import("./plots.js").Extent | undefined} */
    this.range = undefined;

    const root = this.root = add(host, "div", { className: "fw-live" });
    this.notice = add(root, "p", { role: "alert" });
    if (!spec.diagram || spec.cases.length) {
      this.addCases(add(root, "div", { className: "fw-bar" }));
    }
    const stage = add(root, "div", { className: "fw-stage" });
    const main = add(stage, "div", { className: "fw-main" });
    const top = add(main, "div", { className: "fw-series" });
    this.series = add(top, "canvas", { role: "img", ariaLabel: "Densities through time" });
    this.addLegend(add(main, "div", { className: "fw-bar fw-legend" }));
    this.status = add(main, "p", { role: "status" });
    this.addControls(main);
    const side = add(stage, "div", { className: "fw-side" });
    this.canvas = add(side, "canvas", { role: "img" });
    if (spec.diagram) {
      root.classList.add("fw-compact");
      this.canvas.ariaLabel = "The web, with each species as large as it will become";
      this.full = this.fullDensity();
    } else {
      if (spec.species.length > 1) this.plane = this.addPlane(side);
      else side.remove();
      this.addPython(addFold(root, "Python for this run"));
    }
    addProse(add(root, "p", { className: "fw-caption" }), spec.caption);
    this.watcher = new ResizeObserver(() => this.refresh());
    this.watcher.observe(top);
    this.show();
  }

  /** @param {Element} bar */
  addCases(bar) {
    const usual = defaults(this.spec);
    for (const [label, changes] of this.spec.cases) {
      const values = { ...usual.values, ...changes },
        button = add(bar, "button", { type: "button" });
      addProse(button, label);
      button.onclick = () => {
        this.forget();
        this.set(values);
      };
      this.displays.push(() => {
        const same = Object.entries(values).every(([name, v]) => this.state.values[name] === v);
        button.ariaPressed = String(same);
      });
    }
    add(bar, "button", { type: "button", textContent: "Reset" }).onclick = () => {
      Object.assign(this.state, defaults(this.spec));
      this.forget();
      this.set({});
    };
  }

  /** Colours repeat in a large web, and then the lines are dashed. @param {number} i */
  dashed(i) {
    return this.spec.colours.indexOf(this.spec.colours[i]) < i;
  }

  /** @param {Element} bar */
  addLegend(bar) {
    const { labels, colours, diagram } = this.spec;
    if (diagram) return bar.remove();
    labels.forEach((label, i) => addSwatch(bar, label, colours[i], this.dashed(i)));
    const label = add(bar, "label"), box = add(label, "input", { type: "checkbox" });
    label.append(" Log scale");
    box.onchange = () => {
      this.state.log = box.checked;
      this.set({});
    };
    this.displays.push(() => box.checked = this.state.log);
  }

  /** @param {Element} side */
  addPlane(side) {
    const { spec, canvas } = this, plane = new Plane(canvas, spec);
    Object.assign(canvas, { ariaLabel: "Phase plane", className: "fw-plane" });
    canvas.onclick = (event) => this.startAt(plane.plot?.pointed(event) ?? []);
    const bar = add(side, "div", { className: "fw-bar" });
    ["Across", "Up"].forEach((title, axis) => {
      const label = add(bar, "label", { textContent: `${title} ` });
      const menu = add(label, "select", { ariaLabel: title });
      for (const name of spec.species) menu.add(new Option(name));
      menu.onchange = () => {
        this.state.plane[axis] = menu.selectedIndex;
        this.set({});
      };
      this.displays.push(() => menu.selectedIndex = this.state.plane[axis]);
    });
    add(bar, "button", { type: "button", textContent: "Clear orbits" }).onclick = () => {
      this.forget();
      this.refresh();
    };
    const isoclines = spec.species.length === 2 ? " The pale bands are isoclines." : "";
    const marks = spec.timed ? "" : ` Circles are equilibria, black if stable.${isoclines}`;
    add(side, "p", { className: "fw-hint", textContent: `Click for a new start (+).${marks}` });
    this.key = add(side, "div", { className: "fw-bar fw-key" });
    return plane;
  }

  /** @param {Element} parent */
  addControls(parent) {
    const { controls, featured, diagram } = this.spec, className = "fw-controls";
    const panel = add(parent, "div", { className: "fw-panel" });
    const first = add(panel, "div", { className });
    const title = "Other parameters, the start and the duration";
    const rest = diagram ? undefined : add(addFold(panel, title), "div", { className });
    const rank = (/** @type {{name: string}} */ { name }) => featured.indexOf(name);
    for (const control of [...controls].sort((a, b) => rank(a) - rank(b))) {
      const place = rank(control) < 0 ? rest : first;
      if (!place) continue;
      const set = (/** @type {number} */ value, /** @type {boolean} */ final) =>
        this.set({ [control.name]: value }, final);
      const { show, refuse } = addControl(place, control, set);
      this.displays.push(() => show(this.state.values[control.name]));
      this.refusals.set(control.name, refuse);
    }
  }

  /** @param {Element} fold */
  addPython(fold) {
    const listing = add(fold, "pre"), button = add(fold, "button", { type: "button" });
    button.onclick = async () => {
      getSelection()?.selectAllChildren(listing);
      try {
        await navigator.clipboard.writeText(listing.textContent ?? "");
        button.textContent = "Copied";
      } catch {
        button.textContent = "Selected: copy it with the keyboard";
      }
    };
    this.displays.push(() => {
      listing.textContent = python(this.spec, this.state.values);
      button.textContent = "Copy";
    });
  }

  /** The parameters, the start and the duration. @param {Values} values */
  split(values = this.state.values) {
    const p = this.spec.controls.map(({ name }) => values[name]);
    const x0 = p.splice(-this.spec.species.length - 1), until = x0.pop() ?? 0;
    return { p, x0, until };
  }

  /** The most that any run ends with, by default or at an end of a featured slider. */
  fullDensity() {
    const { controls, featured } = this.spec, usual = defaults(this.spec).values;
    const sliders = controls.filter(({ name, choices }) =>
      featured.includes(name) && !choices.length
    );
    const ends = sliders.flatMap(({ name, low, high }) => [{ [name]: low }, { [name]: high }]);
    return Math.max(...[{}, ...ends].flatMap((changes) => {
      const { p, x0, until } = this.split({ ...usual, ...changes });
      return solve(this.web, p, x0, until).x.map((densities) => densities[densities.length - 1]);
    }));
  }

  /** @param {number[]} densities Those of the phase plane's two species. */
  startAt(densities) {
    const names = this.state.plane.map((i) => `${this.spec.species[i]}(0)`);
    this.set(Object.fromEntries(densities.map((x, axis) => [names[axis], Number(brief(x))])));
  }

  /** Drop the earlier orbits, and let the axes fit the next run. */
  forget() {
    this.session = new Session(this.web, this.split().p);
    this.range = undefined;
    if (this.plane) this.plane.extents = [];
  }

  /** Take the values that the model allows, and say why not the others. @param {Values} values */
  set(values, final = true) {
    const refused = [];
    for (const control of this.spec.controls.filter(({ name }) => Object.hasOwn(values, name))) {
      const fault = objection(control, values[control.name]);
      if (fault) refused.push([control.name, fault]);
      else this.state.values[control.name] = values[control.name];
    }
    this.show(!final);
    for (const [name, fault] of refused) this.refusals.get(name)?.(fault);
    if (final) this.changed();
  }

  /** Bring everything into line with the state. */
  show(dragging = false) {
    this.dragging = dragging;
    this.notice.textContent = "";
    for (const display of this.displays) display();
    this.refresh();
  }

  refresh() {
    this.status.ariaBusy = "true";
    clearTimeout(this.timer);
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  /** Make the run, and return it. @param {number} time For the slow work, in milliseconds. */
  draw(time = WORK_IN_A_FRAME) {
    cancelAnimationFrame(this.frame);
    clearTimeout(this.timer);
    this.frame = 0;
    const { p, x0, until } = this.split();
    if (p.some((value, k) => value !== this.session.p[k])) this.session = new Session(this.web, p);
    const { session } = this;
    session.start(x0, until, !this.dragging);
    if (this.plane) session.seekEquilibria();
    session.work(time);
    this.paint();
    this.timer = setTimeout(() => this.workOn(), PAUSE);
    return session.present.run;
  }

  workOn() {
    const { session } = this;
    if (session.tasks.size) {
      if (session.work(WORK_IN_A_SLICE)) this.paint();
      this.timer = setTimeout(() => this.workOn());
    } else {
      session.doubt();
      this.paint();
      this.status.ariaBusy = "false";
    }
  }

  paint() {
    const { spec, state, session } = this, { run, until, ending, parting } = session.present;
    this.range = steady(this.range, extent(run.x), true);
    const up = densityScale(this.range, state.log);
    const series = new Plot(this.series, linearScale(until), up, ["Time", "Density"]);
    run.x.forEach((x, i) => series.line(run.t, x, spec.colours[i], { dashed: this.dashed(i) }));
    if (spec.diagram) {
      const known = ending && ending.kind !== "undecided";
      const densities = known ? ending.mean : run.x.map((x) => x[x.length - 1]);
      drawDiagram(this.canvas, spec, spec.diagram, densities, this.full ?? 1);
    }
    if (this.plane && this.key) {
      const key = this.plane.draw(session, state);
      this.key.replaceChildren();
      for (const { name, colour } of key) addSwatch(this.key, name, colour);
      this.key.append(this.plane.outside(session, state.plane));
    }
    let line = summary(spec.mentions, run, ending);
    if (parting !== undefined && parting < Infinity) {
      line += ` After about time ${brief(parting)} the run depends on tiny errors, as in chaos: ` +
        "from there it shows one possible course.";
    }
    if (this.status.textContent !== line) this.status.textContent = line;
    this.status.className = run.problem && "fw-problem";
  }

  close() {
    this.watcher.disconnect();
    cancelAnimationFrame(this.frame);
    clearTimeout(this.timer);
  }
}
