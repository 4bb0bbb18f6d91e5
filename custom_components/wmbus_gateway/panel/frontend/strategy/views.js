/** A house fits on one page. A building gets a page for each area. */

import { t } from "../texts/strategy.js";
import { note, section, sectionsOf } from "./sections.js";

/** @typedef {import("./meters.js").Meter} Meter */
/** @typedef {import("./meters.js").Home} Home */

const MOST_IN_A_HOUSE = 12;
const COLUMNS = 3;

/**
 * @param {Meter[]} meters
 * @param {Home} home
 */
export function views(meters, home) {
  if (!meters.length)
    return [view(t("title"), "meters", [{ type: "grid", cards: [note(t("none"))] }])];
  const isBuilding = meters.filter(({ total }) => total).length > MOST_IN_A_HOUSE;
  const used = new Set(meters.map(({ area }) => area));
  const areas = isBuilding ? Object.keys(home.areas).filter((area) => used.has(area)) : [];
  const { compare } = new Intl.Collator(home.language, { numeric: true });
  areas.sort((a, b) => compare(home.areas[a].name, home.areas[b].name));

  const rest = meters.filter(({ area }) => !(area && areas.includes(area)));
  return [
    view(t("title"), "meters", [...sectionsOf(rest), ...floors(areas, home), ...trouble(meters)]),
    ...areas.map((area) => {
      const own = meters.filter((meter) => meter.area === area);
      const sections = [...sectionsOf(own), ...trouble(own)];
      return { ...view(home.areas[area].name, pathOf(area), sections), subview: true };
    }),
  ];
}

/**
 * @param {string} title
 * @param {string} path
 * @param {object[]} sections
 */
function view(title, path, sections) {
  return { type: "sections", title, path, max_columns: COLUMNS, sections };
}

/** @param {string} area */
function pathOf(area) {
  return `area-${area}`;
}

/**
 * Lead to the areas' pages, floor by floor.
 * @param {string[]} areas
 * @param {Home} home
 */
function floors(areas, home) {
  return [...Object.keys(home.floors), null].flatMap((floor) => {
    const cards = areas
      .filter((area) => home.areas[area].floor_id === floor)
      .map((area) => ({
        type: "area",
        area,
        display_type: "compact",
        sensor_classes: [],
        alert_classes: [],
        tap_action: { action: "navigate", navigation_path: pathOf(area) },
        grid_options: { columns: 6, rows: 1 },
      }));
    const name = floor ? home.floors[floor].name : t("areas");
    return cards.length ? [section(name, "mdi:floor-plan", cards)] : [];
  });
}

/**
 * List the meters that are not fine, for as long as there are any.
 * @param {Meter[]} meters
 */
function trouble(meters) {
  const entities = meters.flatMap(({ name, status }) => (status ? [{ entity: status, name }] : []));
  const isUnwell = { condition: "state", state_not: "fine" };
  const filter = { type: "entity-filter", entities, conditions: [isUnwell] };
  const conditions = entities.map(({ entity }) => ({ ...isUnwell, entity }));
  const visibility = [{ condition: "or", conditions }];
  return entities.length
    ? [{ ...section(t("attention"), "mdi:alert-circle-outline", [filter]), visibility }]
    : [];
}
