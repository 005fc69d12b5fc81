// One run's record, with every reading and its limits.

import { byId, find, make, setText, tableRow } from "../dom.js";

/**
 * @typedef {{name: string, value: number | null, unit: string, pass: boolean, min?: number, max?: number, about?: string}} Reading
 * @typedef {{pattern: string, format: string, pass: boolean, diagnosis: string[], results: Reading[]}} Step
 * @typedef {{pass: boolean, unit: string, plan: string, started: string, version: string, steps: Step[]}} Run
 */

/** @param {boolean} pass */
export const verdictOf = (pass) => (pass ? "PASS" : "FAIL");

/** @param {Reading} reading */
function rowOf({ name, value, unit, pass, min, max, about = "" }) {
  const limits = [min === undefined ? "" : `≥ ${min}`, max === undefined ? "" : `≤ ${max}`].join(" ");
  return tableRow([name, `${value ?? "none"} ${unit}`, limits, pass ? "" : "FAIL", about], pass ? "" : "failed");
}

/** @param {Step} step @param {number} index */
function sectionOf({ pattern, format, pass, diagnosis, results }, index) {
  const title = make("summary", { className: pass ? "passed" : "failed" }, `${index + 1}. ${pattern}, ${format}: ${verdictOf(pass)}`);
  const causes = diagnosis.map((words) => make("p", { className: "failed" }, words));
  return make("details", { open: !pass }, title, ...causes, make("table", {}, ...results.map(rowOf)));
}

/** @param {Run} run */
export function openReport(run) {
  setText(byId("report-title"), `${verdictOf(run.pass)}: ${run.unit}`);
  const facts = make("p", {}, `Plan ${run.plan}, begun ${new Date(run.started).toLocaleString()}, by testcard ${run.version}`);
  byId("steps").replaceChildren(facts, ...run.steps.map(sectionOf));
  const save = find("#save-report", HTMLAnchorElement);
  URL.revokeObjectURL(save.href);
  Object.assign(save, { href: URL.createObjectURL(new Blob([JSON.stringify(run, null, 2)])), download: `${run.unit || "unit"}.json` });
  find("#report", HTMLDialogElement).showModal();
}

byId("print").addEventListener("click", () => {
  for (const section of document.querySelectorAll("details")) section.open = true;
  print();
});
