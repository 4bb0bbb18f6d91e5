/** Builds elements. Nothing here parses markup, so text stays text whoever wrote it. */

/** @typedef {Node | string | number | null | undefined | false} Leaf */
/** @typedef {Leaf | Leaf[] | (Leaf | Leaf[])[]} Child */
/**
 * Attributes by their HTML names. `true` sets an empty one; false, null and undefined set none.
 * A function under `onclick` and the like is a listener.
 * @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Replace what an element holds.
 * @param {ParentNode} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...nodes(children));
}

/**
 * The same for what is drawn again and again: a child that looks as before stays, with its focus
 * and its listeners.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function refill(parent, ...children) {
  const wanted = nodes(children).map((node) => (node instanceof Node ? node : new Text(node)));
  if (wanted.length !== parent.childNodes.length) return parent.replaceChildren(...wanted);
  wanted.forEach((node, index) => {
    const there = parent.childNodes[index];
    if (!there.isEqualNode(node)) there.replaceWith(node);
  });
}

/** @param {string} name such as "mdi:water" */
export function icon(name) {
  return build(document.createElement("ha-icon"), { icon: name, "aria-hidden": "true" }, []);
}

/**
 * @template {Element} Built
 * @param {Built} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  element.append(...nodes(children));
  return element;
}

/** @param {Child[]} children */
function nodes(children) {
  return children
    .flat(2)
    .filter((child) => child != null && child !== false)
    .map((child) => (child instanceof Node ? child : String(child)));
}
