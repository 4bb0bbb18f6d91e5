/** Choosing a period. Days are the home's, spelt as in ISO 8601. */

import { h } from "./dom.js";
import { hass } from "./home.js";
import { button, field } from "./widgets.js";
import { t } from "../texts/report.js";

/** Both days are included. @typedef {{start: string, end: string}} Period */

const FIRST_DAY = "1990-01-01";
const LAST_DAY = "2199-12-31";

/** The home's clock, as an input for a date and time takes it. @param {Date} [moment] */
export function wallClock(moment = new Date()) {
  return moment.toLocaleString("sv", { timeZone: hass.config.time_zone }).replace(" ", "T");
}

/**
 * @param {number} year
 * @param {number} first counts from 1, and may run into another year
 * @param {number} [count]
 * @returns {Period}
 */
export function wholeMonths(year, first, count = 1) {
  const day = (/** @type {number} */ month, /** @type {number} */ date) =>
    new Date(Date.UTC(year, month - 1, date)).toISOString().slice(0, 10);
  return { start: day(first, 1), end: day(first + count, 0) };
}

export function presets() {
  const [year, month] = wallClock().split("-").map(Number);
  return {
    this_month: wholeMonths(year, month),
    last_month: wholeMonths(year, month - 1),
    this_year: wholeMonths(year, 1, 12),
    last_year: wholeMonths(year - 1, 1, 12),
  };
}

/** @param {string} [value] */
export function dayInput(value) {
  return h("input", { type: "date", min: FIRST_DAY, max: LAST_DAY, value });
}

/**
 * Two days, with the usual periods one click away.
 * @param {Period} initial
 * @param {(period: Period) => unknown} onChange
 */
export function periodPicker(initial, onChange) {
  const [start, end] = [dayInput(initial.start), dayInput(initial.end)];
  const choices = Object.entries(presets()).map(([name, period]) => ({
    period,
    element: button(t(/** @type {keyof ReturnType<typeof presets>} */ (name)), () =>
      choose(period),
    ),
  }));

  function mark() {
    for (const { period, element } of choices) {
      element.ariaPressed = String(period.start === start.value && period.end === end.value);
    }
  }

  function changed() {
    mark();
    // While a year is being typed, it is 0002, 0020 and 0202.
    if ([start, end].every((input) => input.value && input.validity.valid)) {
      onChange({ start: start.value, end: end.value });
    }
  }

  /** @param {Period} period */
  function choose(period) {
    [start.value, end.value] = [period.start, period.end];
    changed();
  }

  mark();
  const element = h(
    "div",
    { class: "period", onchange: changed },
    h("div", { class: "days" }, field(t("from"), start), field(t("until"), end)),
    h("div", { class: "row" }, ...choices.map((choice) => choice.element)),
  );
  return { element, choose };
}
