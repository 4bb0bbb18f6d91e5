/** One meter: its months, its readings, its corrections, and how it is heard. */

import { h } from "../lib/dom.js";
import { call, hass, remember } from "../lib/home.js";
import { Outlet } from "../lib/outlet.js";
import { field } from "../lib/widgets.js";
import { t } from "../texts/meter.js";
import { billCard } from "./meter/bill.js";
import { correctionsCard } from "./meter/corrections.js";
import { heading, notices } from "./meter/heading.js";
import { journalCard, storedCard } from "./meter/journal.js";
import { monthsCard } from "./meter/months.js";
import { radioCards } from "./meter/radio.js";

/**
 * @typedef {object} Total
 * @property {string} key
 * @property {{value: number | null, time: string, origin: string} | null} dial
 * @property {number[]} waiting
 * @property {{time: string, before: number, after: number, counted_as: string} | null} jump
 * @property {string[]} earlier_numbers
 * @property {string} revision
 */
/**
 * @typedef {object} Details
 * @property {string} name
 * @property {string} number
 * @property {string} medium
 * @property {import("../lib/meter.js").Status} status
 * @property {string[]} alarms
 * @property {string | null} manufacturer
 * @property {string | null} maker
 * @property {string} device
 * @property {string | null} area
 * @property {number | null} factor
 * @property {string | null} unit
 * @property {number} decimals
 * @property {Record<string, string>} totals their names by key
 * @property {Total | null} total
 */
/** @typedef {Details & import("./meter/radio.js").Radio} Meter */
/**
 * What the parts of the page share.
 * @typedef {object} Subject
 * @property {string} id
 * @property {Meter} meter always the newest
 * @property {(command: string, fields?: object) => Promise<any>} ask
 * @property {() => Promise<void>} refresh
 * @property {import("./meter/months.js").Replacement | null} replacement the newest
 */

const LEAST_PAUSE_MS = 3000;
const MOST_PAUSE_MS = 30_000;
/** A long journal takes a while to judge, and the page is to leave the server to other work. */
const REST_FACTOR = 20;

/** @param {import("../routes.js").Visit} visit */
export async function render({ path: [id = ""], query, signal }) {
  let total = query.get("total") ?? undefined;
  let revision = "";
  /** @type {Subject["ask"]} */
  const ask = (command, fields) => call(`meter/${command}`, { meter: id, total, ...fields });
  const describe = () => ask("describe", { language: hass.language });
  /** @type {Subject} */
  const subject = { id, meter: await describe(), ask, refresh, replacement: null };

  const top = new Outlet(() => heading(subject));
  const news = new Outlet(() => notices(subject));
  const radio = radioCards();
  const bill = billCard(subject);
  const stored = storedCard(subject);
  const corrections = correctionsCard(subject);
  const months = monthsCard(subject, bill.choose);
  const journal = journalCard(subject, corrections.show);
  const counting = h(
    "div",
    { class: "stack" },
    totalChooser(subject.meter, (key) => {
      total = key;
      remember({ total });
      refresh();
    }),
    months.element,
    h(
      "div",
      { class: "columns" },
      h("div", { class: "stack" }, bill.element, journal.element),
      h("div", { class: "stack" }, stored.element, corrections.element),
    ),
  );

  async function show() {
    const { meter } = subject;
    top.show(meter);
    news.show([meter.status, meter.alarms, meter.total?.jump, meter.total?.waiting]);
    radio.show(meter);
    counting.hidden = !meter.total;
    const present = JSON.stringify([meter.total?.key, meter.total?.revision, meter.factor]);
    if (meter.total && present !== revision) {
      revision = present;
      await Promise.all([months, bill, stored, journal].map((part) => part.refresh()));
    }
  }

  async function refresh() {
    const question = describe();
    try {
      subject.meter = await question;
    } catch {
      return top.load(question);
    }
    await show();
  }

  async function follow() {
    const began = performance.now();
    if (signal.aborted) return;
    if (!document.hidden) await refresh();
    const took = performance.now() - began;
    setTimeout(follow, Math.max(LEAST_PAUSE_MS, Math.min(REST_FACTOR * took, MOST_PAUSE_MS)));
  }

  await show();
  setTimeout(follow, LEAST_PAUSE_MS);
  return [top.element, news.element, counting, radio.element];
}

/**
 * @param {Meter} meter
 * @param {(key: string) => void} onChange
 */
function totalChooser(meter, onChange) {
  const options = Object.entries(meter.totals).map(([value, name]) =>
    h("option", { value, selected: value === meter.total?.key }, name),
  );
  const select = h("select", { onchange: (event) => onChange(event.target.value) }, options);
  return options.length > 1 && h("div", { class: "row" }, field(t("total"), select));
}
