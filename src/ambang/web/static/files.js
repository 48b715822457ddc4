// Files from and to the reader's computer.

import { element } from "./elements.js";
import { say, start } from "./words.js";

/** Calls `onFile` with `{name, content}`, the content in base64, or `onError` with what went wrong. */
export function readFile(file, onFile, onError) {
  if (file.size > start.maxUpload) return onError({ message: say("tooLarge"), code: "too-large" });
  const reader = new FileReader();
  reader.onload = () => onFile({ name: file.name, content: reader.result.split(";base64,")[1] ?? "" });
  reader.onerror = () => onError({ message: say("unreadable") });
  reader.readAsDataURL(new Blob([file]));
}

/** A file may be chosen with `button`, or dropped on `area`. */
export function acceptFiles(button, input, area, onChosen) {
  button.onclick = () => input.click();
  input.onchange = () => {
    if (input.files.length) onChosen(input.files[0]);
    input.value = "";
  };
  area.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  area.ondrop = (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    onChosen(event.dataTransfer.files[0]);
  };
}

export function saveFile(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
