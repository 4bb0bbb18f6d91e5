/** What the lists of meters and of senders share. */

import { h, icon, refill } from "./dom.js";
import { ago, dateTime, NOTHING } from "./format.js";
import { SETTINGS } from "./home.js";
import { notice } from "./widgets.js";
import { t } from "../texts/lists.js";

/** @typedef {import("./meter.js").Reading} Reading */

/**
 * @param {string} label
 * @param {string | null} value
 * @param {() => void} oninput
 */
export function searchBox(label, value, oninput) {
  const input = h("input", {
    type: "search",
    placeholder: label,
    "aria-label": label,
    value,
    oninput,
  });
  return { input, element: h("div", { class: "search" }, icon("mdi:magnify"), input) };
}

/**
 * A filter whose options come with the rows. It hides while there is nothing to choose.
 * @param {string} all the name of the option that filters nothing
 * @param {string | null} initial
 * @param {() => void} onchange
 */
export function filter(all, initial, onchange) {
  const element = h("select", { "aria-label": all, hidden: true });
  let value = initial ?? "";
  element.addEventListener("change", () => {
    value = element.value;
    onchange();
  });
  return {
    element,
    get value() {
      return value;
    },
    /** @param {Map<string, string>} names by value */
    offer(names) {
      const options = new Map([["", all], ...names]);
      if (!options.has(value)) options.set(value, value);
      refill(
        element,
        [...options].map(([value, name]) => h("option", { value }, name)),
      );
      if (element.value !== value) element.value = value;
      element.hidden = names.size < 2 && !value;
    },
  };
}

/**
 * Make the test for a search by words, by a number as it stands on a label, or by a dial.
 * @param {string} typed
 * @returns {(words: (string | null | undefined)[], numbers: (string | null | undefined)[], reading: Reading | null) => boolean}
 */
export function searchFor(typed) {
  const wanted = typed.toLowerCase().trim().split(/\s+/);
  const compact = wanted.join("");
  const digits = /^[\d.,]+$/.test(compact) ? significant(compact) : "";
  const dial = digits ? Number(compact.replace(",", ".")) : NaN;
  // "Flat 1" is not flat 11.
  const parts = wanted.map((part) => {
    const whole = /^\d{1,2}$/.test(part) && new RegExp(`\\b${part}\\b`);
    return (/** @type {string} */ text) => (whole ? whole.test(text) : text.includes(part));
  });
  const label = compact.toUpperCase();
  return (words, numbers, reading) => {
    if (!compact) return true;
    if (numbers.some((own) => own && (own.includes(label) || label.endsWith(own)))) return true;
    const text = words.join(" ").toLowerCase();
    if (parts.every((isIn) => isIn(text))) return true;
    if (!reading || !digits) return false;
    // The dial may have moved on since the last telegram, lack its comma, or show MWh for kWh.
    const decimals = Math.min(Math.max(reading.decimals, 0), 9);
    const meant = digits.length > decimals ? [dial, Number(digits) / 10 ** decimals] : [dial];
    const isNear = meant.some((value) => Math.abs(reading.value - value) < 1);
    return isNear || significant(reading.value.toFixed(decimals)).startsWith(digits);
  };
}

/** @param {string} number */
function significant(number) {
  return number.replace(/\D/g, "").replace(/^0+/, "");
}

/**
 * @param {number | null} heard
 * @param {number} now
 */
export function lastHeard(heard, now) {
  return heard == null ? NOTHING : h("span", { title: dateTime(heard) }, ago(heard, now));
}

/**
 * Say why nothing can arrive.
 * @param {import("./feed.js").Receiver[]} receivers
 */
export function receiverNotices(receivers) {
  const link = (/** @type {string | null} */ device) =>
    h("a", { href: device ? `/config/devices/device/${device}` : SETTINGS }, t("check"));
  if (!receivers.length) return [notice("warning", t("no_receiver"), " ", link(null))];
  return receivers
    .filter((receiver) => !receiver.listening)
    .map(({ name, device, scanning }) =>
      scanning
        ? notice("info", t("scanning", { name }))
        : notice("warning", t("not_listening", { name }), " ", link(device)),
    );
}
