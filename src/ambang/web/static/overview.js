// The results beside the editor, and the line that says whether they are up to date.

import { $, all, element } from "./elements.js";
import { showPiece } from "./pieces.js";
import { say } from "./words.js";

const board = $("#board");
const drawn = new Map();
let curves = null;

export const overlays = () => all("#overlays :checked").map((box) => box.value);

/** Until its new content comes, each piece is shown as out of date. */
export function ageAll() {
  for (const holder of all("[data-piece], #headline")) holder.classList.add("stale");
  for (const button of all("#save-numbers button")) button.disabled = true;
}

export function showPart({ pieces = {}, r0, side, threshold, curves: values }) {
  board.hidden = false;
  for (const [name, piece] of Object.entries(pieces)) {
    const holder = $(`[data-piece=${name}]`);
    const content = JSON.stringify(piece);
    if (name === "curves") [curves] = showPiece(holder, piece, "overview");
    else if (drawn.get(name) !== content) showPiece(holder, piece, "overview");
    drawn.set(name, content);
    holder.classList.remove("stale");
  }
  if (r0) {
    $("#r0").innerHTML = r0;
    Object.assign($("#side-of-one"), { textContent: side, className: threshold ?? "" });
    $("#headline").classList.remove("stale");
  }
  if (values) {
    curves.setValues(values);
    $("[data-piece=curves]").classList.remove("stale");
  }
}

/** A slider leaves the equations as they are. */
export function keepStructure() {
  for (const holder of all("[data-piece=equations], [data-piece=flows]")) holder.classList.remove("stale");
}

export function showScenarios(names) {
  if (
    names.join("\n") ===
    all("#overlays input")
      .map((box) => box.value)
      .join("\n")
  )
    return;
  const chosen = overlays();
  const tick = (name) => element("input", { type: "checkbox", value: name, checked: chosen.includes(name) });
  const boxes = names.map((name) => element("label", { class: "tick" }, tick(name), name));
  const heading = element("span", { "data-word": "overlay" }, say("overlay"));
  $("#overlays").replaceChildren(...(names.length ? [heading, ...boxes] : []));
}

/** `kind` is `working`, `ready`, `stale` or `empty`. */
export function showState(kind) {
  const word = kind === "empty" || (kind === "stale" && board.hidden) ? null : kind;
  document.body.dataset.state = kind;
  $("#state span").textContent = word ? say(word) : "";
  $("#state button").hidden = kind !== "working";
  if (kind === "empty") board.hidden = true;
  $("#empty").hidden = !board.hidden || kind === "working";
  if (kind === "ready") for (const button of all("#save-numbers button")) button.disabled = false;
}
