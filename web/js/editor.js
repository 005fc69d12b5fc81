// The pattern editor: a draft is drawn as it is typed, and a mistake is marked at its line.

import { send } from "./commands.js";
import { byId, find, make, setText } from "./dom.js";
import { oneAtATime, paint, request } from "./link.js";
import { onSave } from "./widgets.js";

const TYPING_PAUSE_MS = 250;
/** An imported image can have more text than a browser will edit. */
const MOST_CHARACTERS = 1_000_000;

const source = find("#source", HTMLTextAreaElement);
const name = find("#save-pattern input", HTMLInputElement);
const gutter = byId("gutter");

/** @type {import("./link.js").State | undefined} */
let state;
/** The text as it was opened or last saved. */
let saved = "";
let timer = 0;

/** @param {number} faultLine 0 if there is none. */
function drawGutter(faultLine) {
  const numbers = source.value.split("\n").map((_, index) => index + 1);
  gutter.replaceChildren(...numbers.map((line) => make("div", { className: line === faultLine ? "fault" : "" }, String(line))));
  gutter.scrollTop = source.scrollTop;
  source.style.setProperty("--fault-line", String(faultLine || -9));
}

const preview = oneAtATime(async () => {
  const response = await request("/api/draft", "POST", { ron: source.value });
  const fault = response.headers.get("content-type") === "image/png" ? undefined : await response.json();
  if (!fault) await paint(response, find("#draft", HTMLCanvasElement));
  drawGutter(fault?.line ?? 0);
  source.ariaInvalid = String(Boolean(fault));
  find(".editor", HTMLElement).classList.toggle("faulty", Boolean(fault));
  setText(byId("verdict"), fault?.error.replace(/^draft:(\d+):(\d+)/, "Line $1, column $2") ?? `No errors in ${state?.format}.`);
});

/** @param {string} pattern */
async function open(pattern) {
  const text = await (await request(`/api/pattern?${new URLSearchParams({ name: pattern })}`)).text();
  if (text.length > MOST_CHARACTERS) return setText(byId("verdict"), `${pattern} is too large to edit here.`);
  source.value = saved = text;
  name.value = pattern.startsWith("my-") ? pattern : `my-${pattern}`;
  return preview();
}

source.addEventListener("scroll", () => (gutter.scrollTop = source.scrollTop));
source.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(preview, TYPING_PAUSE_MS);
});

byId("open-pattern").addEventListener("click", () => {
  const mayReplace = source.value === saved || confirm("Discard the changes in the editor?");
  if (state && mayReplace) open(state.pattern).catch(() => {});
});

onSave("#save-pattern", async (pattern) => {
  const ron = source.value;
  if (!(await send("PUT", "/api/pattern", { name: pattern, ron }))) return;
  saved = ron;
  await send("PUT", "/api/signal", { pattern });
});

/** @param {import("./link.js").State} next */
export function show(next) {
  const before = state;
  state = next;
  if (!before && !source.value && !next.calibration?.codes) open(next.pattern).catch(() => {});
  else if (before?.format !== next.format) preview();
}
