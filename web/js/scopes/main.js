// The large scopes: reads their controls, fetches the samples, and has them drawn.

import { byId, find, setText, toggleFullScreen } from "../dom.js";
import { follow, oneAtATime, paint, request, showLink } from "../link.js";
import { drawAudio, drawHistogram } from "./bars.js";
import { drawChromaticity, drawVectors } from "./color.js";
import { showCursors, showProbe } from "./readouts.js";
import { begin, canvas, context, label, SOURCE_COLORS } from "./screen.js";
import { fetchTraces } from "./traces.js";
import { axes, drawWaveform, PARTS } from "./waveform.js";

/** The small picture is only for aiming the probe. */
const PICTURE_EVERY_MS = 500;
const MOST_PX = 16384;

const form = find("#controls", HTMLFormElement);
const picture = find("#picture", HTMLCanvasElement);
/** @param {string} name */
const field = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
/** @param {string} name */
const number = (name) => Number(field(name).value);

/** @type {Record<string, (sources: import("./traces.js").Traces[], view: import("./screen.js").View) => string | void>} */
const DISPLAYS = { vector: drawVectors, histogram: drawHistogram, cie: drawChromaticity, audio: drawAudio };

/** @type {import("./traces.js").Traces[]} */
let sources = [];
let isStill = true;
let pictureRevision = -1;

const wanted = () => (field("source").value === "both" ? ["output", "input"] : [field("source").value]);

/** @returns {import("./screen.js").View} */
function view() {
  return {
    display: field("display").value,
    zoom: number("zoom"),
    across: number("across"),
    gain: number("gain"),
    middle: number("middle"),
    levels: [number("levelA") / 100, number("levelB") / 100],
    times: [number("timeA"), number("timeB")],
    isBoth: wanted().length > 1,
  };
}

function draw() {
  const settings = view();
  const [first] = sources;
  const words = first ? (DISPLAYS[settings.display] ?? drawWaveform)(sources, settings) : context.putImageData(begin().image, 0, 0);
  const missing = wanted().filter((name) => sources.every(({ source }) => source !== name));
  if (missing.length > 0) label(`No ${missing.join(" or ")}`, canvas.width / 2, 44, "center", "#ff7566");
  if (settings.isBoth) wanted().forEach((name, at) => label(name, canvas.width - 150 + 50 * at, 9, "left", SOURCE_COLORS[name]));
  canvas.ariaLabel = first ? `Scope: ${words || settings.display}` : "Scope: no signal";
  showProbe(sources);
  const signals = sources.map(({ source, format, depth, matrix, transfer, rows }) => {
    return `${source}: ${format}, ${depth} bits, BT.${matrix} ${transfer.toUpperCase()}, ${rows.length === 1 ? `row ${rows[0]}` : `${rows.length} rows`}`;
  });
  setText(byId("signal"), [...signals, ...missing.map((name) => `${name}: no signal`)].join(" · "));
  if (!first) return;
  showCursors(first, settings);
  Object.assign(byId("spot").style, { left: `${(100 * (first.probe.x + 0.5)) / first.width}%`, top: `${(100 * (first.probe.y + 0.5)) / first.height}%` });
  canvas.dataset.frame = String(first.frame);
}

function fetchAll() {
  const [x, y] = ["x", "y"].map((name) => Math.max(0, Math.min(MOST_PX, Math.floor(number(name)))));
  const query = field("oneRow").checked ? { x, y, row: y } : { x, y };
  return Promise.all(wanted().map((source) => fetchTraces(source, /** @type {Record<string, number>} */ (query))));
}

const isLive = () => !isStill || field("source").value !== "output" || field("display").value === "audio";

const refresh = oneAtATime(async () => {
  let coming = fetchAll();
  for (let goesOn = true; goesOn; ) {
    sources = (await coming).flatMap((traces) => traces ?? []);
    goesOn = isLive();
    // The next samples are on their way while these are drawn.
    if (goesOn) (coming = fetchAll()).catch(() => {});
    await new Promise(requestAnimationFrame);
    draw();
    refreshPicture();
  }
});

const refreshPicture = oneAtATime(async () => {
  await paint(await request(field("source").value === "input" ? "/web/input.png?width=320" : "/api/preview.png?width=320"), picture);
  await new Promise((done) => setTimeout(done, PICTURE_EVERY_MS));
});

/**
 * Finds the cursor nearest to the pointer, and gives what moves it there.
 * @param {PointerEvent} start
 * @returns {(event: PointerEvent) => void}
 */
function grab(start) {
  const settings = view();
  const { levelAt, timeAt, yOf, columnOf } = axes(settings);
  const { width } = sources[0];
  const distances = [
    ...settings.levels.map((level) => Math.abs(yOf(level) - start.offsetY)),
    ...settings.times.map((time) => Math.abs(columnOf(time / width) - columnOf(timeAt(start.offsetX)))),
  ];
  const name = ["levelA", "levelB", "timeA", "timeB"][distances.indexOf(Math.min(...distances))];
  return ({ offsetX, offsetY }) => {
    field(name).value = name.startsWith("level") ? (100 * levelAt(offsetY)).toFixed(2) : (width * timeAt(offsetX)).toFixed(1);
    draw();
  };
}

const hasWaveform = () => sources.length > 0 && field("display").value in PARTS;

canvas.addEventListener("pointerdown", (event) => {
  if (!hasWaveform()) return;
  canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = grab(event);
  canvas.onpointermove(event);
});
canvas.addEventListener("lostpointercapture", () => (canvas.onpointermove = null));

// The wheel zooms about the pointer: in time, or with Shift in level.
canvas.addEventListener("wheel", (event) => {
  if (!hasWaveform()) return;
  event.preventDefault();
  const before = view();
  const { levelAt, timeAt, start } = axes(before);
  const [time, level] = [timeAt(event.offsetX), levelAt(event.offsetY)];
  const menu = find(`[name="${event.shiftKey ? "gain" : "zoom"}"]`, HTMLSelectElement);
  menu.selectedIndex = Math.max(0, Math.min(menu.length - 1, menu.selectedIndex - Math.sign(event.deltaY || event.deltaX)));
  field("across").value = String(time + ((start + 0.5 / before.zoom - time) * before.zoom) / number("zoom"));
  field("middle").value = String(number("gain") === 1 ? 0.5 : level + ((before.middle - level) * before.gain) / number("gain"));
  draw();
}, { passive: false });

picture.addEventListener("click", ({ offsetX, offsetY }) => {
  if (sources.length === 0) return;
  field("x").value = String(Math.floor((offsetX / picture.clientWidth) * sources[0].width));
  field("y").value = String(Math.floor((offsetY / picture.clientHeight) * sources[0].height));
  refresh();
});

form.addEventListener("input", refresh);
form.addEventListener("submit", (event) => event.preventDefault());
byId("full").addEventListener("click", () => toggleFullScreen().catch(() => setText(byId("full"), "Not allowed here")));
new ResizeObserver(() => sources.length > 0 && draw()).observe(canvas);

follow((state, isFirst) => {
  isStill = state.still;
  if (pictureRevision !== (pictureRevision = state.picture_revision) || isFirst || isLive()) refresh();
}, showLink);
