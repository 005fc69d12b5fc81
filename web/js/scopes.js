// The waveform monitor and the vectorscope, drawn from the output's levels or the board's codes.

import { targets, WEIGHTS } from "./levels.js";

/**
 * @typedef {import("./levels.js").Row} Row
 * @typedef {import("./levels.js").Samples} Samples
 * @typedef {Record<string, number[]>} Line
 * @typedef {{error?: string, blank_code: number, white_code: number, traces: Line[]}} Analog
 */

const GRATICULE = "#c9923f";
const PHOSPHOR = "#6dffa8";

/**
 * Clears the canvas, and gives a context whose unit is a CSS pixel.
 * @param {HTMLCanvasElement} canvas
 */
function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, { font: "10px sans-serif", textBaseline: "middle", fillStyle: GRATICULE, strokeStyle: GRATICULE });
  return { context, width, height };
}

/**
 * Draws one trace for each row. Where many cross, it is brighter.
 * @template T
 * @param {CanvasRenderingContext2D} context
 * @param {T[]} rows
 * @param {string} color
 * @param {(row: T) => number[][]} points
 */
function trace(context, rows, color, points) {
  const globalAlpha = Math.max(0.22, Math.min(0.9, 1.6 / Math.sqrt(rows.length)));
  Object.assign(context, { strokeStyle: color, globalAlpha, lineJoin: "bevel" });
  for (const row of rows) {
    context.beginPath();
    for (const [x, y] of points(row)) context.lineTo(x, y);
    context.stroke();
  }
}

/**
 * The name, colour and levels of each part of a display.
 * @param {string} mode
 * @param {string} matrix
 * @returns {[string, string, (row: Row) => number[]][]}
 */
function channels(mode, matrix) {
  const [kr, kb] = WEIGHTS[matrix];
  /** @type {(fromCb: number, fromCr: number) => (row: Row) => number[]} */
  const primary = (fromCb, fromCr) => (row) =>
    row.cb.map((cb, at) => row.y[(at * row.y.length) / row.cb.length] + fromCb * cb + fromCr * row.cr[at]);
  const [blue, red, kg] = [2 - 2 * kb, 2 - 2 * kr, 1 - kr - kb];
  if (mode === "rgb") {
    return [
      ["R", "#ff6f61", primary(0, red)],
      ["G", PHOSPHOR, primary((-kb * blue) / kg, (-kr * red) / kg)],
      ["B", "#6fb1ff", primary(blue, 0)],
    ];
  }
  if (mode === "luma") return [["", PHOSPHOR, (row) => row.y]];
  return [
    ["Y", PHOSPHOR, (row) => row.y],
    ["Cb", "#6fb1ff", (row) => row.cb.map((level) => 0.5 + level)],
    ["Cr", "#ff6f61", (row) => row.cr.map((level) => 0.5 + level)],
  ];
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Samples} samples
 * @param {string} mode
 */
export function drawWaveform(canvas, samples, mode) {
  const { context, width, height } = begin(canvas);
  const [left, right] = [28, width - 6];
  /** @param {number} level */
  const yOf = (level) => ((1.14 - level) / 1.24) * height;
  context.textAlign = "right";
  for (let percent = 0; percent <= 100; percent += 10) {
    context.globalAlpha = percent % 100 === 0 ? 0.6 : 0.22;
    context.fillRect(left, Math.round(yOf(percent / 100)), right - left, 1);
    context.globalAlpha = 1;
    if (percent % 20 === 0) context.fillText(String(percent), left - 5, yOf(percent / 100));
  }
  const parts = channels(mode, samples.matrix);
  const pitch = (right - left + 6) / parts.length;
  context.textAlign = "center";
  parts.forEach(([name], index) => context.fillText(name, left + (index + 0.5) * pitch - 3, 8));
  parts.forEach(([, color, levels], index) => {
    trace(context, samples.rows, color, (row) =>
      levels(row).map((level, at, all) => [left + index * pitch + (at / all.length) * (pitch - 6), yOf(level)]),
    );
  });
}

/**
 * Whole lines in millivolts, from a little before line sync.
 * @param {HTMLCanvasElement} canvas
 * @param {Analog} analog
 * @param {string} mode
 */
