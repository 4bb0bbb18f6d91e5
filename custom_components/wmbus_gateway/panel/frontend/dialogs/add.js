/** Add a meter, key and all, and see its reading before it is added. */

import { Dialog } from "../lib/dialog.js";
import { fill, h } from "../lib/dom.js";
import { collator } from "../lib/format.js";
import { call, hass } from "../lib/home.js";
import { explain, word } from "../lib/language.js";
import { identity, numberOf, readingText } from "../lib/meter.js";
import { check, field, notice } from "../lib/widgets.js";
import { t } from "../texts/adding.js";
import { offerEnergy } from "./energy.js";
import { keyInput } from "./key.js";

const KEY_LENGTH = 32;

/** @param {import("../pages/air/senders.js").Sender | string} chosen a sender, or the start of a number */
export function addMeter(chosen) {
  const sender = typeof chosen === "string" ? null : chosen;
  const typed = typeof chosen === "string" && /^[\d ]+$/.test(chosen) ? chosen : "";
  const number = h("input", { value: typed, required: true, autocomplete: "off", onchange: look });
  const key = keyInput();
  const placeholder = sender && `${word("medium", sender.medium)} ${sender.number}`;
  const name = h("input", { placeholder, maxlength: 100, autocomplete: "off" });
  const areas = Object.entries(hass.areas).sort(([, a], [, b]) =>
    collator().compare(a.name, b.name),
  );
  const area = h(
    "select",
    {},
    h("option", { value: "" }, t("no_area")),
    areas.map(([value, { name }]) => h("option", { value }, name)),
  );
  const compared = h("input", { type: "checkbox" });
  const shows = h("div", { class: "stack", "aria-live": "polite" });
  const which = () => ({ sender: sender?.id, number: number.value, key: key.value });
  let looks = 0;

  /** Show what the meter's last telegram gives with what has been typed. */
  async function look() {
    const turn = ++looks;
    const isKeyWhole = key.value.replace(/\W/g, "").length >= KEY_LENGTH;
    let content;
    try {
      const wanted = { ...which(), key: isKeyWhole ? key.value : "" };
      if (sender || number.value) content = describe(await call("preview", wanted), compared);
    } catch (error) {
      content = notice("warning", await explain(error));
    }
    if (turn === looks) fill(shows, content);
  }

  key.addEventListener("input", look);
  const keyHint = t(sender ? "key_hint" : "key_hint_optional");
  const dialog = new Dialog().show({
    title: t("add"),
    content: [
      sender
        ? identity(sender.medium, numberOf(sender), [word("medium", sender.medium), sender.maker])
        : field(t("number"), number, t("number_hint")),
      (!sender || sender.state === "no_key") && field(t("key"), key, keyHint),
      shows,
      field(t("name"), name),
      areas.length > 0 && field(t("area"), area),
    ],
    submit: t("add"),
    async onSubmit() {
      const details = { name: name.value.trim() || placeholder || "", area: area.value };
      looks++;
      try {
        const meter = await call("add", { ...which(), ...details, compared: compared.checked });
        await offerEnergy(meter, { dialog, title: t("added", meter) });
      } catch (error) {
        fill(shows);
        throw error;
      }
    },
  });
  look();
}

/**
 * @param {{reading: import("../lib/meter.js").Reading | null, state: string, scale_inferred: boolean} | null} preview
 * @param {HTMLInputElement} compared
 */
function describe(preview, compared) {
  if (!preview) return notice("info", t("not_heard"));
  if (preview.state === "no_key" && !preview.reading) return null;
  if (!preview.reading) return notice("info", word("state", preview.state));
  return [
    h(
      "div",
      { class: "dial" },
      h("output", {}, readingText(preview.reading)),
      h("small", {}, t("compare")),
    ),
    preview.scale_inferred && notice("warning", t("inferred"), check(t("dial_agrees"), compared)),
  ];
}
