// The sequence: its transport, its list of steps, and the saved ones.

import { baseNamed, kept, refresh, saveCurrent } from "./catalog.js";
import { send } from "./commands.js";
import { button, byId, find, findAll, make, refill, setText } from "./dom.js";
import { request } from "./link.js";
import { chip, onSave, option, parameterControl } from "./widgets.js";

/**
 * @typedef {{seconds: number} | {frames: number} | "trigger"} Dwell
 * @typedef {{pattern: string, parameters: import("./link.js").Values, dwell: Dwell}} Step
 */

/** A longer list would make the page slow; the rest still plays and is kept. */
const MOST_SHOWN = 200;

const list = byId("steps");
const loop = find("#loop", HTMLInputElement);

/** @type {Step[]} */
let steps = [];
/** @type {import("./widgets.js").Pattern[]} */
let patterns = [];
/** @type {import("./link.js").State} */
let state;
let revision = -1;
/** The steps as they were last drawn. */
let drawn = "";
/** The step whose parameters are showing. */
let opened = -1;
let unanswered = 0;
/** @type {import("./catalog.js").Base | undefined} */
let base;

/** @param {string} action @param {string} [name] */
const act = (action, name) => send("POST", "/api/sequence", { action, name });

/** Asks before steps that are saved nowhere give way to others. */
export async function mayDropSteps() {
  const current = await request("/api/sequence").then((response) => response.json(), () => undefined);
  const isSafe = !current?.steps.length || kept("sequence").some(({ edition }) => edition === current.edition);
  return isSafe || confirm("The steps in the list are not saved. Replace them?");
}

/** @param {string} action @param {string} name */
async function file(action, name) {
  if (action !== "load") return act(action, name);
  if (!(await mayDropSteps())) return false;
  base = baseNamed("sequence", name);
  return act(action, name);
}

/** @param {(steps: Step[]) => unknown} change */
async function edit(change) {
  change(steps);
  unanswered += 1;
  await send("PUT", "/api/sequence", { steps: structuredClone(steps) });
  unanswered -= 1;
  // Whether it was taken or refused, show what the instrument now has.
  [revision, drawn] = [-1, ""];
  await show(state).catch(() => {});
}

for (const key of findAll("[data-transport]")) key.addEventListener("click", () => act(key.dataset.transport ?? ""));
loop.addEventListener("change", () => send("PUT", "/api/sequence", { loop: loop.checked }));
onSave("#save-sequence", async (name) => {
  if (!(await saveCurrent("sequence", name, base))) return;
  await refresh().catch(() => {});
  base = baseNamed("sequence", name);
});
byId("add-step").addEventListener("click", () => {
  edit((steps) => steps.push({ pattern: state.pattern, parameters: state.parameters, dwell: steps.at(-1)?.dwell ?? { seconds: 2 } }));
});

/** @param {Step} step @param {number} index */
function dwellControls({ dwell }, index) {
  const [[unit, amount]] = dwell === "trigger" ? [["trigger", 1]] : Object.entries(dwell);
  const units = make("select", { ariaLabel: `Step ${index + 1} dwell unit` }, ...["seconds", "frames", "trigger"].map(option));
  units.value = unit;
  const amounts = make("input", { type: "number", className: "dwell", ariaLabel: `Step ${index + 1} dwell`, min: "0", step: "any" });
  Object.assign(amounts, { value: String(amount), hidden: unit === "trigger" });
  units.onchange = amounts.onchange = () => {
    const count = Number(amounts.value);
    const timed = units.value === "frames" ? { frames: Math.max(1, Math.round(count)) } : { seconds: count };
    edit((steps) => (steps[index].dwell = units.value === "trigger" ? "trigger" : timed));
  };
  return [amounts, units];
}

