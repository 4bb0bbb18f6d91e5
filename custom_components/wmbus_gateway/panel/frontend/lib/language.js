/** Texts in the user's language, which need not be the server's. */

import { DOMAIN, hass } from "./home.js";

/** A text, or its forms by the placeholder `count`. @typedef {string | Partial<Record<Intl.LDMLPluralRule, string>>} Text */

/**
 * Make a page's `t`. The type checker sees to it that each language has every text.
 * @template {string} Key
 * @param {{en: Record<Key, Text>} & Record<"de" | "pl" | "da", Record<NoInfer<Key>, Text>>} tables
 * @returns {(key: Key, placeholders?: Record<string, string | number>) => string}
 */
export function translator(tables) {
  return (key, placeholders = {}) => {
    const language = /** @type {keyof typeof tables} */ (
      hass.language in tables ? hass.language : "en"
    );
    const text = tables[language][key];
    const form =
      typeof text === "string"
        ? text
        : (text[new Intl.PluralRules(language).select(Number(placeholders.count))] ?? text.other);
    return (form ?? key).replace(/\{(\w+)\}/g, (_, name) => String(placeholders[name] ?? ""));
  };
}

/** @type {import("./home.js").Localize} */
let localize = () => "";
/** A search goes through thousands. @type {Map<string, string>} */
const words = new Map();

/**
 * Fetch parts of the integration's translations. The panel has "selector" and "entity" at hand.
 * @param {string[]} categories
 */
export async function loadTranslations(...categories) {
  for (const category of categories) localize = await hass.loadBackendTranslation(category, DOMAIN);
  words.clear();
}

/**
 * Look a text up in the integration's translations. One that is not there is "".
 * @param {string} key such as "entity.sensor.volume.name"
 * @param {Record<string, unknown>} [placeholders]
 */
export function translated(key, placeholders) {
  return localize(`component.${DOMAIN}.${key}`, placeholders);
}

/**
 * Translate a word as the server's `Words` does, such as `word("medium", "cold_water")`.
 * @param {string} group
 * @param {string} name
 */
export function word(group, name) {
  const key = `selector.${group}.options.${name}`;
  if (!words.has(key)) words.set(key, translated(key) || name.replaceAll("_", " "));
  return /** @type {string} */ (words.get(key));
}

/**
 * Say what went wrong with a command or an action.
 * @param {any} error
 * @returns {Promise<string>}
 */
export async function explain(error) {
  const plain = String(error?.message ?? error?.error?.message ?? error?.body?.message ?? error);
  if (error?.translation_domain !== DOMAIN) return plain;
  await loadTranslations("exceptions");
  const key = `exceptions.${error.translation_key}.message`;
  return translated(key, error.translation_placeholders ?? {}) || plain;
}
