/** Give a meter its key. It is tried on the last telegram before it is kept. */

import { Dialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { call } from "../lib/home.js";
import { field } from "../lib/widgets.js";
import { t } from "../texts/adding.js";
import { offerEnergy } from "./energy.js";

export function keyInput() {
  const attributes = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  return h("input", { class: "key", ...attributes });
}

/** @param {{id: string, name: string, number: string, status: string}} meter */
export function askForKey({ id, name, number, status }) {
  const key = keyInput();
  const dialog = new Dialog().show({
    title: name,
    content: [
      h("p", {}, t(status === "wrong_key" ? "key_is_wrong" : "key_is_needed", { number })),
      field(t("key"), key, t("key_format")),
    ],
    submit: t("save"),
    async onSubmit() {
      const meter = await call("set_key", { meter: id, key: key.value });
      await offerEnergy(meter, { dialog, title: t("key_saved") });
    },
  });
}
