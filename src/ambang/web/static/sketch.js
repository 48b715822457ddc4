// The flow diagram. The server has placed everything, in ems.

import { element, markup, shape } from "./elements.js";
import { arrowhead, colourOf } from "./marks.js";

const DASHES = { pulse: "0.35 0.18", influence: "0.09 0.18" };
const MARGIN = 0.6;

export function drawSketch(holder, { bounds: [low, high], boxes, captions, arrows }) {
  const [left, top] = low.map((each) => each - MARGIN);
  const [width, height] = high.map((each, side) => each - low[side] + 2 * MARGIN);
  const svg = shape(
    "svg",
    { viewBox: `${left} ${top} ${width} ${height}` },
    ...boxes.map(box),
    ...arrows.flatMap(arrow),
  );
  const labels = [...boxes, ...captions].map(({ html, centre: [x, y], style }) => {
    const place = `left:${(100 * (x - left)) / width}%;top:${(100 * (y - top)) / height}%`;
    return markup("span", { style: place, class: style == null ? null : "name" }, html);
  });
  holder.className = "sketch";
  holder.replaceChildren(element("div", { style: `--width:${width};--height:${height}` }, svg, ...labels));
}

function box({ centre: [x, y], size: [width, height], style }) {
  const look = { rx: 0.25, fill: colourOf(style), "fill-opacity": 0.13, stroke: colourOf(style), "stroke-width": 0.1 };
  return shape("rect", { x: x - width / 2, y: y - height / 2, width, height, ...look });
}

function arrow({ path, kind }) {
  const [before, tip] = path.slice(-2);
  const back = 0.5 / Math.hypot(tip[0] - before[0], tip[1] - before[1]);
  const shaft = [...path.slice(0, -1), tip.map((each, side) => each - back * (each - before[side]))];
  const stroke = kind === "influence" ? "#5b6470" : "#1c2128";
  const look = { fill: "none", stroke, "stroke-width": 0.08, "stroke-dasharray": DASHES[kind] };
  return [shape("polyline", { points: shaft.join(" "), ...look }), arrowhead(tip, before, stroke, 0.068)];
}
