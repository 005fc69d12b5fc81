// The records: a search, the yield, and the trend of one reading.

import { button, byId, find, make, refill, setText, tableRow } from "../dom.js";
import { oneAtATime, request, withQuery } from "../link.js";
import { openReport, verdictOf } from "./report.js";
import { drawTrend } from "./trend.js";

/**
 * @typedef {{number: number, unit: string, plan: string, started: string, pass: boolean, cause: string, reading: import("./report.js").Reading | null}} Row
 * @typedef {{runs: number, passed: number, first_runs: number, passed_first_time: number}} Tally
 * @typedef {{has_input: boolean, plans: string[], tally: Tally, readings: string[], runs: Row[]}} Found
 */

const search = find("#search", HTMLFormElement);

/**
 * Gives a menu these choices. What is chosen stays among them.
 * @param {HTMLSelectElement} menu
 * @param {string[]} names
 * @param {string} [none] The words for the empty choice, if there is one.
 */
export function offer(menu, names, none) {
  const chosen = menu.value;
  const values = [...new Set([...(none ? [""] : []), ...names, ...(chosen ? [chosen] : [])])];
  if (values.join("\n") === [...menu.options].map(({ value }) => value).join("\n") && menu.length > 0) return;
  menu.replaceChildren(...values.map((value) => make("option", { value, selected: value === chosen }, value || (none ?? ""))));
}

/** @param {number} part @param {number} whole */
const share = (part, whole) => `${Math.floor((1000 * part) / whole) / 10} % (${part} of ${whole})`;

/** @param {Tally} tally */
function yieldOf({ runs, passed, first_runs: firstRuns, passed_first_time: passedFirst }) {
  if (runs === 0) return "No run matches.";
  return `${firstRuns ? `First-pass yield ${share(passedFirst, firstRuns)} · ` : ""}Runs passed ${share(passed, runs)}`;
}

/** @param {Row} row */
function rowOf({ number, unit, plan, started, pass, cause }) {
  const open = async () => openReport(await (await request(withQuery("/web/record.json", { number }))).json());
  const verdict = make("strong", { className: pass ? "passed" : "failed" }, verdictOf(pass));
  const name = unit || "(none)";
  return tableRow([button(name, `Report on ${name}`, open), verdict, new Date(started).toLocaleString(), plan, cause]);
}

/**
 * Gives the function that searches again.
 * @param {(found: Found) => void} also Is told what each search finds.
 */
export function searcher(also) {
  const again = oneAtATime(async () => {
    const query = /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(search)));
    const found = /** @type {Found} */ (await (await request(withQuery("/web/records.json", query))).json());
    offer(find('[name="plan"]', HTMLSelectElement), [...found.plans, ...found.runs.map(({ plan }) => plan)], "Any");
    offer(find('[name="reading"]', HTMLSelectElement), found.readings, "No reading");
    setText(byId("yield"), yieldOf(found.tally));
    refill(byId("runs"), found.runs.map(rowOf));
    const points = found.runs.toReversed().flatMap(({ unit, reading }) => (reading && reading.value !== null ? [{ unit, reading }] : []));
    byId("trend").hidden = points.length === 0;
    byId("trend").replaceChildren(...(points.length > 0 ? [drawTrend(points)] : []));
    also(found);
  });
  search.addEventListener("input", again);
  search.addEventListener("submit", (event) => event.preventDefault());
  return again;
}