/** @param {Step} step @param {number} index */
function stepItem(step, index) {
  const name = `step ${index + 1}`;
  const names = new Set([...patterns.map((pattern) => pattern.name), step.pattern]);
  const choice = make("select", { className: "pattern", ariaLabel: `Step ${index + 1} pattern` }, ...[...names].map(option));
  choice.value = step.pattern;
  choice.onchange = () => edit((steps) => Object.assign(steps[index], { pattern: choice.value, parameters: {} }));

  const declared = patterns.find((pattern) => pattern.name === step.pattern)?.parameters ?? [];
  const unusual = declared.filter((parameter) => step.parameters[parameter.name] !== parameter.default);
  const summary = unusual.map((parameter) => `${parameter.name} ${step.parameters[parameter.name]}`).join(", ");
  if (summary) choice.selectedOptions[0].text += ` · ${summary}`;
  const more = button("…", `Parameters of ${name}`, () => {
    opened = opened === index ? -1 : index;
    drawSteps();
  });
  Object.assign(more, { ariaExpanded: String(opened === index), disabled: declared.length === 0 });
  /** @param {string} arrow @param {string} word @param {number} to */
  const mover = (arrow, word, to) =>
    button(arrow, `Move ${name} ${word}`, () => {
      opened = -1;
      edit((steps) => steps.splice(Math.max(0, to), 0, ...steps.splice(index, 1)));
    });
  const row = make(
    "div",
    { className: "row" },
    make("span", { className: "number" }, String(index + 1)),
    choice,
    ...dwellControls(step, index),
    more,
    mover("↑", "up", index - 1),
    mover("↓", "down", index + 1),
    button("×", `Delete ${name}`, () => edit((steps) => steps.splice(index, 1))),
  );
  if (opened !== index) return make("li", {}, row);
  const controls = declared.map((parameter) =>
    parameterControl(parameter, step.parameters[parameter.name], (value) => edit((steps) => (steps[index].parameters[parameter.name] = value))),
  );
  return make("li", {}, row, make("div", { className: "fields" }, ...controls));
}

function drawSteps() {
  const rest = steps.length > MOST_SHOWN ? [make("li", { className: "hint" }, `and ${steps.length - MOST_SHOWN} more`)] : [];
  refill(list, [...steps.slice(0, MOST_SHOWN).map(stepItem), ...rest]);
  markStep();
}

function markStep() {
  [...list.children].forEach((item, index) => (item.ariaCurrent = index + 1 === state.sequence.step ? "step" : null));
}

/** @param {import("./widgets.js").Catalog} catalog */
export function showCatalog(catalog) {
  [patterns, revision, drawn] = [catalog.patterns, -1, ""];
  refill(byId("sequences"), catalog.sequences.map(({ name, saved }) => chip("sequence", name, saved, file)));
}

/** @param {import("./link.js").State} next */
export async function show(next) {
  state = next;
  if (revision !== next.revision) {
    const sequence = await (await request("/api/sequence")).json();
    if (unanswered > 0) return;
    [steps, loop.checked, revision] = [sequence.steps, sequence.loop, next.revision];
    if (drawn !== (drawn = JSON.stringify(steps))) drawSteps();
  }
  const { status, step, count } = state.sequence;
  /** @type {Record<string, string>} */
  const words = {
    stopped: "",
    recording: "Recording: press pattern switches, then SEQ",
    running: `Step ${step} of ${count}`,
    paused: `Paused at step ${step} of ${count}`,
    waiting: `Step ${step} of ${count} waits for Next or a trigger`,
  };
  setText(byId("sequence-status"), words[status]);
  /** @type {Record<string, boolean>} */
  const possible = { start: count > 0, pause: step > 0 && status !== "paused", next: step > 0, stop: status !== "stopped" };
  for (const key of findAll("[data-transport]")) key.toggleAttribute("disabled", !possible[key.dataset.transport ?? ""]);
  setText(find("[data-transport=start]", HTMLElement), status === "paused" ? "Resume" : "Start");
  markStep();
}
