// The rate knob. It has detents, closer together at the fast end.

import { send } from "./commands.js";
import { byId, setText } from "./dom.js";
import { oneAtATime } from "./link.js";

/** Seconds; 0 is one frame. */
const DETENTS = [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8.5];
const SWEEP_DEGREES = 270;
const DRAG_PX_PER_DETENT = 7;

/** @type {Record<string, number>} */
const KEY_STEPS = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 5, PageDown: -5, Home: -99, End: 99 };

const knob = byId("knob");
let detent = 0;
/** Turns not yet answered. Until they are, the hand is ahead of the instrument. */
let unanswered = 0;

const sendRate = oneAtATime(async () => {
  const turns = unanswered;
  await send("PUT", "/api/controls", { rate: DETENTS[detent] });
  unanswered -= turns;
});

/** @param {number} seconds */
function draw(seconds) {
  detent = DETENTS.findLastIndex((stop) => stop <= seconds);
  const words = seconds === 0 ? "1 frame" : `${Number(seconds.toFixed(2))} s`;
  knob.style.setProperty("--turn", `${(detent / (DETENTS.length - 1) - 0.5) * SWEEP_DEGREES}deg`);
  Object.assign(knob, { ariaValueNow: String(seconds), ariaValueText: words });
  setText(byId("rate"), words);
}

/** @param {number} wanted */
function turnTo(wanted) {
  const next = Math.max(0, Math.min(DETENTS.length - 1, Math.round(wanted)));
  if (knob.ariaValueNow === String(DETENTS[next])) return;
  draw(DETENTS[next]);
  unanswered += 1;
  sendRate();
}

knob.addEventListener("keydown", (event) => {
  if (!(event.key in KEY_STEPS)) return;
  event.preventDefault();
  turnTo(detent + KEY_STEPS[event.key]);
});

knob.addEventListener("wheel", (event) => {
  if (document.activeElement !== knob) return;
  event.preventDefault();
  turnTo(detent - Math.sign(event.deltaY));
});

knob.addEventListener("pointerdown", (down) => {
  const from = detent;
  knob.setPointerCapture(down.pointerId);
  knob.onpointermove = (move) => turnTo(from + (move.x - down.x + down.y - move.y) / DRAG_PX_PER_DETENT);
  knob.onlostpointercapture = () => (knob.onpointermove = null);
});

/** @param {number} seconds */
export function showRate(seconds) {
  if (unanswered === 0) draw(seconds);
}
