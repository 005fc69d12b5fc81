// The picture alone, with one sample on each device pixel.

import { byId, find, setText } from "./dom.js";
import { follow, paint, pictureFollower, request } from "./link.js";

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

function toggleFullScreen() {
  const change = document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
  change.catch(() => setText(byId("fit"), "This browser will not go full screen"));
}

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
byId("full").addEventListener("click", toggleFullScreen);
canvas.addEventListener("dblclick", toggleFullScreen);
for (const type of ["pointermove", "pointerdown", "keydown"]) addEventListener(type, wake);
addEventListener("resize", place);

document.body.classList.add("idle");
follow(follower.show, (isOnline) => (byId("offline").hidden = isOnline));
