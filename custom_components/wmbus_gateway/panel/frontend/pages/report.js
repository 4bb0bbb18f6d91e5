/** The report: every meter's readings and use in a period, by floor and area. */

import { h } from "../lib/dom.js";
import { DOMAIN, ROOT, call, download, hass, remember, toast } from "../lib/home.js";
import { explain, word } from "../lib/language.js";
import { Outlet } from "../lib/outlet.js";
import { periodPicker, presets } from "../lib/periods.js";
import { button, card, empty, notice } from "../lib/widgets.js";
import { t } from "../texts/report.js";
import { printInstead, sheets } from "./report/paper.js";
import { areaTable, ratedOf, remarksOf, sumTile, term, useOf } from "./report/rows.js";

/** @typedef {import("./report/rows.js").Report} Report */

const FORMATS = /** @type {const} */ (["xlsx", "csv", "plain_csv"]);

/** @param {import("../routes.js").Visit} visit */
export async function render({ query, signal }) {
  const usual = presets().last_month;
  const initial = { start: query.get("start") ?? usual.start, end: query.get("end") ?? usual.end };
  /** @type {Report | undefined} */
  let shown;
  let asked = 0;
  const outlet = new Outlet(draw);
  const saves = FORMATS.map((format) =>
    button(t(format), () => shown && save(shown, format), { icon: "mdi:download" }),
  );
  let byFloor = false;
  const printButton = (/** @type {"print" | "print_floors"} */ name) => {
    const onclick = () => {
      byFloor = name === "print_floors";
      print();
    };
    return button(t(name), onclick, { icon: "mdi:printer-outline" });
  };
  const printFloors = printButton("print_floors");
  const actions = [...saves, printButton("print"), printFloors];

  /** What is saved or printed is never another period than the one that is chosen. */
  function offer(/** @type {Report | undefined} */ report) {
    shown = report;
    for (const action of actions) action.disabled = !report?.floors.length;
    if (report) printFloors.hidden = !report.floors.some(({ name, areas }) => name && areas[1]);
  }

  /** @param {import("../lib/periods.js").Period} period */
  async function load(period) {
    const [turn, question] = [++asked, call("report", period)];
    offer(undefined);
    outlet.element.ariaBusy = "true";
    await outlet.load(question);
    if (turn !== asked) return;
    outlet.element.ariaBusy = null;
    offer(await question.catch(() => undefined));
  }

  const picker = periodPicker(initial, (period) => {
    remember(period);
    load(period);
  });
  window.addEventListener("afterprint", () => (byFloor = false), { signal });
  printInstead(() => shown && sheets(shown, byFloor), signal);
  await load(initial);
  return [
    h(
      "div",
      { class: "heading" },
      h("h1", {}, term("readings")),
      h("div", { class: "row" }, actions),
    ),
    card(null, picker.element),
    outlet.element,
    h("small", {}, term("disclaimer")),
  ];
}

/**
 * @param {Report} report
 * @param {string} format
 */
async function save({ start, end }, format) {
  const query = new URLSearchParams({ start, end, format, language: hass.language });
  await download(`/api/${DOMAIN}/report?${query}`).catch(async (e) => toast(await explain(e)));
}

/** @param {Report} report */
function draw(report) {
  const areas = report.floors.flatMap((floor) => floor.areas);
  const rows = areas.flatMap((area) => area.rows);
  if (!rows.length) {
    const link = h("a", { class: "button primary", href: `${ROOT}/air` }, t("find_meter"));
    return card(null, empty("mdi:file-table-outline", t("no_meters"), link));
  }
  const missing = new Set(rows.filter((row) => row.use == null).map((row) => row.meter)).size;
  const isRated = rows.some((row) => row.factor != null);
  const hasFloors = report.floors.some((floor) => floor.name);
  return [
    areas.filter((area) => area.name).length > 1 &&
      card(
        term("all_areas"),
        h("div", { class: "tiles" }, report.sums.map(sumTile)),
        h("small", {}, t("main_meter")),
      ),
    missing > 0 && notice("warning", t("missing", { count: missing })),
    ...report.floors.map((floor) => [
      hasFloors && floorHeading(floor),
      ...floor.areas.map((area) =>
        h(
          "section",
          { class: "card area" },
          h("h3", {}, area.name ?? t("no_area")),
          !area.name && h("small", {}, t("not_summed")),
          areaTable(area, isRated),
        ),
      ),
    ]),
  ];
}

/** @param {import("./report/rows.js").Floor} floor */
function floorHeading(floor) {
  const sums = floor.sums.map((sum) =>
    h(
      "span",
      {},
      h("span", { class: "muted" }, word("medium", sum.medium)),
      h(
        "span",
        {},
        ` ${useOf(sum)}`,
        sum.rated != null && ` (${t("rated", { value: ratedOf(sum) })})`,
      ),
      remarksOf(sum),
    ),
  );
  return h("div", { class: "floor" }, h("h2", {}, floor.name ?? t("no_floor")), sums);
}
