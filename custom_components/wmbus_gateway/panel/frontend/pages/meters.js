/** Every meter in a row, with trouble first. With no meter yet, it leads to the first. */

import { fixButton } from "../dialogs/fix.js";
import { importKeys } from "../dialogs/import.js";
import { fill, h, icon, refill } from "../lib/dom.js";
import { Feed } from "../lib/feed.js";
import { collator, datePart, NOTHING, number } from "../lib/format.js";
import { hass, remember, ROOT } from "../lib/home.js";
import { explain, word } from "../lib/language.js";
import { filter, lastHeard, receiverNotices, searchBox, searchFor } from "../lib/lists.js";
import { LiveTable } from "../lib/live_table.js";
import {
  identity,
  numberOf,
  readingText,
  STATUSES,
  statusBadge,
  statusName,
  TONES,
} from "../lib/meter.js";
import { strength } from "../lib/signal.js";
import { button, empty, notice } from "../lib/widgets.js";
import { t } from "../texts/lists.js";
import { senders } from "./air/senders.js";

/**
 * @typedef {object} Meter
 * @property {string} id
 * @property {string} device
 * @property {string} name
 * @property {string | null} area
 * @property {string} number
 * @property {string | null} printed
 * @property {string} medium
 * @property {import("../lib/meter.js").Reading | null} reading
 * @property {{value: number, estimated: boolean, since: number | null} | null} month
 * @property {number | null} rssi
 * @property {number | null} heard
 * @property {import("../lib/meter.js").Status} status
 * @property {string[]} alarms
 */

/** @param {import("../routes.js").Visit} visit */
export async function render({ query, signal }) {
  /** @type {Feed<Meter>} */
  const feed = new Feed();
  const page = h("div", { class: "stack" });
  const list = meterList(feed, query);
  /** @type {AbortController | undefined} */
  let welcoming;
  signal.addEventListener("abort", () => welcoming?.abort());
  feed.onChange(() => {
    if (!feed.isWhole) return;
    if (feed.rows.size) {
      welcoming?.abort();
      welcoming = undefined;
      if (!list.element.isConnected) fill(page, list.element);
      list.draw();
    } else if (!welcoming) {
      welcoming = new AbortController();
      fill(page, welcome(welcoming.signal));
    }
  }, signal);
  await feed.follow("meters", {}, signal);
  return page;
}

/** @param {AbortSignal} signal */
function welcome(signal) {
  const list = h("div", { class: "stack" });
  senders(new URLSearchParams(), signal).then(
    (content) => fill(list, content),
    async (error) => fill(list, notice("bad", await explain(error))),
  );
  const upload = button(t("import"), importKeys, { icon: "mdi:file-key-outline" });
  return [empty("mdi:counter", t("welcome"), h("p", {}, t("welcome_hint")), upload), list];
}

/**
 * @param {Feed<Meter>} feed
 * @param {URLSearchParams} query
 */
