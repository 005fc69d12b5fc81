// The operator's station: scan a unit, run a plan, and show its verdict.
//
// A verdict must never be taken for another unit's. So it goes as soon as the next serial number
// is begun, or the instrument stops answering, and it always stands above its own unit's number.

import { byId, find, setText } from "../dom.js";
import { follow, reasonOf, request, showLink, withQuery } from "../link.js";
import { offer, searcher } from "./records.js";
import { openReport, verdictOf } from "./report.js";

const unit = find("#unit", HTMLInputElement);
const plan = find("#plan", HTMLSelectElement);
const progress = find("#progress", HTMLProgressElement);

/** Whether a run that this page asked for has yet to be answered. */
let isWaiting = false;
/** @type {string | undefined} The start of the newest run whose verdict has been dealt with. */
let seen;
/** @type {{unit: string, started: string} | undefined} The run whose verdict is showing. */
let showing;
let hasInput = true;

/**
 * @param {"ready" | "testing" | "pass" | "fail" | "untested"} state
 * @param {string} word
 */
function light(state, word, subject = "", cause = "") {
  byId("lamp").dataset.state = state;
  setText(byId("word"), word);
  setText(byId("subject"), subject);
  setText(byId("cause"), cause);
  if (state !== "testing") progress.value = state === "pass" || state === "fail" ? 1 : 0;
  showing = undefined;
  byId("open-report").toggleAttribute("disabled", true);
}

const isIn = (/** @type {string} */ state) => byId("lamp").dataset.state === state;
const ready = () => light("ready", "READY", "", hasInput ? "Scan or type a serial number." : "There is nothing to measure; start the instrument with --input.");

/** @param {{pass: boolean, unit: string, started: string, cause: string}} verdict */
function showVerdict(verdict) {
  light(verdict.pass ? "pass" : "fail", verdictOf(verdict.pass), verdict.unit, verdict.cause);
  showing = verdict;
  seen = verdict.started;
  byId("open-report").removeAttribute("disabled");
  search();
}

const search = searcher((found) => {
  const isFirst = plan.length === 0;
  offer(plan, found.plans);
  const asked = new URLSearchParams(location.search).get("plan") ?? "";
  if (isFirst && found.plans.includes(asked)) plan.value = asked;
  hasInput = found.has_input;
  if (isIn("ready")) ready();
});

find("#run", HTMLFormElement).addEventListener("submit", async (event) => {
  event.preventDefault();
  // The next scan replaces the number, whatever becomes of this one.
  unit.select();
  if (isWaiting) return;
  const body = { unit: unit.value.trim(), plan: plan.value };
  isWaiting = true;
  light("testing", "TESTING", body.unit);
  progress.value = 0;
  try {
    const run = /** @type {import("./report.js").Run} */ (await (await request("/api/test", "POST", body)).json());
    const failed = run.steps.find((step) => step.diagnosis.length > 0);
    showVerdict({ ...run, cause: failed ? `${failed.pattern}: ${failed.diagnosis[0]}` : "" });
    if (unit.value.trim() !== body.unit) light("untested", "NOT TESTED", unit.value, `It was scanned while ${body.unit} was under test; see the records for that one.`);
  } catch (error) {
    light("untested", "NOT TESTED", body.unit, reasonOf(error));
  }
  isWaiting = false;
});

unit.addEventListener("input", () => isIn("testing") || ready());
// A bookmark then keeps the station's plan.
plan.addEventListener("change", () => history.replaceState(null, "", withQuery(location.pathname, { plan: plan.value })));
byId("report").addEventListener("close", () => unit.select());
byId("open-report").addEventListener("click", async () => {
  const { unit = "", started = "" } = showing ?? {};
  const runs = /** @type {import("./report.js").Run[]} */ (await (await request(withQuery("/api/records", { unit }))).json());
  const run = runs.find((run) => run.started === started);
  if (run) openReport(run);
});

/** @param {import("../link.js").State} state @param {boolean} isFirst */
function show({ test, verdict }, isFirst) {
  if (isFirst) {
    seen = verdict?.started;
    search();
  }
  // The answer to this page's own request decides its run. This follows those of scripts too.
  if (test && !verdict && (!isWaiting || test.unit === byId("subject").textContent)) {
    light("testing", "TESTING", test.unit, `${test.plan}: step ${Math.max(1, test.step)} of ${test.steps}`);
    progress.value = Math.max(0, test.step - 1) / test.steps;
  } else if (isWaiting) {
    return;
  } else if (verdict && (verdict.started !== seen || isIn("testing"))) {
    showVerdict(verdict);
  } else if (isIn("testing")) {
    light("untested", "NOT TESTED", byId("subject").textContent ?? "", "The run was ended before its verdict.");
  }
}

follow(show, (isOnline) => {
  showLink(isOnline);
  if (!isOnline && !isWaiting) ready();
});
