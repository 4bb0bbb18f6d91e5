/** The way from a meter's status to its fix. */

import { Dialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { ROOT } from "../lib/home.js";
import { statusBadge } from "../lib/meter.js";
import { t } from "../texts/status.js";
import { askForKey } from "./key.js";

/** @typedef {{id: string, device: string, name: string, number: string, status: import("../lib/meter.js").Status}} Meter */

/** @param {Meter} meter */
export function fixButton(meter) {
  if (meter.status === "fine") return null;
  const needsKey = meter.status === "needs_key" || meter.status === "wrong_key";
  const label = t(needsKey ? "enter_key" : "what_to_do");
  const onclick = () => (needsKey ? askForKey(meter) : advise(meter));
  const attributes = { type: "button", class: "link", "aria-label": `${label}: ${meter.name}` };
  return h("button", { ...attributes, onclick }, label);
}

/** @param {Meter} meter */
function advise({ id, device, name, number, status }) {
  const page = `${ROOT}/meter/${id}`;
  const air = /** @type {const} */ (["look_on_air", `${ROOT}/air?search=${number}`]);
  const deviceLink = /** @type {const} */ (["open_device", `/config/devices/device/${device}`]);
  /** @type {Partial<Record<typeof status, (readonly [Parameters<typeof t>[0], string])[]>>} */
  const ways = {
    never_heard: [air],
    overdue: [air],
    unknown_format: [deviceLink],
    value_waiting: [
      ["open_journal", page],
      ["open_repairs", "/config/repairs"],
    ],
    alarm: [deviceLink],
  };
  const links = (ways[status] ?? []).map(([text, href]) =>
    h("a", { class: "button", href }, t(text)),
  );
  new Dialog().show({
    title: name,
    content: [
      h("div", { class: "row" }, statusBadge(status), h("span", { class: "muted" }, number)),
      h("p", {}, t(status)),
      h("div", { class: "row" }, links),
    ],
  });
}
