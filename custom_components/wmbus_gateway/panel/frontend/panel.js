/** The element that Home Assistant shows: the bar with the tabs, and one page under it. */

import { hostDialogs } from "./lib/dialog.js";
import { fill, h, icon } from "./lib/dom.js";
import { DOMAIN, ROOT, setHass, tell } from "./lib/home.js";
import { explain, loadTranslations } from "./lib/language.js";
import { button, iconButton, notice } from "./lib/widgets.js";
import { PAGES, TAB_ICONS } from "./routes.js";
import { t } from "./texts/common.js";

const ELEMENT = "wmbus-gateway-panel";

class Panel extends HTMLElement {
  #root = this.attachShadow({ mode: "open" });
  #bar = h("header", { class: "bar" });
  #main = h("main", { tabindex: -1 });
  #dialogs = h("div");
  #styled = this.#addStyles("panel.css").loaded;
  #visit = new AbortController();
  #path = "";
  #locale = "";
  #wasLoaded = false;

  constructor() {
    super();
    this.#root.append(this.#bar, this.#main, this.#dialogs);
  }

  /** Set at every change of any state in the house. @param {import("./lib/home.js").Hass} hass */
  set hass(hass) {
    setHass(hass);
    this.toggleAttribute("dark", hass.themes.darkMode);
    this.toggleAttribute("no-sidebar", hass.dockedSidebar === "always_hidden");
    const locale = JSON.stringify(hass.locale);
    // After a restart the connection is back before our commands are.
    const isLoaded = hass.config.components.includes(DOMAIN);
    if (locale !== this.#locale || (isLoaded && !this.#wasLoaded)) this.#open();
    this.#locale = locale;
    this.#wasLoaded = isLoaded;
  }

  /** @param {boolean} narrow */
  set narrow(narrow) {
    this.toggleAttribute("narrow", narrow);
  }

  /** @param {{path: string}} route */
  set route({ path }) {
    if (path !== this.#path) {
      this.#path = path;
      this.#open();
    }
  }

  connectedCallback() {
    hostDialogs(this.#dialogs, this.#main);
    this.#open();
  }

  disconnectedCallback() {
    this.#visit.abort();
  }

  async #open() {
    this.#visit.abort();
    const { signal } = (this.#visit = new AbortController());
    // The properties are set one after the other.
    await Promise.resolve();
    if (signal.aborted || !this.isConnected || !this.#locale) return;
    const [first, ...path] = this.#path.split("/").filter(Boolean);
    const name = Object.hasOwn(PAGES, first) ? first : "meters";
    for (const dialog of this.#dialogs.querySelectorAll("dialog")) dialog.close();
    fill(this.#main);
    const styles = this.#addStyles(`pages/${name}.css`);
    signal.addEventListener("abort", () => styles.link.remove());
    let content;
    try {
      /** @type {Promise<import("./routes.js").Page>} */
      const page = import(`./pages/${name}.js`);
      await Promise.all([
        page,
        this.#styled,
        styles.loaded,
        loadTranslations("selector", "entity"),
      ]);
      if (signal.aborted) return;
      this.#showTabs(PAGES[name]);
      const query = new URLSearchParams(location.search);
      content = await (await page).render({ path, query, signal });
    } catch (error) {
      if (signal.aborted) return;
      this.#showTabs(PAGES[name]);
      const retry = button(t("retry"), () => location.reload());
      content = [notice("bad", await explain(error)), h("div", {}, retry)];
    }
    if (!signal.aborted) fill(this.#main, content);
  }

  /** @param {string} current */
  #showTabs(current) {
    const hadFocus = this.#bar.contains(this.#root.activeElement);
    const tabs = Object.entries(TAB_ICONS).map(([tab, name]) =>
      h(
        "a",
        { href: `${ROOT}/${tab}`, "aria-current": tab === current && "page" },
        icon(name),
        t(/** @type {import("./routes.js").Tab} */ (tab)),
      ),
    );
    const menu = iconButton(t("menu"), "mdi:menu", () => tell("hass-toggle-menu"));
    fill(this.#bar, menu, h("nav", {}, tabs));
    if (hadFocus) tabs.find((tab) => tab.ariaCurrent)?.focus();
  }

  /** @param {string} file */
  #addStyles(file) {
    const link = h("link", { rel: "stylesheet", href: new URL(file, import.meta.url).href });
    const loaded = new Promise((resolve) => (link.onload = link.onerror = resolve));
    this.#root.append(link);
    return { link, loaded };
  }
}

// An update gives this file a new address, under which an open tab loads it a second time.
if (!customElements.get(ELEMENT)) customElements.define(ELEMENT, Panel);
