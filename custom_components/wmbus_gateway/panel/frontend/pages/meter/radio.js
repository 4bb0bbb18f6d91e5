/** Which receivers hear the meter, and its last telegram with the bytes beside their meanings. */

import { h } from "../../lib/dom.js";
import { NOTHING, ago, date, dateTime, number, quantity } from "../../lib/format.js";
import { word } from "../../lib/language.js";
import { Outlet } from "../../lib/outlet.js";
import { strength } from "../../lib/signal.js";
import { badge, card, notice, table } from "../../lib/widgets.js";
import { t } from "../../texts/telegram.js";

/**
 * @typedef {object} Receiver
 * @property {string} receiver
 * @property {number | null} rssi
 * @property {{repeater: string, rssi: number}[]} repeaters
 * @property {string | null} last_heard
 * @property {number | null} telegrams
 * @property {number | null} interval in seconds
 */
/**
 * @typedef {object} Value
 * @property {string} name
 * @property {number | string | boolean} value
 * @property {boolean} is_date
 * @property {string | null} unit
 * @property {number} decimals
 * @property {boolean} primary
 * @property {string | null} date
 */
/** @typedef {{role: Parameters<typeof t>[0], header: string, data: string, value: string | number | null, readings: Value[]}} Part */
/** @typedef {{time: string | null, status: string, is_refused: boolean, protection: string, parts: Part[]}} Telegram */
/** @typedef {{last_heard: string | null, receivers: Receiver[], telegram: Telegram | null}} Radio */

/** The parts whose values are words. */
const NAMED = ["control", "content", "status"];
const DECRYPTED = ["owner_key", "factory_key", "receiver"];

export function radioCards() {
  const receivers = new Outlet(receiverTable);
  const telegram = new Outlet(anatomy);
  const element = h(
    "div",
    { class: "stack" },
    card(t("receivers"), receivers.element),
    card(t("last_telegram"), telegram.element),
  );

  /** @param {Radio} radio */
  function show(radio) {
    const heard = radio.receivers.map((each) => ({ ...each, ago: ago(each.last_heard) }));
    receivers.show({ receivers: heard, last: radio.last_heard });
    telegram.show(radio.telegram);
  }

  return { element, show };
}

/** @param {{receivers: (Receiver & {ago: string})[], last: string | null}} heard */
function receiverTable({ receivers, last }) {
  if (!receivers.length) {
    const before = last && ` ${t("heard_before", { time: dateTime(last) })}`;
    return h("p", { class: "muted" }, t("unheard"), before);
  }
  return table(
    t("receivers"),
    [
      { title: t("receiver"), cell: (each) => [each.receiver, ...each.repeaters.map(hop)] },
      { title: t("signal"), cell: (each) => strength(each.rssi) },
      { title: t("last_heard"), cell: (each) => each.ago },
      { title: t("how_often"), cell: (each) => howOften(each.interval) },
      { title: t("telegrams"), class: "number wide", cell: (each) => number(each.telegrams) },
    ],
    receivers,
  );
}

/** @param {Receiver["repeaters"][0]} hop */
function hop({ repeater, rssi }) {
  return h("small", {}, t("through", { repeater, signal: quantity(rssi, "dBm") }));
}

/** @param {number | null} seconds */
function howOften(seconds) {
  if (seconds == null) return NOTHING;
  const [size, unit] = seconds < 120 ? [1, "s"] : seconds < 7200 ? [60, "min"] : [3600, "h"];
  return t("every", { time: quantity(Math.max(seconds / size, 1), unit, 0) });
}

/** @param {Telegram | null} telegram */
function anatomy(telegram) {
  if (!telegram) return h("p", { class: "muted" }, t("no_telegram"));
  const { time, status, protection, parts } = telegram;
  const hasData = (/** @type {Part} */ part) => ["record", "data", "encrypted"].includes(part.role);
  return [
    h(
      "div",
      { class: "row" },
      time && dateTime(time),
      status !== "ok" && badge("warning", word("state", status)),
      DECRYPTED.includes(protection) && badge("good", t("decrypted")),
    ),
    telegram.is_refused && notice("warning", t("refused")),
    h(
      "div",
      { class: "columns anatomy" },
      partTable(
        t("header"),
        parts.filter((part) => !hasData(part) && part.role !== "fill"),
      ),
      partTable(
        t("contents"),
        parts.filter((part) => hasData(part) || part.role === "fill"),
      ),
    ),
  ];
}

/** @param {string} title @param {Part[]} parts */
function partTable(title, parts) {
  /** @param {Part} part */
  const bytes = ({ header, data }) => h("code", {}, header && h("b", {}, `${header} `), data);
  const columns = [
    { title, cell: bytes },
    { title: t("meaning"), cell: meaning },
  ];
  return table(title, columns, parts);
}

/** @param {Part} part */
function meaning({ role, value, readings }) {
  const line = (/** @type {string} */ name, /** @type {string} */ text, isMain = false) =>
    h("div", {}, h("span", {}, name), h(isMain ? "b" : "span", {}, text));
  if (readings.length) return readings.map((each) => line(each.name, valueOf(each), each.primary));
  let text = String(value ?? "");
  if (role === "device_type") text = word("medium", text);
  if (text && NAMED.includes(role)) text = t(/** @type {Part["role"]} */ (`${role}_${text}`));
  return line(t(role), text);
}

/** @param {Value} reading */
function valueOf({ value, is_date, unit, decimals, date: day }) {
  let text = String(value);
  if (typeof value === "number") text = quantity(value, unit, Math.min(decimals, 9));
  if (typeof value === "boolean") text = t(value ? "yes" : "no");
  // A meter's clock has no zone, so it is shown as it stands.
  if (is_date) text = `${date(text.slice(0, 10))} ${text.slice(11, 16)}`.trim();
  return day && !is_date ? `${text} · ${date(day.slice(0, 10))}` : text;
}
