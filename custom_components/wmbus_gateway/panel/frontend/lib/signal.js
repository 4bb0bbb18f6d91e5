/** Signal strengths as pictures. */

import { h, svg } from "./dom.js";
import { NOTHING, quantity } from "./format.js";

export const TRACE_LENGTH = 30;
/** In dBm: about where a stick stops hearing, and a meter in the same room. */
const [WEAKEST, STRONGEST] = [-110, -40];
const BARS_FROM = [-Infinity, -95, -85, -72];

/**
 * @param {number} rssi
 * @returns {"good" | "warning" | "bad"}
 */
export function toneOf(rssi) {
  return rssi >= BARS_FROM[2] ? "good" : rssi >= BARS_FROM[1] ? "warning" : "bad";
}

/** @param {number | null} rssi */
export function dBm(rssi) {
  return quantity(rssi, "dBm", 0);
}

/**
 * Four bars, as on a phone, and the figure.
 * @param {number | null} rssi
 */
export function strength(rssi) {
  if (rssi == null) return NOTHING;
  const bars = BARS_FROM.map((least, index) =>
    bar(4.5 * index, 3, 5 + 3 * index, 14, rssi >= least ? toneOf(rssi) : "unlit"),
  );
  const picture = svg("svg", { viewBox: "0 0 17 14", class: "bars", "aria-hidden": "true" }, bars);
  return h("span", { class: "strength" }, picture, dBm(rssi));
}

/**
 * A bar for each of the last telegrams, the newest on the right.
 * @param {number[]} strengths
 * @param {number} length
 */
export function trace(strengths, length) {
  const bars = Array.from({ length }, (_, index) => {
    const rssi = strengths.at(index - length);
    if (rssi == null) return bar(5 * index, 3.5, 2, 28, "unlit");
    const share = Math.min(Math.max((rssi - WEAKEST) / (STRONGEST - WEAKEST), 0.1), 1);
    return bar(5 * index, 3.5, 28 * share, 28, toneOf(rssi));
  });
  const attributes = { viewBox: `0 0 ${5 * length} 28`, preserveAspectRatio: "none" };
  return svg("svg", { ...attributes, class: "trace", "aria-hidden": "true" }, bars);
}

/** @type {(x: number, width: number, height: number, floor: number, tone: string) => SVGRectElement} */
const bar = (x, width, height, floor, tone) =>
  svg("rect", { x, y: floor - height, width, height, rx: 0.6, class: tone });