function meterList(feed, query) {
  const choose = () => {
    remember({ search: search.input.value, area: area.value, kind: kind.value, status });
    draw(true);
  };
  let { areas } = hass;
  let status = query.get("status") ?? "";
  const search = searchBox(t("search_meters"), query.get("search"), choose);
  const area = filter(t("all_areas"), query.get("area"), choose);
  const kind = filter(t("all_kinds"), query.get("kind"), choose);
  const table = new LiveTable(t("meters"), columns(feed), query.get("sort") ?? "status");
  const summary = h("p", { class: "muted" });
  const notices = h("div", { class: "stack" });
  const nothing = h("p", { class: "nothing" }, t("no_meter_found"));

  const chips = [/** @type {const} */ (""), ...STATUSES].map((value) => {
    const onclick = () => {
      status = status === value ? "" : value;
      choose();
    };
    const count = h("b");
    const attributes = { type: "button", class: `chip ${value ? TONES[value] : "plain"}`, onclick };
    const element = h("button", attributes, value ? statusName(value) : t("all"), " ", count);
    return { value, count, element };
  });
  const statuses = h(
    "div",
    { class: "chips", role: "group", "aria-label": t("status") },
    chips.map((chip) => chip.element),
  );

  function draw(anew = false) {
    const all = [...feed.rows.values()];
    const matches = searchFor(search.input.value);
    const found = all.filter(
      (meter) =>
        [meter.area, ""].includes(area.value) &&
        [meter.medium, ""].includes(kind.value) &&
        matches(
          [meter.name, areaOf(meter), word("medium", meter.medium)],
          [meter.number, meter.printed],
          meter.reading,
        ),
    );
    const withStatus = (/** @type {string} */ wanted) =>
      found.filter((meter) => [meter.status, ""].includes(wanted));
    const shown = withStatus(status);
    const trouble = all.filter((meter) => meter.status !== "fine").length;
    summary.textContent = [
      t("meter_count", { count: all.length, number: number(all.length) }),
      trouble ? t("trouble", { count: trouble, number: number(trouble) }) : t("all_fine"),
    ].join(" · ");
    refill(notices, receiverNotices(feed.receivers));
    area.offer(
      options(
        all.map((meter) => meter.area),
        (id) => hass.areas[id]?.name ?? id,
      ),
    );
    kind.offer(
      options(
        all.map((meter) => meter.medium),
        (name) => word("medium", name),
      ),
    );
    for (const { value, count, element } of chips) {
      const { length } = withStatus(value);
      count.textContent = number(length);
      element.hidden = !length && ![status, ""].includes(value);
      element.ariaPressed = String(value === status);
    }
    statuses.hidden = !trouble && !status;
    nothing.hidden = shown.length > 0;
    // A new area's name comes later than the rows that are in it.
    table.show(shown, { anew: anew || areas !== hass.areas });
    areas = hass.areas;
  }

  const element = h(
    "div",
    { class: "stack" },
    h(
      "header",
      { class: "heading" },
      h("div", {}, h("h1", {}, t("meters")), summary),
      button(t("import"), importKeys, { icon: "mdi:file-key-outline" }),
      h("a", { class: "button primary", href: `${ROOT}/air` }, icon("mdi:plus"), t("add_meter")),
    ),
    notices,
    h(
      "section",
      { class: "card list meters" },
      h("div", { class: "tools" }, search.element, area.element, kind.element),
      statuses,
      table.element,
      nothing,
    ),
  );
  return { element, draw };
}

/**
 * @param {Feed<Meter>} feed
 * @returns {import("../lib/live_table.js").Column<Meter>[]}
 */
function columns(feed) {
  return [
    {
      name: "name",
      title: t("meter"),
      order: (meter) => meter.name,
      cell: (meter) =>
        identity(
          meter.medium,
          h("a", { href: `${ROOT}/meter/${meter.id}` }, meter.name),
          [numberOf(meter), meter.medium !== "unknown" && word("medium", meter.medium)],
          areaOf(meter),
        ),
    },
    { name: "area", title: t("area"), order: areaOf, cell: areaOf },
    {
      name: "reading",
      title: t("reading"),
      class: "number",
      order: ({ reading }) => reading && -reading.value,
      cell: ({ reading }) => readingText(reading),
    },
    {
      name: "month",
      title: t("this_month"),
      class: "number",
      order: ({ month }) => month && -month.value,
      cell: monthOf,
    },
    {
      name: "signal",
      title: t("signal"),
      order: ({ rssi }) => rssi && -rssi,
      cell: ({ rssi }) => strength(rssi),
    },
    {
      name: "heard",
      title: t("last_heard"),
      ticks: true,
      order: ({ heard }) => heard && -heard,
      cell: ({ heard }) => lastHeard(heard, feed.now),
    },
    {
      name: "status",
      title: t("status"),
      order: ({ status }) => STATUSES.indexOf(status),
      cell: (meter) =>
        h("div", { class: "row" }, statusBadge(meter.status), alarmsOf(meter), fixButton(meter)),
    },
  ];
}

/** @param {Meter} meter */
function areaOf({ area }) {
  return area ? hass.areas[area]?.name : null;
}

/** @param {Meter} meter */
function alarmsOf({ alarms }) {
  const names = alarms.map((alarm) => word("alarm", alarm));
  return names.length > 0 && h("span", {}, names.join(", "));
}

/** @param {Meter} meter */
function monthOf({ month, reading }) {
  if (!month || !reading) return NOTHING;
  const use = readingText({ ...reading, value: month.value });
  const since = month.since && datePart(month.since, { day: "numeric", month: "short" });
  return [
    month.estimated ? h("span", { title: t("estimated") }, `≈\u00a0${use}`) : use,
    h(
      "small",
      { class: since ? "" : "narrow" },
      since ? t("since", { date: since }) : t("in_month"),
    ),
  ];
}

/**
 * @param {(string | null)[]} values
 * @param {(value: string) => string} nameOf
 */
function options(values, nameOf) {
  const named = [...new Set(values)].flatMap((value) =>
    value ? [{ value, name: nameOf(value) }] : [],
  );
  named.sort((a, b) => collator().compare(a.name, b.name));
  return new Map(named.map(({ value, name }) => [value, name]));
}
