// The layers of a chart as SVG, in the colours and dashes of the report's figures.

import { shape } from "./elements.js";

const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#222222", "#CC79A7", "#E69F00", "#56B4E9", "#5D3A9B"];
const DASHES = ["", "9 3.5", "2 2.6", "11 3 2 3", "4.6 2.4", "11 2.5 2 2.5 2 2.5", "18 4"];
const [FAINT, INK] = ["#9aa1a9", "#1c2128"];

export const colourOf = (style) => (style == null ? FAINT : COLOURS[style % COLOURS.length]);

/** `x` and `y` turn values into pixels, and `width` is the plot's right edge. */
export function marksOf(layer, frame) {
  const places = [...layer.x].map((value, at) => [frame.x(value), frame.y(layer.y[at])]);
  const { kind, style } = layer;
  if (kind === "curve") {
    const heads = layer.arrows ? arrowheads(places, frame, style) : [];
    return [line(path(places), style), ...heads];
  }
  if (kind === "level") return [level(frame.left, frame.right, frame.y(layer.y[0]))];
  if (kind === "point") return places.filter(isDrawn).flatMap((place) => point(place, layer.mark));
  if (kind === "dots") return places.filter(isDrawn).map((place) => dot(place, layer.hollow, places.length < 80));
  if (kind === "bars") return places.filter(isDrawn).map((place) => bar(place, frame));
  const floor = (y) => (Number.isNaN(y) ? frame.bottom : y);
  const edges = places.map(([x, y], at) => [x, floor(y), frame.y(layer.upper[at])]).filter(isDrawn);
  const outline = [...edges.map(([x, y]) => [x, y]), ...edges.map(([x, , y]) => [x, y]).reverse()];
  return [shape("path", { d: path(outline), fill: colourOf(style), opacity: 0.18 })];
}

/** The sample that stands before a layer's name. */
export function swatch({ kind, style, mark, hollow }) {
  const samples = {
    curve: () => [line("M0 6H24", style)],
    level: () => [level(0, 24, 6)],
    point: () => point([12, 6], mark),
    dots: () => [dot([12, 6], hollow, true)],
    band: () => [shape("rect", { width: 24, height: 12, fill: colourOf(style), opacity: 0.18 })],
  };
  return shape("svg", { width: 24, height: 12, "aria-hidden": "true" }, ...(samples[kind]?.() ?? []));
}

export function arrowhead([x, y], [fromX, fromY], fill, size = 1) {
  const turn = (Math.atan2(y - fromY, x - fromX) * 180) / Math.PI;
  return shape("path", {
    d: "M0 0L-9 3.3V-3.3Z",
    fill,
    transform: `translate(${x} ${y})rotate(${turn})scale(${size})`,
  });
}

export const isDrawn = (place) => place.every(Number.isFinite);

function path(places) {
  let pen = "M";
  const steps = [];
  for (const place of places) {
    if (isDrawn(place)) steps.push(`${pen}${place[0].toFixed(1)} ${place[1].toFixed(1)}`);
    pen = isDrawn(place) ? "L" : "M";
  }
  return steps.join("");
}

function line(d, style) {
  const dashes = style ? DASHES[style % DASHES.length] : "";
  const look = { stroke: colourOf(style), "stroke-width": style == null ? 1 : 2, "stroke-dasharray": dashes || null };
  return shape("path", { d, class: "curve", ...look });
}

const level = (x1, x2, y) =>
  shape("line", { x1, x2, y1: y || 0, y2: y || 0, stroke: FAINT, "stroke-dasharray": "5 3" });

const dot = ([cx, cy], hollow, large) =>
  shape("circle", { cx, cy, r: large ? 2.8 : 1.5, stroke: INK, fill: hollow ? "#fff" : INK });

function point([cx, cy], mark) {
  if (mark === "start") return [shape("rect", { x: cx - 3, y: cy - 3, width: 6, height: 6, fill: INK })];
  const ring = shape("circle", { cx, cy, r: 4.5, stroke: INK, fill: mark === "stable" ? INK : "#fff" });
  return mark === "marginal"
    ? [ring, shape("path", { d: `M${cx} ${cy - 4.5}a4.5 4.5 0 0 0 0 9z`, fill: INK })]
    : [ring];
}

function bar([end, y], frame) {
  const [zero, height] = [frame.x(0), 0.62 * Math.abs(frame.y(1) - frame.y(0))];
  const fill = COLOURS[end > zero ? 1 : 0];
  return shape("rect", { x: Math.min(zero, end), y: y - height / 2, width: Math.abs(end - zero), height, fill });
}

function arrowheads(places, frame, style) {
  const wanted = style == null ? [0.15] : [0.2, 0.9];
  const drawn = places.filter(isDrawn);
  const heads = [];
  let travelled = 0;
  for (let at = 1; at < drawn.length && heads.length < wanted.length; at++) {
    const [across, up] = [0, 1].map((side) => drawn[at][side] - drawn[at - 1][side]);
    travelled += Math.hypot(across / (frame.right - frame.left), up / (frame.bottom - frame.top));
    if (travelled > wanted[heads.length]) heads.push(arrowhead(drawn[at], drawn[at - 1], colourOf(style)));
  }
  return heads;
}
