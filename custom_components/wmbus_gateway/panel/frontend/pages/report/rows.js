/** A report's rows and sums. One meter's page shows such rows too. */

import { h } from "../../lib/dom.js";
import { date, number, quantity } from "../../lib/format.js";
import { ROOT } from "../../lib/home.js";
import { word } from "../../lib/language.js";
import { badge } from "../../lib/widgets.js";
import { t } from "../../texts/report.js";

/** @typedef {{value: number | null, date: string, origin: string}} Dial */
/**
 * @typedef {object} Amount
 * @property {string} medium
 * @property {string | null} unit
 * @property {number} decimals
 * @property {number | null} use
 * @property {number | null} rated
 */
/**
 * @typedef {object} RowDetails
 * @property {string} meter
 * @property {string} name
 * @property {string} number
 * @property {number | null} factor
 * @property {Dial | null} start
 * @property {Dial | null} end
 * @property {Record<string, string | null>} remarks each with its date, if it has one
 */
/** @typedef {Amount & RowDetails} Row */
/** @typedef {Amount & {estimated: boolean, incomplete: boolean}} Sum */
/** @typedef {{name: string | null, rows: Row[], sums: Sum[]}} Area */
/** @typedef {{name: string | null, areas: Area[], sums: Sum[]}} Floor */
/** @typedef {{start: string, end: string, floors: Floor[], sums: Sum[]}} Report */
/** @typedef {import("../../lib/dom.js").Child} Child */

const COLUMNS = ["start_value", "end_value", "use", "factor", "rated"];
const RATED_DECIMALS = 2;
const WARNINGS = ["no_reading", "first_reading", "last_reading", "incomplete"];

/** The words that the downloads use too. @param {string} name */
export function term(name) {
  return word("report", name);
}

/**
 * @param {Dial | null} dial
 * @param {number} decimals
 */
export function dialOf(dial, decimals) {
  return [
    h("span", { class: "figure" }, number(dial?.value, decimals)),
    dial &&
      h("small", {}, h("span", {}, date(dial.date)), h("span", {}, word("origin", dial.origin))),
  ];
}

/** @param {Row | Sum} amount */
export function useOf(amount) {
  return marked(amount, quantity(amount.use, amount.unit, amount.decimals));
}

/** @param {Row | Sum} amount */
export function ratedOf(amount) {
  return marked(amount, number(amount.rated, Math.max(amount.decimals, RATED_DECIMALS)));
}

/** @param {Row | Sum} amount @param {string} text */
function marked(amount, text) {
  const isEstimate = "remarks" in amount ? "estimated" in amount.remarks : amount.estimated;
  return isEstimate ? `≈\u00a0${text}` : text;
}

/** @param {Row | Sum} amount */
export function remarksOf(amount) {
  const remarks = "remarks" in amount ? amount.remarks : amount.incomplete && { incomplete: null };
  return Object.entries(remarks).map(([name, day]) =>
    badge(
      WARNINGS.includes(name) ? "warning" : "plain",
      day ? `${term(name)}: ${date(day)}` : term(name),
    ),
  );
}

/**
 * @param {Area} area
 * @param {boolean} isRated whether there are columns for the factor
 */
export function areaTable(area, isRated) {
  const headings = isRated ? COLUMNS : COLUMNS.slice(0, -2);
  /**
   * @param {Child} title takes the room of the columns that have no cell
   * @param {Child[]} cells
   */
  const line = (title, cells) => {
    const skipped = COLUMNS.length - cells.length;
    const cell = (/** @type {string} */ name, /** @type {number} */ index) =>
      h("td", { class: `number ${name}`, "data-label": term(name) }, cells[index]);
    const heading = h("th", { scope: "row", colspan: skipped + 1 }, title);
    return h("tr", {}, heading, headings.slice(skipped).map(cell));
  };
  const rows = area.rows.map((row) =>
    line(nameOf(row), [
      dialOf(row.start, row.decimals),
      dialOf(row.end, row.decimals),
      useOf(row),
      row.factor != null && number(row.factor),
      row.factor != null && ratedOf(row),
    ]),
  );
  const sums = area.sums.map((sum) =>
    line(
      [h("span", {}, t("sum_of", { medium: word("medium", sum.medium) })), ...remarksOf(sum)],
      [useOf(sum), null, sum.rated != null && ratedOf(sum)],
    ),
  );
  const head = headings.map((name) =>
    h("th", { scope: "col", class: `number ${name}` }, term(name)),
  );
  return h(
    "table",
    { class: "readings", "aria-label": area.name ?? t("no_area") },
    h("thead", {}, h("tr", {}, h("th", { scope: "col" }, term("name")), head)),
    h("tbody", {}, rows),
    area.rows.length > 1 && h("tbody", { class: "sums" }, sums),
  );
}

/** @param {Sum} sum */
export function sumTile(sum) {
  return h(
    "div",
    { class: "tile" },
    h("small", {}, word("medium", sum.medium)),
    h("span", { class: "figure" }, useOf(sum)),
    sum.rated != null && h("small", {}, `${term("rated")}: ${ratedOf(sum)}`),
    remarksOf(sum),
  );
}

/** @param {Row} row */
function nameOf(row) {
  const kind = row.medium === "unknown" ? [] : [word("medium", row.medium)];
  return [
    h("a", { href: `${ROOT}/meter/${row.meter}` }, row.name),
    ...remarksOf(row),
    h("small", {}, [row.number, ...kind].join(" · ")),
  ];
}
