/** Import a key file: choose it, answer what it leaves open, see what it holds, and import. */

import { Dialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { DOMAIN, hass, toast } from "../lib/home.js";
import { word } from "../lib/language.js";
import { badge, check, field, notice, table } from "../lib/widgets.js";
import { t } from "../texts/import.js";

/** @typedef {{heading: string, number: number, example?: string}} Column */
/** @typedef {{rows: string, part: string | null, ids: Column[], keys: Column[]}} Question */
/** @typedef {{rows: string, part: string | null, heading: string, cause: string}} Problem */
/** @typedef {{row: number, number: string | null, name: string | null, area: string | null, finding: string, is_heard: boolean, has_new_details: boolean}} Match */

const MOST_LISTED = 500;
/** What needs attention is first. @type {Record<string, import("../lib/widgets.js").Tone>} */
const FINDINGS = {
  key_does_not_fit: "bad",
  old_key_kept: "warning",
  no_meter_for_key: "warning",
  not_heard: "warning",
  new_key: "info",
  heard: "good",
  unchanged: "plain",
};

export function importKeys() {
  const dialog = new Dialog();
  const file = h("input", { type: "file", required: true });
  /** @type {{password?: string, answers: (string | null)[][]}} */
  let choices = { answers: [] };

  /** @param {object} more */
  async function send(more) {
    const body = new FormData();
    body.append("choices", JSON.stringify({ ...choices, ...more }));
    body.append("file", file.files?.[0] ?? "");
    const reply = await hass.fetchWithAuth(`/api/${DOMAIN}/key_file`, { method: "POST", body });
    if (!reply.ok) throw await reply.json().catch(() => new Error(reply.statusText));
    choices = { ...choices, ...more };
    return reply.json();
  }

  async function goOn(more = {}) {
    try {
      const answer = await send(more);
      if (answer.question) askForColumns(answer.question);
      else showPreview(answer);
    } catch (error) {
      if (/** @type {any} */ (error).translation_key !== "password_needed") throw error;
      askForPassword();
    }
  }

  function askForPassword() {
    const password = h("input", { type: "password", required: true, autocomplete: "off" });
    dialog.show({
      title: t("encrypted"),
      content: field(t("password"), password, t("password_hint")),
      submit: t("next"),
      onSubmit: () => goOn({ password: password.value }),
    });
  }

  /** @param {Question} question */
  function askForColumns(question) {
    const [id, key] = [question.ids, question.keys].map(columnChoice);
    dialog.show({
      title: t("columns"),
      content: [
        h("p", {}, place(question), ": ", t("columns_hint")),
        question.ids.length > 0 && field(t("id_column"), id),
        question.keys.length > 0 && field(t("key_column"), key),
      ],
      submit: t("next"),
      onSubmit: () =>
        goOn({ answers: [...choices.answers, [id.value || null, key.value || null]] }),
    });
  }

  /** @param {{meters: Match[], problems: Problem[], notes: Problem[]}} preview */
  function showPreview({ meters, problems, notes }) {
    const onlyHeard = h("input", { type: "checkbox" });
    const update = h("input", { type: "checkbox", checked: true });
    const heard = meters.filter((match) => match.is_heard).length;
    dialog.show({
      title: t("title"),
      wide: true,
      content: [
        h("p", {}, t("found", { found: number(meters.length), heard: number(heard) })),
        problems.length > 0 && notice("warning", t("left_out"), causes(problems)),
        notes.length > 0 && notice("info", causes(notes)),
        meters.some((match) => match.finding === "not_heard") &&
          check(t("only_heard"), onlyHeard, t("only_heard_hint")),
        meters.some((match) => match.has_new_details) &&
          check(t("update"), update, t("update_hint")),
        ...matchList(meters),
      ],
      submit: meters.length ? t("import") : undefined,
      async onSubmit() {
        const how = { only_heard: onlyHeard.checked, update_details: update.checked };
        toast(t("imported", await send({ import: how })));
      },
    });
  }

  file.addEventListener("change", () => file.form?.requestSubmit());
  dialog.show({
    title: t("title"),
    content: [h("p", {}, t("hint")), field(t("file"), file, t("formats"))],
    submit: t("next"),
    onSubmit: () => goOn(),
  });
}

/** @param {Column[]} columns */
function columnChoice(columns) {
  const options = columns.map(({ number, heading, example }) => {
    const parts = [`${word("detail", "column")} ${number}`, heading, example];
    return h("option", { value: number }, parts.filter(Boolean).join(" · "));
  });
  return h("select", {}, h("option", { value: "" }, t("leave_out")), options);
}

/** @param {{rows: string, part: string | null, heading?: string}} where */
function place({ rows, part, heading }) {
  const row = rows && `${word("detail", /^\d+$/.test(rows) ? "row" : "rows")} ${rows}`;
  return [row, part, heading].filter(Boolean).join(" · ");
}

/** @param {Problem[]} problems */
function causes(problems) {
  const listed = problems.slice(0, MOST_LISTED);
  return h(
    "ul",
    {},
    listed.map((each) => h("li", {}, place(each), ": ", word("cause", each.cause))),
  );
}

/** @param {Match[]} matches */
function matchList(matches) {
  // One that has been added and never heard needs as much attention as a new one.
  const isSilent = (/** @type {Match} */ match) =>
    !match.is_heard && ["new_key", "unchanged"].includes(match.finding);
  const urgency = (/** @type {Match} */ match) =>
    Object.keys(FINDINGS).indexOf(isSilent(match) ? "not_heard" : match.finding);
  const listed = matches.toSorted((a, b) => urgency(a) - urgency(b)).slice(0, MOST_LISTED);
  /** @type {import("../lib/widgets.js").Column<Match>[]} */
  const columns = [
    {
      title: t("meter"),
      cell: ({ row, number, name, area }) => [
        h("div", {}, name ?? number ?? `${word("detail", "row")} ${row}`),
        h("small", {}, [name && number, area].filter(Boolean).join(" · ")),
      ],
    },
    {
      title: t("finding"),
      cell: (match) =>
        h(
          "div",
          { class: "row findings" },
          badge(FINDINGS[match.finding], word("finding", match.finding)),
          isSilent(match) && badge("warning", word("finding", "not_heard")),
          match.has_new_details && badge("info", word("detail", "new_details")),
        ),
    },
  ];
  const rest = matches.length - listed.length;
  return [
    listed.length > 0 && table(t("title"), columns, listed),
    rest > 0 && h("small", {}, t("more", { number: number(rest) })),
  ];
}