export function drawAnalog(canvas, analog, mode) {
  const { context, width, height } = begin(canvas);
  const [left, right] = [32, width - 6];
  context.textAlign = "center";
  if (analog.error) {
    analog.error.split(/(?<=[;:,]) /).forEach((words, at) => context.fillText(words, width / 2, height / 3 + 14 * at, width - 8));
    return;
  }
  /** @param {number} millivolts */
  const yOf = (millivolts) => ((890 - millivolts) / 1250) * height;
  const all = [["red", "R", "#ff6f61"], ["green", "G", PHOSPHOR], ["blue", "B", "#6fb1ff"], ["black_burst", "BB", "#e8e8e8"]];
  const parts = mode === "analog" ? [all[1]] : all;
  const pitch = (right - left + 6) / parts.length;
  parts.forEach(([, name], index) => context.fillText(name, left + (index + 0.5) * pitch - 3, 8));
  context.textAlign = "right";
  for (let millivolts = -300; millivolts <= 700; millivolts += 100) {
    const isMain = [-300, 0, 700].includes(millivolts);
    context.globalAlpha = isMain ? 0.6 : 0.22;
    context.fillRect(left, Math.round(yOf(millivolts)), right - left, 1);
    context.globalAlpha = 1;
    if (isMain || millivolts === 300) context.fillText(String(millivolts), left - 5, yOf(millivolts));
  }
  context.fillText("mV", left - 5, 8);
  parts.forEach(([channel, , color], index) => {
    trace(context, analog.traces, color, (line) => {
      const codes = line[channel];
      const lead = Math.round(codes.length * 0.03);
      return [...codes.slice(-lead), ...codes.slice(0, -lead)].map((code, at) => [
        left + index * pitch + (at / codes.length) * (pitch - 6),
        yOf((700 * (code - analog.blank_code)) / (analog.white_code - analog.blank_code)),
      ]);
    });
  });
}

/**
 * The boxes are where 75 % bars belong, and the small ones 100 %.
 * @param {HTMLCanvasElement} canvas
 * @param {Samples} samples
 */
export function drawVectors(canvas, samples) {
  const { context, width, height } = begin(canvas);
  const radius = Math.max(1, Math.min(width, height) / 2 - 4);
  /** @type {(cb: number, cr: number) => number[]} */
  const place = (cb, cr) => [width / 2 + (cb * radius) / 0.63, height / 2 - (cr * radius) / 0.63];
  context.globalAlpha = 0.3;
  context.fillRect(width / 2 - radius, height / 2, 2 * radius, 1);
  context.fillRect(width / 2, height / 2 - radius, 1, 2 * radius);
  context.arc(width / 2, height / 2, radius, 0, 2 * Math.PI);
  context.globalAlpha = 0.6;
  context.stroke();

  Object.assign(context, { globalAlpha: 1, textAlign: "center" });
  for (const { name, cb, cr } of targets(samples.matrix)) {
    for (const [level, size] of [[0.75, 9], [1, 5]]) {
      const [x, y] = place(level * cb, level * cr);
      context.strokeRect(x - size / 2, y - size / 2, size, size);
    }
    const [x, y] = place(0.8 * cb - 0.26 * cr, 0.8 * cr + 0.26 * cb);
    context.fillText(name, x, y);
  }

  /** @param {Row} row */
  const points = (row) => row.cb.map((cb, at) => place(cb, row.cr[at]));
  context.lineWidth = 0.6;
  trace(context, samples.rows, PHOSPHOR, points);
  // Where the beam rests, it leaves a bright dot.
  Object.assign(context, { globalAlpha: 1, fillStyle: PHOSPHOR });
  const drawn = new Set();
  for (const row of samples.rows) {
    row.cb.forEach((cb, at) => {
      const cr = row.cr[at];
      const isRest = cb === row.cb[at - 2] && cr === row.cr[at - 2];
      // Levels lie within 1 of zero and differ by far more than 1e-6, so the key is unique.
      const key = cb * 2e6 + cr;
      if (!isRest || drawn.has(key)) return;
      drawn.add(key);
      const [x, y] = place(cb, cr);
      context.fillRect(x - 1.5, y - 1.5, 3, 3);
    });
  }
}
