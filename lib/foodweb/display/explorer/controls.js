// Elements of the page. Text only ever enters as text nodes, never as markup.
import { fromNotch, NOTCHES, parse, toNotch } from "./state.js";
import { ignoreScrolling } from "./touch.js";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 */
export function add(parent, tag, properties = {}) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  return parent.appendChild(element);
}

/** Append text in which c_2 and p_{min} have subscripts, and R^* and 10^{-6} superscripts.
 * @param {Element} parent @param {string} text
 */
export function addProse(parent, text) {
  const marked = /([_^]\{.*?\}|\^\*|(?<=(?<![\p{L}_])\p{L})_[\p{L}\d]+(?![\p{L}\d_]))/u;
  text.split(marked).forEach((part, k) => {
    if (k % 2 === 0) return parent.append(part);
    const textContent = part.slice(1).replace(/^\{(.*)\}$/, "$1");
    add(parent, part[0] === "_" ? "sub" : "sup", { textContent });
  });
}

/** @param {Element} parent @param {string} title */
export function addFold(parent, title) {
  const fold = add(parent, "details");
  add(fold, "summary", { textContent: title });
  return fold;
}

/** An entry of a legend. @param {Element} parent @param {string} text @param {string} colour */
export function addSwatch(parent, text, colour, dashed = false) {
  const entry = add(parent, "span");
  add(entry, "i").style.borderTop = `3px ${dashed ? "dashed" : "solid"} ${colour}`;
  entry.append(text);
}

/**
 * Add a slider with a box, or a switch. Return what shows a value in it, and what refuses one.
 * @param {Element} parent @param {import("./state.js").Control} control
 * @param {(value: number, final: boolean) => void} set `final` is false during a drag.
 * @returns {{show: (value: number) => void, refuse: (fault: string) => void}}
 */
export function addControl(parent, control, set) {
  const { name, meaning, choices } = control, ariaLabel = `${name} ${meaning}`.trim();
  const row = add(parent, "div", { className: "fw-control" }), title = add(row, "span");
  const symbol = control.symbol.replace("'", "′") || name;
  addProse(add(title, "b", { title: `${name} in the code` }), symbol);
  addProse(title, ` ${meaning}`);
  if (choices.length) {
    const menu = add(row, "select", { name, ariaLabel });
    for (const [text] of choices) menu.add(new Option(text));
    menu.onchange = () => set(choices[menu.selectedIndex][1], true);
    return {
      show: (value) => menu.selectedIndex = choices.findIndex(([, choice]) => choice === value),
      refuse() {}, // it offers nothing that could be refused
    };
  }
  const slider = add(row, "input", { type: "range", max: String(NOTCHES), ariaLabel });
  const box = add(row, "input", { type: "text", name, ariaLabel, autocomplete: "off" });
  const refusal = add(row, "p", { role: "alert" });
  let held = "", typed = "", moving = false;
  slider.autocomplete = "off"; // or Back would move the thumb away from the address
  ignoreScrolling(slider);
  const slide = (/** @type {boolean} */ final) => {
    moving = !final;
    set(fromNotch(control, slider.valueAsNumber), final);
  };
  slider.oninput = () => slide(false);
  slider.onchange = () => slide(true);
  // A drag that ends where it began causes no change event.
  slider.onpointerup = slider.onpointercancel = () => setTimeout(() => moving && slide(true));
  const apply = () => {
    typed = box.value;
    if (typed !== held) set(parse(typed), true);
  };
  box.onchange = apply;
  box.onkeydown = (event) => {
    if (event.key === "Enter") apply(); // JupyterLab keeps Enter from causing a change
  };
  return {
    show(value) {
      box.value = slider.ariaValueText = held = String(value);
      refusal.textContent = "";
      // Rounding must not push the thumb back, or an arrow key could never move it.
      const shown = fromNotch(control, slider.valueAsNumber);
      if (shown !== value) slider.valueAsNumber = toNotch(control, value);
    },
    refuse(fault) {
      const hint = typed.includes(",") ? " Write it with a decimal point, and no comma." : "";
      addProse(refusal, `${symbol} ${fault}${hint} It stays at ${held}.`);
    },
  };
}
