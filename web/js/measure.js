// Measures the input, and shows the last verdict from any client.

import { send } from "./commands.js";
import { byId, find, make, setText } from "./dom.js";
import { request } from "./link.js";

/**
 * @typedef {{name: string, value: number, unit: string, pass: boolean, about?: string}} Reading
 * @typedef {{pass: boolean, pattern: string, results: Reading[], diagnosis: string[]}} Report
 */

const button = find("#measure", HTMLButtonElement);
const plot = find("#plot", HTMLImageElement);
let shown = 0;

button.addEventListener("click", async () => {
  button.ariaBusy = "true";
  setText(button, "Measuring…");
  await send("POST", "/api/measurement", {});
  button.ariaBusy = "false";
  setText(button, "Measure");
});

/** @param {import("./link.js").State} state */
export async function show(state) {
  if (state.measurement === shown) return;
  byId("measurement").hidden = state.measurement === 0;
  if (state.measurement > 0) {
    const report = /** @type {Report} */ (await (await request("/api/measurement")).json());
    const outcome = Object.assign(byId("outcome"), { className: report.pass ? "passed" : "failed" });
    setText(outcome, `${report.pass ? "PASS" : "FAIL"}: ${report.pattern}`);
    byId("diagnosis").replaceChildren(...report.diagnosis.map((words) => make("li", {}, words)));
    const row = (/** @type {Reading} */ { name, value, unit, pass, about = "" }) =>
      make("tr", { className: pass ? "" : "failed" }, ...[name, `${value} ${unit}`, pass ? "" : "FAIL", about].map((text) => make("td", {}, text)));
    byId("readings").replaceChildren(...report.results.map(row));
    plot.src = `/api/measurement.png?number=${state.measurement}`;
  }
  shown = state.measurement;
}
