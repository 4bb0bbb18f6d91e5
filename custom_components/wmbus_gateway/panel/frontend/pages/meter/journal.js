/** The readings that the journal holds, a page at a time. */

import { h } from "../../lib/dom.js";
import { date, dateTime, number, quantity } from "../../lib/format.js";
import { word } from "../../lib/language.js";
import { Outlet, keyed } from "../../lib/outlet.js";
import { dayInput } from "../../lib/periods.js";
import { badge, button, card, iconButton, table } from "../../lib/widgets.js";
import { t } from "../../texts/meter.js";
import { strike } from "./dialogs.js";

/**
 * @typedef {object} Reading
 * @property {string} time
 * @property {string} date
 * @property {number} value
 * @property {string} origin
 * @property {string} verdict
 * @property {boolean} billed
 */
/** @typedef {import("./corrections.js").Correction} Correction */
/** @typedef {{count: number, readings: Reading[], corrections: Correction[], skip: number}} Page */
/** @typedef {import("../meter.js").Subject} Subject */
/** @typedef {import("../../lib/widgets.js").Column<Reading>} Column */

const JOURNAL_PAGE = 10;
/** Enough month ends to reach back to the last 31 December. */
const STORED_PAGE = 13;
/** @type {Record<string, [import("../../lib/widgets.js").Tone, Parameters<typeof t>[0]] | undefined>} */
const VERDICTS = {
  waiting: ["warning", "waiting"],
  nearby: ["info", "for_bills"],
  struck: ["plain", "struck"],
};

/** @param {Subject} subject */
export function storedCard(subject) {
  const list = pagedList(subject, STORED_PAGE, (readings) => {
    if (!readings.length) return h("p", { class: "muted" }, t("no_stored"));
    /** @type {Column[]} */
    const columns = [
      {
        title: t("date"),
        cell: (reading) => [
          date(reading.date),
          reading.billed && badge("info", t("billing_date")),
          reading.verdict !== "nearby" && verdictOf(reading),
        ],
      },
      { title: t("reading"), class: "number", cell: (reading) => valueOf(reading, subject) },
    ];
    return table(t("stored"), columns, readings);
  });
  list.filter = { show: "stored" };
  return { element: card(t("stored"), list.element), refresh: list.refresh };
}

/**
 * @param {Subject} subject
 * @param {(corrections: Correction[]) => void} onCorrections
 */
export function journalCard(subject, onCorrections) {
  /** @type {Column[]} */
  const columns = [
    {
      title: t("time"),
      cell: (reading) => [
        reading.origin === "stored" ? date(reading.date) : dateTime(reading.time),
        verdictOf(reading),
        h("small", {}, reasonOf(reading)),
      ],
    },
    { title: t("reading"), class: "number", cell: (reading) => valueOf(reading, subject) },
    { title: "", class: "action", cell: (reading) => strikeButton(reading, subject) },
  ];
  const list = pagedList(subject, JOURNAL_PAGE, (readings, page) => {
    onCorrections(page.corrections);
    if (!readings.length) return h("p", { class: "muted" }, t("no_readings"));
    return table(t("journal"), columns, readings);
  });

  const until = dayInput();
  const onlyOdd = button(t("only_set_aside"), () => {
    onlyOdd.ariaPressed = String(onlyOdd.ariaPressed !== "true");
    narrow();
  });
  onlyOdd.ariaPressed = "false";
  until.addEventListener("change", () => until.validity.valid && narrow());

  function narrow() {
    const show = onlyOdd.ariaPressed === "true" ? "set_aside" : "all";
    list.filter = { show, until: until.value || undefined };
    list.turnTo(0);
  }

  const filters = h(
    "div",
    { class: "row" },
    h("label", { class: "row" }, t("up_to"), until),
    onlyOdd,
  );
  return { element: card(t("journal"), filters, list.element), refresh: list.refresh };
}

/**
 * @param {Subject} subject
 * @param {number} limit
 * @param {(readings: Reading[], page: Page) => import("../../lib/dom.js").Child} draw
 */
function pagedList(subject, limit, draw) {
  let first = 0;
  const outlet = new Outlet((/** @type {Page} */ page) => [
    h("div", {}, draw(page.readings, page)),
    page.count > limit && pager(page),
  ]);
  const list = { element: outlet.element, filter: {}, turnTo, refresh: () => turnTo(first) };

  /** @returns {Promise<Page>} */
  async function ask(/** @type {number} */ skip) {
    const page = await subject.ask("journal", { ...list.filter, skip, limit });
    // The list may have become shorter.
    return skip && skip >= page.count ? ask((first = 0)) : { ...page, skip };
  }

  /** @param {number} skip */
  function turnTo(skip) {
    first = skip;
    return outlet.load(ask(skip));
  }

  /** @param {Page} page */
  function pager({ skip, count, readings }) {
    /** @param {"newer" | "older"} name @param {string} side @param {number} to */
    const turn = (name, side, to) => {
      const isThere = to >= 0 && to < count;
      const control = iconButton(t(name), `mdi:chevron-${side}`, () => isThere && turnTo(to));
      control.ariaDisabled = String(!isThere);
      return keyed(name, control);
    };
    const [from, to, all] = [skip + 1, skip + readings.length, count].map((n) => number(n));
    return h(
      "div",
      { class: "pager" },
      h("span", { class: "muted" }, t("page", { from, to, all })),
      turn("newer", "left", skip - limit),
      turn("older", "right", skip + limit),
    );
  }

  return list;
}

/** @param {Reading} reading @param {Subject} subject */
function valueOf({ value, verdict }, { meter }) {
  const counts = ["counted", "nearby", "waiting"].includes(verdict);
  return h(counts ? "span" : "s", {}, quantity(value, meter.unit, meter.decimals));
}

/** @param {Reading} reading */
function verdictOf({ verdict }) {
  const [tone, name] = VERDICTS[verdict] ?? ["plain", "set_aside"];
  return verdict !== "counted" && badge(tone, t(name));
}

/** @param {Reading} reading */
function reasonOf({ origin, verdict }) {
  const reason = verdict === "counted" ? [] : [word("verdict", verdict)];
  return [word("origin", origin), ...reason].join(" · ");
}

/** @param {Reading} reading @param {Subject} subject */
function strikeButton(reading, subject) {
  if (reading.verdict === "struck") return null;
  const value = quantity(reading.value, subject.meter.unit, subject.meter.decimals);
  const control = iconButton(t("strike_one", { value }), "mdi:format-strikethrough-variant", () =>
    strike(subject, reading.time),
  );
  return keyed(`${reading.time} ${reading.value}`, control);
}
