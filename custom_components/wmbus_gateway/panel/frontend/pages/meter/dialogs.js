/** The dialogs that correct a meter. They perform the same actions that an automation can. */

import { Dialog } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { collator, dateTime, quantity, unitName } from "../../lib/format.js";
import { DOMAIN, SETTINGS, act, call, hass, toast } from "../../lib/home.js";
import { explain, word } from "../../lib/language.js";
import { wallClock } from "../../lib/periods.js";
import { check, field } from "../../lib/widgets.js";
import { t } from "../../texts/corrections.js";
import { numberIn, numberInput, timeIn, timeInput } from "./inputs.js";

/** @typedef {import("../meter.js").Subject} Subject */
/**
 * @typedef {object} Statistic
 * @property {string} statistic_id
 * @property {string | null} name
 * @property {string | null} statistics_unit_of_measurement
 * @property {string | null} unit_class
 */

const MEDIA = /** @type {const} */ (["water", "gas"]);
const DIAL_UNITS = ["m³", "L", "kWh", "MWh", "MJ", "GJ"];
const JUMP_ANSWERS = /** @type {const} */ ([
  "real_use",
  "new_count",
  "wrong_since",
  "wrong_before",
]);

/**
 * Perform an action on the total that is shown, and show what came of it.
 * @param {Subject} subject
 * @param {string} action
 * @param {object} data
 */
export async function correct(subject, action, data) {
  const { number, manufacturer, total } = subject.meter;
  const target = { meter_id: number, manufacturer: manufacturer ?? undefined, total: total?.key };
  const answer = await act(action, { ...target, ...data }, { answers: true });
  await subject.refresh();
  return answer;
}

/** @param {Subject} subject */
export function addReading(subject) {
  const [value, time] = [numberInput(), timeInput()];
  ask("add_reading", [readingField(t("reading"), value, subject), field(t("time"), time)], () =>
    correct(subject, "add_reading", { value: numberIn(value), time: timeIn(time) }),
  );
}

/**
 * @param {Subject} subject
 * @param {string} [time] of the reading to begin with
 */
export function strike(subject, time) {
  const first = time ?? subject.meter.total?.dial?.time;
  const [start, end] = [timeInput(first), timeInput(first)];
  ask("strike", [field(t("first_wrong"), start), field(t("last_wrong"), end)], () =>
    correct(subject, "strike_readings", {
      start: timeIn(start, first) ?? start.value,
      end: timeIn(end, first) ?? end.value,
    }),
  );
}

/** @param {Subject} subject */
export function enterReplacement(subject) {
  const { replacement, meter } = subject;
  const oldNumber = meter.total?.earlier_numbers.at(-1);
  if (!replacement || !oldNumber) {
    const link = h("a", { href: SETTINGS }, t("open_settings"));
    new Dialog().show({ title: t("replacement"), content: [h("p", {}, t("not_replaced")), link] });
    return;
  }
  const [last, first] = [numberInput({ required: false }), numberInput({ required: false })];
  const time = timeInput(wallClock(new Date(Date.parse(replacement.fitted.time) - 2000)));
  const fields = [
    readingField(t("old_last", { number: oldNumber }), last, subject),
    readingField(t("new_first", { number: meter.number }), first, subject),
    field(t("replaced_at"), time),
  ];
  ask("replacement", fields, async () => {
    const [oldValue, newValue] = [numberIn(last), numberIn(first)];
    const aSecondLater = new Date(Date.parse(`${time.value}Z`) + 1000).toISOString().slice(0, 19);
    const old = { meter_id: oldNumber, manufacturer: undefined, value: oldValue, time: time.value };
    const added = oldValue != null && (await correct(subject, "add_reading", old));
    try {
      if (newValue != null)
        await correct(subject, "add_reading", { value: newValue, time: aSecondLater });
    } catch (error) {
      // The dialog stays open, and its next try enters both again.
      if (added) await correct(subject, "undo_correction", added);
      throw error;
    }
  });
}

/** @param {Subject} subject */
export function matchDial(subject) {
  const [value, time, factor] = [numberInput(), timeInput(), numberInput({ value: 1 })];
  const own = subject.meter.unit ?? "";
  const options = [...new Set([own, ...DIAL_UNITS])].map((each) =>
    h("option", { value: each }, unitName(each) || t("as_sent")),
  );
  const unit = h("select", {}, options);
  const media = MEDIA.map((each) => h("option", { value: each }, t(each)));
  const medium = h("select", {}, [h("option", { value: "" }, t("unchanged")), ...media]);
  const fields = [
    h("div", { class: "pair" }, field(t("dial_shows"), value), field(t("unit"), unit)),
    field(t("time"), time),
    field(t("dial_factor"), factor, t("dial_factor_hint")),
    field(t("counts"), medium, t("counts_hint")),
  ];
  ask("match_dial", fields, () =>
    correct(subject, "match_dial", {
      value: numberIn(value),
      time: timeIn(time),
      factor: numberIn(factor),
      unit: unit.value === own ? undefined : unit.value,
      medium: medium.value || undefined,
    }),
  );
}

