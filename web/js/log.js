// The newest lines of the log.

import { byId, make } from "./dom.js";
import { oneAtATime, request } from "./link.js";

/** @typedef {{time: string, level: string, from: string, message: string}} Line */

const LINES = 100;
const PAUSE_MS = 1000;

const log = byId("log");
let shown = "";

/** @param {Line} line */
function itemOf({ time, level, from, message }) {
  const clock = make("time", { dateTime: time, title: time }, new Date(time).toLocaleTimeString("en-GB"));
  return make("div", { className: level }, clock, " ", make("span", { className: "from" }, from), " ", message);
}

export const show = oneAtATime(async () => {
  const text = await (await request(`/api/log?count=${LINES}`)).text();
  // Someone who has scrolled back, or is selecting, is reading, and the lines must stay put.
  const isAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 4;
  const selection = getSelection();
  const isSelecting = selection?.isCollapsed === false && log.contains(selection.anchorNode);
  if (text !== shown && isAtEnd && !isSelecting) {
    shown = text;
    log.replaceChildren(...JSON.parse(text).map(itemOf));
    log.scrollTop = log.scrollHeight;
  }
  await new Promise((done) => setTimeout(done, PAUSE_MS));
});
