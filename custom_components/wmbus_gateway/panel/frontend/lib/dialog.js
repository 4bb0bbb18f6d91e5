/** The browser's own modal dialog, which keeps the focus and closes on Escape. */

import { fill, h } from "./dom.js";
import { explain } from "./language.js";
import { button, iconButton, notice } from "./widgets.js";
import { t } from "../texts/common.js";

/**
 * @typedef {object} Step
 * @property {string} title
 * @property {import("./dom.js").Child} content
 * @property {string} [submit] the main button's label; without one there is only Close
 * @property {() => unknown} [onSubmit] what it throws is shown. Unless it shows another step, the dialog closes.
 * @property {boolean} [danger]
 * @property {boolean} [wide]
 * @property {string} [cancel] the other button's label
 */

/** @type {ParentNode} */
let host;
/** @type {HTMLElement} */
let page;

/**
 * @param {ParentNode} parent where dialogs get the panel's styles
 * @param {HTMLElement} main takes the focus that has nowhere to return to
 */
export function hostDialogs(parent, main) {
  [host, page] = [parent, main];
}

export class Dialog {
  #element = h("dialog", { "aria-labelledby": "dialog-title", onclose: () => this.#closed() });
  #ended = new AbortController();
  /** Ends when the dialog closes. */
  signal = this.#ended.signal;

  /** @param {Step} step */
  show(step) {
    const problem = h("div");
    const cancel = button(step.cancel ?? t(step.submit ? "cancel" : "done"), () => this.close());
    const submit = h(
      "button",
      { class: `button ${step.danger ? "danger" : "primary"}` },
      step.submit,
    );
    const form = h(
      "form",
      {},
      h(
        "header",
        {},
        h("h2", { id: "dialog-title" }, step.title),
        iconButton(t("close"), "mdi:close", () => this.close()),
      ),
      h("div", { class: "content stack" }, step.content, problem),
      h("footer", {}, cancel, step.submit && submit),
    );
    form.addEventListener("click", ({ target }) => {
      if (target instanceof Element && target.closest("a")) this.close();
    });
    // An error is about what stood in the form when it was sent.
    form.addEventListener("input", () => fill(problem));
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      if (form.ariaBusy) return;
      form.ariaBusy = "true";
      fill(problem);
      try {
        await step.onSubmit?.();
        if (form.isConnected) this.close();
      } catch (error) {
        fill(problem, notice("bad", await explain(error)));
        problem.scrollIntoView({ block: "nearest" });
      }
      form.ariaBusy = null;
    });
    if (this.signal.aborted) return this;
    fill(this.#element, form);
    this.#element.classList.toggle("large", step.wide === true);
    if (!this.#element.open) {
      host.append(this.#element);
      this.#element.showModal();
    }
    /** @type {HTMLElement | null} */
    const first = form.querySelector("input, select, textarea");
    (first ?? (step.submit && !step.danger ? submit : cancel)).focus();
    return this;
  }

  close() {
    this.#element.close();
  }

  #closed() {
    this.#ended.abort();
    this.#element.remove();
    // The button that opened it may be gone, as Add is once the meter has been added.
    if (document.activeElement === document.body) page.focus({ preventScroll: true });
  }
}
