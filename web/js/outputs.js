// The list of outputs, each with its state, signal, counts and cause.

import { byId, make, setText } from "./dom.js";
import { showStreams } from "./streams.js";

const list = byId("outputs");
const PARTS = ["state", "target", "signal hint", "counts hint", "cause"];

/** @param {import("./link.js").Output} output */
function texts({ state, target, signal, frames, missed, repeated, cause }) {
  const coding = signal ? `${signal.format} ${signal.aspect}, ${signal.pixel}, BT.${signal.matrix}, ${signal.range} range` : "";
  return [state, target, coding, `${frames} frames, ${missed} missed${repeated ? `, ${repeated} repeated` : ""}`, cause ?? ""];
}

/**
 * The rows stay in place, so that a target or a cause can be selected and copied.
 * @param {import("./link.js").State} state
 */
export function show({ outputs }) {
  while (list.children.length > outputs.length) list.lastElementChild?.remove();
  while (list.children.length < outputs.length) {
    list.append(make("li", {}, ...PARTS.map((className) => make("span", { className })), make("div", { className: "streams" })));
  }
  outputs.forEach((output, index) => {
    const row = list.children[index];
    row.setAttribute("data-state", output.state);
    texts(output).forEach((text, at) => setText(/** @type {HTMLElement} */ (row.children[at]), text));
    showStreams(/** @type {HTMLElement} */ (row.lastElementChild), output.st2110);
  });
}
