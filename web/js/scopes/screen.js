// The display's canvas, its colours, and the marks that every display is made of.

import { find } from "../dom.js";
import { Phosphor } from "./phosphor.js";

export const GRATICULE = "#c9923f";
export const CURSOR = "#7cc4ff";
/** @type {Record<string, string>} */
const PART_COLORS = { R: "#ff6f61", Cr: "#ff6f61", B: "#6fb1ff", Cb: "#6fb1ff" };
/** @type {Record<string, string>} Where the two lie on each other, they make white. */
export const SOURCE_COLORS = { output: "#00ff00", input: "#ff00ff" };

/**
 * @typedef {object} View What the controls are set to.
 * @property {string} display
 * @property {number} zoom
 * @property {number} across The middle of the time axis, as a share of the line.
 * @property {number} gain
 * @property {number} middle The middle of the level axis.
 * @property {number[]} levels The level cursors, with 1 for white.
 * @property {number[]} times The time cursors, in pixels.
 * @property {boolean} isBoth
 */

export const canvas = find("#scope", HTMLCanvasElement);
export const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
let phosphor = new Phosphor(1, 1);

/** Gives a dark screen of the canvas's size, with one pixel to each of CSS. */
export function begin() {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.max(1, side));
  if (phosphor.width !== width || phosphor.height !== height) {
    phosphor = new Phosphor(width, height);
    Object.assign(canvas, { width, height });
  }
  phosphor.clear();
  Object.assign(context, { font: "12px sans-serif", textBaseline: "middle", globalAlpha: 1, lineWidth: 1 });
  return phosphor;
}

/** @param {View} view @param {string} source @param {string} part */
export const colorOf = (view, source, part) => (view.isBoth ? SOURCE_COLORS[source] : (PART_COLORS[part] ?? "#6dffa8"));

/** @param {number} rows Gives the brightness of each of so many traces. */
export const brightnessOf = (rows) => Math.max(0.12, 1 / Math.sqrt(rows));

/**
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {CanvasTextAlign} textAlign
 */
export function label(text, x, y, textAlign = "center", fillStyle = GRATICULE) {
  Object.assign(context, { fillStyle, textAlign, globalAlpha: 1 });
  context.fillText(text, x, y);
}

/**
 * @param {number[]} box The left, top, width and height.
 * @param {number} globalAlpha
 */
export function rule([left, top, width, height], globalAlpha, fillStyle = GRATICULE) {
  Object.assign(context, { fillStyle, globalAlpha });
  context.fillRect(Math.round(left), Math.round(top), width, height);
}

/** @param {number[][]} points @param {number} globalAlpha */
export function outline(points, globalAlpha, strokeStyle = GRATICULE) {
  Object.assign(context, { strokeStyle, globalAlpha });
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.stroke();
}

/**
 * Gives round numbers from `least` to `most`, with no more than `count` of them.
 * @param {number} least
 * @param {number} most
 * @param {number} count
 */
export function ticks(least, most, count) {
  const rough = (most - least) / Math.max(1, count);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.max(0, Math.floor(most / step) - first + 1) }, (_, at) => Number(((first + at) * step).toPrecision(8)));
}
