/** The browser's copy of a list that the server keeps up to date (feed.py). */

import { subscribe } from "./home.js";

/**
 * @typedef {object} Receiver
 * @property {string} id
 * @property {string} entry
 * @property {string} name
 * @property {string | null} device
 * @property {boolean} listening
 * @property {string} [link_mode] only one that can scan has it
 * @property {boolean} [scanning]
 */

/** So that "5 sec. ago" moves on while nothing is heard. */
const TICK_MS = 1000;

/** @template {{id: string}} Row */
export class Feed {
  /** @type {Map<string, Row>} */
  rows = new Map();
  /** @type {Receiver[]} */
  receivers = [];
  /** Whether every row has come once. */
  isWhole = false;
  #clockError = 0;
  #changed = new EventTarget();
  #willTell = false;
  #merge;

  /** @param {(row: Row, before: Row | undefined) => Row} [merge] */
  constructor(merge = (row) => row) {
    this.#merge = merge;
  }

  /** The server's time, in seconds. */
  get now() {
    return Date.now() / 1000 - this.#clockError;
  }

  /**
   * @param {string} name
   * @param {object} fields
   * @param {AbortSignal} signal
   */
  async follow(name, fields, signal) {
    await subscribe(name, fields, (event) => this.#take(event), signal);
    if (signal.aborted) return;
    const timer = setInterval(() => this.#tell(), TICK_MS);
    signal.addEventListener("abort", () => clearInterval(timer));
  }

  /**
   * Be told of changes, at most once a frame, and never while the tab is hidden.
   * @param {() => void} listener
   * @param {AbortSignal} signal
   */
  onChange(listener, signal) {
    this.#changed.addEventListener("change", listener, { signal });
  }

  /** @param {{reset?: true, receivers?: Receiver[], gone?: string[], rows: Row[], now: number, whole: boolean}} event */
  #take({ reset, receivers, gone = [], rows, now, whole }) {
    if (reset) this.rows.clear();
    this.isWhole = whole || (this.isWhole && !reset);
    this.receivers = receivers ?? this.receivers;
    this.#clockError = Date.now() / 1000 - now;
    for (const id of gone) this.rows.delete(id);
    for (const row of rows) this.rows.set(row.id, this.#merge(row, this.rows.get(row.id)));
    this.#tell();
  }

  #tell() {
    if (this.#willTell) return;
    this.#willTell = true;
    requestAnimationFrame(() => {
      this.#willTell = false;
      this.#changed.dispatchEvent(new Event("change"));
    });
  }
}
