/** The list of senders, in which a meter is found and added. */

import { addMeter } from "../../dialogs/add.js";
import { scan } from "../../dialogs/scan.js";
import { watchSignal } from "../../dialogs/signal.js";
import { h, refill } from "../../lib/dom.js";
import { Feed } from "../../lib/feed.js";
import { number } from "../../lib/format.js";
import { remember, ROOT } from "../../lib/home.js";
import { word } from "../../lib/language.js";
import { filter, lastHeard, receiverNotices, searchBox, searchFor } from "../../lib/lists.js";
import { LiveTable } from "../../lib/live_table.js";
import { identity, numberOf, readingText, statusName } from "../../lib/meter.js";
import { dBm, trace, TRACE_LENGTH } from "../../lib/signal.js";
import { badge, button, empty, iconButton } from "../../lib/widgets.js";
import { t } from "../../texts/lists.js";

/**
 * @typedef {object} Sender
 * @property {string} id
 * @property {string} number
 * @property {string | null} [printed]
 * @property {string | null} [module] the number of its radio module
 * @property {string | null} maker
 * @property {string} medium
 * @property {import("../../lib/meter.js").Reading | null} reading
 * @property {string} [state] why it has no reading
 * @property {number | null} heard
 * @property {number | null} rssi
 * @property {number[]} trace kept by the page
 * @property {string} [meter] its id, once it has been added
 * @property {string} [name]
 * @property {import("../../lib/meter.js").Status} [status]
 */

const SHORT_TRACE = 16;

/**
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 * @param {HTMLElement} [title]
 */
export async function senders(query, signal, title) {
  const feed = new Feed(withTrace);
  let following = new AbortController();
  signal.addEventListener("abort", () => following.abort());
  const follow = () => {
    following.abort();
    following = new AbortController();
    return feed.follow("air", { receiver: receiver.value || undefined }, following.signal);
  };
  const choose = () => {
    remember({ search: search.input.value, show: show.value, receiver: receiver.value });
    draw(true);
  };
  const search = searchBox(t("search_senders"), query.get("search"), choose);
  const show = filter(t("all_senders"), query.get("show"), choose);
  const receiver = filter(t("all_receivers"), query.get("receiver"), () => {
    choose();
    follow();
  });
  const table = new LiveTable(t("air"), columns(feed), query.get("sort") ?? "signal");
  const notices = h("div", { class: "stack" });
  const count = h("span", { class: "live" });
  const nothing = h("div");
  const scanButton = button(t("scan"), () => scan(feed.receivers), { icon: "mdi:radar" });
  const typeButton = button(t("by_number"), () => addMeter(search.input.value), {
    icon: "mdi:keyboard-outline",
  });

  function draw(anew = false) {
    const all = [...feed.rows.values()];
    const matches = searchFor(search.input.value);
    const shown = all.filter(
      (each) =>
        [each.meter ? "added" : "others", ""].includes(show.value) &&
        (!search.input.value ||
          matches(
            [each.name, each.maker, word("medium", each.medium)],
            [each.number, each.printed, each.module],
            each.reading,
          )),
    );
    const hasAdded = all.some((each) => each.meter);
    show.offer(
      new Map(
        hasAdded
          ? [
              ["added", t("added")],
              ["others", t("not_added")],
            ]
          : [],
      ),
    );
    receiver.offer(new Map(feed.receivers.map(({ id, name }) => [id, name])));
    count.textContent = t("sender_count", { count: all.length, number: number(all.length) });
    scanButton.hidden = !feed.receivers.some((each) => each.link_mode);
    refill(notices, receiverNotices(feed.receivers));
    refill(nothing, feed.isWhole && !shown.length && whyNothing(all.length));
    table.show(shown, { anew });
  }

  feed.onChange(() => draw(), signal);
  await follow();
  const actions = [scanButton, typeButton];
  return [
    title && h("header", { class: "heading" }, title, actions),
    notices,
    h(
      "section",
      { class: "card list senders" },
      h("div", { class: "tools" }, search.element, show.element, receiver.element, count),
      table.element,
      nothing,
    ),
    !title && h("div", { class: "row centred" }, actions),
  ];
}

/** @param {number} heard */
function whyNothing(heard) {
  return heard
    ? h("p", { class: "nothing" }, t("no_sender_found"))
    : empty("mdi:access-point", t("listening"), h("p", {}, t("listening_hint")));
}

/**
 * @param {Sender} sender
 * @param {Sender | undefined} before
 */
function withTrace(sender, before) {
  const { rssi, heard } = sender;
  const isNews = rssi != null && (heard !== before?.heard || rssi !== before.rssi);
  const known = before?.trace ?? [];
  return { ...sender, trace: isNews ? [...known, rssi].slice(-TRACE_LENGTH) : known };
}

/**
 * @param {Feed<Sender>} feed
 * @returns {import("../../lib/live_table.js").Column<Sender>[]}
 */
function columns(feed) {
  return [
    {
      name: "name",
      title: t("sender"),
      order: (sender) => sender.number,
      cell: (sender) => {
        const { meter, name, medium, maker, module } = sender;
        const link = meter && h("a", { href: `${ROOT}/meter/${meter}` }, name);
        return identity(medium, link || numberOf(sender), [
          meter && numberOf(sender),
          word("medium", medium),
          maker,
          module && t("module", { number: module }),
        ]);
      },
    },
    {
      name: "reading",
      title: t("reading"),
      class: "number",
      order: ({ reading }) => reading && -reading.value,
      cell: ({ reading, state, status }) => {
        if (reading || status === "fine") return readingText(reading);
        return h(
          "span",
          { class: "muted" },
          status ? statusName(status) : word("state", state ?? ""),
        );
      },
    },
    {
      name: "signal",
      title: t("signal"),
      order: ({ rssi }) => rssi && -rssi,
      cell: (sender) => {
        const onclick = () => watchSignal(feed, sender.id);
        const label = t("watch", { name: sender.name ?? sender.number });
        return [
          sender.rssi != null && trace(sender.trace, SHORT_TRACE),
          h("span", { class: sender.rssi == null && "none" }, dBm(sender.rssi)),
          sender.rssi != null && iconButton(label, "mdi:arrow-expand", onclick),
        ];
      },
    },
    {
      name: "heard",
      title: t("last_heard"),
      ticks: true,
      order: ({ heard }) => heard && -heard,
      cell: ({ heard }) => lastHeard(heard, feed.now),
    },
    {
      name: "action",
      title: t("add"),
      cell: ({ id, meter }) =>
        meter
          ? badge("plain", t("added"))
          : button(t("add"), () => addMeter(feed.rows.get(id) ?? ""), { icon: "mdi:plus" }),
    },
  ];
}
