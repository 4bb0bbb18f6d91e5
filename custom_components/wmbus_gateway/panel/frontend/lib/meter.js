/** How a meter looks wherever it appears: its kind, its reading and its status. */

import { h, icon } from "./dom.js";
import { NOTHING, quantity } from "./format.js";
import { translated } from "./language.js";
import { badge } from "./widgets.js";

/** @typedef {{value: number, unit: string | null, decimals: number}} Reading */
/** @typedef {keyof typeof TONES} Status */

/** The most urgent is first. */
export const TONES = /** @type {const} */ ({
  alarm: "bad",
  wrong_key: "bad",
  overdue: "warning",
  needs_key: "warning",
  never_heard: "warning",
  unknown_format: "warning",
  value_waiting: "info",
  fine: "good",
});
export const STATUSES = /** @type {Status[]} */ (Object.keys(TONES));

/** An icon and a colour of the theme. The first that fits a medium's name counts. @type {[RegExp, string, string][]} */
const LOOKS = [
  [/(warm|hot)_water/, "water-thermometer", "deep-orange"],
  [/water/, "water", "blue"],
  [/allocator/, "radiator", "orange"],
  [/detector/, "smoke-detector-variant", "blue-grey"],
  [/heat|steam/, "heat-wave", "red"],
  [/cooling/, "snowflake", "cyan"],
  [/gas|oil/, "fire", "purple"],
  [/electricity|breaker/, "flash", "amber"],
  [/room/, "thermometer", "teal"],
  [/door/, "door", "teal"],
  [/leak/, "water-alert", "teal"],
  [/repeater|gateway/, "access-point", "blue-grey"],
];

/**
 * A meter's icon, with a line and a smaller one beside it.
 * @param {string} medium
 * @param {import("./dom.js").Child} title
 * @param {(string | null | undefined | false)[]} details
 * @param {string | null} [onPhone] a detail that has its own column on a wide screen
 */
export function identity(medium, title, details, onPhone) {
  const [, name, colour] = LOOKS.find(([kind]) => kind.test(medium)) ?? [0, "counter", "blue-grey"];
  const style = `--tone: var(--${colour}-color, var(--accent))`;
  return h(
    "div",
    { class: "identity" },
    h("span", { class: "avatar", style }, icon(`mdi:${name}`)),
    h(
      "div",
      {},
      h("div", {}, title),
      h(
        "small",
        {},
        details.filter(Boolean).join(" · "),
        onPhone && h("span", { class: "narrow" }, ` · ${onPhone}`),
      ),
    ),
  );
}

/**
 * The number that it sends, and the one on its label where that is another.
 * @param {{number: string, printed?: string | null}} meter
 */
export function numberOf({ number, printed }) {
  return printed && printed !== number ? `${number} (${printed})` : number;
}

/** @param {Reading | null} reading */
export function readingText(reading) {
  return reading ? quantity(reading.value, reading.unit, Math.min(reading.decimals, 6)) : NOTHING;
}

/** @param {Status} status */
export function statusName(status) {
  return translated(`entity.sensor.status.state.${status}`) || status.replaceAll("_", " ");
}

/** @param {Status} status */
export function statusBadge(status) {
  return badge(TONES[status], statusName(status));
}
