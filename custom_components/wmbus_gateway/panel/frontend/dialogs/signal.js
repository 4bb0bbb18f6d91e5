/** One sender's signal, large enough to be read while carrying a stick about. */

import { Dialog } from "../lib/dialog.js";
import { h, refill } from "../lib/dom.js";
import { ago } from "../lib/format.js";
import { dBm, toneOf, trace, TRACE_LENGTH } from "../lib/signal.js";
import { badge } from "../lib/widgets.js";
import { t } from "../texts/radio.js";

/**
 * @param {import("../lib/feed.js").Feed<import("../pages/air/senders.js").Sender>} feed
 * @param {string} id
 */
export function watchSignal(feed, id) {
  const gauge = h("div", { class: "gauge" });
  const draw = () => {
    const { rssi, heard, trace: strengths = [] } = feed.rows.get(id) ?? {};
    if (rssi == null) return;
    const range = { weakest: dBm(Math.min(...strengths)), strongest: dBm(Math.max(...strengths)) };
    refill(
      gauge,
      h("div", { class: "row" }, h("output", {}, dBm(rssi)), badge(toneOf(rssi), t(toneOf(rssi)))),
      trace(strengths, TRACE_LENGTH),
      h("small", {}, t("range", range), " · ", ago(heard, feed.now)),
    );
  };
  const { name, number = "" } = feed.rows.get(id) ?? {};
  const content = [gauge, h("p", { class: "muted" }, t("placing"))];
  feed.onChange(draw, new Dialog().show({ title: name ?? number, content }).signal);
  draw();
}
