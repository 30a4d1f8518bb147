// The kinds of control in the panel of options. Each shows a value that lives elsewhere, and keeps none of its own.

import { element, icon } from "./dom.js";

/**
 * A value as text. Null leaves it to the scene file, the preset or the default.
 * @typedef {object} Binding
 * @property {string} id
 * @property {string} label
 * @property {string} help
 * @property {() => string | null} get
 * @property {(value: string | null, moving?: boolean) => void} set
 */

/** @typedef {{ row: HTMLElement, refresh: () => void }} Control */
/** @typedef {[value: string | null, label: string]} Choice */

/**
 * @typedef {object} Range
 * @property {number} min
 * @property {number} max
 * @property {number} step
 * @property {number} rest Where the knob is while the value is not set.
 */

/**
 * @param {Binding} binding
 * @param {Choice[]} choices
 * @returns {Control}
 */
export function buttons(binding, choices) {
  const made = choices.map(([value, label]) => element("button", { onclick: () => binding.set(value) }, label));
  const group = element(
    "div",
    { id: binding.id, className: "joined", role: "group", ariaLabel: binding.label },
    ...made,
  );
  return { row: row(binding, group), refresh: () => press(made, choices, binding.get()) };
}

/**
 * @param {Binding} binding
 * @param {Choice[]} choices
 * @returns {Control}
 */
export function menu(binding, choices) {
  const items = choices.map(([, label]) => element("option", {}, label));
  // For a value from the command line that is none of the choices.
  const other = element("option", { hidden: true, disabled: true });
  const select = element("select", { id: binding.id }, ...items, other);
  select.addEventListener("change", () => binding.set(choices[select.selectedIndex]?.[0] ?? null));
  const refresh = () => {
    const value = binding.get();
    const item = items[choices.findIndex((choice) => choice[0] === value)] ?? other;
    other.text = item === other ? (value ?? "") : "";
    item.selected = true;
  };
  return { row: row(binding, select), refresh };
}

/**
 * @param {Binding} binding
 * @param {Range} range
 * @returns {Control}
 */
export function slider(binding, { min, max, step, rest }) {
  const input = element("input", { id: binding.id, type: "range", min: `${min}`, max: `${max}`, step: `${step}` });
  input.addEventListener("input", () => binding.set(input.value, true));
  const output = element("output");
  const clear = element("button", { className: "clear", title: "Back to the default" }, icon("clear"));
  clear.ariaLabel = `Reset ${binding.label}`;
  clear.addEventListener("click", () => binding.set(null));
  const refresh = () => {
    const value = binding.get();
    input.value = String(Number.isFinite(Number(value ?? Number.NaN)) ? value : rest);
    input.classList.toggle("unset", value === null);
    output.value = value ?? "auto";
    clear.disabled = value === null;
  };
  return { row: row(binding, element("div", { className: "slider" }, input, output, clear)), refresh };
}

/**
 * Some colours at a click, and any other from the browser's picker.
 * @param {Binding} binding
 * @param {Choice[]} choices
 * @returns {Control}
 */
export function swatches(binding, choices) {
  const made = choices.map(([value, label]) => {
    const swatch = element("button", { title: label, ariaLabel: label, onclick: () => binding.set(value) });
    if (value === null) swatch.append("Auto");
    else if (value === "transparent") swatch.className = "checkered";
    else swatch.style.background = value;
    return swatch;
  });
  const picker = element("input", { id: binding.id, type: "color", title: "Another colour" });
  picker.addEventListener("input", () => binding.set(picker.value, true));
  const refresh = () => {
    const value = binding.get();
    press(made, choices, value);
    picker.classList.toggle("chosen", !choices.some((choice) => choice[0] === value));
    if (value && /^#[\da-f]{6}$/i.test(value)) picker.value = value;
  };
  return { row: row(binding, element("div", { className: "swatches" }, ...made, picker)), refresh };
}

/**
 * @param {HTMLElement[]} made
 * @param {Choice[]} choices
 * @param {string | null} value
 */
function press(made, choices, value) {
  for (const [index, button] of made.entries()) button.ariaPressed = String(choices[index]?.[0] === value);
}

/**
 * @param {Binding} binding
 * @param {HTMLElement} control
 * @returns {HTMLElement}
 */
function row({ id, label, help }, control) {
  return element("div", { className: "row" }, element("label", { htmlFor: id, title: help }, label), control);
}
