// Puts a piece of the report on the page.

import { Chart } from "./charts.js";
import { saveButton } from "./downloads.js";
import { all, element, markup } from "./elements.js";
import { drawSketch } from "./sketch.js";

const settings = new Map();

/** Returns its charts. `view` is the job that made it, which the server needs to know for a download. */
export function showPiece(holder, { html, charts }, view) {
  const article = markup("article", { class: "ambang", onclick: followLink }, html.trim());
  // Several views have a "Table 1", and the page has names of its own.
  for (const each of all("[id]", article)) {
    each.dataset.anchor = each.id;
    each.removeAttribute("id");
  }
  holder.replaceChildren(...(article.firstChild ? [article] : []));
  return all("[data-chart]", article).map((place) => {
    const number = Number(place.dataset.chart);
    const key = `${view} ${number}`;
    if (!settings.has(key)) settings.set(key, {});
    place.setAttribute("role", "group");
    const { sketch } = charts[number];
    const chart = sketch ? drawSketch(place, sketch) : new Chart(place, charts[number], settings.get(key));
    const wanted = (format) => () => ({ what: "figure", view, chart: number, format, log: chart?.logged ?? [] });
    const formats = ["png", "svg", "pdf", ...(sketch ? [] : ["csv"])];
    const buttons = formats.map((format) => saveButton(format.toUpperCase(), wanted(format)));
    place.after(element("div", { class: "tools" }, chart?.logSwitch(), ...buttons));
    return chart;
  });
}

function followLink(event) {
  const link = event.target.closest("a[href^='#']");
  if (!link) return;
  event.preventDefault();
  const target = all("[data-anchor]", event.currentTarget).find((each) => `#${each.dataset.anchor}` === link.hash);
  target?.scrollIntoView({ block: "center", behavior: "smooth" });
}
