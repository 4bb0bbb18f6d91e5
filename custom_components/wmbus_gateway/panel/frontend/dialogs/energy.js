/** Offer a meter its place in the Energy dashboard. */

import { Dialog } from "../lib/dialog.js";
import { h, icon } from "../lib/dom.js";
import { call } from "../lib/home.js";
import { check, notice } from "../lib/widgets.js";
import { t } from "../texts/adding.js";

/** @typedef {"water" | "water_device" | "gas" | "heat_as_gas" | "grid" | "device"} Place */

/**
 * @param {{id: string, name: string, status: string}} meter
 * @param {{dialog?: Dialog, title?: string}} [options] to go on in a dialog that is open
 */
export async function offerEnergy(meter, { dialog = new Dialog(), title = meter.name } = {}) {
  /** @type {{places: Place[], is_there: boolean}} */
  const offer = await call("energy/places", { meter: meter.id });
  if (offer.is_there) return dialog.show({ title, content: isThere(meter) });
  if (!offer.places.length) {
    const isRead = ["fine", "alarm"].includes(meter.status);
    return dialog.show({ title, content: h("p", {}, t(isRead ? "no_place" : "not_read_yet")) });
  }
  const choices = offer.places.map((value, index) =>
    h("input", { type: "radio", name: "place", value, checked: !index }),
  );
  return dialog.show({
    title,
    content: [
      h("p", {}, t("energy_question")),
      offer.places.map((place, index) => check(t(place), choices[index], t(`${place}_hint`))),
    ],
    cancel: t("not_now"),
    submit: t("add_to_energy"),
    async onSubmit() {
      const place = choices.find((choice) => choice.checked)?.value;
      await call("energy/add", { meter: meter.id, place });
      dialog.show({ title, content: isThere(meter) });
    },
  });
}

/** @param {{name: string}} meter */
function isThere({ name }) {
  const open = h(
    "a",
    { class: "button", href: "/energy" },
    icon("mdi:lightning-bolt"),
    t("open_energy"),
  );
  return [notice("good", t("in_energy", { name })), h("div", {}, open)];
}
