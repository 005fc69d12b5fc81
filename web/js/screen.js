// The picture alone, with one sample on each device pixel.

import { byId, find, setText, toggleFullScreen } from "./dom.js";
import { follow, paint, pictureFollower, reasonOf, request, showLink } from "./link.js";

const IDLE_MS = 2500;

const canvas = find("#screen", HTMLCanvasElement);
let isNarrow = new URLSearchParams(location.search).get("range") === "narrow";
let idleTimer = 0;

/** Centres the picture on whole device pixels. One larger than the screen is cropped, never scaled. */
function place() {
  const [across, down] = [innerWidth, innerHeight].map((side) => Math.round(side * devicePixelRatio));
  const [left, top] = [across - canvas.width, down - canvas.height].map((spare) => Math.floor(spare / 2));
  canvas.style.transform = `scale(${1 / devicePixelRatio}) translate(${left}px, ${top}px)`;
  const cropped = left < 0 || top < 0 ? ", so it is cropped" : "";
  setText(byId("fit"), `${canvas.width}×${canvas.height} on ${across}×${down} pixels${cropped}`);
  byId("range").ariaPressed = String(isNarrow);
}

const follower = pictureFollower(async () => {
  await paint(await request(`/api/frame.png?depth=8&range=${isNarrow ? "narrow" : "full"}`), canvas);
  place();
}, 0);

const fillScreen = () => toggleFullScreen().catch(() => setText(byId("fit"), "This browser will not go full screen"));

/** @type {Promise<unknown>} */
let browsing = Promise.resolve();

/** @param {"next" | "previous"} to */
function browse(to) {
  browsing = browsing.then(() => request("/api/browse", "POST", { to })).catch((error) => setText(byId("fit"), reasonOf(error)));
}

/** @type {Record<string, () => unknown>} Page Up and Page Down are what a presenter's clicker sends. */
const KEYS = {
  ArrowRight: () => browse("next"),
  ArrowDown: () => browse("next"),
  PageDown: () => browse("next"),
  ArrowLeft: () => browse("previous"),
  ArrowUp: () => browse("previous"),
  PageUp: () => browse("previous"),
  f: fillScreen,
};

function wake() {
  document.body.classList.remove("idle");
  clearTimeout(idleTimer);
  idleTimer = setTimeout(() => document.body.classList.add("idle"), IDLE_MS);
}

byId("range").addEventListener("click", () => {
  isNarrow = !isNarrow;
  history.replaceState(null, "", isNarrow ? "?range=narrow" : location.pathname);
  follower.redraw();
});
byId("full").addEventListener("click", fillScreen);
byId("next").addEventListener("click", () => browse("next"));
byId("previous").addEventListener("click", () => browse("previous"));
canvas.addEventListener("dblclick", fillScreen);
for (const type of ["pointermove", "pointerdown"]) addEventListener(type, wake);
// Stepping through the patterns leaves the picture clear.
addEventListener("keydown", ({ key, altKey, ctrlKey, metaKey }) => (Object.hasOwn(KEYS, key) && !(altKey || ctrlKey || metaKey) ? KEYS[key]() : wake()));
addEventListener("resize", place);

document.body.classList.add("idle");
follow((state, isFirst) => {
  setText(byId("name"), state.pattern);
  follower.show(state, isFirst);
}, showLink);
