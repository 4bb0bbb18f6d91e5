/** The way to Home Assistant: its state, our commands, downloads and its other pages. */

/**
 * The part of the frontend's `hass` object that the panel relies on.
 * @typedef {object} Hass
 * @property {string} language
 * @property {{language: string, number_format: string, time_format: string, date_format: string, time_zone: string}} locale
 * @property {{time_zone: string, currency: string, components: string[]}} config
 * @property {{darkMode: boolean}} themes
 * @property {string} dockedSidebar
 * @property {Record<string, {state: string, attributes: Record<string, any>}>} states
 * @property {Record<string, {name: string, floor_id: string | null}>} areas
 * @property {Record<string, {platform?: string} | undefined>} entities
 * @property {Record<string, {name: string, level: number | null}>} floors
 * @property {(message: object) => Promise<any>} callWS
 * @property {(path: string, init?: RequestInit) => Promise<Response>} fetchWithAuth
 * @property {{subscribeMessage: (listener: (event: any) => void, message: object) => Promise<() => Promise<void>>}} connection
 * @property {(category: string, domain: string) => Promise<Localize>} loadBackendTranslation
 */
/** @typedef {(key: string, placeholders?: Record<string, unknown>) => string} Localize */

export const DOMAIN = "wmbus_gateway";
export const ROOT = "/wmbus-gateway";
export const SETTINGS = `/config/integrations/integration/${DOMAIN}`;

/** Always the newest. @type {Hass} */
export let hass;

/** @param {Hass} newest */
export function setHass(newest) {
  hass = newest;
}

/**
 * Send one of our commands.
 * @param {string} name without the domain
 * @param {object} [fields]
 */
export function call(name, fields = {}) {
  return hass.callWS({ type: `${DOMAIN}/${name}`, ...fields });
}

/**
 * Perform one of our actions.
 * @param {string} name
 * @param {object} data
 * @param {{answers?: boolean}} [options] `answers` for an action that has a response
 */
export async function act(name, data, { answers = false } = {}) {
  const message = { domain: DOMAIN, service: name, service_data: data, return_response: answers };
  return (await hass.callWS({ type: "call_service", ...message })).response;
}

/**
 * Follow one of our subscriptions until the signal ends it.
 * @param {string} name
 * @param {object} fields
 * @param {(event: any) => void} listener
 * @param {AbortSignal} signal
 */
export async function subscribe(name, fields, listener, signal) {
  const unsubscribe = await hass.connection.subscribeMessage(
    (event) => signal.aborted || listener(event),
    { type: `${DOMAIN}/${name}`, ...fields },
  );
  // A lost connection has ended the subscription already.
  const end = () => unsubscribe().catch(() => {});
  if (signal.aborted) end();
  else signal.addEventListener("abort", end);
}

/**
 * Save the file that a view of ours serves. A link carries no login, so it is signed first.
 * @param {string} path with its query
 */
export async function download(path) {
  const link = document.createElement("a");
  link.href = (await hass.callWS({ type: "auth/sign_path", path })).path;
  link.download = "";
  link.click();
}

/**
 * Keep a page's choices in the address, where they outlast a reload. Empty ones are left out.
 * @param {Record<string, string | null | undefined>} choices
 */
export function remember(choices) {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(choices)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  history.replaceState(history.state, "", url);
}

/**
 * Show a short message at the foot of the window.
 * @param {string} message
 */
export function toast(message) {
  tell("hass-notification", { message });
}

/**
 * Send the frontend one of its own events, such as "hass-more-info".
 * @param {string} type
 * @param {object} [detail]
 */
export function tell(type, detail = {}) {
  const main = document.querySelector("home-assistant")?.shadowRoot;
  const event = new CustomEvent(type, { detail, bubbles: true, composed: true });
  main?.querySelector("home-assistant-main")?.dispatchEvent(event);
}