/** @param {Subject} subject */
export async function takeOver(subject) {
  /** @type {Statistic[]} */
  let statistics;
  try {
    statistics = await hass.callWS({ type: "recorder/list_statistic_ids", statistic_type: "sum" });
  } catch (error) {
    return toast(await explain(error));
  }
  const options = olderTotals(statistics, subject.meter.unit)
    .map(({ statistic_id: id, name, statistics_unit_of_measurement: unit }) => {
      const label = [hass.states[id]?.attributes.friendly_name ?? name, id, unit].filter(Boolean);
      return h("option", { value: id }, label.join(" · "));
    })
    .sort((a, b) => collator().compare(a.text, b.text));
  if (!options.length) {
    new Dialog().show({ title: t("take_over"), content: h("p", {}, t("no_older_sensor")) });
    return;
  }
  const sensor = h("select", { required: true }, h("option"), options);
  const swap = h("input", { type: "checkbox", checked: true });
  const fields = [field(t("older_sensor"), sensor), check(t("swap"), swap)];
  ask("take_over", fields, () =>
    correct(subject, "take_over_history", {
      statistic_id: sensor.value,
      replace_in_dashboard: swap.checked,
    }),
  );
}

/**
 * Leave out our own sensors, costs and other quantities. A misspelt unit has no class, and stays.
 * @param {Statistic[]} statistics
 * @param {string | null} unit of the meter
 */
function olderTotals(statistics, unit) {
  const ours = statistics.find((each) => each.statistics_unit_of_measurement === unit)?.unit_class;
  return statistics.filter(
    (each) =>
      hass.entities[each.statistic_id]?.platform !== DOMAIN &&
      each.statistics_unit_of_measurement !== hass.config.currency &&
      (!ours || !each.unit_class || each.unit_class === ours),
  );
}

/** @param {Subject} subject */
export function setFactor(subject) {
  const factor = numberInput({ value: subject.meter.factor, required: false });
  ask("factor", [field(t("factor"), factor)], async () => {
    await call("meter/set_factor", { meter: subject.id, factor: numberIn(factor) ?? null });
    await subject.refresh();
  });
}

/** @param {Subject} subject */
export function erase(subject) {
  const { number, manufacturer } = subject.meter;
  new Dialog().show({
    title: t("erase"),
    content: h("p", {}, t("erase_about")),
    submit: t("erase_submit"),
    danger: true,
    onSubmit: async () => {
      await act("erase_journal", { meter_id: number, manufacturer: manufacturer ?? undefined });
      await subject.refresh();
    },
  });
}

/** @param {Subject} subject */
export function explainJump(subject) {
  const jump = subject.meter.total?.jump;
  const choices = JUMP_ANSWERS.map((value) =>
    h("input", { type: "radio", name: "answer", value, required: true }),
  );
  const labels = choices.map((choice, index) => check(t(JUMP_ANSWERS[index]), choice));
  const submit = async () => {
    const answer = choices.find((choice) => choice.checked)?.value;
    await subject.ask("explain_jump", { time: jump?.time, answer });
    await subject.refresh();
  };
  const group = h("div", { role: "radiogroup", class: "stack" }, labels);
  ask("jump", [group], submit, `${jumpText(subject.meter)} ${t("jump_about")}`);
}

/** @param {import("../meter.js").Meter} meter */
export function jumpText({ total, unit, decimals }) {
  if (!total?.jump) return "";
  const { before, after, time, counted_as } = total.jump;
  const [from, to] = [before, after].map((value) => quantity(value, unit, decimals));
  return `${t("jumped", { from, to, time: dateTime(time) })} ${word("jump", counted_as)}`;
}

/**
 * @param {"add_reading" | "strike" | "replacement" | "match_dial" | "take_over" | "factor" | "jump"} name
 * @param {HTMLElement[]} fields
 * @param {() => Promise<unknown>} onSubmit
 * @param {string} [about]
 */
function ask(name, fields, onSubmit, about) {
  const content = [h("p", {}, about ?? t(`${name}_about`)), ...fields];
  const submit = t(name === "strike" ? "strike_submit" : "save");
  new Dialog().show({ title: t(name), content, submit, onSubmit });
}

/** @param {string} label @param {HTMLInputElement} input @param {Subject} subject */
function readingField(label, input, { meter }) {
  return field(meter.unit ? `${label} (${unitName(meter.unit)})` : label, input);
}
