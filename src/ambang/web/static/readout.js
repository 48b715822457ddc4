// The values under the pointer, or at the place reached with the arrow keys.

import { element, markup, shape } from "./elements.js";
import { colourOf, isDrawn, swatch } from "./marks.js";
import { dateOf } from "./scales.js";
import { readable } from "./words.js";

const KEY_STEPS = 50;
const GAP = 12;
const SAME_PLACE = 0.01;

/** `current()` gives the panel's `frame` and `svg` as they are now drawn. */
export function addReadout(plot, panel, current) {
  const tip = element("div", { class: "readout", role: "status", hidden: true });
  const cursor = shape("g", { class: "cursor" });
  let step = -1;
  const hide = () => {
    tip.hidden = true;
    cursor.remove();
  };
  const show = (found) => {
    if (!found.length) return hide();
    const { frame, svg } = current();
    const [x, y] = found[0].place;
    const ring = ({ layer, place: [cx, cy] }) => shape("circle", { cx, cy, r: 3.5, fill: colourOf(layer.style) });
    cursor.replaceChildren(shape("line", { x1: x, x2: x, y1: frame.top, y2: frame.bottom }), ...found.map(ring));
    svg.append(cursor);
    tip.replaceChildren(...rowsOf(panel, found));
    tip.hidden = false;
    const [left, top] = placeFor(tip, plot, x, found.length > 1 ? frame.top : y);
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
  };
  plot.onpointermove = plot.onpointerdown = ({ clientX, clientY }) => {
    const { left, top } = plot.getBoundingClientRect();
    show(near(panel, current().frame, [clientX - left, clientY - top]));
  };
  plot.onpointerleave = (event) => event.pointerType === "touch" || hide();
  plot.onblur = hide;
  plot.onkeydown = (event) => {
    if (event.key === "Escape") hide();
    const move = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    const layers = readableLayers(panel);
    const layer = layers.find((each) => each.style !== null && each.x.length > 2) ?? layers[0];
    if (!move || !layer) return;
    event.preventDefault();
    const steps = Math.min(KEY_STEPS, layer.x.length - 1);
    step = Math.max(0, Math.min(steps, step + move));
    const { frame } = current();
    show(near(panel, frame, placed(layer, Math.round((step / steps) * (layer.x.length - 1)) || 0, frame).place));
  };
  plot.append(tip);
}

/** Beside the cursor, or under the plot where it would hide half of it. */
function placeFor({ offsetWidth: width, offsetHeight: height }, plot, x, y) {
  const room = plot.clientWidth;
  if (width > room / 2 - GAP) return [Math.max(0, Math.min(x - width / 2, room - width)), plot.clientHeight];
  return [x + GAP + width > room ? x - GAP - width : x + GAP, Math.max(0, Math.min(y, plot.clientHeight - height))];
}

/** Not grey guides, unless they are trajectories, and not the whiskers of bars. */
function readableLayers({ layers }) {
  const bars = layers.filter((layer) => layer.kind === "bars");
  return bars.length ? bars : layers.filter((layer) => layer.x.length && (layer.style !== null || layer.arrows));
}

const placed = (layer, at, frame) => ({ layer, at, place: [frame.x(layer.x[at]), frame.y(layer.y[at])] });

/** Series over one range are read together, at the pointer's x. Otherwise the nearest point is read. */
function near(panel, frame, [x, y]) {
  const layers = readableLayers(panel);
  const together = layers.every(
    (layer) => ["curve", "dots", "band"].includes(layer.kind) && layer.x.every((v, at) => !at || v >= layer.x[at - 1]),
  );
  const distance = ({ layer, place }) => Math.hypot(layer.names ? 0 : place[0] - x, together ? 0 : place[1] - y);
  const nearest = (list) => list.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  const found = layers
    .map((layer) => [...layer.x].map((_value, at) => placed(layer, at, frame)).filter(({ place }) => isDrawn(place)))
    .filter((list) => list.length)
    .map(nearest);
  if (!found.length) return [];
  if (!together) return [found.find((each) => each.layer.kind === "point" && distance(each) < 10) ?? nearest(found)];
  const [closest] = nearest(found).place;
  return found.filter(({ place }) => Math.abs(place[0] - closest) < SAME_PLACE);
}

function rowsOf(panel, found) {
  const row = (sample, label, value) => element("div", {}, sample, markup("span", {}, label), element("b", {}, value));
  const [{ layer: first, at: place }] = found;
  if (first.kind === "bars") return [row(null, first.names[place], readable(first.x[place]))];
  const across = row(null, panel.xLabel, panel.dated ? dateOf(first.x[place]) : readable(first.x[place]));
  const rows = found.map(({ layer, at }) => {
    const value = readable(layer.y[at]) + (layer.upper ? ` – ${readable(layer.upper[at])}` : "");
    return row(swatch(layer), (found.length > 1 && layer.label) || panel.yLabel, value);
  });
  return [across, ...rows];
}
