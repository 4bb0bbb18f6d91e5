/** A place on a page that shows the answer to a command. */

import { fill, h } from "./dom.js";
import { explain } from "./language.js";
import { notice } from "./widgets.js";

/** @template Answer */
export class Outlet {
  element = h("div", { class: "stack" });
  #draw;
  #asked = 0;
  #shown = "";

  /** @param {(answer: Answer) => import("./dom.js").Child} draw */
  constructor(draw) {
    this.#draw = draw;
  }

  /**
   * Show an answer or its error, unless a later question has overtaken it.
   * @param {Promise<Answer>} question
   */
  async load(question) {
    const turn = ++this.#asked;
    try {
      const answer = await question;
      if (turn === this.#asked) this.show(answer);
    } catch (error) {
      const problem = await explain(error);
      if (turn !== this.#asked) return;
      this.#shown = "";
      fill(this.element, notice("bad", problem));
    }
  }

  /**
   * Draw it, if it is news. A control with a `data-key` keeps the keyboard's focus.
   * @param {Answer} answer
   */
  show(answer) {
    const text = JSON.stringify(answer);
    if (text === this.#shown) return;
    this.#shown = text;
    const key = this.element.querySelector(":focus")?.getAttribute("data-key");
    fill(this.element, this.#draw(answer));
    /** @type {HTMLElement | null} */
    const same = key ? this.element.querySelector(`[data-key="${CSS.escape(key)}"]`) : null;
    same?.focus({ preventScroll: true });
  }
}

/**
 * Name a control, so that it is known again when its outlet is drawn anew.
 * @template {Element} Control
 * @param {string} key
 * @param {Control} control
 */
export function keyed(key, control) {
  control.setAttribute("data-key", key);
  return control;
}
