/** The printed report: a page for each area or floor, and the sums on one of their own. */

import { fill, h } from "../../lib/dom.js";
import { date, dateTime } from "../../lib/format.js";
import { word } from "../../lib/language.js";
import { table } from "../../lib/widgets.js";
import { t } from "../../texts/report.js";
import { areaTable, ratedOf, remarksOf, term, useOf } from "./rows.js";

/** @typedef {import("./rows.js").Report} Report */

const ID = "wmbus-gateway-paper";
const PAGE_STYLE = `
  @media screen { #${ID} { display: none } }
  @media print {
    @page { margin: 16mm }
    html, body { height: auto !important; background: none !important; color-scheme: light }
    body > :not(#${ID}) { display: none !important }
  }`;

/**
 * Print the report in place of all else. Home Assistant's frame would bring its sidebar along.
 * @param {() => Node[] | undefined} current
 * @param {AbortSignal} signal
 */
export function printInstead(current, signal) {
  const [paper, pages] = [h("div", { id: ID }), h("div", { class: "paper" })];
  const links = ["../../panel.css", "../report.css"].map((file) =>
    h("link", { rel: "stylesheet", href: new URL(file, import.meta.url).href }),
  );
  paper.attachShadow({ mode: "open" }).append(...links, pages);
  const style = h("style", {}, PAGE_STYLE);
  document.body.append(paper, style);
  signal.addEventListener("abort", () => [paper, style].forEach((each) => each.remove()));
  window.addEventListener("beforeprint", () => fill(pages, current()), { signal });
}

/**
 * @param {Report} report
 * @param {boolean} byFloor for flats that are floors, with their rooms as areas
 */
export function sheets(report, byFloor) {
  const pages = report.floors.flatMap(({ name, areas, sums }) => {
    const whole = { name, sums, rows: areas.flatMap(rowsWithArea) };
    return (byFloor && name ? [whole] : areas).map((part) => {
      const isRated = part.rows.some((row) => row.factor != null);
      const floor = part === whole ? null : name;
      return sheet(report, part.name ?? t("no_area"), floor, areaTable(part, isRated));
    });
  });
  // A flat's page can be handed over, since it tells nothing of the neighbours.
  const named = report.floors.flatMap((floor) => floor.areas).filter((area) => area.name);
  return named.length > 1 ? [...pages, sheet(report, term("sums"), null, sums(report))] : pages;
}

/** @param {import("./rows.js").Area} area */
function rowsWithArea({ name, rows }) {
  return rows.map((row) =>
    name && !row.name.includes(name) ? { ...row, name: `${name} · ${row.name}` } : row,
  );
}

/**
 * @param {Report} report
 * @param {string} title
 * @param {string | null} floor
 * @param {Node} content
 */
function sheet(report, title, floor, content) {
  const period = `${term("readings")} ${date(report.start)} – ${date(report.end)}`;
  const printed = t("printed", { time: dateTime(Date.now() / 1000) });
  return h(
    "section",
    { class: "sheet" },
    h("header", {}, h("div", {}, h("h1", {}, title), floor), h("p", {}, period)),
    content,
    h("footer", {}, h("small", {}, term("disclaimer")), h("small", {}, printed)),
  );
}

/** @param {Report} report */
function sums(report) {
  const groups = report.floors.flatMap((floor) => [
    ...floor.areas.map((area) => ({ ...area, isWhole: false })),
    { name: `${floor.name} · ${term("whole_floor")}`, sums: floor.sums, isWhole: true },
  ]);
  const lines = [...groups, { name: term("all_areas"), sums: report.sums, isWhole: true }].flatMap(
    ({ name, sums, isWhole }) =>
      sums.map((sum, index) => ({ sum, name: index ? "" : name, isWhole })),
  );
  /**
   * @param {string} title
   * @param {(line: (typeof lines)[0]) => import("../../lib/dom.js").Child} cell
   * @param {string} [style]
   * @returns {import("../../lib/widgets.js").Column<(typeof lines)[0]>}
   */
  const column = (title, cell, style) => ({
    title: term(title),
    class: style,
    cell: (line) => h(line.isWhole ? "b" : "span", {}, cell(line)),
  });
  const columns = [
    column("area", ({ name }) => name),
    column("medium", ({ sum }) => [h("span", {}, word("medium", sum.medium)), ...remarksOf(sum)]),
    column("use", ({ sum }) => useOf(sum), "number"),
  ];
  if (report.sums.some((sum) => sum.rated != null)) {
    columns.push(column("rated", ({ sum }) => sum.rated != null && ratedOf(sum), "number"));
  }
  return table(term("sums"), columns, lines);
}
