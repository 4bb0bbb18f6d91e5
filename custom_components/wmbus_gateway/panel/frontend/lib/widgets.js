/** The small parts that every page is made of. Their looks are in panel.css. */

import { h, icon } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {"good" | "warning" | "bad" | "info" | "plain"} Tone */

/** @type {Record<Tone, string>} */
const TONE_ICONS = {
  good: "mdi:check-circle-outline",
  warning: "mdi:alert-outline",
  bad: "mdi:alert-circle-outline",
  info: "mdi:information-outline",
  plain: "mdi:information-outline",
};

/**
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {{icon?: string, kind?: "primary" | "danger" | "quiet"}} [options]
 */
export function button(label, onclick, options = {}) {
  const attributes = { type: "button", class: `button ${options.kind ?? ""}`, onclick };
  return h("button", attributes, options.icon && icon(options.icon), label);
}

/**
 * @param {string} label for screen readers and the tooltip
 * @param {string} name the icon's
 * @param {() => unknown} onclick
 */
export function iconButton(label, name, onclick) {
  const attributes = { type: "button", class: "icon-button", title: label, "aria-label": label };
  return h("button", { ...attributes, onclick }, icon(name));
}

/**
 * @param {string | null} title
 * @param {Child[]} children
 */
export function card(title, ...children) {
  return h("section", { class: "card" }, title && h("h2", {}, title), ...children);
}

/**
 * @param {string} label
 * @param {HTMLElement} control an input or a select
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  const labelled = h("label", {}, h("span", {}, label), control);
  return h("div", { class: "field" }, labelled, hint && h("small", {}, hint));
}

/**
 * @param {string} label
 * @param {HTMLInputElement} input a checkbox or a radio button
 * @param {string} [hint]
 */
export function check(label, input, hint) {
  return h("label", { class: "check" }, input, h("span", {}, label, hint && h("small", {}, hint)));
}

/**
 * @param {Tone} tone
 * @param {string} text
 */
export function badge(tone, text) {
  return h("span", { class: `badge ${tone}` }, text);
}

/**
 * @param {Tone} tone
 * @param {Child[]} children
 */
export function notice(tone, ...children) {
  const attributes = { class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" };
  return h("div", attributes, icon(TONE_ICONS[tone]), h("div", {}, ...children));
}

/**
 * What stands in place of a list that has nothing.
 * @param {string} name an icon's
 * @param {string} title
 * @param {Child[]} children
 */
export function empty(name, title, ...children) {
  return h("div", { class: "empty" }, icon(name), h("h2", {}, title), ...children);
}

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: Row) => Child} cell
 * @property {string} [class] "number" aligns right; "wide" is left out on a phone
 */

/**
 * A table that does not change. It scrolls sideways where it does not fit.
 * @template Row
 * @param {string} label for screen readers
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 */
export function table(label, columns, rows) {
  const head = columns.map((each) => h("th", { scope: "col", class: each.class }, each.title));
  const body = rows.map((row) =>
    h("tr", {}, ...columns.map((each) => h("td", { class: each.class }, each.cell(row)))),
  );
  return h(
    "div",
    { class: "scroller" },
    h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)),
  );
}
