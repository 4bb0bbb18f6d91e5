/** Numbers and times as the user's profile wants them. What is not known is a dash. */

import { hass } from "./home.js";
import { word } from "./language.js";

export const NOTHING = "–";
const WORD_UNITS = ["units", "months", "years"];

/** @type {Record<string, string | undefined>} */
const NUMBER_LOCALES = {
  comma_decimal: "en-US",
  decimal_comma: "de",
  space_comma: "fr",
  quote_decimal: "de-CH",
  none: "en-US",
  system: undefined,
};
/** @type {[Intl.RelativeTimeFormatUnit, number][]} */
const SECONDS = [
  ["day", 86400],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
];
/** @type {Record<string, string[] | undefined>} */
const DATE_ORDERS = {
  DMY: ["day", "month", "year"],
  MDY: ["month", "day", "year"],
  YMD: ["year", "month", "day"],
};

/** @type {Map<string, any>} */
const formats = new Map();

/**
 * A format takes far longer to make than to use.
 * @template Format, Options
 * @param {new (locale: string | undefined, options: Options) => Format} Kind
 * @param {string | undefined} locale
 * @param {NoInfer<Options>} options
 * @returns {Format}
 */
function cached(Kind, locale, options) {
  const key = JSON.stringify([Kind.name, locale, options]);
  if (!formats.has(key)) formats.set(key, new Kind(locale, options));
  return formats.get(key);
}

/**
 * @param {number | null | undefined} value
 * @param {number | null} [decimals] exactly so many; otherwise up to three
 */
export function number(value, decimals) {
  if (value == null) return NOTHING;
  const { number_format: style, language } = hass.locale;
  const digits = decimals == null ? undefined : Math.max(decimals, 0);
  return cached(Intl.NumberFormat, style in NUMBER_LOCALES ? NUMBER_LOCALES[style] : language, {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits ?? 3,
    useGrouping: style !== "none",
  }).format(value);
}

/**
 * @param {number | null | undefined} value
 * @param {string | null | undefined} unit
 * @param {number | null} [decimals]
 */
export function quantity(value, unit, decimals) {
  const text = number(value, decimals);
  return value == null || !unit ? text : `${text}\u00a0${unitName(unit)}`;
}

/** @param {string} unit */
export function unitName(unit) {
  return WORD_UNITS.includes(unit) ? word("detail", unit) : unit;
}

/** ISO 8601, or seconds since 1970. A bare date is that day in any zone. @typedef {string | number | null | undefined} Moment */

/** Billing dates are the home's, so days are in the server's zone. @param {Moment} moment */
export function date(moment) {
  if (moment == null) return NOTHING;
  const { date_format: style, language } = hass.locale;
  const parts = cached(Intl.DateTimeFormat, style === "system" ? undefined : language, {
    day: "2-digit",
    month: "2-digit",
    year: "numeric",
    timeZone: zoneOf(moment),
  }).formatToParts(toDate(moment));
  const order = DATE_ORDERS[style];
  if (!order) return parts.map((part) => part.value).join("");
  const valueOf = (/** @type {string} */ type) => parts.find((part) => part.type === type)?.value;
  return order.map(valueOf).join(valueOf("literal"));
}

/** @param {Moment} moment */
export function time(moment) {
  if (moment == null) return NOTHING;
  const { time_format: style, language } = hass.locale;
  return cached(Intl.DateTimeFormat, style === "system" ? undefined : language, {
    timeStyle: "short",
    hourCycle: style === "12" ? "h12" : style === "24" ? "h23" : undefined,
    timeZone: hass.config.time_zone,
  }).format(toDate(moment));
}

/** @param {Moment} moment */
export function dateTime(moment) {
  return moment == null ? NOTHING : `${date(moment)} ${time(moment)}`;
}

/**
 * Any other part of a date, such as `{ month: "short" }`.
 * @param {string | number} moment
 * @param {Intl.DateTimeFormatOptions} parts
 */
export function datePart(moment, parts) {
  const options = { ...parts, timeZone: zoneOf(moment) };
  return cached(Intl.DateTimeFormat, hass.locale.language, options).format(toDate(moment));
}

/**
 * @param {Moment} moment
 * @param {number} [now] the server's time in seconds, where the browser's clock may be off
 */
export function ago(moment, now = Date.now() / 1000) {
  if (moment == null) return NOTHING;
  const seconds = Math.max(now - toDate(moment).getTime() / 1000, 0);
  const [unit, length] = SECONDS.find(([, length]) => seconds >= length) ?? ["second", 1];
  const count = Math.floor(seconds / length);
  return cached(Intl.RelativeTimeFormat, hass.locale.language, {
    style: "short",
    numeric: count ? "always" : "auto",
  }).format(-count, unit);
}

/** Orders names as people do, with "Flat 2" before "Flat 10". */
export function collator() {
  return cached(Intl.Collator, hass.locale.language, { numeric: true, sensitivity: "base" });
}

/** @param {string | number} moment */
function toDate(moment) {
  return new Date(typeof moment === "number" ? moment * 1000 : moment);
}

/** @param {string | number} moment */
function zoneOf(moment) {
  return typeof moment === "string" && !moment.includes("T") ? "UTC" : hass.config.time_zone;
}
