// The view that fits the model to a table.

import { Activity } from "./activity.js";
import { $, all, element, fieldsOf, markup } from "./elements.js";
import { acceptFiles, readFile } from "./files.js";
import { Output } from "./outputs.js";
import { showPiece } from "./pieces.js";
import { onModel, state } from "./state.js";
import { say, start, typable, worded } from "./words.js";
import { apply } from "./workbench.js";

const [form, options] = [$("#fit-form"), $("#table-form")];
const reading = new Activity("table");
const asRead = element("div");
let [table, applying] = [null, null];

export function beginFitting() {
  const output = new Output("fit");
  $("[data-job=table]").append(reading.line, asRead);
  acceptFiles($("#choose-table"), $("#table-file"), $("#view-fit"), choose);
  $("#example-table").onclick = () => choose(new File([exampleTable()], `${state.name}.csv`));
  options.onchange = readTable;
  options.onsubmit = (event) => event.preventDefault();
  form.elements.method.onchange = showGenetics;
  form.onsubmit = (event) => {
    event.preventDefault();
    const { text } = state;
    output.run(request(), ({ estimates }) => [applyButton(estimates, text)]);
    output.holder.scrollIntoView({ block: "nearest" });
  };
  onModel(() => {
    $("#example-table").hidden = !exampleTable();
    if (!state.fresh) return;
    showUnknowns(state.about);
    if (applying?.(state.about)) output.adopt();
    applying = null;
  });
  showGenetics();
}

export function readTable() {
  if (!table) return;
  form.hidden = true;
  asRead.replaceChildren();
  const show = ({ piece, columns }) => {
    showPiece(asRead, piece, "table");
    showColumns(columns);
    form.hidden = false;
  };
  reading.run({ ...table, ...fieldsOf(options) }, show, (error) => error && ($("#reading").open = true));
}

const exampleTable = () => Object.hasOwn(start.examples, `${state.name}.csv`) && start.examples[`${state.name}.csv`];

function choose(file) {
  $("#as-read").hidden = false;
  $("#as-read").open = true;
  const take = (chosen) => {
    table = chosen;
    $("#table-name").textContent = chosen.name;
    $("#reading").hidden = false;
    options.reset();
    readTable();
  };
  readFile(file, take, (error) => reading.fail(error));
}

function applyButton(estimates, fittedText) {
  const onclick = () => {
    const isFitted = ({ controls }) => controls.every(({ name, value }) => value === (estimates[name] ?? value));
    applying = state.fresh && state.text === fittedText ? isFitted : null;
    apply(estimates);
  };
  return worded("button", "apply", { class: "go", id: "apply", onclick });
}

function showGenetics() {
  const { method, population, generations } = form.elements;
  for (const box of [population, generations]) box.closest("label").hidden = method.value !== "genetic";
}

const observed = () => new Map(all("#observe input").map((box) => [box.dataset.column, box.value.trim()]));

function showColumns(columns) {
  const typed = observed();
  const box = (name) => element("input", { "data-column": name, list: "levels", value: typed.get(name) });
  $("#observe").replaceChildren(...columns.map((name) => element("label", {}, element("span", {}, name), box(name))));
}

/** A range that was typed stays; the others follow the sliders' until their unknown is ticked. */
function showUnknowns({ controls, compartments }) {
  const rows = new Map(all("#unknowns > div").map((row) => [row.dataset.name, row]));
  const wanted = controls.map((control) => {
    const row = rows.get(control.name) ?? unknownRow(control);
    const [tick, ...ends] = all("input", row);
    [
      ["from", control.least],
      ["to", control.most],
    ].forEach(([word, value], at) => {
      if (!tick.checked) ends[at].defaultValue = typable(value);
      ends[at].setAttribute("aria-label", `${control.name}: ${say(word)}`);
    });
    return row;
  });
  if (wanted.length !== rows.size || wanted.some((row) => !row.isConnected)) $("#unknowns").replaceChildren(...wanted);
  $("#levels").replaceChildren(...compartments.map((name) => element("option", { value: name })));
}

function unknownRow({ name, label }) {
  const tick = element("input", { type: "checkbox", "aria-label": name });
  const named = element("label", { class: "tick" }, tick, markup("span", { class: "name" }, label));
  return element("div", { "data-name": name }, named, element("input"), "–", element("input"));
}

function request() {
  const ticked = all("#unknowns > div").filter((row) => $(":checked", row));
  const ends = (row) =>
    all("input", row)
      .slice(1)
      .map((box) => box.value);
  return {
    ...table,
    ...fieldsOf(options),
    ...fieldsOf(form),
    observe: Object.fromEntries([...observed()].filter(([, measured]) => measured)),
    free: Object.fromEntries(ticked.map((row) => [row.dataset.name, ends(row)])),
  };
}
