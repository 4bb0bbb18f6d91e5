/** Which meter this is, what it shows, and what it needs of its owner. */

import { offerEnergy } from "../../dialogs/energy.js";
import { fixButton } from "../../dialogs/fix.js";
import { h, icon } from "../../lib/dom.js";
import { dateTime, number, quantity } from "../../lib/format.js";
import { ROOT, hass, toast } from "../../lib/home.js";
import { explain, word } from "../../lib/language.js";
import { keyed } from "../../lib/outlet.js";
import { statusBadge } from "../../lib/meter.js";
import { button, notice } from "../../lib/widgets.js";
import { t } from "../../texts/meter.js";
import { explainJump, jumpText } from "./dialogs.js";

/** @param {import("../meter.js").Subject} subject */
export function heading({ id, meter }) {
  // What to do about a value that waits is on this very page.
  const fix = meter.total?.waiting.length ? null : fixButton({ ...meter, id });
  const dial = meter.total?.dial;
  const facts = [
    meter.number,
    meter.medium !== "unknown" && word("medium", meter.medium),
    meter.maker,
    meter.area && hass.areas[meter.area]?.name,
    meter.factor != null && `${word("report", "factor")} ${number(meter.factor)}`,
  ];
  const back = { href: `${ROOT}/meters`, class: "icon-button", "aria-label": t("back") };
  const device = h(
    "a",
    { class: "link", href: `/config/devices/device/${meter.device}` },
    t("device"),
  );
  const offer = () => offerEnergy({ ...meter, id }).catch(async (e) => toast(await explain(e)));
  const energy = h("button", { type: "button", class: "link", onclick: offer }, t("energy"));
  const hasPlace = Boolean(meter.unit) && meter.unit !== "units";
  return h(
    "div",
    { class: "heading" },
    keyed("back", h("a", back, icon("mdi:arrow-left"))),
    h(
      "div",
      { class: "grow" },
      h(
        "div",
        { class: "row" },
        h("h1", {}, meter.name),
        statusBadge(meter.status),
        fix && keyed("fix", fix),
      ),
      h(
        "div",
        { class: "facts" },
        h("span", { class: "muted" }, facts.filter(Boolean).join(" · ")),
        keyed("device", device),
        hasPlace && keyed("energy", energy),
      ),
    ),
    dial &&
      h(
        "div",
        { class: "present" },
        h("span", {}, quantity(dial.value, meter.unit, meter.decimals)),
        h("small", {}, dateTime(dial.time)),
      ),
  );
}

/** @param {import("../meter.js").Subject} subject */
export function notices(subject) {
  const { meter } = subject;
  const waiting = (meter.total?.waiting ?? []).map((v) => quantity(v, meter.unit, meter.decimals));
  const alarms = meter.alarms.map((alarm) => word("alarm", alarm));
  const answer = keyed(
    "answer",
    button(t("answer"), () => explainJump(subject)),
  );
  return [
    alarms.length > 0 && notice(meter.status === "alarm" ? "bad" : "info", alarms.join(" · ")),
    meter.total?.jump && notice("warning", h("span", { class: "grow" }, jumpText(meter)), answer),
    waiting.length > 0 &&
      notice("info", `${t("held", { values: waiting.join("; ") })} ${word("verdict", "waiting")}`),
  ];
}
