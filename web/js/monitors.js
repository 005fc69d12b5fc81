// Fetches the output's samples, and gives them to the picture monitor and the two scopes.

import { byId, find, setText } from "./dom.js";
import { toLevels } from "./levels.js";
import { paint, pictureFollower, request } from "./link.js";
import { showLevel } from "./rack.js";
import { drawAnalog, drawVectors, drawWaveform } from "./scopes.js";

const PAUSE_MS = 40;

const [picture, waveform, vectors] = ["#picture", "#waveform", "#vectors"].map((id) => find(id, HTMLCanvasElement));
const trace = find("#trace", HTMLSelectElement);
const line = find("#line", HTMLInputElement);

/** @type {import("./levels.js").Samples | undefined} */
let samples;
/** @type {import("./scopes.js").Analog | undefined} */
let analog;
let format = "";

const isAnalog = () => trace.value.startsWith("analog");

function drawScopes() {
  if (!samples) return;
  if (!isAnalog()) drawWaveform(waveform, samples, trace.value);
  else if (analog) drawAnalog(waveform, analog, trace.value);
  drawVectors(vectors, samples);
}

const follower = pictureFollower(async () => {
  const width = Math.max(16, Math.min(960, Math.round(picture.clientWidth * devicePixelRatio)));
  // Until the height of a new format is known, no row of it is asked for.
  const row = Math.max(0, Math.min(Math.floor(line.valueAsNumber), (samples?.height ?? NaN) - 1));
  const [preview, codes] = await Promise.all([
    request(`/api/preview.png?width=${width}`),
    request(Number.isNaN(row) ? "/api/samples" : `/api/samples?row=${row}`),
  ]);
  const fresh = toLevels(await codes.json());
  analog = isAnalog() ? await (await request(Number.isNaN(row) ? "/api/analog" : `/api/analog?row=${row}`)).json() : undefined;
  await paint(preview, picture);
  if (!samples && line.value) follower.redraw();
  samples = fresh;
  line.max = String(fresh.height - 1);
  markRow((row + 0.5) / fresh.height);
  drawScopes();
  showLevel(fresh.level);
  setText(byId("matrix"), `BT.${fresh.matrix}`);
}, PAUSE_MS);

/** @param {number} share How far down the picture the chosen line is; NaN for none. */
function markRow(share) {
  const context = picture.getContext("2d");
  if (!context || Number.isNaN(share)) return;
  context.fillStyle = "#ffb63b";
  for (let x = 0; x < picture.width; x += 12) context.fillRect(x, Math.floor(share * picture.height), 6, 1);
}

trace.addEventListener("change", () => (isAnalog() ? follower.redraw() : drawScopes()));
line.addEventListener("input", follower.redraw);
new ResizeObserver(drawScopes).observe(waveform);

picture.addEventListener("click", ({ offsetY }) => {
  const shown = Math.min(picture.clientHeight, (picture.clientWidth * picture.height) / picture.width);
  const share = (offsetY - (picture.clientHeight - shown) / 2) / shown;
  line.value = String(Math.floor(Math.max(0, Math.min(0.9999, share)) * (samples?.height ?? 0)));
  follower.redraw();
});

/** @param {import("./link.js").State} state @param {boolean} isFirst */
export function show(state, isFirst) {
  if (format !== state.format) [format, samples] = [state.format, undefined];
  follower.show(state, isFirst);
  setText(byId("counters"), `frame ${state.frame}${state.late ? ` · ${state.late} late` : ""}`);
}
