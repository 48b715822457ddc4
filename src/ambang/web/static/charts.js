// Draws the report's charts, at the width that they have on the page.

import { $, element, markup, shape } from "./elements.js";
import { isDrawn, marksOf, swatch } from "./marks.js";
import { addReadout } from "./readout.js";
import { axis } from "./scales.js";
import { say, worded } from "./words.js";

/** A figure is this many inches wide in the report, and keeps its shape on the page within these pixels to an inch. */
const [INCHES, LEAST, MOST] = [6.6, 68, 105];
const [LETTER, NAME_ROOM] = [6.6, 80];

const unpacked = (text) => new Float64Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);

export class Chart {
  #plots;

  /** `settings.log` is the reader's choice of scale, and outlives the chart. */
  constructor(holder, { panels, columns, sharedLegend }, settings) {
    Object.assign(this, { settings, panels: panels.map(withNumbers) });
    this.#plots = this.panels.map((panel) => ({ plot: plotOf(panel, holder.getAttribute("aria-label")) }));
    const cells = this.panels.map((panel, at) => {
      const repeated = columns === 1 && panels[at + 1]?.xLabel === panel.xLabel;
      addReadout(this.#plots[at].plot, panel, () => this.#plots[at]);
      const head = element("div", { class: "head" }, markup("span", {}, panel.yLabel), !sharedLegend && legend(panel));
      return element(
        "div",
        {},
        head,
        this.#plots[at].plot,
        !repeated && markup("div", { class: "across" }, panel.xLabel),
      );
    });
    const grid = (this.grid = element("div", { class: "panels", style: `--columns:${columns}` }, ...cells));
    holder.className = "chart";
    holder.replaceChildren(...(sharedLegend ? [legend(this.panels[0])] : []), grid);
    this.draw();
    const watch = new ResizeObserver(() =>
      grid.isConnected ? requestAnimationFrame(() => this.draw(true)) : watch.disconnect(),
    );
    watch.observe(grid);
  }

  /** The box that switches to a logarithmic scale, where that has a meaning. */
  logSwitch() {
    const suits = (panel) => !panel.logY && !barsOf(panel) && panel.layers.every(({ y }) => !y.some((v) => v < -1e-6));
    if (!this.panels.some(suits)) return null;
    for (const panel of this.panels) panel.mayLog = suits(panel);
    const onchange = ({ target }) => {
      this.settings.log = target.checked;
      this.draw();
    };
    if (this.settings.log) this.draw();
    const box = element("input", { type: "checkbox", checked: Boolean(this.settings.log), onchange });
    return element("label", { class: "tick" }, box, worded("span", "log"));
  }

  /** Which panels the reader has made logarithmic. */
  get logged() {
    return this.panels.flatMap((panel, at) => (this.settings.log && panel.mayLog ? [at] : []));
  }

  /** Other values for each layer of each panel. */
  setValues(curves) {
    curves.forEach((layers, at) => layers.forEach((y, place) => (this.panels[at].layers[place].y = unpacked(y))));
    this.draw();
  }

  draw(onlyIfResized = false) {
    const width = this.#plots[0].plot.clientWidth;
    if (!width || (onlyIfResized && width === this.width)) return;
    this.width = width;
    const scale = Math.min(Math.max(this.grid.clientWidth / INCHES, LEAST), MOST);
    const axes = this.panels.map((panel, at) => upAxis(panel, heightOf(panel, scale), this.logged.includes(at)));
    const left = Math.min(width / 2, Math.max(...axes.map((each) => each.room)));
    this.panels.forEach((panel, at) =>
      Object.assign(this.#plots[at], drawPanel(this.#plots[at].plot, panel, axes[at], left)),
    );
  }
}

const barsOf = (panel) => panel.layers.find((layer) => layer.kind === "bars");
const heightOf = (panel, scale) => Math.max(110, panel.height * (barsOf(panel) ? 90 : scale));
const isSeries = (panel) => panel.layers.every((layer) => !["point", "bars"].includes(layer.kind));

function withNumbers(panel) {
  const layers = panel.layers.map((layer) => {
    const x = unpacked(layer.x);
    const y = layer.kind === "bars" ? x.map((_value, at) => at) : unpacked(layer.y);
    return { ...layer, x, y, upper: layer.upper && unpacked(layer.upper) };
  });
  return { ...panel, layers };
}

function plotOf(panel, caption) {
  const described = { role: "group", "aria-label": `${caption} ${say("chartKeys")}`, tabindex: 0 };
  return element("div", { class: "plot", ...described }, element("div"));
}

function legend(panel) {
  const named = new Map(panel.layers.filter((layer) => layer.label).map((layer) => [layer.label, layer]));
  const entries = [...named].map(([label, layer]) => element("span", {}, swatch(layer), markup("span", {}, label)));
  return element("div", { class: "legend" }, ...entries);
}

function upAxis(panel, height, log) {
  const bars = barsOf(panel);
  if (bars) {
    const longest = Math.max(...bars.names.map((name) => markup("span", {}, name).textContent.length));
    return { share: (at) => 1 - (at + 0.6) / (bars.x.length + 0.2), ticks: [], height, room: 18 + 8 * longest };
  }
  const values = panel.layers.flatMap((layer) => [layer.y, layer.upper ?? []]);
  const count = Math.max(2.5, height / 45);
  const made = axis(values, { log: panel.logY || log, margin: 0.05, fromZero: isSeries(panel), count });
  return { ...made, height, room: 12 + LETTER * Math.max(3, ...made.ticks.map(([, name]) => name.length)) };
}

function drawPanel(plot, panel, up, left) {
  const [width, height, bars] = [plot.clientWidth, up.height, barsOf(panel)];
  plot.style.height = `${height}px`;
  const [right, top, bottom] = [width - 16, 6, height - 22];
  const across = axis([...panel.layers.map((layer) => layer.x), bars ? [0] : []], {
    log: panel.logX,
    dated: panel.dated,
    margin: isSeries(panel) ? 0 : 0.04,
    count: Math.max(2, (right - left) / (panel.dated ? 90 : 75)),
  });
  const frame = { left, right, top, bottom };
  frame.x = (value) => left + across.share(value) * (right - left);
  frame.y = (value) => Math.min(bottom - up.share(value) * (bottom - top), 1e4);
  const clip = { x: left - 6, y: 0, width: right - left + 12, height: bottom + 4 };
  const inside = shape("svg", { ...clip, viewBox: Object.values(clip).join(" ") });
  for (const layer of new Set([bars, ...panel.layers].filter(Boolean))) {
    inside.append(...marksOf(layer, frame));
  }
  const svg = shape("svg", { width, height, "aria-hidden": "true" }, ...rules(frame, across, up, bars), inside);
  $("div", plot).replaceChildren(svg, ...names(panel, frame));
  return { frame, svg };
}

function rules({ x, y, left, right, top, bottom }, across, up, bars) {
  const rule = (kind, x1, y1, x2, y2) => shape("line", { class: kind, x1, y1, x2, y2 });
  return [
    ...up.ticks.flatMap(([value, name]) => [
      rule("grid", left, y(value), right, y(value)),
      shape("text", { x: left - 7, y: y(value) + 4, "text-anchor": "end" }, name),
    ]),
    ...across.ticks.flatMap(([value, name]) => [
      rule(bars && value ? "grid" : "rule", x(value), bars ? top : bottom, x(value), bottom + 4),
      shape("text", { x: x(value), y: bottom + 17, "text-anchor": "middle" }, name),
    ]),
    rule("rule", left, bottom, right, bottom),
  ];
}

/** The names of bars, and of points where they do not cover an earlier one. */
function names(panel, frame) {
  const label = (html, side, [x, y]) => markup("span", { class: `tag ${side}`, style: `left:${x}px;top:${y}px` }, html);
  const taken = [];
  const points = panel.layers
    .filter((layer) => layer.name)
    .flatMap((layer) => {
      const place = [frame.x(layer.x[0]), frame.y(layer.y[0])];
      if (!isDrawn(place) || taken.some(([x, y]) => Math.abs(x - place[0]) < 40 && Math.abs(y - place[1]) < 14))
        return [];
      taken.push(place);
      return [label(layer.name, clearSide(panel, frame, place), place)];
    });
  return [
    ...points,
    ...(barsOf(panel)?.names ?? []).map((name, at) => label(name, "beside", [frame.left, frame.y(at)])),
  ];
}

/** The side of a point on which its name crosses less of the curves. */
function clearSide(panel, frame, [x, y]) {
  if (x > frame.right - NAME_ROOM || x < frame.left + NAME_ROOM) return x < frame.left + NAME_ROOM ? "after" : "before";
  const counts = { before: 0, after: 0 };
  for (const layer of panel.layers) {
    layer.x.forEach((value, at) => {
      const [across, up] = [frame.x(value) - x, y - frame.y(layer.y[at])];
      if (Math.abs(across) < NAME_ROOM && up > 3 && up < 20) counts[across < 0 ? "before" : "after"] += 1;
    });
  }
  return counts.before < counts.after ? "before" : "after";
}
