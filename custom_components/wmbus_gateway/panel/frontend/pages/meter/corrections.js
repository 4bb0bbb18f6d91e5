/** What the owner can correct, and what has been corrected. */

import { h } from "../../lib/dom.js";
import { dateTime, number, quantity } from "../../lib/format.js";
import { toast } from "../../lib/home.js";
import { explain } from "../../lib/language.js";
import { Outlet, keyed } from "../../lib/outlet.js";
import { button, card } from "../../lib/widgets.js";
import { t } from "../../texts/corrections.js";
import * as dialogs from "./dialogs.js";

/**
 * @typedef {object} Correction
 * @property {number} correction
 * @property {"add_reading" | "strike" | "real_use" | "new_count" | "wrong_readings" | "match_dial" | "take_over"} kind
 * @property {string} time
 * @property {string} [end]
 * @property {number} [value]
 * @property {number} [factor]
 * @property {number} [added]
 * @property {string} [statistic_id]
 */
/** @typedef {import("../meter.js").Subject} Subject */

/** @param {Subject} subject */
export function correctionsCard(subject) {
  /** @type {[Parameters<typeof t>[0], string, (subject: Subject) => unknown][]} */
  const offers = [
    ["add_reading", "mdi:plus", dialogs.addReading],
    ["strike", "mdi:format-strikethrough-variant", dialogs.strike],
    ["replacement", "mdi:swap-horizontal", dialogs.enterReplacement],
    ["match_dial", "mdi:counter", dialogs.matchDial],
    ["take_over", "mdi:history", dialogs.takeOver],
    ["factor", "mdi:radiator", dialogs.setFactor],
    ["erase", "mdi:delete-outline", dialogs.erase],
  ];
  const buttons = offers.map(([name, icon, open]) =>
    button(t(name), () => open(subject), { icon }),
  );
  const made = new Outlet((/** @type {Correction[]} */ corrections) =>
    corrections.length
      ? h("ul", { class: "made" }, ...corrections.map((each) => item(each, subject)))
      : h("p", { class: "muted" }, t("none_yet")),
  );
  return {
    element: card(t("corrections"), h("div", { class: "offers" }, buttons), made.element),
    show: (/** @type {Correction[]} */ corrections) => made.show(corrections),
  };
}

/** @param {Correction} correction @param {Subject} subject */
function item(correction, subject) {
  const { unit, decimals } = subject.meter;
  const text = t(`did_${correction.kind}`, {
    value: quantity(correction.value ?? correction.added, unit, decimals),
    factor: number(correction.factor),
    sensor: correction.statistic_id ?? "",
  });
  const times = new Set([correction.time, correction.end ?? correction.time].map(dateTime));
  const undo = async () => {
    try {
      await dialogs.correct(subject, "undo_correction", { correction: correction.correction });
    } catch (error) {
      toast(await explain(error));
    }
  };
  return h(
    "li",
    {},
    h("span", { class: "grow" }, text, h("small", {}, [...times].join(" – "))),
    keyed(String(correction.correction), button(t("undo"), undo, { kind: "quiet" })),
  );
}
