/** The sections that show some meters: one for each kind and unit, and one for the sensors. */

import { t } from "../texts/strategy.js";

/** @typedef {import("./meters.js").Meter} Meter */
/** @typedef {Meter & {total: NonNullable<Meter["total"]>}} Counter */

/** In their order on the page, each with its icon and the colours of its meters. */
const KINDS = {
  electricity: { icon: "mdi:flash", colors: ["amber", "orange", "lime", "brown"] },
  heat: { icon: "mdi:heat-wave", colors: ["deep-orange", "pink", "amber", "brown"] },
  gas: { icon: "mdi:fire", colors: ["purple", "indigo", "pink", "blue-grey"] },
  water: { icon: "mdi:water", colors: ["blue", "green", "cyan", "indigo"] },
  allocators: { icon: "mdi:radiator", colors: ["teal", "lime", "brown", "pink"] },
  others: { icon: "mdi:counter", colors: ["blue-grey", "brown", "indigo", "lime"] },
};
const MORE_COLORS = ["light-green", "deep-purple", "yellow", "grey"];
/** More bars than this cannot be told apart, so more meters are only listed. */
const MOST_DRAWN = 8;
const MOST_LISTED = 100;

/** @param {Meter[]} meters */
export function sectionsOf(meters) {
  const counters = meters.filter(/** @returns {meter is Counter} */ (meter) => !!meter.total);
  const counted = Object.keys(KINDS).flatMap((kind) => {
    const own = counters.filter(({ total }) => total.kind === kind);
    const units = new Set(own.map(({ total }) => total.unit));
    return [...units].map((unit) => totals(own.filter(({ total }) => total.unit === unit)));
  });
  const sensors = meters.filter(({ total, values }) => !total && values.length);
  return sensors.length ? [...counted, measurements(sensors)] : counted;
}

/**
 * @param {string} heading
 * @param {string} icon
 * @param {object[]} cards
 */
export function section(heading, icon, cards) {
  return { type: "grid", cards: [{ type: "heading", heading, icon }, ...cards] };
}

/** @param {Counter[]} meters of one kind and unit */
function totals(meters) {
  const { kind } = meters[0].total;
  const { icon, colors } = KINDS[kind];
  const rows = meters.map(({ name, total }) => ({ entity: total.entity, name }));
  if (rows.length > MOST_DRAWN) return section(t(kind), icon, list(rows));

  const free = [...colors, ...MORE_COLORS];
  const warm = meters.findIndex(({ total }) => /warm|hot/.test(total.medium));
  if (warm >= 0) free.splice(warm, 0, "red");
  const entities = rows.map((row, index) => ({ ...row, color: free[index] }));
  const present = meters.length > 1 ? [] : meters[0].values;
  return section(t(kind), icon, [
    ...entities.map((row) => ({ type: "tile", ...row })),
    ...present
      .filter(({ deviceClass }) => deviceClass === "power" || deviceClass === "volume_flow_rate")
      .slice(0, 1)
      .map(({ entity, deviceClass }) => {
        // An entity's own name is in the server's language.
        const name = t(deviceClass === "power" ? "power" : "flow");
        return { type: "tile", entity, name, color: free[0] };
      }),
    {
      type: "statistics-graph",
      entities,
      chart_type: "bar",
      stat_types: ["change"],
      period: "month",
      days_to_show: 365,
      hide_legend: true,
      grid_options: { columns: "full", rows: 4 },
    },
  ]);
}

/** @param {Meter[]} meters without a total */
function measurements(meters) {
  const rows = meters.flatMap(({ name, values }) => values.map(({ entity }) => ({ entity, name })));
  const cards =
    meters.length > MOST_DRAWN ? list(rows) : rows.map((row) => ({ type: "tile", ...row }));
  return section(t("sensors"), "mdi:home", cards);
}

/** @param {{entity: string, name: string}[]} rows */
function list(rows) {
  const card = { type: "entities", entities: rows.slice(0, MOST_LISTED) };
  const count = rows.length - MOST_LISTED;
  return count > 0 ? [card, note(t("more", { count }))] : [card];
}

/** @param {string} content a text of ours, since it is read as Markdown */
export function note(content) {
  return { type: "markdown", content, text_only: true };
}
