// The text box. A copy of the text lies under it, to number the lines and to mark faults.

import { $, element } from "./elements.js";
import { say } from "./words.js";

const MOST_MARKED = 3000;

export const box = $("#text");
let notes = [];

export function setText(text) {
  if (box.value !== text) box.value = text;
  paint();
}

/** Each note has `message`, and may have `hint`, `code`, `line`, `column`, `width` and `grave`. */
export function setNotes(list) {
  notes = list;
  box.setAttribute(
    "aria-invalid",
    list.some((note) => note.grave && note.line),
  );
  $("#notes").replaceChildren(...list.map(listed));
  paint();
}

export function paint() {
  const lines = box.value.split("\n");
  const rows = lines.slice(0, MOST_MARKED).map((line, at) =>
    painted(
      line,
      notes.find((note) => note.line === at + 1),
    ),
  );
  if (lines.length > MOST_MARKED) rows.push(element("p", {}, lines.slice(MOST_MARKED).join("\n"), "\n"));
  $("#lines").replaceChildren(...rows);
}

/** A diagnostic's cause, remedy and code. */
export const explained = (note) => [
  note.message,
  note.hint && element("span", { class: "hint" }, ` ${note.hint}`),
  " ",
  note.code && element("code", {}, note.code),
];

function painted(line, note) {
  if (note?.column) {
    const [letters, from] = [[...line], note.column - 1];
    const [before, fault, after] = [[0, from], [from, from + note.width], [from + note.width]].map((span) =>
      letters.slice(...span).join(""),
    );
    return element("div", { class: kindOf(note) }, before, element("mark", {}, fault), after);
  }
  const cut = line.includes("#") ? line.indexOf("#") : line.length;
  return element("div", { class: note && kindOf(note) }, line.slice(0, cut), element("i", {}, line.slice(cut)));
}

const kindOf = (note) => (note.grave ? "error" : "warning");

function listed(note) {
  const place = note.line && element("button", { onclick: () => goTo(note) }, say("line", note));
  return element("li", { class: kindOf(note) }, place, " ", ...explained(note));
}

function goTo({ line, column, width }) {
  const lines = box.value.split("\n");
  const letters = [...(lines[line - 1] ?? "")];
  const offset = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  const at = (count) => offset + letters.slice(0, count).join("").length;
  box.focus({ preventScroll: true });
  box.setSelectionRange(at((column ?? 1) - 1), at(column ? column - 1 + width : 0));
  $("#lines").children[line - 1]?.scrollIntoView({ block: "nearest" });
}
