// Keeps the text, the sliders and the overview in step.
//
// While a slider moves, `base` stays the text from before and `moved` holds the changes. When it rests, the server
// writes them in and analyses the new text like any other.

import { box, paint, setNotes, setText } from "./editor.js";
import { $ } from "./elements.js";
import { Lane } from "./link.js";
import { recall, remember } from "./memory.js";
import { ageAll, keepStructure, overlays, showPart, showScenarios, showState } from "./overview.js";
import { enableControls, showControls, showValues } from "./sliders.js";
import { announce, showing, state } from "./state.js";

const TYPING_PAUSE = 300;
const SLIDER_PAUSE = 450;
const MOST_EARLIER = 20;

const reading = new Lane("overview");
const sliding = new Lane("slide", { eager: true });
const untilBox = $("#run [name=until]");
const earlier = recall("earlier") ?? [];
let [base, moved, lastMoved, shown, remarks, timer] = ["", {}, null, null, [], null];

export function begin(text, name) {
  box.oninput = () => {
    paint();
    remarks = [];
    edited(TYPING_PAUSE);
  };
  $("#run").onchange = () => read();
  $("#run").onsubmit = (event) => event.preventDefault();
  $("#state button").onclick = () => {
    clearTimeout(timer);
    reading.cancel();
    sliding.cancel();
    showState("stale");
  };
  $("#undo").onclick = () => load(...earlier.pop());
  load(text, name);
}

/** Another model altogether. The one before it can be had back. */
export function replace(text, name, notes = []) {
  shelve();
  load(text, name, notes);
}

/** Writes values into the text. */
export function apply(values) {
  shelve();
  lastMoved = null;
  Object.assign(moved, values);
  postpone(read, 0);
}

/** Analyses the text, with any changed values written in. */
export function read({ keepTime = false } = {}) {
  clearTimeout(timer);
  if (!base.trim()) return emptied();
  const steady = Object.keys(moved).length > 0;
  const until = untilBox.value.trim() || (keepTime ? shown?.until : null);
  sliding.forget();
  if (!keepTime) ageAll();
  showState("working");
  reading.ask(
    { text: base, values: { ...moved }, until, overlays: overlays() },
    {
      part: (part) => {
        if (part.controls) accept(part, steady);
        if (part.notes) setNotes([...part.notes, ...remarks]);
        showPart(part);
      },
      result: (result, id) => {
        showing.overview = id;
        shown = { until: result.until, layout: result.layout, overlays: overlays() };
        showPart(result);
        showState("ready");
        announce({ until: untilBox.value.trim() || null, span: result.until, infected: result.infected ?? [] });
      },
      error: failed,
    },
  );
}

function load(text, name, notes = []) {
  [state.name, remarks, untilBox.value] = [name, notes, ""];
  remember("name", name);
  keepEarlier();
  setText(text);
  setNotes(notes);
  $("#editor").scrollTo(0, 0);
  edited(0);
}

function shelve() {
  if (base.trim() && earlier.at(-1)?.[0] !== base) earlier.push([base, state.name]);
  keepEarlier();
}

function keepEarlier() {
  earlier.splice(0, earlier.length - MOST_EARLIER);
  remember(
    "earlier",
    earlier.filter(([text]) => text.length < 50_000),
  );
  $("#undo").disabled = !earlier.length;
}

function edited(pause) {
  [base, moved, lastMoved, shown] = [box.value, {}, null, null];
  remember("text", base);
  sliding.forget();
  postpone(read, pause);
}

function postpone(then, pause) {
  clearTimeout(timer);
  reading.forget();
  ageAll();
  showState("working");
  announce({ fresh: false });
  timer = setTimeout(then, pause);
}

function change(name, value) {
  if (name !== lastMoved) shelve();
  lastMoved = name;
  moved[name] = value;
  remarks = remarks.filter((note) => !note.grave);
  const rest = () => (sliding.busy ? (timer = setTimeout(rest, 50)) : read({ keepTime: true }));
  postpone(rest, typeof value === "string" ? 0 : SLIDER_PAUSE);
  keepStructure();
  if (typeof value === "string") return;
  const result = (step) => {
    setText(step.text);
    showValues(Object.fromEntries(Object.entries(step.values).filter(([each]) => !(each in moved))));
    showPart(step);
  };
  sliding.ask({ text: base, values: { ...moved }, ...shown }, { result });
}

function accept(about, steady) {
  [base, moved] = [about.text, {}];
  document.title = about.title ? `${about.title} – Ambang` : "Ambang";
  remember("text", base);
  setText(base);
  if (!steady) setNotes(remarks);
  showControls(about.controls, change, steady);
  enableControls(true);
  showScenarios(about.scenarios);
  announce({ text: base, about, fresh: true, span: null });
}

function failed(error) {
  if (error.offline) return showState("stale");
  const refusedValue = Object.keys(moved).length > 0;
  moved = {};
  setText(base);
  if (refusedValue && base === state.text) {
    // The text is as good as it was, so its results come back, with the reason that the value was not taken.
    remarks = [{ ...error, line: null, grave: true }];
    return read({ keepTime: true });
  }
  setNotes([{ ...error, grave: true }, ...remarks]);
  enableControls(state.fresh);
  showState("stale");
}

function emptied() {
  document.title = "Ambang";
  setNotes(remarks);
  showControls([], change);
  showState("empty");
  announce({ text: null, about: null });
}
