// The front panel: switches, lamps, the display and the level bar graph.

import { send } from "./commands.js";
import { byId, find, findAll, make } from "./dom.js";
import { showRate } from "./knob.js";

/** A switch that repeats does so once it has been held this long, and then at this interval. */
const HOLD_MS = 1000;
const REPEAT_MS = 400;
const SEGMENTS = 20;

const switches = findAll("[data-switch]");
const display = find("#display", HTMLImageElement);
const segments = Array.from({ length: SEGMENTS }, () => make("i"));
byId("level").append(...segments);

/** @param {HTMLElement} key */
const press = (key) => send("POST", "/api/press", { switch: key.dataset.switch });

/** @param {HTMLElement} key Acts as it goes down, and again and again while it is held. */
function repeatWhileHeld(key) {
  let timer = 0;
  /** @param {number} delayMs */
  const step = (delayMs) => {
    press(key);
    clearTimeout(timer);
    timer = setTimeout(step, delayMs, REPEAT_MS);
  };
  key.addEventListener("pointerdown", (event) => event.button === 0 && step(HOLD_MS));
  for (const type of /** @type {const} */ (["keydown", "keyup"])) {
    key.addEventListener(type, (event) => {
      if (event.key !== " " && event.key !== "Enter") return;
      event.preventDefault();
      if (type === "keydown" && !event.repeat) step(HOLD_MS);
    });
  }
  for (const type of ["pointerup", "pointerleave", "pointercancel", "keyup", "blur"]) {
    key.addEventListener(type, () => clearTimeout(timer));
  }
  // A screen reader sends a click with neither a pointer nor a key before it.
  key.addEventListener("click", (event) => event.detail === 0 && press(key));
  key.addEventListener("contextmenu", (event) => event.preventDefault());
}

for (const key of switches) {
  if ("repeats" in key.dataset) repeatWhileHeld(key);
  else key.addEventListener("click", () => press(key));
}

/** @param {string} id @param {boolean} isLit */
function showLed(id, isLit) {
  const led = byId(id);
  led.classList.toggle("on", isLit);
  led.ariaLabel = `${led.textContent} lamp, ${isLit ? "lit" : "out"}`;
}

let displayed = "";

/** @param {import("./link.js").State} state @param {boolean} isFirst */
export function show(state, isFirst) {
  for (const key of switches) key.ariaPressed = String(state.lit.includes(key.dataset.switch ?? ""));
  document.body.classList.toggle("recording", state.sequence.status === "recording");
  showLed("genlock", state.locked);
  showLed("lockout", state.locked_out);
  if (state.board && findAll("#board").length > 0) {
    const lamp = { playing: "green", differs: "amber" }[state.board.state] ?? "red";
    Object.assign(byId("board"), { className: `led lamp-${lamp} on`, ariaLabel: `Board lamp, ${state.board.state}` });
  }
  showRate(Number(state.controls.rate));

  const showing = `${state.revision} ${state.sequence.step}`;
  if (isFirst || showing !== displayed) {
    displayed = showing;
    display.src = `/web/display.png?at=${Date.now()}`;
    display.alt = `Display: ${state.format}, ${state.pattern}`;
  }
}

/** @param {number} percent */
export function showLevel(percent) {
  segments.forEach((segment, index) => segment.classList.toggle("on", percent >= ((index + 0.5) * 100) / SEGMENTS));
  byId("level").ariaValueNow = String(percent);
}
