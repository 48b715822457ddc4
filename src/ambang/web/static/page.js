// Starts the page, and runs the buttons that bring in a model.

import { offerDownloads } from "./downloads.js";
import { box, setNotes } from "./editor.js";
import { $, element } from "./elements.js";
import { acceptFiles, readFile } from "./files.js";
import { beginFitting, readTable } from "./fitting.js";
import { connect, Lane } from "./link.js";
import { recall, remember } from "./memory.js";
import { beginViews } from "./views.js";
import { language, preferredLanguage, speak, start } from "./words.js";
import { begin, read, replace } from "./workbench.js";

const FIRST_EXAMPLE = "diphtheria";
const opening = new Lane("open");

function offerLanguages() {
  const list = $("#language");
  list.append(...Object.entries(start.languages).map(([code, { name }]) => element("option", { value: code }, name)));
  list.value = language;
  list.onchange = () => {
    remember("language", list.value);
    speak(list.value);
    offerDownloads();
    read({ keepTime: true });
    readTable();
  };
}

function offerExamples() {
  const menu = $("#examples");
  const close = () => {
    menu.open = false;
    $("summary", menu).focus();
  };
  for (const [file, text] of Object.entries(start.examples).filter(([name]) => name.endsWith(".epi"))) {
    const name = file.replace(".epi", "");
    const onclick = () => {
      close();
      replace(text, name);
    };
    const title = element("span", {}, /^title: *(.*)/m.exec(text)?.[1]);
    $("div", menu).append(element("button", { value: name, onclick }, element("b", {}, name), title));
  }
  menu.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  for (const kind of ["pointerdown", "focusin"]) {
    document.addEventListener(kind, ({ target }) => menu.contains(target) || (menu.open = false));
  }
}

function openModel(file) {
  const error = (fault) => setNotes([{ ...fault, line: null, grave: true }]);
  const result = ({ text, notes }) => replace(text, file.name.replace(/\.\w+$/, "") || "model", notes);
  readFile(file, ({ content }) => opening.ask({ content }, { result, error }), error);
}

speak(preferredLanguage(recall("language")));
connect((online) => {
  $("#offline").hidden = online;
  if (online) read({ keepTime: true });
});
offerLanguages();
offerExamples();
offerDownloads();
acceptFiles($("#open"), $("#model-file"), $("#side"), openModel);
$("#new").onclick = () => {
  replace("", "model");
  box.focus();
};
document.body.hidden = false;
beginViews();
beginFitting();
begin(recall("text") ?? start.examples[`${FIRST_EXAMPLE}.epi`], recall("name") ?? FIRST_EXAMPLE);
// Last, because the server takes a moment to cut this font, and nothing should wait for it.
document.head.append(element("link", { rel: "stylesheet", href: "/static/font.css" }));
