/** A scan of all link modes, and what follows from it. */

import { Dialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { act } from "../lib/home.js";
import { translated } from "../lib/language.js";
import { strength } from "../lib/signal.js";
import { badge, field, notice, table } from "../lib/widgets.js";
import { t } from "../texts/radio.js";

/** @typedef {import("../lib/feed.js").Receiver} Receiver */
/** @typedef {{id: string, manufacturer_name: string, mode: string | null, rssi: number, configured: boolean}} Found */

const MOST_LISTED = 200;
/** What each of a stick's link modes receives. @type {Record<string, string>} */
const MODES = { s: "S", t: "T", enhanced_t: "T", c: "C", ct: "CT", custom_ct: "CT" };

/** @param {Receiver[]} receivers */
export function scan(receivers) {
  const sticks = receivers.filter((receiver) => receiver.link_mode);
  const choice = h(
    "select",
    {},
    sticks.map(({ name }) => h("option", {}, name)),
  );
  const seconds = h("input", { type: "number", min: 2, max: 3600, value: 60, required: true });
  const progress = h("progress", { max: 1, hidden: true, "aria-label": t("scan") });
  const dialog = new Dialog().show({
    title: t("scan"),
    content: [
      h("p", {}, t("scan_hint")),
      sticks.length > 1 && field(t("stick"), choice),
      field(t("seconds"), seconds, t("seconds_hint")),
      progress,
    ],
    submit: t("start"),
    async onSubmit() {
      const [stick, duration] = [sticks[choice.selectedIndex], seconds.valueAsNumber];
      Object.assign(progress, { hidden: false, value: 0, max: duration });
      const timer = setInterval(() => (progress.value += 0.25), 250);
      try {
        const data = { config_entry_id: stick.entry, duration };
        const { meters } = await act("scan", data, { answers: true });
        dialog.show({ title: t("scan_result"), content: result(stick, meters) });
      } finally {
        clearInterval(timer);
        progress.hidden = true;
      }
    },
  });
}

/**
 * @param {Receiver} stick
 * @param {Found[]} found
 */
function result({ link_mode: linkMode = "", device }, found) {
  if (!found.length) return notice("warning", t("scan_nothing"));
  const isMissed = (/** @type {Found} */ { mode }) => !!mode && !MODES[linkMode]?.includes(mode);
  const missed = found.filter(isMissed);
  const placeholders = {
    count: missed.length,
    modes: [...new Set(missed.map(({ mode }) => mode))].join(", "),
    setting: translated(`entity.select.link_mode.state.${linkMode}`),
  };
  const change = h("a", { href: `/config/devices/device/${device}` }, t("change_mode"));
  const listed = [...missed, ...found.filter((each) => !isMissed(each))].slice(0, MOST_LISTED);
  return [
    h("p", {}, t("scan_count", { count: found.length, number: number(found.length) })),
    missed.length
      ? notice("warning", t("scan_missed", placeholders), " ", change)
      : notice("good", t("scan_fits", placeholders)),
    table(
      t("scan_result"),
      [
        {
          title: t("sender"),
          cell: (each) => [
            h("div", {}, each.id, " ", each.configured && badge("plain", t("added"))),
            h("small", {}, each.manufacturer_name),
          ],
        },
        {
          title: t("mode"),
          cell: (each) => badge(isMissed(each) ? "warning" : "plain", each.mode ?? "?"),
        },
        { title: t("signal"), cell: (each) => strength(each.rssi) },
      ],
      listed,
    ),
    listed.length < found.length && h("small", {}, t("scan_cut", { number: listed.length })),
  ];
}
