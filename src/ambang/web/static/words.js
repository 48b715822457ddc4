// The page's words, which the server gives in every language, and numbers in the reader's habit.

import { all, element } from "./elements.js";

export const start = await (await fetch("/static/start.json")).json();
export let language = "en";
let decimalMark = ".";

export const say = (key, fields = {}) =>
  start.languages[language].words[key].replace(/\{(\w+)\}/g, (_whole, name) => fields[name]);

/** An element whose text follows the language. */
export const worded = (tag, key, attributes = {}) => element(tag, { ...attributes, "data-word": key }, say(key));

export function speak(code) {
  language = document.documentElement.lang = code;
  decimalMark = (0.5).toLocaleString(code.replace("_", "-"))[1];
  for (const each of all("[data-word]")) each.textContent = say(each.dataset.word);
  for (const each of all("[data-label]")) each.setAttribute("aria-label", say(each.dataset.label));
  for (const each of all("[data-hint]")) each.placeholder = say(each.dataset.hint);
}

export function preferredLanguage(remembered) {
  const wishes = [remembered, ...navigator.languages.map((code) => code.split("-")[0])];
  return wishes.find((code) => Object.hasOwn(start.languages, code)) ?? "en";
}

/** For a box whose content the model's reader will read. A comma there could be taken for thousands. */
export function typable(value) {
  if (value == null) return "";
  const rounded = Number(value.toPrecision(Math.abs(value) >= 1e6 && Math.abs(value) < 1e10 ? 10 : 6));
  const size = Math.abs(rounded);
  return size && (size < 1e-3 || size >= 1e10) ? rounded.toExponential().replace("+", "") : String(rounded);
}

export function readable(value, digits = 5) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const sign = rounded < 0 ? "−" : "";
  if (size && (size < 1e-4 || size >= 1e8)) {
    const [mantissa, power] = size.toExponential().split("e");
    const raised = [...String(Number(power))].map((each) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(each)]).join("");
    return `${sign}${mantissa === "1" ? "" : `${mantissa.replace(".", decimalMark)}×`}10${raised}`;
  }
  const [whole, part] = String(size).split(".");
  const grouped = whole.length > 4 ? whole.replace(/\B(?=(\d{3})+$)/g, "\u2009") : whole;
  return sign + grouped + (part ? decimalMark + part : "");
}
