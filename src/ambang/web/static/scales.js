// Axes: where a value falls, and which values get a tick.

import { language, readable } from "./words.js";

const MOST_DECADES = 12;
/** The day that Python's `date.toordinal` gives for 1 January 1970. */
const EPOCH = 719163;

export const dateOf = (day, year = "numeric") =>
  new Date((Math.round(day) - EPOCH) * 864e5).toLocaleDateString(language.replace("_", "-"), {
    timeZone: "UTC",
    day: "numeric",
    month: "short",
    year: year || undefined,
  });

/** An axis over all `series`, with about `count` ticks. `share(value)` runs from 0 to 1 along it. */
export function axis(series, { log, dated, margin, fromZero, count }) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of series) {
    for (const value of values) {
      if (Number.isFinite(value) && (!log || value > 0)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  if (low > high) [low, high] = log ? [0.1, 1] : [0, 1];
  if (log) return logarithmic(Math.max(low, high / 10 ** MOST_DECADES), high, margin, count);
  if (fromZero && low >= 0 && low < high / 2) low = 0;
  if (high - low <= 1e-9 * Math.abs(high)) [low, high] = [low - Math.abs(low) / 20, high + (Math.abs(high) / 20 || 1)];
  const pad = margin * (high - low);
  [low, high] = [low - (fromZero && low === 0 ? 0 : pad), high + pad];
  const values = evenly(low, high, count, dated);
  const name = (value) => (dated ? dateOf(value, high - low > 300 && "numeric") : readable(value, 11));
  return { share: (value) => (value - low) / (high - low), ticks: values.map((value) => [value, name(value)]) };
}

function evenly(low, high, count, days) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const round = [1, 2, 5, 10].map((each) => each * power).find((each) => each >= rough * 0.8);
  const step = days ? ([1, 2, 7, 14, 28, 56, 91, 182].find((each) => each >= rough) ?? Math.ceil(rough)) : round;
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: Math.min(length || 0, 50) }, (_each, at) => (first + at) * step);
}

function logarithmic(least, most, margin, count) {
  const pad = margin * Math.log10(most / least) || (least === most ? 0.5 : 0);
  const [low, high] = [Math.log10(least) - pad, Math.log10(most) + pad];
  const powers = Array.from({ length: Math.floor(high) - Math.floor(low) + 1 }, (_each, at) => Math.floor(low) + at);
  const stride = Math.ceil((high - low) / count);
  const digits = high - low < 2 ? [1, 2, 5] : [1];
  let values = powers.filter((power) => power % stride === 0).flatMap((power) => digits.map((d) => d * 10 ** power));
  values = values.filter((value) => Math.log10(value) >= low - 1e-9 && Math.log10(value) <= high + 1e-9);
  if (values.length < 2) values = evenly(10 ** low, 10 ** high, count).filter((value) => value > 0);
  return {
    share: (value) => (value > 0 ? (Math.log10(value) - low) / (high - low) : NaN),
    ticks: values.map((value) => [value, readable(value, 11)]),
  };
}
