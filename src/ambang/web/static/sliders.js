// A slider and a box for each parameter and initial value.

import { $, element, markup } from "./elements.js";
import { say, typable } from "./words.js";

const panel = $("#values");
let rows = new Map();

/** `onChange(name, value)` gets a number from a slider and text from a box. `steady` keeps each slider's range. */
export function showControls(controls, onChange, steady) {
  const names = controls.map((control) => control.name);
  if (names.join() !== [...rows.keys()].join()) {
    rows = new Map(controls.map((control) => [control.name, makeRow(control, onChange)]));
    panel.replaceChildren(...[...rows.values()].map((row) => row.line));
  }
  for (const control of controls) update(rows.get(control.name), control, steady);
  panel.hidden = !controls.length;
}

export function enableControls(enabled) {
  panel.disabled = !enabled;
}

/** For initial values that follow from the one being moved. */
export function showValues(values) {
  for (const [name, value] of Object.entries(values)) {
    if (rows.has(name)) rows.get(name).slider.value = rows.get(name).field.value = typable(value);
  }
}

function makeRow({ name, label }, onChange) {
  const slider = element("input", { type: "range", "aria-label": name, "data-name": name });
  const field = element("input", { "data-name": name, autocomplete: "off", spellcheck: "false" });
  slider.oninput = () => {
    field.value = typable(slider.valueAsNumber);
    slider.removeAttribute("aria-valuetext");
    onChange(name, slider.valueAsNumber);
  };
  field.oninput = () => (field.dataset.typing = "yes");
  field.onblur = () => delete field.dataset.typing;
  field.onchange = () => {
    delete field.dataset.typing;
    onChange(name, field.value);
  };
  const about = element("span", { class: "about" });
  const line = element("div", {}, markup("span", { class: "name" }, label), about, slider, field);
  return { line, slider, field, about };
}

function update({ line, slider, field, about }, control, steady) {
  const { name, value, least, most } = control;
  if (!(steady && slider.max && value >= Number(slider.min) && value <= Number(slider.max))) {
    const step = Number(`1e${Math.floor(Math.log10((most - least || 1) / 100) + 1e-9)}`);
    Object.assign(slider, { min: least, max: most, step });
  }
  slider.value = value ?? least;
  slider.setAttribute("aria-valuetext", typable(value));
  field.setAttribute("aria-label", say("valueOf", { name }));
  if (!field.dataset.typing) field.value = typable(value);
  line.title = about.textContent = control.about;
}
