/** The inputs of the dialogs that correct a meter. */

import { h } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import { wallClock } from "../../lib/periods.js";
import { t } from "../../texts/corrections.js";

/**
 * The browser's own input for numbers drops a comma that it does not expect, and makes 15 of 1,5.
 * @param {{value?: number | null, required?: boolean}} [options]
 */
export function numberInput({ value, required = true } = {}) {
  const text = value?.toString().replace(".", decimalMark());
  return h("input", { inputmode: "decimal", autocomplete: "off", required, value: text });
}

/**
 * Read a number with either decimal mark. One that could mean two things is refused.
 * @param {HTMLInputElement} input
 */
export function numberIn(input) {
  const text = input.value.replace(/[\s']/g, "");
  if (!text && !input.required) return undefined;
  const [, whole, mark = decimalMark(), fraction = ""] =
    text.match(/^(-?\d+)(?:([.,])(\d+))?$/) ?? [];
  const mayBeThousands = /^-?[1-9]\d{0,2}$/.test(whole) && fraction.length === 3;
  if (!whole || (mark !== decimalMark() && mayBeThousands)) {
    throw new Error(t("not_a_number", { example: `1234${decimalMark()}5` }));
  }
  return Number(`${whole}.${fraction}`);
}

/** @param {string} [time] in the home's zone; the default is now */
export function timeInput(time = wallClock()) {
  return h("input", { type: "datetime-local", step: 1, required: true, value: time.slice(0, 19) });
}

/**
 * Return the time that was entered. One that was left alone keeps its zone, for the hour that
 * comes twice in autumn, or stays open, so that the server's clock says when "now" is.
 * @param {HTMLInputElement} input
 * @param {string} [original]
 */
export function timeIn(input, original) {
  const isUntouched = Date.parse(`${input.value}Z`) === Date.parse(`${input.defaultValue}Z`);
  return isUntouched ? original : input.value;
}

function decimalMark() {
  return number(0.5).charAt(1);
}
