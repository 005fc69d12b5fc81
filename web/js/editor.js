// The pattern editor: a draft is drawn as it is typed, and a mistake is marked at its line.

import { baseNamed, kept, isSameName, leaveToSave, refresh } from "./catalog.js";
import { send } from "./commands.js";
import { byId, find, make, setText } from "./dom.js";
import * as drafts from "./drafts.js";
import { oneAtATime, paint, request, withQuery } from "./link.js";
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
/** @type {import("./catalog.js").Base | undefined} */
let base;
let isSaving = false;
let timer = 0;

const keepDraft = () => drafts.keep({ text: source.value, name: name.value, saved, base });
/** @param {string} words */
const note = (words) => setText(byId("draft-note"), words);

const recovered = drafts.recover();
if (recovered) {
  ({ saved, base } = recovered);
  source.value = recovered.text;
  name.value = recovered.name;
  note("This is your unsaved text from before.");
}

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
  const doubt = decodeURIComponent(response.headers.get("testcard-warning") ?? "");
  drawGutter(fault?.line ?? Number(doubt.match(/^draft:(\d+)/)?.[1] ?? 0));
  source.ariaInvalid = String(Boolean(fault));
  find(".editor", HTMLElement).classList.toggle("faulty", Boolean(fault));
  find(".editor", HTMLElement).classList.toggle("doubtful", Boolean(doubt));
  const words = fault?.error ?? (doubt || `No errors in ${state?.format}.`);
  setText(byId("verdict"), words.replace(/^draft:(\d+):(\d+)/, "Line $1, column $2"));
});

/** @param {string} pattern */
async function open(pattern) {
  const before = source.value;
  // The edition is taken first, so that a change in between can only make it look too old.
  const opened = baseNamed("pattern", pattern);
  const text = await (await request(withQuery("/api/pattern", { name: pattern }))).text();
  if (source.value !== before) return;
  if (text.length > MOST_CHARACTERS) return setText(byId("verdict"), `${pattern} is too large to edit here.`);
  source.value = saved = text;
  base = opened;
  name.value = kept("pattern").some((own) => isSameName(own.name, pattern)) ? pattern : `my-${pattern}`;
  note("");
  keepDraft();
  return preview();
}

source.addEventListener("scroll", () => (gutter.scrollTop = source.scrollTop));
source.addEventListener("input", () => {
  keepDraft();
  clearTimeout(timer);
  timer = setTimeout(preview, TYPING_PAUSE_MS);
});
name.addEventListener("input", keepDraft);
// The browser is asked to hold the page only if it could not keep the text.
addEventListener("beforeunload", (event) => source.value !== saved && !keepDraft() && event.preventDefault());

byId("open-pattern").addEventListener("click", () => {
  const mayReplace = source.value === saved || confirm("Discard the changes in the editor?");
  if (state && mayReplace) open(state.pattern).catch(() => {});
});

onSave("#save-pattern", async (pattern) => {
  const ron = source.value;
  const replaces = await leaveToSave("pattern", pattern, base);
  if (replaces === undefined) return;
  isSaving = true;
  if (await send("PUT", "/api/pattern", { name: pattern, ron, replaces })) {
    saved = ron;
    await refresh().catch(() => {});
    base = baseNamed("pattern", pattern);
    note("");
    keepDraft();
    await send("PUT", "/api/signal", { pattern });
  }
  isSaving = false;
});

/** Follows a change that someone else has made to the open pattern, unless it has changes here too. */
export function showCatalog() {
  if (!base?.edition || isSaving) return;
  const { edition } = baseNamed("pattern", base.name);
  if (edition === base.edition) return;
  if (edition && source.value === saved) open(base.name).catch(() => {});
  else note(`Someone else has ${edition ? "changed" : "deleted"} “${base.name}” since you opened it.`);
}

/** @param {import("./link.js").State} next */
export function show(next) {
  const before = state;
  state = next;
  if (!before && !source.value && !next.calibration?.codes) open(next.pattern).catch(() => {});
  else if (before?.format !== next.format) preview();
}
