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
    return [view(t("title"), "meters", [{ type: "grid", cards: [note(t("none"))] }], [])];
  const isBuilding = meters.filter(({ total }) => total).length > MOST_IN_A_HOUSE;
  const used = new Set(meters.map(({ area }) => area));
  const areas = isBuilding ? Object.keys(home.areas).filter((area) => used.has(area)) : [];
  const { compare } = new Intl.Collator(home.language, { numeric: true });
  areas.sort((a, b) => compare(home.areas[a].name, home.areas[b].name));

  const rest = meters.filter(({ area }) => !(area && areas.includes(area)));
  return [
    view(t("title"), "meters", [...sectionsOf(rest), ...floors(areas, home)], meters),
    ...areas.map((area) => {
      const own = meters.filter((meter) => meter.area === area);
      return { ...view(home.areas[area].name, pathOf(area), sectionsOf(own), own), subview: true };
    }),
  ];
}

/**
 * @param {string} title
 * @param {string} path
 * @param {object[]} sections
 * @param {Meter[]} meters whose troubles it tells of: alarms at the top, and all at the end
 */
function view(title, path, sections, meters) {
  const statuses = meters.flatMap(({ name, status }) => (status ? [{ entity: status, name }] : []));
  const alarms = {
    type: "entity-filter",
    entities: statuses.map((row) => ({ ...row, type: "entity", show_name: true, color: "red" })),
    conditions: [{ condition: "state", state: "alarm" }],
  };
  return {
    type: "sections",
    title,
    path,
    max_columns: COLUMNS,
    badges: statuses.length ? [alarms] : [],
    sections: [...sections, ...trouble(statuses)],
  };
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
 * @param {{entity: string, name: string}[]} entities their status sensors
 */
function trouble(entities) {
  const isUnwell = { condition: "state", state_not: "fine" };
  const filter = { type: "entity-filter", entities, conditions: [isUnwell] };
  const conditions = entities.map(({ entity }) => ({ ...isUnwell, entity }));
  const visibility = [{ condition: "or", conditions }];
  return entities.length
    ? [{ ...section(t("attention"), "mdi:alert-circle-outline", [filter]), visibility }]
    : [];
}
