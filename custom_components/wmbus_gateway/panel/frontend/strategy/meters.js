/** Find the meters in what the frontend tells every user. */

import { DOMAIN } from "../lib/home.js";

/**
 * @typedef {object} Registries
 * @property {Record<string, Entity>} entities
 * @property {Record<string, {name: string, name_by_user: string | null, area_id: string | null, via_device_id: string | null}>} devices
 *
 * @typedef {import("../lib/home.js").Hass & Registries} Home
 * @typedef {{entity_id: string, platform: string, device_id?: string, translation_key?: string, entity_category?: string, hidden?: boolean}} Entity
 * @typedef {"electricity" | "heat" | "gas" | "water" | "allocators" | "others"} Kind
 *
 * @typedef {object} Meter
 * @property {string} name
 * @property {string | null} area
 * @property {string | undefined} status its status sensor
 * @property {{entity: string, kind: Kind, medium: string, unit: string} | undefined} total
 * @property {{entity: string, deviceClass?: string}[]} values its other everyday entities
 */

/**
 * List the meters by name.
 * @param {Home} home
 * @returns {Meter[]}
 */
export function findMeters(home) {
  /** @type {Map<string, Meter>} */
  const meters = new Map();
  for (const entry of Object.values(home.entities)) {
    const { entity_id: entity, device_id: id = "" } = entry;
    const [device, state] = [home.devices[id], home.states[entity]];
    // A receiver's device is the only one that is not under another.
    if (entry.platform !== DOMAIN || entry.hidden || !state || !device?.via_device_id) continue;
    const meter = meters.get(id) ?? {
      name: device.name_by_user ?? device.name,
      area: device.area_id,
      status: undefined,
      total: undefined,
      values: [],
    };
    meters.set(id, meter);
    const { medium, device_class: deviceClass, unit_of_measurement: unit } = state.attributes;
    if (entry.translation_key === "status") meter.status = entity;
    else if (medium) meter.total = { entity, medium, unit, kind: kindOf(medium, deviceClass) };
    else if (!entry.entity_category) meter.values.push({ entity, deviceClass });
  }
  const { compare } = new Intl.Collator(home.language, { numeric: true });
  return [...meters.values()].sort((a, b) => compare(a.name, b.name));
}

/**
 * @param {string} medium
 * @param {string | undefined} deviceClass
 * @returns {Kind}
 */
function kindOf(medium, deviceClass) {
  if (medium === "heat_cost_allocator") return "allocators";
  if (medium === "electricity" || medium === "gas") return medium;
  if (deviceClass === "water") return "water";
  return /heat|cooling/.test(medium) ? "heat" : "others";
}
