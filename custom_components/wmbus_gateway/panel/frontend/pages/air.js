/** Every sender in range, live. */

import { h } from "../lib/dom.js";
import { t } from "../texts/lists.js";
import { senders } from "./air/senders.js";

/** @param {import("../routes.js").Visit} visit */
export async function render({ query, signal }) {
  const title = h("div", {}, h("h1", {}, t("air")), h("p", { class: "muted" }, t("air_hint")));
  return senders(query, signal, title);
}
