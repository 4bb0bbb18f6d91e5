/** A dashboard of Home Assistant's own cards, built anew from the meters whenever it is opened. */

import { setHass } from "./lib/home.js";
import { findMeters } from "./strategy/meters.js";
import { views } from "./strategy/views.js";
import { t } from "./texts/strategy.js";

const TYPE = "wmbus-gateway";
const ELEMENT = `ll-strategy-dashboard-${TYPE}`;

/** @param {Parameters<typeof t>[0]} key */
function inUsersLanguage(key) {
  setHass(/** @type {any} */ (document.querySelector("home-assistant")).hass);
  return t(key);
}

// As it starts, the frontend replaces `customElements` and `HTMLElement`, and forgets the old ones.
await customElements.whenDefined("home-assistant");

class MetersStrategy extends HTMLElement {
  static noEditor = true;
  static registryDependencies = ["entities", "devices", "areas", "floors", "config", "language"];

  static getCreateSuggestions() {
    return { title: inUsersLanguage("title"), icon: "mdi:chart-bar" };
  }

  /**
   * @param {object} _config
   * @param {import("./strategy/meters.js").Home} home
   */
  static async generate(_config, home) {
    setHass(home);
    return { views: views(findMeters(home), home) };
  }
}

if (!customElements.get(ELEMENT)) {
  customElements.define(ELEMENT, MetersStrategy);
  /** @type {any} */ (window).customStrategies ??= [];
  /** @type {any} */ (window).customStrategies.push({
    type: TYPE,
    strategyType: "dashboard",
    get name() {
      return inUsersLanguage("title");
    },
    get description() {
      return inUsersLanguage("description");
    },
  });
}
