/** The pages, by the first part of the path. Each is pages/NAME.js, with pages/NAME.css. */

/**
 * @typedef {object} Visit
 * @property {string[]} path what follows the page's name, such as a meter's id
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal ends when the user leaves the page
 */
/** @typedef {{render: (visit: Visit) => Promise<import("./lib/dom.js").Child>}} Page */
/** @typedef {"meters" | "air" | "report" | "help"} Tab */

/** @type {Record<Tab, string>} */
export const TAB_ICONS = {
  meters: "mdi:counter",
  air: "mdi:access-point",
  report: "mdi:file-table-outline",
  help: "mdi:help-circle-outline",
};

/** The tab that each page belongs to. @type {Record<string, Tab>} */
export const PAGES = {
  meters: "meters",
  meter: "meters",
  air: "air",
  report: "report",
  help: "help",
};
