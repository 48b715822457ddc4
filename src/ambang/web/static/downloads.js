// Buttons that save a file.

import { Activity } from "./activity.js";
import { box } from "./editor.js";
import { $, all, element } from "./elements.js";
import { saveFile } from "./files.js";
import { onModel, showing, state } from "./state.js";
import { say, start, worded } from "./words.js";

const REPORTS = { html: "HTML", pdf: "PDF", docx: "Word", tex: "LaTeX", md: "Markdown" };
const MODELS = { sbml: "SBML", latex: "LaTeX", python: "Python", matlab: "MATLAB" };

const titleOf = (text) => /^title: *(.*)/m.exec(text)?.[1].trim() ?? "";

/** An example lends its name only while the text keeps its title. */
function modelName() {
  const [example, title] = [start.examples[`${state.name}.epi`], titleOf(box.value)];
  if (state.name !== "model" && (!example || titleOf(example) === title)) return state.name;
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["model"];
  return words.slice(0, 6).join("-").slice(0, 60);
}

/** `wanted()` gives the fields of the job. Several files may be on their way at once. */
export function saveButton(label, wanted) {
  const onclick = () => {
    const [fields, activity] = [wanted(), new Activity("download")];
    const name = [modelName(), ...(fields.what === "model" ? [] : [fields.view ?? fields.what, fields.chart + 1])];
    const close = () => activity.line.remove();
    $("#saving").append(activity.line);
    activity.run(
      { text: box.value, until: state.until, showing, ...fields },
      ({ suffix, content }) => {
        close();
        saveFile(
          name.filter(Boolean).join("-") + suffix,
          Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0)),
        );
      },
      (error) => (error ? activity.line.append(worded("button", "close", { onclick: close })) : close()),
    );
  };
  return element("button", { type: "button", title: say("downloadAs", { format: label }), onclick }, label);
}

export const numberButtons = (view, formats) =>
  formats.map((format) => saveButton(format.toUpperCase(), () => ({ what: "numbers", view, format })));

// What went wrong with an earlier text is no news of this one.
onModel(() => {
  if (state.fresh) for (const line of all("#saving .error")) line.remove();
});

export function offerDownloads() {
  const buttons = (what, labels) =>
    Object.entries(labels).map(([format, label]) => saveButton(label, () => ({ what, format })));
  const own = element("button", { onclick: () => saveFile(`${modelName()}.epi`, box.value) }, ".epi");
  $("#save-report").replaceChildren(...buttons("report", REPORTS));
  $("#save-numbers").replaceChildren(...numberButtons("overview", ["json", "csv"]));
  $("#save-model").replaceChildren(own, ...buttons("model", MODELS));
}
