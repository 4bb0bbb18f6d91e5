/** What an owner most often needs to know, without leaving Home Assistant. */

import { h } from "../lib/dom.js";
import { STATUSES, statusBadge } from "../lib/meter.js";
import { card } from "../lib/widgets.js";
import { t } from "../texts/help.js";
import { t as advice } from "../texts/status.js";

const TOPICS = /** @type {const} */ ([
  "start",
  "find",
  "key",
  "place",
  "energy",
  "bill",
  "correct",
  "building",
  "replace",
  "warn",
  "move",
  "more",
]);

export async function render() {
  const topics = TOPICS.map((topic) => {
    const paragraphs = t(`${topic}_text`).split("\n");
    return card(
      t(topic),
      paragraphs.map((text) => h("p", {}, text)),
    );
  });
  const statuses = STATUSES.map((status) => [
    h("dt", {}, statusBadge(status)),
    h("dd", {}, advice(status)),
  ]);
  return [
    h("h1", {}, t("title")),
    h("div", { class: "columns" }, topics),
    card(t("statuses"), h("dl", {}, statuses)),
  ];
}
