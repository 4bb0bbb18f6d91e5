/** What the dial showed at both ends of a period, to hold against a bill. */

import { h } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import { Outlet } from "../../lib/outlet.js";
import { periodPicker, presets } from "../../lib/periods.js";
import { card } from "../../lib/widgets.js";
import { t } from "../../texts/meter.js";
import { dialOf, ratedOf, remarksOf, term, useOf } from "../report/rows.js";

/** @typedef {import("../report/rows.js").Row} Row */

/** @param {import("../meter.js").Subject} subject */
export function billCard(subject) {
  let period = presets().last_month;
  const outlet = new Outlet((/** @type {Row[]} */ rows) =>
    rows.map((row) => answer(row, row.number !== subject.meter.number || rows.length > 1)),
  );
  outlet.element.ariaLive = "polite";
  const refresh = () => outlet.load(subject.ask("period", period));
  const picker = periodPicker(period, (chosen) => {
    period = chosen;
    refresh();
  });
  const element = card(t("check_bill"), picker.element, outlet.element);

  /** @param {import("../../lib/periods.js").Period} chosen */
  function choose(chosen) {
    picker.choose(chosen);
    element.scrollIntoView({ block: "nearest" });
  }

  return { element, refresh, choose };
}

/**
 * @param {Row} row
 * @param {boolean} isNamed
 */
function answer(row, isNamed) {
  /**
   * @param {string} name
   * @param {import("../../lib/dom.js").Child} content
   */
  const fact = (name, content) =>
    h("div", { class: name }, h("dt", {}, term(name)), h("dd", {}, content));
  const rated = `× ${number(row.factor)} = ${ratedOf(row)}`;
  const remarks = [isNamed && h("b", {}, row.number), ...remarksOf(row)].filter(Boolean);
  return h(
    "div",
    { class: "bill" },
    remarks.length > 0 && h("div", { class: "row" }, remarks),
    h(
      "dl",
      {},
      fact("start_value", dialOf(row.start, row.decimals)),
      fact("end_value", dialOf(row.end, row.decimals)),
      fact("use", [
        h("span", { class: "figure" }, useOf(row)),
        row.rated != null && h("small", { title: term("rated") }, rated),
      ]),
    ),
  );
}
