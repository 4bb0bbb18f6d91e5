/** A year's months as bars, each beside the same month of the year before. */

import { h } from "../../lib/dom.js";
import { NOTHING, datePart, number, quantity, unitName } from "../../lib/format.js";
import { Outlet, keyed } from "../../lib/outlet.js";
import { wallClock, wholeMonths } from "../../lib/periods.js";
import { card, iconButton } from "../../lib/widgets.js";
import { t } from "../../texts/meter.js";

/** @typedef {{month: string, use: number, estimated: boolean, partial: boolean}} Month */
/** @typedef {{removed: {time: string}, fitted: {time: string}}} Replacement */
/** @typedef {{months: Month[], first_day: string | null, replacement: Replacement | null}} Answer */
/** @typedef {Answer & {year: number, unit: string | null, decimals: number}} Year */
/** @typedef {(period: import("../../lib/periods.js").Period) => void} Choose */

const MOST_STEPS = 4;

/**
 * @param {import("../meter.js").Subject} subject
 * @param {Choose} choose is told of the month that the user picks
 */
export function monthsCard(subject, choose) {
  const thisYear = parseInt(wallClock());
  let year = thisYear;
  const outlet = new Outlet((/** @type {Year} */ shown) => [
    h("div", { class: "row" }, h("h2", { class: "grow" }, t("months")), years(shown)),
    legend(shown),
    chart(shown, choose),
  ]);

  /** @returns {Promise<Year>} */
  async function ask(/** @type {number} */ year) {
    const answer = await subject.ask("months", { year });
    subject.replacement = answer.replacement;
    return { ...answer, year, unit: subject.meter.unit, decimals: subject.meter.decimals };
  }

  const refresh = () => outlet.load(ask(year));

  /** @param {Year} shown */
  function years(shown) {
    const firstYear = shown.first_day ? parseInt(shown.first_day) : thisYear;
    /** @param {"earlier_year" | "later_year"} name @param {string} side @param {number} to */
    const turn = (name, side, to) => {
      const isThere = to >= Math.min(firstYear, shown.year) && to <= thisYear;
      const control = iconButton(t(name), `mdi:chevron-${side}`, () => {
        if (!isThere) return;
        year = to;
        refresh();
      });
      control.ariaDisabled = String(!isThere);
      return keyed(name, control);
    };
    return [
      turn("earlier_year", "left", shown.year - 1),
      h("b", {}, shown.year),
      turn("later_year", "right", shown.year + 1),
    ];
  }

  return { element: card(null, outlet.element), refresh };
}

/** @param {Year} shown */
function legend({ months, year, unit, decimals }) {
  const years = [year - 1, year].map((each) => {
    const own = months.filter(({ month }) => parseInt(month) === each);
    const sum = own.reduce((total, { use }) => total + use, 0);
    const isWhole = own.filter((month) => !month.partial).length === 12;
    return h(
      "span",
      {},
      h("i", { class: each === year ? "now" : "before" }),
      `${each} `,
      h("b", {}, own.length ? quantity(sum, unit, decimals) : NOTHING),
      own.length > 0 && !isWhole && h("small", {}, ` (${t("part_of_year")})`),
    );
  });
  const marks = /** @type {const} */ (["estimated", "partial"])
    .filter((mark) => months.some((month) => month[mark]))
    .map((mark) => h("span", { class: "muted" }, h("i", { class: `now ${mark}` }), t(mark)));
  return h("div", { class: "legend" }, years, marks);
}

/**
 * @param {Year} shown
 * @param {Choose} choose
 */
function chart({ months, year, unit, decimals }, choose) {
  const marks = axis(months.map(({ use }) => use));
  const [low, high] = [marks[0], marks[marks.length - 1]];
  const share = (/** @type {number} */ value) => `${(100 * value) / (high - low)}%`;

  /** @param {Month | undefined} month @param {string} style */
  const bar = (month, style) => {
    if (!month?.use) return h("i");
    const marked = `${month.estimated ? "estimated" : ""} ${month.partial ? "partial" : ""}`;
    const place = `bottom: ${share(Math.min(month.use, 0) - low)}`;
    return h("i", {
      class: `${style} ${marked}`,
      style: `height: ${share(Math.abs(month.use))}; ${place}`,
    });
  };

  /** @param {string} first @param {Month | undefined} month */
  const told = (first, month) => {
    const marked = /** @type {const} */ (["estimated", "partial"]).filter((mark) => month?.[mark]);
    const use = [quantity(month?.use, unit, decimals), ...marked.map((mark) => t(mark))];
    return `${datePart(first, { month: "long", year: "numeric" })}: ${use.join(", ")}`;
  };

  const columns = Array.from({ length: 12 }, (_, index) => {
    const [earlier, period] = [year - 1, year].map((each) => wholeMonths(each, index + 1));
    const [before, now] = [earlier, period].map(({ start }) =>
      months.find(({ month }) => month === start),
    );
    const lines = [told(period.start, now), told(earlier.start, before)];
    return h(
      "button",
      {
        type: "button",
        "data-key": index,
        "aria-label": lines.join("; "),
        onclick: () => choose(now || !before ? period : earlier),
      },
      h("span", { class: "pillars" }, bar(before, "before"), bar(now, "now")),
      h("span", { class: "wide" }, datePart(period.start, { month: "short" })),
      h("span", { class: "slim" }, datePart(period.start, { month: "narrow" })),
      h("span", { class: "tip" }, ...lines.map((line) => h("span", {}, line))),
    );
  });
  const labels = marks.map(
    (mark) => `${number(mark)}${mark === high && unit ? ` ${unitName(unit)}` : ""}`,
  );
  return h(
    "div",
    { class: "chart" },
    h(
      "div",
      { class: "axis", "aria-hidden": "true" },
      ...labels.map((label) => h("span", {}, label)),
    ),
    h("div", { class: "months", style: `--steps: ${marks.length - 1}` }, columns),
  );
}

/**
 * Return round marks that take in zero and all values, lowest first. Net electricity runs back.
 * @param {number[]} values
 */
function axis(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  if (low === high) return [0, 1];
  const least = Math.max((high - low) / MOST_STEPS, 0.001);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}
