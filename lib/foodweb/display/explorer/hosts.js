// The two places where an explorer lives: a page of the book, and a widget with a kernel.
import { defaults, isField, readAddress, writeAddress } from "./state.js";
import { View } from "./view.js";

/** Tie an explorer to the page's address. @param {HTMLElement} host @param {import("./state.js").Spec} spec */
function startExplorer(host, spec) {
  const here = () => new URL(location.href), state = defaults(spec);
  const anchor = encodeURIComponent(host.id = `try-${spec.key}`);
  const view = new View(host, spec, state, () => {
    const address = Object.assign(writeAddress(spec, state, here()), { hash: anchor });
    history.replaceState(history.state, "", address);
  });
  const follow = () => {
    const read = readAddress(spec, here());
    Object.assign(state, read.state);
    view.show();
    view.notice.textContent = read.notice;
    if (read.notice) history.replaceState(history.state, "", writeAddress(spec, state, here()));
  };
  const hasState = [...here().searchParams.keys()].some((name) => isField(spec, name));
  const linkedTo = location.hash ? location.hash === `#${anchor}` : hasState;
  follow();
  addEventListener("popstate", follow);
  if (linkedTo) reveal(host);
  Object.assign(host, { view });
}

/** Scroll to an explorer, and again when the page has its final height. @param {HTMLElement} host */
function reveal(host) {
  const visit =
    /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  if (visit[0]?.type === "back_forward") return; // the browser restores the reader's place
  const scroll = () => host.scrollIntoView({ behavior: "instant" });
  scroll();
  addEventListener("load", async () => {
    await Reflect.get(globalThis, "MathJax")?.startup?.promise;
    scroll();
  });
}

/** Bring every explorer on the page to life. Each element keeps its `view`, for tests. */
export function startPage() {
  if (document.readyState === "loading") return addEventListener("DOMContentLoaded", startPage);
  const keys = new Set();
  for (const host of document.querySelectorAll("div.fw-explorer[data-spec]")) {
    if (!(host instanceof HTMLElement)) continue;
    const spec = JSON.parse(host.dataset.spec ?? "");
    if (keys.has(spec.key)) spec.key += keys.size + 1;
    keys.add(spec.key);
    if (!("view" in host)) startExplorer(host, spec);
  }
}

/**
 * @typedef {object} Widget The part of anywidget's model that is used here.
 * @property {((name: "spec") => import("./state.js").Spec) & ((name: "values") => import("./state.js").Values)} get
 * @property {(name: string, value: unknown) => void} set
 * @property {() => void} save_changes
 * @property {(event: string, listener: () => void) => void} on
 * @property {(event: string, listener: () => void) => void} off
 */

/** @param {{model: Widget, el: HTMLElement}} context */
export function render({ model, el }) {
  el.classList.add("fw-explorer", "tex2jax_ignore", "mathjax_ignore");
  const spec = model.get("spec"), state = defaults(spec);
  const view = new View(el, spec, state, () => {
    model.set("values", { ...state.values });
    model.save_changes();
  });
  // JupyterLab takes the arrow keys and Enter, unless the focused element itself forbids it.
  for (const control of el.querySelectorAll("button, input, select, summary")) {
    control.setAttribute("data-lm-suppress-shortcuts", "true");
  }
  const follow = () => {
    const values = model.get("values");
    if (Object.keys(values).some((name) => values[name] !== state.values[name])) {
      Object.assign(state.values, values);
      view.show();
    }
  };
  follow();
  model.on("change:values", follow);
  Object.assign(el, { view });
  return () => {
    model.off("change:values", follow);
    view.close();
  };
}
