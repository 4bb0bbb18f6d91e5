/** A long table whose rows change. It shows a page of them, and holds still under the user's hand. */

import { fill, h, icon, refill } from "./dom.js";
import { collator, NOTHING, number } from "./format.js";
import { remember } from "./home.js";
import { iconButton } from "./widgets.js";
import { t } from "../texts/lists.js";

const PAGE_SIZE = 50;
const MS_BETWEEN_SORTS = 4000;
/** After the pointer has last moved over the rows. */
const MS_HELD = 10_000;

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} name its class, and its name in the address
 * @property {string} title
 * @property {(row: Row) => import("./dom.js").Child} cell
 * @property {(row: Row) => string | number | null | undefined} [order] rows without a value go last
 * @property {string} [class]
 * @property {boolean} [ticks] its cells change with the time alone
 */

/** @template {{id: string}} Row */
export class LiveTable {
  #head = h("tr");
  #body = h("tbody", { onpointermove: () => (this.#pointedAt = performance.now()) });
  #pager = h("div", { class: "pager" });
  #table;
  #columns;
  #sort;
  #page = 0;
  #sortedAt = -Infinity;
  #pointedAt = -Infinity;
  /** @type {Map<string, Row>} */
  #rows = new Map();
  /** @type {string[]} */
  #order = [];
  /** @type {Map<string, HTMLTableRowElement>} */
  #shown = new Map();
  /** @type {WeakMap<HTMLTableRowElement, Row>} */
  #drawn = new WeakMap();

  /**
   * @param {string} label
   * @param {Column<Row>[]} columns the first also orders equals
   * @param {string} sort a column's name, with "-" before it to reverse
   */
  constructor(label, columns, sort) {
    this.#columns = columns;
    this.#sort = sort;
    this.#table = h("table", { "aria-label": label }, h("thead", {}, this.#head), this.#body);
    this.element = h("div", { class: "live-table" }, this.#table, this.#pager);
    fill(
      this.#head,
      columns.map((column) => this.#heading(column)),
    );
  }

  /**
   * @param {Row[]} rows
   * @param {{anew?: boolean}} [options] `anew` sorts and draws all at once, and goes to the first page
   */
  show(rows, { anew = false } = {}) {
    this.#rows = new Map(rows.map((row) => [row.id, row]));
    const isHeld =
      performance.now() - this.#pointedAt < MS_HELD || this.#body.matches(":has(:focus-visible)");
    if (anew) [this.#page, this.#drawn] = [0, new WeakMap()];
    if (anew || (!isHeld && performance.now() - this.#sortedAt > MS_BETWEEN_SORTS))
      this.#sortRows();
    else {
      const kept = this.#order.filter((id) => this.#rows.has(id));
      this.#order = [...new Set([...kept, ...this.#rows.keys()])];
      if (!isHeld && kept.length < rows.length) this.#sortRows();
    }
    this.#draw();
  }

  #sortRows() {
    const sign = this.#sort.startsWith("-") ? -1 : 1;
    const [first] = this.#columns;
    const column = this.#columns.find(({ name }) => name === this.#sort.replace("-", "")) ?? first;
    const { compare } = collator();
    /** @type {(a: any, b: any, sign: number) => number} */
    const by = (a, b, sign) =>
      a == null || b == null
        ? Number(a == null) - Number(b == null)
        : sign * (typeof a === "number" ? a - b : compare(a, b));
    this.#order = [...this.#rows.values()]
      .map((row) => ({ id: row.id, main: column.order?.(row), tie: first.order?.(row) }))
      .sort((a, b) => by(a.main, b.main, sign) || by(a.tie, b.tie, 1))
      .map(({ id }) => id);
    this.#sortedAt = performance.now();
    this.#columns.forEach((each, index) => {
      const direction = sign > 0 ? "ascending" : "descending";
      this.#head.children[index].ariaSort = each === column ? direction : null;
    });
  }

  #draw() {
    const count = this.#order.length;
    this.#page = Math.max(Math.min(this.#page, Math.ceil(count / PAGE_SIZE) - 1), 0);
    const start = this.#page * PAGE_SIZE;
    const ids = this.#order.slice(start, start + PAGE_SIZE);
    for (const [id, line] of this.#shown) {
      if (!ids.includes(id)) {
        line.remove();
        this.#shown.delete(id);
      }
    }
    ids.forEach((id, index) => {
      const line = this.#line(/** @type {Row} */ (this.#rows.get(id)));
      const there = this.#body.children[index];
      if (there !== line) this.#body.insertBefore(line, there ?? null);
    });
    this.#table.hidden = !count;
    this.#pager.hidden = count <= PAGE_SIZE;
    const range = {
      first: number(start + 1),
      last: number(start + ids.length),
      all: number(count),
    };
    refill(
      this.#pager,
      h("span", {}, t("range", range)),
      iconButton(t("previous"), "mdi:chevron-left", () => this.#turn(-1)),
      iconButton(t("next"), "mdi:chevron-right", () => this.#turn(1)),
    );
  }

  /** @param {Row} row */
  #line(row) {
    const line =
      this.#shown.get(row.id) ??
      h(
        "tr",
        {},
        this.#columns.map((column) => h("td", { class: classes(column) })),
      );
    this.#shown.set(row.id, line);
    const isNews = this.#drawn.get(line) !== row;
    this.#drawn.set(line, row);
    this.#columns.forEach((column, index) => {
      if (isNews || column.ticks) refill(line.cells[index], known(column.cell(row)));
    });
    return line;
  }

  /** @param {Column<Row>} column */
  #heading(column) {
    const sort = () => {
      this.#sort = this.#sort === column.name ? `-${column.name}` : column.name;
      remember({ sort: this.#sort });
      this.show([...this.#rows.values()], { anew: true });
    };
    const title = column.order
      ? h("button", { type: "button", onclick: sort }, column.title, icon("mdi:arrow-down"))
      : h("span", { class: "unseen" }, column.title);
    return h("th", { scope: "col", class: classes(column) }, title);
  }

  /** @param {number} pages */
  #turn(pages) {
    this.#page += pages;
    this.#draw();
  }
}

/** A phone leaves out what is not known. @param {import("./dom.js").Child} content */
function known(content) {
  return content === NOTHING ? h("span", { class: "none" }, NOTHING) : content;
}

/** @param {Column<any>} column */
function classes(column) {
  return `is-${column.name} ${column.class ?? ""}`;
}
